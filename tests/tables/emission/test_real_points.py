"""A grid holds what the atmosphere and the star themselves give."""

import numpy as np
import pytest
from astropy.io import fits

from magnetion import Ion, plots, tables
from magnetion.tables import build
from magnetion.tables.build import compute_point
from magnetion.tables.kinds import star

KEYS = {"ion": "H", "B": 1e13, "T": 2e6, "ionized": True, "vacuum": False, "rtol": 0.1}
KEYS |= {"energy": "0.2..6 keV", "bins": 100}
BANDS = np.geomspace(300, 4000, 9)


@pytest.fixture
def spy(inline, monkeypatch):
    """Gives the list of what a function returns, so that nothing is computed twice."""
    monkeypatch.setattr(build, "compute_point", compute_point)

    def watch(owner, name):
        function, made = getattr(owner, name), []
        monkeypatch.setattr(owner, name, lambda *a, **k: made.append(function(*a, **k)) or made[-1])
        return made

    return watch


def assert_close(found, expected, names, rtol):
    for name in names:
        np.testing.assert_allclose(found[name].value, expected[name].value, rtol=rtol, err_msg=name)


def test_an_atmosphere(spy, tmp_path):

    made = spy(Ion, "atmosphere")
    table = tables.compute(
        KEYS | {"kind": "atmosphere", "gravity": 2e14, "inclination": "0.01deg"}, "grid.h5"
    )
    found, (direct,) = table.atmosphere(), made
    assert direct.inclination.value == pytest.approx(0.01, abs=1e-9)
    spectra = [each.spectrum(edges=BANDS) for each in (found, direct)]
    assert_close(*spectra, ["flux", "flux_X", "flux_O"], 0.01)
    rays = [
        each.intensity(edges=BANDS, zenith="50deg", azimuth="70deg") for each in (found, direct)
    ]
    assert_close(*rays, ["intensity_X", "intensity_O"], 0.01)
    assert_close(found.structure, direct.structure, ["column", "T", "density", "pressure"], 1e-12)
    assert table["landmarks"].value[0, 0] == pytest.approx(63.05, abs=0.01)  # hbar e B / m_p c
    plots.table(table).savefig(tmp_path / "grid.png", dpi=30)


def test_the_phases_of_a_star(spy):
    made = spy(star, "star_from")
    keys = {
        "kind": "star",
        "surface": "uniform",
        "vacuum": True,
        "mass": 1.4,
        "radius": 12,
        "phase": [0, 0.2, 0.7],
    }
    keys |= {"spin_to_sight": ["40 deg", "60 deg"], "spin_to_axis": "30 deg"}
    found = tables.compute(KEYS | keys, "grid.h5").star(spin_to_sight="60 deg", phase=0.2)
    expected = made[0].pulse(BANDS, "60 deg", "30 deg", [0.2], "2 kpc")
    assert_close(found.spectrum(edges=BANDS, distance="2 kpc"), expected, ["flux", "Q", "U"], 0.01)


def test_the_error_of_a_ray_holds_along_the_field_and_along_the_surface(spy):
    made = spy(Ion, "atmosphere")
    keys = {"kind": "atmosphere", "gravity": 2e14, "vacuum": True, "energy": "80..2000 eV"}
    table = tables.compute(KEYS | keys | {"bins": 260}, "grid.h5")
    rays = [100, 300, 1000], ["0 deg", "0.3 deg", "3 deg", "40 deg", "89 deg", "90 deg"]
    found, direct = (each.intensity(*rays) for each in (table.atmosphere(), made[0]))
    ours, true = (each["intensity_X"] + each["intensity_O"] for each in (found, direct))
    assert (abs(ours - true) < found["error"]).all()
    np.testing.assert_allclose(ours.value, true.value, rtol=0.02)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_a_line_that_enters_the_band_makes_no_jump(spy):
    """The proton's line passes 300 eV within this grid. The flux changes by 1% in a step."""
    keys = {"kind": "atmosphere", "ion": "H", "ionized": True, "T": 2e6, "gravity": 2e14}
    keys |= {"lgB": [13.6, 13.65, 13.7, 13.75], "energy": "0.3..8 keV", "bins": 400, "rtol": 0.1}
    table, bands = tables.compute(keys, "grid.h5"), np.geomspace(420, 3000, 40)
    fields = np.logspace(13.6, 13.75, 151)
    logs = np.log([table.atmosphere(B=B).spectrum(edges=bands)["flux"].value for B in fields])
    assert np.abs(np.diff(logs, 2, axis=0)).max() < 0.002
    table.write_xspec("model.fits")
    assert "too large" not in str(fits.getheader("model.fits")["COMMENT"])
