"""Tighten a problem's basis until its error bounds meet the tolerance."""

from typing import Protocol

import numpy as np
from scipy.linalg import LinAlgError
from scipy.sparse.linalg import ArpackError

from magnetion.arrays import Real
from magnetion.atom.level import Level
from magnetion.errors import ConvergenceError

_FIRST = 0.02  # the first basis aims at this share of rtol
_TIGHTEN = 10
_MOST_PASSES = 5
_ROUND_OFF = 3e-15


class Tightenable(Protocol):
    """Levels that can be found to any tolerance."""

    def solve(self, tolerance: float, extra: int) -> tuple[Real, Real]:
        """Bindings, and bounds on their errors; `extra` asks for a rim of spare functions."""

    def levels(self, bindings: Real, errors: Real) -> list[list[Level]]:
        """The levels of the last solution."""


def first_tolerance(rtol: float) -> float:
    """What the first basis aims at. Looser bases than 1e-6 are too erratic to judge."""
    return min(_FIRST * rtol, 1e-6)


def converge(problem: Tightenable, rtol: float, at_most: float = 1.0) -> list[list[Level]]:
    """The levels, with errors of at most `rtol` times their bindings.

    The error quoted is that of a coarser basis than the one used, so it overstates the true one.
    The first basis aims no higher than `at_most`.
    """
    for step in range(_MOST_PASSES):
        tolerance = min(first_tolerance(rtol), at_most) / _TIGHTEN**step
        try:
            bindings, errors = problem.solve(tolerance, step + 1)
        except (LinAlgError, ArpackError) as error:
            raise ConvergenceError(f"the eigenproblem broke down: {error}") from error
        sizes = np.abs(bindings)
        errors = errors + 5 * tolerance * sizes + _ROUND_OFF * sizes.max(axis=1, keepdims=True)
        if (errors <= rtol * bindings).all():
            return problem.levels(bindings, errors)
    reached = float(np.max(errors / sizes))
    raise ConvergenceError(f"the levels reached a relative error of {reached:.1e}, not {rtol:g}")
