"""Integrals over photon energy of functions that are smooth but for a few known peaks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.matter.plasma.response import Resonance

_WIDEST = 0.1  # of a panel, in ln w
_LADDER = np.r_[0, 2.0 ** np.arange(-1, 50)]  # panel edges beside a peak, in half widths


class Rule(NamedTuple):
    """Rising nodes, their weights, and the first node of each bin."""

    w: Real
    weights: Real
    starts: Integers

    def integrals(self, values: Real) -> Real:
        """[..., bin], from values[..., node]."""
        return np.add.reduceat(values * self.weights, self.starts, axis=-1)


def resolving(edges: Real, peaks: Iterable[Resonance], order: int = 3) -> Rule:
    """Gauss's rule on panels that end at the bins' `edges`, and shrink towards each peak."""
    cuts = [np.exp(np.arange(np.log(edges[0]), np.log(edges[-1]), _WIDEST)[1:])]
    for energy, half_width in peaks:
        offsets = half_width * _LADDER[half_width * _LADDER < energy / 2]
        cuts += [energy - offsets, energy + offsets]
    inner = np.concatenate(cuts)
    panels = np.union1d(edges, inner[(inner > edges[0]) & (inner < edges[-1])])
    x, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(panels)[:, None] / 2
    nodes = panels[:-1, None] + half * (1 + x)
    return Rule(nodes.ravel(), (half * weights).ravel(), order * panels.searchsorted(edges[:-1]))


def gathered(means: Real, slices: Real, edges: Real) -> Real:
    """Means over bins, from the means over the `slices` into which they are cut."""
    starts = slices.searchsorted(edges[:-1])
    return np.add.reduceat(means * np.diff(slices), starts, axis=-1) / np.diff(edges)
