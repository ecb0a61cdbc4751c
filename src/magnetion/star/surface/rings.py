"""The surface, cut into rings of magnetic latitude, and those into arcs at the edges of spots.

Each arc belongs to a patch, which has one atmosphere. Fitters differentiate a star, so the cuts
never jump: they are fixed, or move smoothly with a spot.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.star.surface import dipole

EVEN = np.linspace(0, np.pi, 145)
"""Edges of rings across which a line that moves with the field moves by about a bin, or less."""

_ACROSS = -np.cos(np.linspace(0, np.pi, 21))  # further edges across a spot, close at its two tips
_IN_A_RING = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2  # where a spot's width is taken
_LOG_KELVIN = 0.02  # the most that a ring of a caller's map spans
_SCAN = 1800  # steps from pole to pole, in which a temperature map is first read
_JUMP = 1e-6  # radians: a change of temperature within so little is the edge of a cap
_MOST_READINGS = 20_000
_FEWEST = 16  # rings between two jumps: a small cap may be seen through its pencil


class Circle(NamedTuple):
    """A spot, in kelvin, radians and g/cm^2."""

    kelvin: float
    radius: float
    colatitude: float
    longitude: float
    column: float


class Rings(NamedTuple):
    """From the north pole to the south pole.

    Attributes:
        colatitude: [ring]: of the middle, in radians.
        width: [ring]: in colatitude.
        area: [ring]: its share of the surface.
        inclination: [ring]: of the field to the outward normal, from 0 to pi.
        cuts: [ring, arc + 1]: the longitudes of the ends of its arcs, from 0 to 2 pi.
        patch: [ring, arc]: the patch of each, or -1 where it is dark.
    """

    colatitude: Real
    width: Real
    area: Real
    inclination: Real
    cuts: Real
    patch: Integers


class Patches(NamedTuple):
    """The parts of the surface that shine, each with its own atmosphere. Arrays are [patch].

    Attributes:
        colatitude: Of its middle; of the northern part, if it has one in each hemisphere.
        area: Its share of the surface.
        field: Over that at the pole.
        inclination: Of the field to the normal, up to 90 degrees.
        kelvin: The effective temperature.
        column: The column density of its gas, in g/cm^2.
    """

    colatitude: Real
    area: Real
    field: Real
    inclination: Real
    kelvin: Real
    column: Real

    @property
    def luminosity(self) -> Real:
        """Each one's share of the light."""
        power = self.area * self.kelvin**4
        return np.asarray(power / power.sum())

    @property
    def mean_temperature(self) -> float:
        """The effective temperature of the whole surface."""
        return float(self.area @ self.kelvin**4) ** 0.25


def covered(
    u: float | None,
    temperature: Callable[[Real], Real],
    column: float = np.inf,
    spots: Sequence[Circle] = (),
    edges: Real = EVEN,
) -> tuple[Rings, Patches]:
    """A surface.

    Args:
        u: The compactness of a dipole; None for a radial field.
        temperature: At any colatitudes, where there is no spot. 0 is dark.
        column: The column of gas there.
        spots: Later ones cover earlier ones.
        edges: The colatitudes between rings, each of which has one atmosphere besides its spots'.
    """
    every = np.unique(np.concatenate([edges, *map(_edges_across, spots)]))
    colatitude, area = _middles(every)
    cuts, owner = _arcs(every, spots)
    # Each owner has a patch in each of the given rings. That of a spot lies where the spot does.
    count, share = len(edges) - 1, area[:, None] * np.diff(cuts) / (2 * np.pi)
    key = owner * count + (edges.searchsorted(every[:-1], "right") - 1)[:, None]
    areas, moments = (
        np.bincount(key.ravel(), each.ravel(), (1 + len(spots)) * count)
        for each in (share, share * colatitude[:, None])
    )
    at = np.r_[_middles(edges)[0], (moments / (areas + 1e-300))[count:]]
    kelvin = np.r_[temperature(at[:count]), np.repeat([each.kelvin for each in spots], count)]
    columns = np.repeat([column, *(each.column for each in spots)], count)
    lit = np.flatnonzero((areas > 0) & (kelvin > 0))
    field, leaning = _field(u, at[lit])
    traits = np.array([field, np.minimum(leaning, np.pi - leaning), kelvin[lit], columns[lit]])
    # Patches that are alike, as in the two hemispheres, are one.
    alike = np.round(np.log1p(traits), 10).T.copy().view("V32").ravel()
    _, first, patch = np.unique(alike, return_index=True, return_inverse=True)
    of_key = np.full(len(areas), -1)
    of_key[lit] = patch
    rings = Rings(colatitude, np.diff(every), area, _field(u, colatitude)[1], cuts, of_key[key])
    return rings, Patches(
        at[lit[first]], np.bincount(patch, areas[lit]).astype(float), *traits[:, first]
    )


