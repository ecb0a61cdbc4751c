"""A bound level, and what every model must be able to say about its levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from magnetion.arrays import Integers, Real
from magnetion.atom.system import Model, System
from magnetion.threads import one_thread

Progress = Callable[[int, int], None]
"""Called with (steps done, steps in all)."""


@dataclass(frozen=True, eq=False)
class Level:
    """One bound level, in atomic units. `wave` is private to the solver that made it.

    `index` is None for a single-channel level above the lowest edge of its N. In single-channel
    models `binding` counts from the channel's own edge. For a moving atom `N` is K, and `velocity`
    is dE/dK.
    """

    N: float
    parity: int
    index: int | None
    n_minus: int
    n_plus: int
    nu: int
    weight: float
    energy: float
    binding: float
    error: float
    size_z: float
    size_perp: float
    velocity: float = 0.0
    wave: Any = field(default=None, repr=False)


class Solver(Protocol):
    """The bound states of one system in one model."""

    system: System
    model: Model

    def levels(
        self, Ns: Sequence[float], parity: int, count: int, progress: Progress | None = None
    ) -> list[list[Level]]:
        """For each N, its `count` lowest levels of this parity, by rank."""

    def labelled(self, N: float, n_minus: int, n_plus: int, nu: int) -> Level:
        """The one level with these labels; InputError if there is none, or several."""

    def channel_functions(self, level: Level, z: Real) -> tuple[Integers, Real]:
        """Rows (n_minus, n_plus), and for each its g(z), normalised over the whole z axis."""

    def density(self, level: Level, rho: Real, z: Real) -> Real:
        """The electron's density around the nucleus, averaged over azimuth: [rho, z]."""

    def dipoles(self, initial: Sequence[Level], final: Sequence[Level], alpha: int) -> Real:
        """D[initial, final], recoil included, with f = 2 (E_final - E_initial) D^2.

        Each list has one N and one parity. Zero unless absorbing alpha leads from one to the other.
        """


def ranked(solver: Solver, N: float, parity: int, index: int) -> Level:
    """The level of this rank in energy."""
    with one_thread():
        return solver.levels([N], parity, index + 1)[0][index]
