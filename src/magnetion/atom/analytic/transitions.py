"""Overlaps, oscillator strengths and photoionization in circular polarization."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Integers, Real
from magnetion.atom.analytic.channels import checked_channel, mean_harmonic, mean_harmonic_step
from magnetion.atom.analytic.levels import NU_MAX, at_origin, even_number, odd_number
from magnetion.atom.analytic.waves import continuum_factor, wavelength
from magnetion.atom.operators import rates
from magnetion.checks import positive, reals, require, together, whole

_SAME_CHANNEL = 1e-4  # under this step in J an overlap is 1 within 1e-8, and its formula 0/0
ALONG_FIELD = (
    "the analytic formulas do not cover polarization along the field (alpha = 0); "
    "use model 'adiabatic' or 'exact'"
)


def overlap(
    gamma_star: ArrayLike, J: ArrayLike, dJ: ArrayLike, nu: ArrayLike = 0, nu_final: ArrayLike = 0
) -> Real:
    """The overlap L of the longitudinal functions of two bound levels: Eqs. (221)-(225).

        L = dJ / [(eps - eps') sqrt(nu_star^3 G nu_star'^3 G')],   eps = 1/nu_star^2

    Primes mark the final level, nu_star is `even_number` and G is `norm_factor`. This holds for
    any two even levels, tightly or loosely bound, with g(0) > 0. Odd functions are the same in
    every channel, so if a level is odd, L is 1 for equal `nu` and otherwise 0.

    Args:
        gamma_star: The field, from `scales`.
        J: The `mean_harmonic` of the initial channel.
        dJ: The final channel's J less the initial one's; take it from `mean_harmonic_step`.
        nu: The initial level's number of nodes along z.
        nu_final: The final level's.
    """
    field, J, dJ, nu, nu_final = together(
        positive(gamma_star, "gamma_star"),
        reals(J, "J"),
        reals(dJ, "dJ"),
        whole(nu, "nu", 0, NU_MAX),
        whole(nu_final, "nu_final", 0, NU_MAX),
    )
    L = np.array(nu == nu_final, float)
    even = (nu % 2 == 0) & (nu_final % 2 == 0) & ((nu != nu_final) | (np.abs(dJ) >= _SAME_CHANNEL))
    first = even_number(field[even], J[even], nu[even])
    second = even_number(field[even], (J + dJ)[even], nu_final[even])
    L[even] = 2 * dJ[even] * at_origin(first) * at_origin(second) / (first**-2 - second**-2)
    return L[()]


def continuum_overlap(
    gamma_star: ArrayLike, J: ArrayLike, dJ: ArrayLike, eps: ArrayLike, nu: ArrayLike = 0
) -> Real:
    """The overlap of an even level with the even `continuum_function`, in sqrt(a*): Eq. (232).

        L = dJ sqrt[S (1 - exp(-2 pi y)) / (pi y nu_star^3 G)] / (eps + 1/nu_star^2)

    Here y = eps^(-1/2), S is the final channel's `continuum_factor`, and nu_star and G belong to
    the bound level. Eq. (247) is L^2/z_max with nu_star^3 G replaced by its leading term.
    `eps` is the final energy above its channel's edge, in Ry*; for the rest see `overlap`.
    """
    J, dJ, y = together(reals(J, "J"), reals(dJ, "dJ"), wavelength(eps))
    final, number = together(
        continuum_factor(gamma_star, J + dJ, eps), even_number(gamma_star, J, nu)
    )
    wave = np.sqrt(final * -np.expm1(-2 * np.pi * y) / (2 * np.pi * y))
    return 2 * dJ * wave * at_origin(number) / (y**-2 + number**-2)


def oscillator_strength(
    gamma_star: ArrayLike,
    Z: ArrayLike,
    mass: ArrayLike,
    N: ArrayLike,
    n_plus: ArrayLike,
    alpha: ArrayLike,
    nu: ArrayLike = 0,
    nu_final: ArrayLike = 0,
) -> Real:
    """f of the line (N, n_plus, nu) -> (N + alpha, n_plus + alpha, nu_final): Eqs. (177), (251).

        f = (hbar omega / Ry) (a_m / a_B)^2 Z n_max L^2,   n_max = max(n_plus, n_plus + alpha)

    L is `overlap`, which Eq. (252) replaces by an estimate. f is negative for emission, and zero
    for alpha = -1 from n_plus = 0.

    Args:
        gamma_star: The field, from `scales`.
        Z: The nuclear charge.
        mass: The nuclear mass in electron masses; it may be infinite.
        N: The initial level's N.
        n_plus: Its Landau number of the nucleus, from 0 to N.
        alpha: The circular polarization, +1 or -1.
        nu: The initial level's number of nodes along z.
        nu_final: The final level's.
    """
    jump = circular_jump(gamma_star, Z, mass, N, n_plus, alpha)
    L = overlap(jump.gamma_star, jump.J, jump.dJ, nu, nu_final)
    initial = effective_number(jump.gamma_star, jump.Z, *jump.initial, nu)
    final = effective_number(jump.gamma_star, jump.Z, *jump.final, nu_final)
    return jump.oscillator_strength(initial**-2 - final**-2, L**2)


def cross_section(
    gamma_star: ArrayLike,
    Z: ArrayLike,
    mass: ArrayLike,
    N: ArrayLike,
    n_plus: ArrayLike,
    alpha: ArrayLike,
    eps: ArrayLike,
    nu: ArrayLike = 0,
) -> Real:
    """The photoionization cross section of an even level, in a*^2: Eq. (254), with Eq. (232).

        sigma = 4 alpha_f Z n_max a_m^2 (hbar omega / Ry*) (1 - exp(-2 pi y)) S
                [dJ / (eps + 1/nu_star^2)]^2 / (2 nu_star^3 G)
        hbar omega = Ry* (eps + 1/nu_star^2) + alpha hbar omega_+

    alpha_f is the fine-structure constant and omega_+ the nucleus's cyclotron frequency. `eps` is
    the final energy above its channel's edge, in Ry*, and must be far under gamma_star. The other
    symbols and arguments are those of `continuum_overlap` and `oscillator_strength`. The result
    is zero where hbar omega is not positive.
    """
    jump = circular_jump(gamma_star, Z, mass, N, n_plus, alpha)
    L = continuum_overlap(jump.gamma_star, jump.J, jump.dJ, eps, nu)
    binding = even_number(jump.gamma_star, jump.J, nu) ** -2
    return jump.cross_section(binding, wavelength(eps), L**2)


def effective_number(
    gamma_star: ArrayLike, Z: ArrayLike, N: ArrayLike, n_plus: ArrayLike, nu: ArrayLike
) -> Real:
    """nu_star of levels of either parity."""
    *channel, nu = together(*map(np.asarray, (gamma_star, Z, N, n_plus, nu)))
    number, odd = np.empty(nu.shape), nu % 2 == 1
    if odd.any():
        field, Z, N, n_plus = (array[odd] for array in channel)
        number[odd] = odd_number(field, Z, N, n_plus, nu[odd])
    if not odd.all():
        field, Z, N, n_plus = (array[~odd] for array in channel)
        number[~odd] = even_number(field, mean_harmonic(Z, N, n_plus), nu[~odd])
    return number


class Jump(NamedTuple):
    """The transverse part of a circular transition, in the ion's units."""

    gamma_star: Real
    Z: Integers
    initial: tuple[Integers, Integers]  # (N, n_plus)
    final: tuple[Integers, Integers]
    J: Real
    dJ: Real
    dipole_squared: Real  # of Eq. (251), for L = 1
    edge_step: Real
    mu: Real

    def oscillator_strength(self, binding_lost: Real, overlap_squared: Real) -> Real:
        """Eq. (177)."""
        return (binding_lost + self.edge_step) * self.dipole_squared * overlap_squared / self.mu

    def cross_section(self, binding: Real, y: Real, overlap_squared: Real) -> Real:
        """Eq. (254), for a final wave of amplitude 1 and wave number 1/y."""
        photon = np.maximum(binding + y**-2 + self.edge_step, 0)
        # In the ion's units a photon's energy is in rydbergs, which are half the atomic unit.
        return rates.cross_section(photon / 2, y * self.dipole_squared * overlap_squared)


def circular_jump(
    gamma_star: ArrayLike,
    Z: ArrayLike,
    mass: ArrayLike,
    N: ArrayLike,
    n_plus: ArrayLike,
    alpha: ArrayLike,
) -> Jump:
    """Check the arguments and apply the selection rule. A forbidden jump has no dipole."""
    field, mass, alpha, Z, N, n_plus = together(
        positive(gamma_star, "gamma_star"),
        positive(mass, "mass", infinite=True),
        whole(alpha, "alpha", -1, 1),
        *checked_channel(Z, N, n_plus),
    )
    require(alpha != 0, ALONG_FIELD)
    n_max = np.maximum(n_plus, n_plus + alpha)
    step = np.where(n_max > 0, alpha, 0)
    down = np.minimum(step, 0)
    return Jump(
        gamma_star=field,
        Z=Z,
        initial=(N, n_plus),
        final=(N + step, n_plus + step),
        J=mean_harmonic(Z, N, n_plus),
        dJ=step * mean_harmonic_step(Z, N + down, n_plus + down),
        dipole_squared=Z * n_max / field,
        edge_step=2 * alpha * field * Z / (mass + 1),
        mu=1 / (1 + 1 / mass),
    )
