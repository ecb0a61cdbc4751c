"""Grey matter through the real iteration, against Hopf's exact solution."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from magnetion import ConvergenceError
from magnetion.matter.optics.layers import Opacity
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.star.atmosphere import balance, energies, model
from magnetion.star.atmosphere.balance import Light, equilibrium
from magnetion.star.atmosphere.structure import Structure, Surface
from magnetion.star.transfer.rays import Rays, quadrature

SURFACE = Surface(1e6, 1e14, 0.0, Vacuum(0.0, 0.0, 0.0), 1e5, 1e-3)
HOPF = {0: 0.57735, 0.1: 0.62792, 1: 0.69854, 8: 0.71045}  # q(8) is q(infinity) to 1e-5
EV = SURFACE.kT * np.geomspace(0.02, 70, 20)


class GreyLayers(NamedTuple):
    density: np.ndarray

    def opacity(self, ev):
        ones = np.ones((len(self.density), len(ev), 3))
        return Opacity(ones, 0 * ones, 0 * ones)


class Grey:
    """It absorbs 1 cm^2/g, so that the column is the optical depth."""

    def column(self, kelvin, pressure):
        return GreyLayers(6e-9 * pressure / kelvin)


def isothermal(layers):
    tau, rays = np.geomspace(1e-5, 30, layers), quadrature(0.0, 0.5, 14, 1)
    return Structure(SURFACE, Grey(), tau, np.full(layers, SURFACE.T_eff), rays, 0.2)


def settled(start):
    return equilibrium(start, Light.of(start, EV), 1e-6)[:2]


def fourth_power(structure, tau):
    """tau + q."""
    values = 4 / 3 * (structure.kelvin / SURFACE.T_eff) ** 4
    return CubicSpline(structure.column, values)(np.maximum(tau, structure.column[0]))


def darkening(structure, ev):
    """I(1)/I(0)."""
    rays = Rays.single(np.array([0, np.pi / 2]), np.array([1, 2e-4]))
    found = structure.intensity(ev, rays).sum(axis=1)
    return np.divide(*energies.weights(ev) @ found)


def test_an_isothermal_start_settles_on_hopfs_function():
    structure, light = settled(isothermal(110))
    tau = np.array(list(HOPF))
    assert fourth_power(structure, tau) - tau == pytest.approx([*HOPF.values()], rel=2e-3, abs=0)
    assert darkening(structure, EV) == pytest.approx(2.9078, rel=2e-3, abs=0)
    assert np.abs(light.flux_errors(SURFACE.flux)).max() < 1e-5
    assert light.total(light.flux).sum() == pytest.approx(5.670374e-5 * 1e24, rel=1e-5, abs=0)


def test_the_temperatures_converge_at_second_order():
    """The last layer is left out: it is the source that stands for all below."""
    found = [np.log(settled(isothermal(25 * n + 1))[0].kelvin[:-1:n]) for n in (1, 2, 4)]
    changes = np.abs(np.diff(found, axis=0)).mean(axis=1)
    assert np.log2(changes[0] / changes[1]) == pytest.approx(2, abs=0.2)


def test_the_layers_that_the_solver_chooses_give_hopfs_temperatures():
    grey = Grey()
    found = model.solve(SURFACE, model.Materials(grey, lambda *_: grey), 0.01)
    tau = np.array(list(HOPF))
    expected = (tau + [*HOPF.values()]) ** 0.25
    assert fourth_power(found.structure, tau) ** 0.25 == pytest.approx(expected, rel=2e-3, abs=0)


def test_layers_that_do_not_settle_are_named(monkeypatch):
    structure, _ = settled(isothermal(21))
    kelvin = structure.kelvin.copy()
    kelvin[2:4] *= 1.001  # at 4.4e-5 and 9.4e-5 g/cm^2, too thin to disturb the others
    start = replace(structure, kelvin=kelvin)
    monkeypatch.setattr(balance, "_MOST_STEPS", 1)
    with pytest.raises(ConvergenceError, match=r"2 layers, at columns from 4.44e-05 to 9.37e-05"):
        equilibrium(start, Light.of(start, EV), 1e-5)
