"""Polynomial interpolation along the axes of a table, in several orders, to judge its error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_minimum, find_root

from magnetion.arrays import Array, Integers, Real
from magnetion.lazy import cached_property

SAFETY = 2.0
"""On the change between orders, which alone covers the error at about 80% of random points."""

_ON_TARGET = 1e-9


@dataclass(frozen=True)
class Stencil:
    """For each wanted point `x`, up to four grid points and their weights: arrays [point, 4]."""

    x: Real
    places: Integers
    nodes: Real  # the axis at those places
    ends: Array  # which two of them bound the point's own cell

    @cached_property
    def linear(self) -> Real:
        """The weights of a straight line."""
        return _lagrange(self.nodes, self.x, self.ends)

    @cached_property
    def best(self) -> Real:
        """The weights of the highest order, which is cubic if the axis has four points."""
        return _lagrange(self.nodes, self.x, np.ones_like(self.ends))

    @cached_property
    def best_error(self) -> Real:
        """What the highest order added: the polynomial less that without its furthest node.

        Two grid points show no curvature, so the error is then that of a function whose slope
        changes by twice its own size across the cell.
        """
        if (count := self.nodes.shape[1]) <= 2:
            return self.linear.prod(axis=1, keepdims=True) * np.array([[0], [-1, 1]][count - 1])
        farthest = np.where(self.ends, -1, np.abs(self.nodes - self.x[:, None])).argmax(axis=1)
        return self.best - _lagrange(self.nodes, self.x, np.arange(count) != farthest[:, None])

    @property
    def linear_error(self) -> Real:
        """What all orders above the first add."""
        return self.best - self.linear if self.nodes.shape[1] > 2 else self.best_error

    def of_order(self, order: int) -> Real:
        """The weights of a polynomial of order 1, 2 or 3 on four points, continuous in x."""
        if order != 2:
            return self.linear if order == 1 else self.best
        return _lagrange(self.nodes, self.x, np.arange(4) != np.where(self.ends[:, 3:], 0, 3))

    def matrices(self, size: int) -> tuple[Real, Real]:
        """`best` and `best_error` as arrays [point, grid point], for an axis of this size."""
        best, error = np.zeros((2, len(self.places), size))
        np.put_along_axis(best, self.places, self.best, axis=1)
        np.put_along_axis(error, self.places, self.best_error, axis=1)
        return best, error


def stencil(axis: Array, x: Real, last: Integers | None = None) -> Stencil:
    """The stencils for `x` on a rising axis. None of them reaches past its place `last`."""
    count, end = min(len(axis), 4), len(axis) - 1 if last is None else last
    cell = np.clip(axis.searchsorted(x) - 1, 0, np.maximum(end - 1, 0))[:, None]
    places = np.clip(cell[:, 0] - 1, 0, end + 1 - count)[:, None] + np.arange(count)
    return Stencil(x, places, axis[places].astype(float), (places == cell) | (places == cell + 1))


def smooth(values: Real, rows: Stencil, columns: Stencil) -> tuple[Real, Real]:
    """values[row, column] at each wanted point, in the best order, and the size of its error."""
    block = values[rows.places[:, :, None], columns.places[:, None, :]]

    def blend(down: Real, across: Real) -> Real:
        return np.einsum("pij,pi,pj->p", block, down, across)

    # The highest order can vanish by chance, so a part of the lower ones is the least error.
    errors = [
        [blend(rows.best_error, columns.best), blend(rows.linear_error, columns.best) / 4],
        [blend(rows.best, columns.best_error), blend(rows.best, columns.linear_error) / 4],
    ]
    return blend(rows.best, columns.best), SAFETY * np.abs(errors).max(axis=1).sum(axis=0)


def lowest_roots(function: Callable[..., Real], trials: Real, *arguments: Real) -> Real:
    """For each point, the lowest x within the rising `trials` at which the function is 0, or NaN.

    `function(x, *arguments)` works on arrays that broadcast, and each argument is [point]. Where it
    keeps its sign at all trials, it may still touch 0 between them: its turning points are found.
    """
    x = np.tile(trials, (len(arguments[0]), 1))
    values = function(x, *(each[:, None] for each in arguments))
    sign = np.sign(values[:, :1])
    gaps = values * sign  # positive up to the first root
    dips = (gaps[:, 1:-1] > 0) & (gaps[:, 1:-1] < np.minimum(gaps[:, :-2], gaps[:, 2:]))
    if len(trials) > 2 and dips.any():
        i, j = np.nonzero(dips)
        turn = find_minimum(
            lambda x, sign, *rest: sign * function(x, *rest),
            (trials[j], trials[j + 1], trials[j + 2]),
            args=(sign[i, 0], *(each[i] for each in arguments)),
        )
        x[i, j + 1], gaps[i, j + 1] = turn.x, turn.f_x

    points, first = np.arange(len(x)), (gaps < _ON_TARGET).argmax(axis=1)
    roots = np.where(gaps[points, first] < _ON_TARGET, x[points, first], np.nan)
    if len(i := np.flatnonzero(gaps[points, first] < -_ON_TARGET)):
        ends, own = (x[i, first[i] - 1], x[i, first[i]]), tuple(each[i] for each in arguments)
        roots[i] = find_root(function, ends, args=own, tolerances={"xatol": 1e-12}).x
    return roots


def _lagrange(nodes: Real, x: Real, used: np.ndarray) -> Real:
    """The weights of the polynomial through the `used` nodes of each row."""
    others = used[:, None, :] & ~np.eye(nodes.shape[1], dtype=bool)
    gaps = np.where(others, nodes[:, :, None] - nodes[:, None, :], 1)
    return used * np.where(others, (x[:, None] - nodes)[:, None, :] / gaps, 1).prod(axis=2)
