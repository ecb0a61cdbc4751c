"""Measure the analytic formulas against the adiabatic model, and check their error estimates.

    python -m benchmarks.comparison.formula_errors

Prints their errors for He+. Then it sweeps ions, fields and states, and exits with an error
if a level is outside its `error`, or a strength is wrong by more than the limit with no warning.
"""

import itertools
import math
import sys
import warnings

import numpy as np

from magnetion import Ion, analytic
from magnetion.atom.analytic.accuracy import STRENGTH_LIMIT

FIELDS = (1e12, 1e13, 1e14, 1e15, 1e16)


def binding(N, n_plus, nu):
    return lambda ion: ion.state(N, n_plus=n_plus, nu=nu).binding.value


def size_z(N, n_plus, nu):
    return lambda ion: ion.state(N, n_plus=n_plus, nu=nu).size_z.value


def strength(N, n_plus, nu, nu_final):
    def measure(ion):
        upper = ion.state(N + 1, n_plus=n_plus + 1, nu=nu_final)
        return ion.line(ion.state(N, n_plus=n_plus, nu=nu), upper)["f"][0]

    return measure


def sigma(N, n_plus, nu, eps):
    """At the same final energy in both models, whose thresholds differ."""

    def measure(ion):
        units = analytic.scales(ion.B.value, ion.Z, ion.nuclear_mass)
        state = ion.state(N, n_plus=n_plus, nu=nu)
        photon = state.binding.value + units.cyclotron_eV + eps * units.rydberg_eV
        return ion.photoionization(state, photon, 1).value

    return measure


ROWS = {
    "Binding, (0, 0, 0)": binding(0, 0, 0),
    "Binding, (10, 0, 0)": binding(10, 0, 0),
    "Binding, (1000, 0, 0)": binding(1000, 0, 0),
    "Binding, (0, 0, 1)": binding(0, 0, 1),
    "Binding, (0, 0, 2)": binding(0, 0, 2),
    "`size_z`, (0, 0, 0)": size_z(0, 0, 0),
    "f, (0, 0, 0) to (1, 1, 0)": strength(0, 0, 0, 0),
    "f, (0, 0, 0) to (1, 1, 2)": strength(0, 0, 0, 2),
    "σ of (0, 0, 0), 1 Ry\\* above the edge": sigma(0, 0, 0, 1),
    "σ of (0, 0, 0), 100 Ry\\* above": sigma(0, 0, 0, 100),
    "σ of (3, 0, 0), 1 Ry\\* above": sigma(3, 0, 0, 1),
}


def both(name, B, **options):
    return [Ion(name, B, model=model, **options) for model in ("analytic", "adiabatic")]


def compare(measure, ions):
    """The formula's relative error, and whether it came with its warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        formula, numerical = map(measure, ions)
    return formula / numerical - 1, any("analytic" in str(each.message) for each in caught)


def print_table():
    print("| Quantity, (N, n_plus, nu) | " + " | ".join(f"{B:.0e} G" for B in FIELDS) + " |")
    print("|---" * (len(FIELDS) + 1) + "|")
    pairs = [both("He+", B) for B in FIELDS]
    for label, measure in ROWS.items():
        cells = [compare(measure, ions) for ions in pairs]
        text = (f"{float(f'{100 * error:.2g}'):+g}{' †' * warned}" for error, warned in cells)
        print(f"| {label} | " + " | ".join(text) + " |")


def sweep():
    """The true error over the estimate for each level, and the errors of unwarned strengths."""
    ratios, unwarned = [], []
    species = [("H", None), ("He+", None), ("He+", math.inf), ("C5+", None), ("Fe25+", None)]
    for (name, mass), B in itertools.product(species, (1e9, 1e11, *FIELDS)):
        ions = both(name, B, nuclear_mass=mass, rtol=1e-9)
        moving = ions[0].Z > 1 and mass is None
        channels = [(0, 0), (1, 1), (6, 6), (40, 40), (1000, 1000)]
        if moving:
            channels += [(1, 0), (4, 0), (8, 4), (1000, 0)] + [(100_000, 0)] * (B >= 1e12)
        for (N, n_plus), nu in itertools.product(channels, (9, 8, 2, 1, 0)):
            formula, numerical = (ion.state(N, n_plus=n_plus, nu=nu) for ion in ions)
            miss = abs(formula.binding - numerical.binding) - numerical.error
            ratios.append(float(miss / formula.error))
        if B < 1e12 or analytic.scales(B, ions[0].Z, math.inf).gamma_star < 1:
            continue  # the two levels of a line may change places
        for N, n_plus in (channel for channel in channels if channel[0] <= 40):
            measures = [strength(N, n_plus, *nus) for nus in ((0, 0), (0, 2), (2, 4), (1, 1))]
            measures += [sigma(N, n_plus, *each) for each in ((0, 0.1), (0, 100), (2, 1))]
            for measure in measures:
                error, warned = compare(measure, ions)
                unwarned += [abs(error)] * (not warned)
    return np.array(ratios), np.array(unwarned)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table()
    ratios, unwarned = sweep()
    print(f"\n{len(ratios)} levels: true error over `error` has", end=" ")
    print(f"median {np.median(ratios):.2f} and maximum {ratios.max():.3f}")
    print(f"{len(unwarned)} strengths with no warning: the worst is off by {unwarned.max():.0%}")
    sys.exit(int(ratios.max() > 1 or unwarned.max() > STRENGTH_LIMIT))
