"""Vary each constant that switches a formula or cuts off a pole, and see what a spectrum does.

    python benchmarks/vary_constants.py [part of a constant's name ...]

Each line gives one value of one constant in one gas. It has the change that 95% of the default
bins stay within, the largest change in any bin, and the share of the bins that change by more than
their error column; each for the worst polarization. No spectrum is refined. A constant matters if
that share passes 5%, which is what the error columns may miss.
"""

import sys
import time
import warnings
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest import mock

import numpy as np

import magnetion
from magnetion.api.results import ALPHA_NAMES
from magnetion.matter.bands import checked_spectrum, ions
from magnetion.matter.sampled import atoms
from magnetion.threads import one_thread

GASES = {  # ion, field, model, temperature, density
    "He": ("He+", 1e13, "e-adiabatic", 3e5, 30),  # both methods, centred and decentred
    "H": ("H", 3e12, "e-adiabatic", 2e5, 30),  # avoided crossings
    "C": ("C5+", 5.2e12, "exact", 2e4, 10),  # the weakest field of the fast method
    "Ne": ("Ne9+", 1e12, "e-adiabatic", 6e4, 30),  # slow motion alone, with long ladders
}

# module under matter.sampled: {constant: (its other values, the gases that reach it)}
CONSTANTS = {
    "slow.bands": {
        "FAR_SIDEBAND": ((0.4, 0.8), "He H"),
        "_STRONG": ((0.003, 0.03), "He H"),
        "_NEAR_CYCLOTRON": ((0.25, 0.75), "He H"),
    },
    "slow.sidebands": {"_SHARPNESS": ((2,), "H"), "_STRIDE": ((3,), "He"), "_RISE": ((28,), "H")},
    "slow.sample": {
        "_MIXES": ((1, 8), "H"),
        "_LINES": ((14,), "Ne"),
        "_DENSE": ((10**6,), "Ne"),
    },
    "slow.mixing": {"_LOWEST": ((6,), "He H"), "_MOST_NODES": ((200,), "H Ne")},
    "slow.wells": {"_ALL_BLOCKS": ((60,), "He"), "_INNER_BLOCKS": ((160,), "H")},
    "fast.sample": {
        "RANKS": ((4,), "He"),
        "_NEAR_CYCLOTRON": ((0.07, 0.3), "H"),
        "_SLOW_PHOTON": ((0.1, 0.4), "H"),
    },
    "fast.poles": {"_DEPTH": ((0.016,), "H")},
    "fast.unfolding": {"_BLOCKS": ((6,), "C"), "_FROM": ((0.003,), "C"), "_MOST": ((0.6,), "C")},
    "fast.channels": {
        "_RESOLVED": ((8,), "He"),
        "_SMALLEST": (((0.15, 0.3),), "C"),
        "_FOLDED_AT": ((0.4, 1.0), "C"),
        "_NEGLIGIBLE": ((3e-5,), "He"),
    },
    "continuum": {"CYCLOTRON_FLOOR": ((0.01, 0.04), "He H"), "_STEEP": ((0.03,), "H")},
    "atoms": {"_FAST_FIELD": ((120,), "C"), "_UNHELD": ((1e-5,), "He H")},
    "frozen_continuum": {
        "_SCALED_LEVELS": ((4,), "He"),
        "_NOISE": ((6e-5,), "He"),
        "_CLEAR": ((30,), "Ne"),
        "_FELT": ((20_000,), "C"),
        "_NEAR": ((1, 4), "He"),
        "_FAR": ((20,), "Ne"),
    },
}


@contextmanager
def changed(module, name, value):
    """The constant has this value in its module, and in those that import it."""
    home = sys.modules[f"magnetion.matter.{module}"]
    users = [x for key, x in sys.modules.items() if key.startswith("magnetion.") and name[0] != "_"]
    usual = getattr(home, name)
    with ExitStack() as stack:
        for each in {home, *(x for x in users if vars(x).get(name) is usual)}:
            stack.enter_context(mock.patch.object(each, name, value))
        yield usual


def spectrum(gas):
    """The cross sections and their errors, as [2, polarization, bin]."""
    name, B, model, T, density = GASES[gas]
    table = magnetion.Ion(name, B, model=model).thermal(T, density, workers=1).absorption()
    ends = ALPHA_NAMES.values()
    return np.array([[table[f"{x}_{end}"].value for end in ends] for x in ("sigma", "error")])


usual_spectrum, kept = cache(spectrum), {}


@contextmanager
def reusing(module):
    """Keep the block table and the coupled channels, unless this module goes into them."""

    def remembered(kind):
        def make(system, model, *rest):
            key = kind, system, model
            return kept.get(key) or kept.setdefault(key, kind(system, model, *rest))

        return make

    with ExitStack() as stack:
        if module != "frozen_continuum":
            stack.enter_context(mock.patch.object(ions, "BlockTable", remembered(ions.BlockTable)))
        if module not in ("fast.channels", "atoms"):
            channels = remembered(atoms.CoupledChannels)
            stack.enter_context(mock.patch.object(atoms, "CoupledChannels", channels))
        yield


def compare(found, usual):
    """Per cent, in the worst polarization: the change of 95% of the bins, of all, and the share."""
    rows = []
    for varied, sigma, error in zip(found[0], *usual, strict=True):
        if (seen := sigma > 1e-33).any():
            change = np.abs(varied - sigma)[seen]
            rows.append(
                [*np.quantile(change / sigma[seen], [0.95, 1]), np.mean(change > error[seen])]
            )
    return 100 * np.max(rows, axis=0)


def gases(wanted):
    for module, constants in CONSTANTS.items():
        for name, (values, names) in constants.items():
            if not any(each in f"{module}.{name}" for each in wanted):
                continue
            for gas in names.split():
                with reusing(None):
                    usual = usual_spectrum(gas)
                for value in values:
                    with reusing(module), changed(f"sampled.{module}", name, value) as old:
                        most, largest, beyond = compare(spectrum(gas), usual)
                    print(
                        f"{module}.{name} {old} -> {value} in {gas}: {most:.2f}%, {largest:.2g}%,",
                        f"{beyond:.1f}% of the bins{' MATTERS' * int(beyond > 5)}",
                        flush=True,
                    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread(), mock.patch.object(checked_spectrum, "_MOST_WORK", 0):
        gases(sys.argv[1:] or [""])
    print(f"{time.process_time():.0f} CPU s")
