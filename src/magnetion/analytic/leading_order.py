"""The paper's expansions in 1/ln(gamma_star), with misprints mended, for comparing with its plots.

The functions of `magnetion.analytic` cost no more and are more accurate. Units and arguments are
the same as there, and gamma_E is Euler's constant.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from magnetion.arrays import Real
from magnetion.atom.analytic.levels import matching_logarithm, norm_factor, theta
from magnetion.atom.analytic.transitions import circular_jump
from magnetion.atom.analytic.waves import continuum_factor, wavelength
from magnetion.checks import positive, reals, require, together, whole

__all__ = [
    "cross_section",
    "limiting_overlap_squared",
    "logarithmic_number",
    "loose_number",
    "loose_overlap_squared",
    "oscillator_strength",
    "tight_number",
    "tight_overlap_squared",
]


def tight_number(gamma_star: ArrayLike, J: ArrayLike) -> Real:
    """nu_star of a tightly bound level: the root of Eq. (206).

        1/nu_star = ln(gamma_star/2) + 2 ln nu_star - gamma_E - J + (pi^2/3) nu_star

    The paper's Figs. 3-8 use it.
    """
    logarithm = _logarithm(gamma_star, J)
    bound = np.abs(logarithm) + 10
    root = find_root(
        lambda x, a: 1 / x - a - 2 * np.log(x) - np.pi**2 / 3 * x,
        (1 / bound, bound),
        args=(logarithm,),
    )
    return root.x[()]


def logarithmic_number(gamma_star: ArrayLike, J: ArrayLike) -> Real:
    """nu_star of a tightly bound level to lowest order, Eq. (209). It doubles the binding.

    1/nu_star = ln(gamma_star/2) - gamma_E - J
    """
    logarithm = _logarithm(gamma_star, J)
    require(logarithm > 0, "Eq. (209) needs ln(gamma_star/2) above gamma_E + J; use even_number")
    return 1 / logarithm


def loose_number(gamma_star: ArrayLike, J: ArrayLike, nu: ArrayLike) -> Real:
    """nu_star of a loosely bound even level, nu = 2, 4, ...: Eqs. (210) and (211).

        nu_star = nu/2 + delta,   1/delta = [ln(gamma_star/2) - 3 gamma_E - J]/2 + Theta(nu/2)

    delta is the quantum defect.
    """
    logarithm, nu = together(matching_logarithm(gamma_star, J), whole(nu, "nu", 2))
    require(nu % 2 == 0, "nu must be even")
    inverse = logarithm + theta(nu / 2)
    require(inverse > 0, "Eq. (211) gives a negative defect in so weak a field; use even_number")
    return nu / 2 + 1 / inverse


def tight_overlap_squared(nu_star: ArrayLike, nu_star_final: ArrayLike, dJ: ArrayLike) -> Real:
    """L^2 between two tightly bound levels, Eq. (227). It tends to 1 from above.

    L^2 = 4 dJ^2 / [(eps - eps')^2 (nu_star + 2 nu_star^2) (nu_star' + 2 nu_star'^2)]
    """
    x, final, slope = _pair(nu_star, nu_star_final, dJ)
    return 4 * slope**2 / ((x + 2 * x**2) * (final + 2 * final**2))


def limiting_overlap_squared(gamma_star: ArrayLike) -> Real:
    """L^2 between two tightly bound levels as in Eqs. (230) and (252): 1 - 4/ln(gamma_star).

    The true overlap is much nearer 1, since the logarithmic term cancels in Eq. (221).
    """
    logarithm = np.log(positive(gamma_star, "gamma_star"))
    require(logarithm > 4, "Eq. (230) is negative for gamma_star under exp(4); use overlap")
    return 1 - 4 / logarithm


def loose_overlap_squared(nu_star: ArrayLike, nu_star_final: ArrayLike, dJ: ArrayLike) -> Real:
    """L^2 from a tightly to a loosely bound even level, Eq. (231) with its exponent mended.

    L^2 = 2 dJ^2 / [nu_star nu_star'^3 G' (eps - eps')^2],   eps = 1/nu_star^2
    """
    x, final, slope = _pair(nu_star, nu_star_final, dJ)
    return 2 * slope**2 / (x * final**3 * norm_factor(final))


def oscillator_strength(
    gamma_star: ArrayLike,
    Z: ArrayLike,
    mass: ArrayLike,
    N: ArrayLike,
    n_plus: ArrayLike,
    alpha: ArrayLike,
) -> Real:
    """f between two tightly bound levels, Eq. (252), as in the paper's Fig. 4.

        f = (hbar omega / Ry) (a_m / a_B)^2 Z n_max (1 - 4/ln gamma_star)

    The levels are those of `tight_number`.
    """
    jump = circular_jump(gamma_star, Z, mass, N, n_plus, alpha)
    initial, final = (tight_number(jump.gamma_star, J) for J in (jump.J, jump.J + jump.dJ))
    return jump.oscillator_strength(
        initial**-2 - final**-2, limiting_overlap_squared(jump.gamma_star)
    )


def cross_section(
    gamma_star: ArrayLike,
    Z: ArrayLike,
    mass: ArrayLike,
    N: ArrayLike,
    n_plus: ArrayLike,
    alpha: ArrayLike,
    eps: ArrayLike,
    *,
    nu_star: ArrayLike | None = None,
) -> Real:
    """Photoionization of a tightly bound level, in a*^2: Eq. (257) with the factor Z of Eq. (256).

        sigma = 4 alpha_f Z n_max a_m^2 (hbar omega / Ry*) (1 - exp(-2 pi y)) S
                [dJ / (eps + 1/nu_star^2)]^2 / nu_star

    Unless `nu_star` is given it is `tight_number`, as in the paper's Figs. 5-8.
    """
    jump = circular_jump(gamma_star, Z, mass, N, n_plus, alpha)
    x = tight_number(jump.gamma_star, jump.J) if nu_star is None else positive(nu_star, "nu_star")
    S, x, y = together(continuum_factor(jump.gamma_star, jump.J + jump.dJ, eps), x, wavelength(eps))
    wave = S * -np.expm1(-2 * np.pi * y) / (2 * np.pi * y)
    return jump.cross_section(x**-2, y, 4 * wave / x * (jump.dJ / (y**-2 + x**-2)) ** 2)


def _logarithm(gamma_star: ArrayLike, J: ArrayLike) -> Real:
    return 2 * (matching_logarithm(gamma_star, J) + np.euler_gamma)


def _pair(nu_star: ArrayLike, nu_star_final: ArrayLike, dJ: ArrayLike) -> tuple[Real, Real, Real]:
    """The two effective quantum numbers, and dJ over the difference of their bindings."""
    x, final, dJ = together(
        positive(nu_star, "nu_star"), positive(nu_star_final, "nu_star_final"), reals(dJ, "dJ")
    )
    require(x != final, "the two levels have the same binding; use overlap")
    return x, final, dJ / (x**-2 - final**-2)
