"""The beam patterns of many atmospheres, as a few principal components along each of their axes.

A pattern is a mode's intensity along a ray, over the `Beam.rms` in that bin:

    pattern[node, mode, bin, ray] = sum over r, k and j of
                                    nodes[node, r] core[r, k, j] rays[k, ray] bins[j, mode, bin]

That is Tucker's decomposition, by truncated singular values (De Lathauwer, De Moor & Vandewalle
2000, SIAM J. Matrix Anal. Appl. 21, 1253). A star then sums some thirty components in place of all
rays, and an atlas of hundreds of atmospheres fits into a few megabytes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from magnetion.arrays import Real
from magnetion.lazy import cached_property
from magnetion.star.rebinning import moved
from magnetion.star.transfer.beam import Beam, RayGrid

FINE = 0.001, 0.001, 0.001
"""The rms error of a pattern that each truncation may add: of the rays, the bins and the nodes."""

_SAMPLED = 4_000_000  # numbers from which the components of the rays are found
_NO_WEIGHT = 1e-6
_FINER = 4  # a `table` has so many steps in each of the grid's


@dataclass(frozen=True)
class Beams:
    """The patterns as they were solved. They are read one node at a time.

    Attributes:
        solved: Gives the light of a node.
        edges: [node, edge]: the common bins, as they lie at each node's field.
        tolerances: The errors allowed to their truncation, as in `FINE`.
    """

    solved: Callable[[int], Beam]
    edges: Real
    tolerances: tuple[float, float, float] = FINE
    error = 0.0

    @property
    def grid(self) -> RayGrid:
        """Their rays."""
        return self.solved(0).grid

    def along(self, rays: Real, weights: Real) -> Real:
        """[sum, mode, bin]: the sums rays[sum, ray] of the pattern with these weights of nodes."""
        used = np.flatnonzero(np.abs(weights) > _NO_WEIGHT).tolist()
        return np.asarray(sum(weights[n] * self._projected(n, rays) for n in used))

    def truncated(self) -> "Beaming":
        """Their principal components."""
        grid, count, (of_rays, of_bins, of_nodes) = self.grid, len(self.edges), self.tolerances
        size, random = len(grid.rays.mu), np.random.default_rng(0)
        each, metric = max(_SAMPLED // size // count, 1), np.sqrt(grid.importance)
        every = (_pattern(self.solved(n)).reshape(-1, size) for n in range(count))
        some = np.concatenate([rows[random.permutation(len(rows))[:each]] for rows in every])
        rays = _components(some * metric, of_rays**2)
        spectra = np.array([self._projected(n, rays * metric).astype("f4") for n in range(count)])
        flat = spectra.reshape(count * len(rays), -1)
        bins = _components(flat, of_bins**2 * flat.shape[1] / len(rays))
        whole = (flat @ bins.T).reshape(count, -1)
        core = _components(whole, of_nodes**2 * flat.shape[1])
        return Beaming(
            grid,
            whole @ core.T,
            core.reshape(-1, len(rays), len(bins)),
            (rays / metric).astype(np.float32),
            bins.reshape(len(bins), *spectra.shape[2:]),
            math.hypot(*self.tolerances),
        )

    def _projected(self, n: int, rays: Real) -> Real:
        """[sum, mode, common bin]: the sums rays[sum, ray] of one node's pattern."""
        beam = self.solved(n)
        sums = _pattern(beam) @ rays.T.astype(np.float32)
        return moved(np.moveaxis(sums, -1, 0), beam.edges, self.edges[n])


@dataclass(frozen=True)
class Beaming:
    """The factors above, for the rays of a `grid`."""

    grid: RayGrid
    nodes: Real
    core: Real
    rays: Real
    bins: Real
    error: float  # the rms error of a pattern

    def along(self, rays: Real, weights: Real) -> Real:
        """[sum, mode, bin]: the sums rays[sum, ray] of the pattern with these weights of nodes."""
        return np.tensordot(rays @ self.rays.T @ self.mixed(weights[None])[0], self.bins, 1)

    def truncated(self) -> "Beaming":
        """Itself."""
        return self

    def mixed(self, weights: Real) -> Real:
        """[place, k, j]: the core for the weights[place, node] of the nodes."""
        found = weights.astype(np.float32) @ self.nodes @ self.core.reshape(len(self.core), -1)
        return found.reshape(len(weights), *self.core.shape[1:])

    @cached_property
    def table(self) -> Real:
        """[zenith, angle, turn, k]: the components of the rays, so close that straight lines serve.

        The steps are even in the variables of `transfer.beam`. The last turn is the first again.
        """
        grid = self.grid
        of_mu, of_angle = [np.linspace(x[0], x[-1], _FINER * len(x)) for x in grid.axes]
        turns = np.linspace(0, 2 * np.pi, _FINER * (grid.turns - 1) + 1)
        found = self.rays.T.reshape(*grid.shape, -1)
        for axis, matrix in enumerate(grid.along_axes(of_mu, of_angle, turns)):
            found = np.moveaxis(np.tensordot(matrix.astype(np.float32), found, (1, axis)), 0, axis)
        return np.ascontiguousarray(found, np.float32)


def _pattern(beam: Beam) -> Real:
    """[mode, bin, ray]. Where a float cannot hold the light, it is taken to be even."""
    rms = beam.rms[:, None]
    found = beam.intensity / np.maximum(rms, 1e-30).astype(np.float32)
    return np.where(rms > 1e-30, found, np.float32(0.5**0.5))


def _components(rows: Real, allowed: float) -> Real:
    """[component, column]: the fewest that leave of each row a mean sum of squares this small."""
    is_wide, rows = rows.shape[0] < rows.shape[1], rows.astype(float)
    squares, vectors = eigh(rows @ rows.T if is_wide else rows.T @ rows, driver="evd")
    kept = np.cumsum(squares) > allowed * len(rows)
    kept[-1] = True
    found = vectors[:, kept].T
    if is_wide:
        found = found @ rows / np.sqrt(squares[kept, None])
    return np.ascontiguousarray(found[::-1], np.float32)
