"""Alpha = -1 under the electron's cyclotron energy, where the source lies in closed blocks."""

from functools import cache, partial

import numpy as np
import pytest

from magnetion import Ion
from magnetion.api.atom.continuum import initial_of
from magnetion.atom.continuum import scattering, selection
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.constants import HARTREE_EV

cached_ion = cache(Ion)


def test_the_forms_agree_in_each_channel():
    ion = cached_ion("He+", 2e11)
    photons = np.array([600 / HARTREE_EV])
    light = Absorption(initial_of(ion._problem, ion.state(2)), -1).for_pass(3, photons[0])
    force, length = (light.one_pass(photons, 3e-7, form) for form in (False, True))
    assert sorted(force) == [(0, 0), (0, 1)]
    for label, sigma in force.items():
        assert sigma > 0
        assert length[label] == pytest.approx(sigma, abs=3e-4 * sum(force.values())[0])


def test_the_forms_agree_on_the_strength_of_a_resonance(monkeypatch):
    ion = cached_ion("He+", 1e12, nuclear_mass=300)
    find = partial(ion.resonances, 1, "even", between=(0, 70), lower=ion.state(2))
    force = find()["f"]
    monkeypatch.setattr(Initial, "needs_length_form", lambda _, alpha, w: np.ones(len(w), bool))
    assert len(force) and force[0] > 1e-9
    assert list(find()["f"]) == pytest.approx(list(force), rel=1e-3, abs=1e-12)


def test_the_blocks_that_a_source_brings_in_leave_the_scattering_matrix_alone(monkeypatch):
    problem = cached_ion("He+", 2e11)._problem
    request = problem.system, problem.model, 1, 15.0, 3e-5
    drive = selection.Drive({-1: 1.0, -2: 1.0}, 1.0, lifts=True)
    assert selection.choose(*request, drive=drive).size > selection.choose(*request).size
    solve = partial(scattering.solve, *request[:3], 0, *request[3:])
    plain = solve().s_matrix
    monkeypatch.setattr(selection, "choose", partial(selection.choose, drive=drive))
    assert solve().s_matrix == pytest.approx(plain, abs=1e-5)


def test_a_slow_atom_absorbs_as_the_square_of_its_pseudomomentum():
    """At K = 0.03 the block that absorbs holds 1e-10 of the state, which no rtol resolves."""
    atom = Ion("H", 3e10)
    slow, fast = (atom.photoionization(atom.state(K=K), 218, -1).value / K**2 for K in (0.03, 1))
    assert fast > 0
    assert slow == pytest.approx(fast, rel=5e-4, abs=0)
