"""The spectrum of an intact ion at one node of a table, as curves that are quick to read.

Summing an ion's lines costs far more than the transfer that uses them. So they are summed once, at
energies that resolve each. In each polarization, against x = ln w, the curves are

    ln[1 + sigma_absorbed/(free floor)],      ln[1 + sigma_scattered/(free floor)],      w chi

with `free` electrons for each nucleus. Between two energies a logarithm is a parabola, which is
exact for a Gaussian line. Its curvature is the harmonic mean of those on both sides, and so does
not overshoot at an edge (Amat, Donat, Liandrat & Trillo 2006, Found. Comput. Math. 6, 193).
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.system import System
from magnetion.compiled import compiled
from magnetion.matter.optics.kramers_kronig import ENERGIES
from magnetion.matter.optics.medium import Medium
from magnetion.matter.plasma.response import THOMSON

_FLOOR = 0.01  # of the free electrons' Thomson scattering: a cross section under this is as none
_STEP = 4e-3  # in x, between the signposts from which a search starts
_SIGNPOSTS = np.arange(np.log(ENERGIES[0]), np.log(ENERGIES[-1]), _STEP)
_EVERYWHERE = np.arange(_SIGNPOSTS[0] - 0.2, _SIGNPOSTS[-1] + 0.3, 0.1)  # also past the spectrum


def floor(system: System, w: Real) -> Real:
    """[alpha, w]. Across the field, scattering is weaker by (w/w_ce)^2."""
    across = np.minimum(w / system.w_minus, 1) ** 2
    return _FLOOR * THOMSON * np.array([np.ones(len(w)), across, across])


def traced(medium: Medium, free: float) -> Real:
    """[point, (x and the three curves)]: the points of each polarization, one after another."""
    parts = []
    for alpha, sigma in enumerate(medium.spectrum.polarizations):
        x = np.log(sigma.resolving())
        x = np.unique(np.r_[x[x > _EVERYWHERE[0]], _EVERYWHERE].astype(np.float32))
        w = np.exp(x, dtype=float)
        logs = np.log1p(sigma(w) / (free * floor(medium.system, w)[alpha]))
        parts.append(np.column_stack([x, *logs, w * medium.ion_chi(w)[alpha]]))
    return np.concatenate(parts, dtype=np.float32)


class Curves(NamedTuple):
    """The `traced` points, and the last one before each signpost [alpha, signpost]."""

    points: Real
    before: Integers

    @staticmethod
    def of(points: Real) -> "Curves":
        """With their signposts."""
        starts = np.flatnonzero(np.diff(points[:, 0], prepend=np.inf) < 0)
        parts = np.split(points[:, 0].astype(float), starts[1:])
        before = starts[:, None] + [x.searchsorted(_SIGNPOSTS) - 1 for x in parts]
        return Curves(points, before.astype(np.int32))


def read(nodes: list[Curves | None], w: Real) -> Real:
    """[node, curve, alpha, w]. A node that has no ions has no curves, and they are all 0."""
    x, found = np.log(w).clip(*_SIGNPOSTS[[0, -1]]), np.zeros((len(nodes), 3, 3, len(w)), "f")
    signposts = ((x - _SIGNPOSTS[0]) / _STEP).astype(np.intp)
    for curves, row in zip(nodes, found, strict=True):
        if curves is not None:
            _read(*curves, x, signposts, row)
    return found


@compiled
def _read(points: Real, before: Integers, x: Real, signposts: Integers, found: Real) -> None:
    for alpha in range(3):
        for n in range(len(x)):
            i = before[alpha, signposts[n]]
            while points[i + 1, 0] < x[n]:
                i += 1
            a, b, c, d = points[i - 1, 0], points[i, 0], points[i + 1, 0], points[i + 2, 0]
            for curve in range(1, 4):
                y = points[:, curve]
                slope = (y[i + 1] - y[i]) / (c - b)
                left = (slope - (y[i] - y[i - 1]) / (b - a)) / (c - a)
                right = ((y[i + 2] - y[i + 1]) / (d - c) - slope) / (d - b)
                bend = 2 * left * right / (left + right) if left * right > 0 else 0.0
                found[curve - 1, alpha, n] = y[i] + (x[n] - b) * (slope + bend * (x[n] - c))
