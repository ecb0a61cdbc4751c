"""The Coulomb logarithm and the Gaunt factors."""

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import k0, k0e, k1

from magnetion.matter.plasma.coulomb_logarithm import coulomb_logarithm
from magnetion.matter.plasma.gaunt import born_gaunt, sommerfeld, thermal_gaunt


def test_the_coulomb_logarithm_in_a_strong_field():
    found = coulomb_logarithm(np.array([0.1, 1, 10]), 1000.0)
    np.testing.assert_allclose(found, [[4.894, 2.265, 0.7865], [18.76, 6.117, 1.284]], rtol=4e-4)


def as_printed(u, b, across):
    """Eq. (44) of Potekhin & Chabrier 2003, term by term."""
    theta = 1 / np.tanh(b / 2)

    def integrand(log_y, n):
        y = np.exp(log_y)
        zeta, x = np.sqrt(1 + 2 * theta * y + y * y), abs(u - n * b) * np.sqrt(0.25 + y / b)
        A = (y + theta + abs(n) * zeta) * k0(x) / zeta**2 if across else x * k1(x) / (y + b / 4)
        return y * y / zeta * A * ((y + theta + zeta) * np.sinh(b / 2)) ** -abs(n)

    terms = (quad(integrand, -15, 20, (n,), epsabs=0, epsrel=1e-7)[0] for n in range(-8, 16))
    return 0.75 * np.exp(u / 2) * sum(terms)


@pytest.mark.parametrize(("u", "b"), [(0.02, 2.7), (2.69, 2.7), (20, 2.7), (31, 10.0)])
def test_the_coulomb_logarithm_among_the_harmonics(u, b):
    expected = [as_printed(u, b, across) for across in (False, True)]
    np.testing.assert_allclose(coulomb_logarithm(np.array([u]), b)[:, 0], expected, rtol=1e-4)


def test_the_coulomb_logarithm_tends_to_its_field_free_value():
    u = np.array([1.0, 3.0]) + 0.04 / 6  # a sixth of the way between harmonics: they cancel there
    np.testing.assert_allclose(coulomb_logarithm(u, 0.04), [k0e(u / 2)] * 2, rtol=2e-3)


def test_a_width_keeps_the_harmonics_finite():
    on, beside = coulomb_logarithm(np.array([20.0, 20.001]), 10.0, width=1e-2).T
    np.testing.assert_allclose(on, beside, rtol=2e-3)


@pytest.mark.parametrize(("E", "w"), [(1, 1), (1e3, 1e5), (1e-5, 1e-3), (1e-3, 1e-7), (100, 1e-3)])
def test_sommerfeld_against_the_hypergeometric_series(E, w):
    with mp.workdps(40):
        a, b = 1 / mp.sqrt(mp.mpf(E) + w), 1 / mp.sqrt(E)
        x = -4 * a * b / (b - a) ** 2
        F, slope = mp.hyp2f1(1j * a, 1j * b, 1, x), -a * b * mp.hyp2f1(1j * a + 1, 1j * b + 1, 2, x)
        factor = mp.sqrt(3) * mp.pi / (mp.expm1(2 * mp.pi * a) * -mp.expm1(-2 * mp.pi * b))
        expected = float(factor * 2 * x * (mp.conj(F) * slope).real)
    np.testing.assert_allclose(sommerfeld(np.array(float(E)), np.array(w)), expected, rtol=1e-6)


def test_thermal_gaunt_factors():
    """van Hoof et al. 2014, MNRAS 444, 420, at Z^2 Ry = kT."""
    found = thermal_gaunt(np.array([0.01, 1, 10]), 1.0)
    np.testing.assert_allclose(found, [2.6563, 1.2937, 0.97260], rtol=5e-5)


def test_a_hot_plasma_has_born_gaunt_factors():
    u = np.array([1e-3, 0.01])
    np.testing.assert_allclose(thermal_gaunt(u, 1000.0), born_gaunt(u), rtol=5e-3)
