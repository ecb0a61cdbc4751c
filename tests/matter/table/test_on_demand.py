"""The plasmas at the nodes of an atmosphere's table."""

from dataclasses import replace

import numpy as np
import pytest
from toy_species import ToySpecies

from benchmarks.validation.direct_plasma import DirectPlasma
from magnetion import Ion
from magnetion.api.ion import problem_of
from magnetion.api.plasma.plasma import species_of
from magnetion.constants import HARTREE_K
from magnetion.matter.plasma import cgs, equilibrium
from magnetion.matter.plasma.phases import state_at
from magnetion.matter.table.nodes import Nodes
from magnetion.matter.table.on_demand import PlasmaTable

KELVIN, PRESSURES = 2e6, np.geomspace(1e13, 1e19, 24)


def test_the_density_has_no_jump_where_the_model_would_condense_and_is_its_own_before():
    system, kT = problem_of(Ion("O", 1e15)).system, KELVIN / HARTREE_K
    species = ToySpecies(system)
    found = [state_at(system, species, KELVIN, each) for each in PRESSURES]
    nuclei = np.array([state.composition.nuclei for _, state in found])
    slopes = np.diff(np.log(nuclei)) / np.diff(np.log(PRESSURES))
    assert 0.5 < slopes.min() < slopes.max() < 1.6

    saha = species.log_saha_factor(kT)
    own = [equilibrium.solve(system, kT, n, found[0][0], saha) for n in nuclei]
    assert min(each.stiffness for each in own) < 0
    gaseous = [each.pressure > 0.6 * 9 * each.composition.nuclei * kT for each in own]
    pressures = np.array([each.pressure for each in own]) * cgs.PRESSURE_CGS
    assert sum(gaseous) > 6
    assert pressures[gaseous] == pytest.approx(PRESSURES[gaseous], rel=2e-4)


def test_ions_keep_their_spectrum_up_to_the_pressure_that_crushes_them():
    """The polynomials reach to nodes with no ion left. Those must not count as transparent."""
    system = problem_of(Ion("He+", 3e14)).system
    species, pressures = ToySpecies(system), np.geomspace(1e13, 1e18, 60)
    layers = PlasmaTable.of(Nodes(system, species, ("toy", system))).layers(
        np.full(60, 3e6), pressures
    )
    held, w = layers.background.plasma.intact > 1e-3, np.array([1.5 * species.binding])
    assert (held[0], held[-1]) == (True, False)
    edge = species.spectrum(None, 1, 1, 0, None).values(w)[0, 0, 0]  # the same in any plasma
    assert layers.ion(w).absorbed[held, 0, 0] == pytest.approx(edge, rel=0.005)


@pytest.mark.long
def test_the_wings_of_crushed_helium_are_those_of_plasmas_that_are_solved_one_by_one():
    """Cool helium in a strong field is seen from these pressures. Cells as wide as hydrogen's would
    err there by twice the tolerance, with their two highest orders in agreement."""
    problem = problem_of(Ion("He+", 2.7e14))
    table, direct = (
        PlasmaTable.of(problem.plasmas()),
        (problem.system, species_of(problem, 1, None)),
    )
    wide = replace(table, axes=(table.axes[0], table.axes[1][table.axes[1] % 8 == 0]))
    layers, ev = (np.full(3, 4e5), np.array([6e15, 9.6e15, 1.5e16])), np.array([130.0, 190])
    true, ours, rough = (
        each.layers(*layers).opacity(ev).absorption[..., 1]
        for each in (DirectPlasma(*direct), table.refined(*layers, np.ones((2, 3), bool)), wide)
    )
    assert np.abs(rough / true - 1).max() > 0.05
    assert ours == pytest.approx(true, rel=0.03)
