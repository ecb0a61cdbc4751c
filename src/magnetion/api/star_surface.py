"""The atmospheres of a star, and the light that they send to an observer."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion import notes
from magnetion.api import atmosphere_range, plasma_range
from magnetion.api.atmosphere import Atmosphere, model_of
from magnetion.api.atmosphere_range import Request
from magnetion.api.landmarks import landmarks
from magnetion.api.problem import Problem
from magnetion.api.star_range import StarRequest
from magnetion.arrays import Integers, Real
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError
from magnetion.runner.run import map_points
from magnetion.star import rebinning
from magnetion.star.atmosphere.between import stretched
from magnetion.star.atmosphere.validity import causes_that_matter, share_of
from magnetion.star.surface import birefringence, latitudes, spacetime
from magnetion.star.surface.emission import Emission, common_edges
from magnetion.star.surface.rings import Rings
from magnetion.star.surface.view import Sight
from magnetion.star.transfer.beam import Beam
from magnetion.threads import one_thread

Problems = dict[float, Problem]
"""Ions by their field, with the atomic data that they have made."""

_FEWEST, _MORE, _MOST = 5, 2, 21  # atmospheres: at first, in each further round, and in all
_TIGHTER = 0.6  # the atmospheres' next tolerance, if theirs is most of the star's error


class StarLight(NamedTuple):
    """Arrays [direction, row] at the surface, in erg/s/cm^2/eV. Q is about the magnetic axis."""

    flux: Real
    Q: Real
    error: Real
    invalid: Real  # the part of the flux that was emitted where the model fails


class UniformSurface:
    """One atmosphere with a normal field. Whatever its beaming, the star's sum is its flux.

    Above the surface its modes follow a dipole's field, whose pole has the same strength.

    Attributes:
        whole: The edges of bins that hold all its light; its flux [bin]; and invalid [cause, bin].
    """

    atmospheres = 1

    def __init__(self, star: StarRequest, workers: int, progress: Progress | None) -> None:
        request = star.atmosphere(star.T, 0.0, star.rtol / 2)
        with notes.collected():  # the star has its own warning
            self._model = model_of(Atmosphere(star.problem, request, workers, progress))
        self._sight, self._strength = _sight(star)
        self.whole = self._model.fine.validity()
        self._last: tuple[Real, bool, _Rows] | None = None

    def light(self, angles: Real, ev: Real, binned: bool) -> tuple[StarLight, Integers]:
        """At rising local energies, or in the bins between them; and `causes_that_matter`."""
        rows = self._rows(ev, binned)
        Q = np.zeros((len(angles), len(rows.flux)))
        if self._strength:  # without the vacuum, a radial field has no axis
            strengths, zenith = (
                self._strength * rows.nodes,
                np.arccos(self._model.structure.rays.mu),
            )
            kept = [self._sight.kept_on_circles(zenith, angle, strengths) for angle in angles]
            Q = np.tensordot(kept, rows.polarized, 2).clip(-rows.flux, rows.flux)
        same = (np.broadcast_to(each, Q.shape) for each in (rows.flux, rows.error, rows.invalid[0]))
        light = StarLight(next(same), Q, *same)
        return light, causes_that_matter(rows.invalid, rows.flux)

    def _rows(self, ev: Real, binned: bool) -> "_Rows":
        """All that the direction does not change. It is kept for the next direction."""
        if (last := self._last) and last[1] == binned and np.array_equal(last[0], ev):
            return last[2]
        light, structure = self._model.emergent(ev, binned), self._model.structure
        x, rays = np.log(light.light.ev) / birefringence.LOG_STEP, structure.rays
        nodes = np.arange(np.floor(x[0]), np.ceil(x[-1]) + 1)
        X, O = structure.light(light.light.ev, lambda each: each.intensity(rays)).transpose(1, 2, 0)
        hats = np.maximum(1 - np.abs(x - nodes[:, None]), 0)
        by_ray = 2 * np.pi * (rays.weight * rays.mu)[:, None] * (O - X)
        polarized = np.array([light.in_rows(hats * each) for each in by_ray])
        spectra = light.flux.sum(axis=0), light.error, light.invalid
        rows = _Rows(*spectra, np.exp(nodes * birefringence.LOG_STEP), polarized)
        self._last = ev, binned, rows
        return rows


class _Rows(NamedTuple):
    flux: Real
    error: Real
    invalid: Real  # [cause, row]
    nodes: Real  # energies, between which the share of Q that is kept is a straight line
    polarized: Real  # [ray, node, row]: the flux of O less that of X, as it is shared between them


class DipoleSurface:
    """As many atmospheres as the tolerance needs. `shared` keeps their ions for another star.

    Attributes:
        whole: As for a `UniformSurface`.
    """

    def __init__(
        self,
        star: StarRequest,
        rings: Rings,
        workers: int,
        progress: Progress | None,
        shared: Problems | None = None,
    ) -> None:
        self._emission, self.atmospheres = _converged(star, rings, workers, progress, shared)
        self.whole = self._emission.edges, self._emission.flux, self._emission.invalid

    def light(self, angles: Real, ev: Real, binned: bool) -> tuple[StarLight, Integers]:
        """At rising local energies, or in the bins between them; and `causes_that_matter`."""
        distinct, places = np.unique(np.round(angles, 12), return_inverse=True)
        seen = self._emission.seen(distinct, ev[0], ev[-1])
        change = rebinning.spread(share_of(seen.interpolation, seen.flux), seen.edges)
        parts = np.array(
            [seen.flux, seen.Q, np.hypot(seen.atmospheres, seen.flux * change), seen.invalid]
        )
        flux, Q, error, invalid = rebinning.sampled(parts, seen.edges, ev, binned)
        error = np.hypot(error, rebinning.unresolved(seen.flux, seen.edges, ev, binned))
        light = StarLight._make(
            each[places] for each in (flux, Q.clip(-flux, flux), error, invalid)
        )
        edges, *whole = self.whole
        mean, causes = (rebinning.sampled(each, edges, ev, binned) for each in whole)
        return light, causes_that_matter(causes, mean)


def _sight(star: StarRequest) -> tuple[Sight, float]:
    """The paths of its light, and the `birefringence.strength` at 1 eV."""
    strength = birefringence.strength(star.problem.gauss, star.radius, np.array(1.0))
    return Sight(spacetime.compactness(star.mass, star.radius)), float(strength) * star.vacuum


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


def _converged(
    star: StarRequest,
    rings: Rings,
    workers: int,
    progress: Progress | None,
    shared: Problems | None,
) -> tuple[Emission, int]:
    """The surface's light, and how many atmospheres it is made from."""
    edges, own_edges = _bins(star, rings)
    sight = _sight(star)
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
        emission = Emission(rings, *sight, edges, own_edges, nodes, beams)
        atmospheres, interpolation = emission.worst_errors()
        if np.hypot(atmospheres, interpolation) <= star.rtol:
            return emission, len(nodes)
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
    request = star.atmosphere(rings.kelvin[ring], inclination, rtol)
    gauss = float(star.problem.gauss * rings.field[ring])
    return _Latitude(rings.colatitude[ring], star.problem, gauss, request, edges)


