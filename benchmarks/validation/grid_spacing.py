"""How the error of a look-up grows with the step of one axis of a grid of atmospheres.

    python -m benchmarks.validation.grid_spacing GRID.h5 AXIS

The axis is thinned, and the nodes that were left out are looked up, at the first value of the
other axes. Errors are the worst in bands 5% wide where E F_E is over 1% of its peak.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
from magnetion.tables.emission.light import GridLight
from magnetion.tables.emission.spacing import choose_spacing

from magnetion.files import as_path
from magnetion.tables import TabulatedAtmosphere, store

BANDS = np.geomspace(20, 3e4, 147)


def thinned(contents, axis, stride):
    """The grid with only every so many values of this axis."""
    arrays = {}
    for name, values in contents.arrays.items():
        steps = (stride if each == axis else 1 for each in contents.layout.dimensions(name))
        arrays[name] = values[tuple(slice(None, None, step) for step in steps)]
    return replace(contents, arrays=arrays)


def errors(found, node):
    """Those of the flux, of one ray, and of the layers' temperatures."""
    spectra = [each.spectrum(edges=BANDS)["flux"].value for each in (found, node)]
    bright = spectra[1] * BANDS[1:] > 0.01 * np.max(spectra[1] * BANDS[1:])
    rays = [each.intensity(edges=BANDS, zenith="50 deg") for each in (found, node)]
    rays = [(each["intensity_X"] + each["intensity_O"]).value for each in rays]
    ours, theirs = (
        np.log([x["column"].value, x["T"].value]) for x in (found.structure, node.structure)
    )
    worst = [np.abs(a / b - 1)[bright].max() for a, b in (spectra, rays)]
    return [*worst, np.abs(np.interp(ours[0], *theirs) - ours[1]).max()]


def main(path, axis):
    """Print a line for each step."""
    warnings.simplefilter("ignore")
    whole = store.read(as_path(path))
    values, layout = whole.arrays[axis], whole.layout
    for stride in (n for n in range(2, len(values)) if (len(values) - 1) % n == 0):
        coarse, found = thinned(whole, axis, stride), []
        for value in np.setdiff1d(values, values[::stride]):
            point = {name: whole.arrays[name][0] for name in layout.axes} | {axis: value}
            point["inclination"] = f"{point['inclination']} deg"
            found.append(errors(*(TabulatedAtmosphere(each, point) for each in (coarse, whole))))
        flux, ray, layers = np.max(found, axis=0)
        estimate = choose_spacing(GridLight(coarse), 1)[axis].interpolation
        print(
            f"{len(values[::stride])} nodes: flux {flux:.1%}, estimated {estimate:.1%}, "
            f"ray {ray:.1%}, T of a layer {layers:.0%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
