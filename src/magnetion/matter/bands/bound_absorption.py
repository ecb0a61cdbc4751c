"""The absorption by one-electron ions: sum over levels of population times broadened strength."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.atom.operators.rates import CROSS_SECTION
from magnetion.lazy import cached_property
from magnetion.matter.bands import spectrum
from magnetion.matter.bands.catalogue import Catalogue
from magnetion.matter.bands.gathering import DOUBLED, Absorbers, Collisions, gather
from magnetion.matter.bands.populations import Census
from magnetion.matter.bands.spectrum import Unbroadened

_POINT = 1e-9  # the relative width of the bin that stands for one photon energy


class Broadening(NamedTuple):
    """How the lines of a gas are broadened. A `width` takes the place of all the rest."""

    collisions: Collisions
    width: float | None = None


def unbroadened(
    catalogue: Catalogue,
    census: Census,
    log_occupation: Real,
    broadening: Broadening,
    errors: bool,
    workers: int,
    progress: Progress | None,
) -> list[Unbroadened]:
    """The three polarizations; with `errors`, then the same in the rough sampling."""
    fine, found = census.shares(census.fine, log_occupation)[0], []
    levels, places, radiative, polarizations = catalogue.covering(census, fine, workers, progress)
    size, collisions = census.size[levels], broadening.collisions
    width = np.full(len(size), broadening.width or 0.0)
    if collisions.rate is not None:
        width = radiative + collisions.rate * size**2
    for rough in (False, True)[: 1 + errors]:
        weights, shares = census.fine, fine[levels]
        if rough:
            doubted = log_occupation - DOUBLED * census.levels.doubt / census.kT
            weights, shares = census.rough, census.shares(census.rough, doubted)[0][levels]
        held = np.flatnonzero(shares)
        own, gaps = levels[held], weights.gaps[levels[held]]
        absorbers = Absorbers(
            places[held],
            shares[held],
            gaps,
            census.data.reach(gaps),
            weights.offset[own],
            weights.tilts[own],
            (census.levels.rough_count / census.levels.count)[own].astype(np.float32),
            census.energy[own],
            census.levels.doubt[own],
            size[held],
            width[held],
            not census.data.system.motion.continuous,
            rough,
        )
        found += [gather(catalogue.grid, x, absorbers, collisions) for x in polarizations]
    return found


def _fates(sigma: Real) -> Real:
    return np.array([sigma, 0 * sigma])


class BoundSpectrum:
    """The cross sections [polarization, ...] of an intact ion in a plasma."""

    def __init__(
        self,
        catalogue: Catalogue,
        collisions: Collisions,
        spectra: Sequence[Unbroadened],
        marks: Real,
    ) -> None:
        self._grid, self._profile, self._spectra = catalogue.grid, collisions.profile, spectra
        self.edges, self.marks = self._grid.edges, marks

    @cached_property
    def sigma(self) -> Real:
        """The mean over each cell of the fine grid, with a sharp line all in its own."""
        grid = self._grid
        lines = [np.histogram(each.energy, grid.edges, weights=each.f)[0] for each in self._spectra]
        return _fates(np.maximum(self._smooth + CROSS_SECTION * np.array(lines) / grid.widths, 0))

    def at(self, w: Real) -> Real:
        """At rising photon energies. All but the sharp lines is interpolated between the cells."""
        distinct, place = np.unique(w, return_inverse=True)
        half = np.minimum(_POINT * distinct, np.diff(distinct, append=np.inf) / 2)
        edges = np.column_stack([distinct, distinct + half]).ravel()
        lines = spectrum.from_lines(self._profile, self._spectra, edges)[:, ::2]
        lines *= CROSS_SECTION / np.maximum(np.diff(edges)[::2], 1e-300)
        smooth = np.exp([np.interp(distinct, self._grid.centres, row) for row in self._log_smooth])
        return _fates(np.maximum(smooth + lines, 0)[:, place])

    def bin_means(self, edges: Real) -> Real:
        """Between rising edges."""
        found = spectrum.strengths(self._grid, self._profile, self._spectra, edges)
        return _fates(np.maximum(CROSS_SECTION * found / np.diff(edges), 0))

    @cached_property
    def _smooth(self) -> Real:
        found = spectrum.from_cells(self._grid, self._profile, self._spectra, self.edges)
        return np.maximum(CROSS_SECTION * found / self._grid.widths, 0)

    @cached_property
    def _log_smooth(self) -> Real:
        return np.log(self._smooth + 1e-300)
