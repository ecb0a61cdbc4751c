"""A real atmosphere of partly ionized hydrogen, at 1e13 G and 2e6 K."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.validation.direct_plasma import DirectPlasma
from magnetion import Ion
from magnetion.api.ion import problem_of
from magnetion.api.plasma.plasma import species_of
from magnetion.api.star.atmosphere import model_of

pytestmark = [
    pytest.mark.xdist_group("docs"),  # the README's first command needs the same plasmas
    pytest.mark.usefixtures("shared_atomic_data"),
]

# NSMAX, by Ho, Potekhin & Chabrier 2008, ApJS 178, 102, at 2.4e14 cm/s^2: eV and erg/s/cm^2/eV.
PUBLISHED = {190.546: 2.4381e17, 363.078: 5.0839e17, 691.831: 6.411e17, 1318.26: 3.85e17}


@cache
def solved(**options):
    return Ion("H", 1e13).atmosphere(2e6, 2.4e14, vacuum=False, rtol=0.03, workers=1, **options)


def test_its_spectrum_is_near_the_published_one_and_nearer_than_an_ionized_one():
    """By the distance of docs/validation_stars.md; the goal is 6%. Energies are even in ln E."""
    ev, theirs = np.array([*PUBLISHED.items()]).T
    partly, fully = (
        np.abs(each.spectrum(ev)["flux"].value - theirs) @ ev / (theirs @ ev)
        for each in (solved(), solved(ionized=True))
    )
    assert partly < 0.06
    assert partly < fully
    assert solved().flux_error < 0.01
    assert solved().invalid_share < 0.01


def test_interpolated_layers_are_the_plasmas_that_are_solved_one_by_one():
    structure, problem = model_of(solved()).structure, problem_of(Ion("H", 1e13))
    seen = structure.column.searchsorted([1e-3, 0.1, 10])
    between = replace(structure, column=structure.column[seen], kelvin=structure.kelvin[seen])
    direct = replace(between, matter=DirectPlasma(problem.system, species_of(problem, 1, None)))
    assert between.layers.density == pytest.approx(direct.layers.density, rel=0.005, abs=0)
    ours, true = (each.layers.opacity(np.array([*PUBLISHED])) for each in (between, direct))
    assert ours.absorption == pytest.approx(true.absorption, rel=0.03, abs=0)


def test_a_copy_gives_new_energies_without_atomic_data():
    copy = pickle.loads(pickle.dumps(solved()))
    assert copy.spectrum(123.4)["flux"] == solved().spectrum(123.4)["flux"]


def test_a_new_ion_finds_the_plasmas_on_disk_and_gives_the_very_same_spectrum(monkeypatch):
    expected = solved().spectrum()["flux"]
    monkeypatch.setattr("magnetion.matter.table.nodes.state_at", None)
    assert (solved.__wrapped__().spectrum()["flux"] == expected).all()
