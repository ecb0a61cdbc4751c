"""Gather the populated levels' transitions in one polarization into an unbroadened spectrum.

There are up to a million, and most hardly matter. But the flux leaves through the gaps between
lines, so a line must not spill into one. Each is therefore judged against the *least* absorption
within its reach. A minor one is put down as a smooth bump, and a major one in its exact shape (see
`features.py`). Between the two it is partly each, so that the spectrum is continuous in the
temperature and the density. The result is

    df/dw = sum over levels of share [sum of f shape(w - w_line) + envelope(w) G(w)],

as strength in [cell, fate, class of width]. G is the continuum of `sampled.continuum`: its steps
are put down as lines are, and then summed up over the cells.
"""

from dataclasses import replace

import numpy as np

from magnetion.arrays import Real
from magnetion.compiled import compiled
from magnetion.matter.bands.features import Absorbers, Features
from magnetion.matter.bands.grid import STEP, FineGrid
from magnetion.matter.bands.histogram import Bumps, Histogram, least_nearby
from magnetion.matter.bands.narrow_lines import fade, narrow_lines
from magnetion.matter.bands.shape import Profile
from magnetion.matter.bands.spectrum import Unbroadened
from magnetion.matter.bands.transition_table import GriddedAbsorption
from magnetion.matter.bands.widths import Collisions, Gyration, line_widths, widest_upper
from magnetion.matter.sampled.calibration import ROUGH_RATIO
from magnetion.matter.sampled.records import Lines

MAJOR = 0.01
"""A line starts to be major where its strength per cell is this share of the least nearby."""

_FEW_LINES = 0.1  # times that for an atom, whose lines are too few for their errors to average out
_DISSOLVED = 1e-9  # the share of a line that is as good as none, beside the rest in its place
_NARROW = 0.5  # cells: a line that spreads less than this is not left to the grid
_NOTHING = 1e-30  # a strength per cell that no gas can show
_STEP_SPREAD = 0.2  # of its energy, at most: a step must not spread to where the envelope soars


def gather(
    grid: FineGrid,
    found: GriddedAbsorption,
    absorbers: Absorbers,
    collisions: Collisions,
    gyration: Gyration | None,
) -> Unbroadened:
    """The spectrum. In the rough sampling every strength is also off by twice its error."""
    lines, rows = Features.of(found.lines, absorbers), found.lines.rows
    if absorbers.rough:
        error = np.maximum(ROUGH_RATIO * rows.f_error[lines.rows], -0.9)
        lines = lines._replace(f=lines.f * (1 + error))
    widest = (absorbers.radiative + absorbers.collisional).max()
    widest += widest_upper(rows, lines.rows, collisions)
    # Narrow lines on the cells are widened to a cell or to Doppler's width.
    widest += grid.edges[-1] * (3 * STEP + 3 * collisions.doppler)
    histogram = Histogram(grid, collisions.profile, widest, collisions.fates)
    wings = Histogram(grid, collisions.profile, None, collisions.fates)
    if collisions.volume:
        lines = _dissolve(histogram, lines, rows, absorbers, collisions.volume)
    continuum = _continuum(grid, found, absorbers, collisions.profile)

    bumps = lines.bumps(grid, absorbers)
    importance = _importance(grid, lines, bumps, absorbers, np.abs(continuum.sum(axis=1)))
    lower = absorbers.radiative[lines.level], absorbers.collisional[lines.level]
    widths = line_widths(rows, lines.rows, lines.x.astype(np.intp), lower, collisions, gyration)
    exact = fade(importance / _major(absorbers))
    minor = np.flatnonzero(exact < 1)
    f = (lines.f * (1 - exact))[minor, None]
    histogram.add(bumps.take(minor), f * widths.shares[minor], widths.full[minor])
    own = np.flatnonzero((exact < 1) & (widths.gyrating[:, 0] > 0))
    wings.add(bumps.take(own), (lines.f * (1 - exact))[own, None] * widths.gyrating[own])

    major = np.flatnonzero(exact)
    chosen = lines._replace(f=lines.f * exact).take(major)
    curvature = rows.curvature[chosen.rows] * grid.cells_per_energy(rows.energy[chosen.rows])
    curvature -= STEP * chosen.slope**2  # the grid is logarithmic
    singles, parent = chosen.single_lines(curvature, absorbers)
    curvature, parent = curvature[parent] * (singles.slope != 0), major[parent]
    widths, is_narrow = widths.take(parent), singles.spread(absorbers) < _NARROW
    for target, own, shares, width in (
        (histogram, np.flatnonzero(~is_narrow), widths.shares, widths.full),
        (wings, np.flatnonzero(widths.gyrating[:, 0]), widths.gyrating, 0 * widths.full),
    ):
        some, energy = singles.take(own), rows.energy[singles.rows[own]]
        doppler = collisions.doppler * energy * grid.cells_per_energy(energy)
        shapes = some.triangles(curvature[own], absorbers, doppler)
        target.add(shapes, some.f[:, None] * shares[own], width[own])

    own = np.flatnonzero(is_narrow)
    weight = np.abs(singles.f[own]) / _around(grid, lines, bumps, singles.x[own])
    narrow = narrow_lines(
        histogram, singles.take(own), widths.take(own), weight, rows, absorbers, collisions
    )
    at_rest = (absorbers.gaps[singles.level, 0] == 0) & (singles.blur == 0) & ~is_narrow
    is_head = at_rest & (widths.full * grid.cells_per_energy(rows.energy[singles.rows]) < 1)
    cells = histogram.cells()
    cells[:, 0, : continuum.shape[1]] += continuum
    if gyration is not None:
        cells[..., 0] += gyration.wings(wings.cells()[..., 0])
    return Unbroadened(cells, histogram.classes, narrow, np.sort(singles.x[is_head]))


