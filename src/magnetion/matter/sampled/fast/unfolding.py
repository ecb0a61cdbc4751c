"""Mend the continuum of coupled channels as the photon nears the electron's cyclotron energy.

The channels fold the higher Landau levels in at the energy of a bound level. A fast electron is
nearer to them, and in a weak field its cross section then comes out low by several per cent. The
ion's motion has no part in that. So the continuum is multiplied by

    sum_s p_s G_s(E) / sum_s p_s G'_s(E),

where p_s is a level's weight in block s, G is the frozen continuum of that block's lowest level,
and G' is the same with the channels' folding. Only the innermost blocks reach such energies.
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.matter.sampled import frozen_continuum
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.fast.channels import CoupledChannels, CoupledStates
from magnetion.matter.sampled.memo import Memo

_BLOCKS = 3  # the rest take the ratio of the last: their G has died away where it matters
_FROM = 0.01  # of w_minus: under this the folding is good, and the factor is 1
_MOST = 0.3  # the largest logarithm of the factor; more is the noise of a vanishing G


class Unfolding:
    """The factor, for any level of these channels."""

    def __init__(self, channels: CoupledChannels, table: BlockTable) -> None:
        self._channels, self._table, self._both = channels, table, Memo(self._continua)
        self._energies = frozen_continuum.energies(table.system)

    def factor(self, states: CoupledStates, which: Integers, alpha: int, energy: Real) -> Real:
        """[level, energy], for the free electron's energies."""
        system, first = self._table.system, int(alpha < 0)
        if self._table.model.n_minus_max == 0 or states.s[-1] < first:
            return np.ones((len(which), len(energy)))
        s = np.maximum(states.s + max(alpha, 0), 0) ** abs(alpha)  # the square of the ladder
        weights = (np.abs(np.tensordot(states.C, states.vectors[..., which], 1)) ** 2).sum(axis=1)
        block = np.clip(states.s - first, 0, _BLOCKS - 1)
        true, folded = (weights.T * s) @ self._both((alpha, states.parity))[:, block] + 1e-300
        logs = np.log(true / folded)
        start = np.searchsorted(self._energies, _FROM * system.w_minus)
        logs = np.clip(logs - logs[:, start, None], -_MOST, _MOST)
        logs[:, :start] = 0
        return frozen_continuum.interpolated(system, logs, np.tile(energy, (len(which), 1)))

    def _continua(self, key: tuple[int, int]) -> Real:
        """G and G' as [2, block, energy]."""
        (alpha, parity), s = key, np.arange(_BLOCKS) + (key[0] < 0)
        true = np.exp(self._table.at(s * 1.0).log_continuum(alpha, parity, np.s_[:1])[:, 0])
        folded = [self._channels.frozen(each, alpha, parity, self._energies) for each in s.tolist()]
        return np.array([true, np.abs(folded)])
