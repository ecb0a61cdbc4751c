"""An atmosphere that meets a tolerance, with the estimate of its error.

From the `outline` it is solved at a coarse step. There the table of plasmas is refined, wherever
its error shows. Then the step shrinks, until all `errors` together are under the tolerance in every
bright bin. "The atmosphere's solver" in the manual has the whole method.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError
from magnetion.lazy import cached_property
from magnetion.matter.table.on_demand import PlasmaTable
from magnetion.star.atmosphere import energies, errors, outline, recoil
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.emergent import Emergent
from magnetion.star.atmosphere.errors import Errors
from magnetion.star.atmosphere.solution import Solution, Solver
from magnetion.star.atmosphere.structure import Materials, Structure, Surface

_log = logging.getLogger("magnetion")

_STEP = 0.23  # that usually meets a tolerance of 1%
_COARSER = 1.7  # the ratio of the first two steps
_AIM = 0.6  # the share of the tolerance that the table of plasmas, or a further step, aims at
_NEGLIGIBLE = 0.5  # of the tolerance: a Compton exchange under this only counts as an error
_OF_DIFFUSION = 0.03  # the relative error of light from under the solved layers
_MOST_LAYERS = 600


@dataclass(frozen=True)
class Model:
    """The solution, and the coarser one that its error is judged by. Spectra are per eV.

    Attributes:
        fine: With the gas under its solved layers.
        coarse: Without.
        errors: The numerical errors of the spectrum.
        flux_error: The largest departure from sigma T_eff^4, with that of the sum over energies.
        solved: How many of the layers are solved, and do not only follow from diffusion.
    """

    fine: Solution
    coarse: Solution
    errors: Errors
    flux_error: float
    solved: int

    @property
    def structure(self) -> Structure:
        """The layers."""
        return self.fine.structure

    def emergent(self, ev: Real, binned: bool) -> Emergent:
        """The light at rising energies; or if they are `binned`, its means between them."""
        if binned:
            (light, means), hidden = self.fine.covering(ev), len(self.fine.groups.ev)
            return Emergent(self.structure, light, self._error(light), means, hidden)
        # A single energy may lie in a line, which no bin's error tells of.
        light = FluxBudget.of(self.structure, ev)
        own = np.abs(light.flux - self._deep_coarse.light(ev, lambda each: each.flux)).sum(axis=1)
        error = np.maximum(errors.richardson(self.coarse, self.fine) * own, self._error(light))
        return Emergent(self.structure, light, error, np.asarray, 0)

    def _error(self, light: FluxBudget) -> Real:
        share = np.interp(np.log(light.ev), np.log(self.errors.ev), self.errors.total)
        deep = light.origin[:, self.solved :].sum(axis=1) * (
            len(self.structure.column) > self.solved
        )
        return np.hypot(share * light.flux.sum(axis=1), _OF_DIFFUSION * deep)

    @cached_property
    def _deep_coarse(self) -> Structure:
        """The coarse layers, over the gas that lies under the fine ones."""
        fine, coarse, under = self.structure, self.coarse.structure, slice(self.solved, None)
        column = np.r_[coarse.column, fine.column[under]]
        kelvin = np.r_[coarse.kelvin, fine.kelvin[under]]
        floor = fine.floor if len(fine.column[under]) else coarse.floor
        return replace(coarse, column=column, kelvin=kelvin, floor=floor, ground=fine.ground)


def solve(
    surface: Surface,
    materials: Materials,
    rtol: float,
    workers: int = 1,
    progress: Progress | None = None,
) -> Model:
    """The atmosphere, to the relative tolerance `rtol`."""
    report = progress or (lambda done, total: None)
    report(0, 4)
    rough, spacing = outline.outline(surface, materials, workers)
    step = min(_STEP * np.sqrt(rtol / 0.01), outline.STEP / _COARSER)
    scan = energies.scanned(rough, materials.resolution) if materials.resolution else None
    solver, neglected = Solver(spacing, scan, step), materials.error
    if surface.compton:
        exchanging, effect = recoil.begun(rough, outline.energies_of(rough))
        _log.info("Compton exchange moves the spectrum by about %.2g", effect)
        if effect > _NEGLIGIBLE * rtol:
            rough = exchanging
        else:
            neglected = np.hypot(neglected, effect)
    report(1, 4)
    coarse = solver.at_step(rough, _COARSER * step)
    report(2, 4)
    orders = _in_refined_table(solver, coarse, _AIM * rtol)
    coarse = orders[1]
    report(3, 4)
    while True:
        fine = solver.at_step(coarse.structure, step)
        found = Errors.of(fine, coarse, orders, neglected)
        bright, flux_error = found.bright(), errors.flux_error(fine)
        worst = max(bright.total.max(), flux_error)
        _log.info("with a step of %.2g the spectrum is good to %.2g", step, worst)
        if worst <= rtol:
            report(4, 4)
            solved, found = len(fine.structure.column), errors.with_exchange(found, fine)
            return Model(fine.finished(), coarse, found, flux_error, solved)
        coarse, step = fine, step / np.clip(np.sqrt(worst / (_AIM * rtol)), 1.4, 2)
        if spacing.total / step > _MOST_LAYERS or bright.of_matter.max() > rtol:
            break
    ev = bright.ev[bright.total.argmax()]
    layer = fine.light.origin[fine.light.ev.searchsorted(ev), :-1].argmax()
    raise ConvergenceError(
        f"the spectrum does not converge to rtol = {rtol:g}: its error is {worst:.2g} at {ev:.3g} "
        f"eV, where light comes from the layers near {fine.structure.column[layer]:.3g} g/cm^2"
    )


def _in_refined_table(
    solver: Solver, found: Solution, tolerance: float
) -> tuple[Solution, Solution]:
    """The equilibria with polynomials of the second and of the third order, once they agree."""
    cruder = found
    while isinstance(table := found.structure.matter, PlasmaTable):
        cruder = solver.in_matter(found, replace(table, orders=(2, 2)))
        doubt = Errors.of(found, found, (cruder, found), 0).bright().of_matter.max()
        _log.info("the table of plasmas is good to %.2g", doubt)
        if doubt <= tolerance:
            break
        layers = found.structure.kelvin, found.structure.pressure
        if (finer := table.refined(*layers, errors.coarse_cells(found, table))) is None:
            break
        found = solver.in_matter(found, finer)
    return cruder, found
