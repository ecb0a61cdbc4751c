"""Tables of kind "plasma", with toy ions."""

import warnings
from pathlib import Path

import astropy.units as u
import cheap_spectra
import numpy as np
import pytest
import toy_species

from magnetion import ConvergenceError, InputError, Ion, ValidityWarning, tables
from magnetion.numerics.stencils import smooth, stencil
from magnetion.runner import processes
from magnetion.tables import build

pytestmark = [pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")]
COARSE = {"T": [3e5, 6e5, 1.2e6, 2.4e6, 4.8e6], "density": [1e-4, 1e-3, 1e-2, 0.1, 1]}
SMALL = 'kind = "plasma"\nion = "He+"\nB = 1e13\nT = [1e6, 2e6]\ndensity = [0.1, 1]\nbins = 20\n'
ENERGIES = np.geomspace(30, 2e4, 60)
COMPOSITION = ("bound_fraction", "intact_fraction", "ground_fraction", "electron_density")
RESULTS = (*COMPOSITION, "pressure", "rosseland_parallel", "rosseland_perp", "planck_mean")


def connect(patch):
    toy_species.connect(patch)
    patch.setattr(build, "local_pool", cheap_spectra.inline_pool)


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    connect(monkeypatch)


@pytest.fixture(scope="module", params=["H", "He+"])
def table(request, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        connect(patch)
        grid = {"kind": "plasma", "ion": request.param, "B": 1e13, **COARSE}
        return tables.compute(grid, tmp_path_factory.mktemp("plasma") / "table.h5")


def direct(table, T, density):
    return Ion(table.meta["ion"], 1e13).plasma(T, density)


def test_a_grid_point_holds_what_the_plasma_gives(table):
    plasma, edges = direct(table, 1.2e6, 0.01), table["edges"][0]
    middles = np.sqrt(edges[1:] * edges[:-1])
    found, layer = plasma.opacity(middles), table.layers(1.2e6, 0.01)
    looked_up = layer.opacity(middles)
    for name in RESULTS:
        assert u.allclose(table[name][0, 2, 2], getattr(plasma, name), rtol=1e-12)
        assert u.allclose(getattr(layer, name), getattr(plasma, name), rtol=1e-5)
    for end in ("0", "plus", "minus"):
        for name in (f"absorption_{end}", f"scattering_{end}", f"chi_{end}"):
            assert u.allclose(table[name][0, 2, 2], found[name], rtol=1e-6), name
            assert u.allclose(looked_up[name], found[name], rtol=1e-3), name
    means = plasma.opacity(edges=edges)["absorption_plus"]
    assert u.allclose(table["mean_absorption_plus"][0, 2, 2], means, rtol=1e-6)
    assert np.median(np.abs(table["sampled_perp"] - 1)) < 0.01


def test_between_coarse_grid_points_the_error_is_small_and_is_estimated(table):
    """The gas goes from bound to ionized within two cells of this grid."""
    T, density = np.array([4.2e5, 8.5e5, 1.7e6, 8.5e5]), np.array([3e-4, 3e-3, 0.03, 0.3])
    layers = table.layers(T, density)
    found = layers.modes(ENERGIES, "50 deg")
    errors, estimates = [], []
    for i, plasma in enumerate(direct(table, *each) for each in zip(T, density, strict=True)):
        for name in RESULTS[:-1]:  # the Planck mean needs a finer grid: see the next test
            error = abs(getattr(layers, name)[i] / getattr(plasma, name) - 1)
            assert error < 3 * layers.errors[name][i] + 2e-3, name
            assert error < 0.06, name
        exact = plasma.modes(ENERGIES, "50 deg")
        for j in "XO":
            ours, true = (
                each[f"absorption_{j}"] + each[f"scattering_{j}"] for each in (found, exact)
            )
            errors += list(np.abs(ours[i] / true - 1).value)
            estimates += list(found[f"error_{j}"][i])
    errors, estimates = np.array(errors), np.array(estimates)
    assert np.median(errors) < 0.02
    assert np.median(estimates) < 0.1
    assert np.mean(errors < 2 * estimates + 2e-3) > 0.95


def test_the_planck_mean_between_temperatures_a_tenth_of_a_decade_apart(tmp_path):
    grid = {"kind": "plasma", "ion": "He+", "B": 1e13, "lgT": [5.8, 5.9, 6, 6.1], "density": 0.003}
    layer = tables.compute(grid, tmp_path / "table.h5").layers(8.9e5, 0.003)
    error = abs(layer.planck_mean / Ion("He+", 1e13).plasma(8.9e5, 0.003).planck_mean - 1)
    assert error < layer.errors["planck_mean"] < 0.05


def test_a_table_whose_bins_miss_the_flux_interpolates_its_stored_means(tmp_path):
    grid = {"kind": "plasma", "ion": "H", "B": 1e13, "T": [4e6, 9e6], "density": 0.1}
    narrow = tables.compute(grid | {"energy": [10, 20], "bins": 1}, tmp_path / "table.h5")
    assert narrow["sampled_perp"].max() < 0.01
    expected = np.sqrt(narrow["rosseland_perp"].value.prod())
    with pytest.warns(ValidityWarning, match="bins are too few or too narrow"):
        np.testing.assert_allclose(narrow.layers(6e6, 0.1).rosseland_perp.value, expected)


def test_three_bins_that_chance_to_give_the_means_are_not_trusted(tmp_path):
    grid = {"kind": "plasma", "ion": "H", "B": 1e13, "T": [3e6, 4e6], "density": 0.1}
    few = tables.compute(grid | {"energy": "0.2..5 keV", "bins": 3}, tmp_path / "table.h5")
    assert 0.5 < few["sampled_perp"].min() < few["sampled_perp"].max() < 2
    with pytest.warns(ValidityWarning, match="bins are too few or too narrow"):
        assert few.layers(3.5e6, 0.1).rosseland_perp > 0


def test_lines_between_the_samples_are_in_the_estimate(tmp_path):
    grid = {"kind": "plasma", "ion": "He+", "B": 1e13, "T": 6e5, "density": 0.1, "bins": 30}
    table, energies = tables.compute(grid, tmp_path / "table.h5"), np.geomspace(30, 3e3, 700)
    found, true = (
        table.layers(6e5, 0.1).opacity(energies),
        direct(table, 6e5, 0.1).opacity(energies),
    )
    for end in ("0", "plus"):
        ours, right = (x[f"absorption_{end}"] + x[f"scattering_{end}"] for x in (found, true))
        assert abs(right / ours).max() > 3
        assert np.mean(abs(ours / right - 1) < found[f"error_{end}"] + 1e-6) > 0.95


def test_look_ups_warn_for_the_layers_asked_for_and_files_keep_the_validity(tmp_path):
    grid = {"kind": "plasma", "ion": "He+", "B": 1e14, "T": [1e5, 1e7], "density": [0.3, 300]}
    table = tables.compute(grid | {"bins": 10}, tmp_path / "table.h5")
    assert table["valid"][0].value.tolist() == [[0, 0], [1, 1]]
    assert table["failures"][0, :, 1].value.tolist() == [2 + 8 + 16 + 32, 0]
    with warnings.catch_warnings(action="error"):
        assert table.layers(1e7, [0.3, 300]).valid.all()
    with warnings.catch_warnings(record=True, action="always") as caught:
        layers = table.layers([1e7, 1e5], 300)
    assert layers.valid.tolist() == [True, False]
    messages = [str(each.message).removesuffix(" (layer 1, counting from 0)") for each in caught]
    assert messages == Ion("He+", 1e14).plasma(1e5, 300).opacity(100).meta["warnings"]
    assert {each.filename for each in caught} == {__file__}


def test_a_pressure_near_a_peak_inside_a_cell_is_found(tmp_path):
    grid = {"kind": "plasma", "ion": "He+", "B": 1e14, "T": 1e5, "density": [1, 30], "bins": 3}
    table, densities = tables.compute(grid, tmp_path / "table.h5"), np.geomspace(1, 30, 200)
    pressure = table.layers(1e5, densities).pressure
    peak, positive = pressure.argmax(), pressure > 0
    assert pressure[peak] > 2 * pressure[[0, -1]].max()
    found = table.layers(1e5, pressure=pressure[positive])
    assert u.allclose(found.pressure, pressure[positive], rtol=1e-7)
    np.testing.assert_allclose(found.density.value[:peak], densities[:peak], rtol=1e-5)


def test_layers_are_indexed_as_arrays_are(table):
    layers = table.layers([[6e5], [2e6]], [1e-3, 0.03, 0.1])
    assert (len(layers), len(layers[1]), len(layers[layers.valid])) == (2, 3, layers.valid.sum())
    assert [each.T.value for each in layers[:, 0]] == [6e5, 2e6]
    assert u.allclose(layers[1, 2].planck_mean, layers.planck_mean[1, 2], rtol=1e-9)
    exact = direct(table, 2e6, 0.03).vacuum_resonance
    assert u.allclose(layers.vacuum_resonance[1, 1], exact, rtol=1e-3)


def test_the_pressure_of_a_layer_leads_back_to_its_density(table):
    layers = table.layers([7e5, 2e6], [0.02, 0.5])
    found = table.layers(layers.T, pressure=layers.pressure)
    np.testing.assert_allclose(found.density.value, [0.02, 0.5])


def test_an_end_of_an_axis_to_six_digits_is_inside(table):
    assert table.layers(4.8e6 * (1 + 4e-6), 1e-4 * (1 - 4e-6)).T.value == 4.8e6


def test_a_look_up_resolves_the_ion_cyclotron_line(table):
    plasma = direct(table, 4.8e6, 3e-3)
    energies = plasma.opacity(100).meta["ion_cyclotron_eV"] * np.array([1, 1 + 1e-6, 1.001])
    found = table.layers(4.8e6, 3e-3).opacity(energies)["absorption_plus"]
    assert u.allclose(found, plasma.opacity(energies)["absorption_plus"], rtol=0.01)


def test_the_density_is_found_from_the_pressure(table):
    T, density = [3e5, 7e5, 2e6, 4.8e6], [1e-4, 0.02, 0.5, 1]
    pressure = table.layers(T, density).pressure
    np.testing.assert_allclose(table.layers(T, pressure=pressure.to(u.Pa)).density.value, density)
    found = table.layers("7e5 K", pressure=f"{direct(table, 7e5, 0.02).pressure.value} dyn/cm^2")
    np.testing.assert_allclose(found.density.value, 0.02, rtol=0.01)


def test_results_are_shaped_like_layers_energies_and_angles(table):
    layers = table.layers(np.float32([[3e5], [1e6]]), [1e-3, 0.01, 0.1] * u.g / u.cm**3, B="1e9 T")
    found = layers.modes([5, 1, 3, 2] * u.keV, np.linspace(0, 90, 5) * u.deg)
    assert layers.pressure.shape == layers.errors["pressure"].shape == (2, 3)
    assert found["absorption_X"].shape == found["error_O"].shape == (2, 3, 4, 5)
    one = table.layers(1e6, 0.01).modes("3 keV", cosine=0.5**0.5, parts=True)
    assert one["e_x_O"] ** 2 + one["e_y_O"] ** 2 + one["e_z_O"] ** 2 == pytest.approx(1, abs=1e-12)
    assert u.allclose(found["scattering_X"][1, 1, 2, 2], one["scattering_X"], rtol=1e-9)


@pytest.mark.parametrize(
    ("look_up", "cause"),
    [
        (lambda t: t.layers([1e6, 1e7], 0.1), "T = 10000000 K is outside .*layer 1,"),
        (lambda t: t.layers(1e6, 2), "density = 2 g/cm3 is outside"),
        (lambda t: t.layers(1e6, pressure=1), "pressure 1 dyn/cm.2 is outside"),
        (lambda t: t.layers(1e6, pressure=[1e12, 1e20]), "outside the table.*layer 1,"),
        (lambda t: t.layers(1e6, pressure="1 K"), "wrong unit"),
        (lambda t: t.layers(1e6), "density or the pressure of each layer$"),
        (lambda t: t.layers([1e6] * 2, [0.1] * 3), "one pair of values"),
        (lambda t: t.layers([], []), "must have from 1"),
        (lambda t: t.layers(1e6, 0.1, B=2e13), "not a field of this table"),
        (lambda t: t.layers(1e6, 0.1).opacity(0.5), "photon energy = 0.5 eV is outside"),
        (lambda t: t.layers(1e6, 0.1).modes(100, [10, 20]), "needs a unit"),
        (lambda t: t.absorption(1e13, 1e6, 0.1), "layers"),
    ],
)
def test_a_look_up_refuses_with_the_cause(table, look_up, cause):
    with pytest.raises(InputError, match=cause):
        look_up(table)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7])
