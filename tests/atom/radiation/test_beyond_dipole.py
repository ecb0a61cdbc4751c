"""Rates with the photon's wave vector kept, against reference values, identities and limits."""

import csv
import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from astropy.table import QTable
from scipy.special import jv

from magnetion import InputError, Ion, ValidityWarning
from magnetion.api.atom import rays
from magnetion.api.atom.continuum import initial_of
from magnetion.api.atom.dipole_limit import warn_beyond_dipole
from magnetion.atom.operators.kick import Kick
from magnetion.atom.operators.ray import Photons, Ray
from magnetion.atom.operators.wave import Form
from magnetion.atom.radiation.images import Image
from magnetion.atom.radiation.ray_lines import Transition, overlap
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV, TIME_S
from magnetion.theory import laguerre_function

with (Path(__file__).parents[2] / "reference" / "beyond_dipole.csv").open() as file:
    ROWS = list(csv.DictReader(file))

cached_ion = cache(Ion)
pytestmark = [pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")]


def close(expected, rel):
    assert np.any(expected), "zero would equal zero"
    return pytest.approx(expected, rel=rel, abs=0)


def light_of(row):
    key = "polarization" if row["polarization"] in ("O", "X") else "alpha"
    return {"angle": f"{row['angle_deg']} deg", key: row["polarization"]}


def solved(ion, **name):
    state = ion.state(**name)
    return initial_of(ion._problem.owning(state), state)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[7:10]))
def test_reference_cross_sections(row):
    ion = cached_ion(row["ion"], row["B_G"], nuclear_mass=row["nuclear_mass_me"])
    state, photon = ion.state(row["N"]), float(row["photon_eV"])
    for dipole, column in ((False, "sigma_cm2"), (True, "dipole_sigma_cm2")):
        sigma = ion.photoionization(state, photon, dipole=dipole, **light_of(row))
        assert sigma.to_value("cm2") == close(float(row[column]), 1e-4)


def test_a_heavy_nucleus_is_a_fixed_one_for_an_oblique_ray():
    (row,) = (x for x in ROWS if (x["angle_deg"], x["photon_eV"]) == ("30", "12000"))
    ion = Ion("He+", 1e13, nuclear_mass=1e9)
    sigma = ion.photoionization(ion.state(0), 12000, dipole=False, **light_of(row))
    assert sigma.value == close(float(row["sigma_cm2"]), 1e-4)


def charge_wave(lower, upper, across, along):
    """<upper|Z exp(i q.r_plus) - exp(i q.r_minus)|lower>, by direct quadrature over the blocks."""
    system, total = lower.system, 0
    z, dz = lower.waves.axial.z, lower.waves.axial.weights
    z, dz = np.r_[z, -z], np.r_[dz, dz] / 2
    for left, left_part in zip(upper.blocks.radials, upper.blocks.parts, strict=True):
        for right, right_part in zip(lower.blocks.radials, lower.blocks.parts, strict=True):
            rho, d = right.rho, left.s - right.s
            final = left(rho).T @ left_part[:, :, 0] @ upper.waves.axial(z)
            first = right(rho).T @ right_part[:, :, 0] @ lower.waves.axial(z)
            electron = np.outer(
                (-1j) ** d * jv(d, across * rho), np.exp(1j * along * system.mu * z)
            )
            nucleus = system.Z * (d == 0) * np.exp(-1j * along * (1 - system.mu) * z)
            j, j_final = int(lower.level.N) - right.s, int(upper.level.N) - left.s
            x = (across * system.a_m) ** 2 / (2 * (system.Z - 1))
            whole = 1j ** (j_final - j) * laguerre_function(j_final, j, x)
            total += whole * (right.weights @ (final * first * (nucleus - electron)) @ dz)
    return total


@pytest.mark.parametrize(("N", "parity"), [(3, "even"), (0, "odd")])
def test_a_longitudinal_wave_measures_the_charge(N, parity):
    """The continuity equation, for a light moving ion and a wave as short as the state."""
    ion = cached_ion("Li2+", 1e12, nuclear_mass=300)
    lower, upper = solved(ion, N=1), solved(ion, N=N, parity=parity)
    q, x, z = 12.0, 0.6, 0.8
    w = upper.level.energy - lower.level.energy + (q * z) ** 2 / (2 * 301)
    photons = Photons(*np.array([[w], [q * x], [q * z]]), np.array([[x, 0, z]], complex))
    kick = Kick(lower.system, 1, N, photons.across, np.zeros(1))
    expected = charge_wave(lower, upper, q * x, q * z) / (1j * q)
    for form in Form:
        image = Image(lower, kick, photons, form, 2, 1e-8)
        assert overlap(lower, image, upper.waves)[0][0] / w == close(expected, 1e-4)


