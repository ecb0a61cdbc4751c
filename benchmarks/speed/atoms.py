"""Speed beside baseline.py, as ratios of CPU time on one core in one run.

    python -m benchmarks.speed.atoms [levels] [scan] [moving] [pyslise] [opacity] [corner]

Each timing uses a new `Ion`. The pyslise comparison needs the extra `bench`.
"""

import resource
import sys
import time
import warnings

import numpy as np
from scipy.interpolate import CubicSpline

import magnetion
from benchmarks.speed import baseline
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.basis.potentials import adiabatic_potentials
from magnetion.constants import FIELD_G, HARTREE_EV
from magnetion.threads import one_thread


def seconds(work, repeats=1):
    """The least CPU time of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def workload(model, N=range(21)):
    return magnetion.Ion("He+", 1e13, model=model).levels(N, "even", 4)


def levels(unit):
    for model in ("coupled", "exact"):
        took = seconds(lambda model=model: workload(model), 5)[0]
        print(f"N = 0..20, {model}: {took:.3f} s, {unit / took:.0f} times faster than the baseline")
    for model in ("coupled", "exact"):
        small, large = (seconds(lambda m=model, N=N: workload(m, N), 3)[0] for N in (60, 600))
        print(f"{model}: N = 60 {small:.3f} s, N = 600 {large:.3f} s, ratio {large / small:.2f}")
    print(f"peak memory so far: {megabytes():.0f} MB")


def scan(unit):
    fields = magnetion.scan("H", "1..1000 MG", points=60)
    took, table = seconds(lambda: fields.lines(lower=2, upper=[3, 4]))
    print(f"{len(table)} lines at 60 fields: {took:.1f} s, {took / unit:.2f} baselines (target 5)")
    for name, N in (("H", 0), ("Be3+", range(39, 47)), ("P14+", range(7, 15))):
        took = seconds(lambda name=name, N=N: magnetion.Ion(name, 1e7).levels(N, "even", 20))[0]
        print(f"20 levels at 1e7 G, {name}, N = {N}: {took:.1f} s, {took / unit:.2f} baselines")


def moving(unit):
    def solve(K):
        return seconds(lambda: magnetion.Ion("H", 1e13).levels(K=K, parity="even", count=4), 3)[0]

    took = solve(np.linspace(0, 600, 100))
    print(f"100 values of K: {took:.2f} s, {took / unit:.2f} baselines (target 0.2)")
    print(", ".join(f"K = {K:g}: {solve(K):.2f} s" for K in (100, 320, 600, 2e3, 1e4, 1e5, 8e6)))


def pyslise(_):
    """pyslise is told the channels that hold the levels, and gets their potentials for free."""
    from pyslise import Pyslise

    ours, table = seconds(lambda: workload("adiabatic"), 5)
    mu, unit = 1 / (1 + 1 / baseline.ALPHA_MASS), np.sqrt(2 * FIELD_G / 1e13)
    z = unit * np.sinh(np.linspace(0, np.arcsinh(70 / unit), 2000))
    problems = []
    for rows in table.group_by(["N", "n_plus"]).groups:
        N, n_plus = int(rows["N"][0]), int(rows["n_plus"][0])
        v = adiabatic_potentials(Coefficients.of_ion(2, N), 0, range(n_plus, n_plus + 1), z / unit)[
            0
        ]
        problems.append((CubicSpline(z, -4 * mu / unit * v), len(rows), rows["binding"].value))
    calls = {}

    def solve():
        found = []
        for i, (spline, count, bindings) in enumerate(problems):
            known = calls.setdefault(i, {})  # from the second run on, a value is only looked up

            def potential(x, known=known, spline=spline):
                return known[x] if x in known else known.setdefault(x, float(spline(x)))

            reach = min(
                70, 2 * HARTREE_EV / bindings.min() + 12 / np.sqrt(2 * bindings.min() / HARTREE_EV)
            )
            solver = Pyslise(potential, 0, reach, tolerance=1e-6)
            found += [E for _, E in solver.eigenvaluesByIndex(0, count, (1, 0), (0, 1))]
        return -np.array(found) / (2 * mu) * HARTREE_EV

    first = seconds(solve)[0]
    theirs, bindings = seconds(solve, 3)
    off = np.abs(bindings / np.concatenate([each[2] for each in problems]) - 1).max()
    print(f"N = 0..20, adiabatic: {ours:.3f} s; the two agree to {off:.0e}")
    print(f"pyslise on splines: {first:.3f} s, {first / ours:.2f} times ours")
    print(f"pyslise on stored values: {theirs:.3f} s, {theirs / ours:.2f} times ours")


def opacity(unit):
    """A further gas is timed twice: first it may need more atomic data."""
    for name, *conditions in (("He+", 1e6, 10), ("H", 1e6, 1)):
        ion = magnetion.Ion(name, 1e13)

        def spectrum(T, density, ion=ion):
            return seconds(lambda: ion.thermal(T, density, workers=1).absorption())[0] / unit

        print(f"{name}, first: {spectrum(*conditions):.2f} baselines, {megabytes():.0f} MB")
        for each in ((2e6, 10), (3e5, 100), (1e6, 1), (1e7, 0.01)):
            print(f"   then {each}: {spectrum(*each):.3f}, and again {spectrum(*each):.3f}")


def corner(unit):
    ion = magnetion.Ion("Ne9+", 1e12)
    for label in ("first", "again"):
        took = seconds(lambda: ion.thermal(4e7, 1e-7, workers=1).absorption())[0]
        print(f"hot, thin Ne9+, {label}: {took / unit:.2f} baselines, {megabytes():.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        workload("exact")  # imports are not timed
        unit = seconds(baseline.standard_workload)[0]
        print(f"baseline: {unit:.1f} s")
        for name in sys.argv[1:] or ("levels", "scan", "moving", "pyslise", "opacity"):
            {
                "levels": levels,
                "scan": scan,
                "moving": moving,
                "pyslise": pyslise,
                "opacity": opacity,
                "corner": corner,
            }[name](unit)
