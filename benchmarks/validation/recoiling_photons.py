"""Check Compton exchange with Monte Carlo photons that recoil on Maxwellian electrons.

    python -m benchmarks.validation.recoiling_photons [-T 1e7] [--gravity 2e14] [--photons 400000]

The field is 1e10 G, so X rays are far over the cyclotron energy, and scatter as without a field.
Only the temperatures and the mean opacities are taken from the solver. There is no Kompaneets
equation here: each scattering is Thomson's in the electron's frame, with Compton's recoil.

Photons are traced backwards, and score the occupation number n of Planck's light where they are
absorbed. By detailed balance, a scattering from E to E' multiplies their weight by

    exp(D) + n(E) [exp(D) - 1],        D = (E' - E)/kT

The second term is induced scattering, for which the light is taken to be Planck's.
"""

import argparse

import numba
import numpy as np
from scipy import constants

import magnetion
from magnetion.api.star.atmosphere import model_of

REST = constants.m_e * constants.c**2 / constants.e
EV = np.geomspace(300, 3e5, 700)
CELLS = 600
FLUX = (
    2e3 * np.pi * constants.e**4 / (constants.h**3 * constants.c**2)
)  # per E^3 n, in erg/s/cm^2/eV


def flux(atmosphere, ev, count, seed=0, recoil=True):
    """What leaves the surface at one energy, and its standard error."""
    layers = model_of(atmosphere).structure
    edges = np.geomspace(*layers.column[[0, -1]], CELLS)
    middles = np.sqrt(edges * np.r_[edges[0], edges[:-1]])
    kelvin = np.exp(np.interp(np.log(middles), np.log(layers.column), np.log(layers.kelvin)))
    opacity = layers.matter.layers(kelvin, layers.surface.gravity * middles).opacity(EV)
    means = (np.ascontiguousarray(each.mean(axis=-1)) for each in opacity[:2])
    scores = _scores(float(ev), count, seed, recoil, np.r_[0, edges], kelvin / 11604.518, *means)
    return FLUX * ev**3 * scores.mean(), FLUX * ev**3 * scores.std() / np.sqrt(count)


@numba.njit
def _isotropic():
    vector = np.random.randn(3)  # noqa: NPY002
    return vector / np.sqrt(np.sum(vector**2))


@numba.njit
def _boosted(E, ray, beta):
    """The energy and direction of a photon, in a frame that moves with `beta`."""
    gamma, along = 1 / np.sqrt(1 - np.sum(beta**2)), np.sum(beta * ray)
    doppler = gamma * (1 - along)
    return E * doppler, (ray + beta * gamma * (gamma * along / (gamma + 1) - 1)) / doppler


@numba.njit
def _scattered(E, ray, kT, recoil):
    random = np.random.random  # noqa: NPY002
    while True:  # an electron is met as often as it approaches
        momentum = np.random.randn(3) * np.sqrt(kT / REST) * recoil  # noqa: NPY002
        beta = momentum / np.sqrt(1 + np.sum(momentum**2))
        if 2 * random() < 1 - np.sum(beta * ray):
            break
    E, ray = _boosted(E, ray, beta)
    while True:
        new = _isotropic()
        cosine = np.sum(new * ray)
        if 2 * random() < 1 + cosine**2:
            return _boosted(E / (1 + recoil * E / REST * (1 - cosine)), new, -beta)


@numba.njit
def _scores(ev, count, seed, recoil, edges, kT, absorption, scattering):
    np.random.seed(seed)  # noqa: NPY002
    random, scores = np.random.random, np.zeros(count)  # noqa: NPY002
    per_log = (len(EV) - 1) / np.log(EV[-1] / EV[0])
    for n in range(count):
        mu = np.sqrt(random())  # positive downwards
        E, ray, m, cell, weight = ev, np.array([np.sqrt(1 - mu * mu), 0, mu]), 0.0, 0, 1.0
        while True:
            place = min(max(np.log(E / EV[0]) * per_log, 0.0), len(EV) - 1.001)
            i, part, left = int(place), place % 1, -np.log(random()) * abs(ray[2])
            while 0 <= cell < len(kT):
                k = absorption[cell, i] * (1 - part) + absorption[cell, i + 1] * part
                kappa = k + scattering[cell, i] * (1 - part) + scattering[cell, i + 1] * part
                wall = edges[cell + (ray[2] > 0)]
                if left < kappa * abs(wall - m):
                    m += np.sign(ray[2]) * left / kappa
                    break
                left, m, cell = left - kappa * abs(wall - m), wall, cell + (1 if ray[2] > 0 else -1)
            if cell < 0:
                break
            planck = 1 / np.expm1(E / kT[min(cell, len(kT) - 1)])
            if cell == len(kT) or random() < k / kappa:
                scores[n] = weight * planck
                break
            new, ray = _scattered(E, ray, kT[cell], recoil)
            weight *= 1 + (1 + planck) * np.expm1((new - E) / kT[cell])
            E = new
    return scores


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("-T", type=float, default=1e7)
    parser.add_argument("--gravity", type=float, default=2e14)
    parser.add_argument("--photons", type=int, default=400_000)
    asked = parser.parse_args()
    ion, energies = magnetion.Ion("H", 1e10), asked.T / 11604.518 * np.array([2, 4, 8, 12, 16])
    for compton in (False, True):
        found = ion.atmosphere(asked.T, asked.gravity, ionized=True, compton=compton, workers=1)
        print(f"compton={compton}\n{'eV':>6}{'solver':>11}{'photons':>11}  solver/photons - 1")
        for ev, solved in zip(energies, found.spectrum(energies)["flux"].value, strict=True):
            counted, error = flux(found, ev, asked.photons, int(ev), compton)
            apart = f"{solved / counted - 1:+.2%} +- {error / counted:.2%}"
            print(f"{ev:6.0f}{solved:11.4e}{counted:11.4e}  {apart}", flush=True)


if __name__ == "__main__":
    main()
