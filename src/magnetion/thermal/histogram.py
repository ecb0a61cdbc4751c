"""Smooth absorption on a fine fixed grid, sorted by Lorentzian width, and its poles."""

from collections.abc import Iterator

import numpy as np

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.bound.resolution import depth
from magnetion.system import Model, System

RESOLUTION = 4e-4  # of the grid, relative to the photon energy, under the ionization edges
_LOWEST = 0.02  # below this energy the grid is even
_WIDTH_RATIO = 1.35
_NARROWEST = 1e-9


class FineGrid:
    """Photon energies up to a little past the electron's cyclotron energy."""

    def __init__(self, system: System, model: Model) -> None:
        self._knee = 4 * depth(system, model, 0) + 10 * system.w_plus
        trial = _LOWEST * np.expm1(np.linspace(0, np.log1p(1.1 * system.g / _LOWEST), 200_000))
        positions = self._position(trial)
        self.edges = np.interp(np.arange(positions[-1]), positions, trial)
        self.steps, self.centres = np.diff(self.edges), (self.edges[1:] + self.edges[:-1]) / 2

    def _position(self, w: Real) -> Real:
        return (np.log1p(w / _LOWEST) - 0.9 * np.log1p(w / self._knee)) / RESOLUTION

    def cell(self, w: Real) -> Integers:
        """The cell that holds each energy, or the nearest."""
        return np.clip(self._position(np.maximum(w, 0)).astype(int), 0, len(self.steps) - 1)

    def integrals(self, x: Real, bends: Real, cell: Integers) -> Real:
        """The cell integrals of a piecewise linear function whose slope changes by `bends` at x.

        It is summed from above, where it is smallest. Under its support only round-off is left.
        """
        size, inside = len(self.steps), x - self.edges[cell]
        slopes = np.cumsum(np.bincount(cell, bends, size)[::-1])[::-1]
        beyond = np.append(slopes[1:], 0)
        rise = beyond * self.steps + np.bincount(cell, bends * inside, size)
        at_top = np.append(np.cumsum(rise[:0:-1])[::-1], 0)
        areas = self.steps * (at_top + beyond * self.steps / 2)
        areas += np.bincount(cell, bends * inside**2 / 2, size)
        noise = 1e-14 * np.abs(bends).max(initial=0) * self.edges[cell.max(initial=0) + 1]
        areas[: cell.min(initial=0)] = 0
        return np.where(
            areas > noise * self.steps * (self.edges[:-1] < x[np.argmax(np.abs(bends))]), areas, 0
        )


def counting(lengths: Integers) -> Integers:
    """0, 1, ..., length - 1 for each length, end to end."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def width_classes(widths: Real) -> Iterator[tuple[float, Integers, Real]]:
    """A ladder of widths; for each rung, the members and their shares, keeping every mean width."""
    widths = np.maximum(widths, _NARROWEST)
    if len(widths) and widths.min() == widths.max():
        yield float(widths[0]), np.arange(len(widths)), np.ones(len(widths))
        return
    rungs = np.floor(np.log(widths) / np.log(_WIDTH_RATIO)).astype(np.int16)
    upper = (widths / _WIDTH_RATIO ** rungs.astype(float) - 1) / (_WIDTH_RATIO - 1)
    order = np.argsort(rungs, kind="stable")
    ordered = rungs[order]
    for rung in np.union1d(rungs, rungs + 1).tolist():
        start, middle, stop = np.searchsorted(ordered, [rung - 1, rung, rung + 1])
        members = order[start:stop]
        shares = np.r_[upper[members[: middle - start]], 1 - upper[members[middle - start :]]]
        yield _WIDTH_RATIO**rung, members, shares


class Histogram:
    """Areas in the cells of a grid, each with a Lorentzian width."""

    def __init__(self, grid: FineGrid) -> None:
        self.grid, self._areas = grid, dict[float, Real]()

    def add(self, width: float, areas: Real) -> None:
        """Add cell areas that are to be broadened by this full width."""
        self._areas[width] = self._areas.get(width, 0) + areas

    def poles(self) -> Iterator[tuple[Complex, Array]]:
        """Poles and weights for `bin_means`, never so far apart that they show as a comb."""
        grid = self.grid
        narrow, moment = np.zeros(len(grid.steps)), np.zeros(len(grid.steps))
        for width, areas in self._areas.items():
            coarse, fine = np.searchsorted(grid.steps, [width / 5, 2.5 * width])
            narrow[fine:] += areas[fine:]  # here the wings are linear in the width
            moment[fine:] += width * areas[fine:]
            yield _smoothed(grid, np.arange(coarse, fine), areas[coarse:fine], width)
            if coarse:  # cells far narrower than the width are merged
                position = grid.centres[:coarse] * (5 / width)
                left, size = position.astype(int), int(position[-1]) + 2
                right = areas[:coarse] * (position - left)
                merged = np.bincount(left, areas[:coarse] - right, size)
                merged += np.bincount(left + 1, right, size)
                used = np.flatnonzero(merged)
                yield used * width / 5 - 0.5j * width, merged[used]
        yield _smoothed(grid, np.arange(len(narrow)), narrow, moment / (narrow + 1e-300))


def _smoothed(
    grid: FineGrid, cells: Integers, areas: Real, width: Real | float
) -> tuple[Complex, Array]:
    """Each cell as the profile 1/(x^4 + 4 h^4), with h its size, broadened by the width."""
    # Sharpen first, by as much as that profile will blur, where this leaves every area positive.
    density, limit = areas / grid.steps[cells], np.minimum(areas[1:], areas[:-1]) / 4
    flux = np.clip(25 / 24 * np.diff(density) * grid.steps[cells][1:], -limit, limit)
    areas = areas - np.diff(np.r_[0, flux, 0])[: len(areas)]
    used = areas > 0
    h, centre = grid.steps[cells][used], (grid.centres[cells] - 0.5j * width)[used]
    poles = np.r_[centre + h * (1 - 1j), centre - h * (1 + 1j)]
    return poles, np.r_[areas[used] * (1 + 1j), areas[used] * (1 - 1j)] / 2
