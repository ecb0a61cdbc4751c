"""Functions of rho in the blocks s, and the ladder operators between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.landau import landau_radial
from magnetion.atom.basis.rational import (
    by_stiffness,
    common_lattice,
    finest_directions,
    lattice,
    lattice_step,
    orthonormalise,
    symmetric_pairs,
)


class Shape(NamedTuple):
    """The functions of one block: `degree` + 1 of Laguerre's kind, and one for each pole."""

    degree: int
    poles: Real = np.empty(0)


class RadialGrid:
    """A quadrature rule in rho that the blocks of one calculation share."""

    def __init__(self, a_m: float, width: float, shapes: dict[int, Shape]) -> None:
        """With `width` = a_m the first degree + 1 functions of a block are Landau functions."""
        self.a_m, self.width = a_m, width
        spans = {s: _span(s, shape, width) for s, shape in shapes.items()}
        self.inner = min(shape.poles.min(initial=width / 4) for shape in shapes.values())
        least, outer = np.min(list(spans.values())), np.max(list(spans.values()))
        step = min(lattice_step(*shape) for shape in shapes.values())
        self.rho, weights = lattice(self.inner, width, outer, step, least)
        self.weights = weights * self.rho
        self.blocks = {
            s: Radial(self, s, shape, slice(*np.searchsorted(self.rho, spans[s])))
            for s, shape in shapes.items()
        }

    def potentials(self, z: Array) -> list[Array]:
        """`Radial.potential` for every block."""
        inverse = _inverse_distance(self.rho, z)
        return [block.matrices(inverse[block.points]) for block in self.blocks.values()]


class Radial:
    """Functions of one block, orthonormal under rho d rho, in order of Landau energy.

    The block's lowest Landau level is n = max(0, -s). `excitation` is the matrix of n less that.
    """

    def __init__(self, grid: RadialGrid, s: int, shape: Shape, points: slice) -> None:
        self.s, self.a_m, self.points = s, grid.a_m, points
        self.rho, self.weights = grid.rho[points], grid.weights[points]
        self.functions, values, slopes = orthonormalise(
            abs(s), grid.width, shape.degree, shape.poles, self.rho, self.weights
        )
        self.size = len(values)
        self.landau = shape.degree + 1 if grid.width == grid.a_m else 0
        """How many of the first functions are Landau functions."""
        mismatch = (grid.a_m**-2 - grid.width**-2) * self.rho / 2
        lowered = grid.a_m / np.sqrt(2) * (slopes + mismatch * values)  # -a if s >= 0, else t
        self._rotation = (-1.0) ** min(s, 0) * np.eye(self.size)
        if self.size > self.landau + 1:
            self._rotation[self.landau :, self.landau :] = by_stiffness(lowered[self.landau :])
        self.values = self._rotation @ values
        """The functions at the points `rho`, times sqrt(weights)."""
        self._lowered = self._rotation @ lowered
        self.excitation = self._lowered @ self._lowered.T

    def __call__(self, rho: Real) -> Real:
        """The functions at any rho, as [function, rho]."""
        return self._rotation @ self.functions(rho)

    def potential(self, z: Array) -> Array:
        """The matrices of 1/r at these z, which may be complex: [function, function, z]."""
        return self.matrices(_inverse_distance(self.rho, z))

    def matrices(self, functions: Array) -> Array:
        """The matrices [function, function, column] of multiplication by functions[rho, column]."""
        i, j, place = symmetric_pairs(self.size)
        return ((self.values[i] * self.values[j]) @ functions)[place]

    def finest(self) -> Real:
        """The directions [function, direction] that a coarser basis would lack."""
        if self.landau == self.size:
            return np.eye(self.size)[:, -1:]
        return finest_directions(self.functions, self.values, self.rho, self.weights)

    def t(self, below: "Radial") -> Real:
        """The guiding-centre ladder operator from this block to block s - 1 of the same grid."""
        image = self._lowered + np.sqrt(2) * max(self.s, 0) * self.a_m / self.rho * self.values
        mine, theirs = self._shared(below)
        matrix = below.values[:, theirs] @ image[:, mine].T
        # It takes a Landau function to one other. Use that, since w_plus magnifies any error here.
        drop = int(self.s <= 0)
        for j in range(drop, min(self.landau, below.landau + drop)):
            matrix[:, j] = 0
            matrix[j - drop, j] = np.sqrt(j + max(self.s, 0))
        return matrix

    def overlap(self, other: "Radial", power: int = 0) -> Real:
        """The integrals of self_i rho^power other_j rho d rho; the grids may differ."""
        if other.rho.base is self.rho.base:
            mine, theirs = self._shared(other)
            return (self.values * self.rho**power)[:, mine] @ other.values[:, theirs].T
        rho, weights = common_lattice(self.functions, other.functions)
        return (self(rho) * weights * rho ** (power + 1)) @ other(rho).T

    def between(self, other: "Radial", function: Callable[[Real], Array]) -> Array:
        """The matrices [own, other's, column] of function(rho[:, None]), on a shared grid."""
        mine, theirs = self._shared(other)
        products = self.values[:, None, mine] * other.values[:, theirs]
        return products @ function(self.rho[mine, None])

    def on_landau(self, levels: Integers) -> Real:
        """The overlaps [n, function] with these Landau levels, which must be in rising order."""
        excited, result = levels - max(0, -self.s), np.zeros((len(levels), self.size))
        own = np.flatnonzero((excited >= 0) & (excited < self.landau))
        result[own, excited[own]] = 1
        others = excited >= self.landau
        if others.any() and self.landau < self.size:
            functions = landau_radial(self.s, excited[others], (self.rho / self.a_m) ** 2 / 2)
            result[others] = functions * (np.sqrt(self.weights) / self.a_m) @ self.values.T
        return result

    def _shared(self, other: "Radial") -> tuple[slice, slice]:
        start = max(self.points.start, other.points.start)
        stop = max(start, min(self.points.stop, other.points.stop))
        return (
            slice(start - self.points.start, stop - self.points.start),
            slice(start - other.points.start, stop - other.points.start),
        )


def _inverse_distance(rho: Real, z: Array) -> Array:
    return 1 / np.sqrt(rho[:, None] ** 2 + z * z)


def _span(s: int, shape: Shape, width: float) -> tuple[float, float]:
    """Outside this range of rho the block's functions are under round-off."""
    peak, reach = np.sqrt(2 * abs(s) + 1), 8 + 2 * np.sqrt(shape.degree)
    inner = shape.poles.min(initial=width * peak / (2 + np.sqrt(shape.degree)))
    low = inner / 2 * 10 ** (-15 / (2 * abs(s) + 1))
    if not len(shape.poles):
        low = max(low, width * (peak - reach))
    return low, width * (peak + reach)
