"""The continuum of a slowly moving ion.

Its strength is that of the frozen blocks, averaged over s. Its edge opens in the same steps as
the sidebands of the last line of the series.
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.system import System
from magnetion.thermal import records
from magnetion.thermal.block_table import BlockTable
from magnetion.thermal.longitudinal import continuum_at, series_cut
from magnetion.thermal.records import ALPHAS, Continuum

_TAIL = np.geomspace(1e-4, 0.02, 8)
_SHARES = np.r_[_TAIL, np.linspace(0.035, 0.965, 63), 1 - _TAIL[::-1]]
_HAT = np.sign(_SHARES - 0.5) * (1 - np.sqrt(2 * np.minimum(_SHARES, 1 - _SHARES)))


def photon_grid(system: System) -> Real:
    """Photon energies on which a continuum's strength is nearly linear."""
    return np.exp(np.arange(np.log(2e-3), np.log(1.2 * system.g) + 0.11, 0.11))


def continuum_with_sidebands(
    table: BlockTable,
    s: Real,
    kind: tuple[int, int],
    states: tuple[Integers, Integers, Real],
    edges: tuple[Real, Real],
    smear: Real,
) -> tuple[Continuum, Real]:
    """The curves of some states of one (parity, alpha), and their values at w_plus.

    `states` holds their numbers, their ranks along z and their weights [node, state]. `edges`
    holds the photon energies [sideband, state] at which the continuum opens, in rising order, and
    the share of each. `smear` is the half width over which they are to be spread.
    """
    (parity, alpha), (lower, levels, weights), (opens, shares) = kind, states, edges
    grid, energy = photon_grid(table.system), table.energy(s)
    logs = table("continuum", s)[:, parity, :, ALPHAS.index(alpha)]
    if alpha:
        logs = logs + np.log(np.maximum(s + max(alpha, 0), 1e-30))[:, None, None]
    cut, cumulative = series_cut(energy[:, parity ^ (alpha == 0)]), np.cumsum(shares, axis=0)
    rank = np.minimum((cumulative[:, :, None] < _SHARES).sum(axis=0), len(opens) - 1)
    steps = np.take_along_axis(opens.T, rank, axis=1)
    mean = steps[:, np.abs(_SHARES - 0.5) < 0.35].mean(axis=1)
    steps -= mean[:, None]
    full, shift = np.empty((len(levels), len(grid))), np.empty(len(levels))
    for level in np.unique(levels):
        here, own = levels == level, energy[:, parity, level]
        strength = continuum_at(table.system, logs[:, level], grid + own[:, None])
        at_edge = np.exp(logs[:, level, :1]) * weights[:, here]
        total = at_edge.sum(axis=0)[:, None] + 1e-300
        is_open = grid > (cut - own)[:, None]
        # The mean over the open blocks alone, since the sidebands decide how much is open.
        share = at_edge.T @ is_open / total
        closed = 1e-4 * (1 - share)
        full[here] = (weights[:, here].T @ (strength * is_open) + closed * total) / (share + closed)
        shift[here] = mean[here] - (cut - own) @ at_edge / total[:, 0]

    spread, extra = steps.std(axis=1, keepdims=True), smear[:, None] * _HAT.std()
    steps += smear[:, None] * _HAT
    steps *= np.hypot(spread, extra) / (spread + extra + 1e-300)
    steps = np.maximum(mean[:, None] + steps, grid[0]) * (1 + 1e-9 * np.arange(len(_SHARES)))
    nodes = np.sort(np.hstack([steps, np.maximum(grid, steps[:, :1])]), axis=1)
    opened = np.r_[_SHARES[:-1], 1]
    strengths = [
        np.interp(x, edge, opened) * np.interp(x - moved, grid, curve)
        for x, edge, moved, curve in zip(nodes, steps, shift, full, strict=True)
    ]
    w_plus = table.system.w_plus
    at_cyclotron = [np.interp(w_plus, x, y, left=0) for x, y in zip(nodes, strengths, strict=True)]
    return records.curves(lower, alpha, nodes, np.array(strengths)), np.array(at_cyclotron)
