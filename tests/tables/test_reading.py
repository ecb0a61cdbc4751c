"""The HDF5 file, interpolation, and the text export."""

import json
import re
import shutil

import astropy.units as u
import h5py
import numpy as np
import pytest
from cheap_spectra import power_law

import magnetion
from magnetion import InputError
from magnetion.tables import Table

COLUMNS = [f"{kind}_{alpha}" for kind in ("sigma", "kappa") for alpha in ("0", "plus", "minus")]
EDGES = np.geomspace(10, 5000, 401)


@pytest.fixture
def copy(undisturbed, tmp_path):
    return shutil.copy(undisturbed, tmp_path / "copy.h5")


def test_the_file_describes_itself(undisturbed):
    with h5py.File(undisturbed) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (
            "magnetion opacity table",
            1,
        )
        assert (file.attrs["ion"], file.attrs["model"]) == ("He+", "exact")
        assert file.attrs["magnetion_version"] == magnetion.__version__
        assert json.loads(file.attrs["specification"])["energy"] == [10, 5000]
        kappa = file["kappa_plus"]
        assert [dimension.label for dimension in kappa.dims] == ["B", "T", "density", "bin"]
        assert kappa.dims[1][0][:].tolist() == [1e6, 2e6, 4e6]
        assert u.Unit(kappa.attrs["unit"]) == u.cm**2 / u.g
        np.testing.assert_array_equal(kappa[1, 2, 0], power_law(1e14, 4e6, 1.0, EDGES)[4])


@pytest.mark.parametrize(("T", "density"), [(1e6, 1), (4e6, 10), (2e6, 3), (1.3e6, 7.7)])
def test_interpolation_is_exact_for_power_laws(undisturbed, T, density):
    spectrum = Table(undisturbed).absorption("1e10 T", T * u.K, f"{density} g/cc")
    values = [spectrum[name].value for name in COLUMNS]
    np.testing.assert_allclose(values, power_law(1e14, T, density, EDGES), rtol=1e-12)
    np.testing.assert_array_equal(spectrum["energy_low"].to_value(u.eV), EDGES[:-1])
    assert spectrum["sigma_0"].unit == u.cm**2
    assert spectrum.meta["bound_fraction"] == pytest.approx(density / T, rel=1e-12)
    middle = (EDGES[1:] + EDGES[:-1]) / 2
    np.testing.assert_allclose(spectrum["stimulated"], 1 - np.exp(-middle * 11604.518 / T), 1e-6)


def test_next_to_a_zero_the_interpolation_is_linear(copy):
    with h5py.File(copy, "r+") as file:
        file["sigma_0"][0, 0, 0] = 0
    table = Table(copy)
    halfway = table.absorption(1e13, 2**0.5 * 1e6, 1)["sigma_0"]
    assert u.allclose(halfway, table["sigma_0"][0, 1, 0] / 2, rtol=1e-12)


@pytest.mark.parametrize(
    ("B", "T", "density", "cause"),
    [
        (1e13, 0.99999e6, 1, "T = 999990 K is outside .* 1000000 to 4000000 K"),
        (1e13, 4.1e6, 1, "T = .* outside"),
        (1e13, 1e6, 11, "density = 11 .* outside"),
        (2e13, 1e6, 1, "not a field of this table.* nearest is 1e\\+13"),
        (1e13, np.nan, 1, "finite"),
    ],
)
def test_nothing_is_extrapolated(undisturbed, B, T, density, cause):
    with pytest.raises(InputError, match=cause):
        Table(undisturbed).absorption(B, T, density)


def test_changing_a_result_leaves_the_table_alone(undisturbed):
    table = Table(undisturbed)
    table.absorption(1e13, 1e6, 1)["sigma_0"][:] *= 0
    assert table["sigma_0"].min() > 0
    with pytest.raises(ValueError, match="read-only"):
        table["sigma_0"][0] *= 0


def test_a_later_format_is_refused(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="format version 2.*upgrade"):
        Table(copy)


