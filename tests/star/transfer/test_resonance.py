"""The jump and the complex modes' spike of opacity, against the equations for the amplitudes."""

import numpy as np
import pytest

from benchmarks.validation.monte_carlo import HBAR_C, eigenvectors, wave_equation
from magnetion import Ion
from magnetion.api.ion import problem_of
from magnetion.matter.optics.layers import IonizedGas, Opacity
from magnetion.matter.optics.vacuum import vacuum
from magnetion.star.transfer.radiation import Radiation
from magnetion.star.transfer.rays import Rays, quadrature
from magnetion.star.transfer.resonance import resonances
from magnetion.star.transfer.slab import Slab

SYSTEM = problem_of(Ion("H", 1e14)).system
VACUUM, GAS = vacuum(SYSTEM.g), IonizedGas(SYSTEM)
EV, KELVIN, ANGLE, MU = np.array([2000.0]), 5e6, np.radians(50), 0.6
SLANT = np.sin(ANGLE) ** 2 / np.cos(ANGLE)


def slab_of(pressure, gravity, absorption):
    """Isothermal gas that absorbs alpha = 0 alone, is cold, and is lit from below. The outermost
    layers are clear, so that nothing counts outside them."""
    gas = GAS.layers(np.full(len(pressure), KELVIN), pressure)
    k, planck = np.full((len(pressure), 1, 3), 1e-30), np.zeros((len(pressure), 1))
    k[1:-2, 0, 0], planck[-1] = absorption, 2
    opacity = Opacity(k, 0 * k, gas.opacity(EV).chi)
    return Slab(pressure / gravity, gas.density, EV, opacity, planck, VACUUM)


def crossing(L, damping):
    """A slab that runs from Re beta = -100 to 100, with these L and |Im beta| in its middle."""
    trial = resonances(slab_of(np.geomspace(1e15, 1e18, 200), 1e14, 1.0))
    gravity = 1e14 * trial.adiabaticity[0] * np.cos(ANGLE) / (MU * SLANT) / L
    per_beta = trial.width[0] / np.hypot(trial.damping[0], 0.1) / SLANT  # of ln(column)
    x = per_beta * np.sinh(np.linspace(-1, 1, 200) * np.arcsinh(100))
    x = np.r_[x[0] - 1e-8, x, x[-1] + 1e-8, x[-1] + 2e-8]
    pressure = 1e14 * np.exp(trial.log_column[0] + x)
    return slab_of(pressure, gravity, damping / (trial.damping[0] * SLANT))


def transmitted(slab, steps=2**15):
    """[out, in]: the power in each mode at the top, for each that enters at the bottom.

    The amplitudes obey dE/ds = (i w/2c) (n^2 - 1) E, with n^2 the matrix of the wave equation.
    """
    x = np.linspace(slab.log_column[-3], slab.log_column[1], steps + 1)
    density = np.exp(np.interp((x[:-1] + x[1:]) / 2, slab.log_column, np.log(slab.density)))
    per_gram = slab.opacity.chi[1, 0] / slab.density[1]
    per_gram = per_gram + 1j * slab.opacity.absorption[1, 0] * HBAR_C / EV / (4 * np.pi)
    squares, _ = wave_equation(density[:, None] * per_gram, VACUUM, np.array(ANGLE))
    path = -np.diff(np.exp(x)) / (density * MU)
    phase = (squares - np.eye(2)) * (EV / (2 * HBAR_C) * path)[:, None, None]
    mean = np.trace(phase, axis1=1, axis2=2)[:, None, None] / 2
    rest = phase - mean * np.eye(2)
    turn = np.sqrt(-np.linalg.det(rest))[:, None, None]
    each = np.exp(1j * mean) * (np.cos(turn) * np.eye(2) + 1j * np.sin(turn) / turn * rest)
    while len(each) > 1:
        each = each[1::2] @ each[::2]
    bottom, top = eigenvectors(squares[[0, -1]])
    return np.abs(np.linalg.solve(top.T, each[0] @ bottom.T)) ** 2


@pytest.mark.parametrize("damping", [0, 0.02, 0.3, 0.8, 3])
def test_x_survives_as_its_amplitude_does_whatever_the_damping(damping):
    slab = crossing(0.7, damping)
    exact = transmitted(slab)
    assert exact[0, 0] == pytest.approx(np.exp(-0.7), abs=0.006)  # Landau and Zener
    light = Radiation(slab, range(1), resonances(slab), quadrature(0.0, 0.03, 4, 1), 0.1)
    found = light.intensity(Rays.single(np.array([ANGLE]), np.array([MU])))[0, :, 0]
    assert found == pytest.approx(exact.sum(axis=1), abs=0.003)


@pytest.mark.parametrize("L", [0.1, 3])
def test_and_so_it_does_when_few_or_most_convert(L):
    slab = crossing(L, 0.5)
    light = Radiation(slab, range(1), resonances(slab), quadrature(0.0, 0.03, 4, 1), 0.1)
    found = light.intensity(Rays.single(np.array([ANGLE]), np.array([MU])))[0, 0, 0]
    assert found == pytest.approx(transmitted(slab)[0].sum(), rel=0.01, abs=0)
