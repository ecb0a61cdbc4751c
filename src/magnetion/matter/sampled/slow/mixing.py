"""The coupling between surfaces, to first order.

T takes level nu of block s to level nu' of block s + 1 with their overlap O. So two states f and g
of different surfaces are coupled by W = <chi_f| U O + O' U' |chi_g>, where U is the part of T that
raises s. Then f holds the amplitude W/(E_f - E_g) of g. Near a crossing that is capped as in a
problem of two levels, so that with d = E_f - E_g

    K[f, g] = 2 W / (d + sign(d) sqrt(d^2 + 4 W^2)).

Only pairs with g on one of the lowest surfaces are kept: the others lie close together, and merely
pass strength between neighbouring lines. Both indices run over (surface, rank on it).
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.matter.sampled.slow.wells import Well

_LOWEST = 3  # surfaces, whose mixing with the others moves strength far; the cost grows with them


class Mixing:
    """The amplitudes K[f, g] among the states of one parity, numbered by surface and rank."""

    def __init__(
        self, well: Well, energy: Real, vectors: Real, overlaps: Real, applies: bool
    ) -> None:
        """`overlaps` is [node, level, final level], and the rest is as in `SurfaceStates`.

        Unless it `applies`, the states are left as they are.
        """
        self._vectors, (count, n) = vectors, energy.shape
        self.applies = applies
        self._K, self._norms = np.zeros((count * n, 0)), np.ones(count * n)
        if not self.applies:
            return
        # Single precision is ample for a correction of the first order.
        lowered, vectors, overlaps = (
            each.astype(np.float32)
            for each in (well.hopping(np.eye(n))[1] @ vectors, vectors, overlaps)
        )
        low, O = slice(_LOWEST), overlaps[:, :count, :count].transpose(2, 0, 1)[..., None]
        right = O[:, :, low] * vectors[low].transpose(1, 0, 2)  # [f's surface, node, g's, g]
        W = lowered.transpose(0, 2, 1) @ right.reshape(count, n, -1)
        right = overlaps[:, :count, low].transpose(1, 0, 2)[..., None] * lowered[low].transpose(
            1, 0, 2
        )
        W += vectors.transpose(0, 2, 1) @ right.reshape(count, n, -1)
        W, gaps = W.reshape(count * n, -1), energy.reshape(-1, 1) - energy[low].ravel()
        gaps = gaps.astype(np.float32)
        K = 2 * W / (gaps + np.copysign(np.sqrt(gaps * gaps + 4 * W * W) + 1e-30, gaps))
        self._K = K.astype(float)
        self._squares = squares = K * K
        self._depths = np.abs(gaps) / ((5 / 8) ** 0.5 * well.system.Z)
        self._norms += squares.sum(axis=1)
        self._norms[: K.shape[1]] += squares[K.shape[1] :].sum(axis=0)
        self._norms **= -0.5

    def of_finals(self, elements: Real) -> Real:
        """Elements [surface, rank, ...] of the unmixed states, for the mixed ones."""
        if not self.applies:
            return elements
        K, flat = self._K, elements.reshape(len(self._K), -1)
        low = K.shape[1]
        mixed = flat + K @ flat[:low]
        mixed[:low] -= K[low:].T @ flat[low:]
        return (mixed * self._norms[:, None]).reshape(elements.shape)

    def squared_sizes(self, unmixed: Real) -> Real:
        """The mean of r^2 or z^2 in each mixed state, from that [surface, rank] in the unmixed.

        A tight state near a Rydberg level takes on some of that level's size. Further off, the
        tails of the series cancel, and its admixture has the size of a level that is bound more
        deeply by the gap. A 1D Coulomb level of binding b has the rms size sqrt(5/8) Z/b.
        """
        if not self.applies:
            return unmixed
        squares, flat, depth = self._squares, unmixed.ravel(), self._depths
        low, inverse = squares.shape[1], (flat**-0.5).astype(np.float32)
        total = flat + (squares / (inverse[:low] + depth) ** 2).sum(axis=1)
        total[:low] += (squares[low:] / (inverse[low:, None] + depth[low:]) ** 2).sum(axis=0)
        return (total * self._norms**2).reshape(unmixed.shape)

    def components(self, level: Integers, rank: Integers) -> Real:
        """Some mixed states, as [surface, node, state]."""
        (count, n), K = self._vectors.shape[:2], self._K
        index, low = level * n + rank, K.shape[1]
        amplitudes = np.zeros((count * n, len(index)))
        amplitudes[:low] = K[index].T
        amplitudes[low:, index < low] = -K[low:, index[index < low]]
        amplitudes[index, np.arange(len(index))] = 1
        return self._vectors @ (amplitudes * self._norms[index]).reshape(count, n, -1)
