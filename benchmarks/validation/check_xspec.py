"""Exported models in XSPEC's own reader and in astromodels, against direct solutions.

    pip install xspectrampoline astromodels
    python -m benchmarks.validation.check_xspec GRID.h5 ...

Each grid is exported. Its model is read in the middle of the first computed cell of every axis,
halfway between the file's nodes, and an atmosphere's with a redshift. A star's has Q and U. Errors
are the worst in bands 5% wide where E F_E is over 1% of its peak; the status is 1 past 2%.
"""

import ctypes
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from astropy.io import fits

from magnetion import Ion, Star, tables
from magnetion.tables.kinds import kind_named

REDSHIFT, LIMIT = 0.3, 0.02
BANDS = np.geomspace(0.02, 25, 144)  # keV
PARTS = 4  # of a band, in the sum over photons


def tabint(path, values, stokes=None):
    """Photons/cm^2/s in each band, from XSPEC's library."""
    import xspectrampoline

    library = xspectrampoline.get_libraries().lib_xs_functions
    arrays = [np.array(each, np.float32) for each in (BANDS, values, BANDS[1:], BANDS[1:])]
    edges, parameters, photons, errors = (each.ctypes.data_as(ctypes.c_void_p) for each in arrays)
    first = edges, len(BANDS) - 1, parameters, len(values), bytes(path)
    if stokes is None:
        library.tabint(*first, 1, b"add", photons, errors)
    else:
        key, row = (ctypes.c_char_p * 1)(b"Stokes"), (ctypes.c_float * 1)(stokes)
        library.tabintxflt(*first, key, row, 1, b"add", photons, errors)
    return arrays[2].astype(float)


def astromodels(path, values):
    """The same from astromodels, which keeps its own copy of a table in the user's home."""
    from astromodels import TemplateModel, XSPECTableModel

    XSPECTableModel(str(path)).to_table_model("magnetion_check", "a check", overwrite=True)
    model = TemplateModel("magnetion_check")
    for name, value in values.items():
        model.parameters[name].value = value
    edges = np.geomspace(BANDS[0], BANDS[-1], 20 * (len(BANDS) - 1) + 1) * (1 + REDSHIFT)
    photons = model((edges[:-1] + edges[1:]) / 2) * np.diff(edges) / (1 + REDSHIFT)
    return photons.reshape(-1, 20).sum(axis=1)


def direct(keys, point):
    """Photons/cm^2/s [Stokes parameter, band] at a norm of 1."""
    parameters = kind_named(keys["kind"]).axes
    given = {name: f"{x} deg" if parameters[name].unit == "deg" else x for name, x in point.items()}
    ion = {key: keys[key] for key in ("model", "nuclear_mass", "n_minus_max") if key in keys}
    options = {key: keys[key] for key in ("ionized", "vacuum", "rtol", "surface") if key in keys}
    edges = 1000 * np.geomspace(BANDS[0], BANDS[-1], PARTS * (len(BANDS) - 1) + 1)
    if keys["kind"] == "atmosphere":
        atmosphere = Ion(keys["ion"], given.pop("B"), **ion).atmosphere(
            given.pop("T"), **given, **options, workers=1
        )
        surface = atmosphere.spectrum(edges=edges * (1 + REDSHIFT))["flux"].value
        flux = np.array([surface / (1 + REDSHIFT) / 3.0856776e16**2])
    else:
        view = {name: given.pop(name) for name in point if parameters[name].is_view}
        star = Star(keys["ion"], **given, **ion, **options, workers=1)
        phase = view.pop("phase", None)
        seen = (
            star.spectrum(edges=edges, **view)
            if phase is None
            else star.pulse(edges, **view, phases=[phase])
        )
        flux = np.array([seen[name].value for name in ("flux", "Q", "U")])
    photons = flux * np.diff(np.log(edges)) / 1.602176634e-12
    return photons.reshape(len(flux), -1, PARTS).sum(axis=2)


def check(source, folder):
    """Print each reader's error, and return the worst."""
    table, path = tables.Table(source), folder / f"{Path(source).stem}.fits"
    keys, of_stars = json.loads(table.meta["specification"]), table.kind == "star"
    table.write_xspec(path, stokes=of_stars)
    nodes = {
        row["NAME"]: np.atleast_1d(row["VALUE"])[: row["NUMBVALS"]] for row in fits.getdata(path, 1)
    }
    point, values = {}, dict.fromkeys(nodes)
    for name, parameter in kind_named(table.kind).axes.items():
        if name in keys:
            middle = parameter.to_xspec(np.array(keys[name][:2])).mean()
            if parameter.xspec in nodes:
                cell = max(nodes[parameter.xspec].searchsorted(middle) - 1, 0)
                middle = values[parameter.xspec] = float(
                    nodes[parameter.xspec][cell : cell + 2].mean()
                )
            point[name] = float(parameter.from_xspec(middle))
    expected = direct(keys, point)
    if of_stars:
        found = {"tabintxflt": [tabint(path, [*values.values()], row) for row in range(3)]}
    else:
        found = {"tabint": [tabint(path, [*values.values(), REDSHIFT])]}
        found["astromodels"] = [astromodels(path, values)]

    bright = expected[0] * BANDS[1:] > 0.01 * np.max(expected[0] * BANDS[1:])
    sizes = " x ".join(f"{len(each)} {name}" for name, each in nodes.items())
    print(f"{source}: {sizes}, {os.path.getsize(path) / 1e6:.1f} MB, at {values}")
    worst = 0
    for reader, photons in found.items():
        errors = (np.abs(photons - expected)[:, bright] / expected[0, bright]).max(axis=1)
        print(
            f"  {reader}:", ", ".join(f"{s} {e:.2%}" for s, e in zip("IQU", errors, strict=False))
        )
        worst = max(worst, errors.max())
    return worst


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sys.exit(int(max(check(source, Path(name)) for source in sys.argv[1:]) > LIMIT))
