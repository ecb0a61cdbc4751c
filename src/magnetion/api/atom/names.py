"""Field-free names as users meet them: where they exist, and as text."""

from collections.abc import Sequence

import numpy as np

from magnetion.api.problem import Problem
from magnetion.arrays import Array
from magnetion.atom.bound.names import name_of
from magnetion.atom.bound.shells import Orbital
from magnetion.atom.level import Level, Solver
from magnetion.errors import InputError
from magnetion.inputs import limits


def exist(problem: Problem) -> bool:
    """Whether this problem's levels have names."""
    system = problem.system
    weak = problem.model.name == "exact" and system.gamma_star <= limits.NAMES_GAMMA_MAX
    return not system.motion.coupled or (weak and system.motion.gyrates)


def require(problem: Problem, K: object = None) -> None:
    """Refuse names where there are none."""
    if K is not None:
        raise InputError("a moving atom has no field-free names: leave out K, or give an index")
    if not exist(problem):
        strongest = limits.NAMES_GAMMA_MAX * problem.gauss / problem.system.gamma_star
        raise InputError(
            f"a moving {problem.name} has field-free names only up to {strongest:.3g} G, in the "
            "model 'exact': give N and an index, or fix the nucleus with a mass of inf"
        )


def column(solver: Solver, levels: Sequence[Level]) -> Array:
    """The names as text, which is empty for a level that has none."""
    known = {level: str(name_of(solver, level) or "") for level in set(levels)}
    return np.array([known[level] for level in levels], str)


def listed(orbitals: Sequence[Orbital]) -> str:
    """The names, with whole shells as "n = 3"."""
    shells = [each.n for each in orbitals]
    words = (f"n = {o.n}" if shells.count(o.n) == o.n**2 else str(o) for o in orbitals)
    return ", ".join(dict.fromkeys(words))


def missing(orbitals: Sequence[Orbital]) -> str:
    """Why no levels were found for these names."""
    return (
        f"no level is clearly {', '.join(map(str, orbitals))} here: the ion's motion mixes "
        f"it with others, or it is not among the {limits.COUNT_MAX} lowest of its N"
    )
