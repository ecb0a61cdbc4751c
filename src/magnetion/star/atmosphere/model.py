"""An atmosphere that meets a tolerance, with the estimate of its error.

Every error of a `Solution` falls at least as the square of its step. So the change in the spectrum
from one step to a smaller one gives the error of the second. The error of interpolated opacities is
judged by polynomials of one order less, in the temperature and in the pressure. The step shrinks,
or the lattice of plasmas is halved where it is too coarse, until all together are under the
tolerance in every bright bin.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError
from magnetion.lazy import cached_property
from magnetion.matter.optics.layers import Matter
from magnetion.star.atmosphere import energies, layering, solution
from magnetion.star.atmosphere.balance import iterated
from magnetion.star.atmosphere.emergent import Emergent
from magnetion.star.atmosphere.energies import BIN, FAINT
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.optical_depth import hydrostatic
from magnetion.star.atmosphere.rough import AT_A_FRONT, ROUGH_STEP, rough_solution
from magnetion.star.atmosphere.solution import Solution, energy_tolerance
from magnetion.star.atmosphere.structure import Materials, Structure, Surface

_STEP = 0.23  # that usually meets a tolerance of 1%
_COARSER = 1.7  # the ratio of the first two steps
_SAFETY = 1.25  # on the error that the square law gives
# Where pressure crushes ions, the coarsest lattice can err by three times what its last order
# changes in T, and by eight times in P. So an axis is halved past these shares of the tolerance.
_DOUBTED = np.array([1 / 3, 1 / 8])
_STEPS_IN_OTHER = 10  # of Newton's method
_MOST_LAYERS, _MOST_HALVINGS = 500, 3


class Errors(NamedTuple):
    """The relative errors of a spectrum in bins."""

    ev: Real
    flux: Real
    of_step: Real  # from the layers, the energies and the rays
    of_temperature: Real  # from the interpolation of opacities in T,
    of_pressure: Real  # and in the pressure

    @property
    def total(self) -> Real:
        """Of all kinds."""
        return np.sqrt(self.of_step**2 + self.of_temperature**2 + self.of_pressure**2)

    def bright(self) -> "Errors":
        """Those of the bins in which the tolerance holds."""
        power = self.ev * self.flux
        return Errors._make(each[power > FAINT * power.max()] for each in self)


@dataclass(frozen=True)
class Model:
    """The solution, and the coarser one that its error is judged by. Spectra are per eV."""

    fine: Solution
    coarse: Solution
    cruder: list[Solution]  # `coarse`, with opacities of one order less along each axis

    @property
    def structure(self) -> Structure:
        """The layers."""
        return self.fine.structure

    @cached_property
    def flux_error(self) -> float:
        """The largest departure from sigma T_eff^4, with the error of the sum over energies."""
        (ev, flux), wanted = self.fine.spectrum, self.structure.surface.flux
        panels = energies.panel_errors(ev, flux) * np.diff(np.log(ev))
        departure = np.abs(self.fine.light.flux_errors(wanted)).max()
        return float(departure + np.linalg.norm(panels) / wanted)

    def emergent(self, ev: Real, binned: bool) -> Emergent:
        """The light at rising energies; or if they are `binned`, its means between them."""
        if binned:
            light, means = self.fine.covering(ev)
            error = light.flux.sum(axis=1) * self._error_at(light.ev)
            return Emergent(self.structure, light, error, means, len(self.fine.spectrum[0]))
        light = Light.of(self.structure, ev)
        coarse = self.coarse.structure.light(ev, lambda each: each.flux)
        own = self._factor * np.abs(light.flux - coarse).sum(axis=1)
        error = np.maximum(own, light.flux.sum(axis=1) * self._error_at(ev))
        return Emergent(self.structure, light, error, np.asarray, 0)

    def _error_at(self, ev: Real) -> Real:
        return np.interp(np.log(ev), np.log(self.errors.ev), self.errors.total)

    @property
    def _factor(self) -> float:
        return _SAFETY / ((self.coarse.step / self.fine.step) ** 2 - 1)

    @cached_property
    def errors(self) -> Errors:
        """Those of the spectrum in the standard bins."""
        spectra = [each.spectrum for each in (self.fine, self.coarse, *self.cruder)]
        ends = np.log([max(ev[0] for ev, _ in spectra), min(ev[-1] for ev, _ in spectra)])
        edges = np.exp(np.arange(ends[0], ends[1], BIN))
        flux, coarse, *cruder = (energies.bin_means(*each, edges) for each in spectra)
        ev = np.sqrt(edges[:-1] * edges[1:])
        brightness = np.minimum(ev * flux / (FAINT * np.max(ev * flux)), 1)

        def change(one: Real, other: Real) -> Real:
            """Two solutions cross here and there, so a bin has the largest of its neighbours'.

            That of a faint one, as in the core of a line, says less about a bright one.
            """
            own = np.abs(one / other - 1)
            return np.maximum(own, maximum_filter1d(own * brightness, 3, mode="nearest"))

        of_step = self._factor * change(coarse, flux)
        of_opacities = [change(each, coarse) for each in cruder]
        of_step = np.hypot(of_step, energy_tolerance(self.fine.step))
        return Errors(ev, flux, of_step, *of_opacities)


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
    rough = rough_solution(surface, materials, workers)
    step = min(_STEP * np.sqrt(rtol / 0.01), ROUGH_STEP / _COARSER)
    halvings = (0, 0) if rough.structure.depth is None else AT_A_FRONT
    scan, condensed = None, rough.structure.liquid is not None
    report(1, 8)
    if materials.resolution is not None:
        scan = energies.scanned(rough.structure, materials.resolution, energy_tolerance(step))
    forest = solution.forest(rough.structure, step, scan)
    place = layering.spacing(rough.structure, (forest or rough).light)

    def settled(start: Solution, step: float) -> Solution:
        matter = materials.interpolated(halvings, (4, 4), condensed)
        structure = layering.relaid(replace(start.structure, matter=matter), place, step)
        groups = forest and forest.groups(step)
        return solution.settled(structure, step, scan, groups)

    report(2, 8)
    coarse = settled(rough, _COARSER * step)
    if forest is not None:  # the rough layers' groups can err by percents, at every step alike
        forest = forest.renewed(coarse.structure, step)
        coarse = settled(coarse, coarse.step)
    while True:
        report(4, 8)
        fine, orders = settled(coarse, step), ((3, 4), (4, 3))
        cruder = [
            _in_other(materials.interpolated(halvings, each, condensed), coarse) for each in orders
        ]
        model = Model(fine, coarse, cruder)
        errors = model.errors.bright()
        worst = errors.total.argmax()
        of_lattice = np.array([errors.of_temperature.max(), errors.of_pressure.max()])
        to_halve = materials.has_ions & np.equal(halvings, 0) & (of_lattice > _DOUBTED * rtol)
        if max(errors.total[worst], model.flux_error) <= rtol and not to_halve.any():
            report(8, 8)
            return model
        if np.hypot(errors.of_temperature, errors.of_pressure).max() > 0.75 * rtol:
            to_halve |= of_lattice >= min(of_lattice.max(), 0.7 * rtol)
        if to_halve.any():
            halvings = halvings[0] + int(to_halve[0]), halvings[1] + int(to_halve[1])
            if max(halvings) > _MOST_HALVINGS:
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


def _in_other(matter: Matter, found: Solution) -> Solution:
    """The equilibrium in other matter.

    The temperatures must settle again: the opacity of deep layers acts on the spectrum only through
    them, and a front's column hangs on them. A polynomial of three nodes jumps half way between
    two, so a layer may swing there for ever; that is not waited for.
    """
    if matter is found.structure.matter:
        return found
    structure, light = hydrostatic(replace(found.structure, matter=matter)), found.light
    light = Light.of(structure, light.ev, light.weights)
    tolerance = energy_tolerance(found.step) / 8
    structure, light, _ = iterated(structure, light, tolerance, _STEPS_IN_OTHER)
    return replace(found, structure=structure, light=light)
