"""Atmospheres and stars in closed form, so that grids can be tested apart from the physics.

The spectrum is a diluted black body with an absorption line whose energy is proportional to B.
"""

import numpy as np

from magnetion.runner.job import PointValues
from magnetion.star.transfer import beam

ATMOSPHERES = {"kind": "atmosphere", "ion": "H", "ionized": True, "B": 1e14, "gravity": 2e14}
ATMOSPHERES |= {"T": {"from": 8e5, "to": 3e6, "count": 7}, "energy": "50..10000 eV", "bins": 430}
STARS = {key: value for key, value in ATMOSPHERES.items() if key != "gravity"}
STARS |= {"kind": "star", "mass": 1.4, "radius": 12, "angle": "30 deg"}
KM_PER_KPC = 3.0856776e16


def line(B):
    return 630 * B / 1e14


def flux(ev, B=1e14, T=1e6, gravity=2e14, inclination=0):
    """In erg/s/cm^2/eV. Its colour temperature is 1.7 T at the standard gravity."""
    colour = 1.7 * (gravity / 2e14) ** 0.02
    with np.errstate(over="ignore"):
        planck = 1.583e11 * ev**3 / np.expm1(ev * 11604.5 / (colour * T)) / colour**4
    depth = 0.5 + 0.2 * np.cos(np.radians(inclination)) ** 2
    return planck * (1 - depth * np.exp(-((np.log(ev / line(B)) / 0.08) ** 2)))


def polarization(T):
    return -0.8 + 0.3 * np.log10(T / 1e6)


def one_plus_z(mass, radius):
    return (1 - 2.95325 * mass / radius) ** -0.5


def star_flux(ev, B=1e14, T=1e6, mass=1.4, radius=12, angle=30):
    """At 1 kpc."""
    shift, aspect = one_plus_z(mass, radius), 1 + 0.3 * np.cos(np.radians(angle)) ** 2
    return (radius / KM_PER_KPC) ** 2 * flux(ev * shift, B, T) / shift * aspect


def means(function, edges, *arguments, **keywords):
    """Over bins, by the midpoint rule on 20 parts of each."""
    ev = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(20) + 0.5) / 20
    return function(ev, *arguments, **keywords).mean(axis=1)


def layer_T(column, T):
    return T * (1 + column) ** 0.25


def compute(point):
    arrays = (_star if point.kind == "star" else _atmosphere)(point, **point.values)
    return PointValues(arrays | {"landmarks": np.array([line(point.values["B"])])})


def _atmosphere(point, B, T, gravity, inclination):
    total = means(flux, point.edges, B, T, gravity, inclination)
    modes = np.outer([1 - polarization(T), 1 + polarization(T)], total) / 2
    rays = np.outer(beam.MU, 1 + np.cos(beam.ANGLES) ** 2)
    column = np.geomspace(1e-3, T / 1e3, 200 + int(T / 1e5))  # nodes differ in their layers
    layers = {"column": column, "T": layer_T(column, T), "pressure": gravity * column}
    layers |= {
        "density": column / T,
        "intact_fraction": 0 * column,
        "valid": 1.0 * (column < T / 1e4),
    }
    return {f"layer_{name}": values for name, values in layers.items()} | {
        "invalid_share": 0.01 if T > 6e5 else 0.5,
        "flux_error": 1e-3,
        "flux_X": modes[0],
        "flux_O": modes[1],
        "error": total / 1000,
        "cos_zenith": beam.MU,
        "angle_to_field": beam.ANGLES,
        "intensity": np.multiply.outer(modes, rays).astype("f4"),
    }


def _star(point, B, T, mass, radius):
    shift, angles = one_plus_z(mass, radius), np.array(point.views["angle"])
    total = np.array([means(star_flux, point.edges / shift, B, T, mass, radius, a) for a in angles])
    Q = total * polarization(T) * np.sin(np.radians(angles))[:, None] ** 2
    numbers = {"redshift": 0 * angles + shift - 1, "invalid_share": 0 * angles}
    return numbers | {"flux": total, "Q": Q, "U": Q / 2, "error": total / 1000}
