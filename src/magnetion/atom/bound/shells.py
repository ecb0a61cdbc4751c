"""The states of the field-free ion, in the order that a weak field gives them.

The field keeps m and the parity under z -> -z, which is that of l + m. Levels that share both
never cross, so their rank names them in any field. The diamagnetic term puts the higher l of a
shell lower: the even levels of m = 0 are 1s, 2s, 3d, 3s, 4d, 4s. A block s has m = -s.
"""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

LETTERS = "spdfghiklmnoqrtuvwxyz"


class Orbital(NamedTuple):
    """The quantum numbers (n, l, m), which print as a name such as 2p-1."""

    n: int
    l: int
    m: int

    def __str__(self) -> str:
        letter = LETTERS[self.l] if self.l < len(LETTERS) else f"[{self.l}]"
        return f"{self.n}{letter}{self.m:+d}" if self.m else f"{self.n}{letter}0"

    @property
    def parity(self) -> int:
        """Under z -> -z."""
        return (self.l + self.m) % 2

    @property
    def rank(self) -> int:
        """Its place among the levels of its m and parity, from 0."""
        return next(i for i, each in enumerate(_series(self.m, self.parity)) if each == self)


def of_rank(m: int, parity: int, rank: int) -> Orbital:
    """The inverse of `Orbital.rank`."""
    return next(islice(_series(m, parity), rank, None))


def shell(n: int) -> list[Orbital]:
    """All n^2 states of one shell."""
    return [Orbital(n, l, m) for l in range(n) for m in range(-l, l + 1)]


def states_up_to(n: int, parity: int, top_block: int) -> int:
    """How many states of this parity the first n shells have in the blocks s <= top_block."""
    # In shell k, a block has one state for every second l from |s| + parity to k - 1.
    blocks = range(1 - n, min(n - 1, top_block) + 1)
    return sum(max(0, n - abs(s) - parity + 1) ** 2 // 4 for s in blocks)


def _series(m: int, parity: int) -> Iterator[Orbital]:
    for n in count(abs(m) + parity + 1):
        for l in reversed(range(abs(m) + parity, n, 2)):
            yield Orbital(n, l, m)
