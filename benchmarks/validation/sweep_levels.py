"""Draw requests from the whole stated range and check each against a much tighter run.

    python -m benchmarks.validation.sweep_levels [--lines] [draws [first seed]]

The tighter run also asks for more levels, so it searches a wider set of blocks and channels. A
missed or doubled level then shows as an error far above the tolerance. Even seeds draw an ion or
an atom at rest, and odd ones hydrogen with a pseudomomentum. With --lines, the oscillator strengths
among the lowest levels of each draw are checked against their `f_error` instead.
"""

import math
import sys
import time
from collections import Counter
from typing import NamedTuple

import numpy as np

from magnetion.atom.bound.resolution import depth
from magnetion.atom.bound.solver import NumericalSolver
from magnetion.atom.radiation.lines import absorption_lines
from magnetion.atom.system import Model, System
from magnetion.constants import FIELD_G
from magnetion.errors import ConvergenceError
from magnetion.inputs.limits import RTOL_MIN
from magnetion.inputs.momentum import largest_K
from magnetion.threads import one_thread


class Draw(NamedTuple):
    Z: int
    mass: float
    gauss: float
    model: Model
    Ns: list[float]
    parity: int
    count: int
    rtol: float
    drifting: bool = False

    @property
    def system(self):
        return System(self.Z, self.mass, self.gauss / FIELD_G, self.drifting)


def draw(seed):
    """One request. Each quantity sits at an end of its range about one time in five."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        if rng.random() < 0.2:
            return float(rng.choice([low, high]))
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    Z = round(between(1.3, 30))
    mass = float(rng.choice([3650 * Z, between(100, 1e6), math.inf], p=[0.55, 0.33, 0.12]))
    gauss = between(1e6, 1e16)
    name = str(rng.choice(["exact", "coupled", "e-adiabatic", "adiabatic"], p=[0.55] + [0.15] * 3))
    limit = {"coupled": int(rng.integers(1, 7)), "e-adiabatic": 0}.get(name)
    N = round(between(1, 1001)) - 1
    if rng.random() < 0.12:
        N = -min(round(between(1, 10)), 10 if limit is None else limit)
    elif gauss >= 1e12 and Z > 1 and mass < math.inf and rng.random() < 0.2:
        N = round(between(1000, 100_000))
    Ns = list(range(N, N + 8)) if N < 100 and rng.random() < 0.1 else [N]
    count, rtol = round(between(1, 20)), between(1e-9, 1e-2)
    if seed % 2:
        return _moving_atom(rng, between, Model(name, limit), count, rtol)
    return Draw(Z, mass, gauss, Model(name, limit), Ns, int(rng.integers(2)), count, rtol)


def _moving_atom(rng, between, model, count, rtol):
    """Half of the K lie among the avoided crossings, where K^2/2m is about the binding at rest."""
    mass = float(rng.choice([1836.15267, 3670.48297, 5496.92154, between(100, 1e6)]))
    gauss = between(1e10, 1e16) if rng.random() < 0.85 else between(1e6, 1e10)
    at_rest = depth(System(1, mass, gauss / FIELD_G), model, 0)
    largest = largest_K(gauss)
    K = min(math.sqrt(2 * mass * at_rest) * rng.uniform(0.2, 2.5), largest)
    if rng.random() < 0.5:
        K = between(1e-7 * largest, largest)
    Ks = list(K * np.linspace(0.8, 1, 8)) if rng.random() < 0.15 else [K]
    return Draw(1, mass, gauss, model, Ks, int(rng.integers(2)), count, rtol, True)


def check_lines(case):
    """As `check`, for f among three levels of each parity; the size error is f's relative one."""
    start, N, found = time.process_time(), case.Ns[-1], []
    for rtol in (RTOL_MIN, 5e-11):
        solver = NumericalSolver(case.system, case.model, rtol)
        Ns = sorted({N, case.system.motion.final(N, 1)})
        try:
            lines = absorption_lines(solver, Ns, 3 + len(found), [-1, 0, 1])[0]
        except ConvergenceError as error:
            return f"refused ({error})", 0.0, 0.0, time.process_time() - start
        found.append({(x.alpha, _name(x.lower), _name(x.upper)): x for x in lines})
    pairs = [(line, found[1][key]) for key, line in found[0].items() if key in found[1]]
    ratio = max((abs(a.f - b.f) / a.f_error for a, b in pairs), default=0.0)
    off = max((abs(a.f / b.f - 1) for a, b in pairs if b.f > 1e-4), default=0.0)
    return "passed" if ratio <= 1 else "wrong", ratio, off, time.process_time() - start


def _name(level):
    return level.N, level.parity, level.index


def check(case):
    """The verdict, the largest true error over the quoted one, the size error, and the CPU time."""
    system, start = case.system, time.process_time()
    try:
        found = NumericalSolver(system, case.model, case.rtol).levels(
            case.Ns, case.parity, case.count
        )[-1]
    except ConvergenceError as error:
        return f"refused ({error})", 0.0, 0.0, time.process_time() - start
    seconds = time.process_time() - start
    tight = NumericalSolver(system, case.model, np.clip(case.rtol / 100, 5e-11, 1e-7))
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


def main(check, draws=500, first=0):
    verdicts, ratios, times = Counter(), [], []
    for seed in range(first, first + draws):
        case = draw(seed)
        verdict, ratio, size, seconds = check(case)
        verdicts[verdict.split(" (")[0]] += 1
        ratios.append(ratio)
        times.append(seconds)
        print(
            f"{seed:4d} {case.model.name:11} Z={case.Z:<2} m={case.mass:<8.3g} B={case.gauss:.1e} "
            f"{case.system.motion.symbol}={case.Ns[-1]:<8.6g} parity={case.parity} "
            f"count={case.count:<2} rtol={case.rtol:.0e} "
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
        numbers = [int(word) for word in sys.argv[1:] if word != "--lines"]
        sys.exit(main(check_lines if "--lines" in sys.argv else check, *numbers))
