"""`levels` and `lines` with -K, and their figure."""

import io
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

from magnetion import Ion, plots
from magnetion.constants import FIELD_G

pytestmark = [
    pytest.mark.usefixtures("shared_levels"),
    pytest.mark.xdist_group("moving hydrogen"),
]
ATOM = "H -B 1e13G --model e-adiabatic --count 1 --format csv"


def printed(outcome):
    assert outcome.status == 0, outcome.err
    return Table.read(outcome.out, format="ascii.csv")


def test_lists_and_ranges_of_K(command):
    found = printed(command(f"levels {ATOM} -K 0..50,400 --parity even --plot levels.png"))
    assert list(found["K"]) == [*np.arange(101) / 2, 400]
    alone = Ion("H", 1e13, model="e-adiabatic", rtol=1e-7).state(K=400)
    assert found["energy"][-1] == pytest.approx(alone.energy.value, rel=2e-6, abs=0)
    assert Path("levels.png").read_bytes().startswith(b"\x89PNG")


def test_lifetimes_are_those_of_the_lines(command):
    flags = "--lifetimes --plot levels.svg --plot-state 2e4,odd"
    lifetimes = printed(command(f"levels {ATOM} -K 3e4 {flags}"))["lifetime"]
    lines = printed(command(f"lines {ATOM} -K 3e4 --plot lines.svg"))
    assert list(lines["K"]) == [3e4]
    assert list(lifetimes) == pytest.approx([np.inf, 1 / lines["A"][0]], rel=1e-4, abs=0)


@pytest.mark.parametrize("name", ["levels", "lines"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [("H -K 5 -N 0", "not both"), ("He+ -K 5", "neutral hydrogen"), ("H -K -5", "cannot be -5")],
)
def test_a_bad_K_gets_one_line(command, name, line, cause):
    status, out, err = command(f"{name} {line} -B 1e13")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("K", [0, 200, 600, 2e6])
def test_the_figure_frames_the_whole_cloud(K):
    atom = Ion("H", 1e13, model="e-adiabatic")
    table = atom.levels(K=np.arange(8.0), parity="odd", count=1)
    figure = plots.levels(table, atom.state(K=K))
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert list(figure.axes[0].lines[0].get_ydata()) == list(table["binding"].value)
    mesh = figure.axes[1].collections[0]
    step = np.diff(mesh.get_coordinates()[0, :2, 0])[0]
    assert mesh.get_array().sum() * step**2 == pytest.approx(1, abs=0.01)
    assert len(figure.axes[1].lines) == (K * FIELD_G / 1e13 < 1)  # the nucleus, if it is near
