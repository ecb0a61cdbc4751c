"""The building blocks of the theory: transverse functions, coefficients and potentials.

Equation numbers are those of Demidov & Potekhin, "One-electron ion in a quantizing magnetic
field". Lengths are in the magnetic length a_m = sqrt(hbar c/eB), the field points along z, and
the gauge is A = B x r/2. Quantum numbers are single integers, and coordinates may be arrays.

N is the conserved number N_tilde - L, as everywhere in magnetion. The paper's calligraphic N is
N + n_minus.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Complex, Real
from magnetion.atom.basis import two_particle
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.basis.potentials import landau_potential
from magnetion.checks import one_whole, reals, require, together, whole
from magnetion.errors import InputError

__all__ = [
    "channel_potential",
    "coefficients",
    "effective_potential",
    "laguerre_function",
    "landau_function",
    "two_particle_function",
]

_Z_MAX = 1000
_N_MAX = 100_000
_S_MAX = 10**9
_LANDAU_MAX = 100  # in a potential
_MATRIX_MAX = 3000  # the largest N whose coefficients are returned all at once
_FAR = 1e50  # beyond this zeta a potential is scaled as 1/zeta, so that nothing overflows
_CHUNK = 512  # values of zeta, or of s, in one pass


def laguerre_function(n_prime: int, n: int, x: ArrayLike) -> Real:
    """The normalised Laguerre function I_{n',n}(x) of Eq. (25).

        I_{n',n}(x) = sqrt(n!/n'!) exp(-x/2) x^((n' - n)/2) L_n^(n'-n)(x)   for n' >= n
        I_{n',n}(x) = (-1)^(n' - n) I_{n,n'}(x)                             otherwise

    L is the generalized Laguerre polynomial. The integral of I^2 over x > 0 is 1.

    Args:
        n_prime: From 0 to 100,000.
        n: From 0 to 100,000.
        x: Not negative.
    """
    x = reals(x, "x")
    require(x >= 0, "x must not be negative")
    orders = one_whole(n_prime, "n_prime", 0, _N_MAX), one_whole(n, "n", 0, _N_MAX)
    return two_particle.laguerre_function(*orders, np.minimum(x, 1e12))


def landau_function(charge: int, n: int, s: int, x: ArrayLike, y: ArrayLike) -> Complex:
    """The transverse wave function Phi_{n,s} of one charged particle, in 1/a_m: Eq. (21).

        Phi = sqrt(|Z|/2 pi) exp(i sign(Z) s phi) I_{n+s,n}(|Z| r^2/2)

    The F_{n,n_tilde} of Eq. (29) is Phi with s = n_tilde - n.

    Args:
        charge: Z, in elementary charges; -1 for the electron.
        n: The Landau number, up to 100,000.
        s: The angular momentum along the field times sign(Z), from -n to 100,000.
        x: The position, in a_m.
        y: Its other coordinate; x and y broadcast.
    """
    charge, n = one_whole(charge, "charge", -_Z_MAX, _Z_MAX), one_whole(n, "n", 0, _N_MAX)
    require(charge != 0, "charge must not be zero")
    return two_particle.landau_function(charge, n, n + one_whole(s, "s", -n, _N_MAX), _point(x, y))


def coefficients(Z: int, N: int, n_plus: ArrayLike | None = None) -> Real:
    """The coefficients C_k^(N, n_plus) of Eqs. (97) and (101), as [..., k] for k = 0 to N.

    They form an orthogonal matrix. Signs follow C_0 > 0, as Appendix A and the dipole elements
    require. The absolute error is under 1e-12 at N = 1000, so far smaller entries are noise.

    Args:
        Z: The nuclear charge.
        N: The paper's calligraphic N, up to 100,000: add n_minus to the conserved number.
        n_plus: One value or several, from 0 to N. By default all, which needs N <= 3000.
    """
    Z, N = one_whole(Z, "Z", 1, _Z_MAX), one_whole(N, "N", 0, _N_MAX)
    wanted = np.arange(N + 1) if n_plus is None else whole(n_plus, "n_plus", 0, N)
    require(
        wanted.size * (N + 1) <= (_MATRIX_MAX + 1) ** 2,
        f"too many coefficients: above N = {_MATRIX_MAX}, ask for a few n_plus at a time",
    )
    result = np.zeros((*wanted.shape, N + 1))
    distinct = np.unique(wanted)
    for run in np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1) if wanted.size else []:
        k, C = Coefficients.of_ion(Z, N).window(range(run[0], run[-1] + 1))
        mine = np.isin(wanted, run)
        result[mine, k[0] : k[-1] + 1] = C.T[wanted[mine] - run[0]]
    return result


def two_particle_function(
    Z: int,
    N: int,
    n_minus: int,
    n_plus: int,
    nucleus: tuple[ArrayLike, ArrayLike],
    electron: tuple[ArrayLike, ArrayLike],
    *,
    N_tilde: int = 0,
) -> Complex:
    """The transverse basis function Psi of the nucleus and the electron, in 1/a_m^2: Eq. (102).

        Psi = exp[-(i/2)(x_+ y_- - y_+ x_-)]
              sum_k C_k F^(Z-1)_{N+n_minus-k, N_tilde}(r_+) F^(-1)_{n_minus, k}(r_- - r_+)

    C is `coefficients(Z, N + n_minus, n_plus)` and F is `landau_function`. Both particles are in
    definite Landau levels, and the total angular momentum is L = N_tilde - N.

    Args:
        Z: The nuclear charge, at least 2.
        N: The conserved number, from -n_minus to 100,000.
        n_minus: The electron's Landau number, up to 100.
        n_plus: The nucleus's, from 0 to N + n_minus.
        nucleus: Its position (x_+, y_+), in a_m.
        electron: Its position (x_-, y_-). All four coordinates broadcast.
        N_tilde: The number that places the ion's guiding centre, up to 100. No energy or rate
            depends on it.
    """
    Z, N = one_whole(Z, "Z", 2, _Z_MAX), one_whole(N, "N", -_LANDAU_MAX, _N_MAX)
    channel = _channel(N, (n_minus, n_plus))
    N_tilde = one_whole(N_tilde, "N_tilde", 0, _LANDAU_MAX)
    points = together(
        _point(*_pair(nucleus, "nucleus", "(x, y)")), _point(*_pair(electron, "electron", "(x, y)"))
    )
    return two_particle.two_particle_function(Z, N, *channel, N_tilde, *points)


def effective_potential(s: int, zeta: ArrayLike, *, n_prime: int = 0, n: int = 0) -> Real:
    """v_{n',n;s}(zeta) of Eq. (122); by default v_s of Eq. (124).

        v = int_0^inf I_{n'+s,n'}(x) I_{n+s,n}(x) (x + zeta^2)^(-1/2) dx

    The Coulomb energy between two Landau functions is -Z e^2 v / (sqrt(2) a_m). At every s and
    zeta the error is under 1e-12 of the diagonal element, n' = n.

    Args:
        s: Minus the electron's angular momentum, from -min(n', n) to 1e9.
        zeta: z / (sqrt(2) a_m), of either sign.
        n_prime: One Landau number, up to 100.
        n: The other.
    """
    n_prime, n = one_whole(n_prime, "n_prime", 0, _LANDAU_MAX), one_whole(n, "n", 0, _LANDAU_MAX)
    block = np.array([one_whole(s, "s", -min(n_prime, n), _S_MAX)])
    return _along(zeta, lambda part: landau_potential(n_prime, n, block, part)[0])


def channel_potential(
    Z: int, N: int, first: tuple[int, int], second: tuple[int, int], zeta: ArrayLike
) -> Real:
    """The potential between two channels, Eq. (121); for equal ones, the adiabatic potential.

        v = sum_s C_{n_minus'+s}^(N+n_minus', n_plus') C_{n_minus+s}^(N+n_minus, n_plus)
            v_{n_minus',n_minus;s}(zeta)

    The energy is -Z e^2 v / (sqrt(2) a_m), Eq. (120). Between different channels the terms
    cancel, and the error is then relative to the adiabatic potential.

    Args:
        Z: The nuclear charge.
        N: The conserved number, up to 100,000.
        first: One channel (n_minus, n_plus), with n_minus <= 100 and n_plus <= N + n_minus.
        second: The other.
        zeta: z / (sqrt(2) a_m), of either sign.
    """
    Z, N = one_whole(Z, "Z", 1, _Z_MAX), one_whole(N, "N", -_LANDAU_MAX, _N_MAX)
    (m, m_plus), (n, n_plus) = _channel(N, first), _channel(N, second)
    j, D = Coefficients.of_ion(Z, N + m).window(range(m_plus, m_plus + 1))
    k, C = Coefficients.of_ion(Z, N + n).window(range(n_plus, n_plus + 1))
    s, left, right = np.intersect1d(j - m, k - n, return_indices=True)
    weights = D[left, 0] * C[right, 0]

    def summed(part: Real) -> Real:
        total = np.zeros(len(part))
        for start in range(0, len(s), _CHUNK):
            some = slice(start, start + _CHUNK)
            total += weights[some] @ landau_potential(m, n, s[some], part)
        return total

    return _along(zeta, summed)


def _pair(value: tuple[ArrayLike, ArrayLike], name: str, form: str) -> tuple[ArrayLike, ArrayLike]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair {form}") from None
    return first, second


def _channel(N: int, channel: tuple[int, int]) -> tuple[int, int]:
    first, second = _pair(channel, "a channel", "(n_minus, n_plus)")
    n_minus = one_whole(first, "n_minus", max(0, -N), _LANDAU_MAX)
    return n_minus, one_whole(second, "n_plus", 0, N + n_minus)


def _point(x: ArrayLike, y: ArrayLike) -> Complex:
    """Clipped to a square outside which every function is zero in floating point."""
    x, y = (np.clip(each, -1e6, 1e6) for each in together(reals(x, "x"), reals(y, "y")))
    return x + 1j * y


def _along(zeta: ArrayLike, potential: Callable[[Real], Real]) -> Real:
    """An even function of zeta on an array of any shape and size."""
    distance = np.abs(reals(zeta, "zeta"))
    near = np.minimum(distance, _FAR).ravel()
    result = np.empty(len(near))
    for start in range(0, len(near), _CHUNK):
        result[start : start + _CHUNK] = potential(near[start : start + _CHUNK])
    return (result.reshape(distance.shape) * (_FAR / np.maximum(distance, _FAR)))[()]
