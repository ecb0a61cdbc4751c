"""Draw gases from the whole stated range, and check that the error columns cover the true errors.

    python -m benchmarks.validation.sweep_thermal [gases] [states] [--draws 18] [--first 0]

`gases`: each draw is an ion, a field and a model, with three gases. For an ion the first is so
cold that few N matter, and its judge is the exact path, summed state by state. No such sum is
affordable for the others. Their judge samples N and the ladders three times as densely, puts
down ten times weaker lines exactly, and couples more channels; it shares the slow-motion method.

`states`: that method's own error, and that of the others, for single N against the exact path.
"""

import argparse
import time
import warnings
from contextlib import contextmanager
from unittest import mock

import numpy as np

import magnetion
from benchmarks.validation import exact_gas
from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.constants import BOHR_CM, HARTREE_EV, HARTREE_K
from magnetion.matter.bands import checked_spectrum, gathering, ions, narrow_lines
from magnetion.matter.sampled.resolution import Resolution
from magnetion.threads import one_thread

NAMES = ALPHA_NAMES.values()
IONS = ("He", "H", "C", "H", "Fe", "He", "Ne", "D", "O", "H", "Li", "Si", "H", "He", *"HTHH")
MODELS = ("exact", "e-adiabatic", "exact", "coupled", "exact", "adiabatic", "exact", "adiabatic")


@contextmanager
def resolved(resolution):
    """Ions that are first used in here have this one resolution, and are never refined."""
    with (
        mock.patch.object(ions, "RESOLUTIONS", (resolution,)),
        mock.patch.object(checked_spectrum, "RESOLUTIONS", (resolution,)),
    ):
        yield


@contextmanager
def finer(**settings):
    """The settings of the judge."""
    with (
        resolved(Resolution(1 / 90, 1 / 25, 1 / 40, 29, 12, 10, **settings)),
        mock.patch.object(gathering, "MAJOR", 1e-3),
        mock.patch.object(narrow_lines, "MOST_SHARP", 20_000),
    ):
        yield


def cut_off(ion, quanta, size_z):
    """An occupation that ends near these quanta, and near this length times Z in Bohr radii."""
    motion = exact_gas.problem_of(ion).system.motion

    def occupation(levels):
        moving = motion.quanta(np.asarray(levels[motion.symbol])) / quanta
        return np.exp(-(moving**8) - (ion.Z * levels["size_z"].value / size_z) ** 4)

    return occupation


def columns(table):
    """The cross sections and their errors, as [2, polarization, bin]."""
    return np.array([[table[f"{x}_{end}"].value for end in NAMES] for x in ("sigma", "error")])


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw(seed):
    rng, name = np.random.default_rng(seed), IONS[seed % len(IONS)]
    weakest = max(8e11, 1e10 * magnetion.Ion(name, 1e13).Z ** 2)
    B, model = float(f"{between(rng, weakest, 1e15):.2g}"), MODELS[seed % len(MODELS)]
    return rng, lambda: magnetion.Ion(name, B, model=model)


def judged_exactly(ion, T, density):
    """(found, error, truth) in the bins of the listed lines, and in a few of the continuum."""
    gas, problem = ion.thermal(T, density, workers=1), exact_gas.problem_of(ion)
    table, (levels, shares) = gas.absorption(width=0), exact_gas.populated(ion, T, density)
    edges = np.r_[table["energy_low"].value, table["energy_high"].value[-1]]
    lines, binding = exact_gas.exact_spectrum(ion, T, density, edges, 0), -levels[0].energy
    binding += problem.system.w_plus * problem.model.single_channel  # the edge of alpha = +1
    smooth = np.searchsorted(edges, binding * HARTREE_EV * np.array([1.4, 1.9, 2.6, 4, 7]))
    smooth = smooth[smooth < len(table) - 12]
    photons = (edges[smooth] + edges[smooth + 1]) / 2 / HARTREE_EV
    for name, alpha, sigma in zip(NAMES, ALPHA_NAMES, lines, strict=True):
        listed = [exact_gas.exact_lines(problem, each, alpha, 8)[1] for each in levels]
        complete = min(each[-1] for each in listed if len(each)) if any(map(len, listed)) else 0
        found, error = table[f"sigma_{name}"].value, table[f"error_{name}"].value
        under = edges[1:] < complete * HARTREE_EV
        yield found[under], error[under], sigma[under]
        weighty = [
            (x, share)
            for x, share in zip(levels, shares, strict=True)
            if share > 1e-3 * shares[min(1, len(shares) - 1)]
        ]
        truth = sum(
            share * exact_gas.exact_continuum(problem, x, alpha, photons) for x, share in weighty
        )
        yield found[smooth], error[smooth], truth * BOHR_CM**2


