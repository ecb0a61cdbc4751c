"""Files of format versions 1 to 5, which every later release must read. Never regenerate them.

They pin the layout; their numbers are no reference for the physics.
"""

import shutil
import subprocess
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from magnetion import InputError, ValidityWarning
from magnetion.tables import Table

pytestmark = pytest.mark.filterwarnings("ignore:.*was computed by magnetion")
RELEASED = Path(__file__).parent / "released"


def _text(version):
    return (RELEASED / f"version_{version}.txt").read_text()


LAST_BIN = [float(word) for word in _text(1).splitlines()[-2].split()]


def test_version_1_opens():
    table = Table(RELEASED / "version_1.h5")
    assert repr(table) == "<Table of He+, e-adiabatic: 1 B x 2 T x 2 density x 8 bins>"
    assert table.meta["format_version"] == 1
    row = table.absorption("1e15 G", "2e5 K", 10)[-1]
    assert [row[name].value for name in row.colnames[:8]] == LAST_BIN


def test_version_2_opens():
    table = Table(RELEASED / "version_2.h5")
    assert repr(table) == "<Table of He+, exact: 1 B x 2 T x 2 density x 8 bins>"
    assert (table.kind, table.meta["format_version"]) == ("plasma", 2)
    low, high, *last = np.array(_text(2).splitlines()[-2].split(), float)
    found = table.layers("4e6 K", 1).opacity(np.sqrt(low * high))
    for stem, stored in zip(("absorption", "scattering", "chi"), last[:9:3], strict=True):
        # A look-up computes the free charges afresh, and a later release may do that better.
        np.testing.assert_allclose(np.asarray(found[f"{stem}_0"]), stored, rtol=0.02)


def test_version_3_opens():
    with pytest.warns(ValidityWarning, match="screening") as caught:
        table = Table(RELEASED / "version_3.h5")
    assert len(caught) == 1
    assert (table.kind, table.meta["format_version"]) == ("plasma", 3)
    points = np.array([line.split() for line in _text(3).splitlines()[10:-1:9]], float)
    assert points[:, 13].tolist() == table["valid"].value.ravel().tolist() == [1, 0, 1, 1]
    assert points[:, 14].tolist() == table["failures"].value.ravel().tolist()
    with pytest.warns(ValidityWarning, match="layer 1"):
        layers = table.layers(points[:, 1], points[:, 2])
    assert layers.valid.tolist() == [True, False, True, True]
    np.testing.assert_allclose(layers.pressure.value, points[:, 7], rtol=1e-6)


@pytest.mark.filterwarnings("ignore:the bins are")
@pytest.mark.parametrize("version", [4, 5])
def test_a_grid_opens_and_exports(tmp_path, version):
    """The star is uniform, with nearly that atmosphere: F = (R/D)^2 flux(E (1 + z))/(1 + z)."""
    atmospheres, stars = (Table(RELEASED / f"version_{version}{end}.h5") for end in ("", "_star"))
    assert repr(atmospheres).endswith("1 B x 2 T x 1 gravity x 1 inclination x 8 bins>")
    assert (stars.kind, stars.meta["format_version"]) == ("star", version)
    atmosphere, seen = atmospheres.atmosphere(2e6), stars.star(angle="30 deg").spectrum()
    local, shift = atmosphere.spectrum(), 1.2351
    np.testing.assert_allclose(local["flux_O"].value, atmospheres["flux_O"].value[0, 0, 0, 0])
    np.testing.assert_allclose(seen["energy"].value * shift, local["energy"].value, rtol=1e-4)
    diluted = local["flux"].value * (12 / 3.0857e16) ** 2 / shift
    np.testing.assert_allclose(seen["flux"].value[:6], diluted[:6], rtol=0.05)
    assert atmosphere.intensity(1000, "0 deg")["intensity_X"].value > 0
    assert atmosphere.structure["T"].value.max() > 2e6
    for table in (atmospheres, stars):
        table.write_xspec(tmp_path / "model.fits", overwrite=True)


def test_version_5_records_its_physics_and_judges_each_bin():
    with warnings.catch_warnings(action="error", category=ValidityWarning):
        atmospheres, stars = (Table(RELEASED / f"version_5{end}.h5") for end in ("", "_star"))
    assert all(each.meta[key] for each in (atmospheres, stars) for key in ("screening", "compton"))
    assert atmospheres["bin_invalid_share"].shape == atmospheres["flux_X"].shape
    assert stars["axial_Q"].value.min() < -0.9


def test_a_grid_of_stars_of_version_4_says_that_its_polarization_is_too_high():
    with pytest.warns(ValidityWarning, match="Q and U can be many times too high"):
        Table(RELEASED / "version_4_star.h5")


@pytest.mark.parametrize("version", [1, 2])
def test_a_table_from_before_the_corrections_says_so(version):
    with pytest.warns(ValidityWarning, match="before corrections .* compute it again"):
        Table(RELEASED / f"version_{version}.h5")


def test_a_look_up_in_version_2_keeps_its_composition_and_judges_it():
    table = Table(RELEASED / "version_2.h5")
    layers = table.layers(table["T"][:, None], table["density"])
    for name in ("bound_fraction", "intact_fraction", "pressure"):
        assert u.allclose(getattr(layers, name), table[name][0], rtol=1e-9)
    assert layers.valid.all()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_text_export_is_unchanged(tmp_path, version):
    Table(RELEASED / f"version_{version}.h5").write_text(tmp_path / "table.txt")
    assert (tmp_path / "table.txt").read_text() == _text(version)


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_fortran_readers(tmp_path, version):
    source = RELEASED.parents[2] / "examples" / f"read_{'plasma' if version > 1 else 'thermal'}.f90"
    flags = ["-std=f2008", "-fcheck=all", "-Wall", "-Werror"]
    subprocess.check_call(["gfortran", *flags, source, "-o", "reader"], cwd=tmp_path)

    def read(text):
        (tmp_path / ("helium.txt" if version == 1 else "plasma.txt")).write_text(text)
        return subprocess.run([tmp_path / "reader"], cwd=tmp_path, text=True, capture_output=True)

    table = Table(RELEASED / f"version_{version}.h5")
    stems = ["kappa"] if version == 1 else ["absorption", "scattering", "chi", "mean_absorption"]
    names = [f"{stem}_{end}" for stem in stems for end in ("0", "plus", "minus")]
    expected = [table[name].value[-1, -1, -1, -1] for name in names]
    if version > 1:
        expected.append(table["rosseland_parallel"].value[0, 0, 1])
    printed = np.array(read(_text(version)).stdout.split(), float)
    np.testing.assert_allclose(printed, expected, rtol=1e-15 if version == 1 else 1e-8)
    assert read(_text(version).removesuffix("END\n")).returncode != 0
    assert "not a" in read(_text(2 if version == 1 else 1)).stderr


def test_a_table_of_one_field_needs_no_B(undisturbed):
    table = Table(RELEASED / "version_1.h5")
    assert table.absorption(T="2e5 K", density=10)["kappa_minus"][-1].value == LAST_BIN[-1]
    with pytest.raises(InputError, match="give B, since this table has 2 fields"):
        Table(undisturbed).absorption(T=1e6, density=1)
    with pytest.raises(InputError, match='kind = "plasma"'):
        table.layers(2e5, 10)
