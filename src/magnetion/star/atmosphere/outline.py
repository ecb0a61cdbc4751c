"""The first, rough solution. It finds where the gas ends, and where it needs layers.

The floor is lowered until no bright light comes from it, or until the gas ends on its ground. If
the gas is found to be neutral at its critical pressure, it is solved again over its own condensate
at that pressure. It keeps that floor if, in equilibrium, it is still neutral near it; a thin skin,
which the floor's own O mode ionizes, does not count. Otherwise the floor is lowered again. None of
this depends on the tolerance.
"""

from dataclasses import replace

import numpy as np

from magnetion.arrays import Real
from magnetion.errors import ConvergenceError
from magnetion.matter.table.on_demand import PlasmaTable
from magnetion.star.atmosphere import diffusion, energies, mesh
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.iteration import iterated
from magnetion.star.atmosphere.solution import energy_tolerance, relaid
from magnetion.star.atmosphere.structure import Materials, Structure, Surface

STEP = 0.6
"""The step of the outline, in the sense of `solution`."""

_FROM_BELOW = 1e-3  # the largest share of any bright energy's light that the floor may give
_ROUND, _MOST_ROUNDS = 12, 20  # steps of the iteration before the layers are laid again; how often
_NEAR_FLOOR = 0.75  # of its pressure
_COOL = 0.6  # of T_eff: the guess over a condensate. Warmer gas is opaque, and traps its heat
_WIDEST = 1.8  # times the step: a cell that is wider than this does not show what it holds


def outline(surface: Surface, materials: Materials, workers: int) -> tuple[Structure, mesh.Spacing]:
    """Rough temperatures, and the spacing of all finer layers."""
    structure = replace(_guess(surface, materials), workers=workers)
    shares, critical = mesh.coordinate(structure), materials.critical_pressure
    for _ in range(_MOST_ROUNDS):
        if critical and _condenses(structure, critical):
            structure, critical = _on_floor(structure, materials), None
            shares = mesh.coordinate(structure)
        ev = energies_of(structure)
        found = iterated(
            structure, FluxBudget.of(structure, ev), shares, 4 * energy_tolerance(STEP), _ROUND
        )
        structure, light, _ = found
        spacing = mesh.spacing(structure, light)
        is_resolved = found.settled and np.diff(spacing.counts).max() < _WIDEST * STEP
        if structure.ground is not None and structure.ground.of_the_gas:
            near = structure.column > _NEAR_FLOOR * structure.column[-1]
            is_deep = not is_resolved or structure.layers.bound[near].max() > 0.5
        else:
            is_deep = structure.ground is not None or light.born()[:, -1].max() < _FROM_BELOW
            is_resolved &= not (critical and _condenses(structure, critical))
        if is_deep and is_resolved:
            return structure, spacing
        structure = relaid(structure, shares := spacing.shares(STEP), STEP)
        if not is_deep:
            shares = mesh.coordinate(structure := diffusion.deepened(structure, 10, STEP))
    found.required()
    raise ConvergenceError(f"the layers down to {structure.column[-1]:.3g} g/cm^2 do not settle")


def energies_of(structure: Structure) -> Real:
    """The photon energies of an outline."""
    return energies.smooth_grid(structure.surface, structure.kelvin[-1], STEP / 4)


def _guess(surface: Surface, materials: Materials) -> Structure:
    """Nearly grey temperatures: in the cheap matter first, to solve few plasmas in vain."""
    guess = diffusion.first_guess(surface, materials.first, surface.rays(STEP), STEP)
    if isinstance(matter := materials.matter, PlasmaTable):
        linear = replace(diffusion.ended(guess), matter=replace(matter, orders=(1, 1)), ground=None)
        guess = diffusion.nearly_grey(linear)
    return diffusion.ended(replace(guess, matter=matter))


def _condenses(structure: Structure, critical: float) -> bool:
    """Whether the gas is neutral at its critical pressure."""
    x = np.log(structure.pressure / critical)
    return bool(np.interp(0, x, structure.layers.bound, right=0) > 0.5)


def _on_floor(structure: Structure, materials: Materials) -> Structure:
    """Cool gas down to that pressure, over a floor of which only the X mode gets through."""
    surface, first = structure.surface, structure.column[0]
    assert materials.critical_pressure is not None
    last = materials.critical_pressure / surface.gravity
    column = mesh.onto_ground(np.geomspace(first, last, round(np.log(last / first) / STEP)), last)
    kelvin = np.minimum(
        np.interp(column, structure.column, structure.kelvin), _COOL * surface.T_eff
    )
    floor = 2**0.25 * surface.T_eff
    return replace(
        structure, column=column, kelvin=kelvin, floor=floor, ground=materials.condensate
    )
