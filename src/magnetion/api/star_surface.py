"""The atmospheres of a star, and the light that they send to an observer."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion.api import atmosphere_range, plasma_range, star_range
from magnetion.api.atmosphere import Atmosphere, model_of
from magnetion.api.atmosphere_range import Request
from magnetion.api.landmarks import landmarks
from magnetion.api.problem import Problem
from magnetion.api.star_range import StarRequest
from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.constants import FIELD_G
from magnetion.errors import ConvergenceError
from magnetion.runner.run import map_points
from magnetion.runner.worker import working
from magnetion.star import rebinning
from magnetion.star.atmosphere.between import stretched
from magnetion.star.surface import latitudes, spacetime, view
from magnetion.star.surface.emission import Emission
from magnetion.star.surface.rings import Rings
from magnetion.star.transfer.beam import Beam

Problems = dict[float, Problem]
"""Ions by their field, with the atomic data that they have made."""

_BIN = 0.0125  # in ln E
_FEWEST, _MORE, _MOST = 5, 2, 21  # atmospheres: at first, in each further round, and in all
_TIGHTER = 0.6  # the atmospheres' next tolerance, if theirs is most of the star's error


class Light(NamedTuple):
    """Arrays [direction, energy] at the surface, in erg/s/cm^2/eV. Q is about the magnetic axis."""

    flux: Real
    Q: Real
    error: Real


class UniformSurface:
    """One atmosphere with a normal field. Whatever its beaming, the star's sum is its flux."""

    atmospheres = 1

    def __init__(self, star: StarRequest, workers: int, progress: Progress | None) -> None:
        request = _request(star, star.T, 0.0, star.rtol / 2)
        atmosphere = Atmosphere(star.problem, request, workers, progress)
        self._model, self._vacuum = model_of(atmosphere), star.vacuum
        self.invalid_share = atmosphere.invalid_share
        self.warning = "; ".join(atmosphere.structure.meta["warnings"])

    def light(self, angles: Real, ev: Real, binned: bool) -> Light:
        """At rising local energies, or in the bins between them."""
        modes, error = self._model.between(ev) if binned else self._model.at(ev)
        X, O = modes.T
        followed = [self._vacuum and view.axis_shows(angle) for angle in angles]
        every = np.ones((len(angles), 1))
        return Light(every * (X + O), np.outer(followed, O - X), every * error)


class DipoleSurface:
    """As many atmospheres as the tolerance needs. `shared` keeps their ions for another star."""

    def __init__(
        self,
        star: StarRequest,
        rings: Rings,
        workers: int,
        progress: Progress | None,
        shared: Problems | None = None,
    ) -> None:
        self._emission, nodes, found = _converged(star, rings, workers, progress, shared)
        self.atmospheres = len(nodes)

        # Unlike a spectrum, this share may set in abruptly: so only positive weights.
        nearness = np.maximum(latitudes.weights(rings, nodes), 0)
        light = rings.luminosity @ (nearness / nearness.sum(axis=1, keepdims=True))
        invalid = light * [each.invalid_share for each in found]
        self.invalid_share = float(invalid.sum())
        worst = int(np.argmax(invalid * [bool(each.note) for each in found]))
        place = rings.colatitude[nodes[worst]]
        self.warning = star_range.invalid_light(self.invalid_share, place, found[worst].note)
        if self.warning:
            plasma_range.warn(self.warning)

    def light(self, angles: Real, ev: Real, binned: bool) -> Light:
        """At rising local energies, or in the bins between them."""
        edges = self._emission.edges
        distinct, places = np.unique(np.round(angles, 12), return_inverse=True)
        seen = self._emission.seen(distinct)
        change = [rebinning.spread(each, edges) for each in seen.interpolation / seen.flux]
        error = np.hypot(seen.atmospheres, seen.flux * change)
        within = seen.flux * [rebinning.bend(each) for each in seen.flux]
        if binned:
            flux, Q, error = rebinning.over_bins(np.array([seen.flux, seen.Q, error]), edges, ev)
            unresolved = np.array([rebinning.in_cut_bins(each, edges, ev) for each in within])
        else:
            flux, Q, error = rebinning.at_energies(np.array([seen.flux, seen.Q, error]), edges, ev)
            unresolved = within[:, rebinning.bin_of(edges, ev)]
        return Light(flux[places], Q.clip(-flux, flux)[places], np.hypot(error, unresolved)[places])


