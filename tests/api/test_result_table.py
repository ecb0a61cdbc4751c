"""Tables written from Python are read back by an astropy that knows nothing of magnetion."""

import math
import subprocess
import sys

import astropy.units as u
import astropy.version
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import QTable

from magnetion import Ion

pytestmark = pytest.mark.filterwarnings("error")
BOHR_CM = 5.29177210544e-9  # CODATA 2022
READER = """
import sys
from astropy.table import QTable
for name in sys.argv[1:]:
    print(QTable.read(name)["size_z"][0].to_value("cm"))
assert "magnetion" not in sys.modules
"""


@pytest.fixture
def levels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Ion("He+", 1.2345678901234567e13, model="adiabatic", nuclear_mass="inf").levels(count=2)


def test_plain_astropy_converts_the_lengths(levels):
    names = ["a.fits", "a.ecsv", "a.h5"]
    levels.write("a.fits")
    levels[:1]["N", "size_z"].write("a.ecsv")
    levels.write("a.h5", path="levels")
    command = [sys.executable, "-W", "error::UserWarning", "-c", READER, *names]
    found = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    expected = levels["size_z"][0].value * BOHR_CM
    np.testing.assert_allclose(np.array(found, float), [expected] * 3, rtol=1e-14)
    assert levels["size_z"].unit == "bohr"


@pytest.mark.parametrize("name", ["a.ecsv", "a.csv"])
def test_text_files_keep_the_numbers_in_bohr_radii(levels, name):
    levels["volume"] = levels["size_z"] ** 3
    levels.write(name)
    back = QTable.read(name)
    for column in ("size_z", "volume"):
        np.testing.assert_array_equal(back[column].value, levels[column].value)
        assert name == "a.csv" or back[column].unit == levels[column].unit


def test_hdf5_keeps_units_and_meta_unasked(levels):
    levels.write("a.h5", path="t")
    levels[:1].write("a.h5", path="first", append=True)
    back = QTable.read("a.h5", path="t")
    assert [column.unit for column in back.itercols()] == [c.unit for c in levels.itercols()]
    assert dict(back.meta) == levels.meta
    assert QTable.read("a.h5", path="first")["energy"] == levels["energy"][:1]


@pytest.mark.parametrize("described", [False, True])
def test_fits_meta_comes_back_as_it_was_written(levels, described):
    levels.meta |= {"index": None, "alphas": [0], "cuts": [[1 / 3, 2e-300]], "none": []}
    levels.meta |= {"angle": "30°", "by_name": {"a": []}, "comments": ["mine"], "OBSERVER": "me"}
    levels.meta |= {"spaces": "  a" + " " * 200 + "\n\nb ", "flag": True, "x": np.float64(0.1)}
    if described:  # then astropy has YAML of its own in the header
        levels["energy"].info.description = "from the edge " * 9 + "up"
    levels.write("a.fits")
    back = QTable.read("a.fits")
    if astropy.version.major >= 8:
        assert dict(back.meta) == levels.meta
        assert back.meta["nuclear_mass"] == math.inf
    for key in ("ion", "Z", "B_gauss", "rtol", "conventions", "flag", "comments"):
        assert back.meta[key] == levels.meta[key]  # an older reader has only the cards
    assert back["energy"].info.description == levels["energy"].info.description
    assert (back["size_z"].unit, list(back["parity"])) == (u.AA, list(levels["parity"]))
    assert fits.getval("a.fits", "ION", 1) == "He+"


def test_a_fits_table_without_units_is_read_back(levels):
    levels["N", "parity"].write("a.fits")
    assert QTable.read("a.fits").meta["ion"] == "He+"


def test_fits_files_are_replaced_or_extended_only_on_request(levels):
    levels.write("a.fits")
    with pytest.raises(OSError, match="already exists"):
        levels.write("a.fits")
    levels[:1].write("a.fits", overwrite=True)
    levels[:2].write("a.fits", append=True)
    assert [len(QTable.read("a.fits", hdu=hdu)) for hdu in (1, 2)] == [1, 2]
