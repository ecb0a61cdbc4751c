"""The first solution, which finds what kind of atmosphere this is and where it needs layers.

Its layers lie at fixed columns, unless it has an ionization front. If that front sinks near the
critical pressure, the gas ends there, on a liquid. None of this depends on the tolerance.
"""

from dataclasses import replace

import numpy as np

from magnetion.errors import ConvergenceError
from magnetion.matter.optics.layers import Matter
from magnetion.star.atmosphere import energies, layering
from magnetion.star.atmosphere.balance import iterated
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.optical_depth import front_pressure, has_front
from magnetion.star.atmosphere.solution import Solution, rays_for
from magnetion.star.atmosphere.structure import Materials, Structure, Surface

ROUGH_STEP = 0.7
"""That of the first layers."""
AT_A_FRONT = 0, 1
"""The first halvings of its lattice: two orders can agree on the coarsest, and both err."""

_WITH_ATOMS = 0.4  # bound electrons keep the outer layers about this warm, over a grey atmosphere
_WARM_START = 3.5e5  # K; neutral gas is unstable under its equilibrium, so it starts above that
_NEARLY = 0.3  # of the critical pressure: a front that sinks this far lies over a liquid
_WANDERING = 0.02  # the same for one that finds no place to settle
_FROM_BELOW = 1e-3  # the largest share of any bright energy's light that the bottom may give
_ROUND = 12  # steps of Newton's method, before the layers are looked at again
_MOST_ROUNDS = 12
_FRONT_STEP, _FRONT_ROUNDS = 0.4, 4  # of the solution that shows the shape of a front


def rough_solution(surface: Surface, materials: Materials, workers: int) -> Solution:
    """From a nearly grey guess."""
    rays = rays_for(surface, ROUGH_STEP)
    guess = layering.first_guess(surface, materials.first, rays, ROUGH_STEP)
    if (linear := materials.interpolated((0, 0), (2, 2), False)) is not materials.first:
        coldest = np.clip(_WARM_START / surface.T_eff, _WITH_ATOMS, 1)
        guess = layering.nearly_grey(replace(guess, matter=linear), coldest)

    def solved(guess: Structure, deepest_front: float) -> tuple[Solution, bool]:
        matter = materials.interpolated(AT_A_FRONT, (4, 4), guess.liquid is not None)
        return _with_sharp_front(_outlined(guess, deepest_front), matter, deepest_front)

    critical = materials.critical_pressure or np.inf
    found, is_settled = solved(replace(guess, workers=workers), _NEARLY * critical)
    if front_pressure(found.structure) <= (_NEARLY if is_settled else _WANDERING) * critical:
        return found
    condensed = materials.interpolated((0, 0), (2, 2), True)
    return solved(layering.over_liquid(found.structure, condensed, critical), np.inf)[0]


def _outlined(structure: Structure, deepest_front: float) -> Solution:
    """With a bottom that is deep enough, and layers that follow any front.

    It is left unfinished if that front sinks past the pressure `deepest_front`.
    """
    patience = 2
    for _ in range(_MOST_ROUNDS):
        before, (found, is_settled) = structure.column, _round(structure, ROUGH_STEP)
        if front_pressure(structure := found.structure) > deepest_front:
            return found
        patience -= not is_settled  # what stays unsettled needs finer layers
        travelled = np.abs(np.log(structure.column / before)).max()
        front = structure.liquid is not None or has_front(structure)
        if found.light.visibility()[-1] >= _FROM_BELOW:
            structure = layering.deepened(structure)
        elif travelled > ROUGH_STEP or (front and structure.depth is None):
            structure = layering.on_optical_depths(structure, ROUGH_STEP)
        elif is_settled or patience < 0:
            return found if front else replace(found, structure=replace(structure, depth=None))
    raise ConvergenceError(f"the layers down to {structure.column[-1]:.3g} g/cm^2 do not settle")


def _with_sharp_front(
    found: Solution, matter: Matter, deepest_front: float
) -> tuple[Solution, bool]:
    """On closer layers and in this better matter, if it has a front; and whether that settled.

    In dense gas the atoms stop being intact within a few percent of T. The first layers are too far
    apart to show where, so they are laid again until the iteration settles.
    """
    is_settled = False
    for _ in range(_FRONT_ROUNDS):
        if not 0 < front_pressure(found.structure) <= deepest_front:
            break
        place = layering.spacing(found.structure, found.light)
        structure = layering.relaid(replace(found.structure, matter=matter), place, _FRONT_STEP)
        found, is_settled = _round(structure, _FRONT_STEP)
        if is_settled:
            break
    return found, is_settled


def _round(structure: Structure, step: float) -> tuple[Solution, bool]:
    """How far the iteration comes in one round, and whether that is an equilibrium."""
    ev = energies.smooth_grid(structure.surface, structure.kelvin[-1], step / 4)
    found = iterated(structure, Light.of(structure, ev), step**2 / 100, _ROUND)
    return Solution(found.structure, found.light, step), not len(found.unsettled)
