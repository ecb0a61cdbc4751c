"""Grey matter through the real iteration, against Hopf's exact solution."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from magnetion import ConvergenceError
from magnetion.matter.optics.layers import Opacity
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.star.atmosphere import energies, mesh, model, residual
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.iteration import iterated
from magnetion.star.atmosphere.structure import Materials, Structure, Surface
from magnetion.star.transfer.rays import Rays, quadrature

SURFACE = Surface(1e6, 1e14, 0.0, Vacuum(0.0, 0.0, 0.0), 1e5, 1e-3)
HOPF = {0: 0.57735, 0.1: 0.62792, 1: 0.69854, 8: 0.71045}  # q(8) is q(infinity) to 1e-5
EV = SURFACE.kT * np.geomspace(0.02, 70, 20)


class GreyLayers(NamedTuple):
    density: np.ndarray
    kappa: np.ndarray | float = 1.0

    @property
    def bound(self):
        """It counts as neutral while it is transparent."""
        return (self.kappa < 100) * np.ones(len(self.density))

    def failures(self, ev):
        return {}

    def opacity(self, ev):
        ones = np.ones((len(self.density), len(ev), 3))
        return Opacity(ones * np.reshape(self.kappa, (-1, 1, 1)), 0 * ones, 0 * ones)


class Grey:
    """It absorbs 1 cm^2/g, so that the column is the optical depth."""

    def layers(self, kelvin, pressure):
        return GreyLayers(6e-9 * pressure / kelvin)


def isothermal(layers):
    tau, rays = np.geomspace(1e-5, 30, layers), quadrature(0.0, 0.5, 14, 1)
    return Structure(SURFACE, Grey(), tau, np.full(layers, SURFACE.T_eff), SURFACE.T_eff, rays, 0.2)


def settled(start, tolerance=1e-6, **options):
    light, shares = FluxBudget.of(start, EV), mesh.coordinate(start)
    return iterated(start, light, shares, tolerance, **options).required()


def fourth_power(structure, tau):
    """tau + q."""
    values = 4 / 3 * (structure.kelvin / SURFACE.T_eff) ** 4
    return CubicSpline(structure.column, values)(np.maximum(tau, structure.column[0]))


def darkening(structure, ev):
    """I(1)/I(0)."""
    rays = Rays.single(np.array([0, np.pi / 2]), np.array([1, 2e-4]))
    found = structure.intensity(ev, rays)[:, :2].sum(axis=1)
    return np.divide(*energies.weights(ev) @ found)


def test_an_isothermal_start_settles_on_hopfs_function():
    structure, light = settled(isothermal(110))
    tau = np.array(list(HOPF))
    assert fourth_power(structure, tau) - tau == pytest.approx([*HOPF.values()], rel=2e-3, abs=0)
    assert darkening(structure, EV) == pytest.approx(2.9078, rel=2e-3, abs=0)
    assert np.abs(light.flux_errors(SURFACE.flux)).max() < 1e-5
    assert light.total(light.flux).sum() == pytest.approx(5.670374e-5 * 1e24, rel=1e-5, abs=0)


def test_the_temperatures_converge_at_second_order():
    found = [np.log(settled(isothermal(25 * n + 1))[0].kelvin[::n]) for n in (1, 2, 4)]
    changes = np.abs(np.diff(found, axis=0)).mean(axis=1)
    assert np.log2(changes[0] / changes[1]) == pytest.approx(2, abs=0.2)


def test_the_layers_that_the_solver_chooses_give_hopfs_temperatures():
    grey = Grey()
    found = model.solve(SURFACE, Materials(grey, grey), 0.01)
    tau = np.array(list(HOPF))
    expected = (tau + [*HOPF.values()]) ** 0.25
    assert fourth_power(found.structure, tau) ** 0.25 == pytest.approx(expected, rel=2e-3, abs=0)


def test_layers_that_do_not_settle_are_named():
    structure, _ = settled(isothermal(21))
    kelvin = structure.kelvin.copy()
    kelvin[2:4] *= 1.001  # at 4.4e-5 and 9.4e-5 g/cm^2, too thin to disturb the others
    start = replace(structure, kelvin=kelvin)
    with pytest.raises(ConvergenceError, match=r"2 layers, at columns from 4.44e-05 to 9.37e-05"):
        settled(start, 1e-5, most_steps=1)


class Ionizing:
    """Its opacity rises as T^20 up to 1e4 cm^2/g, and jumps to that at the column `crushed`."""

    def __init__(self, warm=300.0, crushed=np.inf):
        self.warm, self.crushed = warm, crushed

    def kappa(self, kelvin, column):
        rising = 0.01 + self.warm * (kelvin / SURFACE.T_eff) ** 20 + (column / self.crushed) ** 25
        return 1 / (1e-4 + 1 / rising)

    def layers(self, kelvin, pressure):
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
    found = model.solve(SURFACE, Materials(matter, matter), 0.01).structure
    upper, lower = np.interp([1, 8], on_hopfs_temperatures(found), found.column)
    assert lower / upper < 1.1  # it is a front


def test_gas_that_is_still_neutral_at_the_critical_pressure_ends_on_a_black_floor():
    """Grey gas over a black floor has, for a small depth t, floor^4 = T_eff^4 (1 + t + ...), since
    it sends back half of the share 2 t that it absorbs. It is at T^4 = floor^4/2."""
    matter = Ionizing(warm=0.0)
    found = model.solve(SURFACE, Materials(matter, matter, None, 0.5 * SURFACE.gravity), 0.01)
    structure = found.structure
    assert structure.ground.of_the_gas and structure.column[-1] == pytest.approx(0.5)
    assert (structure.floor / SURFACE.T_eff) ** 4 == pytest.approx(1.005, abs=5e-4)
    assert (structure.kelvin / structure.floor) ** 4 == pytest.approx(0.5, rel=0.025)
    _, flux, invalid = found.fine.validity()
    assert invalid[0].sum() / flux.sum() == pytest.approx(0.995, abs=0.003)


def test_gas_that_ionizes_above_the_critical_pressure_has_no_floor():
    matter = Ionizing(warm=90.0)
    found = model.solve(SURFACE, Materials(matter, matter, None, 20 * SURFACE.gravity), 0.01)
    assert found.structure.ground is None
    on_hopfs_temperatures(found.structure)


def on_a_front():
    """Layers with an ionization front, in one ray, for which two streams are exact."""
    start = replace(isothermal(40), matter=Ionizing(crushed=3.0), rays=quadrature(0.0, 0.5, 1, 1))
    column = np.geomspace(1e-3, 0.3, 40)
    return replace(start, column=column, kelvin=SURFACE.T_eff * np.linspace(0.7, 1.05, 40))


def warmed(start, change):
    """With the layers where the linear answer of the mesh puts them."""
    slopes = residual.jacobian(start, FluxBudget.of(start, EV))
    column = mesh.with_masses(start.column, slopes.movement.masses @ change)
    return slopes, replace(start, kelvin=start.kelvin * np.exp(change), column=column)


def test_the_linear_answer_of_the_mesh_keeps_the_layers_in_their_places():
    start, change = on_a_front(), 1e-4 * np.linspace(1, 2, 40)
    shares, moved = mesh.coordinate(start), warmed(start, change)[1]
    pinned, free = (
        np.abs(mesh.misplacement(each, shares)).max()
        for each in (replace(moved, column=start.column), moved)
    )
    assert pinned > 5e-4 > 30 * free


def test_the_derivatives_of_moving_layers_are_their_finite_differences(monkeypatch):
    """The slope of an opacity that goes as T^20 is itself a finite difference, good to 1%."""
    start, change = on_a_front(), 1e-5 * np.random.default_rng(0).uniform(-1, 1, 40)
    monkeypatch.setattr(Surface, "rays", lambda *_: start.rays)  # the one ray, for these too
    slopes, moved = warmed(start, change)
    before, after = (residual.imbalance(each, FluxBudget.of(each, EV)) for each in (start, moved))
    # A layer's residual is taken over its kappa dm.
    old, new = (
        np.r_[np.exp(each.log_kappa) * np.convolve(np.diff(each.column), [1, 1]), 1]
        for each in (start, moved)
    )
    expected = after * old / new - before
    found = slopes.by_temperature[:, :-1] @ change
    assert found == pytest.approx(expected, abs=0.03 * np.abs(expected).max())
