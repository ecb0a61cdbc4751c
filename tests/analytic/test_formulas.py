"""The plain functions against their definitions, evaluated another way."""

from fractions import Fraction
from math import comb

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad

from magnetion import InputError, analytic, theory
from magnetion.analytic import leading_order

LOG_Z = np.arange(-30, 7, 0.02)
Z_GRID = np.exp(LOG_Z)


def whole_axis(even_integrand):
    return 2 * 0.02 * np.sum(even_integrand * Z_GRID, axis=-1)


def exact_J(Z, N, n):
    total, harmonic = Fraction(0), Fraction(0)
    for k in range(1, N + 1):
        harmonic += Fraction(1, k)
        top = min(n, k)
        root = sum(
            (-1) ** j * comb(n, j) * comb(N - n, k - j) * (Z - 1) ** (top - j)
            for j in range(top + 1)
        )
        total += harmonic * Fraction(
            comb(N, n) * root**2 * (Z - 1) ** abs(n - k), comb(N, k) * Z**N
        )
    return total


@pytest.mark.parametrize("Z", [1, 2, 6, 26])
@pytest.mark.parametrize(("N", "n"), [(0, 0), (1, 0), (1, 1), (9, 4), (25, 25), (80, 0), (80, 3)])
def test_J_and_its_tiny_steps_match_exact_rationals(Z, N, n):
    J = exact_J(Z, N, n)
    assert analytic.mean_harmonic(Z, N, n) == pytest.approx(float(J), abs=1e-13)
    step = float(exact_J(Z, N + 1, n + 1) - J)
    assert analytic.mean_harmonic_step(Z, N, n) == pytest.approx(step, rel=1e-12, abs=0)


def test_J_and_size_are_averages_over_the_coefficients():
    n, k = np.array([0, 5, 40_000, 100_000]), np.arange(100_001)
    weights = theory.coefficients(6, 100_000, n) ** 2
    harmonic = np.append(0, np.cumsum(1 / k[1:]))
    assert analytic.mean_harmonic(6, 100_000, n) == pytest.approx(weights @ harmonic, rel=1e-10)
    size = analytic.transverse_size(50, 6, 100_000, n)
    assert size**2 == pytest.approx(2 / 50 * weights @ (k + 1), rel=1e-10)


def test_J_broadcasts_over_all_its_arguments():
    Z, N, n = np.array([[1], [2], [6]]), np.array([4, 4, 7]), np.array([3, 0, 2])
    expected = np.vectorize(lambda *each: float(exact_J(*map(int, each))))(Z, N, n)
    assert analytic.mean_harmonic(Z, N, n) == pytest.approx(expected)


def test_theta_on_both_axes():
    for x in (0.01, 0.4, 1, 30):
        expected = float(mp.log(x) - 0.5 / x - mp.digamma(x))
        assert analytic.theta(x) == pytest.approx(expected, rel=1e-12, abs=1e-15)
        assert analytic.theta(1j * x).imag == pytest.approx(
            np.pi / 2 * (1 - 1 / np.tanh(np.pi * x))
        )
    series = mp.nsum(lambda k: 1 / (k * (1 + 4 * k * k)), [1, mp.inf])  # Eq. (D1)
    assert analytic.theta(0.5j).real == pytest.approx(float(mp.log(0.5) + mp.euler - series))


