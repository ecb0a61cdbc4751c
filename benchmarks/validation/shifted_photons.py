"""Check Compton exchange at the vacuum resonance, with photons that Doppler's effect shifts.

    python -m benchmarks.validation.shifted_photons [-B 1e14] [-T 5e6] [--energies 4000 7300]

These are the photons of `monte_carlo`, in an ionized gas under a normal field. Each scattering also
changes the energy, as an electron does that only moves along the field. With c = (mu - mu')^2/2,
a photon that is traced backwards and scores occupation numbers takes the step

    d ln E = c (3 kT + E)/mc^2 +- sqrt(2 c kT/mc^2),      and its weight grows by 4 c E/mc^2

The shift is far wider than the resonance, so a photon that scatters there leaves it. The energies
are a lattice. What rounding takes from a shift is given to the depth instead, so that the photon's
distance from its resonance is right.
"""

import argparse

import numba
import numpy as np
from numba.typed import List

import magnetion
from benchmarks.validation.monte_carlo import Photons, any_ray, flight
from benchmarks.validation.recoiling_photons import REST

STEP = 0.02  # of the lattice, in ln E
STEPS = np.arange(-12, 19)


def flux(atmosphere, ev, count, seed=0):
    """What leaves in the X mode, and its standard error; then the same without shifts."""
    energies = ev * np.exp(STEP * STEPS)
    every, start = [Photons(atmosphere, each) for each in energies], int(np.argmin(abs(STEPS)))
    layers, own = every[start].structure, every[start]
    cones = np.random.default_rng(seed).choice(len(own.weights), count, p=own.weights)
    mu = np.cos(own.angles[cones])
    tables, nodes = List(each.tables for each in every), List(each.nodes for each in every)
    kT = layers.kelvin / 11604.518
    scores = _scores(cones, mu, seed, start, energies, tables, nodes, layers.column, kT)
    scores *= 2 * np.pi * mu
    return (scores.mean(), scores.std() / np.sqrt(count)), own.flux(0, count, seed)


@numba.njit
def _scores(cones, mus, seed, start, energies, tables, nodes, columns, kT):
    np.random.seed(seed)  # noqa: NPY002
    random, normal = np.random.random, np.random.standard_normal  # noqa: NPY002
    scores = np.zeros(len(cones))
    for n in range(len(cones)):
        photon, weight, i = (cones[n], mus[n], 0, 0, 0, 0.0), 1.0, start
        while weight:
            (_, cell, part), alpha, weight, score = flight(photon, weight, tables[i])
            scores[n] += score * (energies[start] / energies[i]) ** 3
            column = nodes[i][cell] + part * (nodes[i][cell + 1] - nodes[i][cell])
            warmth, E = kT[min(np.searchsorted(columns, column), len(kT) - 1)], energies[i]
            while weight:  # the new ray and mode are as likely as their share at the new energy
                cone, mu, mode = any_ray(tables[i])
                c = (mu - photon[1]) ** 2 / (2 * REST)
                shift = c * (3 * warmth + E) + np.sqrt(2 * c * warmth) * normal()
                steps = int(np.floor(shift / STEP + random()))
                j = min(max(i + steps, 0), len(energies) - 1)
                there, edges = column * np.exp(2 * (steps * STEP - shift)), nodes[j]
                cell = min(np.searchsorted(edges, there) - 1, len(edges) - 2)
                if random() < tables[j][1][cell, cone, mode, alpha]:
                    zone = np.searchsorted(tables[j][5], cell, "right") - 1
                    part = min((there - edges[cell]) / (edges[cell + 1] - edges[cell]), 1.0)
                    photon, i = (cone, mu, mode, zone, cell, part), j
                    weight *= 1 + 4 * c * E
                    break
    return scores


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-B", default="1e14")
    parser.add_argument("-T", default="5e6")
    parser.add_argument("--energies", type=float, nargs="+", default=[4000, 7300])
    parser.add_argument("--photons", type=int, default=200_000)
    asked = parser.parse_args()
    atmosphere = magnetion.Ion("H", asked.B).atmosphere(asked.T, 2e14, ionized=True, workers=1)
    for ev in asked.energies:
        solved = atmosphere.spectrum(ev)["flux_X"].value[0]
        found = zip(("with", "without"), flux(atmosphere, ev, asked.photons), strict=True)
        for name, (photons, error) in found:
            apart = f"{solved / photons - 1:+.1%} +- {error / photons:.1%}"
            print(f"{ev:g} eV: the solver over the photons {name} shifts: {apart}", flush=True)


if __name__ == "__main__":
    main()
