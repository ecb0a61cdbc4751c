"""Merge the lines of one level that no gas could tell apart.

The slow-motion method gives thousands of lines for each level, and a spectrum's cost grows with
their number. But each already stands for a triangle of lines: those of the neighbouring N, and of
the skipped states of its ladder. Lines that lie within that spread of each other become one, with

    f = sum f_i,    w = sum f_i w_i / f,
    blur^2 = sum f_i [blur_i^2 + 6 (w_i - w)^2 + (slope_i - slope)^2 reach^2] / f.

That keeps the strength, the mean and the variance, since a triangle's variance is its half width^2
over 6. The other columns are averaged as w is. All arrays have an entry for each line.
"""

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.matter.sampled.records import Lines, make

_SIZE_STEP = 0.25  # in the logarithm of the upper level's size, which sets a line's width
_OF_SPREAD, _WIDEST = 0.7, 0.13  # an interval: over a line's spread; and at most, over its energy
# A weak line is merged over a wider interval than its spread. This is the least, over its energy,
# as [in a dense ladder or not, share of its level's strength], between these shares:
_SHARES = (1e-6, 1e-4, 1e-2)
_LEAST_INTERVAL = np.array([(1e-3, 1e-3, 1e-9, 1e-9), (2**-3, 2**-4, 2**-6, 2**-9)])
_COARSE = 0.02  # where that interval is wider than this, sizes are grouped three steps at a time


def merged(lines: Lines, reach: float, dense: Array) -> Lines:
    """Lines of one level that share an interval of energy, `same_state` and the upper size.

    `reach` is the distance in quanta to the next sampled N. `dense[level]` marks the levels high in
    a long ladder: a gas that fills them has a forest of lines, in which the faint are lost.
    """
    if not len(lines.f):
        return lines
    spread = np.hypot(lines.slope * reach, lines.blur) / lines.energy
    shares = lines.f / np.bincount(lines.lower, lines.f)[lines.lower]
    least = _LEAST_INTERVAL[1 * dense[lines.lower], np.searchsorted(_SHARES, shares)]
    # Intervals of ln w have widths that are powers of two, so that like lines share their borders.
    log2_width = np.floor(np.log2(np.clip(_OF_SPREAD * spread, least, _WIDEST)))
    interval = np.floor((np.log(lines.energy) + 50) / 2**log2_width).astype(np.int64)
    size = np.floor(np.log(lines.upper_size) / _SIZE_STEP).astype(np.int64)
    size -= (size + 1) % 3 * (least > _COARSE)
    first, group = _alike(lines.lower, lines.same_state, size, -log2_width, interval)
    f = np.bincount(group, lines.f).astype(float)

    def mean(values: Real) -> Real:
        return np.bincount(group, lines.f * values) / f

    energy, slope = mean(lines.energy), mean(lines.slope)
    moved = (lines.energy - energy[group]) ** 2 * 6 + ((lines.slope - slope[group]) * reach) ** 2
    blur = np.sqrt(mean(lines.blur**2 + moved))
    blur[blur < 1e-7 * energy] = 0  # round-off: a line that stands alone stays sharp
    averaged = ("curvature", "f_error", "upper_size", "radiative", "spacing")
    columns = {x: mean(getattr(lines, x)) for x in averaged}
    columns |= {"energy": energy, "f": f, "slope": slope, "blur": blur}
    shared = {"lower": lines.lower[first], "same_state": lines.same_state[first]}
    return make(Lines, f > 0, **columns, **shared)


def _alike(*columns: Array) -> tuple[Integers, Integers]:
    """Group the rows that agree in all these whole numbers.

    Returns the first row of each group, and the group of each row.
    """
    indices = [(each - each.min()).astype(np.int64) for each in columns]
    keys = np.ravel_multi_index(indices, [each.max() + 1 for each in indices])
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group
