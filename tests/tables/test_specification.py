"""The TOML file: forms that mean the same, and mistakes that are named before any computing."""

import codecs
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from cheap_spectra import GRID

from magnetion import InputError, Ion
from magnetion.api.plasma.gas_bins import default_edges
from magnetion.tables.specification import parse_grid
from magnetion.tables.toml_file import read_toml

BASE = {"ion": "He+", "B": 1e13, "T": 1e6, "density": 1}
COMMENTED = "# Température, densité, 5 Å\n" + GRID


def grid_of(path, data):
    path.write_bytes(data)
    return parse_grid(read_toml(path), path.name)


@pytest.mark.parametrize(
    "data",
    [
        *(COMMENTED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(COMMENTED.encode(name) for name in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + COMMENTED.encode("utf-16-be"),
        GRID.replace("\n", "\r\n").encode(),
        GRID.replace("\n", "\r").encode(),
        GRID.replace(" ", "\u00a0").encode(),
        GRID.replace('"He+"', "\u201cHe II\u201d").encode(),
        GRID.replace("\n", " \n\t ").replace('"He+"', '" he+ "').encode(),
        GRID.replace("ion", "ION").replace("B =", "b =").replace("bins", '" Bins "').encode(),
        GRID.replace("[1e13, 1e14]", '["1e10 T", "10 TG"]').encode(),
        GRID.replace("[1e6, 2e6, 4e6]", '{From = "1.0D6 K", to = "4 MK", count = 3}').encode(),
        GRID.replace('"10..5000 eV"', '["10 eV", "5 keV"]').encode(),
        GRID.replace("[1e6, 2e6, 4e6]", "[1.e6,.2E7, +4d6 ] # 1.e5").encode(),
        GRID.replace("[1e6, 2e6, 4e6]", "{from=1.D6, to = 4000000., count = 3}").encode(),
        GRID.replace("[1, 10]", "[\n1.,\n10.\n]").encode(),
        GRID.replace("B = [1e13, 1e14]", "lgB = [13, 14]").encode(),
        GRID.replace("B = [1e13, 1e14]", "log10_B = {from = 13, to = 14.0, count = 2}").encode(),
        GRID.replace("density = [1, 10]", '"log rho" = [0, 1]').encode(),
        (GRID + 'model = "Exact"\nnuclear_mass = 7294.29954171').encode(),
    ],
    ids=lambda data: "",
)
def test_another_spelling_is_the_same_grid(tmp_path, data):
    clean = grid_of(tmp_path / "clean.toml", GRID.encode())
    assert grid_of(tmp_path / "données é.toml", data).specification() == clean.specification()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'ion = "He+"\nB = 1e13 G\n', "line 2: 'B = 1e13 G'.* in quotes"),
        (b"T = [1,000.]", "not valid TOML"),
        (b"T = 1\nT = 2\n", "line 2: 'T = 2'.* twice"),
        ('energy = "5..50 Å"'.encode("cp1252"), "line 1: 'energy.* not UTF-8"),
        (b"PK\x03\x04\0\0", "not a text file"),
        (b"B = [1e13,", "not valid TOML"),
        (b"B = " + b"[" * 5000, "not valid TOML"),
        (b"", "'ion': missing.*'B': missing.*'T': missing.*'density': missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_refused_with_the_place(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        grid_of(tmp_path / "grid.toml", data)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("ion", "He++", "no electrons"),
        ("ion", 2, "name"),
        ("model", "exactly", "unknown model"),
        ("model", "analytic", "analytic"),
        ("nuclear_mass", np.inf, "fixed"),
        ("nuclear_mass", 4, "electron masses"),
        ("n_minus_max", 2, "coupled"),
        ("B", [], "empty"),
        ("B", ["1e13 G", "1e9 T"], "twice"),
        ("B", [1e13, 1e8], "field B"),
        ("B", "1,000 G", "ambiguous"),
        ("B", [[1e13, 1e14]], "one value"),
        ("B", "1e13..1e14", "from ="),
        ("T", True, "real number"),
        ("T", "1e6 G", "wrong unit"),
        ("T", [1e6, 1e10], "temperature must be"),
        ("T", {"from": 1e6, "to": 2e6}, "'count' is missing"),
        ("T", {"from": 1e6, "to": 2e6, "count": 3, "step": 2}, "not both"),
        ("T", {"from": 1e6, "to": 2e6, "stpe": 2}, "did you mean step"),
        ("T", {"from": 1e6, "to": 2e6, "step": 0.1}, "more than 1000 values.*0.1 dex"),
        ("T", {"from": 1e6, "to": 2e6, "step": "0 dex"}, "not 0"),
        ("T", {"from": 1e6, "to": 2e6, "step": "1 G"}, "wrong unit"),
        ("T", {"from": 1e6, "to": 2e6, "count": 10**15}, "2 to 1000"),
        ("T", range(1, 10**30), "limit is 1000"),
        ("density", np.nan, "finite"),
        ("density", [-1, 1], "negative"),
        ("density", [1, 1e9], "density must be"),
        ("energy", "1..500 keV", "cyclotron"),
        ("energy", "0..5 keV", "above 0"),
        ("energy", {"from": 10, "to": 100}, "two energies"),
        ("energy", [100, 100.000000000001], "too narrow"),
        ("edges", [10, 30, 20], "must rise"),
        ("edges", [10], "at least two"),
        ("edges", [10, 1e6], "cyclotron"),
        ("bins", 10**12, "range"),
        ("bins", 2.5, "whole"),
        ("width", -1, "negative"),
        ("temperature", 1e6, "did you mean T"),
        ("desnity", 1, "did you mean density"),
        ("grid", {}, "unknown"),
    ],
)
def test_a_mistake_names_its_key_and_no_other(key, value, cause):
    with pytest.raises(InputError, match=f"^grid.toml: key '{key}': [^|]*{cause}[^|]*$"):
        parse_grid(BASE | {key: value}, "grid.toml")


