"""An atmosphere that meets a tolerance, with the estimate of its error.

One `step` sets the spacing of the layers, of the nodes about each resonance and of the energies,
and the number of rays; every error then falls at least as its square. So the change in the spectrum
from one step to a smaller one gives the error of the second. The step shrinks until that is under
the tolerance in every bright bin.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError
from magnetion.lazy import cached_property
from magnetion.matter.optics.layers import Matter
from magnetion.star.atmosphere import energies, layering
from magnetion.star.atmosphere.balance import Light, equilibrium
from magnetion.star.atmosphere.energies import BIN, FAINT
from magnetion.star.atmosphere.structure import Structure, Surface
from magnetion.star.transfer import beam
from magnetion.star.transfer.monochromatic import Monochromatic
from magnetion.star.transfer.rays import Rays, quadrature

_FIRST_STEP = 0.7  # for the rough solution that shows where layers are needed
_STEP = 0.23  # that usually meets a tolerance of 1%
_COARSER = 1.7  # the ratio of the first two steps
_SAFETY = 1.25  # on the error that the square law gives
_OF_ORDER = 0.5  # of what the last order of interpolation changes, is taken as its error
_MOST_LAYERS, _MOST_HALVINGS = 500, 3
_FROM_BELOW = 1e-3  # the largest share of any bright energy's light that the bottom may give


class Materials(NamedTuple):
    """One kind of matter, as each stage of the solution takes it.

    Attributes:
        first: Something like it that costs little, for the first guess.
        interpolated: The matter itself, from how often its lattice is halved and how many nodes
            along an axis it is interpolated between.
        resolution: The step in ln E that shows every line of its bound electrons, if it has any.
    """

    first: Matter
    interpolated: Callable[[int, int], Matter]
    resolution: float | None = None


@dataclass(frozen=True)
class Solution:
    """A structure in radiative equilibrium at one step, with its light."""

    structure: Structure
    light: Light
    step: float

    def means(self, edges: Real) -> Real:
        """[bin]: the flux."""
        return energies.bin_means(self.light.ev, self.light.flux.sum(axis=1), edges)


class Errors(NamedTuple):
    """The relative errors of a spectrum in bins."""

    ev: Real
    flux: Real
    of_step: Real  # from the layers, the energies and the rays
    of_opacities: Real  # from their interpolation

    @property
    def total(self) -> Real:
        """Of both kinds."""
        return np.hypot(self.of_step, self.of_opacities)

    def bright(self) -> "Errors":
        """Those of the bins in which the tolerance holds."""
        power = self.ev * self.flux
        return Errors._make(each[power > FAINT * power.max()] for each in self)


@dataclass(frozen=True)
class Model:
    """The solution, and the coarser one that its error is judged by. Spectra are per eV."""

    fine: Solution
    coarse: Solution
    cruder: Solution  # `coarse` at the same temperatures, with opacities of one order less

    @property
    def structure(self) -> Structure:
        """The layers."""
        return self.fine.structure

    @cached_property
    def flux_error(self) -> float:
        """The largest departure from sigma T_eff^4, with the error of the sum over energies."""
        light, wanted = self.fine.light, self.structure.surface.flux
        panels = energies.panel_errors(light.ev, light.flux.sum(axis=1)) * np.diff(np.log(light.ev))
        return float(np.abs(light.flux_errors(wanted)).max() + np.linalg.norm(panels) / wanted)

    def at(self, ev: Real) -> tuple[Real, Real]:
        """The flux [energy, mode] at rising energies, and the error of its sum."""
        fine, coarse = (
            np.array(each.structure.light(ev, lambda light: light.flux))
            for each in (self.fine, self.coarse)
        )
        own = self._factor * np.abs(fine - coarse).sum(axis=1)
        return fine, np.maximum(own, fine.sum(axis=1) * self._error_at(ev))

    def between(self, edges: Real) -> tuple[Real, Real]:
        """The same as means over bins."""
        light = self._covering(edges)
        return energies.bin_means(light.ev, light.flux, edges), self._error_of(light, edges)

    def intensity(self, ev: Real, mu: Real, angle: Real) -> Real:
        """[energy, mode, ray], for rays with these zenith cosines and angles to the field."""
        return np.array(self.structure.light(ev, _along(mu, angle)))

    def mean_intensity(self, edges: Real, mu: Real, angle: Real) -> Real:
        """The same as means over bins."""
        ev = self._covering(edges).ev
        return energies.bin_means(ev, self.intensity(ev, mu, angle), edges)

    def beam(self, edges: Real) -> beam.Beam:
        """The means over bins for every ray."""
        light = self._covering(edges)
        mu, angle = np.meshgrid(beam.MU, beam.ANGLES, indexing="ij")
        found = energies.bin_means(
            light.ev, self.intensity(light.ev, mu.ravel(), angle.ravel()), edges
        )
        return beam.Beam(
            edges,
            found.reshape(-1, 2, *mu.shape).swapaxes(0, 1),
            energies.bin_means(light.ev, light.flux, edges).T,
            self._error_of(light, edges),
        )

    def _covering(self, edges: Real) -> Light:
        """The light at enough energies for these bins, however narrow or faint they are."""
        light = self.fine.light
        first, last = light.ev.searchsorted(edges[[0, -1]])
        light = Light._make(each[max(first - 1, 0) : last + 1] for each in light)
        ends = np.arange(np.log(edges[0]) - 0.01, np.log(edges[-1]) + 0.2, 0.1)
        outside = np.exp(ends[(ends < np.log(light.ev[0])) | (ends > np.log(light.ev[-1]))])
        if len(outside):
            light = light.joined(Light.of(self.structure, outside))
        # A bin that is narrower than the usual ones cannot average errors out.
        narrow = np.diff(np.log(edges)) < BIN / 5
        if len(added := np.setdiff1d(energies.halved(edges, narrow), light.ev)):
            light = light.joined(Light.of(self.structure, added))
        return _resolved(self.structure, light, _energy_tolerance(self.fine.step), everywhere=True)

    def _error_of(self, light: Light, edges: Real) -> Real:
        flux = light.flux.sum(axis=1)
        return energies.bin_means(light.ev, flux * self._error_at(light.ev), edges)

    def _error_at(self, ev: Real) -> Real:
        return np.interp(np.log(ev), np.log(self.errors.ev), self.errors.total)

    @property
    def _factor(self) -> float:
        return _SAFETY / ((self.coarse.step / self.fine.step) ** 2 - 1)

    @cached_property
    def errors(self) -> Errors:
        """Those of the spectrum in the standard bins."""
        both = self.fine.light.ev, self.coarse.light.ev
        ends = np.log([max(each[0] for each in both), min(each[-1] for each in both)])
        edges = np.exp(np.arange(ends[0], ends[1], BIN))
        flux = self.fine.means(edges)
        change = np.abs(self.coarse.means(edges) / flux - 1)
        # Two solutions cross here and there, so a bin has the largest change of its neighbours.
        of_step = self._factor * maximum_filter1d(change, 3, mode="nearest")
        of_opacities = _OF_ORDER * np.abs(self.cruder.means(edges) / self.coarse.means(edges) - 1)
        of_step = np.hypot(of_step, _energy_tolerance(self.fine.step))
        return Errors(np.sqrt(edges[:-1] * edges[1:]), flux, of_step, of_opacities)


def solve(
    surface: Surface,
    materials: Materials,
    rtol: float,
    workers: int = 1,
    progress: Progress | None = None,
) -> Model:
    """The atmosphere, to the relative tolerance `rtol`."""
    report = progress or (lambda done, total: None)
    report(0, 8)
    structure = layering.first_guess(
        surface, materials.first, _rays(surface, _FIRST_STEP), _FIRST_STEP
    )
    rough = _rough(replace(structure, workers=workers))
    halvings, resolution = 0, materials.resolution
    if (linear := materials.interpolated(0, 2)) is not materials.first:
        rough = _rough(replace(rough.structure, matter=linear))
    place, step = layering.spacing(rough.structure, rough.light), _STEP * np.sqrt(rtol / 0.01)
    step = min(step, _FIRST_STEP / _COARSER)

    def settled(start: Solution, step: float) -> Solution:
        matter = materials.interpolated(halvings, 4)
        structure = replace(layering.relaid(start.structure, place, step), matter=matter)
        return _settled(structure, step, resolution)

    report(2, 8)
    coarse = settled(rough, _COARSER * step)
    while True:
        report(4, 8)
        fine, cruder = settled(coarse, step), coarse
        if (lower := materials.interpolated(halvings, 3)) is not coarse.structure.matter:
            light = Light.of(replace(coarse.structure, matter=lower), coarse.light.ev)
            cruder = replace(coarse, light=light)
        model = Model(fine, coarse, cruder)
        errors = model.errors.bright()
        worst = errors.total.argmax()
        if max(errors.total[worst], model.flux_error) <= rtol:
            report(8, 8)
            return model
        if errors.of_opacities.max() > 0.7 * rtol:
            if (halvings := halvings + 1) > _MOST_HALVINGS:
                break
            coarse = settled(fine, coarse.step)
        else:
            coarse, step = fine, step / np.clip(np.sqrt(errors.total[worst] / (0.6 * rtol)), 1.4, 2)
            if place.x[-1] / step > _MOST_LAYERS:
                break
    layer = fine.light.origin[fine.light.ev.searchsorted(errors.ev[worst])].argmax()
    raise ConvergenceError(
        f"the spectrum does not converge to rtol = {rtol:g}: its error is "
        f"{errors.total[worst]:.2g} at {errors.ev[worst]:.3g} eV, where light comes from the "
        f"layers near {fine.structure.column[layer]:.3g} g/cm^2"
    )


def _rough(structure: Structure) -> Solution:
    """A first solution, with a bottom that is deep enough."""
    while True:
        ev = energies.smooth_grid(structure.surface, structure.kelvin[-1], _FIRST_STEP / 4)
        structure, light, _ = equilibrium(structure, Light.of(structure, ev), 0.005)
        if light.visibility()[-1] < _FROM_BELOW:
            return Solution(structure, light, _FIRST_STEP)
        structure = layering.deepened(structure)


def _settled(structure: Structure, step: float, resolution: float | None = None) -> Solution:
    """The solution at one step, from temperatures that are near it."""
    surface, tolerance = structure.surface, _energy_tolerance(step)
    structure = replace(structure, rays=_rays(surface, step), step=1.2 * step)
    ev = energies.smooth_grid(surface, structure.kelvin[-1], step / 4)
    ev = energies.with_resonances(structure, ev)
    if resolution is not None:
        ev = energies.with_lines(structure, ev, resolution, 2 * tolerance)
    light = _resolved(structure, Light.of(structure, ev), tolerance)
    structure, light, _ = equilibrium(structure, light, tolerance / 12)
    return Solution(structure, light, step)


def _resolved(
    structure: Structure, light: Light, tolerance: float, everywhere: bool = False
) -> Light:
    """With more energies, until the flux is straight between them."""
    while True:
        rough = energies.rough_panels(light.ev, light.flux.sum(axis=1), tolerance, everywhere)
        added = energies.halved(light.ev, rough)
        if not len(added := added[~energies.in_core(structure.surface, added)]):
            return light
        light = light.joined(Light.of(structure, added))


def _energy_tolerance(step: float) -> float:
    return 0.002 * (step / _STEP) ** 2


def _rays(surface: Surface, step: float) -> Rays:
    pencil = min(np.sqrt(3 * surface.kT / surface.electron_cyclotron), 0.5)
    cones, per_cone = round(6.5 / np.sqrt(step)), round(1.7 / np.sqrt(step))
    return quadrature(surface.inclination, pencil, cones, per_cone)


def _along(mu: Real, angle: Real) -> Callable[[Monochromatic], Real]:
    rays = Rays.single(angle, mu)
    return lambda light: light.intensity(rays)
