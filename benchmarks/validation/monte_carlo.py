"""Check the flux and the beam of an atmosphere with Monte Carlo photons.

    python -m benchmarks.validation.monte_carlo [ION] [-B 1e14] [-T 4e6] [--inclination 45]
        [--ionized]
        [--no-vacuum] [--rtol 0.01] [--energies 340 1000 2800] [--photons 200000]

It takes the temperatures of the finished atmosphere, and asks its matter for the opacities of the
three basic polarizations. Nothing else is shared with the solver: the depths, the directions, the
modes (eigenvectors of the wave equation), the resonances and the chance of conversion are its own.

Photons are traced backwards. One enters along the ray that is asked for, scatters, may convert at
each resonance, and scores B/2 of the place where it is absorbed, or 0 if it leaves again. By
reciprocity the mean score is the ray's intensity.
"""

import argparse
from typing import NamedTuple

import numba
import numpy as np
from scipy import constants
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

import magnetion
from magnetion.api.star.atmosphere import model_of

HBAR_C = constants.hbar * constants.c / constants.e * 100  # eV cm
BASIS = np.array([[0, 0, 2**0.5], [1, -1j, 0], [1, 1j, 0]]) / 2**0.5  # alpha = 0, +1, -1
CELL = 0.03  # in ln(column)
NEAR = np.geomspace(1e-7, 0.3, 130)  # in ln(column), from a resonance to the cells about it
CONES = np.r_[0, np.arctan(np.geomspace(1e-4, 300, 200)), np.pi / 2]  # their edges
RAYS = [(0, 0), (40, 0), (44, 0), (80, 0), (30, 90), (30, 180), (70, 180)]  # zenith, azimuth


def wave_equation(chi, vacuum, angle):
    """The matrix [..., 2, 2] whose eigenvalues are n^2, and the row [..., 2] that gives E along k.

    Both act on the part of E across the ray: in the plane of the field, then across that plane.
    `chi` is complex, [..., alpha].
    """
    principal = 1 + vacuum.a + 4 * np.pi * chi + [vacuum.q, 0, 0]
    axes = _in_basis(angle)
    tensor = np.einsum("...a,...ai,...aj->...ij", principal, axes.conj(), axes)
    along = -tensor[..., 2, :2] / tensor[..., 2, 2:]
    matrix = tensor[..., :2, :2] + tensor[..., :2, 2:] * along[..., None, :]
    matrix[..., 0, :] /= 1 + vacuum.a
    matrix[..., 1, :] /= (1 + vacuum.a + vacuum.m * np.sin(angle) ** 2)[..., None]
    return matrix, along


def eigenvectors(matrix):
    """[..., mode, 2], of unit length. X, which lies more across the field's plane, is first."""
    half = (matrix[..., 0, 0] - matrix[..., 1, 1]) / 2
    upper, lower = matrix[..., 0, 1], matrix[..., 1, 0]
    root = np.sqrt(half**2 + upper * lower)
    larger = half + np.where((half * root.conj()).real < 0, -root, root)
    vectors = np.stack([np.stack([-upper, larger], -1), np.stack([larger, lower], -1)], -2)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def shares(chi, vacuum, angle):
    """[..., mode, alpha]: |e_alpha|^2."""
    matrix, along = wave_equation(chi, vacuum, angle)
    across = eigenvectors(matrix)
    field = np.concatenate([across, (across * along[..., None, :]).sum(-1, keepdims=True)], -1)
    squares = np.abs(np.einsum("...ai,...ji->...ja", _in_basis(angle), field)) ** 2
    return squares / squares.sum(axis=-1, keepdims=True)


def _in_basis(angle):
    """[..., alpha, axis]: the ray's axes (in the plane, across it, along k) in the basic ones."""
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
    axes = np.array([[cos, zero, -sin], [zero, zero + 1, zero], [sin, zero, cos]])
    return np.einsum("ax,ix...->...ai", BASIS.conj(), axes)


