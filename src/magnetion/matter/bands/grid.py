"""The fine grid on which absorption is gathered before it is broadened.

A feature that covers many cells is put on a coarser copy of the grid, where it covers few. The
copies have cells 2, 4, 8, ... times as wide, and lie end to end in one array, the pyramid. Every
share is positive, so gaps stay empty.
"""

import numpy as np

from magnetion.arrays import Real

STEP = 1.5e-3
"""The width of a cell, relative to its energy."""

_LEVELS = 10


class FineGrid:
    """Cells that are even in ln(w + knee). A position counts cells from w = 0."""

    def __init__(self, knee: float, highest: float) -> None:
        self.ends = knee, highest
        self._knee, coarsest = knee, 2 ** (_LEVELS - 1)
        self.size = coarsest * (int(self.position(np.array(highest)) / coarsest) + 1)
        self.edges = self.energy(np.arange(self.size + 1.0))
        self.widths, self.centres = np.diff(self.edges), (self.edges[1:] + self.edges[:-1]) / 2
        self.starts = np.r_[0, np.cumsum(self.size >> np.arange(_LEVELS))]
        """Where each copy starts in the pyramid, and where the last ends."""

    def position(self, w: Real) -> Real:
        """Of each energy."""
        return np.log1p(w / self._knee) / STEP

    def energy(self, x: Real) -> Real:
        """At each position."""
        return self._knee * np.expm1(STEP * x)

    def cells_per_energy(self, w: Real) -> Real:
        """The slope of `position`."""
        return 1 / (STEP * (w + self._knee))
