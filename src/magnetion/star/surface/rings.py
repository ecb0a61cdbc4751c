"""The surface, cut into rings of magnetic latitude that each have one field and temperature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star.surface import dipole

# The most that a ring spans. A line that moves with B must move by less than a bin of the spectrum.
_COLATITUDE, _LOG_FIELD, _LOG_KELVIN = np.radians(1.5), 0.01, 0.02
_SCAN = 1800  # steps from pole to pole, in which a temperature map is first read
_JUMP = 1e-6  # radians: a change of temperature within so little is the edge of a spot
_MOST_READINGS = 20_000
_FEWEST = 16  # rings between two jumps: a small cap may be seen through its pencil


class Rings(NamedTuple):
    """From the north pole to the south pole. All are arrays [ring].

    Attributes:
        colatitude: Of the middle, in radians.
        area: The ring's share of the surface.
        field: Over that at the pole.
        inclination: Of the field to the outward normal, from 0 to pi.
        kelvin: The effective temperature.
    """

    colatitude: Real
    area: Real
    field: Real
    inclination: Real
    kelvin: Real

    @property
    def luminosity(self) -> Real:
        """Each ring's share of the light."""
        power = self.area * self.kelvin**4
        return np.asarray(power / power.sum())


def read_map(temperature: Callable[[Real], Real]) -> tuple[Real, Real]:
    """Colatitudes from 0 to pi and their temperatures, closer together where those change fast."""
    colatitude = np.linspace(0, np.pi, _SCAN + 1)
    kelvin = temperature(colatitude)
    while len(colatitude) < _MOST_READINGS:
        steep = (np.abs(np.diff(np.log(kelvin))) > _LOG_KELVIN / 2) & (np.diff(colatitude) > _JUMP)
        if not len(after := np.flatnonzero(steep) + 1):
            break
        added = (colatitude[after - 1] + colatitude[after]) / 2
        colatitude = np.insert(colatitude, after, added)
        kelvin = np.insert(kelvin, after, temperature(added))
    return colatitude, kelvin


def cut(u: float, colatitude: Real, kelvin: Real) -> Rings:
    """The rings of a dipole of compactness u, with the temperatures of `read_map`."""
    log_kelvin, widths = np.log(kelvin), np.diff(colatitude)
    jumps = (np.abs(np.diff(log_kelvin)) > _LOG_KELVIN / 2) & (widths <= _JUMP)
    spans = [
        widths / _COLATITUDE,
        np.abs(np.diff(np.log(dipole.field(u, colatitude)[0]))) / _LOG_FIELD,
        np.abs(np.diff(log_kelvin)) / _LOG_KELVIN * ~jumps,
    ]
    count = np.r_[0, np.cumsum(np.max(spans, axis=0))]
    # A ring ends at each jump, and at the equator, so that like hemispheres get like rings.
    stops = np.unique(
        np.r_[0, np.flatnonzero(jumps), colatitude.searchsorted(np.pi / 2), -1] % len(count)
    )
    places = [
        np.linspace(first, last, max(int(np.ceil(last - first)), _FEWEST) + 1)[1:]
        for first, last in zip(count[stops[:-1]], count[stops[1:]], strict=True)
    ]
    edges = np.interp(np.concatenate([[0], *places]), count, colatitude)
    cosines = np.cos(edges)
    middles = np.arccos((cosines[:-1] + cosines[1:]) / 2)
    at_middles = np.exp(np.interp(middles, colatitude, log_kelvin))
    return Rings(middles, -np.diff(cosines) / 2, *dipole.field(u, middles), at_middles)
