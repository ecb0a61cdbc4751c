"""The absorption by one-electron ions: the sum over levels of population times broadened strength.

    sigma_alpha(w) = 2 pi^2 alpha_f sum over levels of share (df/dw)_alpha

`unbroadened` picks the levels that a gas fills and gives them their widths, and `gathering` does
the sum. A `Gas` takes bin means of it; a plasma also needs the values at single energies.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.level import Progress
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.rates import CROSS_SECTION
from magnetion.compiled import compiled
from magnetion.lazy import cached_property
from magnetion.matter.bands import spectrum
from magnetion.matter.bands.broadening import Cores, NearWings, Resonances
from magnetion.matter.bands.features import Absorbers
from magnetion.matter.bands.gathering import gather
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.heads import Heads
from magnetion.matter.bands.histogram import Bumps, Histogram
from magnetion.matter.bands.populations import GasLevels
from magnetion.matter.bands.shape import Profile
from magnetion.matter.bands.spectrum import NarrowLines, ShapedLines, Sharp, Unbroadened
from magnetion.matter.bands.transition_table import TransitionTable
from magnetion.matter.bands.widths import Collisions, Gyration
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.calibration import ROUGH_RATIO

_TABLES = *NarrowLines._fields, "heads"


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


@dataclass(frozen=True)
class PointSpectrum:
    """The little that is needed for the cross sections at single energies."""

    grid: FineGrid
    profile: Profile
    log_smooth: Real  # [alpha, fate, cell]: of all but the narrow lines
    narrow: list[NarrowLines]
    heads: list[Heads]

    def __call__(self, w: Real) -> Real:
        """[fate, alpha, w], at rising energies. The smooth part is interpolated between cells."""
        x = self.grid.position(w)
        total = _between_cells(self.log_smooth, np.array([y.read_at(x) for y in self.heads]) - 0.5)
        for row, lines in zip(total, self._shaped, strict=True):
            row += CROSS_SECTION * lines(w, binned=False)
        return np.maximum(total, 0).swapaxes(0, 1)

    @cached_property
    def _shaped(self) -> list[ShapedLines]:
        return [ShapedLines(self.profile, each) for each in self.narrow]

    def arrays(self) -> dict[str, Array]:
        """All of it as plain arrays. Each kind of narrow line is a table, with a line to a row."""
        both = zip(self.narrow, self.heads, strict=True)
        parts = [[np.column_stack(kind) for kind in (*lines, heads)] for lines, heads in both]
        tables = zip(_TABLES, zip(*parts, strict=True), strict=True)
        return {
            "scales": np.array([*self.grid.ends, self.profile.unit, self.profile.thermal]),
            "log_smooth": self.log_smooth.astype(np.float32),
            "counts": np.array([[len(table) for table in lines] for lines in parts]).T,
        } | {name: np.concatenate(each) for name, each in tables}

    @staticmethod
    def of(arrays: Mapping[str, Any]) -> "PointSpectrum":
        """From its `arrays`."""
        *grid, unit, thermal = arrays["scales"].tolist()
        *tables, heads = (
            np.split(arrays[name], np.cumsum(counts)[:-1])
            for name, counts in zip(_TABLES, arrays["counts"], strict=True)
        )
        narrow = [_narrow_lines(*each) for each in zip(*tables, strict=True)]
        profile = Profile(unit, bool(thermal))
        sharp = [Heads(*each.T) for each in heads]
        return PointSpectrum(_grid(*grid), profile, arrays["log_smooth"], narrow, sharp)


def _narrow_lines(sharp: Real, cores: Real, wings: Real, poles: Array) -> NarrowLines:
    """From the tables of `PointSpectrum.arrays`."""
    sharp = sharp[sharp[:, 0].argsort(kind="stable")]  # they then merge quickly with any points
    centre, _, *widths = poles.real.T.copy()
    return NarrowLines(
        Sharp._make([*sharp[:, :2].T.copy(), sharp[:, 2:].copy()]),
        Cores._make([*cores[:, :2].T.copy(), cores[:, 2:].copy()]),
        NearWings._make([*wings[:, :3].T.copy(), wings[:, 3:].copy()]),
        Resonances._make([centre, poles[:, 1] + 0j, *widths]),
    )


@compiled
def _between_cells(logs: Real, x: Real) -> Real:
    """exp(logs[alpha, fate, cell]) at x[alpha, point], with a logarithm that is linear between."""
    found = np.empty((logs.shape[0], logs.shape[1], x.shape[1]))
    for alpha in range(logs.shape[0]):
        for n in range(x.shape[1]):
            place = min(max(x[alpha, n], 0.0), logs.shape[2] - 1.001)
            cell, share = int(place), place - int(place)
            for fate in range(logs.shape[1]):
                below, above = logs[alpha, fate, cell], logs[alpha, fate, cell + 1]
                found[alpha, fate, n] = math.exp((1 - share) * below + share * above)
    return found


_grid = lru_cache(maxsize=16)(FineGrid)  # the spectra of one ion share theirs


class BoundSpectrum:
    """The cross sections [fate, alpha, ...] of an intact ion in a plasma.

    Attributes:
        sigma: The mean over each cell of the fine grid, with a narrow line shared between two.
        at: The values at rising photon energies.
    """

    def __init__(
        self, grid: FineGrid, profile: Profile, spectra: Sequence[Unbroadened], marks: Real
    ) -> None:
        self._grid, self._profile, self._spectra = grid, profile, spectra
        self.edges, self.marks = grid.edges, marks
        smooth = np.maximum(spectrum.from_cells(grid, profile, spectra, grid.edges), 0)
        narrow, scale = [each.narrow for each in spectra], CROSS_SECTION / grid.widths
        both = zip(spectra, smooth.sum(axis=1) * scale, strict=True)
        heads = [Heads.among(each.heads, cells) for each, cells in both]
        self.at = PointSpectrum(grid, profile, np.log(smooth * scale + 1e-300), narrow, heads)
        whole = smooth + [_on_cells(grid, each) for each in narrow]
        self.sigma = np.maximum(whole * scale, 0).swapaxes(0, 1)

    def bin_means(self, edges: Real) -> Real:
        """Between rising edges."""
        found = spectrum.strengths(self._grid, self._profile, self._spectra, edges)
        return np.maximum(CROSS_SECTION * found / np.diff(edges), 0).swapaxes(0, 1)


def _on_cells(grid: FineGrid, lines: NarrowLines) -> Real:
    histogram = Histogram(grid, Profile.lorentzian(1), None, lines.cores.f.shape[1])
    for energy, *_, f in (lines.sharp, lines.cores, lines.near_wings):
        histogram.add(Bumps(grid.position(energy), np.zeros(len(f), np.intp)), f)
    return histogram.cells()[:, 0].T
