"""Draw plasmas from the whole stated range, and check that every result is finite and positive.

    python -m benchmarks.validation.sweep_plasma [fields [plasmas at each [first seed]]]

The default is 20 fields of 50 plasmas. A quarter of all values are at an end of their range. The
photons include each resonance exactly, and the rays lie along, across and oblique to the field.
Every fifth plasma's Rosseland means are found again at a tenth of the tolerance, and all its means
with the thresholds that sort the lines 100 times tighter, which must move them by under 3%.
"""

import sys
import time
import warnings
from unittest import mock

import astropy.units as u
import numpy as np

import magnetion
from magnetion.inputs import plasma_range
from magnetion.matter.bands import gathering, narrow_lines
from magnetion.matter.optics import means

IONS = ["H", "He", "H", "C", "H", "He", "D", "O", "He", "Fe"]
MEANS = ("rosseland_parallel", "rosseland_perp", "planck_mean")
SIGNED = ("chi_", "e_")


def between(rng, low, high):
    if rng.random() < 0.25:
        return float(rng.choice([low, high]))
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def faults(plasma, rng):
    """The names of the results that are not what they must be."""
    meta, resonance = plasma.opacity(100).meta, plasma.vacuum_resonance
    special = [meta["ion_cyclotron_eV"], meta["plasma_energy_eV"], *meta["ionization_edges_eV"]]
    special += [n * meta["electron_cyclotron_eV"] for n in (1, 2, 3)]
    special += [] if resonance is None else [resonance.value]
    low, high = plasma_range.PHOTON_EV
    energies = np.r_[np.geomspace(low, high, 400), np.clip(special, low, high)]
    angles = (0, 90, rng.uniform(0, 180))
    tables = [plasma.opacity(energies), plasma.opacity(bins=100)]
    tables += [plasma.modes(energies, f"{angle} deg") for angle in angles]

    values = [(name, np.asarray(table[name])) for table in tables for name in table.colnames]
    found = {name for name, x in values if not np.isfinite(x).all()}
    found |= {name for name, x in values if not name.startswith(SIGNED) and x.min() < 0}
    kT = plasma.T.to(u.eV, u.temperature_energy())
    overflows = plasma.plasma_energy > 600 * kT  # the means then leave the range of a float
    for name in (*MEANS, "electron_density"):
        value = getattr(plasma, name).value
        if not (0 < value < np.inf or (overflows and value >= 0)):
            found.add(name)
    if not 0 <= plasma.ground_fraction <= plasma.intact_fraction <= plasma.bound_fraction <= 1:
        found.add("the fractions")
    if not np.isfinite(plasma.pressure):
        found.add("pressure")
    return sorted(found)


def with_tighter_thresholds(ion, plasma):
    """The largest relative change of a mean."""
    with (
        mock.patch.object(gathering, "MAJOR", gathering.MAJOR / 100),
        mock.patch.object(narrow_lines, "MOST_SHARP", narrow_lines.MOST_SHARP * 100),
        mock.patch.object(narrow_lines, "MOST_RESONANCES", narrow_lines.MOST_RESONANCES * 100),
    ):
        tight = ion.plasma(plasma.T, plasma.density, workers=1)
        finer = [getattr(tight, name).value for name in MEANS]
    usual = [getattr(plasma, name).value for name in MEANS]
    return max(abs(a / b - 1) for a, b in zip(usual, finer, strict=True) if b)


def main(fields=20, each=50, first=0):
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    failed, worst, sorted_worst = 0, 0.0, 0.0
    for seed in range(first, first + fields):
        rng, name, start = np.random.default_rng(seed), IONS[seed % len(IONS)], time.process_time()
        weakest = max(plasma_range.GAUSS[0], 1e10 * magnetion.Ion(name, 1e13).Z ** 2)
        ion = magnetion.Ion(name, between(rng, weakest, plasma_range.GAUSS[1]))
        for i in range(each):
            T, density = between(rng, *plasma_range.KELVIN), between(rng, *plasma_range.DENSITY)
            try:
                plasma = ion.plasma(T, density, workers=1)
                found = faults(plasma, np.random.default_rng([seed, i]))
                if i % 5 == 0 and np.isfinite(plasma.rosseland_perp + plasma.rosseland_parallel):
                    usual = means.rosseland_means(plasma.medium)
                    finer = means.rosseland_means(plasma.medium, means.TOLERANCE / 10)
                    error = np.abs(np.divide(usual, finer) - 1).max()
                    worst = max(worst, error)
                    found += [f"the Rosseland mean is {error:.1%} off"] * bool(error > 0.01)
                    change = with_tighter_thresholds(ion, plasma)
                    sorted_worst = max(sorted_worst, change)
                    found += [f"tighter thresholds move a mean {change:.1%}"] * bool(change > 0.03)
            except (magnetion.ConvergenceError, ArithmeticError, ValueError, Warning) as error:
                found = [repr(error)]
            if found:
                failed += 1
                print(f"  FAILED {ion!r}.plasma({T!r}, {density!r}): {', '.join(found)}")
        print(f"{seed}: {ion.name} at {ion.B:.3g}, {time.process_time() - start:.0f} s", flush=True)
    print(f"{failed} of {fields * each} plasmas failed; Rosseland means moved by up to {worst:.2%}")
    print(f"tighter thresholds moved the means by up to {sorted_worst:.2%}")
    return failed


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
