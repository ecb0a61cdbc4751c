"""Effective potentials against multiple precision and an integral form that needs no C."""

import mpmath as mp
import numpy as np
import pytest
from scipy.special import eval_genlaguerre, gammaln, roots_legendre

from magnetion import InputError, theory
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.basis.potentials import adiabatic_potentials, channel_potentials

ZETA = np.array([0, 1e-12, 1e-4, 0.05, 0.7, 3, 10, 300, 1e5, 1e9])


def precise_v(s, zeta):
    """v_s, by quadrature of Eq. (124) around the peak of its integrand."""
    if s < 100:
        zeta = mp.mpf(float(zeta))
        return mp.hyperu(0.5, 0.5 - s, zeta**2) if zeta else mp.gamma(s + 0.5) / mp.factorial(s)
    norm, width = mp.loggamma(s + 1), mp.sqrt(s)
    x = [s + width * j / 2 for j in range(-19, 40)]
    return width / 2 * mp.fsum(mp.exp(s * mp.log(t) - t - norm) / mp.sqrt(t + zeta**2) for t in x)


def precise_element(n_prime, n, s, zeta):
    """The double sum of Eq. (123), with (k - m)! in its denominator."""
    if s < 0:
        return precise_element(n_prime + s, n + s, -s, zeta)
    f, v = mp.factorial, [precise_v(s + j, zeta) for j in range(n_prime + n + 1)]
    total = mp.fsum(
        (-1) ** (l + m) * f(s + l + m) * v[l + m]
        / (f(l) * f(n_prime - l) * f(l + s) * f(m) * f(n - m) * f(m + s))
        for l in range(n_prime + 1)
        for m in range(n + 1)
    )  # fmt: skip
    return total * mp.sqrt(f(n_prime) * f(n_prime + s) * f(n) * f(n + s))


def test_spot_values():
    assert theory.effective_potential(3, 0.7) == pytest.approx(0.5088734988, abs=1e-10)
    for n_prime, n, s in [(3, 2, -1), (2, 1, 1), (1, 2, 1)]:
        value = theory.effective_potential(s, 0.7, n_prime=n_prime, n=n)
        assert value == pytest.approx(0.1848522, abs=1e-7)


@pytest.mark.parametrize("s", [0, 1, 5, 20, 1000, 100_000, 10**9])
def test_v_s_at_every_distance(s):
    with mp.workdps(40):
        expected = [float(precise_v(s, zeta)) for zeta in ZETA]
    assert theory.effective_potential(s, ZETA) == pytest.approx(expected, rel=1e-12, abs=0)
    alone = [theory.effective_potential(s, -zeta) for zeta in ZETA]
    assert alone == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("n_prime", "n", "s"),
    [(1, 0, 0), (3, 0, 2), (2, 3, -2), (10, 10, 0), (10, 10, 30), (20, 17, 1)],
)
def test_elements_between_landau_levels(n_prime, n, s):
    zeta = np.array([0, 1e-3, 0.7, 4, 1e3])
    with mp.workdps(80):
        expected = [float(precise_element(n_prime, n, s, each)) for each in zeta]
    found = theory.effective_potential(s, zeta, n_prime=n_prime, n=n)
    diagonal = theory.effective_potential(s, zeta, n_prime=n, n=n)
    assert np.abs((found - expected) / diagonal).max() < 1e-12


def test_coulomb_tail_and_shapes():
    zeta = np.geomspace(1e8, 1e300, 1200).reshape(2, 600)
    assert theory.effective_potential(2, zeta) * zeta == pytest.approx(1, rel=1e-12)
    assert theory.effective_potential(2, []).shape == (0,)


