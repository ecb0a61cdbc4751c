"""Where an atlas gets its nodes: first evenly, and then wherever its look-ups are least sure.

Nodes lie on a fine lattice. Each field needs its own atomic data, so only every fourth field of the
lattice is used, until the error lies between those.
"""

from collections.abc import Collection
from itertools import islice, product

import numpy as np
from scipy.stats import qmc

from magnetion.arrays import Integers, Real
from magnetion.star import rebinning
from magnetion.star.atlas.atmospheres import (
    ERROR,
    FLUX,
    THIN,
    Atmospheres,
    Between,
    Places,
    grazing,
)
from magnetion.star.atmosphere.energies import FAINT

Index = tuple[int, ...]

COVERED = 0.95
"""The share of the bright bins of random look-ups in which an atlas meets its tolerance."""

_FINER = 4  # steps of the lattice in each of the first round
_RMS = 0.4  # a spectrum's rms error, over that of its worst bins
_LOOK_UPS = 12  # 2 to this power are tried
_BETWEEN_FIELDS = 0.5  # closer fields are used if sigma on the present ones is under this share


class Lattice:
    """The places that may become nodes, between the `ends` of each axis of `Places`.

    Attributes:
        axes: Their values. Inclinations are in degrees.
    """

    def __init__(self, ends: Places) -> None:
        B, T, gravity, inclination, column = ends
        thin = (
            np.exp(_steps(np.log(column + THIN), 1.2)) - THIN if np.isfinite(column[1]) else column
        )
        every = (
            np.exp(_steps(np.log(B), 0.185)),
            _steps(T**-0.6, 0.0501 * 1e6**-0.6) ** (-1 / 0.6),
            np.exp(_steps(np.log(gravity), 0.65)),
            _inclinations(inclination, np.isfinite(column[0])),
            thin.round(12),
        )
        self._ends = ends
        self.axes = [sorted({float(f"{x:.6g}") + 0.0 for x in values}) for values in every]

    def places(self, indices: Collection[Index] | Integers) -> Places:
        """The places at some indices [node, axis]."""
        return Places.in_degrees(map(np.take, self.axes, np.array(list(indices)).T))

    def first_nodes(self) -> list[Index]:
        """The corners, and a few places of Sobol's sequence for each field."""
        coarse = np.array([(len(each) - 1) // _FINER + 1 for each in self.axes])
        varying = np.flatnonzero(coarse > 1)
        count = coarse[0] * 3 * (1 + np.count_nonzero(coarse[1:] > 1))
        spread = np.zeros((count, len(coarse)), int)
        if len(varying):
            even = qmc.Sobol(len(varying), scramble=False).random_base2(int(np.log2(count)) + 1)
            spread[:, varying] = even[:count] * coarse[varying]
        corners = list(product(*({0, int(n) - 1} for n in coarse)))
        return sorted({tuple(each) for each in (_FINER * np.vstack([corners, spread])).tolist()})

    def error(self, nodes: Atmospheres) -> float:
        """The estimated error of the flux that the share COVERED of bright bins stay under."""
        doubt, own, weights = _errors(Between(nodes, self._random(0)))
        errors, bright = np.hypot(doubt, own), weights > 0
        return float(
            np.quantile(errors[bright], COVERED, weights=weights[bright], method="inverted_cdf")
        )

    def further_nodes(
        self, nodes: Atmospheres, count: int, rtol: float, failed: Collection[Index]
    ) -> list[Index]:
        """Up to so many. All places that miss `rtol` count alike, so that none takes all."""
        wanted = self._random(len(nodes.places.B))
        free, stride = nodes.kriging.weights(wanted.points(nodes.atoms))[1], _FINER
        while True:
            snapped = self._nearest(wanted, stride)
            between = Between(nodes, self.places(snapped))
            if stride == 1 or np.median(between.sigma / (free + 1e-300)) > _BETWEEN_FIELDS:
                break
            stride //= 2
        doubt, _, weights = _errors(between)
        typical = np.sqrt((doubt**2 * weights).sum(axis=1))
        indices = list(map(tuple, snapped.tolist()))
        importance = np.minimum(typical, _RMS * rtol) / (between.sigma + 1e-9)
        importance *= [each not in failed for each in indices]
        chosen = islice(
            nodes.kriging.least_known(between.places.points(nodes.atoms), importance), count
        )
        return sorted({indices[n] for n, error in chosen if error > 1e-3 * rtol})

    def _random(self, seed: int) -> Places:
        """Look-ups that are even in the logarithms, and in the inclination."""
        shares = qmc.Sobol(len(self.axes), seed=seed).random_base2(_LOOK_UPS).T
        B, T, gravity, inclination, column = self._ends
        logs = (np.log(each) for each in (B, T, gravity, np.minimum(column, 1e300) + THIN))
        B, T, gravity, thick = (
            np.exp(np.interp(x, [0, 1], y)) for x, y in zip(shares, logs, strict=False)
        )
        return Places(
            B,
            T,
            gravity,
            np.interp(shares[-1], [0, 1], inclination),
            np.clip(thick - THIN, *column),
        )

    def _nearest(self, places: Places, stride: int) -> Integers:
        """[place, axis]: the indices nearest to them, with only every `stride`th field."""
        values = places._replace(inclination=np.degrees(places.inclination))
        found = []
        for axis, own, step in zip(self.axes, values, [stride, 1, 1, _FINER // 2, 1], strict=True):
            place = (
                np.interp(own, axis, np.arange(len(axis))) if len(axis) > 1 else np.zeros(len(own))
            )
            found.append(np.minimum(step * np.round(place / step), len(axis) - 1))
        return np.column_stack(found).astype(np.intp)


def _steps(ends: Real, most: float) -> Real:
    """From one end to the other, in steps of a quarter of at most so much."""
    return np.linspace(ends[0], ends[1], 1 + _FINER * int(np.ceil(np.ptp(ends) / most - 1e-9)))


def _inclinations(ends: Real, over_ground: bool) -> Real:
    """In degrees, for ends in radians. Over a ground they crowd where the field grazes it."""
    table = np.linspace(0, np.pi / 2, 9001)
    even = np.degrees(table) + 90 * over_ground * grazing(table)
    return np.interp(_steps(np.interp(ends, table, even), 22.5), even, np.degrees(table))


def _errors(between: Between) -> tuple[Real, Real, Real]:
    """[place, bin]: the errors of the interpolation and of the nodes; and weights, 0 if faint."""
    low, high = between.nodes.edges[[0, -1]]
    bins = between.covering(low, high)
    edges = between.edges_of(bins)
    middles = rebinning.middles(edges)
    power = between.light(FLUX, bins) * middles * ((low < middles) & (middles < high))
    weights = np.diff(np.log(edges)) * (power > FAINT * power.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    return between.doubt(FLUX, bins), between.share(ERROR, bins), weights
