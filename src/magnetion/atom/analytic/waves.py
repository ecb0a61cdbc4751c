"""Longitudinal wave functions outside the orbit, where the potential is that of Coulomb."""

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Complex, Real
from magnetion.atom.analytic.levels import (
    NU_MAX,
    at_origin,
    hydrogenic,
    matching_logarithm,
    principal,
    theta,
)
from magnetion.checks import positive, reals, require, together

_EPS_MIN = 1e-6  # the cost of a continuum function grows as eps^(-1/4)
_LOG_U_MIN = -36.0  # where the integrals for Whittaker's function have reached round-off


def even_function(nu_star: ArrayLike, z: ArrayLike) -> Real:
    """g(z) of an even level, with g(0) > 0 and norm 1 on the whole axis: Eq. (190).

        g = Gamma(1 - nu_star) W_{nu_star, 1/2}(2|z| / nu_star) / sqrt(2 nu_star^3 G)

    W is Whittaker's function and G is `norm_factor`. Inside the orbit the true function is
    smooth, and this one has a cusp.

    Args:
        nu_star: The level's `even_number`.
        z: The distance along the field, in a*.
    """
    kappa, z = together(positive(nu_star, "nu_star"), reals(z, "z"))
    require(kappa < (NU_MAX + 1) / 2, f"nu_star must be under {(NU_MAX + 1) // 2}")
    centre = at_origin(kappa)
    x, order = np.minimum(2 * np.abs(z) / kappa, 1500), kappa % 1
    # Gamma(1 - k) W = exp(-x/2) int exp(-u) (1 + x/u)^k du at two negative orders, then upwards.
    previous, current = np.zeros(x.shape), np.zeros(x.shape)
    for u in np.exp(np.arange(_LOG_U_MIN, 4, 0.25)):
        term = 0.25 * u * np.exp(-u) * (1 + x / u) ** (order - 1)
        previous, current = previous + term / (1 + x / u), current + term
    previous, current = previous * np.exp(-x / 2), current * np.exp(-x / 2)
    result = np.zeros(x.shape)
    for step in range(int(kappa.max(initial=0)) + 1):
        previous, current = current, (2 - x / (order + step - 1)) * current - previous
        result = np.where(np.floor(kappa) == step, current, result)
    return result * centre


def odd_function(nu: ArrayLike, z: ArrayLike) -> Real:
    """g(z) of an odd level, with g'(0) > 0 and norm 1 on the whole axis: Eq. (212), corrected.

        g = sqrt(2/n^5) z exp(-|z|/n) L_{n-1}^1(2|z|/n),   n = (nu + 1)/2

    L is the generalized Laguerre polynomial. To this order g depends on neither field nor channel.

    Args:
        nu: The number of nodes along z: 1, 3, ...
        z: The distance along the field, in a*.
    """
    return hydrogenic(*together(principal(nu), reals(z, "z")))


def continuum_factor(gamma_star: ArrayLike, J: ArrayLike, eps: ArrayLike) -> Real:
    """S of Eq. (244), with the sign of J as in Eq. (243): it suppresses an even wave at z = 0.

        1/S = 1 + c^2,   y = eps^(-1/2)
        c = (1 - exp(-2 pi y)) [ln(gamma_star/2) - 3 gamma_E - J + 2 Re Theta(i y)] / (2 pi)

    Args:
        gamma_star: The field, from `scales`.
        J: The `mean_harmonic` of the continuum state's channel.
        eps: The energy above the channel's edge, in Ry*; it may be zero.
    """
    return 1 / (1 + _cotangent(gamma_star, J, wavelength(eps)) ** 2)


def continuum_function(
    gamma_star: ArrayLike, J: ArrayLike, eps: ArrayLike, z: ArrayLike, parity: str = "even"
) -> Real:
    """A real standing wave of amplitude 1 at infinity: Eq. (217) times sqrt(z_max).

        g = exp(-pi y/2) Re[exp(i theta) W_{iy, 1/2}(-2i|z|/y)],   y = eps^(-1/2)

    An even wave takes its phase theta from Eq. (243), and has g(0) > 0 with
    g(0)^2 = S (1 - exp(-2 pi y)) / (2 pi y), Eq. (235). An odd wave is the regular Coulomb
    function, with g'(0) > 0.

    Args:
        gamma_star: The field, from `scales`.
        J: The channel's `mean_harmonic`.
        eps: The energy above the channel's edge, in Ry*; at least 1e-6.
        z: The distance along the field, in a*.
        parity: "even" or "odd".
    """
    require(parity in ("even", "odd"), "parity must be 'even' or 'odd'")
    require(reals(eps, "eps") >= _EPS_MIN, f"eps must be at least {_EPS_MIN:g}")
    y = wavelength(eps)
    cotangent, y, z = together(_cotangent(gamma_star, J, y), y, reals(z, "z"))
    wave = _outgoing(y, np.abs(z) / y) * np.sqrt(-np.expm1(-2 * np.pi * y) / (2 * np.pi * y))
    if parity == "odd":
        return np.sign(z) * wave.imag
    return (wave.real - cotangent * wave.imag) / np.hypot(1, cotangent)


def wavelength(eps: ArrayLike) -> Real:
    """y = 1/(k a*) of Eq. (215). At the edge it is merely huge, which gives every limit."""
    eps = reals(eps, "eps")
    require(eps >= 0, "eps, the energy above the channel's edge, must not be negative")
    return np.maximum(eps, 1e-100) ** -0.5


def _cotangent(gamma_star: ArrayLike, J: ArrayLike, y: Real) -> Real:
    """Eq. (243)."""
    logarithm, y = together(matching_logarithm(gamma_star, J), y)
    return -np.expm1(-2 * np.pi * y) / np.pi * (logarithm + theta(1j * y).real)


def _outgoing(y: Real, rho: Real) -> Complex:
    """Gamma(1 - iy) W_{iy,1/2}(-2i rho) = exp(i rho) int exp(-u) (1 - 2i rho/u)^(iy) du.

    On the real axis the integrand oscillates and is huge. This path crosses its saddle, on the
    negative imaginary axis, and the integrand stays under 1 all along it.
    """
    rho = np.maximum(rho, 1e-200)
    log_saddle = np.log(2 * y / (1 + np.sqrt(1 + 2 * y / rho)))
    step = 0.15 / np.sqrt(1 + y.max(initial=0))
    total = np.zeros(rho.shape, complex)
    for log_u in np.arange(_LOG_U_MIN, np.log(60 + 8 * y.max(initial=0)), step):
        bend = np.tanh((log_u - log_saddle) * 2 / np.pi)
        u = np.exp(log_u + 0.5j * np.pi * (bend - 1))
        total += np.exp(1j * y * np.log(1 - 2j * rho / u) - u) * u * (1 + 1j * (1 - bend**2))
    return step * total * np.exp(1j * rho)
