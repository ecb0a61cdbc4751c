"""Real hydrogen that is too cool for its field: neutral gas over its own condensate."""

from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.validation.direct_plasma import DirectPlasma
from benchmarks.validation.reflected_photons import compare
from magnetion import Ion, ValidityWarning
from magnetion.api.ion import problem_of
from magnetion.api.plasma.plasma import species_of
from magnetion.api.star.atmosphere import model_of
from magnetion.constants import HARTREE_K
from magnetion.matter.plasma import phases

pytestmark = [
    pytest.mark.long,
    pytest.mark.xdist_group("condensed hydrogen"),
    pytest.mark.usefixtures("shared_atomic_data"),
]

ION = Ion("H", 7e14)  # its first guess dims the proton's line by over fifty decades


@cache
def solved():
    with pytest.warns(ValidityWarning, match="100% of the light .* the gas has condensed"):
        return ION.atmosphere(8e5, 2e15, workers=1)


def atoms():
    problem = problem_of(ION)
    return problem.system, species_of(problem, 1, None)


def test_the_gas_ends_at_the_critical_pressure_and_carries_the_whole_flux():
    layers = solved().structure
    assert layers["pressure"][-1].value == pytest.approx(
        problem_of(ION).plasmas().critical_pressure
    )
    over_the_skin = layers["column"] < 0.9 * layers["column"][-1]
    assert layers["intact_fraction"][over_the_skin][-1] > 0.99
    total = solved().spectrum(edges=[0.1, 1e4])["flux"].value[0] * 1e4
    assert total == pytest.approx(5.670374e-5 * 8e5**4, rel=0.01)


def on_more_layers(atmosphere, parts):
    """The same run of temperatures, with each cell cut into so many parts."""
    model, finer = model_of(atmosphere), copy(atmosphere)
    old, count = model.structure, len(model.structure.column)
    places = np.linspace(0, count - 1, parts * (count - 1) + 1)
    column, kelvin = (np.interp(places, range(count), x) for x in (old.column, old.kelvin))
    structure = replace(old, column=column, kelvin=kelvin)
    fine = replace(model.fine, structure=structure)
    finer._model = replace(model, fine=fine, solved=len(column))
    return finer


@pytest.mark.parametrize("ev", [250, 700])
def test_photons_confirm_the_light_from_the_floor(ev):
    """The opacity rises by decades in the floor's skin, so each mode alone needs closer layers than
    the whole flux does. On the solved ones the O mode, with 4% of it at 250 eV, is 6% low.

    At 700 eV the slanted O mode is the cold gas's own glow, 1e-10 of the light. No tolerance bounds
    so faint a mode, so it only has to stay under a millionth.
    """
    found = compare(on_more_layers(solved(), 6), ev, [(0, 0), (60, 0)], 30_000)
    _, _, flux, noise = found[0]
    assert noise < 0.02 * flux
    for what, ours, expected, error in found:
        assert ours == pytest.approx(expected, abs=0.02 * expected + 1e-6 * flux + 3 * error), what
    whole = sum(expected for what, _, expected, _ in found if what.startswith("flux"))
    assert solved().spectrum(ev)["flux"].value[0] / np.pi == pytest.approx(whole, rel=0.01)


def test_the_few_free_electrons_of_the_neutral_gas_are_those_of_its_own_plasma():
    """Its neighbours in the table are warmer, and have many perturbed atoms."""
    structure = model_of(solved()).structure
    kelvin, share = (x.ravel() for x in np.meshgrid([3.3e5, 3.8e5, 4.3e5], [0.3, 0.9]))
    between = replace(structure, column=share * structure.column[-1], kelvin=kelvin)
    ours, true = (
        replace(between, matter=each).layers.background.plasma.stripped
        for each in (structure.matter, DirectPlasma(*atoms()))
    )
    assert true.max() < 1e-3
    assert ours == pytest.approx(true, rel=0.1)


def test_at_the_critical_pressure_cold_hydrogen_is_neutral_and_warm_hydrogen_is_not():
    nodes = problem_of(ION).plasmas()
    cold, warm = (
        phases.state_at(*atoms(), nodes.binding * HARTREE_K / x, nodes.critical_pressure)[1]
        for x in (30, 9)
    )
    assert cold.composition.bound > 0.99 > 0.5 > warm.composition.bound
