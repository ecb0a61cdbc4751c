"""Each command gives the library's numbers, and bad input gets one line."""

import csv
import io
import math
import re
from pathlib import Path

import pytest
import typer

from magnetion import ConvergenceError, Ion, __version__
from magnetion.cli.app import app

pytestmark = pytest.mark.usefixtures("shared_levels")
COMMANDS = [command.callback.__name__ for command in app.registered_commands]


def columns(outcome):
    assert outcome.status == 0, outcome.err
    header, *rows = csv.reader(io.StringIO(outcome.out))
    return {name: [row[i] for row in rows] for i, name in enumerate(header)}


def numbers(texts):
    return [float(text) for text in texts]


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_shows_an_example(command, name):
    status, out, _ = command(f"{name} --help")
    assert status == 0
    assert re.search(rf"Examples?:\n +magnetion {name}", out)


def test_version_and_no_arguments(command):
    assert command("--version").out == f"magnetion {__version__}\n"
    assert command("").out == command("--help").out


def test_levels_passes_every_flag_on(command):
    flags = "--model coupled --n-minus-max 1 --rtol 1e-3 --nuclear-mass 500 --parity odd --count 1"
    found = columns(command(f"levels 'C VI' -B 1e9T -N -1..0 {flags} --format csv"))
    ion = Ion("C5+", 1e13, model="coupled", n_minus_max=1, rtol=1e-3, nuclear_mass=500)
    assert found["N"] == ["-1", "0"]
    assert numbers(found["energy"]) == list(ion.levels([-1, 0], "odd", 1)["energy"].value)


def test_lifetimes_are_those_of_the_lines(command):
    ion = "He+ -B 1e13 -N 0 --count 1 --model e-adiabatic --format csv"
    rate = float(columns(command(f"lines {ion} --plot lines.svg"))["A"][0])
    levels = columns(command(f"levels {ion} --lifetimes --plot a.png --plot-state 1,odd"))
    assert levels["lifetime"][0] == "inf"
    assert float(levels["lifetime"][1]) * rate == pytest.approx(1, rel=1e-3)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("lines.svg").read_text()


def test_a_short_flag_takes_an_equals_sign(command):
    found = columns(command("levels He+ -B=1e15 -N=1..2 --model=analytic --count=1 --format=csv"))
    assert found["N"] == ["1", "1", "2", "2"]


def test_a_warning_is_given_once_for_all_polarizations(command):
    err = command("photoionization He+ -B 1e15 --model analytic --energy 100keV").err
    assert err.count("dipole approximation") == 1


