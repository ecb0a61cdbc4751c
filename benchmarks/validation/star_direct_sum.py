"""The star of tests/reference/stars.csv, summed with no interpolation of any kind.

    python -m benchmarks.validation.star_direct_sum [LATITUDES]

Each latitude of Gauss's rule gets its own atmosphere, and each ray its own formal solution. `Star`
is made to sum over the same latitudes, so the two differ only by its interpolation. How far both
move with the number of latitudes shows what a coarse rule costs.
"""

import sys
from pathlib import Path

import astropy.units as u
import numpy as np

from magnetion import Ion
from magnetion.api.star.atmosphere import model_of
from magnetion.api.star.star import star_from
from magnetion.api.star.star_request import parse_star
from magnetion.star.surface import dipole, spacetime
from magnetion.star.surface.rings import Rings
from magnetion.star.transfer.rays import cosine_to_field

B, T, MASS, RADIUS = 1e13, 2e6, 1.4, 12
OPTIONS = {"ionized": True, "vacuum": False, "rtol": 0.1}
ANGLES, EV = np.radians([20, 55, 90]), np.array([300.0, 1000, 2500])
U, SHIFT = spacetime.compactness(MASS, RADIUS), 1 + spacetime.redshift(MASS, RADIUS)
AZIMUTHS = (np.arange(90) + 0.5) * np.pi / 90


def gauss_rings(count):
    x, weights = np.polynomial.legendre.leggauss(count)
    north = np.pi / 4 * (1 + x)
    colatitude, area = np.r_[north, np.pi - north], np.tile(weights * np.sin(north) * np.pi / 8, 2)
    kelvin = dipole.temperature(U, T, T / 2, colatitude)
    return Rings(colatitude, area, *dipole.field(U, colatitude), kelvin)


def mean_over_ring(model, c, inclination, angle):
    """Of I cos a (d cos a/d cos psi), by spherical trigonometry."""
    bending = spacetime.Bending(U)
    cos_psi = np.cos(c) * np.cos(angle) + np.sin(c) * np.sin(angle) * np.cos(AZIMUTHS)
    southward = np.cos(c) * np.sin(angle) * np.cos(AZIMUTHS) - np.sin(c) * np.cos(angle)
    if not (seen := cos_psi > bending.horizon).any():
        return 0
    zenith, stretch = bending.ray(cos_psi[seen])
    azimuth = np.arccos((southward / np.sqrt(1 - cos_psi**2))[seen])
    to_field = np.arccos(cosine_to_field(zenith, azimuth, inclination))
    intensity = model.emergent(EV * SHIFT, False).intensity(np.cos(zenith), to_field)[:2].sum(0).T
    return intensity @ (np.cos(zenith) * stretch) / len(AZIMUTHS)


def direct_sum(rings):
    total, gravity = np.zeros((len(ANGLES), len(EV))), spacetime.gravity(MASS, RADIUS)
    for c, area, field, inclination, kelvin in np.transpose(rings)[: len(rings.area) // 2]:
        atmosphere = Ion("H", B * field).atmosphere(
            kelvin, gravity, inclination=inclination * u.rad, workers=1, **OPTIONS
        )
        for row, angle in zip(total, ANGLES, strict=True):
            for side in (angle, np.pi - angle):
                row += 4 * np.pi * area * mean_over_ring(model_of(atmosphere), c, inclination, side)
    return total * (RADIUS * u.km / u.kpc).to_value(u.one) ** 2 / SHIFT


if __name__ == "__main__":
    rings = gauss_rings(int(sys.argv[1]) if sys.argv[1:] else 12)
    request = parse_star("H", B, T, mass=MASS, radius=RADIUS, **OPTIONS)
    star = star_from(request._replace(rings=rings))
    ours = np.ravel([star.spectrum(EV, angle * u.rad)["flux"].value for angle in ANGLES])
    path = Path(__file__).parents[2] / "tests" / "reference" / "stars.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    print("angle     eV  direct/table  Star/direct")
    for row, direct, each in zip(table, direct_sum(rings).ravel(), ours, strict=True):
        print(f"{row[5]:5g} {row[6]:6g} {direct / row[7] - 1:+13.2%} {each / direct - 1:+12.2%}")
