"""Which N, and which states of a long ladder, stand for the others."""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.system import System
from magnetion.thermal.records import LARGEST_SIZE, Cell

EVERY_N = 47  # up to here each N has its own lines


def cells(system: System) -> list[Cell]:
    """Every small N, then steps of a few per cent, until the ion is too wide to exist."""
    last = LARGEST_SIZE**2 * system.g / (2 - 2 / system.Z)
    Ns = [-1, 0]
    while Ns[-2] < last:
        N = Ns[-1]
        Ns.append(N + max(1, int(N * min(1 / 8, max(N, 400) ** 0.4 / 264))))
    return [
        Cell(N, N - before, after - N) for before, N, after in zip(Ns, Ns[1:], Ns[2:], strict=False)
    ]


def thinned(length: int) -> tuple[Integers, Real]:
    """Ranks that thin out up a ladder of states, and how many states each stands for."""
    ranks = [0][:length]
    while length and ranks[-1] < length - 1:
        ranks.append(min(ranks[-1] + max(1, ranks[-1] // 8), length - 1))
    padded = np.array([-1, *ranks, length])
    return np.array(ranks, dtype=int), (padded[2:] - padded[:-2]) / 2
