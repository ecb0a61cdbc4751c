"""The spectrum of a gas with its errors, refined until it meets its aim.

The errors are judged by a rough calculation beside the fine one. It has half the samples of N and
of each ladder and half the cells, its lines are displaced by their error, and each strength is off
by twice what its method is known to leave in it. With d the relative change between the two in a
bin, and r the rms of d over the neighbouring bins,

    (error/sigma)^2 = [max(d, r) max(factor/2, min(r/NOISE_ONSET, NOISE_FACTOR))]^2 + BASIS_ERROR^2.

The errors of an ion's many lines are independent, so each gets a sign from a seeded generator, and
they add in quadrature under any broadening. An atom's few lines err alike, and keep one sign.

The numbers are in `sampled.calibration`. Arrays are [polarization, bin].
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from magnetion.arrays import Array, Real
from magnetion.atom.hamiltonian.motion import Motion
from magnetion.atom.level import Progress
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.rates import CROSS_SECTION
from magnetion.constants import BOHR_CM
from magnetion.matter.bands import spectrum
from magnetion.matter.bands.bound_absorption import Broadening, unbroadened
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.ions import AtomicDataCache
from magnetion.matter.bands.populations import NEGLIGIBLE, GasLevels
from magnetion.matter.bands.shape import Profile
from magnetion.matter.bands.spectrum import Unbroadened
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.resolution import RESOLUTIONS

AIM, SHARE, WIDE_AIM, WIDE = 0.01, 0.95, 0.03, 0.1
"""SHARE of the default bins are to be within AIM, and each that is WIDE within WIDE_AIM."""

EXEMPT = 1e-33 / BOHR_CM**2
_MOST_WORK = 300  # of a refinement, in samples: about twice a first spectrum


class Margin(NamedTuple):
    """How the change from the rough calculation becomes an error."""

    factors: Real  # [polarization, 1]
    neighbours: int  # bins; two calculations may agree in one by chance

    @staticmethod
    def of(motion: Motion) -> "Margin":
        """The margin of error for a gas of atoms, or of ions."""
        factors, neighbours = calibration.ION_FACTORS, calibration.ION_NEIGHBOURS
        if motion.continuous:
            factors, neighbours = calibration.ATOM_FACTORS, calibration.ATOM_NEIGHBOURS
        return Margin(
            np.array([[factors[a]] for a in ALPHAS]) / calibration.ROUGH_RATIO, neighbours
        )


@dataclass(frozen=True)
class Binned:
    """Cross sections [polarization, bin], with what their errors follow from."""

    edges: Real
    sigma: Real
    rough: Real
    margin: Margin

    @property
    def error(self) -> Real:
        """The estimated error of each bin."""
        change = np.abs(self.rough - self.sigma)
        relative = np.minimum(change / (self.sigma + EXEMPT), 1)
        squares = uniform_filter1d(relative**2, self.margin.neighbours, mode="nearest")
        nearby = np.sqrt(np.abs(squares))
        noise = np.minimum(nearby / calibration.NOISE_ONSET, calibration.NOISE_FACTOR)
        sampling = np.maximum(change, nearby * self.sigma) * np.maximum(self.margin.factors, noise)
        return np.hypot(sampling, calibration.BASIS_ERROR * self.sigma)

    def missed(self) -> Array:
        """[polarization, bin]: which bins keep a polarization from its aim."""
        narrow = (self.error > AIM * self.sigma) & (self.sigma > EXEMPT)
        narrow &= narrow.mean(axis=1, keepdims=True) > 1 - SHARE
        count = max(1, round(WIDE / np.log(self.edges[1] / self.edges[0])))
        starts, widths = np.arange(0, len(self.edges) - 1, count), np.diff(self.edges)
        sigma, rough = (
            np.add.reduceat(each * widths, starts, axis=1) / np.add.reduceat(widths, starts)
            for each in (self.sigma, self.rough)
        )
        wide = (np.abs(rough - sigma) * self.margin.factors > WIDE_AIM * sigma) & (sigma > EXEMPT)
        return narrow | np.repeat(wide, count, axis=1)[:, : len(widths)]


@dataclass(frozen=True)
class CheckedSpectrum:
    """One gas at one resolution."""

    grid: FineGrid
    profile: Profile
    spectra: list[Unbroadened]
    margin: Margin

    def binned(self, edges: Real) -> Binned:
        """The means between rising edges."""
        found = spectrum.strengths(self.grid, self.profile, self.spectra, edges)[:, 0]
        means = np.maximum(found * (CROSS_SECTION / np.diff(edges)), 0)
        return Binned(edges, means[:3], means[3:], self.margin)


def refined(
    ions: AtomicDataCache,
    gas_levels: Callable[[int], GasLevels],
    broadening: Broadening,
    edges: Real,
    workers: int,
    progress: Progress | None,
) -> tuple[CheckedSpectrum, Binned]:
    """The spectrum at the first resolution that meets the aim, or the last that is affordable."""
    margin = Margin.of(ions.system.motion)
    for refinement in range(len(RESOLUTIONS)):
        transitions, levels = ions.transitions(refinement), gas_levels(refinement)
        spectra = unbroadened(
            transitions, levels, levels.log_occupation, broadening, True, workers, progress
        )
        found = CheckedSpectrum(transitions.grid, broadening.collisions.profile, spectra, margin)
        binned = found.binned(edges)
        if refinement + 1 == len(RESOLUTIONS) or not binned.missed().any():
            break
        held = levels.shares(levels.fine, levels.log_occupation)[0] >= NEGLIGIBLE
        if ions.transitions(refinement + 1).data.work(levels.levels.N[held].max()) > _MOST_WORK:
            break
    return found, binned
