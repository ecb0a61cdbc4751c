"""Which level bears which field-free name.

At rest N = -m, and the rank within N and parity gives the name in any field. A moving ion keeps m
only in a weak field, where each level lies in one block s = -m, and its centre of mass is in the
Landau level N - s. A name then stands for the state with N = -m, which moves least.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from magnetion.api.problem import Problem
from magnetion.arrays import Array
from magnetion.atom.bound.shells import Orbital, of_rank, states_up_to
from magnetion.atom.bound.waves import BlockWaves
from magnetion.atom.level import Level, Progress, Solver
from magnetion.errors import InputError
from magnetion.inputs import limits

_PURE = 2 / 3  # a level with less of its norm in one block is a mixture, and has no name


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


def of(solver: Solver, level: Level) -> Orbital | None:
    """The name of one of the solver's levels, in a problem whose names `exist`."""
    if level.index is None:
        return None
    if not solver.system.motion.coupled:
        return of_rank(-int(level.N), level.parity, level.index)
    if not isinstance(waves := level.wave.waves, BlockWaves):
        return None
    s, weights = max(waves.block_weights.items(), key=lambda item: item[1][level.index])
    rank = float(weights[: level.index].sum())  # two levels that mix still hold one of each block
    if weights[level.index] < _PURE or abs(rank - round(rank)) > 1 - _PURE:
        return None
    return of_rank(-s, level.parity, round(rank))


def column(solver: Solver, levels: Sequence[Level]) -> Array:
    """The names as text, which is empty for a level that has none."""
    known = {level: str(of(solver, level) or "") for level in set(levels)}
    return np.array([known[level] for level in levels], str)


def find(
    solver: Solver, orbitals: Sequence[Orbital], progress: Progress | None = None
) -> dict[Orbital, Level]:
    """The level of each name, in the order given. Names that no level bears are left out."""
    groups = defaultdict(list)
    for each in orbitals:
        groups[-each.m, each.parity].append(each)
    found: dict[Orbital | None, Level] = {}
    for done, ((N, parity), wanted) in enumerate(groups.items(), 1):
        for count in _counts(solver, max(wanted, key=lambda each: each.rank)):
            named = {of(solver, each): each for each in solver.levels([N], parity, count)[0]}
            if all(each in named for each in wanted):
                break
        found |= {each: named[each] for each in wanted if each in named}
        if progress:
            progress(done, len(groups))
    return {each: found[each] for each in orbitals if each in found}


def listed(orbitals: Sequence[Orbital]) -> str:
    """The names, with whole shells as "n = 3"."""
    shells = [each.n for each in orbitals]
    words = (f"n = {o.n}" if shells.count(o.n) == o.n**2 else str(o) for o in orbitals)
    return ", ".join(dict.fromkeys(words))


def missing(orbitals: Sequence[Orbital]) -> str:
    """Why `find` left these out."""
    return (
        f"no level is clearly {', '.join(map(str, orbitals))} here: the ion's motion mixes "
        f"it with others, or it is not among the {limits.COUNT_MAX} lowest of its N"
    )


def _counts(solver: Solver, last: Orbital) -> list[int]:
    """How many levels to search. Those of a moving ion have every m >= -N among them."""
    if not solver.system.motion.coupled:
        return [last.rank + 1]
    under, through = (states_up_to(n, last.parity, -last.m) for n in (last.n - 1, last.n))
    first = min(under + last.n, through, limits.COUNT_MAX)
    return [*range(first, limits.COUNT_MAX, 8), limits.COUNT_MAX]
