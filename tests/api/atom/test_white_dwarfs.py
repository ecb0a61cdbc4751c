"""What an observer of white dwarfs asks for: series, air, Zeeman labels and turning points."""

import io
from pathlib import Path

import numpy as np
import pytest
from astropy.table import QTable

import magnetion
from magnetion import InputError, Ion
from magnetion.inputs.air import to_air, to_vacuum
from magnetion.inputs.names import parse_lines
from magnetion.plots import scans

pytestmark = [pytest.mark.usefixtures("shared_levels"), pytest.mark.xdist_group("white dwarfs")]


@pytest.fixture(scope="module")
def atom():
    return Ion("H", "100 MG")


@pytest.fixture(scope="module")
def scan():
    return magnetion.scan("H", "100..800 MG", points=4, rtol=1e-9)


def test_several_lines_and_whole_series():
    both = [(2, 3), (2, 4)]
    assert parse_lines(["H alpha", "H beta", "Hα"]) == parse_lines("H alpha, H-beta") == both
    assert parse_lines("Balmer") == parse_lines("balmer series") == [(2, n) for n in range(3, 8)]
    for bad in ("H", "Balmer,", ["H alpha", 3]):
        with pytest.raises(InputError, match="unknown line"):
            parse_lines(bad)


def test_a_list_of_lines_holds_those_lines_alone(atom):
    table = atom.lines(["Lyman alpha", "H alpha"])
    shells = [low[0] + up[0] for low, up in table.iterrows("name_lower", "name_upper")]
    assert shells == ["12"] * 3 + ["23"] * 15
    assert table.meta["note"] == "Listed: absorption from n = 1 to n = 2; from n = 2 to n = 3."


def test_reversed_pairs_are_noted_only_where_there_are_any(scan):
    chosen = {"lower": "2p+1", "upper": "3d0"}  # they cross near 370 MG
    assert "left out" not in scan.ions[0].lines(**chosen).meta["note"]
    assert scan.lines(**chosen).meta["note"].count("left out") == 1


def test_air():
    """The table of the Sloan Digital Sky Survey, Data Release 7: H alpha, H beta and [O III]."""
    vacuum, air = np.array([[6564.614, 4862.721, 5008.239], [6562.801, 4861.363, 5006.843]])
    assert to_air(vacuum) == pytest.approx(air, abs=2e-3)
    assert to_vacuum(to_air(vacuum)) == pytest.approx(vacuum, abs=1e-7)
    assert to_air(np.array(1215.67)) == 1215.67


def test_a_window_is_read_and_echoed_as_it_was_meant(atom):
    (line,) = atom.lines(lower="2s", upper="3p0", air=True)
    vacuum, air = line["wavelength"].value, line["wavelength_air"].value
    assert vacuum - air == pytest.approx(1.69, abs=0.01)
    for centre, in_air, rows in [(air, True, 1), (air, False, 0), (vacuum, True, 0)]:
        window = f"{centre - 0.01}..{centre + 0.01} Å"
        assert len(atom.lines("H alpha", between=window, air=in_air)) == rows
    assert "4000 to 7000 angstrom in vacuum" in atom.lines("Hα", between="400..700nm").meta["note"]
    assert "2 to 3 eV" in atom.lines("Hα", between="2..3eV", air=True).meta["note"]
    with pytest.raises(InputError, match="True or False"):
        atom.lines("Hα", air="no")


def test_sigma_plus_raises_m_and_is_the_blue_component(atom):
    table = atom.lines("Lyman alpha", sort="wavelength")
    assert list(table["component"]) == ["sigma+", "pi", "sigma-"]
    assert table["name_upper"][0] == "2p+1"


def test_a_turning_point_is_the_extremum_of_a_fine_scan(scan):
    steps = []
    table = scan.turning_points(lower="2s", upper="3p0", progress=lambda *s: steps.append(s))
    (point,) = table
    assert point["turning"] == "minimum" and steps == sorted(steps)
    x = np.array([-0.01, 0, 0.01])
    near = magnetion.scan("H", point["B"] * np.exp(x)).lines(lower="2s", upper="3p0")
    a, b, c = np.polyfit(x, near["wavelength"].value, 2)
    assert a > 0 and abs(b / (2 * a)) < point["B_error"] / point["B"] < 1e-3
    assert point["wavelength"].value == pytest.approx(c - b**2 / (4 * a), abs=1e-3)
    marks = scans.lines(scan.lines(lower="2s", upper="3p0"), table).axes[0].lines[-1]
    assert marks.get_xydata().tolist() == [[point["B"].value, point["wavelength"].value]]


def test_lines_that_do_not_turn(scan, tmp_path):
    table = scan.turning_points(lower="2p+1", upper="3d0", air=True)  # it runs off to infinity
    table.write(tmp_path / "none.ecsv")
    assert not len(table) and {"turning", "B_error", "wavelength_air"} < set(table.colnames)
    with pytest.raises(InputError, match="three fields"):
        magnetion.scan("H", "1e8,2e8").turning_points("H alpha")


def test_curves_reach_the_window_and_are_named_where_they_leave_it(scan):
    chosen = {"lower": "2s", "upper": "3p"}
    every = scan.lines(**chosen)
    figure = scans.lines(every, scan.lines(**chosen, between="4000..7500A"))
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    axes = figure.axes[0]
    assert [len(each.get_segments()) for each in axes.collections[::2]] == [3, 3, 3]
    assert not any(len(dots.get_offsets()) % 4 for dots in axes.collections[1::2])
    places = {t.get_text(): t.get_position() for t in axes.texts if t.get_text()}
    low, high = (axes.transScale + axes.transLimits).transform([(1e8, 4000), (1e8, 7500)])[:, 1]
    assert places["2s0 → 3p+1"][1] < low and places["2s0 → 3p-1"][1] > high
    assert places["2s0 → 3p0"][0] > 1 and len(places) == 3


@pytest.mark.parametrize(
    ("line", "first"),
    [
        ("lines H -B 500MG,600MG --line Ly-a --air", "name_lower name_upper B component"),
        ("lines H -B 1000MG --count 1", "name_lower name_upper component wavelength f A"),
        ("levels H -B 1000MG --count 1 --lifetimes", "name energy binding radiative_width"),
    ],
)
def test_named_rows_fit_a_terminal_and_files_have_every_column(command, line, first):
    status, out, err = command(line)
    assert (status, err) == (0, "")
    assert max(map(len, out.splitlines())) <= 80
    assert " ".join(out.split("\n\n")[1].split()).startswith(first)
    assert "2p+1" in out or line.startswith("levels")
    command(f"{line} -o a.txt")
    assert command(f"{line} --all-columns").out == Path("a.txt").read_text()
    assert "error" in Path("a.txt").read_text()


def test_the_command_follows_lines_by_rank_to_their_turning_points(command):
    line = "lines H -B 400..800MG --points 3 --count 1 -N 0..1 --between 1300..1400A"
    assert command(f"{line} --turning-points -o a.ecsv --plot a.svg") == (0, "", "")
    (point,) = QTable.read("a.ecsv")
    assert (point["name_upper"], point["turning"]) == ("2p-1", "maximum")
    assert "needs a scan" in command("lines H -B 1e8 --turning-points").err
    assert "unknown line" in command("lines H -B 1e8 --line 3").err
