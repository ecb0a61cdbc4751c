"""Lines between bound levels, in any model: strengths, rates and the Lorentz profile."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.hamiltonian.motion import Motion
from magnetion.atom.level import Level, Progress, Solver
from magnetion.atom.operators import dipole
from magnetion.atom.operators.rates import CROSS_SECTION, einstein_A, oscillator_strength
from magnetion.atom.system import EVEN, ODD


@dataclass(frozen=True)
class Line:
    """An absorption line. `dipole` is the element for its one polarization, recoil included."""

    lower: Level
    upper: Level
    alpha: int
    dipole: float
    dipole_error: float = 0.0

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
        return oscillator_strength(self.energy, self.dipole**2)

    @property
    def f_error(self) -> float:
        """The estimated numerical error of `f`."""
        square = (abs(self.dipole) + self.dipole_error) ** 2
        return oscillator_strength(self.energy + self.error, square) - self.f

    @property
    def A(self) -> float:
        """The Einstein coefficient of the reverse transition."""
        return einstein_A(self.energy, self.dipole**2)

    def cross_section(self, energies: Real, width: float) -> Real:
        """Eq. (178) with a Lorentz profile of this full width at half maximum."""
        profile = width / (2 * math.pi) / ((energies - self.energy) ** 2 + width**2 / 4)
        return CROSS_SECTION * self.f * profile


def resolved(solver: Solver, line: Line) -> bool:
    """Whether the upper level is known to lie above the lower.

    The errors of analytic levels are not noise: both levels share most of them.
    """
    return line.energy > (0 if solver.model.name == "analytic" else line.error)


def dipole_error(solver: Solver, lower: Level, upper: Level, alpha: int) -> float:
    """The estimated error of a dipole element: the norms of the two states' errors, times |D psi|.

    Across the field |D psi| follows from either form of D in `operators.dipole`. The smaller
    state's is taken, since the element is decided where both are large.
    """
    system, reaches = solver.system, []
    for level in (lower, upper):
        gyration = float(dipole.collective(system, level.N, alpha, np.array(0))) if alpha else 0
        reach = level.size_perp * dipole.RAISING + gyration if alpha else level.size_z
        if alpha and level.weight > 0.5:
            quanta = system.motion.channel_Z * (level.n_plus + 2) + level.n_minus
            reach = min(reach, system.a_m * math.sqrt(quanta))
        reaches.append(reach)
    return (_wave_error(solver, lower) + _wave_error(solver, upper)) * min(reaches)


def _wave_error(solver: Solver, level: Level) -> float:
    """Distant levels mix in by sqrt(error/binding), and the nearest by error/gap."""
    distant = math.sqrt(level.error / level.binding)
    if solver.model.single_channel or level.index is None:
        return distant
    system, gap = solver.system, min(level.wave.gap, level.binding)
    # The next level up may not have been solved. From the third shell on, a weak field puts it
    # only some gamma*^2 away, in the ion's units.
    if level.binding < (unit := system.Z**2 * system.mu) / 13:
        gap = min(gap, 3 * system.gamma_star**2 * unit)
    return distant + level.error / max(gap, level.error)


def absorption_lines(
    solver: Solver,
    Ns: Sequence[float],
    count: int,
    alphas: Sequence[int],
    progress: Progress | None = None,
) -> tuple[list[Line], list[tuple[Level, Level]]]:
    """`lines_among` the `count` lowest levels of each N and parity, by their lower level."""
    groups = levels_by_group(solver, Ns, (EVEN, ODD), count, progress)
    lines, unresolved = lines_among(solver, groups, alphas)
    place = {N: i for i, N in enumerate(Ns)}
    lines.sort(key=lambda x: (place[x.lower.N], x.lower.parity, x.lower.index, x.alpha, x.energy))
    return lines, unresolved


def lines_among(
    solver: Solver, groups: dict[tuple[float, int], list[Level]], alphas: Sequence[int]
) -> tuple[list[Line], list[tuple[Level, Level]]]:
    """The lines among levels that are grouped by (N, parity).

    Also returns the pairs that were left out because their levels lie within their errors of
    each other, so that neither is known to be the lower.
    """
    lines, unresolved = [], []
    for first, second, alpha in _coupled_groups(solver.system.motion, groups, alphas):
        dipoles = solver.dipoles(first, second, alpha)
        for i, j in zip(*dipoles.nonzero(), strict=True):
            if first[i] is second[j]:
                continue
            element = float(dipoles[i, j]), dipole_error(solver, first[i], second[j], alpha)
            line = Line(first[i], second[j], alpha, *element)
            if line.energy < 0:
                line = Line(second[j], first[i], -alpha, *element)
            if not resolved(solver, line):
                unresolved.append((line.lower, line.upper))
            elif line.alpha in alphas:
                lines.append(line)
    return lines, unresolved


def levels_by_group(
    solver: Solver,
    Ns: Sequence[float],
    parities: Sequence[int],
    count: int,
    progress: Progress | None = None,
) -> dict[tuple[float, int], list[Level]]:
    """The lowest levels of each (N, parity), in that order, with one progress count for all."""
    found = {}
    for stage, parity in enumerate(parities):

        def report(done: int, total: int, stage: int = stage) -> None:
            if progress is not None:
                progress(stage * total + done, len(parities) * total)

        found[parity] = solver.levels(Ns, parity, count, report)
    return {(N, parity): found[parity][i] for i, N in enumerate(Ns) for parity in parities}


def _coupled_groups(
    motion: Motion, groups: dict[tuple[float, int], list[Level]], alphas: Sequence[int]
) -> Iterator[tuple[list[Level], list[Level], int]]:
    """Each pair of groups that these polarizations connect, once."""
    for (N, parity), levels in groups.items():
        if 0 in alphas and parity == EVEN and (N, ODD) in groups:
            yield levels, groups[N, ODD], 0
        if any(alphas) and (key := (motion.final(N, 1), parity)) in groups:
            yield levels, groups[key], 1
