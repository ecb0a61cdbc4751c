"""A star near its magnetic axis, summed ray by ray with no interpolation of any kind.

    python -m benchmarks.validation.star_by_rays

Each latitude of Gauss's rule gets its own atmosphere, and each ray its own formal solution and its
own `traced` amplitudes. The second sum takes the same light as if it left evenly in all directions.
"""

import warnings

import astropy.units as u
import numpy as np

import magnetion
from benchmarks.validation.traced_ray import traced
from magnetion.api.star.atmosphere import model_of
from magnetion.star.surface import birefringence, dipole, spacetime
from magnetion.star.transfer.rays import Rays

B, T, MASS, RADIUS, ANGLE = 1e13, 1e6, 1.4, 12, np.radians(10)
U, EV = spacetime.compactness(MASS, RADIUS), np.array([2.0, 300, 1000])
LOCAL, SIGHT = EV / np.sqrt(1 - U), np.array([np.sin(ANGLE), 0, np.cos(ANGLE)])
OPTIONS = {"ionized": True, "rtol": 0.05, "workers": 1}


def ring(c):
    """[(beamed, even), (I, Q), energy]: the mean over the ring at this colatitude."""
    field, inclination = (each[0] for each in dipole.field(U, np.array([c])))
    kelvin = dipole.temperature(U, T, T / 2, np.array([c]))[0]
    atmosphere = magnetion.Ion("H", B * field).atmosphere(
        kelvin, spacetime.gravity(MASS, RADIUS), inclination=inclination * u.rad, **OPTIONS
    )
    light, (psi, zeniths, _) = model_of(atmosphere).emergent(LOCAL, False), spacetime.paths(U)
    total = np.zeros((2, 2, len(EV)))
    for azimuth in np.pi * (np.arange(14) + 0.5) / 14:
        around = np.array([np.cos(azimuth), np.sin(azimuth)])
        normal, south = np.r_[np.sin(c) * around, np.cos(c)], np.r_[np.cos(c) * around, -np.sin(c)]
        if (cos_psi := normal @ SIGHT) <= np.cos(psi[-1]):
            continue
        zenith = np.interp([np.arccos(cos_psi)], psi, zeniths)
        leaning = np.arccos([south @ SIGHT / np.sqrt(1 - cos_psi**2)])
        beamed = light.intensity(Rays.leaving(zenith, leaning, inclination))[:2, 0]
        strengths = birefringence.strength(B, RADIUS, LOCAL)
        kept, weight = np.transpose([traced(U, normal, SIGHT, each) for each in strengths])
        for sums, (X, O) in zip(total, (beamed, light.flux / np.pi), strict=True):
            sums += weight * np.array([X + O, kept * (O - X)]) / 14
    return total


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    x, weights = np.polynomial.legendre.leggauss(24)
    colatitudes = np.radians(132) * ((1 + x) / 2) ** 1.5  # no more of the surface is seen
    areas = 2 * np.pi * weights * np.sin(colatitudes) * 1.5 * colatitudes / (1 + x)
    beamed, even = np.tensordot(areas, [ring(c) for c in colatitudes], 1)
    star = magnetion.Star("H", B, T, mass=MASS, radius=RADIUS, **OPTIONS)
    found = star.spectrum(EV, ANGLE * u.rad)
    print(f"at {EV} eV, Star gives Q/I = {np.round((found['Q'] / found['flux']).value, 3)}")
    dilution = (RADIUS * u.km / u.kpc).to_value(u.one) ** 2 * np.sqrt(1 - U)
    print("its flux over the rays':", np.round(found["flux"].value / dilution / beamed[0], 4))
    for label, (flux, Q) in {"ray by ray": beamed, "with no beaming": even}.items():
        print(label, np.round(Q / flux, 3))
