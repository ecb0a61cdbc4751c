"""Narrow lines: that none is lost between the energies, or in the groups of a forest.

The gas is ionized helium, with made-up lines whose places and strengths are known.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

from magnetion import Ion
from magnetion.api.star.atmosphere import model_of
from magnetion.star.atmosphere import energies, model
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.groups import grouped
from magnetion.star.atmosphere.structure import Materials

LINES = np.exp(np.random.default_rng(0).uniform(np.log(150), np.log(1500), 120))
WIDTH = 1e-3


@dataclass(frozen=True)
class Lined:
    """Both the matter and its column. The lines fade as the gas warms."""

    gas: object
    kelvin: np.ndarray = None

    def layers(self, kelvin, pressure):
        return Lined(self.gas.layers(kelvin, pressure), kelvin)

    @property
    def density(self):
        return self.gas.density

    def failures(self, ev):
        return {}

    def opacity(self, ev):
        found = self.gas.opacity(ev)
        shape = (1 / (1 + (np.log(ev[:, None] / LINES) / WIDTH) ** 2) ** 2).sum(axis=1)
        lines = 0.3 * np.outer((2e6 / self.kelvin) ** 3, shape)
        return found._replace(absorption=found.absorption + lines[..., None])


@cache
def ionized():
    atmosphere = Ion("He+", 1e13).atmosphere(2e6, 2e14, ionized=True, vacuum=False, rtol=0.1)
    return model_of(atmosphere).structure


@pytest.mark.parametrize("centre", [203.0, 211.0, 219.0])
def test_a_line_in_a_wide_panel_keeps_its_share_of_its_own_bin(centre):
    x = np.arange(np.log(30), np.log(3000), 4e-4)

    def power(x):  # the line takes 2% of a bin, but only 0.5% of its panel
        return 1 - 0.564 * np.exp(-(((x - np.log(centre)) / WIDTH) ** 2))

    ev = np.exp(np.arange(np.log(20), np.log(4000), 0.2))
    ev = energies.with_lines(ionized().surface, ev, energies.Scan(x, power(x)), 0.003)
    edges = centre * np.exp([-0.025, 0.025])
    lost = 1 - energies.bin_means(ev, power(np.log(ev)) / ev, edges) * np.diff(edges) / 0.05
    assert lost == pytest.approx(0.02, abs=0.005)


def test_groups_carry_the_flux_of_deep_layers_that_never_reaches_the_surface():
    """Under a blanket that is opaque in every second energy, all carry the same flux."""
    ev, column = np.geomspace(100, 5000, 4000), np.geomspace(1e-3, 1e3, 5)
    hidden = np.where(ev < 1000, 1, 1e-6 * np.where(np.arange(len(ev)) % 2, 1, 0.3))
    flux = np.outer(hidden, [0.5, 0.5])
    heating = np.outer(1 - hidden, [0, 0, 1, 0, 0])
    light = FluxBudget(
        ev, flux, heating, np.outer(hidden, np.full(6, 1 / 6)), 0 * flux, energies.weights(ev)
    )
    groups = grouped(light, np.log(column), 0.02)
    assert len(groups.solved) < len(ev) / 3
    carried = groups.weights @ light.at_depths[ev.searchsorted(groups.solved)]
    assert carried == pytest.approx([900, 900, 900, 4900, 4900, 4900], rel=0.01)


@pytest.mark.long
def test_the_groups_of_a_forest_give_the_spectrum_of_all_its_energies():
    gas = ionized().matter
    lined = Lined(gas)
    found = model.solve(ionized().surface, Materials(lined, gas, 4e-4), 0.02)
    assert len(found.fine.groups.solved) < len(found.fine.groups.ev) / 3

    ev, edges = np.geomspace(140, 1600, 8000), np.geomspace(150, 1500, 47)
    every = energies.bin_means(ev, FluxBudget.of(found.structure, ev).flux.sum(axis=1), edges)
    light = found.emergent(edges, True)
    assert np.all(np.abs(light.flux.sum(axis=0) - every) < light.error)
    smooth = energies.bin_means(
        ev[::99], FluxBudget.of(ionized(), ev[::99]).flux.sum(axis=1), edges
    )
    assert np.abs(every / smooth - 1).max() > 0.1
