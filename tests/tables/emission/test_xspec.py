"""Exported models, read as OGIP memo 92-009 says. A benchmark has XSPEC's own reader."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import toy_emission as toy
from astropy.io import fits
from scipy.interpolate import RegularGridInterpolator
from toy_emission import ATMOSPHERES, STARS

from magnetion import InputError, ValidityWarning, __version__, tables
from magnetion.tables.xspec import spacing

BANDS = np.geomspace(0.1, 4, 75)  # keV


def nodes_of(file):
    return {
        row["NAME"]: np.atleast_1d(row["VALUE"])[: row["NUMBVALS"]].astype(float)
        for row in file[1].data
    }


def read_model(path, values, z=0.0):
    """Photons/cm^2/s in BANDS [Stokes parameter, band], at a norm of 1."""
    with fits.open(path, checksum=True) as file:
        nodes, rows, ends = (
            list(nodes_of(file).values()),
            file["SPECTRA"].data,
            file["ENERGIES"].data,
        )
        shape = (*map(len, nodes), file[0].header.get("NXFLTEXP", 1), -1)
        listed = RegularGridInterpolator(nodes, rows["PARAMVAL"].astype(float).reshape(shape))(
            values
        )
        np.testing.assert_allclose(listed[0, -1], values)
        photons = RegularGridInterpolator(nodes, rows["INTPSPEC"].astype(float).reshape(shape))(
            values
        )[0]
        edges = np.r_[ends["ENERG_LO"], ends["ENERG_HI"][-1]]
    totals = np.pad(photons.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.diff([np.interp(BANDS * (1 + z), edges, total) for total in totals]) / (1 + z)


def photons_of(flux):
    """The same from erg/s/cm^2/eV, and which bands are bright."""
    photons = toy.means(lambda ev: flux(ev) / ev / 1.602177e-12, 1000 * BANDS) * np.diff(
        1000 * BANDS
    )
    return photons, photons * BANDS[1:] > 0.01 * np.max(photons * BANDS[1:])


def halfway(path, *places):
    with fits.open(path) as file:
        return [
            nodes[i : i + 2].mean()
            for nodes, i in zip(nodes_of(file).values(), places, strict=True)
        ]


def test_an_atmosphere_with_a_redshift_halfway_between_nodes(toy_grid, command):
    axes = {"B": [1e14, 1.05e14, 1.1e14], "T": [1e6, 1.1e6, 1.2e6], "gravity": [2e14, 2.5e14]}
    toy_grid(ATMOSPHERES, **axes)
    outcome = command("table grid.h5 -o model.fits")
    assert (outcome.status, "warning" in outcome.err) == (0, False)
    lgT, lgB, lgg = values = halfway("model.fits", 5, 7, 0)
    expected, bright = photons_of(lambda ev: toy.flux(1.3 * ev, 10**lgB, 10**lgT, 10**lgg) / 1.3)
    found = read_model("model.fits", values, z=0.3)[0] * toy.KM_PER_KPC**2
    np.testing.assert_allclose(found[bright], expected[bright], rtol=0.02)

    with fits.open("model.fits") as file:
        header = file[0].header
        assert list(nodes_of(file)) == ["lgT", "lgB", "lgg"]
        assert [hdu.header["HDUVERS"] for hdu in file] == ["1.2.0"] + ["1.0.0"] * 3
        assert [hdu.header["HDUCLAS2"] for hdu in file[1:]] == [
            "PARAMETERS",
            "ENERGIES",
            "MODEL SPECTRA",
        ]
        assert {(hdu.header["HDUCLASS"], hdu.header["HDUCLAS1"]) for hdu in file} == {
            ("OGIP", "XSPEC TABLE MODEL")
        }
    assert [header[key] for key in ("REDSHIFT", "ADDMODEL", "ESCALE")] == [True, True, False]
    assert (header["MODLUNIT"], header["GRIDVERS"], header["INVALID"]) == (
        "photons/cm^2/s",
        __version__,
        0.01,
    )
    assert "norm: (R in km / D in kpc)^2" in " ".join(" ".join(header["COMMENT"]).split())


def test_a_star_with_its_stokes_parameters(toy_grid):
    table = toy_grid(
        STARS, T=[1e6, 1.1e6, 1.2e6], radius=[11, 12, 13], angle=["0deg", "45deg", "90deg"]
    )
    table.write_xspec("star.fits", stokes=True)
    lgT, radius, angle = values = halfway("star.fits", 3, 2, 4)
    expected, bright = photons_of(
        lambda ev: toy.star_flux(ev, T=10**lgT, radius=radius, angle=angle)
    )
    degree = toy.polarization(10**lgT) * toy.kept(angle)
    found = read_model("star.fits", values)[:, bright] / expected[bright]
    np.testing.assert_allclose(found, np.outer([1, degree, 0], bright[bright]), atol=0.02)
    header = fits.getheader("star.fits")
    assert (header["REDSHIFT"], header["XFXP0003"]) == (False, "Stokes:2")


def test_the_step_that_a_coarse_grid_is_told_of_does(toy_grid):
    with pytest.warns(ValidityWarning, match=r"too coarse.* B adds .* needs a step") as caught:
        toy_grid(ATMOSPHERES, T=2e6, B=[9e13, 1.3e14]).write_xspec("coarse.fits")
    assert "WARNING: the grid is too coarse" in str(fits.getheader("coarse.fits")["COMMENT"])
    count = int(str(caught[0].message).rpartition("(")[2].split()[0])
    toy_grid(ATMOSPHERES, T=2e6, B={"from": 9e13, "to": 1.3e14, "count": count}).write_xspec(
        "fine.fits"
    )
    assert fits.getval("fine.fits", "INTERR") <= 0.02


def test_a_model_that_would_be_huge_and_wide_bins_are_owned_up_to(toy_grid, monkeypatch):
    monkeypatch.setattr(spacing, "_VALUES_MAX", 1000)
    with pytest.warns(ValidityWarning) as caught:
        toy_grid(ATMOSPHERES, bins=100).write_xspec("model.fits")
    first, second = (str(each.message) for each in caught)
    assert "linear mixing adds" in first and "needs 424 bins" in second


def test_a_hole_is_never_exported(toy_grid):
    toy_grid(ATMOSPHERES)
    with h5py.File("grid.h5", "r+") as file:
        file["flux_O"][0, 6, 0, 0, 9] = np.nan
    with pytest.raises(InputError, match=r"no spectrum at B = 1e\+14, T = 3e\+06"):
        tables.Table("grid.h5").write_xspec("model.fits")
    assert not Path("model.fits").exists()


def test_bad_exports_get_one_line_and_replace_nothing(toy_grid, command, undisturbed):
    toy_grid(ATMOSPHERES, T=1e6)
    Path("mine.fits").write_text("mine")
    for line, cause in [
        ("grid.h5 -o mine.fits", "exists"),
        ("grid.h5 -o model.fits --stokes", 'kind = "star"'),
        ("grid.h5 --stokes", "give -o FILE.fits"),
        ("grid.toml -o model.fits", "first write one"),
        (f"{undisturbed} -o model.fits", "this is a thermal table"),
    ]:
        outcome = command(f"table {line}")
        assert (outcome.status, outcome.err.count("\n"), cause in outcome.err) == (2, 1, True)
    assert [(path.name, path.read_text()) for path in Path().glob("*.fits")] == [
        ("mine.fits", "mine")
    ]
