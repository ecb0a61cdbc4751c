"""Recover a hot spot's size and a pulsar's two angles from phase-resolved counts, with emcee.

    pip install emcee
    python examples/fit_pulse.py

The star is dark but for a cap on its north magnetic pole. Its counts are simulated in 16 bins of
phase and 12 of energy, for a detector of one effective area. The pulse alone is the same if the two
angles trade places, so the prior keeps the line of sight further from the spin than the axis is.
This writes fit_pulse.png, in half a minute.
"""

import emcee
import numpy as np
from matplotlib.figure import Figure
from scipy.special import xlogy

import magnetion

NAMES = "spot radius", "spin to sight", "spin to axis"
TRUE = np.array([8.0, 65.0, 30.0])  # degrees
KEV, PHASES = np.geomspace(0.3, 5, 13), np.linspace(0, 1, 17)
EXPOSURE = 1000 * 1e5  # cm^2 s
WALKERS, STEPS, BURN_IN = 12, 500, 200
ATLAS = magnetion.Atlas.hydrogen()


def expected(radius, to_sight, to_axis):
    """Counts [bin of phase, bin of energy]."""
    spot = magnetion.Spot(T=2e6, radius=f"{radius} deg")
    star = ATLAS.star(B="3e12 G", T=0, mass=1.4, radius=12, spots=[spot])
    spin = {"spin_to_sight": f"{to_sight} deg", "spin_to_axis": f"{to_axis} deg"}
    photons = star.photons(KEV, distance="500 pc", phase_edges=PHASES, **spin)
    return photons * EXPOSURE * np.diff(PHASES)[:, None]


random = np.random.default_rng(0)
counts = random.poisson(expected(*TRUE))


def log_posterior(values):
    radius, to_sight, to_axis = values
    if not (1 < radius < 40 and 0 < to_axis < to_sight < 90):
        return -np.inf
    model = expected(*values)
    return np.sum(xlogy(counts, model) - model)


sampler = emcee.EnsembleSampler(WALKERS, len(TRUE), log_posterior)
sampler.random_state = np.random.RandomState(0).get_state()
sampler.run_mcmc(random.uniform([4, 50, 10], [15, 80, 45], (WALKERS, len(TRUE))), STEPS)
samples = sampler.get_chain(discard=BURN_IN, flat=True)

figure = Figure(figsize=(11, 2.9), layout="constrained")
pulse, *panels = figure.subplots(1, 1 + len(TRUE))
light = counts.sum(axis=1)
pulse.errorbar((PHASES[:-1] + PHASES[1:]) / 2, light, np.sqrt(light), fmt=".", color="black")
pulse.stairs(expected(*np.median(samples, axis=0)).sum(axis=1), PHASES, baseline=None)
pulse.set(xlabel="phase (turns)", ylabel="counts")
for axes, name, true, found in zip(panels, NAMES, TRUE, samples.T, strict=True):
    print(f"{name}: {found.mean():.2f} +- {found.std():.2f} deg; simulated with {true:g}")
    axes.hist(found, 30)
    axes.axvline(true, color="black", linestyle="--")
    axes.set(xlabel=f"{name} (deg)", yticks=[])
figure.savefig("fit_pulse.png", dpi=120)