def test_a_warning_is_one_line_on_standard_error(command):
    status, out, err = command("levels He+ -B 1e11 --model analytic --format csv")
    assert (status, out[:2]) == (0, "N,")
    assert err
    assert all(line.startswith("magnetion: warning: ") for line in err.splitlines())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("level He+", "No such command"),
        ("levels", "Missing argument"),
        ("levels He+", "Missing option '-B'"),
        ("levels He+ -B", "requires an argument"),
        ("levels He+ -B 1e13 --colour", "No such option"),
        ("levels He II -B 1e13", "needs quotes"),
        ("levels He++ -B 1e13", "no electrons"),
        ("levels '[/b]\n:cat:' -B 1e13", "'[/b]\\n:cat:'"),
        ("levels He+ -B -1e13G", "negative"),
        ("levels He+ -B nan", "NaN"),
        ("levels He+ -B 1e13eV", "wrong unit"),
        ("levels He+ -B 1e13 -N 0..1000000000000", "outside the supported range"),
        ("levels He+ -B 1e13 -N -1 --model e-adiabatic", "N = -1"),
        ("levels He+ -B 1e13 --count many", "not a number"),
        ("levels He+ -B 1e13 --plot-state 1", "needs --plot"),
        ("lines He+ -B 1e13 --alpha 2", "alpha"),
        ("photoionization He+ -B 1e13 --energy 1..2 --energy 3", "one range"),
        ("photoionization He+ -B 1e13 --energy 1..2 --partial", "single energies"),
        ("photoionization He+ -B 1e13 --energy 1..2 --points 1e12", "--points"),
        ("photoionization He+ -B 1e13 --energy 900 --angle 30", "needs a unit"),
        ("photoionization He+ -B 1e13 --energy 900 --angle 0.5", "--cosine 0.5"),
        ("photoionization He+ -B 1e13 --energy 900 --angle 30deg,60deg", "one value here"),
        ("photoionization He+ -B 1e13 --energy 900 --cosine 0.5,1", "one value here"),
        ("photoionization He+ -B 1e13 --energy 900 --cosine 1 --angle 0", "not both"),
        ("photoionization He+ -B 1e13,1e14 --energy 900", "a list cannot stand here"),
        ("resonances He+ -B 1e13 -N 1 --between 300..0", "empty"),
        ("resonances He+ -B 1e13 -N 1 --between 0..9 --lower 0,even,0,0", "N,parity,index"),
        ("opacity He+ -B 1e13 -T 0 --density 1", "zero"),
        ("opacity He+ -B 1e13 -T 1e6 --density 1 --bins 1e12", "--bins"),
        ("opacity He+ -B 1e13 -T 1e6 --density 1 --energy 0..5", "above 0"),
    ],
)
def test_bad_input_gets_status_2_and_one_line(command, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert len(err.splitlines()) == 1
    assert cause in err


def test_a_missed_tolerance_gets_status_1(command, monkeypatch):
    def give_up(*args, **kwargs):
        raise ConvergenceError("not converged")

    monkeypatch.setattr(Ion, "levels", give_up)
    assert command("levels He+ -B 1e13") == (1, "", "magnetion: error: not converged\n")


STRONG = "He+ -B 1e14G --model e-adiabatic --format csv"


def test_photoionization_mixes_the_polarizations(command):
    found = columns(command(f"photoionization {STRONG} --energy 2keV --energy 1keV --angle 90deg"))
    ion = Ion("He+", 1e14, model="e-adiabatic")
    along, plus, minus = (ion.photoionization(ion.state(), 2000, a).value for a in (0, 1, -1))
    mixed = pytest.approx([along / 2 + (plus + minus) / 4, 0], rel=1e-6, abs=0)
    assert numbers(found["photon_energy"]) == [2000, 1000]
    assert numbers(found["sigma_plus"]) == pytest.approx([plus, 0], rel=1e-6, abs=0)
    assert numbers(found["sigma"]) == mixed
    assert list(ion.photoionization(ion.state(), [2000, 1000], angle="90 deg").value) == mixed


def test_a_ray_by_its_cosine(command):
    for flags in ("", "--partial"):
        line = f"photoionization {STRONG} --nuclear-mass inf --energy 2keV {flags}"
        rays = (columns(command(f"{line} {ray}")) for ray in ("--cosine 0.5", "--angle 60deg"))
        by_cosine, by_angle = (numbers(each["sigma"]) for each in rays)
        assert by_cosine == pytest.approx(by_angle, rel=1e-12, abs=0) and by_angle[0] > 0


def test_partial_cross_sections_add_up(command):
    line = f"photoionization {STRONG} -N 1 --energy 2keV"
    parts = columns(command(f"{line} --partial"))
    total = numbers(columns(command(f"{line} --alpha 0"))["sigma_0"])[0]
    assert parts["n_plus"] == ["0", "1"]
    assert sum(numbers(parts["sigma"])) == pytest.approx(total, rel=1e-3, abs=0)


def test_a_coarse_spectrum_shows_a_narrow_resonance(command):
    """The resonance is that of tests/reference/resonances.csv."""
    line = f"resonances {STRONG} -N 1 --parity odd --between 250..270eV --lower 1 --plot r.png"
    found = columns(command(line))
    assert numbers(found["energy"]) == pytest.approx([263.17889], rel=1e-4)
    assert numbers(found["width"]) == pytest.approx([0.00013506], rel=1e-2)
    line = f"photoionization {STRONG} -N 1 --alpha 0 --energy 1.72..1.73keV --points 2 --plot s.png"
    sigma = numbers(columns(command(line))["sigma_0"])
    area = 1.0976e-16 * float(found["f"][0])  # π h e²/(m c) f, in cm² eV
    assert max(sigma) == pytest.approx(2 * area / (math.pi * 0.00013506), rel=2e-2, abs=0)
    assert Path("r.png").exists() and Path("s.png").exists()


def test_the_analytic_spectrum_has_the_circular_polarizations(command):
    line = "photoionization He+ -B 1e14 --model analytic --energy 2..3keV --points 3 --format csv"
    assert list(columns(command(line))) == ["photon_energy", "sigma_plus", "sigma_minus"]


@pytest.mark.xdist_group("cold adiabatic gas")
@pytest.mark.usefixtures("shared_atomic_data")
def test_opacity_is_the_gas_absorption(command):
    flags = "-T 1e5K --density 100 --energy 1..4keV --bins 2 --width 5eV --workers 1 --plot o.png"
    found = columns(command(f"opacity He+ -B 1e15G --model adiabatic {flags} --format csv"))
    gas = Ion("He+", 1e15, model="adiabatic").thermal(1e5, 100)
    table = gas.absorption([1000, 2000, 4000], width=5)
    assert list(found) == table.colnames
    assert numbers(found["sigma_0"]) == pytest.approx(table["sigma_0"].value, rel=1e-9, abs=0)
    assert Path("o.png").exists()
    flags = "-T 1e5K --density 100 --energy 2..8A --bins 2 --workers 1 --format csv"
    found = columns(command(f"opacity He+ -B 1e15G --model adiabatic {flags}"))
    assert numbers(found["wavelength_low"]) == pytest.approx([4, 2], rel=1e-12, abs=0)
    line = "opacity He+ -B 1e15G --model adiabatic -T 1e5K --density 100 --bins 2 --workers 1"
    for _, out, err in (command(line), command(f"{line} -o o.csv")):
        assert "bound absorption alone: `magnetion plasma` adds" in out
        assert "dipole approximation" in out
        assert "dipole" not in err
    assert "bound electrons alone" in command("opacity --help").out


def test_a_repeated_flag_keeps_its_last_value_and_says_so(command):
    line = "levels He+ --model analytic --count 1 --format csv"
    outcome = command(f"{line} -B 1e14 --field=1e15 -N 1 -N2")
    assert outcome.out == command(f"{line} -B 1e15 -N 2").out
    field, N = outcome.err.splitlines()
    assert "-B is given 2 times, and only the last, '1e15'" in field
    assert "one -N with commas" in N


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_with_one_value_warns_when_repeated(command, name):
    options = typer.main.get_command(app).commands[name].params
    for option in (each for each in options if each.opts[0].startswith("-")):
        flag = option.opts[0] + " 1" * (not option.is_flag)
        warned = "is given 2 times" in command(f"{name} {flag} {flag}").err
        assert warned != (option.is_flag or option.multiple), flag


ANALYTIC = "photoionization He+ -B 1e14 --model analytic --format csv"


def test_energies_may_be_a_list(command):
    found = columns(command(f"{ANALYTIC} --energy 4keV,3keV --energy '5, 6 keV'"))
    assert numbers(found["photon_energy"]) == [4000, 3000, 5000, 6000]
    assert "wavelength" not in found


@pytest.mark.parametrize("energy", ["4A,0.2nm", "2..4Å --points 2"])
def test_wavelengths_are_answered_in_wavelengths(command, energy):
    found = columns(command(f"{ANALYTIC} --energy {energy}"))
    assert numbers(found["wavelength"]) == pytest.approx([4, 2], rel=1e-12, abs=0)


@pytest.mark.parametrize("model", ["analytic", "adiabatic", "e-adiabatic"])
def test_a_cross_section_of_zeros_names_its_threshold(command, model):
    line = f"photoionization He+ -B 1e14 --model {model} --alpha 1 --format csv --energy"
    outcome = command(f"{line} 10..20A --plot empty.png")
    assert not any(numbers(columns(outcome)["sigma_plus"]))
    angstroms, eV = numbers(re.search(r"is (\S+) angstrom \((\S+) eV\)", outcome.err).groups())
    assert angstroms * eV == pytest.approx(12398.42, abs=0.02)
    around = command(f"{line} {eV - 0.01}eV,{eV + 0.01}eV")
    assert [sigma > 0 for sigma in numbers(columns(around)["sigma_plus"])] == [False, True]
    assert "threshold" not in around.err


def test_zeros_in_part_of_a_table_are_noted_above_it(command):
    line = "photoionization He+ -B 1e14 --model e-adiabatic --energy"
    status, out, err = command(f"{line} 3keV")
    assert (status, err) == (0, "")
    assert "sigma_minus is zero at every energy" in out and "sigma_0 is" not in out
    assert "sigma is zero in this range; its threshold is" in command(f"{line} 1 --partial").err
    fixed = command(f"{ANALYTIC} -N 1 --nuclear-mass inf --energy 1").err
    assert fixed.count("its threshold is") == 2
