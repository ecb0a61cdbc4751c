"""Merge the lines of one level that no gas could tell apart."""

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.matter.sampled.records import Lines, make

_SIZE_STEP = 0.25  # in the logarithm of the upper level's size, which sets a line's width
# A line is also merged within a share of its energy, set by its own share of its level's strength.
_SHARES = (1e-6, 1e-4, 1e-2)
_CLOSE = np.array([(1e-3, 1e-3, 1e-9, 1e-9), (2**-3, 2**-4, 2**-6, 2**-9)])  # [crowded, share]


def merged(lines: Lines, reach: float, crowded: Array) -> Lines:
    """Lines that lie within their own spread of each other, with upper levels of like size.

    A line spreads by its blur, and by its slope over the `reach` to the next sampled N. A merged
    line keeps the strength, the mean and the variance of its members. A gas that fills a
    `crowded` level, high in a long ladder, has a forest of lines, in which the faint are lost.
    """
    if not len(lines.f):
        return lines
    spread = np.hypot(lines.slope * reach, lines.blur) / lines.energy
    totals = np.bincount(lines.lower, lines.f)
    close = _CLOSE[
        1 * crowded[lines.lower], np.searchsorted(_SHARES, lines.f / totals[lines.lower])
    ]
    rung = np.floor(np.log2(np.clip(0.7 * spread, close, 0.13)))
    place = np.floor((np.log(lines.energy) + 50) / 2**rung).astype(np.int64)
    size = np.floor(np.log(lines.upper_size) / _SIZE_STEP).astype(np.int64) + 64
    size -= size % 3 * (close > 0.02)
    first, group = _alike(lines.lower, lines.same_state, size, -rung, place)
    f = np.bincount(group, lines.f).astype(float)

    def mean(values: Real) -> Real:
        return np.bincount(group, lines.f * values) / f

    energy, slope = mean(lines.energy), mean(lines.slope)
    moved = (lines.energy - energy[group]) ** 2 * 6 + ((lines.slope - slope[group]) * reach) ** 2
    blur = np.sqrt(mean(lines.blur**2 + moved))  # a triangle's variance is its half width^2 / 6
    blur[blur < 1e-7 * energy] = 0
    averaged = ("curvature", "doubt", "upper_size", "radiative", "spacing")
    columns = {x: mean(getattr(lines, x)) for x in averaged}
    columns |= {"energy": energy, "f": f, "slope": slope, "blur": blur}
    return make(
        Lines, f > 0, lower=lines.lower[first], same_state=lines.same_state[first], **columns
    )


def _alike(*columns: Array) -> tuple[Integers, Integers]:
    """Group rows that agree in all these whole numbers: each group's first, and each's group."""
    indices = [(each - each.min()).astype(np.int64) for each in columns]
    keys = np.ravel_multi_index(indices, [each.max() + 1 for each in indices])
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group
