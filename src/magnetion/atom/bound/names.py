"""Which level bears which field-free name.

At rest N = -m, and the rank within N and parity gives the name in any field. A moving ion keeps m
only in a weak field, where each level lies in one block s = -m, and its centre of mass is in the
Landau level N - s. A name then stands for the state with N = -m, which moves least.
"""

from collections import defaultdict
from collections.abc import Sequence

from magnetion.atom.bound.shells import Orbital, of_rank, states_up_to
from magnetion.atom.bound.waves import BlockWaves
from magnetion.atom.level import Level, Progress, Solver

_PURE = 2 / 3  # a level with less of its norm in one block is a mixture, and has no name


def name_of(solver: Solver, level: Level) -> Orbital | None:
    """The name of one of the solver's levels, in a field where names exist."""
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


def levels_named(
    solver: Solver, orbitals: Sequence[Orbital], most: int, progress: Progress | None = None
) -> dict[Orbital, Level]:
    """The level of each name, in the order given. Names that no level bears are left out.

    The lowest `most` levels of each N and parity are searched.
    """
    groups = defaultdict(list)
    for each in orbitals:
        groups[-each.m, each.parity].append(each)
    found: dict[Orbital | None, Level] = {}
    for done, ((N, parity), wanted) in enumerate(groups.items(), 1):
        for count in _counts(solver, max(wanted, key=lambda each: each.rank), most):
            named = {name_of(solver, each): each for each in solver.levels([N], parity, count)[0]}
            if all(each in named for each in wanted):
                break
        found |= {each: named[each] for each in wanted if each in named}
        if progress:
            progress(done, len(groups))
    return {each: found[each] for each in orbitals if each in found}


def _counts(solver: Solver, last: Orbital, most: int) -> list[int]:
    """How many levels to search. Those of a moving ion have every m >= -N among them."""
    if not solver.system.motion.coupled:
        return [last.rank + 1]
    under, through = (states_up_to(n, last.parity, -last.m) for n in (last.n - 1, last.n))
    first = min(under + last.n, through, most)
    return [*range(first, most, 8), most]