def test_the_forms_agree_for_a_line_of_moving_hydrogen(monkeypatch):
    monkeypatch.setattr("magnetion.atom.operators.ray.FINE_STRUCTURE", 1.0)  # a large recoil
    atom = cached_ion("H", 1e12, nuclear_mass=300)
    line = Transition(solved(atom, K=6), solved(atom, K=6, parity="odd"))
    ray = Ray(1.0, ((0.6 * math.cos(1), 0.8j, -0.6 * math.sin(1)),))
    length, velocity = (
        replace(line, form=form).one_pass(1, [ray])[0, 0] for form in (Form.LENGTH, Form.VELOCITY)
    )
    assert length == close(velocity, 1e-4)


@pytest.mark.parametrize(("name", "motion"), [("He+", {"N": 1}), ("H", {"N": 1})])
def test_the_forms_agree_in_each_channel_for_an_oblique_ray(name, motion):
    ion = cached_ion(name, 1e14)
    light = rays.absorption(ion._problem, ion.state(**motion), Ray(0.7, ((0, 1, 0),)))
    length, velocity = (
        replace(light, form=form).one_pass(2, np.array([1000.0]), 3e-6, False)
        for form in (Form.LENGTH_ACROSS, Form.VELOCITY)
    )
    assert sum(length.values())[0] > 0
    for label, sigma in length.items():
        assert sigma == pytest.approx(velocity[label], abs=1e-4 * sum(length.values())[0])


@pytest.mark.parametrize(
    ("name", "model", "motion"),
    [
        ("He+", "e-adiabatic", {"N": 1}),
        ("He+", "adiabatic", {"N": 2}),
        ("He+", "coupled", {"N": -1}),
        ("H", "e-adiabatic", {"K": 200}),
    ],
)
def test_the_dipole_returns_as_the_wave_vector_vanishes(name, model, motion, monkeypatch):
    monkeypatch.setattr("magnetion.atom.operators.ray.FINE_STRUCTURE", 1e-9)
    ion = cached_ion(name, 1e14, model=model, n_minus_max=1 if model == "coupled" else None)
    state, light = ion.state(**motion), {"angle": "60 deg", "polarization": "X"}
    ray, dipole = (
        ion.partial_photoionization(state, 2500, dipole=flag, **light) for flag in (False, True)
    )
    found = {(row["n_minus"], row["n_plus"]): row["sigma"].value for row in ray}
    total = dipole["sigma"].value.sum()
    assert sum(found.values()) == close(total, 1e-4)
    for row in dipole:
        own = found.get((row["n_minus"], row["n_plus"]), 0)
        assert own == pytest.approx(row["sigma"].value, abs=3e-4 * total)


def test_a_decentred_ion_keeps_the_landau_level_that_it_barely_feels():
    """Without n_minus = 1 in the final basis the length form is low by 2 w/w_minus = 0.5%."""
    ion = cached_ion("He+", 1e13)
    state, photon = ion.state(300), 10.0
    light = rays.absorption(ion._problem, state, Ray(0.0, ((0.5**0.5, -1j * 0.5**0.5, 0),)))
    expected = ion.photoionization(state, [photon * HARTREE_EV], 1).value / BOHR_CM**2
    for form in (Form.LENGTH_ACROSS, Form.VELOCITY):
        found = replace(light, form=form).one_pass(0, np.array([photon]), 3e-4, True)
        assert sum(found.values()) == close(expected, 1e-3)


def test_many_energies_at_once_are_each_energy_alone():
    ion = cached_ion("He+", 1e13, model="e-adiabatic", nuclear_mass=math.inf)
    energies, light = np.geomspace(500, 30_000, 30), {"angle": "50 deg", "dipole": False}
    together = ion.photoionization(ion.state(0), energies, **light).value
    alone = ion.photoionization(ion.state(0), energies[[5, 25]], **light).value
    assert together[0] == 0
    assert together[[5, 25]] == close(alone, 1e-4)


@pytest.mark.parametrize(("name", "Z", "left_over"), [("H", 1, 0.012), ("Li2+", 3, 1e-3)])
def test_3d_decays_to_1s_as_without_a_field(name, Z, left_over):
    """(alpha w)^5 <r^2>^2/75 is 594/s times Z^6. Diamagnetism and retardation are left over."""
    ion = Ion(name, 1e7, nuclear_mass=math.inf)
    upper, lower = ion.state(1, "odd"), ion.state(0)
    square = 8 / (81 * math.sqrt(30)) * math.factorial(6) * 0.75**7 / Z**2
    w = (upper.energy - lower.energy).value / HARTREE_EV  # with its Zeeman shift
    rate = ion.decay_rate(upper, lower, dipole=False).to_value("1/s")
    assert rate == close((FINE_STRUCTURE * w) ** 5 * square**2 / 75 / TIME_S, left_over)
    assert rate == close(594 * Z**6, 0.02)
    assert ion.decay_rate(upper, lower).value == 0


