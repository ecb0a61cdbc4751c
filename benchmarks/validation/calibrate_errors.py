"""Find what each number of `matter/sampled/calibration.py` must be for the errors to hold.

    python -m benchmarks.validation.calibrate_errors [states] [methods] [sampling]

`states`: the numbers that single states fix, against the exact path.

`methods`: those of the slow-motion method. It is made to serve a few small N, where the coupled
channels can judge it.

`sampling`: those that turn the change from the rough spectrum into an error. The judge is that of
sweep_thermal.py with more surfaces mixed, and none of these gases is in that sweep.

The last two scale one number at a time, and print the share of the bins that lie within their error
column: in all gases together, and in the worst polarization of the worst gas. The aim is 95%.
"""

import sys
import time
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np

import magnetion
from benchmarks.validation import exact_gas
from benchmarks.validation.sweep_thermal import columns, cut_off, finer, resolved
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.longitudinal import level_counts
from magnetion.matter.sampled.resolution import RESOLUTIONS
from magnetion.matter.sampled.rydberg import RydbergSample
from magnetion.threads import one_thread

SCALES = (0.01, 0.5, 1, 2)

TRUNCATED = [
    ("Ne9+", 1e12, 1),
    ("Ne9+", 1e12, 3),
    ("C5+", 2e12, 1),
    ("C5+", 2e12, 5),
]  # n_minus_max
CLASSICAL = [("He+", 1e15, N) for N in (0, 100, 3000, 10**5)]  # only n_plus = 0 is bound

# ion, field, temperature, density, and the quanta at which the occupation is cut off
FEW_QUANTA = [
    ("He+", 1e12, 2e5, 10, 5),
    ("He+", 5e12, 1e6, 10, 5),
    ("C5+", 2e13, 3e6, 300, 5),
    ("H", 1e13, 1e6, 10, 0.6),
]
OF_METHODS = [
    "UNMIXED_SHARE",
    "MOST_MOVED",
    "COHERENT_SHARE",
    "INTERFERENCE",
    "INTERFERING_CHANNELS",
]

# ion, field, and the temperature and density of each gas
WHOLE = [
    ("H", 4e12, [(1e5, 10), (4e5, 3), (2e6, 30)]),
    ("H", 3e13, [(3e5, 30), (1e6, 3), (5e6, 100)]),
    ("He+", 3e13, [(3e5, 3), (1e6, 30), (5e6, 10)]),
]
OF_SAMPLING = [
    *("BASIS_ERROR", "LINE_SHIFT", "ROUGH_TRIANGLE", "ROUGH_SHIFT", "NOISE_ONSET", "NOISE_FACTOR"),
    *("ION_FACTORS", "ION_NEIGHBOURS", "ATOM_FACTORS", "ATOM_NEIGHBOURS", "ATOM_WIDTH_ERRORS"),
]


def states():
    power, factors = calibration.TRUNCATION_POWER, []
    for name, B, top in TRUNCATED:
        ion = magnetion.Ion(name, B, model="coupled", n_minus_max=top)
        found = exact_gas.state_by_state(ion, 0, 0, 0, [0.5, 1.5, 3])
        off = np.abs(found.continuum[1:]).max()
        factors.append(off * ion._problem.system.gamma_star * (top + 1) ** power)
    print(f"TRUNCATION_FACTOR = {calibration.TRUNCATION_FACTOR}; needed", np.round(factors, 2))

    errors = []
    for name, B, N in CLASSICAL:
        problem = magnetion.Ion(name, B, model="e-adiabatic")._problem
        rank = level_counts(problem.system)[0]
        sample = RydbergSample(BlockTable(problem.system, problem.model), N)
        pair = [problem.solver.levels([N], parity, rank + 1)[0][rank] for parity in (0, 1)]
        exact = np.mean([exact_gas.exact_lines(problem, x, 0, rank + 2)[2][0] for x in pair])
        errors.append(sample.transitions().absorption[0].lines.f[0] / exact - 1)
    print(f"CLASSICAL_ERROR = {calibration.CLASSICAL_ERROR}; needed", np.abs(errors).round(3))


def scaled(value, scale):
    if isinstance(value, dict):
        return {key: each * scale for key, each in value.items()}
    return max(1, round(value * scale)) if isinstance(value, int) else value * scale


def coverage(tables, truths):
    """Per cent of the bins within their error: of all, and of the worst gas and polarization."""
    counts = []
    for table, truth in zip(tables, truths, strict=True):
        for sigma, error, true in zip(*columns(table), columns(truth)[0], strict=True):
            seen = np.maximum(sigma, true) > 1e-33
            counts.append([(np.abs(sigma - true) <= error)[seen].sum(), seen.sum()])
    covered, bins = np.array([each for each in counts if each[1]]).T
    return f"{100 * covered.sum() / bins.sum():.1f}/{100 * (covered / bins).min():.0f}"


def scan(names, spectra, truths):
    print(f"{'times':>22}", *(f"{each:>9}" for each in SCALES))
    usual = coverage(spectra(), truths)
    for name in names:
        row = []
        for scale in SCALES:
            with mock.patch.object(calibration, name, scaled(getattr(calibration, name), scale)):
                row.append(usual if scale == 1 else coverage(spectra(), truths))
        print(f"{name:>22}", *(f"{each:>9}" for each in row), flush=True)


def methods():
    def spectra(resolution):
        for name, B, T, density, last in FEW_QUANTA:
            ion = magnetion.Ion(name, B, model="e-adiabatic")
            occupation = cut_off(ion, last, 1.5)
            with resolved(resolution):
                yield ion.thermal(T, density, occupation=occupation, workers=1).absorption()

    truths = list(spectra(replace(RESOLUTIONS[0], fast_channels=13, fewest_channels=10)))
    scan(OF_METHODS, lambda: list(spectra(replace(RESOLUTIONS[0], fast_quanta=0))), truths)


def sampling():
    def spectra(ions):
        pairs = zip(ions, WHOLE, strict=True)
        return [
            ion.thermal(*x, workers=1).absorption() for ion, (*_, gases) in pairs for x in gases
        ]

    def fresh():
        return [magnetion.Ion(name, B, model="e-adiabatic") for name, B, _ in WHOLE]

    with finer(mixed_nodes=200):
        truths = spectra(fresh())
    with resolved(RESOLUTIONS[0]):
        ions = fresh()
        scan(OF_SAMPLING, lambda: spectra(ions), truths)


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        for part in sys.argv[1:] or ("states", "methods", "sampling"):
            {"states": states, "methods": methods, "sampling": sampling}[part]()
    print(f"{time.process_time():.0f} CPU s")
