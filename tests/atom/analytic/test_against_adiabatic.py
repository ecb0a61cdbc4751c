"""The formulas converge to the numerical adiabatic model, and know how far off they are."""

import functools
import math

import numpy as np
import pytest

from magnetion import Ion, analytic

pytestmark = [
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
    pytest.mark.xdist_group("formulas against adiabatic"),
]

MASS = 7294.29954171
UNITS = analytic.scales(1, 2, MASS)  # at one gauss


@functools.cache
def both(name, B, mass=None):
    models = ("analytic", "adiabatic")
    return [Ion(name, B, model=model, nuclear_mass=mass, rtol=1e-9) for model in models]


def attribute(name, N, n_plus, nu):
    return lambda ion: getattr(ion.state(N, n_plus=n_plus, nu=nu), name).value


def odd_shift(ion):
    return UNITS.rydberg_eV - ion.state(1, n_plus=1, nu=1).binding.value


def function(nu):
    z = np.linspace(0, 1.5 * nu + 0.3, 50)
    return lambda ion: np.abs(ion.state(1, n_plus=0, nu=nu).channel_functions(z)[1].value)


def strength(N, nu, nu_final):
    def measure(ion):
        upper = ion.state(N + 1, n_plus=1, nu=nu_final)
        return ion.line(ion.state(N, n_plus=0, nu=nu), upper)["f"][0]

    return measure


def sigma(N, n_plus, nu, alpha, eps):
    def measure(ion):
        state = ion.state(N, n_plus=n_plus, nu=nu)
        edge = state.binding.value + alpha * UNITS.cyclotron_eV * ion.B.value
        return ion.photoionization(state, edge + eps * UNITS.rydberg_eV, alpha).value

    return measure


def error(measure, gamma_star):
    formula, numerical = map(measure, both("He+", float(gamma_star / UNITS.gamma_star), MASS))
    return np.max(np.abs(formula - numerical)) / np.max(np.abs(numerical))


QUANTITIES = {
    "tight level": attribute("binding", 0, 0, 0),
    "tight level of a moving ion": attribute("binding", 5, 2, 0),
    "loose level": attribute("binding", 1, 1, 2),
    "odd level": attribute("binding", 1, 1, 1),
    "odd shift": odd_shift,
    "even size": attribute("size_z", 0, 0, 0),
    "odd size": attribute("size_z", 0, 0, 1),
    "tight function": function(0),
    "odd function": function(1),
    "loose function": function(2),
    "tight-tight line": strength(0, 0, 0),
    "tight-loose line": strength(0, 0, 2),
    "loose-loose line": strength(1, 2, 4),
    "odd-odd line": strength(0, 1, 1),
    "cross section": sigma(0, 0, 0, 1, 1),
    "cross section far above the edge": sigma(0, 0, 0, 1, 100),
    "cross section of a loose level": sigma(1, 0, 2, 1, 1),
}


@pytest.mark.parametrize("name", QUANTITIES)
def test_error_is_smaller_at_gamma_star_1e6_than_at_1e3(name):
    weak, strong = (error(QUANTITIES[name], gamma_star) for gamma_star in (1e3, 1e6))
    assert strong < weak / 3
    assert strong < 0.01


def test_the_other_circular_polarization_converges_too():
    """Above gamma* = 7e4 the threshold of this state, which autoionizes, is negative."""
    assert error(sigma(1, 1, 0, -1, 1), 3e4) < error(sigma(1, 1, 0, -1, 1), 1e3) / 3


def test_transverse_size_is_exact():
    assert error(attribute("size_perp", 5, 2, 0), 1e3) < 1e-9


@pytest.mark.parametrize(
    ("name", "B", "mass", "N", "n_plus"),
    [
        ("He+", 1e10, None, 0, 0),
        ("He+", 1e13, None, 1, 1),
        ("He+", 1e14, None, 1000, 0),
        ("He+", 1e16, None, 0, 0),
        ("C5+", 1e15, None, 8, 4),
        ("Fe25+", 1e16, math.inf, 3, 3),
        ("H", 1e14, None, 2, 2),
    ],
)
def test_error_estimate_encloses_the_true_error_without_waste(name, B, mass, N, n_plus):
    for nu in (4, 1, 0):
        formula, numerical = (ion.state(N, n_plus=n_plus, nu=nu) for ion in both(name, B, mass))
        assert 0.05 < abs(formula.energy - numerical.energy) / formula.error < 1
