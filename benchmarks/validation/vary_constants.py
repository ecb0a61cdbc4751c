"""Vary each constant that switches a formula or cuts off a pole, and see what a spectrum does.

    python -m benchmarks.validation.vary_constants [part of a constant's name ...]

Each line gives one value of one constant in one gas. It has the change that 95% of the default
bins stay within, the largest change in any bin, and the share of the bins that change by more than
the two error columns in quadrature; each for the worst polarization. No spectrum is refined.
A constant matters if that share passes 5%, which is what the error columns may miss.

Four matter. `mixed_nodes` and `FAR_SIDEBAND` move cold hydrogen at 3e12 G by 3% to 4%, and
`fast_field` and `fast_ranks` move the far wings of ions' lines by 1% to 2%. In a plasma so cold and
dense that it is not valid, `_LEAST_CORE` moves alpha = +1 by up to 40% near the cyclotron lines.

The constants of the atmosphere's solver, whose names start with "atmosphere", are varied in three
atmospheres of hydrogen, and judged in their bright bins.
"""

import sys
import time
import warnings
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np

import magnetion
from benchmarks.own_cache import own_cache
from benchmarks.validation.sweep_thermal import columns, cut_off, resolved
from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.matter.bands import checked_spectrum, ions
from magnetion.matter.sampled import atoms
from magnetion.matter.sampled.resolution import RESOLUTIONS
from magnetion.threads import one_thread

GASES = {  # ion, field, model, temperature, density; and the arguments of any `cut_off`
    "He": ("He+", 1e13, "e-adiabatic", 3e5, 30),  # both methods, centred and decentred
    "H": ("H", 3e12, "e-adiabatic", 2e5, 30),  # avoided crossings
    "H14": ("H", 1e14, "e-adiabatic", 3e5, 100),  # the channels set where the fast method ends
    "wells": ("C5+", 2e13, "e-adiabatic", 4e7, 100, 70, 1.5),  # a centred and a decentred one
    "C": ("C5+", 5.2e12, "exact", 2e4, 10),  # the weakest field of the fast method
    "Ne": ("Ne9+", 1e12, "e-adiabatic", 6e4, 30),  # slow motion alone, in a weak field
    "few": ("He+", 3e13, "e-adiabatic", 3e6, 0.1, 5, 20),  # excited levels of the fast method
    "ladders": ("He+", 1e12, "e-adiabatic", 1e6, 30, 50, 1.5),  # long ones, all filled
    "wide": ("Ne9+", 1e13, "e-adiabatic", 4e7, 1, 1e9, 4),  # far from the axis, where G is faint
    "warmC": ("C5+", 5.2e12, "exact", 1e6, 10, 3, 1.5),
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
        "_MIXES": ((100,), "H"),
        "_LINES": ((14,), "Ne"),
        "_DENSE": ((10**6,), "ladders"),
    },
    "slow.mixing": {"_LOWEST": ((6,), "He H")},
    "slow.wells": {"_ALL_BLOCKS": ((60,), "He"), "_INNER_BLOCKS": ((160,), "wells")},
    "resolution": {
        "mixed_nodes": ((200,), "H"),
        "fast_field": ((120,), "C"),
        "fast_ranks": ((4,), "few"),
    },
    "fast.sample": {
        "_NEAR_CYCLOTRON": ((0.07, 0.3), "few"),
        "_SLOW_PHOTON": ((0.1, 0.4), "few"),
    },
    "fast.poles": {"_DEPTH": ((0.016,), "H")},
    "fast.unfolding": {
        "_BLOCKS": ((6,), "warmC"),
        "_FROM": ((0.003,), "C"),
        "_MOST": ((0.6,), "C"),
    },
    "fast.channels": {
        "_RESOLVED": ((8,), "He"),
        "_SMALLEST": (((0.15, 0.3),), "C"),
        "_FOLDED_AT": ((0.4, 1.0), "C"),
        "_NEGLIGIBLE": ((3e-5,), "He"),
    },
    "continuum": {"CYCLOTRON_FLOOR": ((0.01, 0.04), "He H few"), "_STEEP": ((0.03,), "H")},
    "atoms": {"_UNHELD": ((1e-5,), "H14")},
    "frozen_continuum": {
        "_SCALED_LEVELS": ((4,), "few"),
        "_NOISE": ((6e-5,), "He"),
        "_CLEAR": ((30,), "wide"),
        "_FELT": ((20_000,), "C"),
        "_NEAR": ((1, 4), "He"),
        "_FAR": ((20,), "wide"),
    },
}

