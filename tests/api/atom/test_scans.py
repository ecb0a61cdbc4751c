"""Scans in the field, from Python and from the command, and their figures."""

import io
import pickle
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

import magnetion
from magnetion import InputError, Ion
from magnetion.plots import scans


@pytest.fixture(scope="module")
def scan():
    return magnetion.scan("H", ["1000 MG", "300 MG", "600 MG"], rtol=1e-5)


@pytest.mark.parametrize(
    "B", ["10MG,20MG,50MG", "10, 20, 50 MG", "10,20,50MG", [1, 2, 5] * u.kT, iter([1e7, 2e7, 5e7])]
)
def test_lists_of_fields(B):
    assert list(magnetion.scan("H", B).B.value) == pytest.approx([1e7, 2e7, 5e7], 1e-14, 0)


def test_ranges_of_fields():
    assert list(magnetion.scan("H", "1..1000 MG", points=4).B.value) == [1e6, 1e7, 1e8, 1e9]
    assert len(magnetion.scan("H", "1e8G..1e9G").ions) == 61


@pytest.mark.parametrize(
    ("B", "cause"),
    [
        ([], "empty"),
        ("1,5MG", "ambiguous"),
        ("10,200,500G", "ambiguous"),
        ("0.1..10MG", "outside"),
        ("1..2..3MG", "cannot read"),
        (np.full(1001, 1e9), "too many"),
    ],
)
def test_bad_fields(B, cause):
    with pytest.raises(InputError, match=cause):
        magnetion.scan("H", B)


def test_a_scan_stacks_the_tables_of_its_ions(scan):
    steps = []
    table = scan.levels(iter(range(2)), count=2, progress=lambda *step: steps.append(step))
    alone = Ion("H", "300 MG", rtol=1e-5).levels(range(2), count=2)
    assert table.colnames == ["B", *alone.colnames]
    assert list(table["B"].to_value("MG")) == [1000] * 8 + [300] * 8 + [600] * 8
    assert list(table["energy"][8:16]) == list(alone["energy"])
    assert steps == sorted(steps) and steps[-1][0] == steps[-1][1]
    assert pickle.loads(pickle.dumps(scan)).ions[0].rtol == 1e-5


@pytest.mark.parametrize("name", ["a.fits", "a.ecsv"])
def test_files_keep_the_fields_and_the_names(scan, tmp_path, name):
    table = scan.lines("Lyman alpha")
    table.write(tmp_path / name)
    read = QTable.read(tmp_path / name)
    assert list(read["B"]) == list(table["B"])
    assert list(read["name_upper"]) == ["2p-1", "2p0", "2p+1"] * 3


def test_a_request_that_one_field_refuses_computes_nothing():
    with pytest.raises(InputError, match="field-free names"):
        magnetion.scan("He+", [1e9, 1e13]).lines(lower=1, progress=pytest.fail)


def test_a_moving_ions_names_end_with_the_weak_fields():
    table = magnetion.scan("He+", [1e13, 1e9], rtol=1e-3).levels(0, "even", 1)
    assert list(table["name"]) == ["", "1s0"]


def test_curves_join_one_level(scan):
    table = scan.levels(shell=2)
    figure = scans.levels(table)
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    curves = {tuple(line.get_ydata()) for line in figure.axes[0].lines} - {()}
    table.sort("B")
    names = set(table["name"])
    assert curves == {tuple(table["energy"].value[table["name"] == name]) for name in names}
    assert {text.get_text() for text in figure.axes[0].texts} - {""} == names


def test_a_stronger_line_is_heavier(scan):
    table = scan.lines(lower="1s", upper=["2p0", "3p0"])
    figure = scans.lines(table)
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    strong, weak = figure.axes[0].collections[::2]
    assert min(strong.get_linewidths()) > 1.5 * max(weak.get_linewidths())
    assert strong.get_segments()[-1][-1, 1] == table["wavelength"][0].value
    assert "no lines" in scans.lines(table[:0]).axes[0].texts[0].get_text()


def test_the_commands(command):
    status, out, err = command("lines H -B 1..2GG --points 2 --line Ly-a --sort f --plot a.png")
    assert (status, err) == (0, "") and Path("a.png").exists()
    assert out.startswith("H in 1e+09 to 2e+09 G") and out.count("2p+1") == 2
    line = (
        "levels H -B 1e12G,1e13G --shell 2p0 --lifetimes --model adiabatic --plot b.png -o b.ecsv"
    )
    assert command(line).status == 0
    table = QTable.read("b.ecsv")
    ion = Ion("H", 1e13, model="adiabatic")
    assert table["lifetime"][1] == ion.lifetime(ion.state("2p0"))
    assert command("levels H -B 1e12 --count 1 --plot c.png --plot-state 2p-1").status == 0
    assert "one field" in command("levels H -B 1e12,1e13 --plot c.png --plot-state 0").err


def test_the_default_lines_have_all_of_lyman_alpha_and_say_what_they_omit(command):
    status, out, err = command("lines H -B 1000MG --count 1 --all-columns")
    assert (status, err) == (0, "") and "N = -1..1. Circular lines to other N are left out" in out
    uppers = {row.split()[-2] for row in out.splitlines() if " 1s0 " in row}
    assert uppers == {
        "2p-1",
        "2p0",
        "2p+1",
    }
