"""The longitudinal problem as a function of s: solved at some s, interpolated between."""

import numpy as np

from magnetion.arrays import Real
from magnetion.system import Model, System
from magnetion.thermal.longitudinal import Longitudinal
from magnetion.thermal.memo import Memo
from magnetion.thermal.slices import block_slice


def _nodes() -> Real:
    """Every small s, then steps that grow to half an e-fold."""
    nodes = [0]
    while nodes[-1] < 1e11:
        nodes.append(nodes[-1] + max(1, int(nodes[-1] * min(0.6, 0.08 * np.log(nodes[-1] + 1)))))
    return np.array(nodes, dtype=float)


_NODES = _nodes()
_POSITIONS = np.log1p(_NODES)
# Cubic Lagrange interpolation on each run of four nodes.
_OTHERS = np.array([np.delete(np.arange(4), i) for i in range(4)])
_RUNS = np.lib.stride_tricks.sliding_window_view(_POSITIONS, 4)
_DENOMINATORS = (_RUNS[:, :, None] - _RUNS[:, _OTHERS]).prod(axis=-1)


class BlockTable:
    """Interpolation is local, so a value does not depend on which other s were asked for."""

    def __init__(self, system: System, model: Model) -> None:
        self.system, self.model = system, model
        self._solved, self._shapes = Memo(self._solve), Memo(self._solve_shapes)
        self._strengths = Memo[float, dict[str, Real]](lambda s: self._solved(s).strengths())

    def _solve(self, s: float) -> Longitudinal:
        return Longitudinal(block_slice(self.system, self.model, s), self.model, round(s))

    def _solve_shapes(self, s: float) -> dict[str, Real]:
        return self._solved(s).shapes() | {"log_mismatch": np.log(self._solved(s).mismatch())}

    def __call__(self, name: str, s: Real) -> Real:
        """A table of `Longitudinal`, as [s, parity, level, ...]."""
        position = np.log1p(np.maximum(s, 0))
        first = np.maximum(np.searchsorted(_POSITIONS, position, side="right") - 2, 0)
        stencil = first[:, None] + np.arange(4)
        distances = position[:, None] - _POSITIONS[stencil]
        weights = np.zeros((len(s), stencil.max() + 1))
        weights[np.arange(len(s))[:, None], stencil] = (
            distances[:, _OTHERS].prod(axis=-1) / _DENOMINATORS[first]
        )
        used = np.flatnonzero(weights.any(axis=0))
        source = self._shapes if name.startswith("log_") else self._strengths
        values = np.array([source(node)[name] for node in _NODES[used].tolist()])
        return (weights[:, used] @ values.reshape(len(used), -1)).reshape(-1, *values.shape[1:])

    def energy(self, s: Real) -> Real:
        """Longitudinal energies [s, parity, level]."""
        return -np.exp(self("log_binding", s))