# A plasma has no error columns, so its share is that of the bins that change by over 1%.
PLASMA = "He+", 8e12, "e-adiabatic", 1e5, 10
IN_PLASMAS = {
    "matter.plasma.bound_cyclotron": {"_CORE": (100, 400)},
    "matter.bands.widths": {"_LEAST_CORE": (0.006,), "_MOST_CORE": (0.2,)},
    "matter.bands.narrow_lines": {"_BROAD": (3e-5, 3e-4)},
}

ATMOSPHERES = (1e13, 1e6, "30 deg"), (1e14, 7e5, "0 deg"), (1e11, 3e6, "0 deg")
"""The second has a front, and the third Compton exchange."""
IN_ATMOSPHERES = {
    "diffusion": {
        "_THINNEST": 1e-7,
        "_BURIED": 500,
        "_COOLING": 1e-2,
        "_WARM": 5e5,
        "_SLOPE": 0.33,
    },
    "outline": {"STEP": 0.45, "_FROM_BELOW": 1e-4, "_ROUND": 20, "_WIDEST": 1.4, "_COOL": 0.4},
    "mesh": {
        "_FOR_EMISSION": 3.3,
        "_FOR_DIMMING": 3.0,
        "_FOR_CURVATURE": 3.0,
        "_FOR_SLOPE": 3.6,
        "_FOR_FRONT": 9.0,
        "_SPARSEST": 0.6,
        "_DENSEST": 3.3,
    },
    "iteration": {"_LONGEST": 0.15, "_MIXED": 3, "_COLDEST": 0.01, "_HIDDEN": 0.5, "_BOLD": 20},
    "residual": {"_SAMPLED": 200, "_FEW_RAYS": 0.2},
    "recoil": {
        "_HARDEST": 80,
        "_FAINTEST": 0.05,
        "_HIDDEN": 0.1,
        "_UNSEEN": 1e-3,
        "_NEAR_PLANCK": 0.2,
    },
    "brightness": {"_SPARE": 8, "_DARKEST": 100, "_THERMAL": 0.3},
    "energies": {"_LOWEST": 0.001, "_HIGHEST": 35, "_CORE": 5e-4, "_SHOWS": 0.05, "_STRAIGHT": 1},
}


@contextmanager
def changed(module, name, value):
    """The constant has this value in its module, and in those that import it."""
    home = sys.modules[f"magnetion.{module}"]
    users = [x for key, x in sys.modules.items() if key.startswith("magnetion.") and name[0] != "_"]
    if name in vars(RESOLUTIONS[0]):
        with resolved(replace(RESOLUTIONS[0], **{name: value})):
            yield getattr(RESOLUTIONS[0], name)
        return
    usual = getattr(home, name)
    with ExitStack() as stack:
        for each in {home, *(x for x in users if vars(x).get(name) is usual)}:
            stack.enter_context(mock.patch.object(each, name, value))
        yield usual


def spectrum(gas):
    """The cross sections and their errors, as [2, polarization, bin]."""
    name, B, model, T, density, *ends = GASES[gas]
    ion = magnetion.Ion(name, B, model=model)
    occupation = cut_off(ion, *ends) if ends else None
    return columns(ion.thermal(T, density, occupation=occupation, workers=1).absorption())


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


