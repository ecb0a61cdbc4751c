"""The low spectrum of one diagonal block, and an approximation to its resolvent."""

import numpy as np
from scipy.linalg import LinAlgError
from scipy.linalg.lapack import dpotrf, dsygvd, dtrtri

from magnetion.arrays import Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.radial import RadialGrid
from magnetion.atom.bound.resolution import depth
from magnetion.atom.hamiltonian.matrices import hamiltonian, landau_energy
from magnetion.atom.system import Model, System

_STIFF = 3  # kinetic energies above this many depths barely respond to a level's own energy
_FREE = 30  # and above this many, barely to the potential
_CHEAP = 300  # so many functions are factorised in less time than a further iteration takes


class Block:
    """A block, its low spectrum, and an approximate resolvent.

    The stiff functions are folded into the soft ones by a Cholesky factorisation, which leaves a
    small and well-scaled eigenproblem with solutions `energies`. The first modes are its
    eigenvectors; the rest are stiff, and scaled to unit energy. In a large block the stiffest
    functions are nearly free, and are modes as they stand. So with modes as the rows of M, the
    resolvent is close to M' diag(1/(energies - E), 1) M.
    """

    def __init__(
        self, system: System, transverse: Real, inverse_r: Real, axial: Axial, scale: float
    ) -> None:
        """`scale` is roughly the binding of the block's lowest level."""
        self.matrix = hamiltonian(system.motion, transverse, inverse_r, axial)
        along = np.diagonal(axial.momentum_squared) / (2 * system.mu)
        kinetic = np.add.outer(np.diagonal(transverse), along).ravel()
        order = np.argsort(kinetic)
        n, size = np.searchsorted(kinetic[order] - kinetic.min(), [_STIFF * scale, _FREE * scale])
        n, size = min(max(8, n), len(order)), min(max(_CHEAP, size), len(order))
        self._held, self._free = np.sort(order[:size]), order[size:]
        self._scales = (np.diagonal(self.matrix)[self._free, None] + scale / 2) ** -0.5
        ordered = self.matrix.take(order[:size], 0).take(order[:size], 1)
        modes, reduced, metric = np.zeros((size, size)), ordered[:n, :n], np.eye(n)
        if n < size:
            ordered.ravel()[n * (size + 1) :: size + 1] += scale / 2
            factor, failed = dpotrf(ordered[n:, n:].T, lower=1)
            if failed:
                raise LinAlgError("the stiff functions hold a bound state")
            modes[n:, n:] = inverse = dtrtri(factor, lower=1, overwrite_c=1)[0]
            half = inverse @ ordered[n:, :n]
            modes[:n, n:] = dressing = -half.T @ inverse
            overlap = dressing @ dressing.T
            reduced, metric = reduced - half.T @ half - scale / 2 * overlap, metric + overlap
        self.energies, vectors, _ = dsygvd(reduced, metric)
        modes[:n, :n], modes[:n, n:] = vectors.T, vectors.T @ modes[:n, n:]
        self._modes = modes.take(np.argsort(order[:size]), 1)

    def lowest(self, count: int) -> Real:
        """The first soft eigenvectors, as [function, level]."""
        return self.from_modes(np.eye(len(self.matrix), min(count, len(self.energies))))

    def to_modes(self, columns: Real) -> Real:
        """M times columns[function, column]."""
        if not len(self._free):
            return self._modes @ columns
        return np.vstack([self._modes @ columns[self._held], self._scales * columns[self._free]])

    def from_modes(self, columns: Real) -> Real:
        """M' times columns[mode, column]."""
        result, held = np.empty(columns.shape), len(self._held)
        result[self._held] = self._modes.T @ columns[:held]
        result[self._free] = self._scales * columns[held:]
        return result


def radial_blocks(system: System, model: Model, grid: RadialGrid, axial: Axial) -> list[Block]:
    """The grid's blocks of the Hamiltonian, without their constant shifts."""
    return [
        Block(
            system, landau_energy(system.motion, radial), inverse_r, axial, depth(system, model, s)
        )
        for (s, radial), inverse_r in zip(
            grid.blocks.items(), grid.potentials(axial.z), strict=True
        )
    ]