def test_interpolation_is_exact_for_polynomials_of_its_order(count):
    axis, x = np.arange(count) ** 1.3, np.linspace(0, (count - 1) ** 1.3, 9)
    polynomial = np.polynomial.Polynomial([1, -2, 0.5, 0.3][:count])
    values = np.outer(polynomial(axis), polynomial(axis))
    found, _ = smooth(values, stencil(axis, x), stencil(axis, x[::-1]))
    np.testing.assert_allclose(found, polynomial(x) * polynomial(x[::-1]), atol=1e-9)


def test_an_interrupted_table_resumes_in_other_processes(command, monkeypatch):
    Path("grid.toml").write_text(SMALL)
    whole = tables.compute("grid.toml", "whole.h5")

    def failing(point):
        if point.values["T"] > 1e6:
            raise ConvergenceError("not today")
        return toy_species.compute_point(point)

    with monkeypatch.context() as patch:
        patch.setattr(build, "compute_point", failing)
        assert command("table grid.toml -o table.h5 --workers 1").status == 1
    monkeypatch.setattr(build, "local_pool", processes.local_pool)
    status, _, err = command("table grid.toml -o table.h5 --workers 1")
    assert status == 0
    assert "carrying on from 2 of 4" in err
    for name in ("absorption_0", "ion_chi_plus", "rosseland_perp"):
        assert u.allclose(tables.Table("table.h5")[name], whole[name], rtol=1e-6)


