"""The fully coupled channels, against the exact path."""

import numpy as np
import pytest

from benchmarks.validation.exact_gas import state_by_state
from magnetion import Ion
from magnetion.constants import HARTREE_EV
from magnetion.matter.sampled.fast.channels import CoupledChannels


def test_the_continuum_of_coupled_channels_holds_near_the_electrons_cyclotron_energy():
    """The last photon has 0.6 of that energy, where a fixed folding is 3.5% low."""
    found = state_by_state(Ion("C5+", 5.2e12), 1, 0, 0, [3, 6, 12])
    assert np.abs(found.continuum).max() < 0.005


def test_the_poles_are_the_levels_and_the_resonances():
    """With N = 1 there are two channels, so that none is left out."""
    ion = Ion("He+", 1e14, model="e-adiabatic")
    problem = ion._problem
    states = CoupledChannels(problem.system, problem.model, lambda N: 2).states((1, 0))
    poles = np.sort_complex(states.energy[states.discrete]) * HARTREE_EV
    levels = ion.levels(1, "even", 3)["energy"].value
    assert poles.real[:3] == pytest.approx(levels, rel=1e-4, abs=0)
    resonance = ion.resonances(1, "even", between=(200, 290))[0]
    pole = poles[np.abs(poles - resonance["energy"].value).argmin()]
    assert pole.real == pytest.approx(resonance["energy"].value, rel=1e-4, abs=0)
    assert -2 * pole.imag == pytest.approx(resonance["width"].value, rel=0.02, abs=0)