def test_every_even_level_solves_the_matching_equation():
    field, nu = np.geomspace(1e-6, 1e40, 60)[:, None], np.array([0, 2, 10, 398])
    x = analytic.even_number(field, 12.0, nu)
    assert np.all(np.floor(x) == nu // 2)
    right = (np.log(field / 2) - 3 * np.euler_gamma - 12) / 2
    assert np.abs(np.pi / np.tan(np.pi * x) - analytic.theta(x) - right).max() < 1e-9


@pytest.mark.parametrize("nu_star", [0.02, 0.19, 0.97, 1.2, 7.5, 199.6])
def test_even_function_is_whittakers(nu_star):
    z = np.array([1e-9, 1e-3, 0.3, 1, 2.3]) * nu_star * (nu_star + 3)
    expected = [float(mp.gamma(1 - nu_star) * mp.whitw(nu_star, 0.5, 2 * x / nu_star)) for x in z]
    ratio = analytic.even_function(nu_star, -z) / analytic.even_function(nu_star, 0)
    assert ratio == pytest.approx(expected, rel=1e-10)


def test_overlaps_are_the_integrals_of_the_even_functions():
    nu = np.array([0, 2, 6])
    first, second = (
        analytic.even_function(analytic.even_number(1e4, J, nu)[:, None], Z_GRID) for J in (1, 1.4)
    )
    assert whole_axis(first[:, None] * first) == pytest.approx(np.eye(3), abs=1e-10)
    expected = analytic.overlap(1e4, 1, 0.4, nu[:, None], nu)
    assert whole_axis(first[:, None] * second) == pytest.approx(expected, abs=1e-10)


def test_overlap_is_smooth_as_the_channels_merge():
    steps = np.array([0, 1e-200, 9e-5, 1.1e-4])
    assert analytic.overlap(1e3, 2, steps) == pytest.approx(1, abs=1e-9)
    slopes = analytic.overlap(1e3, 2, steps[1:], 0, 2) / steps[1:]
    assert slopes == pytest.approx(slopes[0], rel=1e-4)
    assert analytic.overlap(1e3, 0, 0.5, [1, 1, 0], [1, 3, 1]).tolist() == [1, 0, 0]


def test_odd_functions_are_those_of_hydrogen():
    g = analytic.odd_function(np.array([[1], [3], [9]]), Z_GRID)
    assert whole_axis(g[:, None] * g) == pytest.approx(np.eye(3), abs=1e-10)
    z = np.array([-2, 0, 0.5, 1e300])
    assert analytic.odd_function(1, z) == pytest.approx(np.sqrt(2) * z * np.exp(-np.abs(z)))
    assert analytic.odd_function(3, 2.0) == 0


@pytest.mark.parametrize(("field", "N", "nu"), [(0.01, 0, 1), (1e3, 2, 1), (1e6, 1, 7)])
def test_odd_shift_is_its_integral(field, N, nu):
    scale = np.sqrt(field / 2)
    deficit = 1 / Z_GRID - scale * theory.channel_potential(6, N, (0, 0), (0, 0), scale * Z_GRID)
    expected = whole_axis(2 * deficit * analytic.odd_function(nu, Z_GRID) ** 2)
    assert analytic.odd_shift(field, 6, N, 0, nu) == pytest.approx(expected, rel=1e-8)


def test_odd_shift_tends_to_its_leading_logarithm():
    fields = np.array([1e6, 1e8])
    reduced = analytic.odd_shift(fields, 2, 1, 1, 3) * fields * 2**3 / (4 * 1.5)
    assert np.diff(reduced) == pytest.approx(np.diff(np.log(fields)), rel=2e-2)


@pytest.mark.parametrize("eps", [1e-3, 0.1, 3, 1e4])
def test_continuum_functions_are_coulomb_waves_that_meet_the_interior(eps):
    z, y = np.array([1e-3, 0.4, 7, 3000]), eps**-0.5
    F, G = (np.array([float(f(0, -y, x / y)) for x in z]) for f in (mp.coulombf, mp.coulombg))
    assert analytic.continuum_function(1e4, 1, eps, -z, "odd") == pytest.approx(-F, abs=1e-11)
    S = analytic.continuum_factor(1e4, 1, eps)
    sign = np.sign(np.log(1e4 / 2) - 3 * np.euler_gamma - 1 + 2 * analytic.theta(1j * y).real)
    even = np.sqrt(S) * G - sign * np.sqrt(1 - S) * F
    assert analytic.continuum_function(1e4, 1, eps, -z) == pytest.approx(even, abs=1e-11)
    centre, near = analytic.continuum_function(1e4, 1, eps, [0, 1e-9])
    interior = -(np.log(2 * 1e4 * 1e-18) + np.euler_gamma - 1)  # Eq. (202), whose mean is 2 more
    assert (near / centre - 1) / 1e-9 == pytest.approx(interior + 2, rel=1e-5)


def test_bound_free_overlap_is_its_integral():
    bound = analytic.even_function(analytic.even_number(1e4, 0), Z_GRID)
    free = analytic.continuum_function(1e4, 0.5, 10, Z_GRID)
    assert analytic.continuum_overlap(1e4, 0, 0.5, 10) == pytest.approx(whole_axis(bound * free))


def test_bound_and_free_overlaps_add_up_to_one():
    bound = analytic.overlap(1e3, 0, 2, 0, np.arange(0, 400, 2)) ** 2
    free = quad(lambda k: analytic.continuum_overlap(1e3, 0, 2, k * k) ** 2 / np.pi, 0, np.inf)[0]
    assert free > 1e-2
    assert bound.sum() + bound[-1] * 100 + free == pytest.approx(1, abs=1e-8)


def test_cross_section_is_finite_at_the_edge_and_obeys_the_selection_rule():
    edge, near = analytic.cross_section(1e4, 2, 7294, 0, 0, 1, [0, 1e-9])
    assert edge == pytest.approx(near, rel=1e-7, abs=0)
    assert analytic.cross_section(1e4, 2, 7294, 3, 0, -1, 5) == 0
    assert analytic.oscillator_strength(1e4, 2, 7294, 3, 0, -1) == 0


def test_leading_order_forms_approach_the_full_ones():
    def errors(g):
        x, final, loose = analytic.even_number(g, [0, 0.5, 0.5], [0, 0, 2])
        line = (g, 2, 7294, 0, 0, 1)
        ratios = [
            leading_order.tight_number(g, 0) / x,
            leading_order.logarithmic_number(g, 0) / x,
            leading_order.loose_number(g, 0.5, 2) / loose,
            leading_order.tight_overlap_squared(x, final, 0.5) / analytic.overlap(g, 0, 0.5) ** 2,
            leading_order.loose_overlap_squared(x, loose, 0.5)
            / analytic.overlap(g, 0, 0.5, 0, 2) ** 2,
            leading_order.oscillator_strength(*line) / analytic.oscillator_strength(*line),
            leading_order.cross_section(*line, 1) / analytic.cross_section(*line, 1),
        ]
        return np.abs(np.array(ratios) - 1)

    assert np.all(errors(1e80) < errors(1e8) / 4)
    assert errors(1e80).max() < 0.07


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: analytic.mean_harmonic(2, 1, 2), "n_plus must not exceed N"),
        (lambda: analytic.mean_harmonic(2, -1), "N must be at least 0"),
        (lambda: analytic.even_number(0, 0), "gamma_star must be positive"),
        (lambda: analytic.even_number(np.nan, 0), "finite"),
        (lambda: analytic.even_number(1e4, 0, 1), "must be even"),
        (lambda: analytic.even_number([1e3, 1e4], [0, 1, 2]), "broadcast"),
        (lambda: analytic.odd_number(1e4, 2, 0, 0, 2), "must be odd"),
        (lambda: analytic.theta(-1), "positive"),
        (lambda: analytic.even_function(1, 0), "whole number"),
        (lambda: analytic.continuum_function(1e4, 0, 1, 0, "both"), "parity"),
        (lambda: analytic.cross_section(1e4, 2, 7294, 0, 0, 1, -1), "negative"),
        (lambda: analytic.cross_section(1e4, 2, 7294, 0, 0, 0, 1), "'adiabatic'"),
        (lambda: leading_order.limiting_overlap_squared(10), "use overlap"),
        (lambda: leading_order.logarithmic_number(10, 5), "use even_number"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
