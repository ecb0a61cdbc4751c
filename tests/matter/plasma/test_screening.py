"""The screened Coulomb logarithm, and the thermal cyclotron lines."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_genlaguerre, gammaln, jv, jvp, k0e, wofz
from toy_species import system_of

from benchmarks.validation.monte_carlo import BASIS, wave_equation
from magnetion import Ion
from magnetion.constants import FINE_STRUCTURE, HARTREE_K
from magnetion.matter.optics.modes import Tensor, cos_sin
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma import cyclotron
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.coulomb_logarithm import coulomb_logarithm
from magnetion.matter.plasma.free_charges import FreeCharges
from magnetion.matter.plasma.screening import Screening, screened_logarithms

U = np.array([0.01, 0.1, 1, 10])
SEPARATE = {  # u_pl: along and across, at b = 1000 and Z_i = 1; from a separate quadrature
    0.3: [[2.710, 2.802, 2.171, 0.7846], [30.10, 16.91, 6.067, 1.283]],
    1: [[1.202, 1.254, 1.639, 0.7662], [22.65, 13.44, 5.726, 1.274]],
    3: [[0.3560, 0.3720, 0.5408, 0.6535], [14.77, 9.046, 4.434, 1.210]],
    10: [[0.0486, 0.0508, 0.0756, 0.4104], [6.642, 4.183, 2.285, 0.9349]],
}


def ratios(u, u_pl, b, Z=1, intact=0.0):
    """Those of the table, in a plasma with kT = 1."""
    nuclei = u_pl**2 / (4 * np.pi * (Z - intact))
    log_odds = math.log(intact / (1 - intact)) if intact else -np.inf
    return Screening(Composition(Z, 1.0, nuclei, log_odds, 0.0, 0.0), b)(u)[:, 0]


@pytest.mark.parametrize("u_pl", SEPARATE)
def test_the_screened_logarithm_has_its_separate_values(u_pl):
    found = coulomb_logarithm(U, 1000.0, lowest=ratios(U, u_pl, 1000.0))
    assert found == pytest.approx(np.array(SEPARATE[u_pl]), rel=0.005)


def test_a_thin_plasma_has_the_unscreened_logarithm():
    found = screened_logarithms(U, 1e-4 * U, np.array([1e5]), np.ones(1))[:, 0, 0]
    np.testing.assert_allclose(found.T, coulomb_logarithm(U, 1e5), rtol=3e-4)


def test_far_under_the_plasma_frequency_it_is_that_of_a_static_screened_potential():
    """There Im(-1/eps) = Im eps/eps(0)^2; but for the plasmon, whose part goes as u."""
    u_pl, b = 2.0, 50.0

    def inner(q):
        def term(log_t):
            t = math.exp(log_t)
            k2, e2 = q * q + b * t, u_pl**2 * math.exp(-t) * wofz(q / 2).imag * np.pi**0.5 / (2 * q)
            return t * q * math.exp(-t - q * q / 4) / ((k2 + e2) * (k2 + e2 + u_pl**2 / 2))

        return quad(term, -25, 4)[0]

    found = screened_logarithms(np.array([1e-5]), np.array([u_pl]), np.array([b]), np.ones(1))
    assert found[0, 0, 0, 0] == pytest.approx(1.5 * b * quad(inner, 0, 12)[0], rel=1e-3)


def test_the_table_is_the_integral_for_any_plasma_and_is_smooth():
    rng = np.random.default_rng(0)
    for u_pl, b, intact in zip(
        *np.exp(rng.uniform([-6, 1.2, -3], [3, 13, 0], (25, 3))).T, strict=True
    ):
        u = np.minimum(u_pl * np.exp(rng.normal(0, [4, 2, 1, 0.3, 0.1])), 100)
        charge = np.array([(4 - 3 * intact) / (2 - intact)])
        screened, plain = (
            screened_logarithms(u, x + 0 * u, np.array([b]), charge)[:, 0, 0].T
            for x in (u_pl, 1e-6 * u.min())
        )
        assert ratios(u, u_pl, b, 2, intact) == pytest.approx(screened / plain, rel=0.01)
    logs = np.log([ratios(np.ones(1), x, 100.0) for x in np.geomspace(0.1, 10, 2000)])
    assert np.abs(np.diff(logs, 2, axis=0)).max() < 1e-4


def test_a_plasma_is_screened_unless_it_is_told_not_to_be():
    kT, ion = 1e6 / 11604.5, Ion("H", 1000 * 1e6 / 11604.5 / 1.15768e-8)
    density = (3 * kT / 28.704) ** 2  # u_pl = 3
    with pytest.warns(UserWarning):
        screened, plain = (
            ion.plasma(1e6, density, ionized=True, **x).opacity(kT)
            for x in ({}, {"screening": False})
        )
    ratio = screened["free_free_plus"][0] / plain["free_free_plus"][0]
    assert ratio.value == pytest.approx(4.434 / 6.117, rel=0.01)
    assert (screened.meta["screening"], plain.meta["screening"]) == (True, False)


@pytest.mark.parametrize("b", [0.02, 0.3, 3])
def test_the_logarithm_of_a_weak_field_joins_that_of_none(b):
    """Its mean over one harmonic, just under those at which the one is faded into the other."""
    u = b * (12.5 + (np.arange(200) + 0.5) / 200)
    found = coulomb_logarithm(u, b) / k0e(u / 2)
    assert found.mean(axis=1) == pytest.approx(1, abs=0.01)


def strengths(w_ce, kT, s):
    """Of harmonic s in alpha = 0 and -1: its area over 4 pi^2 alpha_f."""
    w = w_ce * (s + 0.5 * np.linspace(-1, 1, 4001) ** 3)
    return np.trapezoid(cyclotron.harmonics(w, w_ce, np.array([kT]))[0], w) / (
        4 * np.pi**2 * FINE_STRUCTURE
    )


COSINES, WEIGHTS = np.polynomial.legendre.leggauss(12)


@pytest.mark.parametrize("b", [0.5, 2, 10])
@pytest.mark.parametrize("s", [2, 3])
def test_a_harmonic_is_the_sum_over_landau_levels(b, s):
    """The velocity lifts an electron by one level, and the wave by s - 1 more:

    |<n + s| exp(ikx) a+ |n>|^2 = (n + 1) (n + 1)!/(n + s)! x^(s-1) exp(-x) L_(n+1)^(s-1)(x)^2
    """
    kT, n = 0.2, np.arange(120)[:, None]
    x = (FINE_STRUCTURE * s * b * kT) ** 2 * (1 - COSINES**2) / (2 * b * kT)
    elements = (n + 1) * np.exp(gammaln(n + 2) - gammaln(n + s + 1) - x) * x ** (s - 1)
    elements *= eval_genlaguerre(n + 1, s - 1, x) ** 2
    net = np.exp(-n * b) * -np.expm1(-b) * -np.expm1(-s * b)
    expected = (net * elements).sum(axis=0) @ WEIGHTS / 2 / s
    assert strengths(b * kT, kT, s)[1] == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("s", [1, 2, 3])
def test_in_a_weak_field_the_harmonics_are_those_of_a_classical_maxwellian(s):
    """An electron radiates v_perp^2 J_(s-1)^2/2 across the field, and v_z^2 J_s^2 along it."""
    kT = 0.5
    energy, weights = np.polynomial.laguerre.laggauss(20)
    argument = s * FINE_STRUCTURE * np.sqrt(2 * kT * np.outer(energy, 1 - COSINES**2))
    along = weights @ jv(s, argument) ** 2 @ WEIGHTS / 2
    across = (
        weights * energy @ (jvp(s, argument) + s * jv(s, argument) / argument) ** 2 @ WEIGHTS / 2
    )
    found = strengths(1e-3 * kT, kT, s)
    assert found == pytest.approx([along, across * (s > 1)], rel=0.005)


def test_the_doppler_core_keeps_the_area_of_the_line_and_obeys_kramers_and_kronig():
    system, kT = system_of(1, 1e11), 2e6 / HARTREE_K
    w_ce, gas = system.w_minus, Composition.ionized(1, kT, 1e-4)
    x = 1e-4 * np.sinh(np.linspace(-9, 9, 6001))
    found = FreeCharges(system, gas, True).response(w_ce * (1 + x))
    sigma, chi = (found.absorption + found.scattering)[2] / 1e-4, found.chi[2] / 1e-4
    area = 4 * np.pi**2 * FINE_STRUCTURE
    assert np.trapezoid(sigma, w_ce * x) == pytest.approx(area, rel=0.003)
    core = np.abs(x) < 0.1
    variance = np.trapezoid((sigma * x**2)[core], w_ce * x[core]) / area
    assert variance == pytest.approx(kT * FINE_STRUCTURE**2 / 3, rel=0.03)
    for i in x.searchsorted([-0.03, -0.005, 0.001, 0.02]):
        place = (x[i] + x[i + 1]) / 2
        transform = np.trapezoid(sigma / (x - place), x) / (area * w_ce * (1 + place))
        assert (chi[i] + chi[i + 1]) / 2 == pytest.approx(transform, rel=0.02)


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
@pytest.mark.parametrize(("B", "density"), [(3e13, 1000.0), (1e11, 1.0)])
def test_the_refractive_indices_are_the_eigenvalues_of_the_wave_equation(B, density):
    tensor = Ion("H", B).plasma(2e6, density, ionized=True).dielectric_tensor([3, 30, 300, 3000])
    vacuum, angle = Vacuum(-2e-4, 5e-4, -3e-4), np.array([0.7])
    principal = np.einsum("ai,eij,aj->ea", BASIS.conj(), tensor, BASIS)
    chi = (principal - 1) / (4 * np.pi)
    expected = np.linalg.eigvals(wave_equation(chi, vacuum, angle)[0])
    found = Tensor.of(chi.T, vacuum).squared_indices(vacuum, *cos_sin(angle))[..., 0].T
    assert np.sort(found.real) - 1 == pytest.approx(np.sort(expected.real) - 1, rel=0.03)
