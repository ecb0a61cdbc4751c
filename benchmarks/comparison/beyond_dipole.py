"""The error of the dipole approximation over photon energy and angle, and the cost of avoiding it.

    python -m benchmarks.comparison.beyond_dipole map|speed

`map` prints Markdown tables of sigma(dipole=False) / sigma(dipole) - 1, beside the estimate from
which the ValidityWarning is set. `speed` gives CPU times on one thread, in baselines.
"""

import argparse
import math
import time
import warnings

import numpy as np

from benchmarks.speed.baseline import standard_workload
from magnetion import Ion, ValidityWarning
from magnetion.api.atom.dipole_limit import dipole_error
from magnetion.constants import HARTREE_EV
from magnetion.threads import one_thread

RAYS = [("O", 0), ("O", 5), ("O", 30), ("O", 60), ("O", 90), ("X", 30), ("X", 90)]
FIXED = {"nuclear_mass": math.inf}
MAPS = [
    ("He+", 1e13, {}, {"N": 1}, [1000, 3000, 6000, 12_000, 24_000, 48_000]),
    ("He+", 1e13, FIXED, {"N": 0, "parity": "odd"}, [100, 300, 1000, 3000, 6000, 12_000]),
    ("He+", 1e13, FIXED, {"N": 0, "index": 3}, [10, 100, 1000, 3000, 12_000]),
    ("He+", 1e13, FIXED, {"N": 30}, [300, 1000, 3000, 6000]),
    ("H", 1e12, FIXED, {"N": 0}, [200, 1000, 3000, 9000, 20_000]),
    ("H", 1e15, FIXED, {"N": 0}, [1000, 3000, 10_000, 30_000]),
    ("H", 1e13, {"model": "e-adiabatic"}, {"K": 400}, [150, 1000]),
    ("Fe25+", 1e13, FIXED, {"N": 0}, [40_000, 80_000]),
]


def error_map():
    for name, B, options, label, energies in MAPS:
        ion = Ion(name, B, **options)
        state = ion.state(**label)
        size = state.size_perp.value
        print(f"\n{name}, {B:g} G, {options}, {label}: size_perp {size:.3g} bohr\n")
        print("| Photon (eV) |", " | ".join(f"{e} {angle}°" for e, angle in RAYS), "| Estimate |")
        print("|---" * (len(RAYS) + 2) + "|")
        columns = []
        for polarization, angle in RAYS:
            light = {"polarization": polarization, "angle": f"{angle} deg"}
            ray, dipole = (ion.photoionization(state, energies, dipole=x, **light) for x in (0, 1))
            columns.append((ray / dipole).value - 1)
        estimates = dipole_error(size, np.array(energies) / HARTREE_EV)
        for energy, row, estimate in zip(energies, np.transpose(columns), estimates, strict=True):
            cells = " | ".join(f"{100 * each:.2f}" for each in row)
            print(f"| {energy} | {cells} | {100 * estimate:.2f} |", flush=True)


def spectrum(name, label, energies, **light):
    ion = Ion(name, 1e13)
    return ion.photoionization(ion.state(**label), energies, angle="30 deg", dipole=False, **light)


def decay(name, upper, lower):
    ion = Ion(name, 1e13)
    return ion.decay_rate(ion.state(**upper), ion.state(**lower), dipole=False)


def speed():
    hundred = np.geomspace(820, 12_000, 100)
    tasks = {
        "baseline": standard_workload,
        "He+, N = 2, 100 energies, unpolarized": lambda: spectrum("He+", {"N": 2}, hundred),
        "the same, O": lambda: spectrum("He+", {"N": 2}, hundred, polarization="O"),
        "He+, N = 2, 1 energy, unpolarized": lambda: spectrum("He+", {"N": 2}, 3000),
        "H, K = 100, 1 energy, unpolarized": lambda: spectrum("H", {"K": 100}, 3000),
        "He+, decay from N = 2 to 0": lambda: decay("He+", {"N": 2}, {"N": 0}),
        "H, K = 50, decay from index 1": lambda: decay("H", {"K": 50, "index": 1}, {"K": 50}),
    }
    times = {}
    for name, task in tasks.items():
        start = time.process_time()
        task()
        times[name] = time.process_time() - start
        print(f"{name}: {times[name]:.1f} s = {times[name] / times['baseline']:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["map", "speed"])
    warnings.simplefilter("ignore", ValidityWarning)
    with one_thread():
        {"map": error_map, "speed": speed}[parser.parse_args().what]()
