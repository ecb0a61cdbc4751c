"""Laguerre and Landau functions, and the two-particle basis as eigenfunctions."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy.special import roots_hermite

from magnetion import InputError, theory


def precise_laguerre(n_prime, n, x):
    if n_prime < n:
        return (-1) ** (n - n_prime) * precise_laguerre(n, n_prime, x)
    with mp.workdps(60 + n):
        x = mp.mpf(x)
        terms = (mp.binomial(n_prime, n - k) * (-x) ** k / mp.factorial(k) for k in range(n + 1))
        norm = mp.sqrt(mp.factorial(n) / mp.factorial(n_prime) * x ** (n_prime - n))
        return float(norm * mp.exp(-x / 2) * mp.fsum(terms))


@pytest.mark.parametrize(
    ("n_prime", "n"), [(0, 0), (3, 0), (2, 5), (4, 5), (40, 17), (400, 400), (1000, 3), (3, 1000)]
)
def test_laguerre_function_matches_its_explicit_sum(n_prime, n):
    x = np.array([0, 1e-3, 0.2, 0.5, 0.9, 1.1, 2]) * (n_prime**0.5 + n**0.5 + 1) ** 2
    expected = [precise_laguerre(n_prime, n, each) for each in x]
    assert theory.laguerre_function(n_prime, n, x) == pytest.approx(expected, rel=1e-10, abs=0)


def test_laguerre_function_at_huge_order_and_argument():
    value = theory.laguerre_function(100_000, 2, 100_200.0)
    assert value == pytest.approx(precise_laguerre(100_000, 2, 100_200), rel=1e-9)
    assert theory.laguerre_function(30, 20, 1e300) == 0


def kinetic_squared(function, charge, x, y, h=0.01):
    """(p - charge A)^2 with A = (-y, x)/2, by differences of sixth order."""
    steps = h * np.arange(-3, 4)
    first = np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * h)
    second = np.array([2, -27, 270, -490, 270, -27, 2]) / (180 * h * h)
    along_x, along_y = function(x + steps, y), function(x, y + steps)
    l_z = -1j * (x * first @ along_y - y * first @ along_x)
    diamagnetic = charge**2 * (x * x + y * y) / 4 * function(x, y)
    return -second @ (along_x + along_y) - charge * l_z + diamagnetic


@pytest.mark.parametrize(("charge", "n", "s"), [(-1, 0, 0), (-1, 2, -1), (-1, 1, 3), (3, 2, -2)])
def test_landau_function_has_its_landau_energy(charge, n, s):
    def phi(x, y):
        return theory.landau_function(charge, n, s, x, y)

    ratio = kinetic_squared(phi, charge, 0.7, -0.4) / phi(0.7, -0.4)
    assert ratio == pytest.approx(abs(charge) * (2 * n + 1), abs=1e-7)


def test_landau_functions_are_orthonormal():
    nodes, weights = roots_hermite(12)  # for charge 2 the weight is exactly exp(-r^2)
    root = np.sqrt(weights * np.exp(nodes**2))
    states = [(n, s) for n in range(3) for s in range(-n, 3)]
    values = np.array(
        [
            theory.landau_function(2, n, s, nodes[:, None], nodes) * np.outer(root, root)
            for n, s in states
        ]
    ).reshape(len(states), -1)
    assert values.conj() @ values.T == pytest.approx(np.eye(len(states)), abs=1e-13)


@pytest.mark.parametrize(
    ("Z", "N", "n_minus", "n_plus", "N_tilde"),
    [(2, 0, 0, 0, 0), (2, 3, 0, 2, 0), (3, 1, 1, 1, 2), (6, 4, 2, 3, 1), (2, -2, 3, 1, 0)],
)
def test_both_particles_are_in_definite_landau_levels(Z, N, n_minus, n_plus, N_tilde):
    def psi(nucleus, electron):
        return theory.two_particle_function(
            Z, N, n_minus, n_plus, nucleus, electron, N_tilde=N_tilde
        )

    nucleus, electron = (0.3, -0.5), (-0.6, 0.9)
    value = psi(nucleus, electron)
    plus = kinetic_squared(lambda x, y: psi((x, y), electron), Z, *nucleus)
    minus = kinetic_squared(lambda x, y: psi(nucleus, (x, y)), -1, *electron)
    assert plus / value == pytest.approx(Z * (2 * n_plus + 1), abs=1e-6)
    assert minus / value == pytest.approx(2 * n_minus + 1, abs=1e-6)
    turn = np.array([[np.cos(0.4), -np.sin(0.4)], [np.sin(0.4), np.cos(0.4)]])
    turned = psi(turn @ nucleus, turn @ electron)
    assert turned / value == pytest.approx(np.exp(0.4j * (N_tilde - N)), abs=1e-12)


def test_two_particle_functions_are_orthonormal():
    nodes, weights = roots_hermite(7)  # exact in the nucleus's and the relative position
    X, Y, x, y = np.sqrt(2) * np.array(list(itertools.product(nodes, repeat=4))).T
    weight = 4 * np.prod(list(itertools.product(weights * np.exp(nodes**2), repeat=4)), axis=1)
    states = [(2, 0, 0), (2, 0, 1), (2, 0, 2), (2, 1, 1), (1, 0, 1), (-1, 1, 0)]
    values = np.array([theory.two_particle_function(2, *s, (X, Y), (X + x, Y + y)) for s in states])
    assert (values.conj() * weight) @ values.T == pytest.approx(np.eye(len(states)), abs=1e-12)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: theory.laguerre_function(1, 0, -1), "negative"),
        (lambda: theory.laguerre_function(1.5, 0, 1), "whole"),
        (lambda: theory.laguerre_function([1, 2], 0, 1), "single"),
        (lambda: theory.laguerre_function(1, 0, np.nan), "finite"),
        (lambda: theory.landau_function(0, 0, 0, 1, 1), "zero"),
        (lambda: theory.landau_function(-1, 1, -2, 1, 1), "s must be at least -1"),
        (lambda: theory.landau_function(-1, 0, 0, [1, 2], [1, 2, 3]), "broadcast"),
        (lambda: theory.two_particle_function(1, 0, 0, 0, (0, 0), (1, 1)), "Z must"),
        (lambda: theory.two_particle_function(2, 1, 0, 2, (0, 0), (1, 1)), "n_plus"),
        (lambda: theory.two_particle_function(2, -1, 0, 0, (0, 0), (1, 1)), "n_minus"),
        (lambda: theory.two_particle_function(2, 0, 0, 0, 0, (1, 1)), "pair"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
