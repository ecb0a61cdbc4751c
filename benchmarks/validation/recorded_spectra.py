"""Hard atmospheres against the spectra that an earlier solver gave for them.

    python -m benchmarks.validation.recorded_spectra [part of a case's name ...]

The spectra are those of tests/reference/recorded_spectra.csv. That solver shared the transfer and
the plasma with this one, but not its layers, its iteration or its table of plasmas. It had neither
screening nor Compton exchange, nor the electrons' thermal lines, which show in the hottest
ionized cases. All three are left out here.
"""

import csv
import sys
import time
import warnings
from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np

import magnetion
from benchmarks.own_cache import own_cache
from magnetion.matter.plasma import cyclotron

CASES = defaultdict(list)
with (Path(__file__).parents[2] / "tests" / "reference" / "recorded_spectra.csv").open() as file:
    for row in list(csv.reader(file))[1:]:
        CASES[" ".join(row[:6])].append([float(each) for each in row[6:]])


def changes(case):
    """The relative change of each recorded bin, and the sum of the two relative errors."""
    name, B, T, gravity, degrees, ionized = case.split()
    options = {"inclination": f"{degrees} deg", "ionized": ionized == "True", "workers": 1}
    options |= {"screening": False, "compton": False}
    edges = 8.617333262e-5 * float(T) * np.exp(np.arange(np.log(0.1), np.log(45), 0.05))
    with (
        warnings.catch_warnings(action="ignore", category=magnetion.ValidityWarning),
        mock.patch.object(cyclotron, "warmth", lambda kT: 1e-14 * kT)
        if options["ionized"]
        else nullcontext(),
    ):
        found = magnetion.Ion(name, B).atmosphere(T, gravity, **options).spectrum(edges=edges)
    bins, flux, error = np.transpose(CASES[case])
    found = found[bins.astype(int)]
    return found["flux"].value / flux - 1, error + found["error"].value / flux


if __name__ == "__main__":
    for case in (x for x in CASES if any(part in x for part in sys.argv[1:] or [""])):
        start = time.process_time()
        with own_cache():
            change, error = changes(case)
        print(
            f"{case:40}{time.process_time() - start:4.0f} s; the largest change is "
            f"{np.abs(change).max():.2%}, and {np.abs(change / error).max():.2f} of the errors",
            flush=True,
        )
