"""The heads of an atom's bands, which are sharper than any cell of the grid.

A line's energy has an extreme where the atom is at rest. So its band ends there in a jump, often of
several decades, and the flux leaves just beside it. The cells spread that jump over the next two,
which would close the gap by their width: 5% of a standard bin of cool hydrogen's spectrum. So
within that reach the cross section is read from the first clean cell on the same side of the head.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.matter.bands.narrow_lines import fade

_REACH = 2.5  # cells, from a head to the middle of one that has none of the other side's strength


class Heads(NamedTuple):
    """The heads that show in one polarization."""

    x: Real  # [head]: the position on the grid
    sharpness: Real  # [head]: from 0 for a jump by a factor of 2, to 1 for a factor of 4 and more

    @staticmethod
    def among(x: Real, cells: Real) -> "Heads":
        """The ones at the positions x that show in the densities cells[cell]."""
        logs, centres = np.log2(cells + 1e-300), np.arange(len(cells)) + 0.5
        below, above = np.interp([x - _REACH, x + _REACH], centres, logs)
        sharpness = fade(np.abs(above - below))
        return Heads(x[sharpness > 0], sharpness[sharpness > 0])

    def read_at(self, x: Real) -> Real:
        """Where the cells are read for these rising positions."""
        moved = x.copy()
        for head, sharpness in zip(*self, strict=True):
            near = slice(*x.searchsorted([head - _REACH, head + _REACH]))
            moved[near] += sharpness * (head + np.copysign(_REACH, x[near] - head) - moved[near])
        return moved
