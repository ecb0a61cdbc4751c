"""`Ion.plasma`, its command and its figure, with toy ions."""

import json
import pickle
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import toy_species
from astropy import constants
from astropy.table import QTable

from magnetion import InputError, Ion, ValidityWarning, plots

pytestmark = pytest.mark.filterwarnings("error")
ALPHAS = ("0", "plus", "minus")
LINE = "plasma H -B 1e13G -T 1e6K --density 0.1"


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    toy_species.connect(monkeypatch)


@pytest.fixture
def plasma():
    return Ion("H", "1e13 G").plasma("1e6 K", 0.1)


def test_a_hot_thin_plasma_is_an_ideal_gas_that_scatters_as_thomson_said():
    hot = Ion("He+", 1e13).plasma("3 keV", 1e-7)
    nuclei = hot.density / (4.002602 * u.u)
    assert u.allclose(hot.electron_density, 2 * nuclei, rtol=1e-3)
    assert u.allclose(hot.pressure, 3 * nuclei * 3 * u.keV, rtol=1e-3)
    thomson = constants.sigma_T * 2 * nuclei / hot.density
    assert u.allclose(hot.opacity("50 keV")["scattering_0"], thomson, rtol=1e-3)
    assert u.allclose(hot.plasma_energy, 28.82 * np.sqrt(2e-7 / 4.0026) * u.eV, rtol=1e-3)


def test_the_dipole_approximation_warns_only_where_bound_electrons_matter():
    hot, neutral = Ion("H", 1e13).plasma(1e7, 0.1), Ion("He+", 1e13).plasma(6e5, 0.1)
    with warnings.catch_warnings(action="error"):
        assert "dipole" not in hot.opacity("100 keV").meta
        assert "dipole" not in neutral.modes("1 keV", "60 deg").meta
        assert "dipole approximation" in neutral.opacity(bins=20).meta["dipole"]
        with pytest.raises(ValidityWarning, match="dipole approximation .* at 6 keV"):
            neutral.opacity("6 keV")


def test_an_ionized_plasma_is_an_ideal_gas_without_atomic_data(monkeypatch):
    monkeypatch.delattr("magnetion.api.plasma.plasma.species_of")
    ion = Ion("He+", 1e13)
    gas = ion.plasma("100 eV", 0.1, ionized=True)
    nuclei = gas.density / (4.002602 * u.u)
    assert (gas.bound_fraction, gas.intact_fraction, gas.valid) == (0, 0, True)
    assert u.allclose(gas.pressure, 3 * nuclei * 100 * u.eV, rtol=1e-5)
    assert u.allclose(ion.plasma(gas.T, pressure=gas.pressure, ionized=True).density, gas.density)
    table = gas.opacity(edges="0.1..50 keV", bins=9)
    assert not table["bound_0"].value.any()
    thomson = constants.sigma_T * 2 * nuclei / gas.density
    assert u.allclose(table["scattering_0"][-1], thomson, rtol=1e-3)
    assert u.allclose(gas.vacuum_resonance, 10.2 * np.sqrt(0.1 / 2) * u.keV, rtol=0.1)
    assert repr(pickle.loads(pickle.dumps(gas))).endswith("ionized=True)")


def test_a_hot_plasma_has_the_means_of_an_ionized_one():
    partly, fully = (Ion("H", 1e13).plasma(1e8, 1e-3, ionized=each) for each in (False, True))
    assert u.allclose(partly.rosseland_perp, fully.rosseland_perp, rtol=0.01)


def test_far_under_the_plasma_frequency_the_means_leave_the_range_of_a_float():
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):
        crushed = Ion("H", 1e13).plasma(3e4, 1e6, ionized=True)
        assert (crushed.rosseland_perp.value, crushed.planck_mean.value) == (np.inf, 0)
    assert not crushed.valid


