"""Random requests with dipole=False, each against a tighter pass and another form of the operator.

    python -m benchmarks.validation.beyond_dipole_sweep [--draws 30] [--first 0] [--size 20]
        [--lines]

States are drawn as in sweep_continuum.py. The length form checks `exact` cross sections, and the
form with velocities along the field checks the lines of every model. A cross section that needs
more than --size coupled channels, or whose wave changes by over 3 radians across the state, is
drawn again.
"""

import argparse
import time
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np

import magnetion
from benchmarks.validation.sweep_continuum import describe, draw, draw_state, size
from magnetion.api.atom.continuum import initial_of
from magnetion.atom.operators.rates import einstein_A
from magnetion.atom.operators.ray import Ray
from magnetion.atom.operators.wave import Form
from magnetion.atom.radiation import ray_lines
from magnetion.atom.radiation.images import transverse_size
from magnetion.atom.radiation.photoionization import FLOOR, RTOL
from magnetion.atom.radiation.ray_ionization import RayAbsorption
from magnetion.atom.radiation.ray_lines import Transition
from magnetion.constants import FINE_STRUCTURE
from magnetion.threads import one_thread


def draw_ray(rng):
    """Along the field, across it or oblique; O, X, circular or elliptical."""
    both = Ray.unpolarized(rng.choice([0, np.pi / 2, *rng.uniform(0, np.pi, 3)]))
    mixture = rng.choice([[1, 0], [0, 1], [1, 1j], rng.normal(size=2) + 1j * rng.normal(size=2)])
    vector = mixture / np.linalg.norm(mixture) @ np.array(both.polarizations)
    return Ray(both.angle, (tuple(vector.tolist()),))


def is_short(initial, photon):
    return FINE_STRUCTURE * photon * (transverse_size(initial) + initial.level.size_z) < 3


def cross_section(rng, options):
    """A name, and a function that returns the departures as shares of the tolerance."""
    while True:
        ion, state, dipole, photons = draw(rng)
        if options.model not in (None, ion.model):
            continue
        photon = photons[rng.integers(1, 3)]
        if size(dipole, photon) <= options.size and is_short(dipole.initial, photon):
            break
    light, photons = RayAbsorption.of(dipole.initial, draw_ray(rng)), np.array([photon])

    def check():
        (sigma,) = light.total(photons)
        other = replace(light, form=Form.LENGTH_ACROSS)
        (tight,) = sum(other.one_pass(3, photons, 3e-7, True).values())
        return sigma, abs(sigma - tight) / (RTOL * tight + FLOOR)

    return f"{describe(ion, state)} w {photon:.4g}, angle {light.ray.angle:.2f}", check


def line(rng, options):
    while True:
        ion, state = draw_state(rng)
        problem, lowest = ion._problem.owning(state), -(ion.n_minus_max or 0)
        motion = {"K": state.K} if state.K else {"N": max(state.N + rng.integers(-3, 4), lowest)}
        other = ion.state(**motion, parity=rng.choice(["even", "odd"]), index=rng.integers(2))
        lower, upper = sorted((state, other), key=lambda each: each.energy)
        transition = Transition(initial_of(problem, upper), initial_of(problem, lower))
        if upper.energy - lower.energy > 10 * upper.error and is_short(
            transition.initial, -transition.w
        ):
            break

    def check():
        rate = transition.rate()
        gap = abs(replace(transition, form=Form.LENGTH_ACROSS).rate() - rate)
        norm = transition.one_pass(1, [Ray.unpolarized(1.0)])[0, 1]
        if RTOL * rate < gap < einstein_A(-transition.w, 3 * ray_lines.FLOOR * norm):
            print(f"the forms differ by {gap / rate:.1e}, which is under the floor")
            return rate, 0.0
        return rate, gap / (RTOL * rate)

    return f"{describe(ion, upper)} to {describe(ion, lower).split('(')[1][:-1]}", check


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("draws", 30), ("first", 0), ("size", 20)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--lines", action="store_true")
    parser.add_argument("--model", help="draw this model only")
    options = parser.parse_args()
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    counts, worst = Counter(), 0
    for number in range(options.first, options.first + options.draws):
        rng, start = np.random.default_rng([1, number]), time.process_time()
        name, check = (line if options.lines else cross_section)(rng, options)
        try:
            value, share = check()
        except (magnetion.ConvergenceError, magnetion.InputError) as error:
            counts["refused"] += 1
            print(f"{number}: {name}: REFUSED, {error}", flush=True)
            continue
        wrong, worst = not share <= 1, max(worst, share)
        counts.update(answered=1, wrong=int(wrong))
        took = time.process_time() - start
        print(
            f"{number}: {name}: {value:.3g}, {share:.2f}, {took:.0f} s{' WRONG' * wrong}",
            flush=True,
        )
    print(f"{dict(counts)}; the worst at {worst:.2f} of the tolerance")


if __name__ == "__main__":
    with one_thread():
        main()
