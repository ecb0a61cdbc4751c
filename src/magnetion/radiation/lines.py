"""Lines between bound levels, in any model: strengths, rates and the Lorentz profile."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from magnetion.arrays import Real
from magnetion.constants import FINE_STRUCTURE
from magnetion.level import Level, Progress, Solver
from magnetion.system import EVEN, ODD


def einstein_A(energy: float | Real, dipole_squared: float | Real) -> float | Real:
    """The spontaneous rate of one transition. In atomic units it is also a full width."""
    return 4 / 3 * (FINE_STRUCTURE * energy) ** 3 * dipole_squared


@dataclass(frozen=True)
class Line:
    """An absorption line. `dipole` is the element for its one polarization, recoil included."""

    lower: Level
    upper: Level
    dipole: float

    @property
    def alpha(self) -> int:
        """The polarization that drives it, by the selection rule of Eq. (168)."""
        return self.upper.N - self.lower.N

    @property
    def energy(self) -> float:
        """The photon's energy."""
        return self.upper.energy - self.lower.energy

    @property
    def error(self) -> float:
        """A bound on the numerical error of `energy`."""
        return self.upper.error + self.lower.error

    @property
    def f(self) -> float:
        """The oscillator strength, Eq. (177)."""
        return 2 * self.energy * self.dipole**2

    @property
    def A(self) -> float:
        """The Einstein coefficient of the reverse transition."""
        return float(einstein_A(self.energy, self.dipole**2))

    def cross_section(self, energies: Real, width: float) -> Real:
        """Eq. (178) with a Lorentz profile of this full width at half maximum."""
        profile = width / (2 * math.pi) / ((energies - self.energy) ** 2 + width**2 / 4)
        return 2 * math.pi**2 * FINE_STRUCTURE * self.f * profile


def allowed(first: Level, second: Level) -> bool:
    """Whether N and parity permit a dipole transition."""
    return abs(first.N - second.N) + (first.parity != second.parity) == 1


def resolved(solver: Solver, line: Line) -> bool:
    """Whether the upper level is known to lie above the lower.

    The errors of analytic levels are not noise: both levels share most of them.
    """
    return line.energy > (0 if solver.model.name == "analytic" else line.error)


def absorption_lines(
    solver: Solver,
    Ns: Sequence[int],
    count: int,
    alphas: Sequence[int],
    progress: Progress | None = None,
) -> tuple[list[Line], int]:
    """Lines among the `count` lowest levels of each N and parity, ordered by their lower level.

    Also returns how many pairs were left out because their levels lie within their errors of
    each other, so that neither is known to be the lower.
    """
    groups = levels_by_group(solver, Ns, (EVEN, ODD), count, progress)
    lines, unresolved = [], 0
    for first, second in _coupled_groups(groups, alphas):
        dipoles = solver.dipoles(first, second)
        for i, j in zip(*dipoles.nonzero(), strict=True):
            lower, upper = sorted((first[i], second[j]), key=lambda level: level.energy)
            line = Line(lower, upper, float(dipoles[i, j]))
            if not resolved(solver, line):
                unresolved += 1
            elif line.alpha in alphas:
                lines.append(line)
    place = {N: i for i, N in enumerate(Ns)}
    lines.sort(key=lambda x: (place[x.lower.N], x.lower.parity, x.lower.index, x.alpha, x.energy))
    return lines, unresolved


def levels_by_group(
    solver: Solver,
    Ns: Sequence[int],
    parities: Sequence[int],
    count: int,
    progress: Progress | None = None,
) -> dict[tuple[int, int], list[Level]]:
    """The lowest levels of each (N, parity), in that order, with one progress count for all."""
    found = {}
    for stage, parity in enumerate(parities):

        def report(done: int, total: int, stage: int = stage) -> None:
            if progress is not None:
                progress(stage * total + done, len(parities) * total)

        found[parity] = solver.levels(Ns, parity, count, report)
    return {(N, parity): found[parity][i] for i, N in enumerate(Ns) for parity in parities}


def _coupled_groups(
    groups: dict[tuple[int, int], list[Level]], alphas: Sequence[int]
) -> Iterator[tuple[list[Level], list[Level]]]:
    """Each pair of groups that these polarizations connect, once."""
    for (N, parity), levels in groups.items():
        if 0 in alphas and parity == EVEN:
            yield levels, groups[N, ODD]
        if any(alphas) and (N + 1, parity) in groups:
            yield levels, groups[N + 1, parity]
