"""Time atmospheres, with their error estimates, as CPU time on one core.

    python -m benchmarks.speed.atmospheres [ionized] [hydrogen] [weak] [grid] [helium] [star]

The unit is baseline.py, timed before and after in the same run. Kernels are compiled beforehand,
and each part starts with an empty cache.
"""

import resource
import subprocess
import sys
import time
import warnings
from itertools import product

import numpy as np

import magnetion
from benchmarks.own_cache import own_cache
from benchmarks.speed import baseline
from magnetion.threads import one_thread


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def timed(ion, T_eff, gravity=2e14, **options):
    return seconds(lambda: ion.atmosphere(T_eff, gravity, workers=1, **options))


def as_a_command(line):
    """With the start of Python, and the loading of every library."""

    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, words = used(), f"-m magnetion atmosphere {line} --gravity 2e14 --workers 1".split()
    subprocess.run([sys.executable, *words], check=True, capture_output=True)
    return used() - start


def ionized():
    for B, T_eff in product((1e13, 1e14), (1e6, 2e6, 5e6)):
        took = timed(magnetion.Ion("H", B), T_eff, ionized=True)
        yield f"ionized hydrogen, {B:g} G, {T_eff:g} K", took


def hydrogen():
    ion = magnetion.Ion("H", 1e13)
    yield "the first of hydrogen, 1e6 K", timed(ion, 1e6)
    yield "the same for a new Ion, from the cache", timed(magnetion.Ion("H", 1e13), 1e6)
    yield "the same as a command", as_a_command("H -B 1e13G -T 1e6K")
    yield "a further one, 1.3e6 K", timed(ion, 1.3e6)
    yield "a further one, 2e6 K", timed(ion, 2e6)
    yield "a further one, 1.5e6 K, inclined by 45 degrees", timed(ion, 1.5e6, inclination="45 deg")


def weak():
    for B in (4e10, 1e11):
        ion = magnetion.Ion("H", B)
        yield f"the first of hydrogen at {B:g} G, 2e6 K", timed(ion, 2e6)
        yield "a further one, 1.5e6 K", timed(ion, 1.5e6)
        yield "a further one, 1e6 K", timed(ion, 1e6)


def grid():
    ion = magnetion.Ion("H", 1e13)
    nodes = product(np.geomspace(6e5, 5e6, 10), (1e14, 3e14), (0, 30, 60, 90))
    took = [timed(ion, T, gravity, inclination=f"{x} deg") for T, gravity, x in nodes]
    yield "a grid of 80 of hydrogen: the median", np.median(took)
    yield "the mean, with the atomic data", np.mean(took)


def helium():
    ion = magnetion.Ion("He+", 1e13)
    yield "the first of helium, 1.5e6 K", timed(ion, 1.5e6)
    yield "another as a command, 1.6e6 K", as_a_command("He+ -B 1e13G -T 1.6e6K")
    took = [timed(ion, T_eff) for T_eff in (1.2e6, 2e6, 3e6, 4e6, 6e6)]
    yield "five further ones, 1.2e6 to 6e6 K: the median", np.median(took)
    yield "the slowest", max(took)


def star():
    options = {"mass": 1.4, "radius": 12, "workers": 1}
    for label in ("a dipole star of hydrogen, 1e6 K", "the same from the cache"):
        yield label, seconds(lambda: magnetion.Star("H", 1e13, 1e6, **options))


if __name__ == "__main__":
    parts, found = (
        {each.__name__: each for each in (ionized, hydrogen, weak, grid, helium, star)},
        [],
    )
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        with own_cache():
            timed(magnetion.Ion("H", 1e15, model="e-adiabatic"), 5e6, rtol=0.1)
        before = seconds(baseline.standard_workload)
        for name in sys.argv[1:] or parts:
            with own_cache():
                found += parts[name]()
        after = seconds(baseline.standard_workload)
    print(f"baseline: {before:.1f} s before, {after:.1f} s after")
    for name, took in found:
        print(f"{name:50}{took:6.1f} s{2 * took / (before + after):6.2f} baselines")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