def test_a_dry_run_gives_the_size_and_writes_nothing(command):
    Path("grid.toml").write_text(SMALL.replace("20", "5000"))
    status, out, _ = command("table grid.toml --dry-run -o table.h5")
    assert status == 0
    assert "a plasma table of He+" in out
    assert "about 2.2 MB" in out
    assert "note: T has steps of up to 0.3 dex" in out
    assert "note: energy" not in out
    assert [path.name for path in Path().iterdir()] == ["grid.toml"]
    command("table grid.toml -o table.h5")
    assert Path("table.h5").stat().st_size == pytest.approx(2.2e6, abs=0.1e6)
    shown = command("table table.h5").out
    assert "1e+06, 2e+06 K" in shown
    assert "rosseland_parallel" in shown


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"plasma"', '"plasm"', "key 'kind'"),
        ("bins = 20", "width = 1", "key 'width'"),
        ("bins = 20", 'energy = "1..200 keV"', "key 'energy'"),
        ("2e6", "2e8", "key 'T'"),
    ],
)
def test_a_dry_run_reports_mistakes(command, old, new, cause):
    Path("grid.toml").write_text(SMALL.replace(old, new))
    status, _, err = command("table grid.toml --dry-run")
    assert status == 2
    assert cause in err


def test_a_table_of_one_kind_is_not_mistaken_for_the_other(command):
    Path("grid.toml").write_text(SMALL.replace('"plasma"', '" Plasma"'))
    assert command("table grid.toml -o table.h5").status == 0
    Path("grid.toml").write_text(SMALL.replace('"plasma"', '"thermal"'))
    assert "differs in screening, kind" in command("table grid.toml -o table.h5").err
