"""Tighten a problem's basis until two successive answers agree."""

from typing import Protocol

import numpy as np
from scipy.linalg import LinAlgError
from scipy.sparse.linalg import ArpackError

from magnetion.arrays import Real
from magnetion.errors import ConvergenceError
from magnetion.level import Level

_FIRST = 0.15  # the first basis aims at this share of rtol
_TIGHTEN = 25
_MOST_PASSES = 6
_ROUND_OFF = 3e-15


class Problem(Protocol):
    """Levels that can be found to any tolerance."""

    def solve(self, tolerance: float, extra: int) -> tuple[Real, Real]:
        """Bindings, and a bound on what the window of blocks or channels leaves out of each."""

    def levels(self, bindings: Real, errors: Real) -> list[list[Level]]:
        """The levels of the last solution."""


def tolerance_of(rtol: float, step: int) -> float:
    """What the basis of pass `step` aims at. Loose bases are too erratic to compare."""
    return max(min(_FIRST * rtol, 1e-5) / _TIGHTEN**step, 10.0 ** -(12 + step / 2))


def converge(problem: Problem, rtol: float) -> list[list[Level]]:
    """The levels, with errors of at most `rtol` times their bindings.

    The error quoted is the change from the last basis but one, so it is really that basis's.
    """
    previous: Real | float = np.inf
    for step in range(_MOST_PASSES):
        tolerance = tolerance_of(rtol, step)
        try:
            bindings, left_out = problem.solve(tolerance, step)
        except (LinAlgError, ArpackError) as error:
            raise ConvergenceError(f"the eigenproblem broke down: {error}") from error
        errors = np.abs(bindings - previous) + left_out + 10 * tolerance * np.abs(bindings)
        errors += _ROUND_OFF * np.abs(bindings).max(axis=1, keepdims=True)
        if (errors <= rtol * bindings).all():
            return problem.levels(bindings, errors)
        previous = bindings
    reached = float(np.max(errors / np.abs(bindings)))
    raise ConvergenceError(f"the levels reached a relative error of {reached:.1e}, not {rtol:g}")
