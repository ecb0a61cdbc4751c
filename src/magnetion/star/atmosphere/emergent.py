"""The light that leaves a finished atmosphere, in the rows that were asked for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Real
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.structure import Structure
from magnetion.star.atmosphere.validity import causes_that_matter, share_of
from magnetion.star.transfer.beam import TURNED_RAYS, Beam, RayGrid
from magnetion.star.transfer.rays import Rays

_RAYS_AT_ONCE, _MEANS_AT_ONCE = 10_000_000, 500_000  # times energies, to save memory


@dataclass(frozen=True)
class Emergent:
    """A row is a single energy, or the mean over a bin. All is per eV, at the surface.

    Attributes:
        structure: The layers.
        light: Their light, at enough energies for the rows.
        errors: [energy]: the error of its flux in both modes.
        means: Turns any values[energy, ...] into [row, ...].
        hidden: At most so many further energies stand behind those of `light`, in its groups.
    """

    structure: Structure
    light: FluxBudget
    errors: Real
    means: Callable[[Real], Real]
    hidden: int

    @property
    def flux(self) -> Real:
        """[mode, row]."""
        return self.in_rows(self.light.flux.T)

    @property
    def error(self) -> Real:
        """[row]: that of the flux in both modes."""
        return self.in_rows(self.errors)

    @property
    def invalid(self) -> Real:
        """[cause, row]: the flux that was emitted where the model fails; see `validity`."""
        return self.in_rows(self.light.invalid.T)

    def intensity(self, rays: Rays) -> Real:
        """[(X, O, invalid), ray, row]."""
        parts = rays.in_parts(max(_RAYS_AT_ONCE // len(self.light.ev), 1))
        found = (self.structure.intensity(self.light.ev, some) for some in parts)
        return np.concatenate([self.in_rows(np.moveaxis(each, 0, -1)) for each in found], axis=1)

    def beam(self, edges: Real, grid: RayGrid) -> Beam:
        """The light of every ray of a grid, if the rows are the bins between these edges.

        If the grid has no turns and the gas has condensed, a ray has the mean over its turns.
        """
        turns = TURNED_RAYS.turns if self.structure.metal else grid.turns
        found = self.intensity(RayGrid(grid.mu, grid.angles, turns).rays)
        found = found.reshape(3, len(grid.rays.mu), -1, found.shape[-1]).mean(axis=2).swapaxes(1, 2)
        flux, invalid = self.flux, self.invalid
        causes = causes_that_matter(invalid, flux.sum(axis=0))
        of_rays = share_of(found[2], found[0] + found[1]).astype(np.float16)
        intensity = found[:2].astype(np.float32)
        return Beam(edges, grid, intensity, flux, self.error, invalid[0], causes, of_rays)

    def in_rows(self, values: Real) -> Real:
        """[..., row], from values[..., energy]."""
        flat = values.reshape(-1, values.shape[-1])
        parts = np.array_split(
            flat, 1 + len(flat) * (flat.shape[1] + self.hidden) // _MEANS_AT_ONCE
        )
        rows = np.concatenate([self.means(part.T).T for part in parts if len(part)])
        return rows.reshape(*values.shape[:-1], -1)
