"""Lines, widths and the continuum of moving hydrogen."""

import csv
import pickle
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from magnetion import InputError, Ion
from magnetion.atom.bound.solver import NumericalSolver
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.constants import FIELD_G, HARTREE_EV

pytestmark = [
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
    pytest.mark.usefixtures("shared_levels"),
    pytest.mark.xdist_group("moving hydrogen"),
]


def cases(name, *keys):
    with (Path(__file__).parents[2] / "reference" / f"hydrogen_{name}.csv").open() as file:
        groups = groupby(csv.DictReader(file), lambda row: "-".join(map(row.get, keys)))
        return [pytest.param(list(rows), id=key) for key, rows in groups]


def atom_of(row):
    return Ion("H", row["B_G"], model=row["model"], rtol=1e-9, nuclear_mass=row["nuclear_mass_me"])


@pytest.mark.parametrize("rows", cases("lines", "B_G", "model", "K"))
def test_reference_lines(rows):
    names = ("alpha", "parity_lower", "index_lower", "parity_upper", "index_upper")
    table = atom_of(rows[0]).lines(K=rows[0]["K"], count=3)
    found = {tuple(str(line[name]) for name in names): line for line in table}
    for row in rows:
        line = found[tuple(map(row.get, names))]
        assert line["f"] == pytest.approx(float(row["f"]), 1e-4, 0)
        assert line["photon_energy"].value == pytest.approx(float(row["photon_eV"]), 1e-6, 0)


@pytest.mark.parametrize("rows", cases("photoionization", "B_G", "K", "alpha"))
def test_reference_cross_sections(rows):
    atom, photons = atom_of(rows[0]), [float(row["photon_eV"]) for row in rows]
    sigma = atom.photoionization(atom.state(K=rows[0]["K"]), photons, rows[0]["alpha"])
    assert sigma.value == pytest.approx([float(row["sigma_cm2"]) for row in rows], 1e-3, 0)


@pytest.mark.parametrize("alpha", [0, 1, -1])
@pytest.mark.parametrize(("model", "K"), [("exact", 8), ("adiabatic", 60)])
def test_length_and_acceleration_forms_agree(model, K, alpha):
    atom = Ion("H", 1e12, model=model, rtol=1e-9)
    problem, state = atom._problem.drifting, atom.state(K=K, index=int(model == "adiabatic"))
    light = Absorption(Initial(problem.system, problem.model, problem.precise_level(state)), alpha)
    light = Absorption(light.initial.for_pass(3), alpha)
    photons = np.array([220 / HARTREE_EV])
    force, length = (sum(light.one_pass(photons, 3e-6, form, True).values()) for form in (0, 1))
    assert force > 0
    assert length == pytest.approx(force, 3e-4, 0)


def test_the_sum_rule_along_the_field():
    """With one open channel the continuum is smooth, and the series runs into it."""
    atom = Ion("H", 1e15, model="e-adiabatic", rtol=1e-9)
    state = atom.state(K=2000)
    finals = [atom.state(K=2000, parity="odd", index=i) for i in reversed(range(14))]
    f = [atom.line(state, final)["f"][0] for final in finals]
    n = np.sqrt(13.598 / finals[0].binding.value)
    tail = f[0] * n**3 / (2 * (n + 0.5) ** 2)
    x, weights = np.polynomial.legendre.leggauss(20)
    photons = state.binding.value * np.exp(3.2 * (x + 1))
    sigma = atom.photoionization(state, photons, 0).value
    continuum = 3.2 * (weights * photons) @ sigma / 1.09761e-16
    assert sum(f) + tail + continuum == pytest.approx(1 + 1 / 1836.15, abs=1e-4)


def test_a_slow_atom_decays_as_one_at_rest():
    atom = Ion("H", 1e12, model="e-adiabatic")
    moving, at_rest = atom.state(K=1e-3, index=1), atom.state(N=1)
    assert atom.lifetime(moving).value == pytest.approx(atom.lifetime(at_rest).value, 2e-4, 0)
    assert np.isinf(atom.lifetime(atom.state(K=80)))


def test_one_pair_has_both_circular_lines(monkeypatch):
    atom = Ion("H", 1000 * FIELD_G, model="e-adiabatic")
    lower, upper = atom.state(K=100), atom.state(K=100, index=1)
    rows = atom.line(lower, upper)
    assert list(rows["alpha"]) == [1, -1]
    plus, minus = (
        atom.line_cross_section(lower, upper, rows["photon_energy"][0], 1, alpha=a) for a in (1, -1)
    )
    rows = atom.line(lower, upper)  # the widths needed more levels, so these were solved again
    assert float(minus / plus) == pytest.approx(rows["f"][1] / rows["f"][0], 1e-9, 0)
    assert atom.line(lower, atom.state(K=101, index=1))["f"][0] == 0
    with pytest.raises(InputError, match="K for both"):
        atom.line(lower, atom.state(N=1))
    monkeypatch.setattr("magnetion.api.problem._make_solver", NumericalSolver)  # a fresh one
    assert pickle.loads(pickle.dumps(atom)).line(lower, upper)["f"][0] == pytest.approx(
        rows["f"][0], 1e-6, 0
    )


def test_a_resonance_has_the_area_of_its_peak():
    atom = Ion("H", 1e14, model="e-adiabatic")
    ground = atom.state(K=300)
    pole = atom.resonances(K=300, parity="even", between=(100, 400), lower=ground)[0]
    assert pole["K"] == 300
    centre, half = (pole["energy"] - ground.energy).value, pole["width"].value / 2
    angles = (np.arange(12) - 5.5) * np.pi / 12
    sigma = atom.photoionization(ground, centre + half * np.tan(angles), 1).value
    area = sigma @ np.cos(angles) ** -2 * half * np.pi / 12
    assert area / 1.09761e-16 == pytest.approx(pole["f_plus"], 0.01, 0)


def test_scattering_conserves_flux_and_partials_add_up():
    atom = Ion("H", 1e13, model="e-adiabatic")
    states = atom.scattering(K=150, parity="odd", energy=150)
    assert states.K == 150 and states.channels.tolist() == [[0, 0], [0, 1], [0, 2]]
    assert states.s_matrix @ states.s_matrix.conj().T == pytest.approx(np.eye(3), abs=1e-9)
    ground = atom.state(K=150)
    partials = atom.partial_photoionization(ground, 400, 1)["sigma"].value
    assert len(partials) > 1 and (partials > 0).all()
    assert partials.sum() == pytest.approx(atom.photoionization(ground, 400, 1).value, 1e-3, 0)
