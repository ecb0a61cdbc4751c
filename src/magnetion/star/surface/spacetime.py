"""Redshift, gravity and the bending of light outside a star that turns slowly.

All depends on the compactness u = 2GM/(R c^2). Light that leaves at the zenith angle a reaches an
observer at the angle psi from the normal, in the same plane (Beloborodov 2002, ApJ 566, L85):

    psi = int_R^inf dr r^-2 [p^-2 - (1 - u R/r)/r^2]^(-1/2),      p = R sin a / sqrt(1 - u)
"""

import numpy as np
from astropy import constants
from numpy.polynomial.legendre import leggauss
from scipy.interpolate import CubicSpline

from magnetion.arrays import Real

SUN_KM = float((2 * constants.GM_sun / constants.c**2).to_value("km"))
"""The Sun's Schwarzschild radius."""
MOST_COMPACT = 0.66
"""From u = 0.568 grazing light is bent past psi = 180 degrees, and some of the surface is seen
twice. From u = 0.663 it is bent past 360 degrees, and some would be seen three times."""

_SUN_GM = float(constants.GM_sun.cgs.value)
_NODES, _WEIGHTS = leggauss(96)  # for psi
_ZENITHS = np.linspace(0, np.pi / 2, 121)
_STEPS = 512  # in psi, of the table of paths


def compactness(mass: float, radius: float) -> float:
    """u, for solar masses and km."""
    return SUN_KM * mass / radius


def redshift(mass: float, radius: float) -> float:
    """z, with 1 + z = (1 - u)^(-1/2)."""
    return float((1 - compactness(mass, radius)) ** -0.5 - 1)


def gravity(mass: float, radius: float) -> float:
    """(1 + z) GM/R^2, in cm/s^2."""
    return (1 + redshift(mass, radius)) * _SUN_GM * mass / (1e5 * radius) ** 2


def deflection(u: float, zenith: Real) -> Real:
    """psi, in radians. With R/r = x = 1 - y^2 the integrand is finite for a grazing ray too:

    psi = int_0^1 2 y sin a dy / sqrt{(1 - u) cos^2 a + y^2 sin^2 a [1 + x - u (1 + x + x^2)]}
    """
    y, sine, cosine = (1 + _NODES) / 2, np.sin(zenith)[..., None], np.cos(zenith)[..., None]
    x = 1 - y**2
    root = np.sqrt((1 - u) * cosine**2 + (y * sine) ** 2 * (1 + x - u * (1 + x + x**2)))
    return np.asarray(y * sine / root @ _WEIGHTS)


def paths(u: float) -> Real:
    """[(psi, a, -d cos a/d psi), step]: the inverse of `deflection`, up to grazing light."""
    known = deflection(u, _ZENITHS)
    psi, zenith = np.linspace(0, known[-1], _STEPS + 1), CubicSpline(known, _ZENITHS)
    a = zenith(psi)
    return np.array([psi, a, zenith(psi, 1) * np.sin(a)])
