"""Functions of z with one parity."""

from functools import lru_cache

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.basis.rational import (
    by_stiffness,
    common_lattice,
    finest_directions,
    lattice,
    lattice_step,
    orthonormalise,
    symmetric_pairs,
)

_FEW = 10  # functions, for which a table of products does not pay


class Axial:
    """Orthonormal on z > 0, in order of kinetic energy, with a quadrature rule of their own."""

    def __init__(self, parity: int, width: float, degree: int, poles: Real, inner: float) -> None:
        """`inner` is the smallest scale on which the potentials vary."""
        inner = min(inner, poles.min(initial=width))
        outer = width * (9 + 2 * np.sqrt(degree))
        self.parity = parity
        self.z, self.weights = lattice(inner, width, outer, lattice_step(degree, poles))
        self._functions, values, slopes = orthonormalise(
            parity, width, degree, poles, self.z, self.weights
        )
        slopes = slopes + (parity / self.z - self.z / (2 * width**2)) * values
        self._rotation = by_stiffness(slopes)
        slopes = self._rotation @ slopes
        self.values = self._rotation @ values
        """The functions at the points `z`, times sqrt(weights)."""
        self.momentum_squared = slopes @ slopes.T
        self.size = len(values)

    def __call__(self, z: Array) -> Array:
        """The functions as [function, z], at any real z or continued off the axis."""
        sign = np.where(z.real < 0, -1, 1)
        return self._rotation @ self._functions(sign * z) * sign**self.parity

    def matrices(self, functions: Array) -> Array:
        """The matrices of multiplication by functions[..., z]."""
        flat = functions.reshape(-1, len(self.z))
        product = self._real_matrices(flat.real)
        if np.iscomplexobj(flat):
            product = product + 1j * self._real_matrices(flat.imag)
        return product.reshape(*functions.shape[:-1], self.size, self.size)

    def _real_matrices(self, functions: Real) -> Real:
        if len(functions) <= _FEW:
            return (self.values * functions[:, None]) @ self.values.T
        product = np.ascontiguousarray(functions) @ _products(self)
        return product.take(symmetric_pairs(self.size)[2], axis=1)

    def finest(self) -> Real:
        """The directions [function, direction] that a coarser basis would lack."""
        return finest_directions(self._functions, self.values, self.z, self.weights)

    def overlap(self, other: "Axial", power: int = 0) -> Real:
        """The integrals of self_i z^power other_j over z > 0."""
        if other is self:
            return (self.values * self.z**power) @ self.values.T
        z, weights = common_lattice(self._functions, other._functions)
        return (self(z) * weights * z**power) @ other(z).T


@lru_cache(maxsize=4)  # megabytes each, and every stored level keeps its basis alive
def _products(axial: Axial) -> Real:
    i, j, _ = symmetric_pairs(axial.size)
    return (axial.values[i] * axial.values[j]).T