def test_several_mistakes_are_reported_together():
    with pytest.raises(InputError, match="'B': given twice.*'ion'.*'T'.*'edges': give either"):
        parse_grid(BASE | {"ion": "Xx", "T": 0, "b": 1e13, "bins": 5, "edges": [1, 2]}, "")


@pytest.mark.parametrize(
    ("count", "bins", "cause"), [(1000, 1, "1000000 spectra"), (100, 999_999, "'bins'")]
)
def test_a_huge_grid_is_refused(count, bins, cause):
    T, density = ({"from": low, "to": 2 * low, "count": count} for low in (1e6, 1))
    with pytest.raises(InputError, match=cause):
        parse_grid(BASE | {"T": T, "density": density, "bins": bins}, "")


def test_the_three_ways_to_give_bins():
    default = parse_grid(BASE | {"B": [1e13, 1e14] * u.G, "bins": 7}, "").edges
    np.testing.assert_array_equal(
        default, [default_edges(Ion("He+", B)._problem, 7) for B in (1e13, 1e14)]
    )
    ranged = parse_grid(BASE | {"energy": "0.01..1 keV", "bins": 2}, "").edges
    np.testing.assert_allclose(ranged, [[10, 100, 1000]])
    listed = parse_grid(BASE | {"edges": ["10 Å", "100 Å"]}, "").edges
    np.testing.assert_allclose(listed, [[123.984198, 1239.84198]])


def test_the_recorded_specification_gives_the_same_grid_again():
    written = BASE | {"model": "coupled", "T": "0.1 keV", "width": "1 meV", "edges": [10, "1e3 eV"]}
    recorded = parse_grid(written, "").specification()
    assert recorded["n_minus_max"] == 3
    assert parse_grid(recorded, "").specification() == recorded


def test_the_example_is_valid():
    grid = parse_grid(read_toml(Path(__file__).parents[2] / "examples" / "grid.toml"), "")
    assert (grid.shape, grid.edges.shape) == ((2, 3, 2), (2, 1001))


@pytest.mark.parametrize("key", ["lgT", "logT", "LOG_T", "log10(T)"])
def test_an_axis_may_be_given_as_logarithms(key):
    rest = {name: value for name, value in BASE.items() if name != "T"}
    assert parse_grid(rest | {key: [6, 5.5]}, "").values["T"] == [316227.766017, 1e6]
    with pytest.raises(InputError, match="'T': given twice"):
        parse_grid(BASE | {key: 6}, "")
    with pytest.raises(InputError, match="not a logarithm"):
        parse_grid(rest | {key: 1e6}, "")
    with pytest.raises(InputError, match="plain number"):
        parse_grid(rest | {key: "6 keV"}, "")


@pytest.mark.parametrize(
    ("key", "value", "first"),
    [
        ("energy", [0.1, "10 keV"], 0.1),
        ("edges", [0.1, 1, "10 keV"], 0.1),
        ("density", [1, "2000 kg/m3"], 1),
        ("T", {"from": 1e6, "to": "0.2 keV", "count": 2}, 1e6),
    ],
)
def test_a_bare_number_beside_another_unit_is_kept_with_a_warning(key, value, first):
    with pytest.warns(UserWarning, match="mixes bare numbers and units") as caught:
        grid = parse_grid(BASE | {key: value}, "")
    assert grid.specification()[key][0] == first
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("key", "axis", "expected"),
    [
        ("lgT", {"from": 5.3, "to": 7.1, "step": 0.3}, 10 ** (5.3 + 0.3 * np.arange(7))),
        ("lgT", {"from": 7, "to": 6, "step": -0.333}, 10 ** (6 + np.arange(4) / 3)),
        ("T", {"from": 1e5, "to": "10 MK", "Step": "1 dex"}, [1e5, 1e6, 1e7]),
        ("T", {"from": 1e5, "to": 1e7, "step": 1 * u.dex}, [1e5, 1e6, 1e7]),
        ("T", {"from": "1 MK", "to": "2 MK", "step": "0.5 MK"}, [1e6, 1.5e6, 2e6]),
        ("T", {"from": 1e6, "to": 2e6, "step": 5e5}, [1e6, 1.5e6, 2e6]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*mixes bare numbers")
def test_an_axis_may_be_given_by_its_step(key, axis, expected):
    rest = {name: value for name, value in BASE.items() if name != "T"}
    np.testing.assert_allclose(parse_grid(rest | {key: axis}, "").values["T"], expected, rtol=1e-11)


def test_a_step_that_misses_the_end_is_shortened_with_a_warning():
    with pytest.warns(UserWarning, match="2.5 times.* 4 values"):
        grid = parse_grid(BASE | {"density": {"from": 1, "to": 7, "step": 2.4}}, "")
    assert grid.values["density"] == [1, 3, 5, 7]