def gases(options):
    totals = {"exact": np.zeros(3), "finer": np.zeros(3)}

    def report(kind, label, parts, met=""):
        found, error, truth = (np.concatenate(each) for each in zip(*parts, strict=True))
        seen = np.maximum(found, truth) > 1e-33
        wrong, truth = np.abs(found - truth)[seen], truth[seen]
        counts = np.array([seen.sum(), (wrong <= error[seen]).sum(), (wrong <= 0.01 * truth).sum()])
        totals[kind] += counts
        covered, close = counts[1:] / counts[0]
        print(
            f"   {label} {kind}: {counts[0]} bins, {covered:.1%} covered,",
            f"{close:.1%} within 1% {met}",
            flush=True,
        )

    for seed in range(options.first, options.first + options.draws):
        (rng, make), start = draw(seed), time.process_time()
        ion = make()
        conditions = [(between(rng, 1e4, 4e7), between(rng, 1e-7, 1e3)) for _ in range(3)]
        print(f"{seed}: {ion.name} at {ion.B:.2g}, {ion.model}", flush=True)
        if ion.Z > 1:
            cyclotron = ion._problem.system.w_plus * (1 - 1 / ion.Z) * HARTREE_K
            T, density = max(1e4, min(cyclotron / 5, 2e5)), conditions.pop()[1]
            report("exact", f"{T:.1e} K, {density:.1e}", list(judged_exactly(ion, T, density)))
        tables = [ion.thermal(*each, workers=1).absorption() for each in conditions]
        with finer():
            ion = make()
            truths = [ion.thermal(*each, workers=1).absorption() for each in conditions]
        for (T, density), table, truth in zip(conditions, tables, truths, strict=True):
            parts = zip(*columns(table), columns(truth)[0], strict=True)
            met = "" if "off by" in table.meta["accuracy"] else "(no warning)"
            report("finer", f"{T:.1e} K, {density:.1e}", parts, met)
        print(f"   {time.process_time() - start:.0f} s")
    for kind, (bins, covered, close) in totals.items():
        if not bins:
            continue
        print(
            f"{kind}: {bins:.0f} bins, {covered / bins:.1%} covered, {close / bins:.1%} within 1%"
        )


def states(options):
    found = []
    for seed in range(options.first, options.first + options.draws):
        rng, make = draw(seed)
        ion = make()
        for quanta in (between(rng, 0.6, 5), between(rng, 5, 60), between(rng, 60, 5000)):
            try:
                each = exact_gas.state_by_state(ion, quanta, 0, 0, [1.5, 3])
            except (magnetion.InputError, magnetion.ConvergenceError) as error:
                print(f"{seed}: {quanta:.1f} quanta has no judge: {error}")
                continue
            found.append(each)
            worst = [100 * np.abs(x).max(initial=0) for x in each[1:]]
            print(
                f"{seed}: {ion.name} {ion.B:.2g} {ion.model}, {quanta:.1f} quanta:",
                f"% off {np.round(worst, 1)}",
                flush=True,
            )
    for name, parts in zip(exact_gas.Departures._fields, zip(*found, strict=True), strict=True):
        off = 100 * np.abs(np.concatenate([np.ravel(x) for x in parts]))
        print(
            f"{name}: {len(off)} values; % off at the median, 95% and worst:",
            np.quantile(off, [0.5, 0.95, 1]).round(3),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=["gases", "states"])
    parser.add_argument("--draws", type=int, default=len(IONS))
    parser.add_argument("--first", type=int, default=0)
    chosen = parser.parse_args()
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        for part in chosen.parts:
            {"gases": gases, "states": states}[part](chosen)
