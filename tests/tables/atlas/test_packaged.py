"""The atlas of hydrogen that comes with the package."""

import pickle
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits

from magnetion import Atlas, InputError, Ion, Spot, tables
from magnetion.tables import build
from magnetion.tables.atlas.library import located
from magnetion.tables.build import compute_point

STAR = {"B": 5e12, "T": 1.2e6, "mass": 1.4, "radius": 12}
EDGES = np.geomspace(0.1, 3, 30)


def test_it_holds_its_range_in_under_15_megabytes():
    ranges = {name: ends.value.tolist() for name, ends in Atlas.hydrogen().ranges.items()}
    assert ranges == {
        "B": [5e11, 4e13],
        "T": [3.2e5, 5e6],
        "gravity": [6e13, 8e14],
        "inclination": [0, 90],
        "energy": [1, 2e4],
    }
    assert located("hydrogen")[0].stat().st_size < 15e6


@pytest.mark.xdist_group("docs")  # they have the plasmas of this field
@pytest.mark.usefixtures("shared_atomic_data")
def test_it_agrees_with_a_fresh_solution():
    """If this fails after a change of the physics, rebuild the atlas as docs/atlas.md says."""
    place, edges = (
        {"T_eff": 1.3e6, "gravity": 1.7e14, "inclination": "35 deg"},
        np.geomspace(80, 3000, 40),
    )
    both = (
        Atlas.hydrogen().atmosphere(B=1e13, **place),
        Ion("H", 1e13).atmosphere(workers=1, **place),
    )
    found, fresh = (each.spectrum(edges=edges) for each in both)
    misses = abs(found["flux"] - fresh["flux"])
    assert np.mean(misses < found["error"]) > 0.9
    assert np.median(misses / fresh["flux"]) < 0.01
    assert found["flux"].value == pytest.approx(fresh["flux"].value, rel=0.04)
    rays = [each.intensity(edges=edges[::8], zenith="50 deg", azimuth="120 deg") for each in both]
    assert rays[0]["intensity_X"].value == pytest.approx(rays[1]["intensity_X"].value, rel=0.04)
    layers = [each.structure for each in both]
    kelvin = [np.interp([0.1, 3, 100], each["column"].value, each["T"].value) for each in layers]
    assert kelvin[0] == pytest.approx(kelvin[1], rel=0.03)


def test_its_stars_have_their_luminosity():
    star, (cosines, weights) = Atlas.hydrogen().star(**STAR), np.polynomial.legendre.leggauss(8)
    edges = np.geomspace(1e-3, 15, 1000)
    photons = [star.photons(edges, angle * u.rad) for angle in np.arccos((1 + cosines) / 2)]
    mean = weights / 2 @ photons @ np.sqrt(edges[:-1] * edges[1:]) * u.keV / u.s / u.cm**2
    assert u.isclose(4 * np.pi * u.kpc**2 * mean, star.luminosity_infinity, rtol=0.01)
    copy = pickle.loads(pickle.dumps(star))
    assert np.array_equal(copy.photons(EDGES, "1 rad"), star.photons(EDGES, "1 rad"))


def photons(B, T, mass, radius, size, colatitude, angle):
    spots = [Spot(2.5e6, size * u.deg, colatitude * u.deg, "40 deg")]
    star = Atlas.hydrogen().star(B, T, mass=mass, radius=radius, spots=spots)
    return star.photons(EDGES, angle * u.deg)


@pytest.mark.parametrize("varied", range(7))
def test_stars_are_continuous_in_every_parameter(varied):
    """Over 6% of each, the spot's rim passes the pole and several rings, and the field a node."""
    values = np.tile([5.4e12, 1e6, 1.4, 12, 20, 20, 50], (25, 1))
    values[:, varied] *= np.linspace(0.97, 1.03, len(values))
    logs = np.log([photons(*each) for each in values])
    assert np.abs(np.diff(logs, 2, axis=0)).max() < 5e-4 < np.ptp(logs, axis=0).max()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"B": 5e13}, r"local B runs from 2.7\d*e\+13 to 5e\+13 G, .* from 5e\+11 to 4e\+13 G"),
        ({"B": 7e11}, "local B runs from 3.8"),
        ({"T": 6.2e5}, "T must be at least 640000 K"),
        ({"spots": [Spot(6e6, "3 deg")]}, "local T"),
        ({"mass": 1, "radius": 17}, "local gravity is"),
        ({"column": 1}, "local column is 1 g/cm2, .* has no end"),
    ],
)
def test_nothing_is_extrapolated(changes, message):
    with pytest.raises(InputError, match=message):
        Atlas.hydrogen().star(**STAR | changes)


def test_energies_outside_it_are_refused_in_tables_and_dark_in_photons():
    star = Atlas.hydrogen().star(**STAR)
    with pytest.raises(InputError, match="outside this star's atlas, which runs from 0.8096"):
        star.spectrum("18 keV", "1 rad")
    assert star.photons([0, 8e-4, 1, 17, 30], "1 rad")[[0, -1]].tolist() == [0, 0]


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_a_grid_of_its_stars_with_caps_is_looked_up_and_exported(inline, monkeypatch):
    monkeypatch.setattr(build, "compute_point", compute_point)
    keys = {"kind": "star", "atlas": "Hydrogen", "ion": "H", "B": 4e12, "T": 0, "angle": "40 deg"}
    keys |= {"mass": 2, "radius": [9.7, 10, 10.3], "lgspot_T": [6.3, 6.35, 6.4]}
    keys |= {"spot_radius": ["5 deg", "7 deg", "10 deg"], "energy": "0.2..8 keV", "bins": 300}
    table = tables.compute(keys, "grid.h5")
    found = table.star(radius=9.8, spot_T=2.1e6, spot_radius="6 deg")
    caps = [Spot(2.1e6, "6 deg", pole) for pole in ("0 deg", "180 deg")]
    direct, edges = (
        Atlas.hydrogen().star(4e12, 0, mass=2, radius=9.8, spots=caps),
        EDGES[5:] * u.keV,
    )
    expected = direct.spectrum(edges=edges, angle="40 deg")["flux"].value
    assert found.spectrum(edges=edges)["flux"].value == pytest.approx(expected, rel=0.01)
    assert found.T_infinity == direct.T_infinity
    table.write_xspec("grid.fits")
    assert list(fits.getdata("grid.fits", 1)["NAME"]) == ["lgT_spot", "radius", "spot_radius"]
    for change, key in [
        ({"ionized": True}, "ionized"),
        ({"B": 9e13}, "atlas"),
        ({"ion": "He"}, "ion"),
    ]:
        with pytest.raises(InputError, match=f"key '{key}': .*atlas"):
            tables.compute(keys | change, "other.h5")


def test_the_command_takes_spots_and_refuses_what_the_atlas_lacks(command):
    line = (
        "star H -B 5e12G -T 0 --mass 1.4 --radius 12 --angle 30deg --atlas hydrogen --spot 2MK,9deg"
    )
    status, out, err = command(f"{line} --spot 3e6K,4deg,60deg,20deg --plot star.png")
    assert (status, err, "spot 2" in out, Path("star.png").exists()) == (0, "", True, True)
    for flags, cause in [
        ("--ionized", "ionized = False"),
        ("--rtol 0.01", "--rtol"),
        ("--spot 2MK", "--spot takes"),
    ]:
        status, _, err = command(f"{line} {flags}")
        assert (status, cause in err) == (2, True)
