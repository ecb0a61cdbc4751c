"""The depths at which each photon energy is solved: the layers, and more where it needs them.

At a resonance the X mode has a spike of opacity, about a thousandth of a scale height thick. On
the layers alone that would make false lines. So nodes close in on it from both sides, and the two
that meet there bound a cell of no thickness, in which the modes may convert. Above the first layer
nodes go on until the rest is transparent.
"""

import math
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled
from magnetion.star.transfer.feautrier import BOTTOM, CELL
from magnetion.star.transfer.resonance import Resonances
from magnetion.star.transfer.slab import Slab

_BESIDE = 1e-9  # in ln(column): from a resonance to the two nodes that bound it
_REACH = 0.3  # in ln(column): from a resonance to its outermost nodes
_WIDEST = 1.3  # the step in ln(distance) where only the whole optical depth matters
_TRANSPARENT = 1e-4  # the greatest optical depth of the topmost cell; grazing rays magnify it


class Depths(NamedTuple):
    """The nodes of some energies, end to end, each from the surface down; and their cells."""

    starts: Integers  # [energy + 1]: the first node of each, and then the number of nodes
    energy: Integers  # [node]: its index in the slab
    layer: Integers  # [node]: the layer above it
    share: Real  # [node]: of the way from there to the next layer
    halves: Real  # [(upper, lower), node]: the column of the cell under it, as its nodes share it
    width: Real  # [node]: that column, over all down to the next node
    under: Integers  # [node]: as in `feautrier`

    @property
    def mass(self) -> Real:
        """[node]: the column that belongs to it."""
        return self.halves[0] + np.roll(self.halves[1], 1)

    def from_layers(self, values: Real) -> Real:
        """values[layer, energy of the slab, ...] at the nodes."""
        above, below = values[self.layer, self.energy], values[self.layer + 1, self.energy]
        return above + ((below - above).T * self.share).T

    def to_layers(self, values: Real) -> Real:
        """[energy, layer, ...]: values[node, ...], handed back by the weights of `from_layers`."""
        shape = len(self.starts) - 1, self.layer[-1] + 2
        place = (self.energy - self.energy[0]) * shape[1] + self.layer
        rows = np.ascontiguousarray(values).reshape(len(values), -1)
        return _shared(rows, place, self.share, math.prod(shape)).reshape(*shape, *values.shape[1:])


@compiled
def _shared(rows: Real, place: Integers, share: Real, size: int) -> Real:
    """The sums of rows, each of which is shared between its place and the next."""
    found = np.zeros((size, rows.shape[1]))
    for i, n in enumerate(place):
        for column in range(rows.shape[1]):
            found[n, column] += (1 - share[i]) * rows[i, column]
            found[n + 1, column] += share[i] * rows[i, column]
    return found


def depths(slab: Slab, energies: range, resonances: Resonances, step: float) -> Depths:
    """The nodes of some energies, whose `resonances` these are.

    `step` is in the logarithm of the distance from a resonance that shows.
    """
    log_column, wide = slab.log_column, min(4 * step, _WIDEST)
    energy, x = _nodes(slab, np.array(energies), resonances, step, wide)
    starts = energy.searchsorted(np.arange(energies.start, energies.stop + 1))
    position = np.interp(x, log_column, np.arange(len(log_column), dtype=float))
    layer = np.minimum(position.astype(np.intp), len(log_column) - 2)

    # The trapezoid rule halves each cell. To share it as the distances from a resonance instead
    # makes the rule exact for the wings of the spike too, which fall as the distance squared.
    own = resonances.energy - energies.start
    which, count = _counted(np.diff(starts)[own])
    node = starts[own][which] + count
    offset = x[node] - resonances.log_column[which]
    nearness = np.bincount(node, 1 / (offset**2 + resonances.width[which] ** 2), len(x))
    distance = (nearness + _REACH**-2) ** -0.5
    upper = distance / (distance + np.roll(distance, -1))
    cells = np.maximum(np.diff(np.exp(x), append=0), 0)
    halves, width = cells * [upper, 1 - upper], cells / (np.exp(x) + cells)

    under = np.full(len(x), CELL)
    under[starts[own] + np.bincount(which[offset < 0], minlength=len(own)) - 1] = range(len(own))
    under[starts[1:] - 1] = BOTTOM
    return Depths(starts, energy, layer, position - layer, halves, width, under)


def _nodes(
    slab: Slab, energies: Integers, resonances: Resonances, step: float, wide: float
) -> tuple[Integers, Real]:
    """The energy and the ln(column) of each, in order."""
    common = np.r_[-np.inf, slab.log_column]
    energy, x = [np.repeat(energies, len(common))], [np.tile(common, len(energies))]

    first = (slab.opacity.absorption[0, energies] + slab.opacity.scattering[0, energies]).max(
        axis=1
    )
    which, count = _counted((np.log(first / _TRANSPARENT + 1e-300) + common[1]) / wide)
    energy.append(energies[which])
    x.append(common[1] - wide * (count + 1))

    steps = 1 / (1 / wide + resonances.exposure * (1 / step - 1 / wide))
    which, count = _counted((np.log(_REACH / np.maximum(resonances.width, 1e-8)) + 1.5) / steps)
    offsets = np.r_[_REACH * np.exp(-count * steps[which]), np.full(len(steps), _BESIDE)]
    which = np.tile(np.r_[which, np.arange(len(steps))], 2)
    near = resonances.log_column[which] + np.r_[offsets, -offsets]
    energy.append(resonances.energy[which][near < common[-1]])
    x.append(near[near < common[-1]])

    energies, nodes = np.concatenate(energy), np.concatenate(x)
    # Complex numbers sort by the real part first. This profits from the runs that are in order.
    order = np.argsort(energies + 1j * np.maximum(nodes, -1e300), kind="stable")
    return energies[order], nodes[order]


def _counted(ends: Real | Integers) -> tuple[Integers, Integers]:
    """All whole numbers from 0 to under each of `ends`: which end that is, and the number."""
    lengths = np.maximum(np.ceil(ends), 0).astype(np.intp)
    which = np.repeat(np.arange(len(lengths)), lengths)
    return which, np.arange(len(which)) - (np.cumsum(lengths) - lengths)[which]
