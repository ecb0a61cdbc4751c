"""Which N, and which states of a long ladder, stand for the others."""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.system import System
from magnetion.thermal.records import LARGEST_SIZE, Cell

_FINEST = 1 / 36  # the step in N over N, up to N = 300; so each N under 72 has its own lines
_COARSEST = 1 / 8  # far out, and along a ladder of states


def cells(system: System, coarser: float) -> list[Cell]:
    """Every small N, then steps of a few per cent, until the ion is too wide to exist."""
    last = LARGEST_SIZE**2 * system.g / (2 - 2 / system.Z)
    Ns = [-1, 0]
    while Ns[-2] < last:
        N = Ns[-1]
        Ns.append(N + max(1, int(N * min(_COARSEST, coarser * _FINEST * max(N / 300, 1) ** 0.6))))
    return [
        Cell(N, N - before, after - N) for before, N, after in zip(Ns, Ns[1:], Ns[2:], strict=False)
    ]


def thinned(length: int, coarser: float = 1) -> tuple[Integers, Real]:
    """Ranks that thin out up a ladder of states, and how many states each stands for."""
    ranks = [0][:length]
    while length and ranks[-1] < length - 1:
        ranks.append(min(ranks[-1] + max(1, int(ranks[-1] * _COARSEST * coarser)), length - 1))
    padded = np.array([-1, *ranks, length])
    return np.array(ranks, dtype=int), (padded[2:] - padded[:-2]) / 2