def fourier_form(Z, N, m, n, zeta):
    """The potential for n_minus = 0 as an integral over the transverse wave number, up to sign."""

    def form_factor(i, j, x):
        low, gap = min(i, j), abs(i - j)
        size = (gammaln(low + 1) - gammaln(low + gap + 1) - x + gap * np.log(x)) / 2
        return np.exp(size) * eval_genlaguerre(low, gap, x)

    reach = 12 if N < 10_000 else 40 / (np.sqrt(2) * zeta.min())
    nodes, weights = roots_legendre(40)
    q = ((np.arange(25)[:, None] + (nodes + 1) / 2) * reach / 25).ravel()
    integrand = np.exp(-(q**2) / 4) * form_factor(m, n, q * q / (2 * Z))
    integrand *= form_factor(N - m, N - n, q * q * (Z - 1) / (2 * Z))
    kernel = np.exp(-np.sqrt(2) * np.outer(zeta, q))
    return np.sqrt(2) * kernel @ (integrand * np.tile(weights, 25)) * reach / 50


@pytest.mark.parametrize(
    ("Z", "N", "m", "n"),
    [
        (2, 1, 0, 1),
        (2, 3, 2, 2),
        (6, 20, 3, 5),
        (26, 200, 0, 1),
        (2, 1000, 7, 4),
        (2, 100_000, 1, 2),
    ],
)
def test_channel_sums_match_the_fourier_form(Z, N, m, n):
    zeta = np.array([0, 0.3, 2, 9]) if N < 10_000 else np.array([30.0, 300])
    expected = np.abs(fourier_form(Z, N, m, n, zeta))
    public = theory.channel_potential(Z, N, (0, m), (0, n), zeta)
    assert np.abs(public) == pytest.approx(expected, abs=1e-12)
    channels = range(max(m, n) + 1)
    assert channel_potentials(lambda n: Coefficients.of_ion(Z, N + n), {0: channels}, zeta)[
        :, m, n
    ] == pytest.approx(public, abs=1e-12)
    diagonal = adiabatic_potentials(Coefficients.of_ion(Z, N), 0, channels, zeta)[n]
    assert diagonal == pytest.approx(fourier_form(Z, N, n, n, zeta), abs=1e-12)


@pytest.mark.parametrize(
    ("N", "first", "second"), [(2, (0, 1), (0, 2)), (1, (1, 2), (0, 0)), (-1, (1, 0), (2, 1))]
)
def test_channel_sums_are_integrals_of_the_two_particle_functions(N, first, second):
    """Eq. (118) by quadrature, which also fixes the sign. One azimuth is redundant."""
    nodes, weights = roots_legendre(40)
    radius, weights = 4.5 * (nodes + 1), 4.5 * weights
    R, r, phi = np.meshgrid(radius, radius, np.arange(8) * np.pi / 4, indexing="ij", sparse=True)
    points = (R, 0), (R + r * np.cos(phi), r * np.sin(phi))
    left, right = (theory.two_particle_function(3, N, *each, *points) for each in (first, second))
    volume = np.outer(weights, weights)[..., None] * R * r * np.pi**2 / 2
    expected = np.sum(volume * left.conj() * right / np.sqrt(r * r / 2 + 1.5**2))
    assert theory.channel_potential(3, N, first, second, 1.5) == pytest.approx(expected, abs=1e-9)
    top = max(first[0], second[0])
    channels = {n: range(N + n + 1) for n in range(max(0, -N), top + 1)}
    order = [(n, n_plus) for n in channels for n_plus in channels[n]]
    matrix = channel_potentials(lambda n: Coefficients.of_ion(3, N + n), channels, np.array([1.5]))[
        0
    ]
    assert matrix[order.index(first), order.index(second)] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: theory.effective_potential(-1, 1.0), "s must be at least 0"),
        (lambda: theory.effective_potential(0, np.inf), "finite"),
        (lambda: theory.effective_potential(0, "1"), "real numbers"),
        (lambda: theory.channel_potential(2, 1, (0, 2), (0, 0), 1.0), "n_plus"),
        (lambda: theory.channel_potential(2, 1, 0, 0, 1.0), "pair"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
