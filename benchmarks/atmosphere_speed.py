"""Time atmospheres, with their error estimates, as CPU time on one core.

    python benchmarks/atmosphere_speed.py [ionized] [hydrogen] [helium]

The unit is baseline.py, timed before and after in the same run. Kernels are compiled beforehand.
"""

import resource
import sys
import time
import warnings

import baseline

import magnetion
from magnetion.threads import one_thread


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def timed(ion, T_eff, **options):
    return seconds(lambda: ion.atmosphere(T_eff, 2e14, workers=1, **options))


def ionized():
    for B in (1e13, 1e14):
        for T_eff in (1e6, 2e6, 5e6):
            took = timed(magnetion.Ion("H", B), T_eff, ionized=True)
            yield f"ionized hydrogen, {B:g} G, {T_eff:g} K", took


def hydrogen():
    ion = magnetion.Ion("H", 1e13)
    yield "the first of hydrogen, 1e6 K", timed(ion, 1e6)
    yield "a further one, 1.3e6 K", timed(ion, 1.3e6)
    yield "a further one, 2e6 K", timed(ion, 2e6)
    yield "a further one, 1.5e6 K, inclined by 45 degrees", timed(ion, 1.5e6, inclination="45 deg")


def helium():
    ion = magnetion.Ion("He+", 1e13)
    yield "the first of helium, 1.5e6 K", timed(ion, 1.5e6)
    yield "a further one, 2e6 K", timed(ion, 2e6)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (ionized, hydrogen, helium)}
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        timed(magnetion.Ion("H", 1e13), 1e6, ionized=True, rtol=0.1)
        magnetion.Ion("He+", 1e15, model="e-adiabatic").plasma(1e5, 10).opacity(1000)
        before = seconds(baseline.standard_workload)
        found = [row for name in sys.argv[1:] or parts for row in parts[name]()]
        after = seconds(baseline.standard_workload)
    print(f"baseline: {before:.1f} s before, {after:.1f} s after")
    for name, took in found:
        print(f"{name:50}{took:6.1f} s{2 * took / (before + after):6.2f} baselines")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