@dataclass(frozen=True)
class _Latitude:
    """What a worker needs for one atmosphere."""

    colatitude: float
    pole: Problem
    gauss: float
    request: Request
    edges: Real

    def __str__(self) -> str:
        return (
            f"the magnetic colatitude {np.degrees(self.colatitude):.3g} deg "
            f"({self.gauss:.4g} G, {self.request.T_eff:.4g} K)"
        )


class _Solved(NamedTuple):
    beam: Beam
    error: float  # the largest share, in its bright bins
    invalid_share: float
    note: str


def _converged(
    star: StarRequest,
    rings: Rings,
    workers: int,
    progress: Progress | None,
    shared: Problems | None,
) -> tuple[Emission, list[int], list[_Solved]]:
    """The surface's light, with the rings that have an atmosphere and what was found there."""
    edges, own_edges = _bins(star, rings)
    bending = spacetime.Bending(spacetime.compactness(star.mass, star.radius))
    task = partial(_solve, shared=shared if workers == 1 else None)
    found: dict[int, _Solved] = {}
    count, rtol, done = _FEWEST, star.rtol, 0
    while count <= _MOST and rtol >= atmosphere_range.RTOL[0]:
        nodes = latitudes.choose(rings, count)
        missing = [ring for ring in nodes if ring not in found]
        points = [_latitude(star, rings, ring, own_edges[ring], rtol) for ring in missing]
        solved = map_points(task, points, workers, progress and partial(_onward, progress, done))
        found.update(zip(missing, solved, strict=True))
        done += len(missing)
        beams = [found[ring].beam for ring in nodes]
        emission = Emission(rings, bending, star.vacuum, edges, own_edges, nodes, beams)
        atmospheres, interpolation = emission.worst_errors()
        if np.hypot(atmospheres, interpolation) <= star.rtol:
            return emission, nodes, [found[ring] for ring in nodes]
        if atmospheres > 2 * interpolation:
            rtol *= _TIGHTER
            found = {ring: each for ring, each in found.items() if each.error <= rtol}
        else:
            count += _MORE
    raise ConvergenceError(
        f"the star's spectrum does not converge to rtol = {star.rtol:g}: with {len(nodes)} "
        f"atmospheres its error is {np.hypot(atmospheres, interpolation):.2g}; try a larger rtol"
    )


def _latitude(star: StarRequest, rings: Rings, ring: int, edges: Real, rtol: float) -> _Latitude:
    inclination = min(rings.inclination[ring], np.pi - rings.inclination[ring])
    request = _request(star, rings.kelvin[ring], inclination, rtol)
    gauss = float(star.problem.gauss * rings.field[ring])
    return _Latitude(rings.colatitude[ring], star.problem, gauss, request, edges)


def _request(star: StarRequest, kelvin: float, inclination: float, rtol: float) -> Request:
    gravity = spacetime.gravity(star.mass, star.radius)
    return Request(float(kelvin), gravity, float(inclination), star.ionized, star.vacuum, rtol)


def _solve(point: _Latitude, shared: Problems | None) -> _Solved:
    problem = _in_field(point.pole, point.gauss)
    if shared is not None:
        problem = shared.setdefault(point.gauss, problem)
    with working() as notes:
        atmosphere = Atmosphere(problem, point.request, workers=1)
        model = model_of(atmosphere)
        beam = model.beam(point.edges)
    return _Solved(
        beam, float(model.errors.bright().total.max()), atmosphere.invalid_share, "; ".join(notes)
    )


def _in_field(problem: Problem, gauss: float) -> Problem:
    return replace(problem, gauss=gauss, system=replace(problem.system, g=gauss / FIELD_G))


def _onward(report: Progress, before: int, done: int, total: int) -> None:
    report(before + done, before + total)


def _bins(star: StarRequest, rings: Rings) -> tuple[Real, Real]:
    """The common edges, which hold every photon that may be asked for; and each ring's own."""
    shift = 1 + spacetime.redshift(star.mass, star.radius)
    low, high = np.log(np.multiply(plasma_range.PHOTON_EV, shift))
    edges = np.exp(np.arange(low - _BIN, high + 2 * _BIN, _BIN))
    # The landmarks' logarithms are nearly straight in ln B, so three fields fix them.
    fields = np.geomspace(rings.field.min(), 1, 3)
    at_fields = [
        landmarks(_in_field(star.problem, star.problem.gauss * each), star.ionized)
        for each in fields
    ]
    curves = np.polynomial.polynomial.polyfit(np.log(fields), np.log(at_fields), 2)
    at_rings = np.exp(np.polynomial.polynomial.polyval(np.log(rings.field), curves)).T
    return edges, stretched(edges, at_rings, at_fields[1])
