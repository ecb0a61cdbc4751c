"""Look random points up in a plasma table, and compare them with plasmas solved there.

    python -m benchmarks.validation.look_up_errors TABLE.h5 [points]

For each result it prints the true error, how often the estimate covers it, and how often a look-up
of that point either covers it or warns. Points are even in lg T and lg density, at the first field.
"""

import sys
import warnings

import numpy as np

import magnetion
from magnetion import tables

RESULTS = ("intact_fraction", "pressure", "rosseland_parallel", "rosseland_perp", "planck_mean")


def compare(table, ion, T, density, energies):
    """{name: (errors, estimates, whether the look-up warned)} at one point."""
    with warnings.catch_warnings(action="ignore"):
        plasma = ion.plasma(T, density, workers=1)
        true = {name: getattr(plasma, name) for name in RESULTS}
        true_modes = plasma.modes(energies, "45 deg")
    found = {}
    with warnings.catch_warnings(record=True, action="always") as caught:
        layer = table.layers(T, density, B=ion.B)
        at_once = len(caught)
        for name in RESULTS:
            before = len(caught)
            error = abs(float(getattr(layer, name) / true[name]) - 1) if true[name] != 0 else 0.0
            found[name] = [error], [layer.errors[name]], [at_once > 0 or len(caught) > before]
        modes = layer.modes(energies, "45 deg")
    for j in "XO":
        ours, right = (x[f"absorption_{j}"] + x[f"scattering_{j}"] for x in (modes, true_modes))
        errors = np.abs(ours / right - 1).value
        found[f"mode {j}"] = errors, modes[f"error_{j}"], [at_once > 0] * len(errors)
    return found


def main(path, points=200):
    table, rng = tables.Table(path), np.random.default_rng(0)
    ion = magnetion.Ion(table.meta["ion"], table["B"][0], model=table.meta["model"])
    T, density = (
        np.exp(rng.uniform(*np.log(table[axis].value[[0, -1]]), int(points)))
        for axis in ("T", "density")
    )
    low, high = table["edges"].value[0, [0, -1]]
    energies = np.geomspace(max(low, 20), min(high, 2e4), 211)
    found = [compare(table, ion, *point, energies) for point in zip(T, density, strict=True)]
    print(f"{'':20}median error, 90% within; covered by the estimate, or else warned; warned")
    for name in found[0]:
        errors, estimates, warned = (np.concatenate([x[name][i] for x in found]) for i in range(3))
        median, most = np.percentile(errors, [50, 90])
        covered = errors <= estimates
        print(
            f"{name:20}{median:7.2%} {most:7.2%};  {covered.mean():.1%} "
            f"{(covered | warned).mean():.1%};  {warned.mean():.0%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
