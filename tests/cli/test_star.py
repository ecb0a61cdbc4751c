"""`magnetion star`, on toy atmospheres."""

import io
from pathlib import Path

import numpy as np
import pytest
from astropy.table import QTable

from magnetion import Star, plots

STAR = "star H -B 1e13G -T 1e6K --mass 1.4 --radius 12km"
SPIN = "--spin-to-sight 60deg --spin-to-axis 30deg"

pytestmark = pytest.mark.usefixtures("toy_atmospheres")


def test_a_pulse_with_its_figure(command):
    status, out, err = command(f"{STAR} {SPIN} --plot star.png")
    assert (status, err) == (0, "")
    assert "1e+06 K at the pole, 5e+05 K at the equator" in out and "as seen from afar" in out
    assert "pulsed_fraction" in out and "0.96875" in out
    assert Path("star.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("file", ["a.ecsv", "a.fits"])
def test_a_file_has_what_the_library_gives(command, file):
    flags = "--T-equator 7e5 --no-vacuum --angle 55deg --distance 200pc --energy 0.3,1keV"
    status, out, _ = command(f"{STAR} {flags} -o {file}")
    assert status == 0 and "redshift z" in out
    star = Star("H", 1e13, 1e6, T_equator=7e5, mass=1.4, radius=12, vacuum=False)
    found, expected = QTable.read(file), star.spectrum([300, 1000], "55 deg", "0.2 kpc")
    for name in ("flux", "Q", "error"):
        assert found[name].to_value("erg/(s cm2 eV)") == pytest.approx(
            expected[name].value, rel=1e-6, abs=0
        )


@pytest.mark.parametrize("phases", ["0.25", "90deg", "0.25,0.5", "90,180deg"])
def test_phases_may_be_named(command, phases):
    out = command(f"{STAR} {SPIN} --phases {phases} --format csv").out
    assert out.splitlines()[1].startswith("0.25,")


def test_the_mean_over_a_turn(command):
    status, out, _ = command(f"{STAR} {SPIN} --mean --energy 0.2..2keV --bins 7 --format csv")
    assert status == 0 and out.startswith("energy_low,") and len(out.splitlines()) == 8


def test_the_figures_show_the_tables():
    star = Star("H", 1e13, 1e6, mass=1.4, radius=12, ionized=True)
    spectrum, pulse = star.spectrum(angle="1 rad"), star.pulse([200, 500, 900], "1 rad", "2 rad", 8)
    power, polarization = plots.star(spectrum).axes
    assert np.array_equal(power.lines[0].get_ydata(), (spectrum["energy"] * spectrum["flux"]).value)
    assert polarization.lines[0].get_ydata() == pytest.approx(spectrum["Q"] / spectrum["flux"])
    figure = plots.star(spectrum, pulse)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert [len(axes.lines) for axes in figure.axes] == [2, 2, 2, 2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--angle 55deg"),
        ("--spin-to-sight 60deg", "--spin-to-axis"),
        ("--angle 55", "needs a unit"),
        ("--angle 55deg --mean", "need --spin-to-sight"),
        ("--angle 55deg --distance 1", "needs a unit"),
        ("--angle 55deg --energy 1..1000keV", "photon energy"),
        (f"{SPIN} --phases many", "phases"),
        (f"{SPIN} --phases 0,25", "decimal comma"),
        (f"{SPIN} --phases 0,90,180,270", "for degrees give the unit"),
        (f"{SPIN} --phases 1000 --bins 20000", "over the limit"),
        (f"{SPIN} --plot star.doc", "cannot draw"),
    ],
)
def test_bad_flags_are_refused_before_any_work(command, toy_atmospheres, flags, message):
    status, out, err = command(f"{STAR} {flags}")
    assert (status, out, toy_atmospheres.asked) == (2, "", [])
    assert message in err
