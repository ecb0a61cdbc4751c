"""The absorption by one-electron ions: the sum over levels of population times broadened strength.

    sigma_alpha(w) = 2 pi^2 alpha_f sum over levels of share (df/dw)_alpha

`unbroadened` picks the levels that a gas fills and gives them their widths, and `gathering` does
the sum. A `Gas` takes bin means of it; a plasma also needs the values at single energies.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.rates import CROSS_SECTION
from magnetion.matter.bands import spectrum
from magnetion.matter.bands.features import Absorbers
from magnetion.matter.bands.gathering import gather
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.heads import Heads
from magnetion.matter.bands.histogram import Bumps, Histogram
from magnetion.matter.bands.populations import GasLevels
from magnetion.matter.bands.shape import Profile
from magnetion.matter.bands.spectrum import NarrowLines, ShapedLines, Unbroadened
from magnetion.matter.bands.transition_table import TransitionTable
from magnetion.matter.bands.widths import Collisions, Gyration
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.calibration import ROUGH_RATIO

_STANDS_OUT = 0.02  # a narrow line's peak, over the smooth part under it
_ABOUT_A_LINE, _MOST_PARTS = 5, 32  # the cells that are then divided; and into how many at most
_BESIDE = 0.02  # cells, from a head


class Broadening(NamedTuple):
    """How the lines of a gas are broadened. A `width` takes the place of all the rest."""

    collisions: Collisions
    width: float | None = None


def unbroadened(
    transitions: TransitionTable,
    gas_levels: GasLevels,
    log_occupation: Real,
    broadening: Broadening,
    errors: bool,
    workers: int,
    progress: Progress | None,
) -> list[Unbroadened]:
    """The three polarizations; with `errors`, then the same in the rough sampling."""
    fine, found = gas_levels.shares(gas_levels.fine, log_occupation)[0], []
    levels, places, radiative, polarizations = transitions.covering(
        gas_levels, fine, workers, progress
    )
    size, collisions = gas_levels.size[levels], broadening.collisions
    if collisions.rate is None:
        radiative, collisional, gyration = 0 * size, 0 * size + (broadening.width or 0.0), None
    else:
        collisional = collisions.rate * size**2
        gyration = Gyration(transitions.grid, collisions, gas_levels.data.system)
    for rough in (False, True)[: 1 + errors]:
        weights, shares = gas_levels.fine, fine[levels]
        if rough:
            shifted = log_occupation - ROUGH_RATIO * gas_levels.levels.energy_error / gas_levels.kT
            weights, shares = (
                gas_levels.rough,
                gas_levels.shares(gas_levels.rough, shifted)[0][levels],
            )
        held = np.flatnonzero(shares)
        own, gaps = levels[held], weights.gaps[levels[held]]
        absorbers = Absorbers(
            places[held],
            shares[held],
            gaps,
            gas_levels.data.reach(gaps),
            weights.offset[own],
            weights.tilts[own],
            (gas_levels.levels.rough_count / gas_levels.levels.count)[own].astype(np.float32),
            gas_levels.energy[own],
            gas_levels.levels.energy_error[own],
            size[held],
            radiative[held],
            collisional[held],
            not gas_levels.data.system.motion.continuous,
            rough,
        )
        for alpha, own_lines in zip(ALPHAS, polarizations, strict=True):
            error = calibration.ATOM_WIDTH_ERRORS[alpha] * (rough and not absorbers.discrete)
            scaled = _with_widths(absorbers, collisions, 1 - ROUGH_RATIO * error)
            found.append(gather(transitions.grid, own_lines, *scaled, gyration))
    return found


def _with_widths(
    absorbers: Absorbers, collisions: Collisions, factor: float
) -> tuple[Absorbers, Collisions]:
    """With the collisional widths times this factor, unless the user gave the width."""
    if collisions.rate is None:
        return absorbers, collisions
    lower = replace(absorbers, collisional=factor * absorbers.collisional)
    return lower, collisions._replace(rate=factor * collisions.rate)


class Polarized:
    """The cross sections [fate, w] of one polarization, at single energies."""

    def __init__(self, grid: FineGrid, profile: Profile, smooth: Real, own: Unbroadened) -> None:
        """`smooth` [fate, cell] is that of all but the narrow lines."""
        self._grid, self._smooth, self._lines = grid, smooth, own.narrow
        self._logs = np.log(smooth + 1e-300)
        self._heads = Heads.among(own.heads, smooth.sum(axis=0))
        self._shaped = ShapedLines(profile, own.narrow)

    def __call__(self, w: Real) -> Real:
        """At rising energies. The logarithm of the smooth part is linear between cells."""
        x, centres = self._heads.read_at(self._grid.position(w)), np.arange(self._grid.size) + 0.5
        smooth = np.exp([np.interp(x, centres, row) for row in self._logs])
        return np.maximum(smooth + CROSS_SECTION * self._shaped(w, binned=False), 0)

    def resolving(self) -> Real:
        """Energies that show all of it: the cells' centres, and both sides of each head.

        Near a line that stands out from the smooth part they are one standard deviation apart.
        """
        grid, (sharp, cores, _, _) = self._grid, self._lines
        energy, sigma = np.r_[sharp.energy, cores.energy], np.r_[sharp.width / 2, cores.sigma]
        sigma = np.maximum(sigma, spectrum.NARROWEST)
        peak = CROSS_SECTION * np.r_[sharp.f, cores.f].sum(axis=1) / (np.sqrt(2 * np.pi) * sigma)
        cell = (grid.position(energy) - 0.5).astype(np.intp).clip(0, grid.size - 1)
        shows = np.abs(peak) > _STANDS_OUT * self._smooth.sum(axis=0)[cell]
        parts = np.ones(grid.size)
        np.maximum.at(parts, cell[shows], (grid.widths[cell] / sigma)[shows])
        parts = np.minimum(maximum_filter1d(parts, _ABOUT_A_LINE), _MOST_PARTS)
        count = np.r_[0, np.cumsum(np.ceil(parts))]
        x = np.interp(np.arange(count[-1]), count, np.arange(grid.size + 1) + 0.5)
        return grid.energy(np.union1d(x, self._heads.x + [[-_BESIDE], [_BESIDE]]))


class BoundSpectrum:
    """The cross sections [fate, alpha, ...] of an intact ion in a plasma.

    Attributes:
        sigma: The mean over each cell of the fine grid, with a narrow line shared between two.
        polarizations: Each gives its values at single energies.
    """

    def __init__(
        self, grid: FineGrid, profile: Profile, spectra: Sequence[Unbroadened], marks: Real
    ) -> None:
        self._grid, self._profile, self._spectra = grid, profile, spectra
        self.edges, self.marks = grid.edges, marks
        smooth = np.maximum(spectrum.from_cells(grid, profile, spectra, grid.edges), 0)
        scale = CROSS_SECTION / grid.widths
        self.polarizations = [
            Polarized(grid, profile, *each) for each in zip(smooth * scale, spectra, strict=True)
        ]
        whole = smooth + [_on_cells(grid, each.narrow) for each in spectra]
        self.sigma = np.maximum(whole * scale, 0).swapaxes(0, 1)

    def bin_means(self, edges: Real) -> Real:
        """Between rising edges."""
        found = spectrum.strengths(self._grid, self._profile, self._spectra, edges)
        return np.maximum(CROSS_SECTION * found / np.diff(edges), 0).swapaxes(0, 1)


def _on_cells(grid: FineGrid, lines: NarrowLines) -> Real:
    histogram = Histogram(grid, Profile.lorentzian(1), None, lines.cores.f.shape[1])
    for energy, *_, f in (lines.sharp, lines.cores, lines.near_wings):
        histogram.add(Bumps(grid.position(energy), np.zeros(len(f), np.intp)), f)
    return histogram.cells()[..., 0].T
