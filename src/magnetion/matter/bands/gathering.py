"""Gather the populated levels' transitions in one polarization into an unbroadened spectrum.

A sampled line stands for a triangle of lines: those of the neighbouring N, along its slope, and
of the skipped states of its ladder. How finely it is put down depends on its share of the
absorption near it. A minor one is a smooth bump of about the right spread.
A major one is the exact triangle, bent by the line's curvature and tilted by the Boltzmann factor;
or, if the grid can tell an ion's N apart, a comb. A major line with no spread is kept as it is.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.matter.bands.catalogue import Placed, Polarization
from magnetion.matter.bands.grid import STEP, FineGrid
from magnetion.matter.bands.histogram import Histogram
from magnetion.matter.bands.shape import Profile
from magnetion.matter.bands.spectrum import Resonances, Unbroadened
from magnetion.matter.sampled.records import Lines, Steps

DOUBLED = 2
"""The rough sampling errs about this many times more than the fine one, or more."""

_MAJOR = 0.01  # of the strength in the cells around a line
_FAINT = 1e-4  # likewise; such a line's width is rounded to one class
_NEARBY = 3  # the level of the pyramid on which that is judged: about one default bin
_WITHIN = np.minimum(2.0 ** (_NEARBY - 1 - np.arange(12)), 1)  # the share that a bump has there
_SHARP = 4  # cells; a line that is narrower than this is not left to the grid
_MOST_SHARP, _MOST_RESONANCES = 3000, 100
_AT_ONCE = 50_000  # lines, to save memory
_BLUNT = (1.0, 1.7)  # cells: the least half width of a triangle in the fine and the rough sampling
_STEP_SPREAD = 0.2  # of its energy, at most: a step must not spread to where the envelope soars
_NUDGE = 0.2  # cells, by which the rough sampling moves a bump, to show what the grid blurs
_MISPLACED = 3e-5  # the relative error of a line's energy, which the rough sampling is given


@dataclass(frozen=True)
class Absorbers:
    """The populated levels in one sampling. Arrays have an entry for each."""

    place: Integers  # in the catalogue
    share: Real
    gaps: Real  # [level, side], in quanta
    reach: Real  # [level, side]: of the triangle
    offset: Real  # of its mean
    tilts: Real  # [level, side]: d energy / d quanta over kT
    stretch: Real  # how many times more of its ladder it stands for than in the fine sampling
    energy: Real
    doubt: Real  # of the energy
    size: Real
    width: Real
    discrete: bool  # whether N takes whole values
    rough: bool

    @property
    def major(self) -> float:
        """The share from which a line is major. Atoms have few lines, and can afford more."""
        return _MAJOR if self.discrete else _MAJOR / 10


class Collisions(NamedTuple):
    """What an upper level adds to a line."""

    profile: Profile
    rate: float | None  # its collisional width over l^2; None if all lines have the lower's width
    volume: float  # it is intact with the probability exp(-volume l^3)


class _Features(NamedTuple):
    """Lines or steps of the populated levels."""

    rows: Integers  # in the catalogue
    level: Integers  # among the absorbers
    f: Real
    x: Real
    slope: Real
    blur: Real

    def take(self, which: Array) -> "_Features":
        return _Features._make(each[which] for each in self)


def gather(
    grid: FineGrid, found: Polarization, absorbers: Absorbers, collisions: Collisions
) -> Unbroadened:
    """The spectrum. In the rough sampling every strength is also off by DOUBLED times its doubt."""
    lines, rows = _features(found.lines, absorbers), found.lines.rows
    if absorbers.rough:
        lines = lines._replace(f=lines.f * (1 + np.maximum(DOUBLED * rows.doubt[lines.rows], -0.9)))
    width = absorbers.width[lines.level]
    if collisions.rate is not None:
        upper = rows.upper_size[lines.rows]
        width = width + (rows.radiative[lines.rows] + collisions.rate * upper * upper)
    extremes = width.max(initial=absorbers.width.max()), absorbers.width.min()
    histogram = Histogram(grid, collisions.profile, *extremes)
    if collisions.volume:
        lines = _dissolve(histogram, lines, rows, absorbers, collisions.volume)

    places, areas, importance = _as_bumps(grid, lines, absorbers)
    minor = importance < absorbers.major
    alone = np.flatnonzero((lines.blur == 0) & (absorbers.reach.max(axis=1) == 0)[lines.level])
    if len(alone) <= _MOST_SHARP:  # a cold gas has so few lines that all may be kept
        minor[alone] = False
    faint = importance < _FAINT
    rest = np.flatnonzero(minor & ~faint)
    classed = histogram.classed(width[rest], exactly=True)
    histogram.add(places.take(rest, axis=1), areas.take(rest, axis=1), classed)
    areas *= minor & faint
    for some in (np.s_[i : i + _AT_ONCE] for i in range(0, len(width), _AT_ONCE)):
        classed = histogram.classed(width[some], exactly=False)
        histogram.add(places[:, some], areas[:, some], classed)
    major = np.flatnonzero(~minor)
    majors = lines.take(major)
    curvature = _curvature(grid, rows, majors)
    teeth, parent = _as_combs(majors, curvature, absorbers)
    curvature = curvature[parent] * (teeth.slope != 0)
    parent = major[parent]
    is_sharp = _spread(teeth, absorbers) < 0.5
    is_sharp &= width[parent] * grid.cells_per_energy(rows.energy[teeth.rows]) < _SHARP
    weight = np.abs(teeth.f / (lines.f[parent] + 1e-300)) * importance[parent] * is_sharp
    is_sharp[np.argsort(-weight, kind="stable")[_MOST_SHARP:]] = False
    blunt = ~is_sharp
    _add_triangles(histogram, teeth.take(blunt), curvature[blunt], absorbers, width[parent[blunt]])
    sharp, sharp_width = teeth.take(is_sharp), width[parent[is_sharp]]

    cells = histogram.cells()
    energy = grid.energy(sharp.x)
    if absorbers.rough:
        energy += np.minimum(_MISPLACED * energy + np.abs(absorbers.doubt[sharp.level]), energy / 9)
    resonances = _resonances(sharp, rows, absorbers, energy, sharp_width, collisions.profile)
    continuum, classes = _continuum(grid, found, absorbers, collisions.profile)
    own = np.r_[0, 1 + classes.start - histogram.classes.start + np.arange(len(classes))]
    cells[own] += continuum
    return Unbroadened(cells, histogram.classes, energy, sharp.f, sharp_width, resonances)


def _features(placed: Placed[Lines] | Placed[Steps], absorbers: Absorbers) -> _Features:
    counts = placed.counts[absorbers.place]
    starts = np.cumsum(placed.counts)[absorbers.place] - counts
    level = np.repeat(np.arange(len(counts)), counts)
    rows = np.arange(len(level)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)
    blur = placed.rows.blur[rows] * (absorbers.stretch[level] if absorbers.rough else 1)
    f = placed.rows.f[rows] * absorbers.share[level]
    return _Features(rows, level, f, placed.x[rows], placed.rows.slope[rows], blur)


def _spread(features: _Features, absorbers: Absorbers) -> Real:
    """The half width of each triangle, in cells."""
    moved = features.slope * absorbers.reach.max(axis=1).astype(np.float32)[features.level]
    return np.sqrt(moved * moved + features.blur * features.blur)


def _curvature(grid: FineGrid, rows: Lines, lines: _Features) -> Real:
    """Of each line's position on the grid, which is logarithmic."""
    own = rows.curvature[lines.rows] * grid.cells_per_energy(rows.energy[lines.rows])
    return own - STEP * lines.slope**2


