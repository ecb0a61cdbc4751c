"""A forest of lines, solved at a few of its energies.

An ion's spectrum needs some ten thousand energies, and most of them are alike: the wings of
different lines, or the gaps between them. So all are solved in a coarse atmosphere, and sorted
into groups that lie close together, are about as bright, and come from about the same depth. In a
finer atmosphere only one energy of each group is solved. The others keep the ratio to it that they
had in the coarse one, so no line is lost.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.star.atmosphere import energies
from magnetion.star.atmosphere.budget import FluxBudget

# How unlike two energies are, per unit of ln E, of ln(flux), of the mean ln(column) of their
# origin and of its spread, and of the O mode's share.
_SCALES = np.array([4.0, 1.0, 0.25, 0.25, 1.0])
_WIDEST = 0.02  # the rms spread of a group in ln E
_LEAK = 0.02  # of the tolerance: the share of the whole flux that a group may miss at any depth


class Groups(NamedTuple):
    """Many energies, and the few that are solved for them."""

    ev: Real  # all
    solved: Real  # rising
    group: Integers  # for each of all, its place among the solved
    ratio: Real  # of its flux to that one's

    @staticmethod
    def single(ev: Real) -> "Groups":
        """Each energy by itself."""
        return Groups(ev, ev, np.arange(len(ev)), np.ones(len(ev)))

    @property
    def weights(self) -> Real:
        """The weights of the solved energies in an integral over E."""
        return np.bincount(self.group, energies.weights(self.ev) * self.ratio).astype(float)

    def expanded(self, values: Real) -> Real:
        """values[solved, ...] at all energies."""
        return (values[self.group].T * self.ratio).T

    def bin_means(self, values: Real, edges: Real) -> Real:
        """[bin, ...]: the means of values[solved, ...] between rising edges."""
        return energies.bin_means(self.ev, self.expanded(values), edges)

    def within(self, part: slice) -> "Groups":
        """The groups that hold a part of `ev`."""
        needed, group = np.unique(self.group[part], return_inverse=True)
        return Groups(self.ev[part], self.solved[needed], group, self.ratio[part])

    def beside(self, added: Real) -> "Groups":
        """With further energies, which are each solved."""
        solved, ev = np.union1d(self.solved, added), np.r_[self.ev, added]
        stand_ins, order = np.concatenate([self.solved[self.group], added]), np.argsort(ev)
        group = solved.searchsorted(stand_ins)
        return Groups(ev[order], solved, group[order], np.r_[self.ratio, 1 + 0 * added][order])


def grouped(light: FluxBudget, log_column: Real, tolerance: float) -> Groups:
    """Halve groups until each one's spread, times its share of a bin's flux, is tolerable.

    Each must also carry the flux of its members at every depth. Deep layers are cooled by photons
    that never reach the surface, and so count for nothing in any bin.
    """
    flux, x = light.flux.sum(axis=1), np.log(light.ev)
    origin = light.origin / light.origin.sum(axis=1, keepdims=True)
    log_column = np.r_[log_column, log_column[-1]]  # with the floor
    depth = origin @ log_column
    thickness = np.sqrt(np.maximum(origin @ log_column**2 - depth**2, 0))
    traits = _SCALES * np.column_stack([x, np.log(flux), depth, thickness, light.flux[:, 1] / flux])
    level, extent = energies.local_level(light.ev, flux, light.ev), light.weights / light.ev
    # A dark line has little of the flux, but it heats the outer layers.
    faint = np.minimum(level / (energies.FAINT * level.max()), 1)
    weight = extent / energies.BIN * (0.3 + light.ev * flux / level) * (faint + 1e-3)
    carried = light.at_depths / light.total(flux)

    group = np.zeros(len(x), np.intp)
    while True:
        total = np.bincount(group, weight)
        means = np.column_stack([np.bincount(group, weight * each) / total for each in traits.T])
        offsets = traits - means[group]
        variances = np.array([np.bincount(group, weight * each**2) / total for each in offsets.T])
        # The most typical member of each stands for it.
        order = np.lexsort(((offsets**2).sum(axis=1), group))
        starts = np.searchsorted(group[order], np.arange(len(total)))
        typical = order[starts]
        ratio = flux / flux[typical][group]
        missed = light.weights[:, None] * (carried - ratio[:, None] * carried[typical][group])
        leaks = np.abs(np.add.reduceat(missed[order], starts)).max(axis=1) > _LEAK * tolerance
        wide = variances[0] > (_SCALES[0] * _WIDEST) ** 2
        split = wide | leaks | (total * np.sqrt(variances.sum(axis=0)) > tolerance)
        along = np.where(wide, 0, variances.argmax(axis=0))[group]
        upper = split[group] & (offsets[np.arange(len(x)), along] > 0)
        halves, group = np.unique(2 * group + upper, return_inverse=True)
        if len(halves) == len(total):
            break

    rank = np.argsort(np.argsort(typical))
    return Groups(light.ev, light.ev[np.sort(typical)], rank[group], ratio)
