"""What the formulas need to know of a channel (N, n_plus): two averages over its orbit."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, digamma

from magnetion.arrays import Array, Integers, Real
from magnetion.checks import positive, require, together, whole

N_MAX = 10**7
_TERMS = np.arange(1, 57)  # of the series in 1/Z, which has reached round-off by then at Z = 2


def checked_channel(Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike) -> tuple[Integers, ...]:
    """The three numbers as arrays of one shape, if the channel exists."""
    Z, N, n_plus = together(whole(Z, "Z", 1), whole(N, "N", 0, N_MAX), whole(n_plus, "n_plus"))
    require(n_plus <= N, "n_plus must not exceed N")
    return Z, N, n_plus


def mean_harmonic(Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike = 0) -> Real:
    """J of Eq. (203): the one number through which the ion's motion enters an even level.

        J = sum_k H_k C_k^2,   with H_k = 1 + 1/2 + ... + 1/k

    It is evaluated without the coefficients C, from J(N, 0) = sum_{j=1..N} (1 - Z^-j)/j and
    the steps in n_plus, which are incomplete beta functions.

    Args:
        Z: The nuclear charge.
        N: The number that counts the ion's motion across the field, from 0 to 1e7.
        n_plus: The nucleus's Landau number, from 0 to N.
    """
    Z, N, n_plus = checked_channel(Z, N, n_plus)
    J = np.zeros(N.shape)
    for charge in map(int, np.unique(Z)):
        mine = charge == Z
        if charge == 1:
            J[mine] = _harmonic(n_plus[mine])
            continue
        series = np.append(0, np.cumsum(float(charge) ** -_TERMS / _TERMS))
        J[mine] = _harmonic(N[mine]) - series[np.minimum(N[mine], len(_TERMS))]
        for total in np.unique(N[mine & (n_plus > 0)]):
            row = mine & (total == N)
            n = np.arange(n_plus[row].max())
            p = betainc(total - n, n + 1, 1 / charge)
            J[row] += np.append(0, np.cumsum(p / (n + 1) - (1 - p) / (total - n)))[n_plus[row]]
    return J[()]


def mean_harmonic_step(Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike = 0) -> Real:
    """The change of J in a transition with alpha = +1, which sets its overlap: Eq. (225).

        J(N + 1, n_plus + 1) - J(N, n_plus) = I_{1/Z}(N - n_plus + 1, n_plus + 1) / (n_plus + 1)

    I is the regularized incomplete beta function. The step is exponentially small in
    N - n_plus, so that subtracting two values of `mean_harmonic` would lose it. The arguments
    are those of `mean_harmonic`.
    """
    Z, N, n_plus = checked_channel(Z, N, n_plus)
    return betainc(N - n_plus + 1, n_plus + 1, 1 / Z) / (n_plus + 1)


def transverse_size(
    gamma_star: ArrayLike, Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike = 0
) -> Real:
    """The rms distance from nucleus to electron across the field, in a*: Eq. (250).

        size^2 = (2 / gamma_star) [1 + (Z - 1)(N - n_plus)/Z + n_plus/Z]

    This is exact in the adiabatic model. The other arguments are those of `mean_harmonic`.
    """
    field, Z, N, n_plus = together(
        positive(gamma_star, "gamma_star"), *checked_channel(Z, N, n_plus)
    )
    return np.sqrt(2 / field * (1 + (1 - 1 / Z) * (N - n_plus) + n_plus / Z))


def _harmonic(k: Array) -> Real:
    return digamma(k + 1.0) - digamma(1.0)