class Matter(NamedTuple):
    """At some depths, for one photon energy."""

    absorption: np.ndarray  # [depth, alpha]
    scattering: np.ndarray
    chi: np.ndarray  # complex
    density: np.ndarray
    half_planck: np.ndarray


class Photons:
    """Photons of one energy in eV, in a finished atmosphere. `rays` are in degrees."""

    def __init__(self, atmosphere, ev, rays=(), conversion=True):
        self.structure, self.ev = model_of(atmosphere).structure, float(ev)
        self.vacuum, self.leaning = self.structure.surface.vacuum, atmosphere.inclination.value
        self.leaning = np.radians(self.leaning)
        layers = np.log(self.structure.column)
        self._log_T = PchipInterpolator(layers, np.log(self.structure.kelvin))

        zenith, azimuth = np.radians(np.reshape(rays, (-1, 2))).T
        tilt = np.sin(zenith) * np.cos(azimuth) * np.sin(self.leaning)
        own = np.arccos(np.minimum(np.abs(np.cos(zenith) * np.cos(self.leaning) + tilt), 1))
        self.mu = np.cos(zenith)
        self.angles = np.r_[(CONES[:-1] + CONES[1:]) / 2, own]
        self.weights = np.r_[-np.diff(np.cos(CONES)), 0 * own]

        x = np.linspace(layers[0], layers[-1], int(np.ptp(layers) / CELL))
        thin = np.flatnonzero(np.diff(layers) < 4 * CELL)  # as in a front
        x = np.union1d(x, np.linspace(layers[thin], layers[thin + 1], 4, endpoint=False))
        self.resonances = self._resonances(x)
        near = np.add.outer(self.resonances, np.r_[-NEAR, 0, NEAR]).ravel()
        x = np.union1d(x, near[(near > x[0]) & (near < x[-1])])
        self.nodes = np.r_[0, np.exp(x)]  # the columns that bound the cells
        matter = self._matter(np.r_[x[0], (x[:-1] + x[1:]) / 2])  # the first cell starts at 0
        e = shares(matter.chi[:, None], self.vacuum, self.angles)  # [cell, cone, mode, alpha]
        scattering = matter.scattering * 1.5 * np.einsum("icja,c->ia", e, self.weights)
        kappa = np.einsum("icja,ia->cji", e, matter.absorption + scattering)
        tau = np.cumsum(kappa * np.diff(np.exp(x), prepend=0), axis=-1)
        exponents = np.array([self._exponent(each) for each in self.resonances])
        self.tables = (
            np.ascontiguousarray(np.pad(tau, ((0, 0), (0, 0), (1, 0)))),
            np.ascontiguousarray(e),
            np.ascontiguousarray(matter.absorption),
            np.ascontiguousarray(scattering),
            np.r_[matter.half_planck, self._half_planck(self.structure.floor)],
            np.r_[0, x.searchsorted(self.resonances) + 1, len(x)],
            exponents.reshape(-1, len(self.angles)) * conversion,
            np.cumsum(self.weights),
            np.cos(self.angles) * np.cos(self.leaning),
            np.sin(self.angles) * np.sin(self.leaning),
        )

    def intensity(self, ray, mode, count, seed):
        """That of `rays[ray]` in the mode 0 (X) or 1 (O), and its standard error."""
        cone = np.full(count, len(CONES) - 1 + ray)
        return _mean(_scores(cone, np.full(count, self.mu[ray]), mode, seed, self.tables))

    def flux(self, mode, count, seed):
        """The same for the flux. Half of the photons are crowded about the field."""
        random = np.random.default_rng(seed)
        chance = (self.weights + (self.weights > 0) / (len(CONES) - 1)) / 2
        cone = random.choice(len(chance), count, p=chance)
        level, swing = (each[cone] for each in self.tables[-2:])
        mu = np.abs(level + swing * np.cos(np.pi * random.random(count)))
        scores = _scores(cone, mu, mode, seed, self.tables)
        return _mean(2 * np.pi * mu * self.weights[cone] / chance[cone] * scores)

    def _matter(self, x):
        kelvin, pressure = np.exp(self._log_T(x)), self.structure.surface.gravity * np.exp(x)
        layers = self.structure.matter.layers(kelvin, pressure)
        absorption, scattering, chi = (x[:, 0] for x in layers.opacity(np.array([self.ev]))[:3])
        damping = (absorption + scattering) * layers.density[:, None] * HBAR_C / self.ev
        chi = chi + 1j * damping / (4 * np.pi)
        return Matter(absorption, scattering, chi, layers.density, self._half_planck(kelvin))

    def _half_planck(self, kelvin):
        u = self.ev * constants.e / (constants.k * kelvin)
        modes = self.ev**3 / (2 * np.pi * HBAR_C) ** 3 * constants.c * 100 * constants.e * 1e7
        return modes * np.exp(-u) / -np.expm1(-u)

    def _beta(self, x, angle):
        """[depth, angle]: what makes the modes linear, over what makes them circular; and that."""
        matrix, _ = wave_equation(self._matter(np.atleast_1d(x)).chi[:, None], self.vacuum, angle)
        circular = -1j * matrix[..., 0, 1]
        return (matrix[..., 0, 0] - matrix[..., 1, 1]) / (2 * circular), circular

    def _resonances(self, x):
        def real(x):
            return self._beta(x, np.array([np.pi / 4]))[0].real[:, 0]

        cells = np.flatnonzero(np.diff(real(x) > 0))
        return np.array([brentq(lambda x: real(x)[0], x[i], x[i + 1], xtol=1e-10) for i in cells])

    def _exponent(self, x):
        """[cone]: -mu ln P, where P is the chance that a photon keeps the name of its mode."""
        (above, beta, below), circular = self._beta(x + np.array([-1e-5, 0, 1e-5]), self.angles)
        height = np.exp(x) / self._matter(np.array([x])).density[0]
        slope = np.abs((below - above).real) / (2e-5 * height) + 1e-300
        b = np.minimum(np.abs(beta.imag), 1)
        undamped = 1 - 2 / np.pi * (np.arcsin(b) + b * np.sqrt(1 - b * b))
        return np.pi / 2 * self.ev / HBAR_C * np.abs(circular[1]) / slope * undamped


