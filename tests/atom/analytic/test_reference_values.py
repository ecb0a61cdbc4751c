"""Values of the corrected formulas for He+, computed separately to ten digits (CODATA 2022)."""

import pytest

from magnetion import Ion, analytic
from magnetion.analytic import leading_order

MASS = 7294.29954171
UNITS = analytic.scales(1e14, 2, MASS)


def close(value):
    return pytest.approx(value, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("formula", "at_1e4", "at_1e14_gauss"),
    [
        (lambda g: analytic.even_number(g, 0), 0.1880177418, 0.1865996054),
        (lambda g: analytic.even_number(g, 0.5), 0.2000836768, 0.1985277628),
        (lambda g: analytic.even_number(g, 0, 2), 1.235369663, 1.233946748),
        (lambda g: leading_order.tight_number(g, 0), 0.1904722507, 0.1889839946),
        (lambda g: leading_order.loose_number(g, 0, 2), 1.288185371, 1.285636475),
        (lambda g: analytic.norm_factor(analytic.even_number(g, 0)), 21.71012377, 21.96033336),
        (lambda g: analytic.overlap(g, 0, 0.5) ** 2, 0.9983647073, 0.9983836708),
        (lambda g: analytic.overlap(g, 0, 0.5, 0, 2) ** 2, 5.842576132e-5, 5.693632031e-5),
        (lambda g: analytic.continuum_factor(g, 0.5, 10), 0.6869210129, 0.6815112434),
    ],
)
def test_pure_numbers(formula, at_1e4, at_1e14_gauss):
    assert formula(1e4) == close(at_1e4)
    assert formula([1e4, UNITS.gamma_star]) == close([at_1e4, at_1e14_gauss])


def test_numbers_that_need_no_field():
    assert analytic.mean_harmonic(2, [2, 2, 5], [0, 1, 2]) == close([7 / 8, 3 / 4, 127 / 96])
    assert analytic.theta(1j).real == close(-0.09465032062)


def test_plain_functions_in_laboratory_units():
    g, rydberg, bohr, cyclotron = UNITS
    assert (g, rydberg, cyclotron) == close((10638.87182, 54.41531251, 317.4194734))
    assert rydberg / leading_order.tight_number(g, 0) ** 2 == close(1523.600403)
    assert analytic.oscillator_strength(g, 2, MASS, 0, 0, 1) == close(1.723329358e-3)
    assert analytic.oscillator_strength(g, 2, MASS, 1, 1, -1) == close(-1.723329358e-3)
    sigma = analytic.cross_section(g, 2, MASS, [0, 1], [0, 1], [1, -1], 10)
    assert sigma * bohr**2 == close([5.882996602e-25, 3.989689609e-25])
    crude = leading_order.cross_section(g, 2, MASS, 0, 0, 1, 10, nu_star=analytic.even_number(g, 0))
    assert crude * bohr**2 == close(8.996818596e-25)


def test_the_same_through_an_ion():
    ion = Ion("He+", 1e14, model="analytic", nuclear_mass=MASS)
    lower, upper = ion.state(N=0), ion.state(N=1, n_plus=1, nu=0)
    assert lower.binding.to_value("eV") == close(1562.786625)
    line = ion.line(lower, upper)[0]
    assert (line["photon_energy"].to_value("eV"), line["f"]) == close((499.5718871, 1.723329358e-3))
    assert ion.photoionization(lower, 2424.359223, 1).to_value("cm2") == close(5.882996602e-25)
    assert ion.photoionization(upper, 1607.367863, -1).to_value("cm2") == close(3.989689609e-25)
