"""The depths at which one photon energy is solved: the layers, and more where it needs them.

At a resonance the X mode has a spike of opacity, about a thousandth of a scale height thick. On
the layers alone that would make false lines. So nodes close in on it from both sides, and the two
that meet there bound a cell of no thickness, in which the modes may convert. Above the first layer
nodes go on until the rest is transparent.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.star.transfer.resonance import Resonances

_BESIDE = 1e-9  # in ln(column): from a resonance to the two nodes that bound it
_REACH = 0.3  # in ln(column): from a resonance to its outermost nodes
_WIDEST = 1.3  # the step in ln(distance) where only the whole optical depth matters
_TRANSPARENT = 1e-4  # the greatest optical depth of the topmost cell; grazing rays magnify it


class Depths(NamedTuple):
    """Nodes from the surface down, and the cells between them."""

    layer: Integers  # [node]: the layer above it
    share: Real  # [node]: of the way from there to the next layer
    halves: Real  # [(upper, lower), cell]: the column that belongs to each of its two nodes
    jumps: Integers  # the cell of each resonance

    @property
    def mass(self) -> Real:
        """[node]: the column that belongs to it."""
        mass = np.zeros(len(self.layer))
        mass[:-1] = self.halves[0]
        mass[1:] += self.halves[1]
        return mass

    def from_layers(self, values: Real) -> Real:
        """values[layer, ...] at the nodes."""
        above, below = values[self.layer], values[self.layer + 1]
        return above + ((below - above).T * self.share).T

    def to_layers(self, values: Real, layers: int) -> Real:
        """Hand values[node] back with the weights of `from_layers`, which keeps their sum."""
        above = np.bincount(self.layer, values * (1 - self.share), layers)
        return np.add(above, np.bincount(self.layer + 1, values * self.share, layers))


def depths(log_column: Real, resonances: Resonances, opacity: float, step: float) -> Depths:
    """The nodes of one energy.

    Args:
        log_column: Of the layers.
        resonances: Those of this energy.
        opacity: The greatest in the first layer.
        step: In the logarithm of the distance from a resonance that shows.
    """
    wide = min(4 * step, _WIDEST)
    above = np.log(opacity / _TRANSPARENT + 1e-300) + log_column[0]
    x = [log_column[0] - np.arange(wide, above + wide, wide), log_column]
    steps = 1 / (1 / wide + resonances.exposure * (1 / step - 1 / wide))
    for centre, width, own in zip(resonances.log_column, resonances.width, steps, strict=True):
        offsets = _REACH * np.exp(-np.arange(0, np.log(_REACH / max(width, 1e-8)) + 1.5, own))
        near = centre + np.concatenate([offsets, -offsets, [_BESIDE, -_BESIDE]])
        x.append(near[near < log_column[-1]])
    nodes = np.sort(np.concatenate([[-np.inf], *x]))
    position = np.interp(nodes, log_column, np.arange(len(log_column), dtype=float))
    layer = np.minimum(position.astype(np.intp), len(log_column) - 2)

    # The trapezoid rule halves each cell. To share it as the distances from a resonance instead
    # makes the rule exact for the wings of the spike too, which fall as the distance squared.
    upper = np.full(len(nodes) - 1, 0.5)
    if len(resonances.width):
        squares = (nodes[1:, None] - resonances.log_column) ** 2 + resonances.width**2
        distance = (1 / squares).sum(axis=1) + _REACH**-2
        distance **= -0.5
        upper[1:] = distance[:-1] / (distance[:-1] + distance[1:])
    halves = np.diff(np.exp(nodes)) * [upper, 1 - upper]
    return Depths(layer, position - layer, halves, nodes.searchsorted(resonances.log_column) - 1)