def read_map(temperature: Callable[[Real], Real]) -> tuple[Callable[[Real], Real], Real]:
    """A quick copy of a caller's map, and the edges of rings that follow it, with its jumps."""
    colatitude = np.linspace(0, np.pi, _SCAN + 1)
    logs = np.log(temperature(colatitude))
    while True:
        steps, widths = np.abs(np.diff(logs)) / _LOG_KELVIN, np.diff(colatitude)
        after = np.flatnonzero((steps > 1 / 2) & (widths > _JUMP)) + 1
        if not len(after) or len(colatitude) > _MOST_READINGS:
            break
        added = (colatitude[after - 1] + colatitude[after]) / 2
        colatitude = np.insert(colatitude, after, added)
        logs = np.insert(logs, after, np.log(temperature(added)))
    jumps = (steps > 1 / 2) & (widths <= _JUMP)
    count = np.r_[0, np.cumsum(np.maximum(widths / EVEN[1], steps * ~jumps))]
    # A ring ends at each jump, and at the equator, so that like hemispheres get like rings.
    equator = colatitude.searchsorted(np.pi / 2)
    stops = count[np.unique(np.r_[0, np.flatnonzero(jumps), equator, len(count) - 1])]
    places = [
        np.linspace(first, last, max(int(np.ceil(last - first - 1e-6)), _FEWEST) + 1)[1:]
        for first, last in zip(stops[:-1], stops[1:], strict=True)
    ]
    edges = np.interp(np.concatenate([[0], *places]), count, colatitude)
    return lambda wanted: np.exp(np.interp(wanted, colatitude, logs)), edges


def _field(u: float | None, colatitude: Real) -> tuple[Real, Real]:
    return (1 + 0 * colatitude, 0 * colatitude) if u is None else dipole.field(u, colatitude)


def _haversine(angle: Real | float) -> Real:
    return np.sin(angle / 2) ** 2


def _middles(edges: Real) -> tuple[Real, Real]:
    """The colatitude that halves each ring, and the ring's share of the surface."""
    north, south = _haversine(edges), _haversine(np.pi - edges)
    middle = 2 * np.arctan2(np.sqrt(north[:-1] + north[1:]), np.sqrt(south[:-1] + south[1:]))
    return middle, np.sin((edges[:-1] + edges[1:]) / 2) * np.sin(np.diff(edges) / 2)


def _edges_across(spot: Circle) -> Real:
    """Colatitudes across a spot. They are folded at a pole that it holds."""
    across = np.abs(spot.colatitude + spot.radius * _ACROSS)
    return np.asarray(np.minimum(across, 2 * np.pi - across))


def _arcs(edges: Real, spots: Sequence[Circle]) -> tuple[Real, Integers]:
    """The `cuts` of each ring, and whose each arc is: 0 for none, and n for the nth spot.

    At the colatitude c, a spot of the radius r about c0 spans the longitudes within L of its own:

        hav L = [hav r - hav(c - c0)]/(sin c sin c0)
    """
    inside = edges[:-1, None] + np.diff(edges)[:, None] * _IN_A_RING
    halves, ends = [], [np.zeros(len(inside)), np.full(len(inside), 2 * np.pi)]
    for spot in spots:
        spare = _haversine(spot.radius) - _haversine(inside - spot.colatitude)
        spanned = spare / (np.sin(inside) * np.sin(spot.colatitude) + 1e-300)
        halves.append(2 * np.arcsin(np.sqrt(np.clip(spanned, 0, 1))).mean(axis=1))
        ends += [(spot.longitude + sign * halves[-1]) % (2 * np.pi) for sign in (-1, 1)]
    cuts = np.sort(np.column_stack(ends))
    middles, owner = (cuts[:, :-1] + cuts[:, 1:]) / 2, np.zeros(np.diff(cuts).shape, np.intp)
    for n, (spot, half) in enumerate(zip(spots, halves, strict=True), 1):
        apart = np.abs((middles - spot.longitude + np.pi) % (2 * np.pi) - np.pi)
        owner[(apart <= half[:, None]) & (half[:, None] > 0)] = n
    return cuts, owner