@pytest.mark.parametrize(
    ("name", "T", "density"), [("H", 3e5, 1e-7), ("H", 1e6, 3), ("He+", 3e5, 20), ("H", 1e7, 1e6)]
)
def test_a_pressure_gives_back_its_density(name, T, density):
    warnings.simplefilter("ignore", ValidityWarning)
    ion = Ion(name, 1e13)
    found = ion.plasma(T, pressure=ion.plasma(T, density).pressure.to(u.Pa))
    assert found.density.value == pytest.approx(density, rel=1e-6, abs=0)


def test_of_the_densities_that_give_a_pressure_the_lowest_is_taken():
    warnings.simplefilter("ignore", ValidityWarning)
    ion = Ion("He+", 1e14)
    unstable = ion.plasma(1e5, 13)
    found = ion.plasma(1e5, pressure=unstable.pressure)
    assert "unstable" in str(unstable.opacity(100).meta["warnings"])
    assert "unstable" not in str(found.opacity(100).meta["warnings"])
    assert found.density < unstable.density


@pytest.mark.parametrize("photons", [{"energies": [300, 100]}, {"edges": [100, 200, 400]}])
def test_several_rays_by_angle_or_cosine(plasma, photons):
    one = plasma.modes(angle="60 deg", **photons)
    for rays in ({"angle": "0deg,60deg,90deg"}, {"cosine": np.array([1, 0.5, 0])}):
        table = plasma.modes(**rays, **photons)
        assert u.allclose(table["angle"], [0, 60, 90] * 2 * u.deg)
        for name in one.colnames:
            assert u.allclose(table[name][1::3], one[name], rtol=1e-9), name
    assert plasma.modes(cosine=0.5, **photons).meta["angle_deg"] == pytest.approx(60, abs=1e-9)


def test_rows_follow_the_energies_as_given(plasma):
    mixed, rising = plasma.opacity([1000, 100, 300, 100]), plasma.opacity([100, 300, 1000])
    for name in rising.colnames:
        assert u.allclose(mixed[name], rising[name][[2, 0, 1, 0]], rtol=1e-12), name
    in_wavelengths = plasma.opacity((rising["energy"]).to(u.AA, u.spectral()))
    assert u.allclose(in_wavelengths["absorption_0"], rising["absorption_0"], rtol=1e-9)
    assert "wavelength" in in_wavelengths.colnames


def test_the_parts_add_up(plasma):
    basic, both = plasma.opacity(bins=50), plasma.modes(angle="60 deg", bins=50)
    for end in ALPHAS:
        assert u.allclose(
            basic[f"absorption_{end}"], basic[f"bound_{end}"] + basic[f"free_free_{end}"]
        )
        parts = basic[f"electron_scattering_{end}"] + basic[f"ion_scattering_{end}"]
        assert u.allclose(basic[f"scattering_{end}"], parts)
    for j in "XO":
        assert u.allclose(both[f"absorption_{j}"], both[f"bound_{j}"] + both[f"free_free_{j}"])
        parts = both[f"scattering_{j}_to_X"] + both[f"scattering_{j}_to_O"]
        assert u.allclose(both[f"scattering_{j}"], parts)


def test_along_and_across_the_field_the_modes_are_basic_polarizations(plasma):
    energies = [30, 300, 3000]
    basic, along, across = (
        plasma.opacity(energies),
        *(plasma.modes(energies, a) for a in (0, "90deg")),
    )
    circular = np.sort([basic["absorption_plus"].value, basic["absorption_minus"].value], axis=0)
    found = np.sort([along["absorption_X"].value, along["absorption_O"].value], axis=0)
    np.testing.assert_allclose(found, circular, rtol=1e-9)
    assert u.allclose(across["absorption_O"], basic["absorption_0"], rtol=1e-12)
    assert u.allclose(plasma.modes(energies, "180 deg")["absorption_X"], along["absorption_X"])


def test_everything_is_finite_on_each_resonance():
    plasma = Ion("He+", 1e12).plasma(1e6, 1e-3)
    meta = plasma.opacity(100).meta
    energies = [meta["ion_cyclotron_eV"], plasma.vacuum_resonance.value, plasma.plasma_energy.value]
    energies += [n * meta["electron_cyclotron_eV"] for n in (1, 2, 8)]
    for angle in (0, "37 deg", "90 deg"):
        table = plasma.modes(energies, angle)
        for name in ("absorption_X", "absorption_O", "scattering_X", "scattering_O"):
            assert (np.isfinite(table[name]) & (table[name] > 0)).all()


