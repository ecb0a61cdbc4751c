"""The radiative width of a level: the sum of its decays to bound levels."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.level import Level, Solver
from magnetion.atom.operators.dipole import ALPHAS, final_parity
from magnetion.atom.operators.rates import decay_width
from magnetion.atom.system import EVEN
from magnetion.errors import ConvergenceError

RTOL = 1e-4
_COUNTS = (4, 10, 20, 30, 40)
_TAIL_TERMS = 10_000  # they fall as the inverse cube, so the rest is under 1e-5 of the tail

Series = Callable[[int], Sequence[Level]]
"""Given a count, that many of the lowest levels of one N and parity under one edge."""


def radiative_width(solver: Solver, level: Level) -> float:
    """The sum of A over every lower bound level, to `RTOL`.

    A series whose edge lies below `level` is endless, and its tail is extrapolated.
    """
    no_lower_N = not solver.system.motion.leads_down(level.N)
    if no_lower_N and (level.parity, level.index) == (EVEN, 0) and solver.model.name != "analytic":
        return 0.0  # the ground state; the analytic model refuses widths, this one too
    finished = 0.0
    pending = list(_final_series(solver, level))
    for count in _COUNTS:
        unfinished, estimate, tail_error = [], 0.0, 0.0
        for alpha, series in pending:
            finals = series(count)
            squares = solver.dipoles([level], finals, alpha)[0] ** 2
            if finals[-1].energy >= level.energy:
                finished += _listed(level, finals, squares)
                continue
            unfinished.append((alpha, series))
            sums = [
                _listed(level, finals[:n], squares[:n]) + _tail(solver, level, finals[:n], squares)
                for n in (count, count - 1, max(3, 3 * count // 4))
            ]
            estimate += sums[0]
            tail_error += max(sums) - min(sums)
        pending = unfinished
        if not pending or count > _COUNTS[0] and tail_error <= RTOL * (finished + estimate):
            return finished + estimate
    raise ConvergenceError(
        f"the radiative width did not converge to {RTOL:g}: this level decays into a Rydberg "
        f"series that is still irregular after {_COUNTS[-1]} levels"
    )


def _listed(level: Level, finals: Sequence[Level], squares: Real) -> float:
    return float(decay_width(level.energy - np.array([each.energy for each in finals]), squares))


def _tail(solver: Solver, level: Level, finals: Sequence[Level], squares: Real) -> float:
    """Decays to the levels after `finals`, by quantum defect theory.

    With binding Ry*/n², n grows by 1 a level, and n³ D² is a smooth function of the binding.
    """
    rydberg = solver.system.Z**2 * solver.system.mu / 2
    bindings = np.array([final.binding for final in finals[-2:]])
    known = np.sqrt(rydberg / bindings)
    reduced = known**3 * squares[len(finals) - 2 : len(finals)]
    n = known[-1] + np.arange(1, _TAIL_TERMS)
    gained = bindings[-1] - rydberg / n**2
    # Over a spacing this small the two levels belong to different series, and give no slope.
    regular = known[1] - known[0] > 0.5
    slope = (reduced[1] - reduced[0]) / (bindings[0] - bindings[1]) if regular else 0.0
    released = level.energy - finals[-1].energy - gained
    return float(decay_width(released, np.maximum(reduced[1] + slope * gained, 0) / n**3))


def _final_series(solver: Solver, level: Level) -> Iterator[tuple[int, Series]]:
    """Every series that the selection rules connect to `level`, and by which alpha."""
    if solver.model.single_channel:
        yield from _channel_series(solver, level)
        return
    highest = solver.model.n_minus_max
    for alpha in ALPHAS:
        N = solver.system.motion.final(level.N, alpha)
        if highest is None or highest >= -N:
            yield alpha, partial(_ranked, solver, N, final_parity(level.parity, alpha))


def _channel_series(solver: Solver, level: Level) -> Iterator[tuple[int, Series]]:
    """A circular transition moves one Landau number by one, Eqs. (184) and (185)."""
    motion = solver.system.motion
    own_n_plus = motion.n_plus(level.N, level.n_minus, level.n_plus)
    for step_minus, step_plus in ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)):
        n_minus, n_plus = level.n_minus + step_minus, own_n_plus + step_plus
        alpha = step_plus - step_minus
        if n_minus >= 0 and n_plus >= 0:
            N, parity = motion.final(level.N, alpha), final_parity(level.parity, alpha)
            yield alpha, partial(_labelled, solver, N, n_minus, n_plus, parity)


def _ranked(solver: Solver, N: float, parity: int, count: int) -> Sequence[Level]:
    return solver.levels([N], parity, count)[0]


def _labelled(
    solver: Solver, N: float, n_minus: int, n_plus: int, parity: int, count: int
) -> Sequence[Level]:
    highest_first = reversed(range(parity, 2 * count, 2))  # one solution then serves them all
    return [solver.labelled(N, n_minus, n_plus, nu) for nu in highest_first][::-1]
