"""Random requests over the whole range, each against a tighter run and a second method.

    python -m benchmarks.validation.sweep_continuum [--draws 200] [--first 0] [--size 40]
        [--weak|--resonances]

Half the draws are moving hydrogen, and half have alpha = -1, whose cross sections are the weakest.
Cross sections are compared with a much tighter run from a tighter bound state, with the length
form, and with the complex-scaled resolvent. The last two count where two runs of their own agree.
With --weak, every draw is for alpha = -1 under the electron's cyclotron energy, in the exact model
and a modest field, where the motion alone lets the state absorb. With --resonances, the poles are
compared with the cross section across them. A draw with more than --size coupled channels is drawn
again, because its checks take minutes; benchmarks/speed/photoionization.py --large checks such
cases one by one.
"""

import argparse
import math
import time
import warnings
from collections import Counter, defaultdict
from functools import partial

import numpy as np

import magnetion
from magnetion.api.atom.continuum import initial_of
from magnetion.atom.continuum import resonances
from magnetion.atom.continuum.selection import TOLERANCES, rough_size
from magnetion.atom.radiation.photoionization import BLUR, FLOOR, RTOL, Absorption
from magnetion.atom.radiation.poles import Strengths, profile, response
from magnetion.constants import BOHR_CM, FIELD_G, HARTREE_EV
from magnetion.inputs.momentum import largest_K
from magnetion.threads import one_thread

IONS = ["H", "He+", "He+", "Li2+", "C5+", "Ne9+", "Fe25+", "Zn29+"]
MODELS = ["exact", "exact", "exact", "coupled", "e-adiabatic", "adiabatic"]
TIGHT = 1e-7


def draw_state(rng):
    """An ion and one of its states."""
    model, moving_atom = rng.choice(MODELS), rng.random() < 0.5
    mass = rng.choice([None] * 6 + [100.0] + [math.inf] * (not moving_atom))
    B = 10 ** rng.choice([rng.uniform(7, 16), rng.uniform(10, 16), rng.uniform(10, 13), 16])
    name = "H" if moving_atom else rng.choice(IONS)
    ion = magnetion.Ion(name, float(f"{B:.3g}"), model=model, nuclear_mass=mass)
    level = {
        "parity": rng.choice(["even", "odd"]),
        "index": rng.choice([0, 0, 1, rng.integers(2, 8)]),
    }
    if moving_atom:
        K = math.sqrt(2 * ion._problem.system.g) * 10 ** rng.uniform(-1.5, rng.choice([0.5, 2]))
        return ion, ion.state(K=float(f"{min(K, 0.9 * largest_K(B)):.3g}"), **level)
    far = 5 if ion._problem.system.motion.coupled and B >= 1e12 else 3
    N = rng.choice([0, *rng.integers(1, 6, 2), rng.integers(-3, 0), 10 ** rng.uniform(0.7, far)])
    N = max(int(N), -(ion.n_minus_max if ion.n_minus_max is not None else 10))
    return ion, ion.state(N, **level)


def describe(ion, state):
    motion = f"N {state.N}" if state.K is None else f"K {state.K:g}"
    return (
        f"{ion.name} mass {ion.nuclear_mass:.5g} {ion.B:.3g} {ion.model} "
        f"({motion}, {state.parity}, {state.index})"
    )


def draw(rng):
    """An ion, a state, a polarization, and photon energies in atomic units."""
    ion, state = draw_state(rng)
    initial = initial_of(ion._problem.owning(state), state)
    absorption = Absorption(initial, int(rng.choice([-1, -1, 0, 1])))
    ground = ion.state(0).binding.value / HARTREE_EV
    top = (
        20 * ground
        if ion._problem.system.gamma_star >= 1
        else rng.uniform(1, 12) * ion._problem.system.w_minus
    )
    above = top * 10 ** np.array([rng.uniform(-6, -2), rng.uniform(-2, 0), 0])
    if rng.random() < 0.2:
        above[-1] = ion._problem.system.w_minus * rng.uniform(1, 3)
    return ion, state, absorption, np.sort(min(absorption.threshold, 1e7) + above)


def draw_weak(rng):
    """The same, for light that a state at rest in its main block could not absorb."""
    name = rng.choice(["H"] * 4 + ["He+", "Li2+", "C5+", "Fe25+"])
    B = FIELD_G * magnetion.Ion(name, 1e12).Z ** 2 * 10 ** rng.uniform(-0.3, 2)
    ion = magnetion.Ion(name, float(f"{B:.3g}"))
    motion = {"K": round(10 ** rng.uniform(-1, 1), 2)} if name == "H" else {"N": rng.integers(1, 4)}
    state = ion.state(**motion, parity=rng.choice(["even", "even", "odd"]))
    absorption = Absorption(initial_of(ion._problem.owning(state), state), -1)
    room = max(ion._problem.system.w_minus - absorption.threshold, 1e-3)
    return ion, state, absorption, absorption.threshold + room * np.sort(rng.uniform(0, 0.9, 2))


def size(absorption, photon):
    energy = absorption.initial.level.energy + photon
    try:
        absorption.check_limit(photon)
        return sum(each.size for each in absorption.layouts(energy, TOLERANCES[0]))
    except (magnetion.InputError, magnetion.ConvergenceError):
        return math.inf


