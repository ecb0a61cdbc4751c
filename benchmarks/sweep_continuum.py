"""Random cross sections over the whole range, each against a tighter run and a second method.

    python benchmarks/sweep_continuum.py [--draws 200] [--seed 0] [--first 0] [--size 60]

A draw whose coupled channels would outnumber --size is drawn again, because its tighter run takes
minutes. benchmarks/photoionization_speed.py --large checks such cases one by one.
"""

import argparse
import math
import time
import warnings
from collections import Counter

import numpy as np

import magnetion
from magnetion.constants import BOHR_CM, FIELD_G, HARTREE_EV
from magnetion.continuum.selection import TOLERANCES
from magnetion.radiation.photoionization import BLUR, FLOOR, RTOL, Absorption
from magnetion.radiation.poles import response
from magnetion.radiation.sources import Initial
from magnetion.threads import one_thread

IONS = ["H", "He+", "He+", "Li2+", "C5+", "Ne9+", "Fe25+", "Zn29+"]
MODELS = ["exact", "exact", "exact", "coupled", "e-adiabatic", "adiabatic"]
TIGHT = 3e-8


def draw(rng):
    """An ion, a state, a polarization, and photon energies in atomic units."""
    model, mass = rng.choice(MODELS), rng.choice([None, None, None, 100.0, math.inf])
    B = 10 ** rng.choice([rng.uniform(7, 16), rng.uniform(10, 16), rng.uniform(12, 16), 16])
    ion = magnetion.Ion(rng.choice(IONS), float(f"{B:.3g}"), model=model, nuclear_mass=mass)
    far = 5 if ion._system.moving and B >= 1e12 else 3
    N = rng.choice([0, rng.integers(1, 6), rng.integers(-3, 0), 10 ** rng.uniform(0.7, far)])
    N = max(int(N), -(ion.n_minus_max if ion.n_minus_max is not None else 10))
    state = ion.state(N, rng.choice(["even", "odd"]), rng.choice([0, 0, 1, rng.integers(2, 8)]))
    initial = Initial(ion._system, ion._model, ion._precise_level(state))
    absorption = Absorption(initial, int(rng.integers(-1, 2)))
    ground = ion.state(0).binding.value / HARTREE_EV
    top = 20 * ground if ion._system.gamma_star >= 1 else rng.uniform(1, 12) * ion._system.w_minus
    above = top * 10 ** np.array([rng.uniform(-6, -2), rng.uniform(-2, 0), 0])
    if rng.random() < 0.2:
        above[-1] = ion._system.w_minus * rng.uniform(1, 3)
    return ion, state, absorption, np.sort(min(absorption.threshold, 1e7) + above)


def size(absorption, photons):
    energy = absorption.initial.level.energy + photons[-1]
    try:
        absorption.check_limit(photons[-1])
        return sum(each.size for each in absorption.layouts(energy, TOLERANCES[0]))
    except (magnetion.InputError, magnetion.ConvergenceError):
        return math.inf


def errors(ion, state, absorption, photons):
    """The worst departure from each check, as a share of the stated tolerance."""
    sigma = ion.photoionization(state, photons * HARTREE_EV, absorption.alpha).value / BOHR_CM**2
    if math.isinf(absorption.threshold):
        return math.inf if sigma.any() else 0.0, 0.0
    against_tight = []
    for photon, value in zip(photons, sigma, strict=True):
        length = bool(absorption.initial.needs_length_form(absorption.alpha, photon))
        near = photon * np.array([1 - BLUR, 1, 1 + BLUR])
        tight = sum(absorption.one_pass(near, TIGHT, length, total_only=True).values())
        gap = max(tight.min() - value, value - tight.max(), 0)
        against_tight.append(gap / (RTOL * tight[1] + FLOOR))
    # The second method averages over high Rydberg resonances, so it is asked only clear of them.
    system, energy = ion._system, absorption.initial.level.energy + photons[-1]
    clear = len(absorption.layouts(energy, TOLERANCES[0])) and all(
        not 0 < system.threshold(n, p) - energy < system.Z**2 / 200
        for layout in absorption.layouts(energy, TOLERANCES[0])
        for n, window in layout.windows.items()
        for p in window
    )
    if not clear or length:
        return max(against_tight), math.nan
    second = response(absorption, photons[-1:], 3e-7)[0].imag
    return max(against_tight), abs(sigma[-1] - second) / (RTOL * abs(second) + FLOOR)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("draws", 200), ("seed", 0), ("first", 0), ("size", 60)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    counts, worst = Counter(), np.zeros(2)
    for number in range(options.first, options.first + options.draws):
        rng, start = np.random.default_rng([options.seed, number]), time.process_time()
        while size(*(case := draw(rng))[2:]) > options.size:
            counts["drawn again"] += 1
        ion, state, absorption, photons = case
        name = (
            f"{number}: {ion.name} mass {ion.nuclear_mass:.5g} {ion._system.g * FIELD_G:.3g} G "
            f"{ion.model} ({state.N}, {state.parity}, {state.index}) alpha {absorption.alpha} "
            f"up to {photons[-1] * HARTREE_EV:.6g} eV"
        )
        try:
            found = np.array(errors(*case))
        except magnetion.ConvergenceError as error:
            counts["refused"] += 1
            print(f"{name}: REFUSED, {error}", flush=True)
            continue
        worst = np.fmax(worst, found)
        wrong = bool(not found[0] <= 1 or found[1] > 1)
        counts.update({"answered": 1, "wrong": wrong, "by second method": not np.isnan(found[1])})
        took = time.process_time() - start
        print(f"{name}: {found[0]:.2f} {found[1]:.2f}, {took:.0f} s{' WRONG' * wrong}", flush=True)
    print(dict(counts))
    print(f"worst share of the tolerance: {worst[0]:.2f} (tighter run), {worst[1]:.2f} (second)")


if __name__ == "__main__":
    with one_thread():
        main()