def _major(absorbers: Absorbers) -> float:
    return MAJOR * (1 if absorbers.discrete else _FEW_LINES)


def _smooth(grid: FineGrid, bumps: Bumps, f: Real) -> Real:
    """[cell]: these strengths as bumps, with no widths."""
    histogram = Histogram(grid, Profile.lorentzian(1), None, 1)
    histogram.add(bumps, f[:, None])
    return histogram.cells()[:, 0, 0]


def _importance(
    grid: FineGrid, lines: Features, bumps: Bumps, absorbers: Absorbers, continuum: Real
) -> Real:
    """Each line's strength per cell, over the least nearby. Combs have gaps, so they fill none."""
    filled = _smooth(grid, bumps, np.abs(lines.f) * ~lines.is_comb(absorbers))
    least = least_nearby(grid, filled + continuum + _NOTHING, bumps)
    return np.ldexp(np.abs(lines.f), -bumps.level) / least


def _around(grid: FineGrid, lines: Features, bumps: Bumps, x: Real) -> Real:
    """The strength within a few cells of each position."""
    if not len(x):
        return x
    nearby = np.convolve(_smooth(grid, bumps, np.abs(lines.f)), np.ones(15), "same")
    return np.interp(x - 0.5, np.arange(grid.size), nearby) + _NOTHING


def _dissolve(
    histogram: Histogram, lines: Features, rows: Lines, absorbers: Absorbers, volume: float
) -> Features:
    """A line keeps the share w_o(upper)/w_o(lower). The rest fills the gaps of its series.

    A line that leaves the electron's state along the field as it is belongs to no series.
    """
    upper, grid = rows.upper_size[lines.rows], histogram.grid
    excess = np.maximum(upper * upper * upper - (absorbers.size**3)[lines.level], 0)
    excess *= 1 - rows.same_state[lines.rows]
    lost, energy = -lines.f * np.expm1(-volume * excess), rows.energy[lines.rows]
    spacing = np.minimum(rows.spacing[lines.rows], energy / 3) * grid.cells_per_energy(energy)
    areas = np.zeros((len(lost), histogram.fates))
    areas[:, 0] = lost
    bumps = Bumps.of(grid, lines.x, np.maximum(spacing, lines.spread(absorbers)))
    histogram.add(bumps, areas, (absorbers.radiative + absorbers.collisional)[lines.level])
    left = lines.f - lost
    return lines._replace(f=left).take(np.flatnonzero(np.abs(left) > _DISSOLVED * np.abs(lost)))


def _continuum(
    grid: FineGrid, found: GriddedAbsorption, absorbers: Absorbers, profile: Profile
) -> Real:
    """[cell, row] of a `Histogram`. Only the lower level gives a continuum its width."""
    width = absorbers.radiative + absorbers.collisional
    histogram = Histogram(grid, profile, width.max(), 1)
    if absorbers.rough:
        error = found.continuum_error[absorbers.place]
        absorbers = replace(absorbers, share=absorbers.share * (1 + ROUGH_RATIO * error))
    steps = Features.of(found.steps, absorbers)
    if absorbers.rough:
        error = found.steps.rows.height_error[steps.rows] * absorbers.share[steps.level]
        steps = steps._replace(f=steps.f + ROUGH_RATIO * error)
    energy = found.steps.rows.energy[steps.rows]
    most = _STEP_SPREAD * energy * grid.cells_per_energy(energy)
    scale = np.minimum(most / (steps.spread(absorbers) + 1e-30), 1)
    steps = steps._replace(slope=steps.slope * scale, blur=steps.blur * scale)
    steps = steps._replace(x=steps.x + 0.5)  # a sum up to a cell is then the mean over it

    bumps = steps.bumps(grid, absorbers)
    below = np.cumsum(_smooth(grid, bumps, np.abs(steps.f))) + 1e-200
    exact = fade(np.abs(steps.f) / least_nearby(grid, below, bumps) / (_major(absorbers) / 10))
    histogram.add(bumps, (steps.f * (1 - exact))[:, None], width[steps.level])
    major = steps._replace(f=steps.f * exact).take(np.flatnonzero(exact))
    shapes = major.triangles(0 * major.slope, absorbers, 0.0)
    histogram.add(shapes, major.f[:, None], width[major.level])
    second_differences = histogram.summed_columns(
        found.second_differences, absorbers.place, absorbers.share, width
    )
    return _summed_up(histogram.cells()[:, 0], second_differences, found.envelope)


@compiled
def _summed_up(steps: Real, second_differences: Real, envelope: Real) -> Real:
    """[cell, row]: the envelope, times the sum of the steps and the double sum of the rest."""
    found, slope, height = np.empty(steps.shape), np.zeros(len(steps[0])), np.zeros(len(steps[0]))
    for cell in range(len(found)):
        for row in range(len(slope)):
            slope[row] += second_differences[cell, row]
            height[row] += steps[cell, row] + slope[row]
            found[cell, row] = height[row] * envelope[cell]
    return found