def test_bin_means_of_the_modes_hold_the_vacuum_resonance(plasma):
    edges = plasma.vacuum_resonance.value * np.array([0.8, 1.3])
    fine = np.linspace(*edges, 20_001)
    expected = plasma.modes((fine[1:] + fine[:-1]) / 2, "60 deg")["absorption_X"].mean()
    found = plasma.modes(angle="60 deg", edges=edges)["absorption_X"]
    assert u.allclose(found, expected, rtol=5e-3)


def test_the_polarization_vectors_solve_the_wave_equation_of_the_tensor(plasma):
    """Along the field they are its eigenvectors."""
    tensor, row = plasma.dielectric_tensor(100)[0], plasma.modes(100, 0)[0]
    for j in "XO":
        e = np.array([row[f"e_x_{j}"], 1j * row[f"e_y_{j}"], row[f"e_z_{j}"]])
        n_squared = e.conj() @ tensor @ e
        np.testing.assert_allclose(tensor @ e, n_squared * e, atol=1e-12)
        extinction = n_squared.imag * 100 * u.eV / (constants.hbar * constants.c) / plasma.density
        assert u.allclose(extinction, row[f"absorption_{j}"] + row[f"scattering_{j}"], rtol=1e-3)


def test_a_used_plasma_can_be_pickled(plasma):
    expected = plasma.opacity(300)["absorption_0"], plasma.rosseland_perp
    copy = pickle.loads(pickle.dumps(plasma))
    assert (copy.opacity(300)["absorption_0"], copy.rosseland_perp) == expected


@pytest.mark.parametrize(
    ("name", "B", "T", "density", "words"),
    [
        ("H", 1e14, 2e5, 1, "molecules"),
        ("He+", 1e13, 2e5, 1, "second bound electron"),
        ("H", 8e11, 2e6, 1000, "degenerate"),
        ("He+", 1e14, 1e5, 30, "unstable"),
        ("He+", 1e13, 1e5, 300, "pressure is negative"),
    ],
)
def test_it_warns_where_the_model_fails(name, B, T, density, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert not Ion(name, B).plasma(T, density).valid
    assert any(words in str(each.message) for each in caught)
    assert {(each.category, each.filename) for each in caught} == {(ValidityWarning, __file__)}


def test_it_warns_of_light_under_the_plasma_frequency(plasma):
    with pytest.warns(ValidityWarning, match="under the plasma frequency"):
        plasma.opacity([1, 100])
    with pytest.warns(ValidityWarning, match="exceeds kT"):
        assert Ion("H", 1e13).plasma(3e6, 200).rosseland_perp > 0


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (lambda p: Ion("H", 9e9).plasma(1e6, 1), "field B for H must be from 1e\\+10"),
        (lambda p: Ion("Fe", 1e12).plasma(1e6, 1), "field B for Fe25"),
        (lambda p: Ion("H", 1e13).plasma(2e8, 1), "temperature"),
        (lambda p: Ion("H", 1e13).plasma(1e6, 1e-9), "density"),
        (lambda p: Ion("H", 1e13, nuclear_mass=np.inf).plasma(1e6, 1), "moving nucleus"),
        (lambda p: Ion("He+", 1e15, model="analytic").plasma(1e6, 1), "analytic"),
        (lambda p: Ion("H", 1e13).plasma(1e6), "density or the pressure of the plasma$"),
        (lambda p: Ion("H", 1e13).plasma(1e6, 1, pressure=1e13), "not both"),
        (lambda p: Ion("H", 1e13).plasma(1e6, pressure="1 atm"), "no density from 1e-07"),
        (lambda p: Ion("H", 1e13).plasma(1e8, pressure=1e30), "no density from 1e-07"),
        (lambda p: Ion("H", 1e13).plasma(1e6, pressure=1, ionized=True), "at this pressure"),
        (lambda p: Ion("H", 1e13).plasma(1e6, 1, ionized="no"), "True or False"),
        (lambda p: p.modes(100, 0.5), "cosine=0.5"),
        (lambda p: p.modes(100, cosine=[[0.5]]), "flat list"),
        (lambda p: p.opacity("1 MeV"), "photon energy must be from"),
        (lambda p: p.opacity(edges=[0, 100]), "photon energy must be from"),
        (lambda p: p.opacity([]), "empty"),
        (lambda p: p.opacity([[100, 200]]), "flat list"),
        (lambda p: p.opacity(100, edges=[10, 20]), "not both"),
        (lambda p: p.modes(100), "need the angle"),
        (lambda p: p.modes(100, 60), "needs a unit"),
        (lambda p: p.modes(100, "200 deg"), "from 0 to 180"),
    ],
)
def test_refusals_name_their_cause(plasma, request_, cause):
    with pytest.raises(InputError, match=cause):
        request_(plasma)