def _mean(scores):
    return scores.mean(), scores.std() / np.sqrt(len(scores))


@numba.njit
def _scores(cones, mus, first_mode, seed, tables):
    """The score of each photon."""
    np.random.seed(seed)  # noqa: NPY002
    scores = np.zeros(len(cones))
    for n in range(len(cones)):
        photon, weight = (cones[n], mus[n], first_mode, 0, 0, 0.0), 1.0
        while weight:
            (zone, cell, part), alpha, weight, score = flight(photon, weight, tables)
            scores[n] += score
            while weight:  # the new ray and mode are as likely as their share of alpha
                cone, mu, mode = any_ray(tables)
                if np.random.random() < tables[1][cell, cone, mode, alpha]:  # noqa: NPY002
                    photon = cone, mu, mode, zone, cell, part
                    break
    return scores


@numba.njit
def any_ray(tables):
    """A random cone, mu and mode."""
    (sky, level, swing), random = tables[-3:], np.random.random  # noqa: NPY002
    cone = np.searchsorted(sky, random() * sky[-1])
    mu = (level[cone] + swing[cone] * np.cos(np.pi * random())) * np.sign(random() - 0.5)
    return cone, mu, int(random() < 0.5)


@numba.njit
def flight(photon, weight, tables):
    """The place and the alpha of its next scattering, its weight then, and its score on the way.

    tau is [cone, mode, node], along the normal. `walls` are the nodes of the surface, of each
    resonance and of the floor, whose `source` is the last. A photon is at the share `part` of its
    `cell`, between the walls `zone` and `zone + 1`, and mu is positive downwards.
    """
    cone, mu, mode, zone, cell, part = photon
    tau, e, k, s, source, walls, exponents = tables[:7]
    random = np.random.random  # noqa: NPY002
    while True:
        depths = tau[cone, mode]
        goal = depths[cell] + part * (depths[cell + 1] - depths[cell]) - mu * np.log(random())
        wall = zone + (mu > 0)
        if (goal >= depths[walls[wall]]) != (mu > 0):  # it does not get there
            break
        if wall == 0 or wall == len(walls) - 1:
            return photon[3:], 0, 0.0, weight * source[-1] * (wall > 0)
        if random() > np.exp(-exponents[wall - 1, cone] / abs(mu)):
            mode = 1 - mode
        zone, cell, part = wall - (mu < 0), walls[wall] - (mu < 0), 1.0 * (mu < 0)

    cell, below = walls[zone], walls[zone + 1]
    while below - cell > 1:
        middle = (cell + below) // 2
        cell, below = (middle, below) if depths[middle] <= goal else (cell, middle)
    part = (goal - depths[cell]) / (depths[cell + 1] - depths[cell])
    own, absorbed, scattered = e[cell, cone, mode], 0.0, 0.0
    for alpha in range(3):
        absorbed += own[alpha] * k[cell, alpha]
        scattered += own[alpha] * s[cell, alpha]
    score = weight * source[cell] * absorbed / (absorbed + scattered)
    weight *= scattered / (absorbed + scattered)
    if weight < 0.05:  # Russian roulette
        if random() > weight / 0.1:
            return photon[3:], 0, 0.0, score
        weight = 0.1

    alpha, left = 0, random() * scattered - own[0] * s[cell, 0]
    while left > 0 and alpha < 2:
        alpha += 1
        left -= own[alpha] * s[cell, alpha]
    return (zone, cell, part), alpha, weight, score


