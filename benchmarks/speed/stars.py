"""The speed of a dipole star beside baseline.py, as CPU time on one core; and its accuracy.

    python -m benchmarks.speed.stars [--ion NAME] [--ionized] [-B GAUSS] [-T KELVIN]
        [--rtol X] [--check COUNT]

--check builds the star again from COUNT atmospheres, and compares the two in bins 5% wide.
"""

import argparse
import warnings

import astropy.units as u
import numpy as np

import magnetion
from benchmarks.own_cache import own_cache
from benchmarks.speed import baseline
from benchmarks.speed.atoms import megabytes, seconds
from magnetion.api.star import own_atmospheres
from magnetion.star.surface import convergence
from magnetion.threads import one_thread


def remember_atmospheres():
    """The check's first atmospheres are the star's own, and need not be solved twice."""
    solve, solved = own_atmospheres._solve, {}

    def remembering(point, shared):
        if (key := (point.gauss, point.request)) not in solved:
            solved[key] = solve(point, shared)
        return solved[key]

    own_atmospheres._solve = remembering


def speed(make, unit):
    took, star = seconds(make)
    meta = star.spectrum([1000], "0 deg").meta
    print(f"{star}\n{meta['atmospheres']} atmospheres, invalid share {star.invalid_share:.2g}")
    print(f"the star: {took:.0f} s, {took / unit:.1f} baselines, {megabytes():.0f} MB")
    energies = np.geomspace(50, 5000, 300)
    for name, call in {
        "a direction at 300 energies": lambda: star.spectrum(energies, "55 deg"),
        "a pulse of 32 phases": lambda: star.pulse([200, 500, 2000], "60 deg", "30 deg"),
    }.items():
        took = seconds(call, 3)[0]
        print(f"{name}: {took:.3f} s, {took / unit:.3f} baselines", flush=True)
    return star


def check(star, make, count):
    convergence._FEWEST = count
    finer, edges = make(), np.exp(np.arange(np.log(5), np.log(5e4), 0.05))
    for angle in [0, 30, 60, 90] * u.deg:
        found, better = (each.spectrum(edges=edges, angle=angle) for each in (star, finer))
        power = better["energy"] * better["flux"]
        bright = power > 0.01 * power.max()
        miss, error = np.abs(found["flux"] - better["flux"])[bright], found["error"][bright]
        share = (miss / better["flux"][bright]).value
        print(
            f"{angle}: {share.max():.2%} at {found['energy'][bright][share.argmax()]:.0f}; "
            f"the largest error is {(error / found['flux'][bright]).max():.2%}, "
            f"and it holds in {np.mean(miss <= error):.0%} of the bins"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--ion", default="H")
    parser.add_argument("--ionized", action="store_true")
    parser.add_argument("-B", type=float, default=1e13)
    parser.add_argument("-T", type=float, default=1e6)
    parser.add_argument("--rtol", type=float, default=0.02)
    parser.add_argument("--check", type=int)
    parser.add_argument("--baseline", type=float, help="its seconds, if they are known")
    options = parser.parse_args()
    warnings.simplefilter("ignore", magnetion.ValidityWarning)

    def make():
        size = {"mass": 1.4, "radius": 12, "rtol": options.rtol, "workers": 1}
        return magnetion.Star(options.ion, options.B, options.T, ionized=options.ionized, **size)

    remember_atmospheres()
    with one_thread(), own_cache():
        unit = options.baseline or seconds(baseline.standard_workload)[0]
        print(f"baseline: {unit:.1f} s")
        star = speed(make, unit)
        if options.check:
            check(star, make, options.check)
