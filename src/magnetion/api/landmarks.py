"""The features of a spectrum that are followed as the field changes."""

from dataclasses import replace

import numpy as np

from magnetion.api.problem import Problem, ranked
from magnetion.arrays import Real
from magnetion.constants import HARTREE_EV

_RTOL = 1e-3
_HARMONICS = 1, 2, 3, 4, 5, 6, 8, 12, 16  # those between move with their neighbours


def landmarks(problem: Problem, ionized: bool) -> Real:
    """Their energies in eV, the most important first.

    They are the cyclotron lines of the nucleus and of the electrons, with the harmonics; and, with
    bound electrons, the ground state's edge and its tight lines to N = 1. Hydrogen has one of
    those; an ion also has a cyclotron line of its own.
    """
    found = [problem.system.w_plus, *(s * problem.system.w_minus for s in _HARMONICS)]
    if not ionized:
        solver = replace(problem, rtol=_RTOL).solver
        ground = ranked(solver, 0, 0, 0)
        ranks = (0,) if problem.system.Z == 1 else (1, 0)
        found += [ground.binding, *(ranked(solver, 1, 0, i).energy - ground.energy for i in ranks)]
    return np.multiply(found, HARTREE_EV)