def test_the_command_prints_the_composition_and_draws_the_modes(command, plasma):
    status, out, err = command(f"{LINE} --angle 60deg --plot opacity.png")
    assert (status, err) == (0, "")
    assert f"intact fraction          {plasma.intact_fraction:.4g}\n" in out
    assert f"Rosseland mean along B   {plasma.rosseland_parallel.value:.4g} cm^2/g" in out
    assert "absorption_X" in out
    assert len(out.splitlines()) < 40
    assert Path("opacity.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "h5"])
def test_the_command_writes_what_the_library_gives(command, plasma, suffix):
    status, out, _ = command(f"{LINE} --energy 0.1..5keV --bins 7 -o out.{suffix}")
    assert status == 0
    assert "Planck mean" in out
    written, expected = QTable.read(f"out.{suffix}"), plasma.opacity(edges=[100, 5000], bins=7)
    assert u.allclose(written["absorption_plus"], expected["absorption_plus"])
    assert written.meta["rosseland_perp_cm2_g"] == plasma.rosseland_perp.value


def test_the_command_takes_a_list_and_refuses_mistakes(command):
    rows = json.loads(command(f"{LINE} --energy 300eV,100eV --format json").out)["rows"]
    assert [row["energy"] for row in rows] == [300, 100]
    for flags in ("--angle 60", "--energy 1keV,2keV --bins 3", "--energy 1..500keV"):
        assert command(f"{LINE} {flags}").status == 2


def test_the_command_takes_a_pressure_an_ionized_gas_and_several_rays(command):
    line = "plasma H -B 1e13G -T 1e6K --pressure 1Mbar --ionized --energy 300eV,1keV"
    document = json.loads(command(f"{line} --cosine 1,0.5 --format json --plot rays.png").out)
    assert [round(row["angle"]) for row in document["rows"]] == [0, 60, 0, 60]
    expected = (
        1e12 * (constants.m_p + constants.m_e).cgs.value / (2 * constants.k_B.cgs.value * 1e6)
    )
    assert document["meta"]["density_g_cm3"] == pytest.approx(expected, rel=1e-6, abs=0)
    assert Path("rays.png").exists()
    assert "--cosine 0.5" in command(f"{line} --angle 0.5").err
    assert "--density or --pressure" in command("plasma H -B 1e13G -T 1e6K").err


def test_with_its_default_energies_the_command_notes_the_dipole_limit_quietly(command):
    _, out, err = command("plasma He+ -B 1e13G -T 6e5K --density 0.1")
    assert err == ""
    assert "note: for absorption by bound electrons" in out


def test_the_figure_shows_each_part_and_marks_the_resonances(plasma):
    table = plasma.modes(angle="60 deg", bins=100)
    table.meta["vacuum_resonance_eV"] = plasma.vacuum_resonance.value
    figure = plots.plasma(table)
    assert len(figure.axes) == 2
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        *("total", "intact ions", "free-free", "scattering"),
        *("ion cyclotron", "ionization edges", "vacuum resonance"),
    ]