def report(label, found, usual):
    """Per cent, in the worst polarization: the change of 95% of the bins, of all, and the share."""
    rows = []
    errors = np.hypot(found[1], usual[1])
    for varied, sigma, error in zip(found[0], usual[0], errors, strict=True):
        if (seen := sigma > 1e-33).any():
            change = np.abs(varied - sigma)[seen]
            rows.append(
                [*np.quantile(change / sigma[seen], [0.95, 1]), np.mean(change > error[seen])]
            )
    most, largest, beyond = 100 * np.max(rows, axis=0)
    verdict = " MATTERS" * int(beyond > 5)
    print(f"{label}: {most:.2f}%, {largest:.2g}%, {beyond:.1f}% of the bins{verdict}", flush=True)


def gases(wanted):
    for module, constants in CONSTANTS.items():
        for name, (values, names) in constants.items():
            if not any(each in f"{module}.{name}" for each in wanted):
                continue
            for gas in names.split():
                with reusing(None):
                    usual = usual_spectrum(gas)
                for value in values:
                    with reusing(module), changed(f"matter.sampled.{module}", name, value) as old:
                        report(f"{module}.{name} {old} -> {value} in {gas}", spectrum(gas), usual)


def plasmas(wanted):
    name, B, model, T, density = PLASMA
    ion, usual = magnetion.Ion(name, B, model=model), None

    def absorption():
        plasma = ion.plasma(T, density, workers=1)
        table = plasma.opacity(edges=np.geomspace(1, 1e5, 1001))  # past w_minus
        sigma = np.array([table[f"absorption_{end}"].value for end in ALPHA_NAMES.values()])
        return sigma, 0.01 * sigma / np.sqrt(2)

    for module, constants in IN_PLASMAS.items():
        for constant, values in constants.items():
            for value in values * any(each in f"{module}.{constant}" for each in wanted):
                with reusing(None):
                    usual = usual or absorption()
                    with changed(module, constant, value) as old:
                        report(f"{module}.{constant} {old} -> {value}", absorption(), usual)


def atmospheres(wanted):
    def bright(ion, T_eff, inclination):
        edges = T_eff / 11604.5 * np.exp(np.arange(-2.3, 3.8, 0.05))
        found = ion.atmosphere(T_eff, 2e14, inclination=inclination, workers=1).spectrum(
            edges=edges
        )
        return np.array([found["flux"].value, found["error"].value])[:, None]

    for B, *surface in ATMOSPHERES:
        ion, usual = magnetion.Ion("H", B), None
        for module, constants in IN_ATMOSPHERES.items():
            for constant, value in constants.items():
                if any(each in (name := f"atmosphere.{module}.{constant}") for each in wanted):
                    usual = bright(ion, *surface) if usual is None else usual
                    power = usual[0, 0] * np.exp(0.05 * np.arange(usual.shape[-1]))
                    seen = power > 0.01 * power.max()
                    with changed(f"star.atmosphere.{module}", constant, value) as old:
                        found = bright(ion, *surface)
                    report(
                        f"{name} {old} -> {value} at {B:g} G", found[..., seen], usual[..., seen]
                    )


def far_sideband():
    """This constant matters, so the coupled channels judge each value, where both methods serve."""

    def sigma_0(**settings):
        atom = magnetion.Ion("H", 3e12, model="e-adiabatic")
        with resolved(replace(RESOLUTIONS[0], **settings)):
            gas = atom.thermal(1e6, 30, occupation=cut_off(atom, 4, 0.6), workers=1)
            return gas.absorption(bins=60)["sigma_0"].value

    truth = sigma_0(fast_channels=15, fewest_channels=10)
    for value in (0.2, 0.4, 0.6, 0.8):
        with changed("matter.sampled.slow.bands", "FAR_SIDEBAND", value):
            off = np.abs(sigma_0(fast_quanta=0) / truth - 1).max()
        print(f"FAR_SIDEBAND = {value}: sigma_0 is within {off:.1%} of the coupled channels'")


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread(), mock.patch.object(checked_spectrum, "_MOST_WORK", 0):
        wanted = sys.argv[1:] or [""]
        gases(wanted)
        plasmas(wanted)
        with own_cache():
            atmospheres(wanted)
        if any(each in "slow.bands.FAR_SIDEBAND" for each in wanted):
            far_sideband()
    print(f"{time.process_time():.0f} CPU s")
