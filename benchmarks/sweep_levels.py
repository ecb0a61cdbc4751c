"""Draw requests from the whole stated range and check each against a much tighter run.

    python benchmarks/sweep_levels.py [draws [first seed]]

The tighter run also asks for more levels, so it searches a wider set of blocks and channels. A
missed or doubled level then shows as an error far above the tolerance.
"""

import math
import sys
import time
from collections import Counter
from typing import NamedTuple

import numpy as np

from magnetion.bound.solver import NumericalSolver
from magnetion.constants import FIELD_G
from magnetion.errors import ConvergenceError
from magnetion.system import Model, System
from magnetion.threads import one_thread


class Draw(NamedTuple):
    Z: int
    mass: float
    gauss: float
    model: Model
    Ns: list[int]
    parity: int
    count: int
    rtol: float


def draw(seed):
    """One request. Each quantity sits at an end of its range about one time in five."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        if rng.random() < 0.2:
            return float(rng.choice([low, high]))
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    Z = round(between(1.3, 30))
    mass = float(rng.choice([3650 * Z, between(100, 1e6), math.inf], p=[0.55, 0.33, 0.12]))
    gauss = between(1e7, 1e16)
    name = str(rng.choice(["exact", "coupled", "e-adiabatic", "adiabatic"], p=[0.55] + [0.15] * 3))
    limit = {"coupled": int(rng.integers(1, 7)), "e-adiabatic": 0}.get(name)
    N = round(between(1, 1001)) - 1
    if rng.random() < 0.12:
        N = -min(round(between(1, 10)), 10 if limit is None else limit)
    elif gauss >= 1e12 and Z > 1 and mass < math.inf and rng.random() < 0.2:
        N = round(between(1000, 100_000))
    Ns = list(range(N, N + 8)) if N < 100 and rng.random() < 0.1 else [N]
    count, rtol = round(between(1, 20)), between(1e-9, 1e-4)
    return Draw(Z, mass, gauss, Model(name, limit), Ns, int(rng.integers(2)), count, rtol)


def check(case):
    """The verdict, the largest true error over the quoted one, the size error, and the CPU time."""
    system = System(case.Z, case.mass, case.gauss / FIELD_G)
    start = time.process_time()
    try:
        found = NumericalSolver(system, case.model, case.rtol).levels(
            case.Ns, case.parity, case.count
        )[-1]
    except ConvergenceError as error:
        return f"refused ({error})", 0.0, 0.0, time.process_time() - start
    seconds = time.process_time() - start
    tight = NumericalSolver(system, case.model, max(case.rtol / 100, 5e-11))
    try:
        truth = tight.levels(case.Ns[-1:], case.parity, case.count + 2)[0]
    except ConvergenceError as error:
        return f"no tighter run ({error})", 0.0, 0.0, seconds
    pairs = list(zip(found, truth, strict=False))
    ratio = max(abs(a.binding - b.binding) / a.error for a, b in pairs)
    size = max(
        max(abs(a.size_z / b.size_z - 1), abs(a.size_perp / b.size_perp - 1)) for a, b in pairs
    )
    sound = ratio <= 1 and all(0 < a.error <= case.rtol * a.binding for a in found)
    return "passed" if sound and np.isfinite(size) else "wrong", ratio, size, seconds


def main(draws=500, first=0):
    verdicts, ratios, times = Counter(), [], []
    for seed in range(first, first + draws):
        case = draw(seed)
        verdict, ratio, size, seconds = check(case)
        verdicts[verdict.split(" (")[0]] += 1
        ratios.append(ratio)
        times.append(seconds)
        print(
            f"{seed:4d} {case.model.name:11} Z={case.Z:<2} m={case.mass:<8.3g} B={case.gauss:.1e} "
            f"N={case.Ns[-1]:<6} parity={case.parity} count={case.count:<2} rtol={case.rtol:.0e} "
            f"{seconds:5.1f} s  true/quoted={ratio:.1e} size={size:.0e} {verdict}",
            flush=True,
        )
    print(dict(verdicts), f"largest true/quoted error {max(ratios):.2f}")
    print(
        "CPU seconds: median {:.2f}, 90% {:.1f}, most {:.0f}".format(
            *np.quantile(times, [0.5, 0.9, 1])
        )
    )
    return verdicts["passed"] != draws


if __name__ == "__main__":
    with one_thread():
        sys.exit(main(*map(int, sys.argv[1:])))