def _as_bumps(
    grid: FineGrid, features: _Features, absorbers: Absorbers
) -> tuple[Integers, Real, Real]:
    """Places and areas [2, feature], and each feature's share of all that lies near it."""
    x = features.x + features.slope * absorbers.offset[features.level] + _NUDGE * absorbers.rough
    level = grid.level(_spread(features, absorbers))
    place, share = grid.shared(x, level)
    places, areas = place + np.arange(2)[:, None], np.empty((2, len(x)))
    np.multiply(features.f, share, out=areas[1])
    np.subtract(features.f, areas[1], out=areas[0])
    strength = np.abs(features.f)
    nearby = grid.flattened(np.bincount(place, strength, grid.pyramid) + 0.0)
    nearby = np.convolve(nearby, np.ones(2**_NEARBY - 1), "same") + 1e-300
    strength /= nearby.take(x.astype(np.intp), mode="clip")
    return places, areas, strength * _WITHIN.take(level, mode="clip")


def _as_combs(
    features: _Features, curvature: Real, absorbers: Absorbers
) -> tuple[_Features, Integers]:
    """Replace lines whose N the grid can tell apart by a line for each; and each one's parent."""
    gaps = absorbers.gaps[features.level].astype(int)
    is_comb = (np.abs(features.slope) > np.maximum(2 * features.blur, 0.7)) & absorbers.discrete
    counts = np.where(is_comb, gaps.sum(axis=1) - 1, 1)
    parent = np.repeat(np.arange(len(counts)), counts)
    teeth, is_comb, (before, after) = features.take(parent), is_comb[parent], gaps[parent].T
    step = (np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent] + 1 - before) * is_comb
    shares = 1 - np.abs(step) / np.maximum(np.where(step < 0, before, after), 1)
    shares *= np.exp(np.clip(-absorbers.tilts[teeth.level, 1 * (step > 0)] * step, -50, 50))
    f = teeth.f * shares / np.bincount(parent, shares)[parent]
    most = np.abs(teeth.slope) / 2
    x = teeth.x + step * (teeth.slope + np.clip(curvature[parent] * step / 2, -most, most))
    return teeth._replace(f=f, x=x, slope=teeth.slope * ~is_comb), parent


