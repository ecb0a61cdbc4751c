"""One diagonal block of the Hamiltonian: transverse functions times functions of z."""

import numpy as np
from scipy.linalg import LinAlgError
from scipy.linalg.lapack import dpotrf, dpotrs, dsygvd

from magnetion.arrays import Array, Real
from magnetion.basis.axial import Axial
from magnetion.basis.radial import Radial
from magnetion.bound.resolution import depth
from magnetion.system import Model, System

_STIFF = 10  # kinetic energies above this many depths barely respond to a level's own energy


def hamiltonian(
    system: System, transverse: Real, inverse_r: Array, axial: Axial, turn: complex = 1.0
) -> Array:
    """transverse + p_z^2/2mu - Z/r, with rows ordered as (transverse function, function of z).

    `inverse_r[i, j, :]` holds the matrices of 1/r at z = turn * axial.z.
    """
    n, size = len(transverse), axial.size
    matrix = np.ascontiguousarray(axial.matrices(-system.Z * inverse_r).transpose(0, 2, 1, 3))
    np.einsum("iaib->iab", matrix)[...] += axial.momentum_squared / (2 * system.mu * turn**2)
    np.einsum("iaja->ija", matrix)[...] += transverse[:, :, None]
    return matrix.reshape(n * size, n * size)


def landau_energy(system: System, radial: Radial) -> Real:
    """The part of a block's transverse energy that is not a constant shift."""
    return system.g / system.mu * radial.excitation


class Block:
    """A block, its low spectrum, and an approximate resolvent.

    The stiff functions are folded into the soft ones by a Cholesky factorisation, which leaves a
    small and well-scaled eigenproblem. `vectors` are its solutions, in the full basis.
    """

    def __init__(
        self, system: System, transverse: Real, inverse_r: Real, axial: Axial, scale: float
    ) -> None:
        """`scale` is roughly the binding of the block's lowest level."""
        self.matrix = hamiltonian(system, transverse, inverse_r, axial)
        along = np.diagonal(axial.momentum_squared) / (2 * system.mu)
        kinetic = np.add.outer(np.diagonal(transverse), along).ravel()
        cut = max(_STIFF * scale + kinetic.min(), np.sort(kinetic)[min(len(kinetic), 8) - 1])
        soft, self._stiff = np.flatnonzero(kinetic <= cut), np.flatnonzero(kinetic > cut)
        basis = np.zeros((len(kinetic), len(soft)))
        basis[soft, np.arange(len(soft))] = 1
        reduced, metric = self.matrix[soft[:, None], soft], np.eye(len(soft))
        if len(self._stiff):
            rows = self.matrix[self._stiff]
            coupling, stiff = rows[:, soft], rows[:, self._stiff]
            np.einsum("ii->i", stiff)[...] += scale / 2
            self._factor, failed = dpotrf(stiff.T, lower=1, overwrite_a=1, clean=0)
            if failed:
                raise LinAlgError("the stiff functions hold a bound state")
            basis[self._stiff] = dressing = -dpotrs(self._factor, coupling, lower=1)[0]
            overlap = dressing.T @ dressing
            reduced += coupling.T @ dressing - scale / 2 * overlap
            metric += overlap
        self.energies, vectors, _ = dsygvd(reduced, metric)
        self.vectors = basis @ vectors

    def correct(self, residuals: Real, energies: Real, floor: Real) -> Real:
        """About |H - energy|^-1 times each column, with no denominator under its `floor`."""
        gaps = np.maximum(np.abs(self.energies[:, None] - energies), floor)
        result = self.vectors @ (self.vectors.T @ residuals / gaps)
        if len(self._stiff):
            result[self._stiff] += dpotrs(self._factor, residuals[self._stiff], lower=1)[0]
        return result


def radial_block(system: System, model: Model, radial: Radial, axial: Axial) -> Block:
    """Block s of the Hamiltonian, without its constant shift."""
    scale = depth(system, model, radial.s)
    return Block(system, landau_energy(system, radial), radial.potential(axial.z), axial, scale)
