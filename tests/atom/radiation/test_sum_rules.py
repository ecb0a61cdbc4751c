"""Lines, resonances and the continuum together hold the oscillator strength that they must."""

import math

import numpy as np
import pytest

from magnetion import Ion
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.atom.radiation.poles import profile, response
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV

pytestmark = [pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")]
PER_EV = 2 * np.pi**2 * FINE_STRUCTURE * BOHR_CM**2 * HARTREE_EV  # sigma over df/dE


def lines(ion, state, alpha, power=1):
    """The sum of 2 w^power D^2 over a state's lines. The tail goes as a/nu^3 + b/nu^5."""
    solver, level, N = ion._problem.precise, ion._problem.precise_level(state), state.N + alpha
    finals = solver.levels([N], (level.parity + (alpha == 0)) % 2, 9)[0]
    f = 2 * (np.array([each.energy for each in finals]) - level.energy) ** power
    f *= solver.dipoles([level], finals, alpha)[0] ** 2
    nu = np.array(
        [ion.Z * np.sqrt(ion._problem.system.mu / 2 / each.binding) for each in finals[-2:]]
    )
    rest = nu[-1] + np.arange(1, 5000)
    return f.sum() + (np.polyval(np.polyfit(nu**-2, f[-2:] * nu**3, 1), rest**-2) / rest**3).sum()


def gauss(low, high, count):
    x, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (x + 1) / 2, (high - low) / 2 * weights


def smooth_continuum(ion, state, alpha, low, high=np.inf, count=24):
    """The f between two photon energies in eV, where there is no resonance."""
    t, weights = gauss((low / high) ** 0.5, 1, count)
    sigma = ion.photoionization(state, low / t**2, alpha).value
    return (sigma * 2 * low / t**3) @ weights / PER_EV


def test_the_published_strength_of_the_continuum():
    """Ruder, Wunner, Herold & Geyer 1994: adiabatic hydrogen at gamma = 2000."""
    ion = Ion("H", 2000 * FIELD_G, model="adiabatic", nuclear_mass=math.inf)
    state = ion.state(0)
    continuum = smooth_continuum(ion, state, 0, state.binding.value)
    assert continuum == pytest.approx(0.7806, abs=1e-4)
    assert continuum + lines(ion, state, 0) == pytest.approx(1, abs=1e-4)


def test_along_the_field_in_the_exact_model():
    ion = Ion("He+", 1e14, nuclear_mass=400)
    state = ion.state(0)
    total = lines(ion, state, 0) + smooth_continuum(ion, state, 0, state.binding.value, 1e6)
    assert total == pytest.approx(1 + 4 / 400 - 1 / 401, abs=1e-4)


def test_along_the_field_for_a_decentred_ion():
    ion = Ion("He+", 1e14, model="adiabatic", nuclear_mass=7294.29954171)
    state = ion.state(2000)
    continuum = smooth_continuum(ion, state, 0, state.binding.value)
    assert continuum > 0.002
    assert continuum + lines(ion, state, 0) == pytest.approx(1.000411299, abs=1e-5)


def test_along_the_field_with_resonances_counted_once():
    ion = Ion("He+", 1e14, model="e-adiabatic", nuclear_mass=7294.29954171)
    state = ion.state(1)
    found = ion.resonances(1, "odd", between=(0, 400), lower=state)
    ((_, edge),), binding = found.meta["unsearched_eV"], state.binding.value
    # Half way between two members the series is cut. Beyond, its mean joins the continuum.
    nu = np.sqrt(54.41531251 / (edge - found["energy"][-1].value))
    cut, edge = binding + edge - 54.41531251 / (nu + 0.5) ** 2, binding + edge
    photons, weights = gauss(binding, cut, 4)
    poles = (binding + found["energy"].value - 0.5j * found["width"].value) / HARTREE_EV
    peaks = profile(photons / HARTREE_EV, poles, found["f"]) * BOHR_CM**2
    background = (ion.photoionization(state, photons, 0).value - peaks) @ weights / PER_EV
    series_end = ion.photoionization(state, edge + 1e-3, 0).value * (edge - cut) / PER_EV
    total = lines(ion, state, 0) + found["f"].sum() + background + series_end
    assert found["f"].sum() > 0.01
    assert total + smooth_continuum(ion, state, 0, edge) == pytest.approx(1.000411299, abs=1e-4)


def test_the_circular_rule_of_a_single_channel():
    """The sum of D^2 over the ion-cyclotron branch is a_m^2, of which the continuum has little."""
    ion = Ion("He+", 1e12, model="adiabatic", nuclear_mass=math.inf)
    state, (t, weights) = ion.state(0), gauss(0, 1, 20)
    sigma = ion.photoionization(state, state.binding.value / t**2, 1).value / BOHR_CM**2
    free = (sigma * 2 / t) @ weights / (4 * np.pi**2 * FINE_STRUCTURE)
    assert free == pytest.approx(
        ion._problem.system.a_m**2 - lines(ion, state, 1, 0) / 2, rel=1e-4, abs=0
    )


def test_the_circular_rule_of_the_exact_model():
    """Over the strongest line, a path above the real axis takes in all that is left at once.

    The path must not start near w_plus, where the real part of the acceleration form has a pole.
    """
    ion = Ion("He+", 1e12, nuclear_mass=2000, rtol=1e-9)
    level, total = ion._problem.precise_level(ion.state(0)), 0
    for alpha in (1, -1):
        finals = ion._problem.precise.levels([alpha], 0, 2)[0]
        first, second = (each.energy - level.energy for each in finals)
        total += 2 * first * ion._problem.precise.dipoles([level], finals, alpha)[0, 0] ** 2
        t, weights = gauss(0, 1, 24)
        gap = (second - first) / 2
        rise = np.log((4.5 * ion._problem.system.w_minus - first) / gap)
        offsets = gap * np.exp(rise * t + 1.2j * np.sin(np.pi * t))
        steps = weights * offsets * (rise + 1.2j * np.pi * np.cos(np.pi * t))
        light = Absorption(Initial(ion._problem.system, ion._problem.model, level), alpha)
        total += (steps @ response(light, first + offsets, 3e-4)).imag / (
            2 * np.pi**2 * FINE_STRUCTURE
        )
    assert total == pytest.approx(2 * (1 + 4 / 2000), abs=1e-4)


def test_the_circular_rule_of_moving_hydrogen():
    """In the lowest Landau level the sums of |D|^2 for alpha = ±1 differ by a_m^2, at any K."""
    atom = Ion("H", 1e13, model="e-adiabatic")
    problem, (t, weights), sums = atom._problem.drifting, gauss(0, 1, 16), {}
    level, *finals = problem.precise.levels([100.0], 0, 3)[0]
    first, second = (each.energy - level.energy for each in finals)
    gap, rise = (second - first) / 2, np.log(1000)
    offsets = gap * np.exp(rise * t + 1.2j * np.sin(np.pi * t))
    steps = weights * offsets * (rise + 1.2j * np.pi * np.cos(np.pi * t)) / (first + offsets)
    for alpha in (1, -1):
        light = Absorption(Initial(problem.system, problem.model, level), alpha)
        rest = (steps @ response(light, first + offsets, 3e-4)).imag / (
            4 * np.pi**2 * FINE_STRUCTURE
        )
        sums[alpha] = problem.precise.dipoles([level], finals, alpha)[0, 0] ** 2 + rest
    assert sums[-1] > 3e-3 * sums[1]  # ten times the tolerance
    assert sums[1] - sums[-1] == pytest.approx(problem.system.a_m**2, rel=3e-4, abs=0)
