"""Draw gases from the whole stated range and check each against a much finer calculation.

    python benchmarks/sweep_thermal.py [draws [first seed]]

The finer run samples N and the ladders of states twice as densely, keeps ten times weaker
lines, uses tighter bases, and couples the channels fully up to a larger N. Spectra are compared in
the default bins and in bins ten times as wide, with the default widths.
"""

import sys
import time
from contextlib import ExitStack
from unittest import mock

import numpy as np

import magnetion

COLUMNS = ("sigma_0", "sigma_plus", "sigma_minus")
FINER = {
    "sampling._FINEST": 1 / 72,
    "sampling._COARSEST": 1 / 16,
    "atoms._FAST_N": 30,
    "atoms._FAST_CHANNELS": 12,
    "slow_motion._WEAKEST": 1e-7,
    "slices.TOLERANCE": 1e-6,
    "longitudinal.TOLERANCE": 1e-6,
}


def draw(seed):
    """An ion, a field, a model, and three (T, density). Seed 0 is the README's example."""
    if seed == 0:
        return "He", 1e13, "exact", [(1e6, 10), (1e5, 100), (1e7, 0.01)]
    rng = np.random.default_rng(seed)

    def between(low, high):
        if rng.random() < 0.25:
            return float(rng.choice([low, high]))
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    name = ["He", "Li", "Be", "B", "C", "N", "O", "F", "Ne"][round(between(2, 10)) - 2]
    model = str(rng.choice(["exact", "coupled", "e-adiabatic"], p=[0.6, 0.2, 0.2]))
    return (
        name,
        between(1e12, 1e15),
        model,
        [(between(1e5, 1e7), between(0.01, 100)) for _ in "abc"],
    )


def spectra(name, gauss, model, conditions):
    ion = magnetion.Ion(name, gauss, model=model)
    gases = [ion.thermal(T, density) for T, density in conditions]
    return [(gas.log_partition_sum, gas.absorption()) for gas in gases]


def differences(table, truth):
    """For each polarization: the 95th percentile over bins, and the largest over wide bins."""
    widths = (table["energy_high"] - table["energy_low"]).value
    for column in COLUMNS:
        found, wanted = (each[column].value * widths for each in (table, truth))
        wide = [each.reshape(-1, 10).sum(axis=1) for each in (found, wanted)]
        yield (
            np.quantile(np.abs(found - wanted) / (wanted + 1e-300), 0.95),
            np.max(np.abs(wide[0] - wide[1]) / (wide[1] + 1e-300)),
        )


def main(draws=6, first=0):
    rows = []
    for seed in range(first, first + draws):
        case, start = draw(seed), time.process_time()
        found = spectra(*case)
        print(f"{seed}: {case[0]} {case[1]:.2g} G {case[2]}, {time.process_time() - start:.0f} s")
        with ExitStack() as stack:
            for name, value in FINER.items():
                stack.enter_context(mock.patch(f"magnetion.thermal.{name}", value))
            finer = spectra(*case)
        for (T, density), (log_Q, table), (true_log_Q, truth) in zip(
            case[3], found, finer, strict=True
        ):
            rows.append([abs(log_Q - true_log_Q), *np.ravel(list(differences(table, truth)))])
            shown = "  ".join(f"{100 * each:5.2f}" for each in rows[-1])
            print(f"   T={T:.1e} density={density:<7.2g} % off: {shown}", flush=True)
    print("Columns: Q; then for alpha = 0, +1, -1: 95% of the bins, and the worst wide bin")
    for label, row in (("median", np.median(rows, axis=0)), ("largest", np.max(rows, axis=0))):
        print(f"{label:8}", "  ".join(f"{100 * each:5.2f}" for each in row))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
