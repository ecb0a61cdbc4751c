"""The features of a spectrum that are followed as the field changes."""

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.bound.solver import NumericalSolver
from magnetion.atom.level import ranked
from magnetion.atom.system import Model, System
from magnetion.constants import HARTREE_EV
from magnetion.matter.condensed.ground import Ground

_RTOL = 1e-3
_HARMONICS = 1, 2, 3, 4, 5, 6, 8, 12, 16  # those between move with their neighbours
_TIGHT = 1, 2, 3, 4  # the N of an atom's bands


def landmarks(system: System, model: Model, atoms: bool, ground: Ground | None = None) -> Real:
    """Their energies in eV, the most important first.

    They are the cyclotron lines of the nucleus, of the electrons with their harmonics, and of a
    ground's free ions. With `atoms`, hydrogen adds the heads of the bands from its ground state to
    the tight ones, which shape its X mode. An ion adds its edge, its tight line to N = 1, and its
    own cyclotron line.
    """
    found = [system.w_plus, *(s * system.w_minus for s in _HARMONICS)]
    if ground is not None and ground.free_ions:
        found.append(ground.ion_cyclotron / HARTREE_EV)
    if atoms:
        solver = NumericalSolver(system, model, _RTOL)
        lowest, is_atom = ranked(solver, 0, 0, 0), system.Z == 1
        upper = [(N, 0) for N in _TIGHT] if is_atom else [(1, 1), (1, 0)]
        found += [] if is_atom else [lowest.binding]
        found += [ranked(solver, N, 0, rank).energy - lowest.energy for N, rank in upper]
    return np.multiply(found, HARTREE_EV)
