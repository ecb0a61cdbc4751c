"""Surfaces whose ions would hold a second electron are refused before any plasma is solved."""

import re

import pytest

from magnetion import InputError, Ion, Star, tables


class Begun(Exception):
    pass


@pytest.fixture(autouse=True)
def nothing_is_solved(monkeypatch):
    def begun(*arguments, **options):
        raise Begun

    monkeypatch.setattr("magnetion.star.atmosphere.outline.outline", begun)


def test_cool_oxygen_is_refused_and_the_temperature_that_it_names_is_not():
    ion = Ion("O7+", 1e13)
    with pytest.raises(InputError, match="second electron.*ionized=True") as caught:
        ion.atmosphere(2e6, 2e14, rtol=0.1)
    named = float(re.search(r"T_eff from (\S+) K", str(caught.value))[1])
    with pytest.raises(InputError, match="second electron"):
        ion.atmosphere(0.85 * named, 2e14, rtol=0.1)
    for options in ({"T_eff": named}, {"T_eff": 2e6, "ionized": True}):
        with pytest.raises(Begun):
            ion.atmosphere(gravity=2e14, rtol=0.1, **options)


def test_helium_at_the_temperature_of_a_pulsar_is_not():
    with pytest.raises(Begun):
        Ion("He+", 1e13).atmosphere(1e6, 2e14, rtol=0.1)


def test_a_star_is_judged_by_its_whole_light():
    size = {"mass": 1.4, "radius": 12, "rtol": 0.1, "workers": 1}
    with pytest.raises(InputError, match="most of the star's light .* second electron"):
        Star("O7+", 1e13, 2e6, **size)
    with pytest.raises(Begun):  # though its equator alone is refused
        Star("O7+", 1e13, 1e7, T_equator=2e6, **size)


def test_a_grid_is_refused_before_it_starts(tmp_path):
    keys = {"kind": "atmosphere", "ion": "O7+", "B": 1e13, "T": [2e6, 1e7], "gravity": 2e14}
    with pytest.raises(InputError, match="second electron"):
        tables.compute(keys, tmp_path / "grid.h5", workers=1)
    assert not list(tmp_path.iterdir())
