"""Turn a sum over complex poles into lines and a continuum.

A pole at E - i h with the residue F adds Im[F / (E - i h - energy)] / pi to df/dw. One that is
nearer to the real axis than a fixed depth d is split in two. Its wings are those of a pole at that
depth, with the residue (h/d) Re F + i Im F, and go with the broad poles onto a grid. What is left
has no wings, and is a line. The unresolved end of a Rydberg series is a row of shallow poles that
belong to no level; each is smoothed, as twice a pole at d less one at 2d, which keeps its wings.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from magnetion.arrays import Array, Complex, Real
from magnetion.matter.sampled.fast.channels import CoupledStates

_DEPTH = 0.008  # of the photon energy, at least: the fine grid of a spectrum must resolve the rest


class Split(NamedTuple):
    """The poles of one N and parity."""

    is_line: Array
    half: Real  # each pole's half width
    depth: Real
    nodes: Real  # total energies, from the cut up
    direct: Real  # [pole, node]: the continuum is Re F times this,
    skew: Real  # plus Im F times this

    def continuum(self, residues: Complex) -> Real:
        """[level, node] from residues [pole, level]."""
        return residues.real.T @ self.direct + residues.imag.T @ self.skew


def split(states: CoupledStates, binding: float, highest: float, spacing: float) -> Split:
    """The poles, for levels bound by up to `binding`; `spacing` is `Resolution.pole_step`."""
    energy, least = states.energy, -states.cut
    half = np.where(states.bound, 0, np.maximum(-energy.imag, 0))
    depth = np.where(
        states.discrete, np.maximum(least, _DEPTH * (binding + np.abs(energy.real))), least
    )
    is_line = states.discrete & (half < depth)
    sunk = energy.real - 1j * np.maximum(half, depth)
    nodes = _nodes(sunk[~states.bound], states.cut, highest, spacing)
    at = np.maximum(nodes, 4 * least)  # under this the series' mean is flat
    shape = 1 / (np.where(states.bound, energy.real, sunk)[:, None] - at)
    smoothed = np.where(states.discrete, 0, np.maximum(1 - half / least, 0))
    some = np.flatnonzero(smoothed)
    shape[some] += smoothed[some, None] * (shape[some] - 1 / (sunk[some, None] - 1j * least - at))
    direct = shape.imag * np.where(is_line, half / depth, 1)[:, None]
    return Split(is_line, half, depth, nodes, direct / np.pi, shape.real / np.pi)


def _nodes(poles: Complex, low: float, high: float, spacing: float) -> Real:
    """Energies whose spacing follows the distance to the nearest pole."""
    near = poles[np.abs(poles) < 2 * high]
    offsets = np.sinh(np.arange(-8, 8.1, 1.0))
    trial = (near.real[:, None] - near.imag[:, None] * offsets).ravel()
    trial = np.unique(np.clip(np.r_[trial, low, high], low, high))
    middles = (trial[1:] + trial[:-1]) / 2
    distance = KDTree(np.c_[near.real, near.imag]).query(np.c_[middles, 0 * middles])[0]
    steps = np.r_[0, np.cumsum(np.diff(trial) / (spacing * distance))]
    return np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, trial)