def test_the_second_harmonic_of_the_ion_cyclotron_line_is_that_of_a_point_charge():
    """A = (alpha w)^5 |<Q xi^2>|^2 / 10, where <xi^2> = sqrt(N (N - 1)) / (Q g)."""
    ion = Ion("Li2+", 1e9)
    g, N = 1e9 / FIELD_G, 3
    w = 2 * 2 * g / (ion.nuclear_mass + 1)
    expected = (FINE_STRUCTURE * w) ** 5 * N * (N - 1) / (10 * g**2) / TIME_S
    rate = ion.decay_rate(ion.state(N), ion.state(N - 2), dipole=False)
    assert rate.to_value("1/s") == close(expected, 1e-3)


def test_hydrogen_at_rest_recoils_as_the_atom_of_zero_pseudomomentum():
    """The recoil mixes s = 1 into s = 0 and 2, and all but cancels this quadrupole line."""
    atom = cached_ion("H", 1e13, model="e-adiabatic")
    assert atom.state(K=0, index=2).energy.value == close(atom.state(2).energy.value, 1e-5)
    at_rest = atom.decay_rate(atom.state(2), atom.state(0), dipole=False)
    moving = atom.decay_rate(atom.state(K=0, index=2), atom.state(K=0), dipole=False)
    assert at_rest.value == close(moving.value, 1e-3)


def test_a_forbidden_line_may_end_over_the_lowest_edge(monkeypatch):
    """The recoil lets that level autoionize; the angle of its complex scaling must not matter."""
    atom = cached_ion("H", 1e14)
    line, ray = Transition(solved(atom, N=0), solved(atom, N=2)), Ray.unpolarized(0.9)
    assert line.final.level.energy > 0
    strength = line.strength(ray)
    monkeypatch.setattr("magnetion.atom.radiation.folded._TURN", np.exp(0.2j))
    assert replace(line, form=Form.VELOCITY).strength(ray) == close(strength, 1e-3)


def test_a_forbidden_line_absorbs_as_it_emits():
    """Over all rays, the area is pi^2 c^2 A / w^2; a quadrupole's pattern has degree 4."""
    ion = cached_ion("He+", 1e13, model="e-adiabatic", nuclear_mass=math.inf)
    lower, upper = ion.state(0), ion.state(2)
    photon, (cosines, weights) = upper.energy - lower.energy, np.polynomial.legendre.leggauss(3)
    peaks = [
        ion.line_cross_section(lower, upper, photon, 1, angle=f"{x} rad", dipole=False)
        for x in np.arccos(cosines)
    ]
    area = np.dot([x.to_value("cm2") for x in peaks], weights) / 2 * np.pi / 2  # cm^2 eV
    A = ion.decay_rate(upper, lower, dipole=False).value * 6.582119569e-16  # eV
    assert area == close((np.pi * 1.973269804e-5 / photon.value) ** 2 * A, 1e-3)


@pytest.mark.parametrize(
    ("light", "cause"),
    [
        ({"dipole": False}, "needs a ray"),
        ({"dipole": False, "alpha": 1, "angle": "30 deg"}, "not across the ray"),
        ({"dipole": "no", "angle": "30 deg"}, "True or False"),
        ({"dipole": False, "angle": "30 deg", "energies": 1e7}, "radians across this state"),
    ],
)
def test_bad_requests(light, cause):
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    with pytest.raises(InputError, match=cause):
        ion.photoionization(ion.state(0), **({"energies": 2000} | light))


def test_the_warning_names_the_energy_and_the_error():
    """6 x 20/511 + 4 x (5.363 x 0.05)^2 is 0.52."""
    with pytest.warns(ValidityWarning, match=r"5% above 3.51 keV, and by about 52% at 20 keV"):
        warn_beyond_dipole(0.05, np.array([100, 20_000.0]))


def test_the_command(command):
    line = "photoionization He+ -B 1e13G --nuclear-mass inf --energy 100eV,2keV --no-dipole"
    assert "needs a ray" in command(line).err
    assert command(f"{line} --cosine 0 --polarization O -o sigma.ecsv").status == 0
    table = QTable.read("sigma.ecsv")
    assert table["sigma"].value == close([0, 1.530145e-20], 1e-4)
    assert table.meta["dipole"] is False


def test_the_commands_take_K(command):
    atom = "H -B 1e14G --model e-adiabatic -K 300"
    assert command(f"photoionization {atom} --energy 2keV --partial -o a.ecsv").status == 0
    assert QTable.read("a.ecsv").meta["K"] == 300
    line = f"resonances {atom} --parity even --between 100..400eV --lower 300 -o b.ecsv"
    assert command(f"{line} --plot b.png").status == 0
    assert QTable.read("b.ecsv")["f_plus"][0] > 0
    assert "not both" in command(f"photoionization {atom} -N 0 --energy 2keV").err
