"""The problem along z as a function of the block s: solved at some s, and interpolated between.

With the ion's motion frozen, block s has the Hamiltonian

    H_s = p_z^2/2mu + (g/mu) a'a - Z/r,

which does not depend on N. So one table serves every N of an ion in a field. It holds each level's
energy e(s) and sizes, the elements between levels (`longitudinal`), and the continuum
(`frozen_continuum`). All are smooth in x = ln(1 + s), and are interpolated by the cubic through
four solved blocks. A positive quantity is interpolated in its logarithm, and an element after
the power of s by which it falls is taken out.

A `level` is a rank along z within one parity. A `column` is a level, or one of the two corrections
of `longitudinal`. A `node` is an s that is asked for, and need not be a whole number.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.system import Model, System
from magnetion.matter.sampled.frozen_continuum import frozen_continuum
from magnetion.matter.sampled.longitudinal import Longitudinal
from magnetion.matter.sampled.memo import Memo
from magnetion.matter.sampled.slices import block_slice


def _nodes() -> Real:
    """Every small s, then steps that grow to half an e-fold. Cubics then hold about 1e-5."""
    nodes = [0]
    while nodes[-1] < 1e15:
        nodes.append(nodes[-1] + max(1, int(nodes[-1] * min(0.7, 0.11 * np.log(nodes[-1] + 1)))))
    return np.array(nodes, dtype=float)


_NODES = _nodes()
_POSITIONS = np.log1p(_NODES)
# Cubic Lagrange interpolation on each run of four nodes.
_OTHERS = np.array([np.delete(np.arange(4), i) for i in range(4)])
_RUNS = np.lib.stride_tricks.sliding_window_view(_POSITIONS, 4)
_DENOMINATORS = (_RUNS[:, :, None] - _RUNS[:, _OTHERS]).prod(axis=-1)
# A circular force, and an overlap of two different levels, fall about as these powers of 1 + s.
_FORCE_POWER, _MIXING_POWER = 1.25, 0.75


class _Elements(NamedTuple):
    """A solved block's matrix elements. Under `beyond` = 1, corrections lack the listed levels."""

    along: Real  # of z: [beyond, parity, column, final level]
    forces: Real  # [beyond, alpha, parity, column, final level]
    log_continuum: Real  # ln G as [alpha, parity, level, energy]
    continuum_corrections: Real  # [alpha, correction, energy]
    overlaps: Real  # with the other levels of block s + 1: [parity, level, final level]


def interpolation(s: Real) -> tuple[list[float], Real]:
    """Some solved blocks, and their weights [s, solved] in any smooth function at these s."""
    position = np.log1p(s)
    first = np.maximum(np.searchsorted(_POSITIONS, position, side="right") - 2, 0)
    stencil = first[:, None] + np.arange(4)
    a, b, c, d = position - _POSITIONS[stencil.T]
    lagrange = np.array([b * c * d, a * c * d, a * b * d, a * b * c]).T / _DENOMINATORS[first]
    weights = np.zeros((len(s), first.max() + 4))
    np.put_along_axis(weights, stencil, lagrange, axis=1)
    used = np.flatnonzero(np.bincount(stencil[lagrange != 0]))
    return _NODES[used].tolist(), weights.take(used, axis=1)


class BlockTable:
    """The tables of `Longitudinal` and `FrozenContinuum` at the solved s."""

    def __init__(self, system: System, model: Model) -> None:
        self.system, self.model = system, model
        self._solved = Memo[float, Longitudinal](
            lambda s: Longitudinal(block_slice(system, model, s), model, round(s))
        )
        self.log_levels, self.elements = Memo(self._log_levels), Memo(self._elements)

    def at(self, s: Real) -> "Nodes":
        """The tables at any s. A value does not depend on which others were asked for."""
        return Nodes(self, s)

    def _log_levels(self, s: float) -> Real:
        """ln of the binding, <z^2>, <rho^2>, mismatch and excess: [5, parity, level]."""
        solved = self._solved(s)
        changes = np.maximum(solved.mismatch(), 1e-10 / (1 + s) ** 2)
        return np.log([-solved.energy, *solved.squared_sizes(), *changes])

    def _elements(self, s: float) -> _Elements:
        solved = self._solved(s)
        forces = np.array([solved.forces, solved.beyond(solved.forces)])
        logs, corrections = frozen_continuum(solved)
        forces[:, 1:] *= (1 + s) ** _FORCE_POWER
        if s == 0:  # nothing leads down from here; these only keep the interpolation smooth
            forces[:, -1], logs[-1] = -forces[:, 1], logs[1]
        along = np.array([solved.along, solved.beyond(solved.along)])
        overlaps = solved.mixing() * (1 + s) ** _MIXING_POWER
        return _Elements(along, forces, logs, corrections, overlaps)


class Nodes:
    """The tables at some s, each with the node as its first index."""

    def __init__(self, table: BlockTable, s: Real) -> None:
        self._table, self.s = table, np.maximum(s, 0)
        self._used, self._weights = interpolation(self.s)
        binding, self.z_squared, self.rho_squared, self.mismatch, self.excess = np.exp(
            self._interpolate(table.log_levels).swapaxes(0, 1)
        )
        self.energy = -binding
        """[node, parity, level], as are the sizes and the two parts of `Longitudinal.mismatch`."""

    def along(self, parity: int, beyond: bool = False) -> Real:
        """<z> as [node, column, final level]. `beyond`: as in `Longitudinal.beyond`."""
        return self._interpolate(lambda s: self._table.elements(s).along[int(beyond), parity])

    def forces(self, alpha: int, parity: int, beyond: bool = False) -> Real:
        """[node, column, final level]: of dV/dz, or of F over the root of the larger s."""
        forces = self._interpolate(
            lambda s: self._table.elements(s).forces[int(beyond), alpha, parity]
        )
        return forces * ((1 + self.s) ** (-_FORCE_POWER * abs(alpha)))[:, None, None]

    def mixing(self, parity: int) -> Real:
        """[node, level, final level]: the overlaps with the other levels of block s + 1."""
        mixing = self._interpolate(lambda s: self._table.elements(s).overlaps[parity])
        return mixing * ((1 + self.s) ** -_MIXING_POWER)[:, None, None]

    def log_continuum(self, alpha: int, parity: int, levels: slice) -> Real:
        """ln G as [node, level, energy]."""
        return self._interpolate(
            lambda s: self._table.elements(s).log_continuum[alpha, parity, levels]
        )

    def continuum_corrections(self, alpha: int) -> Real:
        """[node, correction, energy]: each one's amplitude over that of the tight level."""
        return self._interpolate(lambda s: self._table.elements(s).continuum_corrections[alpha])

    def _interpolate(self, table: Callable[[float], Real]) -> Real:
        values = np.array([table(s) for s in self._used])
        return (self._weights @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
