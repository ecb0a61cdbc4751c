"""The speed of plasmas and their tables beside baseline.py, as CPU time on one core in one run.

    python -m benchmarks.speed.plasmas [plasma] [look-up] [table] [--ion NAME] [--baseline SECONDS]

`table` computes one field with as many points as the published hydrogen tables have, 35 by 56, but
spread over the whole range of densities. It is slow, and runs only when named.
"""

import argparse
import resource
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import astropy.units as u
import numpy as np

import magnetion
from benchmarks.speed import baseline
from benchmarks.speed.atoms import megabytes, seconds
from magnetion import tables
from magnetion.threads import one_thread

B = 1e13


def spectrum(ion, T, density, **options):
    """What an atmosphere asks of one plasma."""
    plasma = ion.plasma(T, density, workers=1, **options)
    plasma.modes(np.geomspace(1, 1e5, 1000), "60 deg")
    return plasma


def whole(ion, T, density, **options):
    """The same, and the three means."""
    plasma = spectrum(ion, T, density, **options)
    return plasma.rosseland_parallel, plasma.rosseland_perp, plasma.planck_mean


def plasmas(name, unit):
    def say(label, took, limit):
        verdict = "" if took < limit * unit else f", which MISSES {limit:g}"
        print(f"{label}: {took:.3f} s, {took / unit:.4f} baselines{verdict}")

    ion = magnetion.Ion(name, B)
    say("the first plasma", seconds(lambda: whole(ion, 1e6, 0.1))[0], 2)
    print(f"memory: {megabytes():.0f} MB")
    points = 10 ** np.random.default_rng(0).uniform([5.3, -7], [7.6, 3], (30, 2))
    for label, task, limit in (
        ("a further one", whole, 0.03),
        ("without its means", spectrum, 0.015),
        ("an ionized one, with its means", partial(whole, ionized=True), 0.03),
    ):
        times = [seconds(partial(task, ion, *point))[0] for point in points]
        say(f"{label}, median", np.median(times), limit)
        print(f"  mean {np.mean(times):.3f} s, most {max(times):.3f} s")


def grid(name, temperatures, densities, T, density):
    axes = {"T": (*T, temperatures), "density": (*density, densities)}
    steps = {key: dict(zip(("from", "to", "count"), x, strict=True)) for key, x in axes.items()}
    return {"kind": "plasma", "ion": name, "B": B, **steps}


def look_up(name, unit):
    """The time of a look-up; look_up_errors.py measures its accuracy."""
    with tempfile.TemporaryDirectory() as folder:
        specification = grid(name, 6, 6, (4e5, 4e6), (1e-4, 10))
        table = tables.compute(specification, Path(folder, "table.h5"), workers=1)
    T, density = np.geomspace(4.1e5, 3.9e6, 100), np.geomspace(2e-4, 9, 100)
    energies, angles = np.geomspace(100, 2e4, 200), np.linspace(0, 90, 40) * u.deg
    took = seconds(lambda: table.layers(T, density).modes(energies, angles), 2)[0]
    print(f"100 layers x 200 energies x 40 angles: {took:.3f} s, {took / unit:.4f} baselines")
    took = seconds(lambda: table.layers(T, density).rosseland_parallel)[0]
    print(f"their Rosseland means: {took:.3f} s, {took / unit:.4f} baselines")


def table(name, unit):
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder, "table.h5"), time.process_time()
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        made = tables.compute(grid(name, 35, 56, (2e5, 1e7), (1e-7, 1e3)), path, workers=1)
        worker = resource.getrusage(resource.RUSAGE_CHILDREN)
        took = time.process_time() - start + sum(worker[:2]) - sum(before[:2])
        print(f"35 x 56 plasmas of 1000 bins: {took:.0f} s, {took / unit:.1f} baselines")
        print(f"memory: {worker.ru_maxrss / 1024:.0f} MB in the worker, {megabytes():.0f} MB here")
        print(f"file: {path.stat().st_size / 1e6:.0f} MB")
    errors = np.percentile(np.abs(made["sampled_parallel"].value - 1), [50, 90])
    print("Rosseland means from the bins: median error {:.2%}, 90% within {:.2%}".format(*errors))


if __name__ == "__main__":
    parts = {"plasma": plasmas, "look-up": look_up, "table": table}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=["plasma", "look-up"])
    parser.add_argument("--ion", default="H")
    parser.add_argument("--baseline", type=float, help="its seconds, if they are known")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        unit = options.baseline or seconds(baseline.standard_workload)[0]
        print(f"baseline: {unit:.1f} s; {options.ion} at {B:g} G")
        for part in options.parts:
            parts[part](options.ion, unit)