def check_cross_sections(ion, state, absorption, photons):
    """Departures from each check, as shares of the stated tolerance."""
    sigma = ion.photoionization(state, photons * HARTREE_EV, absorption.alpha).value / BOHR_CM**2
    looser, tight = (absorption.for_pass(step, photons[0]) for step in (2, 3))
    found = {"tighter run": [], "length form": [], "second method": []}
    for photon, value in zip(photons, sigma, strict=True):
        length = bool(absorption.initial.needs_length_form(absorption.alpha, photon))
        near = photon * np.array([1 - BLUR, 1, 1 + BLUR])
        near = sum(tight.one_pass(near, TIGHT, length, total_only=True).values())
        gap = max(near.min() - value, value - near.max(), 0)
        if RTOL * near[1] > FLOOR or gap > FLOOR:
            found["tighter run"].append(gap / (RTOL * near[1] + FLOOR))
        if not length and RTOL * value > FLOOR and np.ptp(near) < RTOL * value:
            loose, fine = (
                sum(each.one_pass(np.array([photon]), tolerance, True, True).values())[0]
                for each, tolerance in ((looser, 10 * TIGHT), (tight, TIGHT))
            )
            if abs(fine - loose) < RTOL / 2 * fine:
                found["length form"].append(abs(value - fine) / (RTOL * fine + FLOOR))
    # The second method averages over high Rydberg resonances, so it is asked only clear of them.
    system, energy = absorption.initial.system, absorption.initial.level.energy + photons[-1]
    clear = all(
        not 0 < system.threshold(n, p) - energy < system.Z**2 / 200
        for layout in absorption.layouts(energy, TOLERANCES[0])
        for n, window in layout.windows.items()
        for p in window
    )
    if clear and not length and RTOL * sigma[-1] > FLOOR:
        loose, fine = (response(tight, photons[-1:], each)[0].imag for each in (3e-6, 3e-7))
        if abs(fine - loose) < RTOL / 2 * fine:
            found["second method"].append(abs(sigma[-1] - fine) / (RTOL * fine + FLOOR))
    return found


def check_resonances(ion, state, absorption, photons):
    """Without its poles, the cross section across a resonance is smooth to 1% of the peak.

    The pole may move by the 1e-4 to which its energy is stated.
    """
    initial = absorption.initial
    system, model, origin = initial.system, initial.model, initial.level.energy
    N, found = absorption.N, {"profile": []}
    searched = resonances.stretches(system, model, N, origin, highest_edge(absorption))[0][-2:]
    poles = resonances.find(
        system,
        model,
        N,
        absorption.parity,
        searched,
        Strengths(absorption.initial, (absorption.alpha,)),
    )
    centres, widths = poles.energies.real - origin, -2 * poles.energies.imag
    room = [np.partition(np.abs(np.r_[centres, 0, np.inf] - each), 1)[1] for each in centres]
    for i in np.flatnonzero((widths > 1e-6 * centres) & (30 * widths < room))[:3]:
        near = centres[i] + widths[i] * np.linspace(-1, 1, 7)
        length = bool(absorption.initial.needs_length_form(absorption.alpha, centres[i]))
        sigma = sum(absorption.one_pass(near, TIGHT, length, total_only=True).values())
        peaks = partial(
            profile, poles=poles.energies - origin, residues=poles.residues[:, absorption.alpha]
        )
        allowed = 0.01 * np.ptp(peaks(near)) + 1e-5 * abs(sigma - peaks(near)).max() + FLOOR
        shifts = min(1e-4 * centres[i], widths[i] / 2) * np.linspace(-1, 1, 1001)
        rests = np.transpose([sigma - peaks(near + shift) for shift in shifts])
        smooth = np.vander(np.linspace(-1, 1, 7), 3)
        wiggles = np.ptp(rests - smooth @ np.linalg.lstsq(smooth, rests)[0], axis=0)
        found["profile"].append(wiggles.min() / allowed)
    return found


def highest_edge(absorption):
    """The fourth edge of the final N, or its last."""
    system, model, N = absorption.initial.system, absorption.initial.model, absorption.N
    levels = range(
        system.motion.lowest_level(N), 12 if model.n_minus_max is None else model.n_minus_max + 1
    )
    edges = [system.threshold(n, p) for n in levels for p in system.motion.channels(N, n)[:4]]
    return sorted(edges)[:4][-1]


def suitable(absorption, photons, options):
    if math.isinf(absorption.threshold):
        return False
    if not options.resonances:
        return size(absorption, photons[-1]) <= options.size
    initial, edge = absorption.initial, highest_edge(absorption)
    searched = resonances.stretches(initial.system, initial.model, absorption.N, 0, edge)[0]
    if not searched or size(absorption, edge - initial.level.energy) > options.size:
        return False
    return rough_size(initial.system, initial.model, absorption.N, edge) <= resonances.CHANNELS_MAX


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("draws", 200), ("first", 0), ("size", 40)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--resonances", action="store_true")
    parser.add_argument("--weak", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    check = check_resonances if options.resonances else check_cross_sections
    counts, shares = Counter(), defaultdict(list)
    for number in range(options.first, options.first + options.draws):
        rng, start = np.random.default_rng([0, number]), time.process_time()
        while not suitable(*(case := (draw_weak if options.weak else draw)(rng))[2:], options):
            counts["drawn again"] += 1
        ion, state, absorption, photons = case
        name = f"{number}: {describe(ion, state)} alpha {absorption.alpha}"
        try:
            found = check(*case)
        except magnetion.ConvergenceError as error:
            counts["refused"] += 1
            print(f"{name}: REFUSED, {error}", flush=True)
            continue
        wrong = not all(share <= 1 for each in found.values() for share in each)
        counts.update(answered=1, wrong=int(wrong))
        for kind, each in found.items():
            shares[kind] += each
        shown = [np.round(each, 2).tolist() for each in found.values()]
        print(f"{name}: {shown}, {time.process_time() - start:.0f} s{' WRONG' * wrong}", flush=True)
    print(dict(counts))
    for kind, each in shares.items():
        print(
            f"{kind}: {len(each)} values, the worst at {max(each, default=0):.2f} of the tolerance"
        )


if __name__ == "__main__":
    with one_thread():
        main()
