"""Grey matter through the real iteration, against Hopf's exact solution."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from magnetion.star.atmosphere.balance import equilibrium
from magnetion.star.atmosphere.jacobian import derivatives, exact_slopes
from magnetion.star.atmosphere.optical_depth import following, hydrostatic, movement
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from magnetion import ConvergenceError
from magnetion.matter.optics.layers import Opacity
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.star.atmosphere import energies, model
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.structure import Materials, Structure, Surface
from magnetion.star.transfer.rays import Rays, quadrature

SURFACE = Surface(1e6, 1e14, 0.0, Vacuum(0.0, 0.0, 0.0), 1e5, 1e-3)
HOPF = {0: 0.57735, 0.1: 0.62792, 1: 0.69854, 8: 0.71045}  # q(8) is q(infinity) to 1e-5
EV = SURFACE.kT * np.geomspace(0.02, 70, 20)


class GreyLayers(NamedTuple):
    density: np.ndarray
    kappa: np.ndarray | float = 1.0

    def opacity(self, ev):
        ones = np.ones((len(self.density), len(ev), 3))
        return Opacity(ones * np.reshape(self.kappa, (-1, 1, 1)), 0 * ones, 0 * ones)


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
    found = model.solve(SURFACE, Materials(grey, lambda *_: grey), 0.01)
    tau = np.array(list(HOPF))
    expected = (tau + [*HOPF.values()]) ** 0.25
    assert fourth_power(found.structure, tau) ** 0.25 == pytest.approx(expected, rel=2e-3, abs=0)


def test_layers_that_do_not_settle_are_named():
    structure, _ = settled(isothermal(21))
    kelvin = structure.kelvin.copy()
    kelvin[2:4] *= 1.001  # at 4.4e-5 and 9.4e-5 g/cm^2, too thin to disturb the others
    start = replace(structure, kelvin=kelvin)
    with pytest.raises(ConvergenceError, match=r"2 layers, at columns from 4.44e-05 to 9.37e-05"):
        equilibrium(start, Light.of(start, EV), 1e-5, most_steps=1)


class Ionizing:
    """Its opacity rises as T^20 up to 1e4 cm^2/g, and jumps to that at the column `crushed`."""

    def __init__(self, warm=300.0, crushed=np.inf):
        self.warm, self.crushed = warm, crushed

    def kappa(self, kelvin, column):
        rising = 0.01 + self.warm * (kelvin / SURFACE.T_eff) ** 20 + (column / self.crushed) ** 25
        return 1 / (1e-4 + 1 / rising)

    def column(self, kelvin, pressure):
        return GreyLayers(6e-9 * pressure / kelvin, self.kappa(kelvin, pressure / SURFACE.gravity))


def on_hopfs_temperatures(found):
    """Asserts that, and gives the optical depth of each layer."""
    kappa = found.matter.kappa(found.kelvin, found.column)
    depth = cumulative_trapezoid(kappa, found.column, initial=0) + kappa[0] * found.column[0]
    tau = np.array(list(HOPF))
    expected = (tau + [*HOPF.values()]) ** 0.25
    ours = np.interp(tau, depth, 4 / 3 * (found.kelvin / SURFACE.T_eff) ** 4) ** 0.25
    assert ours == pytest.approx(expected, rel=2e-3, abs=0)
    return depth


def test_layers_follow_an_ionization_front_and_still_give_hopfs_temperatures():
    matter = Ionizing()
    found = model.solve(SURFACE, Materials(matter, lambda *_: matter), 0.01).structure
    upper, lower = np.interp([1, 8], on_hopfs_temperatures(found), found.column)
    assert lower / upper < 1.1  # it is a front


class Condensing(Ionizing):
    """Under 0.8 g/cm^2 it is a liquid, which is opaque at any temperature."""

    def kappa(self, kelvin, column):
        return np.where(column > 0.8, 1e4, super().kappa(kelvin, column))


def test_gas_that_ends_on_a_liquid_still_has_hopfs_temperatures():
    """Its opacity jumps by a factor of a hundred thousand, at an optical depth of about 0.03."""

    def matter(halvings, points, condensed):
        return (Condensing if condensed else Ionizing)(warm=1.0, crushed=1.0)

    materials = Materials(Grey(), matter, critical_pressure=0.8 * SURFACE.gravity)
    found = model.solve(SURFACE, materials, 0.01).structure
    depth, last = on_hopfs_temperatures(found), found.column.searchsorted(0.8) - 1
    assert 0.01 < depth[last] < 0.1
    assert found.column[last : last + 2] == pytest.approx(0.8, rel=1e-6)


def test_the_derivatives_of_the_columns_are_those_of_the_hydrostatic_equation():
    kelvin = SURFACE.T_eff * np.linspace(0.8, 1.1, 40)
    start = following(replace(isothermal(40), matter=Ionizing(crushed=3.0), kelvin=kelvin))
    change = 1e-4 * np.linspace(1, 2, 40)
    moved = np.log(
        hydrostatic(replace(start, kelvin=kelvin * np.exp(change))).column / start.column
    )
    assert moved.min() < -1e-3
    assert moved == pytest.approx(
        movement(start).columns @ change, rel=0.03, abs=2e-5
    )  # as it is met


def test_the_derivatives_of_moving_layers_are_their_finite_differences():
    """Two streams are exact for one ray. The change of mass is right only for a smooth warming."""
    start = replace(isothermal(40), matter=Ionizing(), rays=quadrature(0.0, 0.5, 1, 1))
    tau = np.geomspace(1e-3, 30, 40)
    kelvin = SURFACE.T_eff * (0.75 * tau + 0.43) ** 0.25
    start = hydrostatic(replace(start, kelvin=kelvin, column=tau / 4, depth=tau))
    light = Light.of(start, EV)
    found = derivatives(start, light, movement(start))
    exact = np.transpose([exact_slopes(start, light, layer) for layer in range(40)])
    smooth = np.exp(-(np.log(tau) ** 2) / 4)
    ours, true = (np.cumsum(each @ smooth)[:-1] for each in (found, exact))  # changes of the flux
    assert ours == pytest.approx(true, abs=0.1 * np.abs(true).max())
