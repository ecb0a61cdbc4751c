"""Strength on the fine grid, sorted into classes of width as it is put down."""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.shape import RATIO, Profile, between_classes

_FINEST = 0.3  # of the smallest cell: a width under this shows only in its wings
_DITHER = (0.966 * (np.arange(233) * 144 % 233 + 0.5) / 233).astype(np.float32)
"""Added in turn before classes are rounded down. So many lines of one width keep that mean width:
the mean of this is under 1/2, since the classes widen geometrically."""


class Histogram:
    """Pyramids, one for each class of widths and one for no width."""

    def __init__(self, grid: FineGrid, profile: Profile, widest: float, narrowest: float) -> None:
        first = int(np.floor(profile.rung(max(narrowest, _FINEST * grid.widths[0]))))
        self.grid, self._profile = grid, profile
        self.classes = range(first - 1, max(int(profile.rung(widest)), first) + 3)
        self._pyramids = np.zeros((len(self.classes) + 1, grid.pyramid))

    def classed(self, width: Real, exactly: bool) -> list[tuple[Integers, Real | float]]:
        """Rows and shares that stand for these widths."""
        rung, first = self._profile.rung(width), self.classes.start + 1
        floored = np.maximum(rung, first)
        if exactly:
            lowest, shares = between_classes(floored)
            found = [(lowest + (i + 1 - self.classes.start), shares[i]) for i in range(3)]
        else:
            dithered = floored + np.tile(_DITHER, len(rung) // len(_DITHER) + 1)[: len(rung)]
            found = [((dithered + (1 - self.classes.start)).astype(np.intp), np.ones(1))]
        if rung.min(initial=first) >= first:
            return [*found]
        scale = RATIO ** (rung - floored)
        return [*((row, share * scale) for row, share in found), (0 * found[0][0], 1 - scale)]

    def add(
        self, places: Integers, areas: Real, classed: list[tuple[Integers, Real | float]]
    ) -> None:
        """Add areas [..., feature] at places in the pyramid."""
        for row, share in classed:
            at = places + row * self.grid.pyramid
            np.add.at(self._pyramids.ravel(), at.ravel(), (areas * share).ravel())

    def cells(self) -> Real:
        """[row, cell]. Nothing can be added afterwards."""
        return self.grid.flattened(self._pyramids)