def compare(atmosphere, ev, rays, count, seed=0, conversion=True):
    """Rows (what, the solver's value, the photons' value, its standard error)."""
    photons, rows = Photons(atmosphere, ev, rays, conversion), []
    spectrum = atmosphere.spectrum(ev)
    for mode, name in enumerate("XO"):
        solved = spectrum[f"flux_{name}"].value[0]
        rows.append((f"flux_{name}", solved, *photons.flux(mode, count, seed + len(rows))))
        for ray, (zenith, azimuth) in enumerate(rays):
            solved = atmosphere.intensity(ev, f"{zenith} deg", f"{azimuth} deg")
            found = photons.intensity(ray, mode, count, seed + len(rows))
            what = f"intensity_{name} at {zenith}, {azimuth}"
            rows.append((what, solved[f"intensity_{name}"].value[0], *found))
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("ion", nargs="?", default="H")
    parser.add_argument("-B", default="1e14")
    parser.add_argument("-T", default="4e6")
    parser.add_argument("--gravity", default="2e14")
    parser.add_argument("--inclination", type=float, default=45, help="in degrees")
    parser.add_argument("--ionized", action="store_true")
    parser.add_argument("--no-vacuum", action="store_true")
    parser.add_argument("--rtol", type=float, default=0.01)
    parser.add_argument("--energies", type=float, nargs="+", default=[340, 1000, 2800])
    parser.add_argument("--photons", type=int, default=200_000, help="for each number")
    asked = parser.parse_args()
    atmosphere = magnetion.Ion(asked.ion, asked.B).atmosphere(
        asked.T,
        asked.gravity,
        inclination=f"{asked.inclination} deg",
        ionized=asked.ionized,
        vacuum=not asked.no_vacuum,
        compton=False,  # these photons keep their energy
        rtol=asked.rtol,
        workers=1,
    )
    print(f"{atmosphere!r}\n{'eV':>6}  {'':26}{'solver':>11}{'photons':>11}  solver/photons - 1")
    for i, ev in enumerate(asked.energies):
        for what, solved, found, error in compare(atmosphere, ev, RAYS, asked.photons, 100 * i):
            apart = f"{solved / found - 1:+.2%} +- {error / found:.2%}"
            print(f"{ev:6g}  {what:26}{solved:11.4e}{found:11.4e}  {apart}", flush=True)


if __name__ == "__main__":
    main()