def test_damage_is_noticed(copy):
    whole = copy.read_bytes()
    flipped = bytearray(whole)
    flipped[whole.index(power_law(1e13, 1e6, 1.0, EDGES)[0].tobytes())] ^= 1
    for data in (whole[: len(whole) // 2], flipped):
        copy.write_bytes(data)
        with pytest.raises(InputError, match="damaged or cut short"):
            Table(copy)


def test_other_files_are_not_tables(tmp_path):
    (tmp_path / "text.h5").write_text("notes")
    h5py.File(tmp_path / "other.h5", "w").close()
    for name, cause in [("text", "is not a"), ("other", "is not a"), ("absent", "No such file")]:
        with pytest.raises(InputError, match=cause):
            Table(tmp_path / f"{name}.h5")


def test_the_text_export_holds_every_number_exactly(undisturbed, command, tmp_path):
    assert command(f"table {undisturbed} -o table.txt").status == 0
    table, lines = Table(undisturbed), (tmp_path / "table.txt").read_text("ascii").splitlines()
    assert [line[0] for line in lines[:4]] == ["#"] * 4
    assert (lines[4], lines[-1]) == ("2 3 2 400", "END")
    rows = iter([float(word) for word in line.split()] for line in lines[5:-1])
    assert [next(rows)[0] for _ in range(7)] == [1e13, 1e14, 1e6, 2e6, 4e6, 1, 10]
    for i, j, k in np.ndindex(2, 3, 2):
        B, T, density = table["B"][i].value, table["T"][j].value, table["density"][k].value
        assert next(rows) == [B, T, density, density / T, 1e-4, B, np.inf]
        expected = [EDGES[:-1], EDGES[1:], *(table[name][i, j, k].value for name in COLUMNS)]
        np.testing.assert_array_equal([next(rows) for _ in range(400)], np.transpose(expected))
    assert next(rows, None) is None


def test_an_export_replaces_nothing_unasked(copy, tmp_path):
    table, notes = Table(copy), tmp_path / "notes.txt"
    notes.write_text("mine")
    with pytest.raises(InputError, match="exists"):
        table.write_text(notes)
    assert notes.read_text() == "mine"
    with pytest.raises(InputError, match="the table itself"):
        table.write_text(copy, overwrite=True)
    table.write_text(notes, overwrite=True)
    assert notes.read_text().endswith("END\n")


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_table_that_is_also_open_in_h5py(inline, copy, mode):
    with h5py.File(copy, mode) as file:
        np.testing.assert_array_equal(Table(copy)["kappa_0"].value, file["kappa_0"])
        assert magnetion.tables.compute("grid.toml", copy).meta["ion"] == "He+"
    assert not (inline / "log").exists()


def test_single_precision_values_of_the_axes_are_on_the_grid(inline):
    axes = {"B": [1.23456789e13], "T": [1.00000003e6, 1.99999997e6], "density": [0.1, 0.7]}
    table = magnetion.tables.compute({"ion": "He+", "bins": 3} | axes, "table.h5")
    for end in (0, -1):
        point = [table[name][end].astype(np.float32) for name in axes]
        for given in (point, [value.value for value in point]):
            assert (table.absorption(*given)["sigma_0"] == table["sigma_0"][0, end, end]).all()


@pytest.mark.parametrize("count", [2, 7])
def test_the_values_that_the_summary_prints_can_be_looked_up(inline, count):
    steps = {"from": 5.3, "to": 6.6, "count": count}  # 199526.2 and 3981071.7
    axes = {"lgB": [13.3, 13.5], "lgT": steps, "lgrho": 0.1}
    table = magnetion.tables.compute({"ion": "He+", "bins": 3} | axes, "table.h5")
    rows = dict(line.split(maxsplit=1) for line in table.describe().splitlines()[1:4])
    Bs, Ts, densities = (re.findall(r"[\d.e+]{5,}", rows[name]) for name in ("B", "T", "density"))
    assert (len(Bs), Ts) == (2, ["199527", "3.98107e+06"])
    for B, T in zip(Bs, Ts, strict=True):
        assert table.absorption(B, T, densities[0]).meta["T_K"] == float(T)