def _solve(point: _Latitude, shared: Problems | None) -> _Solved:
    problem = point.pole.in_field(point.gauss)
    if shared is not None:
        problem = shared.setdefault(point.gauss, problem)
    with one_thread(), notes.collected():  # the star judges its light as a whole
        model = model_of(Atmosphere(problem, point.request, workers=1))
        beam = model.emergent(point.edges, True).beam(point.edges)
    return _Solved(beam, float(model.errors.bright().total.max()))


def _onward(report: Progress, before: int, done: int, total: int) -> None:
    report(before + done, before + total)


def _bins(star: StarRequest, rings: Rings) -> tuple[Real, Real]:
    """The common edges, which hold every photon that may be asked for; and each ring's own."""
    shift = 1 + spacetime.redshift(star.mass, star.radius)
    edges = common_edges(*np.multiply(plasma_range.PHOTON_EV, shift))
    # The landmarks' logarithms are nearly straight in ln B, so three fields fix them.
    fields = np.geomspace(rings.field.min(), 1, 3)
    at_fields = [
        landmarks(star.problem.in_field(star.problem.gauss * each), star.ionized) for each in fields
    ]
    curves = np.polynomial.polynomial.polyfit(np.log(fields), np.log(at_fields), 2)
    at_rings = np.exp(np.polynomial.polynomial.polyval(np.log(rings.field), curves)).T
    return edges, stretched(edges, at_rings, at_fields[1])
