"""Every name, argument and flag that was ever released still runs."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import pytest
import toy_species

import magnetion
from magnetion import Ion, tables

pytestmark = [
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
    pytest.mark.xdist_group("cold adiabatic gas"),
    pytest.mark.usefixtures("shared_atomic_data", "shared_levels", "inline"),
]
HERE = Path(__file__).parent
FILES = HERE.parent / "tables" / "released"


def listed(name):
    lines = (HERE / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


@pytest.fixture
def toy_plasmas(monkeypatch, inline):
    monkeypatch.setattr("magnetion.api.plasma.plasma.species_of", toy_species.species_of)


def owners():
    """An object of each public class, and a value for each argument that has no default."""
    ion, cold = Ion("He+", 1e15, model="e-adiabatic"), Ion("He+", 1e15, model="adiabatic")
    thermal, plasma = (tables.Table(FILES / f"version_{n}.h5") for n in (1, 2))
    ground, excited = ion.state(), ion.state(parity="odd")
    point = {key: plasma[key][0] for key in ("T", "density")}
    objects = {
        "Ion": ion,
        "Ion.thermal": cold,
        "State": ground,
        "State.density_in_plane": Ion("H", 1e13, model="adiabatic").state(K=10),
        "Scattering": ion.scattering(0, "even", 100),
        "Gas": cold.thermal(1e5, 100),
        "Plasma": Ion("H", 1e13).plasma(1e6, 0.1),
        "Scan": magnetion.scan("H", [1e13, 1e14], model="adiabatic"),
        "tables.Table": thermal,
        "tables.Table.layers": plasma,
        "tables.Layers": plasma.layers(**point),
    }
    values = dict.fromkeys(["N", "J", "dJ", "s", "n", "n_prime", "alpha", "eps"], 1)
    values |= dict.fromkeys(["x", "y", "z", "rho", "zeta", "nu_star"], 0.1)
    values |= dict.fromkeys(["first", "second", "nucleus", "electron"], (0, 1))
    values |= {"name": "He+", "B": 1e15, "T": 1e5, "density": 100, "Z": 2, "mass": 7294.3}
    values |= {
        "gamma_star": 1e5,
        "nu": 2,
        "n_minus": 0,
        "n_plus": 0,
        "charge": -1,
        "nu_star_final": 0.2,
    }
    values |= {"state": ground, "lower": ground, "upper": excited, "between": "10..11 eV"}
    values |= {"energies": [4000], "angle": "30 deg", "path": "a.txt"}
    values |= {"specification": "grid.toml", "output": "a.h5"}
    needed = {  # in spite of a default of None
        "Ion.scattering": {"N": 0, "parity": "even", "energy": 100},
        "Ion.resonances": {"N": 0},
        "analytic.odd_function": {"nu": 1},
        "Plasma.opacity": {"energies": [4000]},
        "Plasma.modes": {"energies": [4000], "angle": "30 deg"},
        "tables.Table.absorption": {key: thermal[key][0] for key in ("B", "T", "density")},
        "tables.Table.layers": point,
        "tables.Layers.modes": {"energies": plasma["edges"][0, 1]},
        "tables.Layers.opacity": {"energies": plasma["edges"][0, 1]},
    }
    return objects, values, needed


@pytest.mark.usefixtures("toy_plasmas")
def test_every_name_runs_with_its_arguments_by_name():
    objects, values, needed = owners()
    for line in listed("names.txt"):
        path, signature = re.fullmatch(r"([\w.]+)(\(.*\))?", line).groups()
        parent, _, name = path.rpartition(".")
        owner = objects.get(path if parent in objects else None, objects.get(parent))
        if owner is None:
            owner = eval(f"magnetion.{parent}".rstrip("."))
        found = getattr(owner, name)
        if signature is None:
            continue
        old = inspect.signature(eval(f"lambda {signature[1:-1]}: None")).parameters.values()
        positional = [each.name for each in old if each.kind == each.POSITIONAL_OR_KEYWORD]
        now = inspect.signature(found).parameters
        assert list(now)[: len(positional)] == positional, line
        assert all(now[key].kind != now[key].KEYWORD_ONLY for key in positional), line
        given = {
            each.name: values.get(each.name) if each.default is each.empty else each.default
            for each in old
            if each.kind != each.VAR_KEYWORD
        }
        assert found(**given | needed.get(path, {})) is not None or name == "write_text", line


@pytest.mark.parametrize("line", listed("later_names.txt"), ids=lambda line: line.split("(")[0])
def test_a_later_name_still_takes_its_arguments_with_their_defaults(line):
    """The tests of each feature run these."""
    path, signature = re.fullmatch(r"([\w.]+)(\(.*\))?", line).groups()
    found = attrgetter(path)(magnetion)
    if signature is None:
        return
    old = inspect.signature(eval(f"lambda {signature[1:-1]}: None")).parameters.values()
    now = [each for each in inspect.signature(found).parameters.values() if each.name != "self"]
    positional = [each.name for each in old if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert [each.name for each in now[: len(positional)] if each.kind != each.KEYWORD_ONLY] == (
        positional
    )
    defaults = {each.name: each.default for each in now}
    for each in (each for each in old if each.default is not each.empty):
        assert defaults[each.name] == each.default, each.name


@pytest.mark.parametrize("released", listed("later_flags.txt"), ids=lambda line: line.split()[0])
def test_a_later_flag_is_still_offered(command, released):
    name, *flags = released.split()
    assert set(flags) <= set(re.findall(r"--?[\w-]+", command(f"{name} --help").out))


ION = "He+ -B 1e15 --model adiabatic"
SHARED = "He+ --field 1e15 --model coupled --n-minus-max 0 --nuclear-mass 7000"
FILE = "--format csv -o a.csv --output a.csv --plot a.svg"
GAS = "-T 1e5 --temperature 1e5 --density 100 --energy 1..4keV --bins 2 --workers 1"
ATOM = "H -B 1e13 --model adiabatic -K 10"
LINES = {
    "levels": [
        f"{SHARED} --rtol 1e-4 {FILE} -N 0 --parity odd --count 1 --lifetimes --plot-state 0,odd",
        "H -B 1e13..1e14 --model adiabatic --points 2 --shell 1",
        ATOM,
    ],
    "lines": [
        f"{SHARED} --rtol 1e-4 {FILE} -N 0 --count 1 --alpha 0 --between 1..9keV --sort f",
        "H -B 1e13..1e14 --model adiabatic --points 2 --lower 1 --upper 2p0",
        "H -B 1e13 --model adiabatic --line Ly-a --alpha 0",
        f"{ATOM} --count 1",
    ],
    "photoionization": [
        f"{SHARED} --rtol 1e-4 {FILE} -N 0 --parity even --index 0 --energy 4keV --alpha 0",
        f"{ION} --n-minus 0 --n-plus 0 --nu 0 --energy 4..5keV --points 2 --polarization 0,0,1",
        f"{ION} --energy 4keV --angle 30deg --no-dipole",
        f"{ATOM} --energy 1keV --partial --dipole",
    ],
    "resonances": [
        f"{SHARED} --rtol 1e-4 {FILE} -N 0 --parity odd --between 10..11 --lower 0",
        f"{ATOM} --between 10..11",
    ],
    "opacity": [f"{ION} {GAS} {FILE} --field 1e15 --width 5eV"],
    "plasma": [f"{SHARED} {GAS} {FILE} -B 1e15 --angle 30deg --parts"],
    "table": [
        "grid.toml --dry-run --scheduler inproc://none",  # a dry run connects to nothing
        "grid.toml -o a.h5 --output a.h5 --workers 1 --overwrite",
    ],
}
# Another ion's atomic data take seconds, so these flags show by a refusal that they arrive.
REFUSED = {
    "opacity": {
        f"{ION} {GAS} --nuclear-mass inf": "need a moving nucleus",
        f"{ION} {GAS} --n-minus-max 1": "belongs to the model 'coupled'",
    }
}


@pytest.mark.usefixtures("toy_plasmas")
@pytest.mark.parametrize("released", listed("flags.txt"), ids=lambda line: line.split()[0])
def test_every_flag_runs(command, released):
    name, *flags = released.split()
    lines = [*LINES[name], "-h", "--help"]
    refused = REFUSED.get(name, {})
    assert set(flags) <= {word for line in (*lines, *refused) for word in line.split()}
    for line, cause in refused.items():
        assert cause in command(f"{name} {line}").err
    for line in lines:
        status, out, err = command(f"{name} {line}")
        assert status == 0, f"{line}: {err}"
        assert out.startswith(f"Usage: magnetion {name}") == (line in ("-h", "--help"))


def test_the_flags_of_the_command_itself(command):
    assert command("-h") == command("--help") == (0, command("").out, "")
    assert command("--version").out.split() == ["magnetion", magnetion.__version__]
