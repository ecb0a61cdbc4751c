"""Bound levels, as effective quantum numbers nu_star: a level is bound by Ry*/nu_star^2."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, eval_genlaguerre, expit, polygamma

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.analytic.channels import checked_channel
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.basis.potentials import adiabatic_potentials
from magnetion.checks import positive, reals, require, together, whole
from magnetion.errors import ConvergenceError

NU_MAX = 399  # nodes along z; beyond it the tails of the functions leave the range of floats
_ODD_N_MAX = 100_000
_BATCH = 32  # channels at a time: their coefficients cost as the square of their number
_STEP = 0.2  # of the trapezoid rule for the odd shift


def theta(nu_star: ArrayLike) -> Array:
    """Theta of Eq. (198), for a positive argument or a complex one with no negative real part.

        Theta(x) = ln x + 1/(2x) - psi(1 + x)

    psi is the digamma function. The continuum needs `theta(1j * y).real`, Eq. (242).
    """
    if np.iscomplexobj(nu_star):
        x = reals(np.real(nu_star), "nu_star") + 1j * reals(np.imag(nu_star), "nu_star")
        require((x.real >= 0) & (x != 0), "nu_star must not be zero or have a negative real part")
    else:
        x = positive(nu_star, "nu_star")
    return np.log(x) + 1 / (2 * x) - digamma(1 + x)


def even_number(gamma_star: ArrayLike, J: ArrayLike, nu: ArrayLike = 0) -> Real:
    """nu_star of an even level: the root of Eq. (205) between nu/2 and nu/2 + 1.

        pi cot(pi nu_star) - Theta(nu_star) = [ln(gamma_star/2) - 3 gamma_E - J] / 2

    gamma_E is Euler's constant. Theta has the sign of Eq. (197), opposite to that printed in
    Eq. (205).

    Args:
        gamma_star: The field, from `scales`.
        J: The channel's `mean_harmonic`.
        nu: The number of nodes along z: 0 for the tightly bound level, then 2, 4, ...
    """
    nu = whole(nu, "nu", 0, NU_MAX)
    require(nu % 2 == 0, "nu must be even; odd levels come from odd_number")
    logarithm, floor = together(matching_logarithm(gamma_star, J), nu // 2)
    x = floor + 1.0
    for _ in range(60):  # Newton's method on the inverse cotangent, which has no poles
        cotangent = logarithm + theta(x)
        residual = x - floor - np.arctan2(np.pi, cotangent) / np.pi
        step = residual / (1 + _theta_slope(x) / (np.pi**2 + cotangent**2))
        x = x - step
        if np.all(np.abs(step) < 1e-11 * x):
            return x
    raise ConvergenceError("the matching equation of the even levels did not converge")


def norm_factor(nu_star: ArrayLike) -> Real:
    """G of Eqs. (222) and (224), which normalises an even level: g(0)^2 = 1/(2 nu_star^3 G).

        G = pi^2 / sin^2(pi nu_star) + Theta'(nu_star)

    The argument is a root from `even_number`.
    """
    x = positive(nu_star, "nu_star")
    require(x % 1 != 0, "nu_star of an even level is never a whole number")
    return (np.pi / np.sin(np.pi * x)) ** 2 + _theta_slope(x)


def odd_shift(
    gamma_star: ArrayLike, Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike = 0, nu: ArrayLike = 1
) -> Real:
    """How far an odd level lies above -Ry*/n^2, to first order and in Ry*: Eq. (213).

        shift = int [V(z) + Z e^2/|z|] g(z)^2 dz,   n = (nu + 1)/2

    V is the channel's adiabatic potential and g is `odd_function`. The shift is positive.

    Args:
        gamma_star: The field, from `scales`.
        Z: The nuclear charge.
        N: The number that counts the ion's motion across the field, from 0 to 100,000.
        n_plus: The nucleus's Landau number, from 0 to N.
        nu: The number of nodes along z: 1, 3, ...
    """
    field, Z, N, n_plus, n = together(
        positive(gamma_star, "gamma_star"), *checked_channel(Z, N, n_plus), principal(nu)
    )
    require(N <= _ODD_N_MAX, f"N must be at most {_ODD_N_MAX} for an odd level")
    shift = np.empty(n.shape)
    batch = n_plus // _BATCH
    for key in set(zip(field.flat, Z.flat, N.flat, batch.flat, strict=True)):
        mine = (field == key[0]) & (key[1] == Z) & (key[2] == N) & (key[3] == batch)
        shift[mine] = _shifts(key[0], int(key[1]), int(key[2]), n_plus[mine], n[mine])
    return shift[()]


def odd_number(
    gamma_star: ArrayLike, Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike = 0, nu: ArrayLike = 1
) -> Real:
    """nu_star of an odd level: the first-order shift of Eq. (213), written as a quantum defect.

        nu_star = n + n^3 shift / 2,   n = (nu + 1)/2

    To first order 1/nu_star^2 is 1/n^2 - shift. This form is closer to the adiabatic model, and
    stays bound however large the shift. The arguments are those of `odd_shift`.
    """
    n = principal(nu)
    return odd_shift(gamma_star, Z, N, n_plus, nu) * n**3 / 2 + n


def matching_logarithm(gamma_star: ArrayLike, J: ArrayLike) -> Real:
    """The right-hand side of Eq. (205)."""
    field, J = together(positive(gamma_star, "gamma_star"), reals(J, "J"))
    return (np.log(field / 2) - 3 * np.euler_gamma - J) / 2


def at_origin(nu_star: Real) -> Real:
    """g(0) of an even level."""
    return (2 * nu_star**3 * norm_factor(nu_star)) ** -0.5


def principal(nu: ArrayLike) -> Integers:
    """The principal number n of the odd level with `nu` nodes."""
    nu = whole(nu, "nu", 1, NU_MAX)
    require(nu % 2 == 1, "nu must be odd; even levels come from even_number")
    return (nu + 1) // 2


def hydrogenic(n: Integers, z: Real) -> Real:
    """The odd solution of the one-dimensional Coulomb problem with principal number n."""
    x = np.minimum(2 * np.abs(z) / n, 1500)  # the exponential is zero there
    return np.sign(z) * x * np.exp(-x / 2) * eval_genlaguerre(n - 1, 1, x) / np.sqrt(2.0 * n**3)


def _theta_slope(x: Real) -> Real:
    return 1 / x - 1 / (2 * x * x) - polygamma(1, 1 + x)


def _shifts(gamma_star: float, Z: int, N: int, n_plus: Integers, n: Integers) -> Real:
    """The shifts of several levels of one N.

    The points are geometric inside the orbit, and beyond a* evenly spaced in the phase sqrt(z).
    """
    principals, which = np.unique(n, return_inverse=True)
    start = np.log(1e-6 / np.sqrt(max(gamma_star, 1))) / 2
    t = np.arange(start, np.sqrt(2 * n.max() ** 2 + 24 * n.max()), _STEP)
    root = np.logaddexp(0, t)
    z, weights = root**2, 2 * _STEP * root * expit(t)
    scale, channels = np.sqrt(gamma_star / 2), range(n_plus.min(), n_plus.max() + 1)
    deficit = 1 / z - scale * adiabatic_potentials(
        Coefficients.of_ion(Z, N), 0, channels, scale * z
    )
    table = 4 * (deficit * weights) @ hydrogenic(principals[:, None], z).T ** 2
    return table[n_plus - channels.start, which]
