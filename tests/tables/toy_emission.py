"""Atmospheres and stars in closed form, so that grids can be tested apart from the physics.

The spectrum is a diluted black body with an absorption line whose energy is proportional to B.
"""

import numpy as np

from magnetion.runner.job import PointValues
from magnetion.star.transfer.beam import RAYS
from magnetion.tables.kinds.star import stored_angles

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


def kept(angle):
    """The share of Q that reaches the observer, which falls to 0 within degrees of the axis."""
    return -np.expm1(-((np.sin(np.radians(angle)) / 0.15) ** 2))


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


computed = []


def compute(point):
    computed.append(point.values)
    arrays = (_star if point.kind == "star" else _atmosphere)(point, **point.values)
    return PointValues(arrays | {"landmarks": np.array([line(point.values["B"])])})


def validity(point, T):
    """A cool node fails at all energies, by its molecules. All fail under 20 eV, in the plasma."""
    whole, soft = 0.01 if T > 6e5 else 0.5, point.edges[1:] < 20
    return {
        "invalid_share": whole,
        "causes": 1,
        "bin_invalid_share": np.where(soft, 0.9, whole),
        "bin_causes": np.where(soft, 64, 1),
    }


def _atmosphere(point, B, T, gravity, inclination):
    total = means(flux, point.edges, B, T, gravity, inclination)
    modes = np.outer([1 - polarization(T), 1 + polarization(T)], total) / 2
    rays = np.outer(RAYS.mu, 1 + np.cos(RAYS.angles) ** 2)
    column = np.geomspace(1e-3, T / 1e3, 200 + int(T / 1e5))  # nodes differ in their layers
    layers = {"column": column, "T": layer_T(column, T), "pressure": gravity * column}
    layers |= {
        "density": column / T,
        "intact_fraction": 0 * column,
        "valid": 1.0 * (column < T / 1e4),
    }
    return {f"layer_{name}": values for name, values in layers.items()} | {
        **validity(point, T),
        "ray_invalid_share": np.multiply.outer(
            validity(point, T)["bin_invalid_share"], 1 + 0 * rays
        ),
        "flux_error": 1e-3,
        "ground_temperature": np.nan,
        "flux_X": modes[0],
        "flux_O": modes[1],
        "error": total / 1000,
        "cos_zenith": RAYS.mu,
        "angle_to_field": RAYS.angles,
        "intensity": np.multiply.outer(modes, rays).astype("f4"),
    }


def _star(point, B, T, mass, radius):
    shift, angles = one_plus_z(mass, radius), stored_angles(point.axes | point.options)
    total = np.array([means(star_flux, point.edges / shift, B, T, mass, radius, a) for a in angles])
    found = validity(point, T)
    return found | {
        "redshift": shift - 1,
        "from_axis": angles,
        "axial_flux": total,
        "axial_Q": np.outer(polarization(T) * kept(angles), np.ones(total.shape[1])),
        "axial_error": 0 * total + 1e-3,
        "axial_invalid_share": 0 * total + found.pop("bin_invalid_share"),
    }