def _add_triangles(
    histogram: Histogram, features: _Features, curvature: Real, absorbers: Absorbers, width: Real
) -> None:
    """A blur dilutes the tilt and the bend, so that each still moves the mean as far."""
    reach, tilts = (x.T.take(features.level, axis=1) for x in (absorbers.reach, absorbers.tilts))
    slope = features.slope
    sides = np.maximum(np.sqrt((reach * slope) ** 2 + features.blur**2), _BLUNT[absorbers.rough])
    moved, longest = reach.max(axis=0), sides.max(axis=0)
    tilts = np.clip(tilts * moved, -20, 20) * (slope * moved / longest**2)
    sides, tilts = (np.where(slope < 0, each[::-1], each) for each in (sides, tilts))
    bend = curvature * (moved / longest) ** 2
    for own, places, shares in histogram.grid.triangles(features.x, sides, tilts, bend):
        histogram.add(places, shares * features.f[own], histogram.classed(width[own], exactly=True))


def _dissolve(
    histogram: Histogram, lines: _Features, rows: Lines, absorbers: Absorbers, volume: float
) -> _Features:
    """A line keeps the share w_o(upper)/w_o(lower). The rest fills the gaps of its series."""
    upper, grid = rows.upper_size[lines.rows], histogram.grid
    excess = np.maximum(upper * upper * upper - (absorbers.size**3)[lines.level], 0)
    lost, energy = -lines.f * np.expm1(-volume * excess), rows.energy[lines.rows]
    spacing = np.minimum(rows.spacing[lines.rows], energy / 3) * grid.cells_per_energy(energy)
    place, share = grid.shared(lines.x, grid.level(np.maximum(spacing, _spread(lines, absorbers))))
    classed = [
        (row[lines.level], np.broadcast_to(x, row.shape)[lines.level])
        for row, x in histogram.classed(absorbers.width, exactly=False)
    ]
    histogram.add(
        np.array([place, place + 1]), np.array([lost * (1 - share), lost * share]), [*classed]
    )
    return lines._replace(f=lines.f - lost)


def _continuum(
    grid: FineGrid, found: Polarization, absorbers: Absorbers, profile: Profile
) -> tuple[Real, range]:
    """[row, cell], and its classes. Only the lower level gives a continuum its width."""
    histogram = Histogram(grid, profile, absorbers.width.max(), absorbers.width.min())
    classed = histogram.classed(absorbers.width, exactly=True)
    if absorbers.rough:
        doubt = found.doubt[absorbers.place]
        absorbers = replace(absorbers, share=absorbers.share * (1 + DOUBLED * doubt))
    steps = _features(found.steps, absorbers)
    if absorbers.rough:
        doubt = found.steps.rows.doubt[steps.rows] * absorbers.share[steps.level]
        steps = steps._replace(f=steps.f + DOUBLED * doubt)
    energy = found.steps.rows.energy[steps.rows]
    most = _STEP_SPREAD * energy * grid.cells_per_energy(energy)
    scale = np.minimum(most / (_spread(steps, absorbers) + 1e-30), 1)
    steps = steps._replace(slope=steps.slope * scale, blur=steps.blur * scale)
    steps = steps._replace(x=steps.x + 0.5)  # a sum up to a cell is then the mean over it
    places, areas, importance = _as_bumps(grid, steps, absorbers)
    minor = importance < absorbers.major
    histogram.add(
        places, areas * minor, [(r[steps.level], np.asarray(x)[steps.level]) for r, x in classed]
    )
    major = steps.take(~minor)
    _add_triangles(histogram, major, 0 * major.slope, absorbers, absorbers.width[major.level])
    rises = histogram.cells()
    weights = np.zeros((len(absorbers.place), len(rises)))
    for row, share in classed:
        weights[np.arange(len(row)), row] += share * absorbers.share
    rises += np.cumsum((found.bends[:, absorbers.place] @ weights)[:-1].T, axis=1)
    return np.cumsum(rises, axis=1) * found.envelope, histogram.classes


def _resonances(
    sharp: _Features, rows: Lines, absorbers: Absorbers, energy: Real, width: Real, profile: Profile
) -> Resonances | None:
    """The Fano shapes of the sharp lines that autoionize."""
    which = np.flatnonzero(rows.wings[sharp.rows] > 0)
    own = sharp.rows[which]
    half, depth = rows.autoionizing[own].astype(float), rows.wings[own].astype(float)
    kept = sharp.f[which] / rows.f[own]
    residue = kept * (rows.f[own] / (1 - half / depth) + 1j * rows.asymmetry[own])
    core = np.minimum(width[which] / 2, profile.unit / 2 if profile.thermal else np.inf)
    chosen = np.argsort(-np.abs(residue.real * half / depth + 1j * residue.imag), kind="stable")
    found = Resonances(
        energy[which], residue, half, depth, core, -absorbers.energy[sharp.level[which]]
    )
    return Resonances._make(x[chosen[:_MOST_RESONANCES]] for x in found) if len(which) else None
