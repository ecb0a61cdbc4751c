"""Lines that are narrower than a cell of the grid.

Each has the pseudo-Voigt profile of `shape.py`. Its Gaussian part always keeps its exact place. So
does the other part of the strongest lines. For the rest that part goes on the cells, a little
widened and with its far wings unchanged. A broad autoionizing resonance has Fano's shape instead.
The cells also hold the wings of a gyrating charge, but level them off near the line. In an ion's
forest of lines the flux leaves just there, so what they lack is added at each line's exact place.
Every choice fades from one way to the other, so that the spectrum is continuous in the conditions.
"""

import math

import numpy as np

from magnetion.arrays import Real
from magnetion.matter.bands.broadening import Cores, NearWings, Resonances
from magnetion.matter.bands.features import Absorbers, Features
from magnetion.matter.bands.histogram import Bumps, Histogram
from magnetion.matter.bands.spectrum import NARROWEST, NarrowLines, Sharp
from magnetion.matter.bands.widths import Collisions, Widths
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.records import Lines

MOST_SHARP, MOST_RESONANCES = 1500, 100
_SHARP = 4  # cells; a line that is wider than this is left to the grid
_ON_CELLS = 0.7  # cells: the least half width of what goes on them
_BROAD = 1e-4  # the relative half width from which autoionization outdoes Doppler's effect
_HALF_WIDTH = math.sqrt(2 * math.log(2))  # of a Gaussian, in standard deviations


def narrow_lines(
    histogram: Histogram,
    lines: Features,
    widths: Widths,
    importance: Real,
    rows: Lines,
    absorbers: Absorbers,
    collisions: Collisions,
) -> NarrowLines:
    """Put down what the cells can hold, and return the rest. The most important stay sharp."""
    grid = histogram.grid
    energy = grid.energy(lines.x)
    cell = 1 / grid.cells_per_energy(energy)
    if absorbers.rough:
        shift = calibration.LINE_SHIFT * energy + np.abs(absorbers.energy_error[lines.level])
        energy += np.minimum(shift, energy / 9)
    doppler = collisions.doppler * energy
    fits = fade(_SHARP * cell / (widths.full + 1e-300))
    fano, resonances = _resonances(lines, widths, fits, energy, rows, absorbers, collisions)

    autoionizing = rows.autoionizing[lines.rows] * (rows.wings[lines.rows] > 0)
    half = widths.full / 2 + (
        autoionizing * (autoionizing < _BROAD * energy) if doppler.any() else 0
    )
    voigt = np.maximum(np.hypot(half, _HALF_WIDTH * doppler), NARROWEST / 2)
    least = np.maximum(_HALF_WIDTH * doppler, _ON_CELLS * cell)
    widened = np.hypot(half, least)
    profile = collisions.profile
    in_sharp, in_cells = (
        profile.wing_share(profile.width_class(2 * half), profile.width_class(2 * x)) * (half > 0)
        for x in (voigt, widened)
    )
    exact = _strongest(importance * fits * in_sharp, MOST_SHARP)
    in_sharp, in_cells = exact * in_sharp, (1 - exact) * in_cells
    areas = widths.shares * (lines.f * (1 - fano))[:, None]

    own = np.flatnonzero(in_cells)
    on_cells = Bumps(lines.x[own], np.zeros(len(own), np.intp))
    histogram.add(on_cells, areas[own] * in_cells[own, None], 2 * widened[own])
    blurred = lines.spread(absorbers) * cell * bool(collisions.doppler)
    sigma = np.sqrt((np.minimum(voigt, 2 * least) / _HALF_WIDTH) ** 2 + blurred**2 / 6)
    near, inner = _near_wings(widths, _HALF_WIDTH * sigma)
    near *= 1 - in_sharp - in_cells
    gaussian = 1 - in_sharp - in_cells - near
    cored, own, shaped = (
        np.flatnonzero(gaussian > 1e-12),
        np.flatnonzero(exact),
        np.flatnonzero(fano),
    )
    whole = np.zeros((len(shaped), areas.shape[1]))
    whole[:, 0] = (lines.f * fano * widths.shares.sum(axis=1))[shaped]
    sharp = Sharp(
        energy[np.r_[own, shaped]],
        np.r_[2 * voigt[own], widths.full[shaped]],
        np.r_[areas[own] * in_sharp[own, None], whole],
    )
    cored = cored[np.argsort(energy[cored])]
    cores = Cores(energy[cored], sigma[cored], areas[cored] * gaussian[cored, None])
    own = np.flatnonzero(near)
    wings = NearWings(energy[own], inner[own], widths.core[own], areas[own] * near[own, None])
    return NarrowLines(sharp, cores, wings, resonances)


def _near_wings(widths: Widths, doppler: Real) -> tuple[Real, Real]:
    """The share of each line's core that belongs in its near wings, and their inner half width.

    With the damping gamma and Doppler's half width D, the share gamma/G of a line is a Lorentzian
    of the half width G = sqrt(gamma^2 + D^2). The cells already hold the share gamma/core.
    """
    on_cells = widths.gyrating.sum(axis=1)
    inner = np.hypot(on_cells * widths.core, doppler)
    lacking = on_cells * (widths.core / inner - 1) * (inner < 0.999 * widths.core)
    return lacking / np.maximum(1 - on_cells, 1e-9), inner


def fade(ratio: Real) -> Real:
    """0 up to a ratio of 1, and 1 from 2 on."""
    return np.clip(ratio - 1, 0, 1)


def _strongest(weight: Real, count: int) -> Real:
    """1 for the largest weights, which fades to 0 at the one of this rank."""
    least = np.partition(weight, -count)[-count] if len(weight) >= count else 0.0
    return fade(weight / (least + 1e-200))


def _resonances(
    lines: Features,
    widths: Widths,
    fits: Real,
    energy: Real,
    rows: Lines,
    absorbers: Absorbers,
    collisions: Collisions,
) -> tuple[Real, Resonances]:
    """The share of each line that has Fano's shape, and those shapes."""
    least = _BROAD * energy * bool(collisions.doppler)
    which = np.flatnonzero((rows.wings[lines.rows] > 0) & (rows.autoionizing[lines.rows] >= least))
    own, profile = lines.rows[which], collisions.profile
    half, depth = rows.autoionizing[own].astype(float), rows.wings[own].astype(float)
    kept = lines.f[which] * widths.shares[which].sum(axis=1) / rows.f[own]
    residue = kept * (rows.f[own] / (1 - half / depth) + 1j * rows.asymmetry[own])
    weight = np.abs(residue.real * half / depth + 1j * residue.imag) * fits[which]
    shares = np.zeros(len(energy))
    shares[which] = _strongest(weight, MOST_RESONANCES) * fits[which]
    core = np.minimum(widths.full[which] / 2, profile.unit / 2 if profile.thermal else np.inf)
    threshold = -absorbers.energy[lines.level[which]]
    found = (
        energy[which],
        residue * shares[which],
        half,
        depth,
        np.maximum(core, NARROWEST / 2),
        threshold,
    )
    return shares, Resonances._make(each[shares[which] > 0] for each in found)
