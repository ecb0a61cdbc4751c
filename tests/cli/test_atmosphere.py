"""`magnetion atmosphere`, and its figure."""

import io
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from astropy.table import QTable

from magnetion import ConvergenceError, Ion, plots
from magnetion.plots.atmosphere import beam_energies, beam_rays

pytestmark = pytest.mark.xdist_group("the atmosphere command")
STAR = "atmosphere H -B 1e12G -T 1e6K --gravity 2e14"
QUICK = f"{STAR} --ionized --no-vacuum --inclination 20deg --rtol 0.1 --workers 1"
SOLVE = Ion.atmosphere


@cache
def solved():
    options = {"inclination": "20 deg", "ionized": True, "vacuum": False, "rtol": 0.1}
    return SOLVE(Ion("H", 1e12), 1e6, 2e14, workers=1, **options)


@pytest.fixture
def calls(monkeypatch):
    """The options of each atmosphere that is asked for. All get the same one, solved once."""
    asked = []
    monkeypatch.setattr(Ion, "atmosphere", lambda ion, **x: asked.append(x) or solved())
    return asked


def test_every_flag_reaches_the_library(command):
    status, out, err = command(f"{QUICK} --energy 0.5keV,200eV --format json")
    assert (status, err) == (0, "")
    expected = solved().spectrum([500, 200])["flux"].value
    assert [row["flux"] for row in json.loads(out)["rows"]] == pytest.approx(expected, rel=1e-9)


def test_verbose_logs_each_iteration_and_only_for_its_own_run(command):
    status, out, err = command(f"{QUICK} --verbose --format csv")
    assert (status, len(out.splitlines())) == (0, 301)
    assert "step 1: the flux is off by" in err and "the spectrum is good to" in err
    assert command(f"{QUICK} --format csv").err == ""


def test_a_pipe_hears_of_slow_work(command, monkeypatch):
    monkeypatch.setattr("magnetion.cli.terminal._WAITING", 1e-4)
    assert "atmosphere: working for" in command(QUICK).err


def test_the_screen_has_a_summary_and_a_few_bins(command, calls):
    status, out, err = command(QUICK)
    assert (status, err) == (0, "")
    assert len(out.splitlines()) < 35
    assert "fully ionized, without the vacuum" in out
    table = solved().spectrum(edges="1 eV..20 keV", bins=200)
    energy = table["flux"] * (table["energy_high"] - table["energy_low"])
    mean = float(out.split("mean photon energy")[1].split()[0])
    assert mean == pytest.approx((energy.sum() / np.sum(energy / table["energy"])).value, rel=0.01)


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "h5"])
@pytest.mark.parametrize(
    ("flags", "column", "expected"),
    [
        ("--energy 0.1..1keV --bins 3", "flux", lambda a: a.spectrum(edges=[100, 1000], bins=3)),
        ("--structure", "T", lambda a: a.structure),
        (
            "--cosine 0.5,1 --azimuth 90deg,0deg --energy 300",
            "intensity_O",
            lambda a: a.intensity(300, "60deg,0deg", ["90deg", "0deg"]),
        ),
    ],
)
def test_files_hold_the_librarys_table(command, calls, suffix, flags, column, expected):
    status, out, err = command(f"{QUICK} {flags} -o a.{suffix}")
    assert (status, err) == (0, "")
    assert "invalid share" in out
    found, wanted = QTable.read(f"a.{suffix}")[column], expected(solved())[column]
    assert found.to_value(wanted.unit) == pytest.approx(wanted.value, rel=1e-9)


@pytest.mark.parametrize("name", ["csv", "csv-meta", "json"])
def test_a_pipe_gets_the_data_alone(command, calls, name):
    out = command(f"{QUICK} --zenith 45deg --format {name}").out
    rows = (
        json.loads(out)["rows"]
        if name == "json"
        else out.split("intensity_O,invalid_share\n")[1].split()
    )
    assert len(rows) == 300


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--zenith 100deg", "up to 90"),
        ("--zenith 0.5", "cosine"),
        ("--zenith 10deg --cosine 1", "not both"),
        ("--azimuth 10deg", "--zenith"),
        ("--structure --zenith 10deg", "not both"),
        ("--structure --bins 10", "--structure"),
        ("--energy 1..2MeV", "photon energy"),
        ("--energy 1keV..1keV", "empty"),
        ("--energy 1eV,2eV --bins 3", "--bins"),
        ("--plot a.doc", "cannot draw"),
        ("-o nowhere/a.csv", "nowhere"),
    ],
)
def test_bad_input_is_refused_before_any_solving(command, calls, flags, cause):
    status, out, err = command(f"{STAR} {flags}")
    assert (status, out, calls) == (2, "", [])
    assert cause in err
    assert err.count("\n") == 1


def test_the_plot_adds_the_ionized_model_and_survives_its_failure(command, calls, monkeypatch):
    line = f"{STAR} --inclination 20deg --energy 10..100A --bins 8 --plot a.svg"
    assert command(line).err == ""
    assert [each.get("ionized", False) for each in calls] == [False, True]
    assert calls[1]["inclination"] == "20deg"
    assert "vacuum wavelength" in Path("a.svg").read_text()

    def only_with_atoms(ion, ionized=False, **rest):
        if ionized:
            raise ConvergenceError("no equilibrium")
        return solved()

    monkeypatch.setattr(Ion, "atmosphere", only_with_atoms)
    status, _, err = command(line)
    assert status == 0
    assert "lacks the ionized model: no equilibrium" in err


def test_the_figure_shows_the_numbers_that_it_is_given():
    spectrum, layers = solved().spectrum(bins=40), solved().structure
    beam = solved().intensity(beam_energies(spectrum), **beam_rays(20))
    figure = plots.atmosphere(spectrum[::-1], beam, layers)
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    flux, polarization, rays, depth = (axes.lines for axes in figure.axes)
    assert list(flux[0].get_ydata()) == list(spectrum["flux"].value)
    ev, black = flux[1].get_data()
    assert np.trapezoid(black, ev) == pytest.approx(5.670374e-5 * 1e24, rel=0.003)
    share = 2 * (spectrum["flux_X"] / spectrum["flux"]).value - 1
    assert polarization[0].get_ydata() == pytest.approx(share, abs=1e-12)
    angle, ordinary = rays[3].get_data()
    assert angle[ordinary.argmax()] == pytest.approx(20, abs=2)  # the pencil
    assert list(depth[0].get_ydata()) == list(layers["T"].value)


def test_no_polarization_is_drawn_where_no_light_leaves():
    spectrum = solved().spectrum([100, 300, 20_000])
    beam = solved().intensity([300], **beam_rays(20))
    flux, polarization = plots.atmosphere(spectrum, beam, solved().structure).axes[:2]
    assert list(np.isnan(polarization.lines[0].get_ydata())) == [False, False, True]
    assert polarization.get_xlim() == flux.get_xlim()
