"""Atlases that choose their own nodes, and grids that are read as atlases, on toy atmospheres."""

from pathlib import Path

import numpy as np
import pytest
import toy_emission as toy

from magnetion import Atlas, ConvergenceError, InputError, ValidityWarning, tables
from magnetion.tables import build

KEYS = {"ion": "H", "ionized": True, "B": "5e13..1e14 G", "T": "7e5..3e6 K"}
KEYS |= {"gravity": [1e14, 3e14], "energy": "50..10000 eV", "bins": 200}
BANDS = np.geomspace(150, 3000, 40)


@pytest.fixture(autouse=True)
def toy_points(inline, monkeypatch):
    monkeypatch.setattr(build, "compute_point", toy.compute)
    monkeypatch.setattr(toy, "computed", [])


def test_nodes_are_added_until_look_ups_meet_the_tolerance():
    loose = tables.compute_atlas(KEYS, "loose.h5", rtol=0.2)
    first = len(toy.computed)
    atlas = tables.compute_atlas(KEYS, "atlas.h5", rtol=0.01)
    assert len(toy.computed) > 2 * first and atlas.meta["error"] <= 0.01 < loose.meta["error"]
    misses = []
    for B, T, gravity, degrees in np.random.default_rng(0).uniform(
        [5e13, 7e5, 1e14, 0], [1e14, 3e6, 3e14, 90], (20, 4)
    ):
        found = atlas.atmosphere(B, T, gravity, f"{degrees} deg").spectrum(edges=BANDS)
        expected = toy.means(toy.flux, BANDS, B, T, gravity, degrees)
        misses += list(np.abs(found["flux"].value / expected - 1))
    assert np.quantile(misses, 0.95) < 0.01
    assert sorted(path.name for path in Path().glob("*.h5*")) == ["atlas.h5", "loose.h5"]


def test_it_resumes_and_steps_round_a_few_failures(monkeypatch):
    def fails(point):
        if len(toy.computed) == 20:
            raise KeyboardInterrupt
        if point.values["T"] == 3e6 and point.values["B"] == 5e13:
            raise ConvergenceError("not today")
        return toy.compute(point)

    monkeypatch.setattr(build, "compute_point", fails)
    with pytest.raises(KeyboardInterrupt):
        tables.compute_atlas(KEYS, "atlas.h5", rtol=0.2)
    toy.computed.append({})
    tables.compute_atlas(KEYS, "atlas.h5", rtol=0.2)
    solved = [tuple(each.values()) for each in toy.computed]
    assert len(solved) == len(set(solved)) > 40


def test_the_command_stops_at_its_nodes_and_clobbers_nothing(command):
    line = "atlas H -B 5e13..1e14G -T 7e5..3e6K --gravity 1e14..3e14 --ionized -o a.h5"
    status, out, err = command(f"{line} --energy 50eV..10keV --bins 200 --rtol 0.01 --nodes 75")
    assert (status, "atmospheres  75" in out, "is good to" in err) == (0, True, True)
    for flags, cause in [("", "exists"), ("--rtol 1", "rtol must be"), ("-T 1e5..1e6K", "key 'T'")]:
        status, _, err = command(f"{line} {flags}")
        assert (status, cause in err) == (2, True)
    assert "at least 75 nodes" in command(f"{line} --nodes 7 --overwrite").err
    with pytest.raises(InputError, match="is an atlas"):
        tables.Table("a.h5")


def test_a_stored_grid_is_an_atlas_for_the_stars_that_it_spans():
    tables.compute(toy.ATMOSPHERES | {"gravity": [1e14, 2e14, 3e14]}, "grid.h5")
    atlas, size = Atlas("grid.h5"), {"mass": 1.4, "radius": 12}
    found = atlas.star(1e14, 1.1e6, surface="uniform", **size).spectrum(edges=BANDS)
    # The toy's rays are mu (1 + cos^2 t) times its flux.
    shift = toy.one_plus_z(1.4, 12)
    local = toy.means(toy.flux, BANDS * shift, 1e14, 1.1e6, 1.5937e14)
    expected = 2 * np.pi * (1 / 3 + 1 / 5) * local / shift * (12 / toy.KM_PER_KPC) ** 2
    assert found["flux"].value == pytest.approx(expected, rel=0.01)
    with pytest.raises(InputError, match="local B runs from .* is 1e\\+14 G"):
        atlas.star(1e14, 2e6, **size)
    tables.compute(toy.STARS, "stars.h5")
    with pytest.raises(InputError, match="needs atmospheres"):
        Atlas("stars.h5")


def test_grids_of_every_release_are_atlases():
    released = Path(__file__).parents[1] / "released"
    with pytest.warns(ValidityWarning, match="without screening"):
        old = Atlas(released / "version_4.h5")
    for atlas in (old, Atlas(released / "version_5.h5"), Atlas(released / "version_6.h5")):
        kelvin, gravity = (atlas.ranges[name][0] for name in ("T", "gravity"))
        light = atlas.atmosphere(T_eff=kelvin, gravity=gravity).spectrum()
        total = light["flux"].value @ (light["energy_high"] - light["energy_low"]).value
        assert 0.7 < total / (5.670374e-5 * kelvin.value**4) < 1.01
