"""The keys of a grid of atmospheres or of stars."""

from pathlib import Path

import numpy as np
import pytest
from astropy.table import Column
from toy_emission import ATMOSPHERES, STARS, compute

from magnetion import InputError
from magnetion.tables.build import load_grid


def without(keys, *names):
    return {key: value for key, value in keys.items() if key not in names}


def test_other_spellings_are_the_same_grid():
    clean = ATMOSPHERES | {
        "T": [1e6, 1e7],
        "gravity": [1e14],
        "inclination": ["0 deg", "45 deg", "90 deg"],
    }
    other = without(ATMOSPHERES, "kind", "T", "gravity") | {"KIND": " Atmosphere", "log g": 14}
    other |= {"T_eff": Column([10, 1], unit="MK")}
    other |= {"inclination": {"from": 0, "to": "1.5707963267949 rad", "step": "45deg"}}
    recorded = load_grid(clean).specification()
    assert load_grid(other).specification() == recorded
    assert (recorded["inclination"], recorded["rtol"], recorded["vacuum"]) == (
        [0, 45, 90],
        0.01,
        True,
    )


def test_a_count_cuts_masses_and_angles_evenly():
    axes = {
        "mass": {"from": 1, "to": 2, "count": 3},
        "angle": {"from": 0, "to": "90deg", "count": 4},
    }
    grid = load_grid(STARS | axes)
    assert (grid.values["mass"], grid.values["angle"]) == ([1, 1.5, 2], [0, 30, 60, 90])
    assert [axis.name for axis in grid.axes] == ["B", "mass", "radius", "T"]


@pytest.mark.parametrize(
    ("base", "changes", "key", "cause"),
    [
        (ATMOSPHERES, {"kind": "atmospere"}, "kind", "'atmosphere' or 'star'"),
        (without(ATMOSPHERES, "kind"), {}, "kind", 'gravity belongs to kind = "atmosphere"'),
        (ATMOSPHERES, {"T": [1e5, 1e6]}, "T", "from 3e"),
        (ATMOSPHERES, {"B": [1e9, 1e13]}, "B", "from 1e"),
        (ATMOSPHERES, {"gravity": 14.3}, "gravity", "logarithm"),
        (ATMOSPHERES, {"gravity": [1e14, 1e16]}, "gravity", "to 2e"),
        (ATMOSPHERES, {"inclination": 45}, "inclination", "needs a unit"),
        (ATMOSPHERES, {"inclination": "120 deg"}, "inclination", "repeat"),
        (ATMOSPHERES, {"vacuum": "no"}, "vacuum", "True or False"),
        (ATMOSPHERES, {"rtol": 1}, "rtol", "to 0.1"),
        (ATMOSPHERES, {"energy": "1..500 keV"}, "energy", "photon energy"),
        (ATMOSPHERES, {"density": 1}, "density", "unknown"),
        (ATMOSPHERES, {"surface": "uniform"}, "surface", "unknown"),
        (ATMOSPHERES, {"ionized": False, "model": "analytic"}, "model", "analytic"),
        (STARS, {"mass": [1.4, 2.4], "radius": [10, 14]}, "mass or radius", "too compact"),
        (STARS, {"T": [4e5, 1e6]}, "T", "equator has half"),
        (STARS, {"B": 1.2e10}, "B", "field at the equator"),
        (STARS, {"surface": "uniform", "T_equator": 1e6}, "T_equator", "one temperature"),
        (STARS, {"surface": 3}, "surface", "unknown surface"),
        (STARS, {"phase": [0, 0.5]}, "phase", "not with `angle`"),
        (without(STARS, "angle"), {}, "angle", "missing"),
        (without(STARS, "angle"), {"spin_to_sight": "1 deg"}, "spin_to_axis", "missing"),
    ],
)
def test_a_mistake_names_its_key_and_no_other(base, changes, key, cause):
    with pytest.raises(InputError, match=f"^the specification: key '{key}': [^|]*{cause}[^|]*$"):
        load_grid(base | changes)


def test_a_huge_grid_is_refused():
    with pytest.raises(InputError, match="GB, and the limit"):
        load_grid(ATMOSPHERES | {"T": {"from": 1e6, "to": 2e6, "count": 1000}, "bins": 10_000})


def test_a_dry_run_of_the_example_writes_nothing(command, tmp_path):
    example = Path(__file__).parents[3] / "examples" / "helium.toml"
    outcome = command(f"table {example} --dry-run -o helium.h5")
    assert outcome.out.startswith("a grid of atmospheres of He+, partly ionized")
    assert (outcome.status, "note:" in outcome.out, list(tmp_path.iterdir())) == (0, False, [])
    Path("coarse.toml").write_text('kind="atmosphere"\nion="H"\nB=[1e13,1e14]\nT=1e6\ng=2e14')
    assert "note: B has steps of up to 1 dex" in command("table coarse.toml --dry-run").out


def test_a_star_is_saved_without_its_views_so_that_no_accepted_grid_is_too_large_for_the_journal():
    """SQLite takes 1e9 bytes in one value."""
    views = {"spin_to_sight": ["10deg", "20deg", "30deg", "40deg"], "spin_to_axis": "30 deg"}
    views |= {"phase": {"from": 0, "to": 0.999, "count": 1000}, "bins": 8000}
    grid = load_grid(without(STARS, "angle") | views | {"T": 2e6})
    saved = sum(np.asarray(x).nbytes for x in compute(grid.point((0, 0, 0, 0))).arrays.values())
    assert grid.size > 1e9 > 100 * saved
    with pytest.raises(InputError, match="key 'bins': the limit"):
        load_grid(ATMOSPHERES | {"T": 1e6, "bins": 200_000})


@pytest.mark.parametrize(("ionized", "is_coarse"), [("false", True), ("true", False)])
def test_a_dry_run_asks_for_closer_temperatures_where_hydrogen_has_atoms(
    command, ionized, is_coarse
):
    Path("grid.toml").write_text(
        f'kind = "atmosphere"\nion = "H"\nB = 3.4e13\nlgT = [5.8, 5.9, 6.0]\ngravity = 2e14\n'
        f"ionized = {ionized}"
    )
    found = command("table grid.toml --dry-run")
    assert found.status == 0
    assert ("0.05" in found.out) == is_coarse
