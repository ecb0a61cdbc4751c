"""The problem along z as a function of s: solved at some s, and interpolated between."""

from collections.abc import Callable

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
_FORCE_POWER, _MIXING_POWER = (
    1.25,
    0.75,
)  # they fall about as these powers of s, which are taken out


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
        self.shapes, self.strengths = Memo(self._shapes), Memo(self._strengths)

    def at(self, s: Real) -> "Nodes":
        """The tables at any s. A value does not depend on which others were asked for."""
        return Nodes(self, s)

    def _shapes(self, s: float) -> Real:
        solved = self._solved(s)
        changes = np.maximum(solved.mismatch(), 1e-10 / (1 + s) ** 2)
        return np.log([-solved.energy, *solved.squared_sizes(), *changes])

    def _strengths(self, s: float) -> tuple[Real, ...]:
        solved = self._solved(s)
        forces, (logs, borrowed) = (
            np.array([solved.forces, solved.beyond(solved.forces)]),
            frozen_continuum(solved),
        )
        forces[:, 1:] *= (1 + s) ** _FORCE_POWER
        if s == 0:  # nothing leads down from here; these only keep the interpolation smooth
            forces[:, -1], logs[-1] = -forces[:, 1], logs[1]
        along = np.array([solved.along, solved.beyond(solved.along)])
        return along, forces, logs, borrowed, solved.mixing() * (1 + s) ** _MIXING_POWER


class Nodes:
    """The tables at some s, each with the node as its first index."""

    def __init__(self, table: BlockTable, s: Real) -> None:
        self._table, self.s = table, np.maximum(s, 0)
        self._used, self._weights = interpolation(self.s)
        binding, self.z_squared, self.rho_squared, self.mismatch, self.excess = np.exp(
            self._mix(table.shapes).swapaxes(0, 1)
        )
        self.energy = -binding
        """[node, parity, level], as are the sizes and the two parts of `Longitudinal.mismatch`."""

    def along(self, parity: int, beyond: bool = False) -> Real:
        """[node, column, final level]. With `beyond`, the corrections lack the listed levels."""
        return self._mix(lambda s: self._table.strengths(s)[0][int(beyond), parity])

    def forces(self, alpha: int, parity: int, beyond: bool = False) -> Real:
        """[node, column, final level]."""
        forces = self._mix(lambda s: self._table.strengths(s)[1][int(beyond), alpha, parity])
        return forces * ((1 + self.s) ** (-_FORCE_POWER * abs(alpha)))[:, None, None]

    def mixing(self, parity: int) -> Real:
        """[node, level, final level]."""
        mixing = self._mix(lambda s: self._table.strengths(s)[4][parity])
        return mixing * ((1 + self.s) ** -_MIXING_POWER)[:, None, None]

    def log_continuum(self, alpha: int, parity: int, levels: slice) -> Real:
        """ln G as [node, level, energy]."""
        return self._mix(lambda s: self._table.strengths(s)[2][alpha, parity, levels])

    def borrowed(self, alpha: int) -> Real:
        """[node, correction, energy]."""
        return self._mix(lambda s: self._table.strengths(s)[3][alpha])

    def _mix(self, table: Callable[[float], Real]) -> Real:
        values = np.array([table(s) for s in self._used])
        return (self._weights @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
