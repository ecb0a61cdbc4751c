"""The judge of thermal spectra: the exact path, state by state. The tests use it too."""

from typing import NamedTuple

import numpy as np

from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.rates import CROSS_SECTION
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.constants import BOHR_CM, ELECTRON_MASS_G, HARTREE_EV, HARTREE_K
from magnetion.matter.sampled import continuum, records
from magnetion.matter.sampled.sampling import SampledN


class Departures(NamedTuple):
    """Of the thermal data from the exact path, all relative."""

    energy: float
    strongest: np.ndarray  # line of each polarization
    others: np.ndarray  # the lines with over 1% of the strongest's f
    continuum: np.ndarray  # [polarization, photon energy]


def problem_of(ion):
    return ion._problem.drifting if ion.Z == 1 else ion._problem


def exact_lines(problem, level, alpha, count):
    """The final levels above this one, their photon energies and their f."""
    N = problem.system.motion.final(level.N, alpha)
    finals = problem.solver.levels([N], level.parity ^ (alpha == 0), count)[0] if N >= 0 else []
    finals = [each for each in finals if each.energy > level.energy + 1e-9]
    w = np.array([each.energy - level.energy for each in finals])
    return finals, w, 2 * w * problem.solver.dipoles([level], finals, alpha)[0] ** 2


def exact_continuum(problem, level, alpha, photons):
    light = Absorption(Initial(problem.system, problem.model, level), alpha)
    return light.total(photons) if light.N >= 0 else 0 * photons


def state_by_state(ion, quanta, parity, index, heights, count=6):
    """One level; its continuum is taken these multiples of its binding over its edge."""
    problem, data = problem_of(ion), ion._problem.ions.transitions(0).data
    N = problem.system.motion.with_quanta(quanta)
    samples = data.samples((SampledN(N, (0, 0), (0, 0)), 0))
    levels = records.join(records.Levels, [each.levels for each in samples])
    found = [each.transitions().absorption for each in samples]
    level = problem.precise.levels([N], parity, index + 1)[0][index]
    own = np.argmin(np.abs(levels.energy - level.energy) + (levels.parity != parity) * 1e9)
    longitudinal = max(-level.energy, 0.25 / level.size_z**2)
    photons = np.minimum(-level.energy + longitudinal * np.array(heights), 0.6 * problem.system.g)
    strongest, others, smooth = [], [], []
    for alpha in ALPHAS:
        ours = records.join_absorption([each[alpha] for each in found])
        lines, steps, curve = (
            records.take(each, each.lower == own) for each in (ours.lines, ours.steps, ours.curves)
        )
        _, w, f = exact_lines(problem, level, alpha, count)
        if len(f) and f.max() > 1e-14:
            off = lines.f[np.abs(lines.energy - w[:, None]).argmin(axis=1)] / (f + 1e-300) - 1
            strongest.append(off[f.argmax()])
            others.extend(off[(f > 0.01 * f.max()) & (f < f.max())])
        if len(steps.f):
            value = (steps.energy < photons[:, None]) @ steps.f
            value += np.interp(np.log(photons), np.log(curve.energy), curve.value)
            value *= CROSS_SECTION * continuum.envelope(
                problem.system, problem.model, alpha, photons
            )
            exact = exact_continuum(problem, level, alpha, photons)
            smooth.append((value - exact) / (exact + 1e-31 / BOHR_CM**2))
    energy = levels.energy[own] / level.energy - 1
    return Departures(energy, np.array(strongest), np.array(others), np.array(smooth))


def populated(ion, T, density, least=1e-15):
    """The levels of a cold gas of ions, and their shares."""
    problem, kT = problem_of(ion), T / HARTREE_K
    nuclei = density / ((ion.nuclear_mass + 1) * ELECTRON_MASS_G) * BOHR_CM**3
    levels, ground = [], problem.solver.levels([0], 0, 1)[0][0].energy
    for N in range(200):
        found = problem.precise.levels([N], 0, 1)[0] + problem.solver.levels([N], 0, 2)[0][1:]
        found = [each for each in found if each.energy - ground < -kT * np.log(least)]
        if not found:
            break
        levels += found
    sizes = np.array([np.hypot(each.size_z, each.size_perp) for each in levels])
    logs = (ground - np.array([each.energy for each in levels])) / kT
    shares = np.exp(logs - 4 * np.pi / 3 * (ion.Z + 1) * nuclei * sizes**3)
    return levels, shares / shares.sum()


def exact_spectrum(ion, T, density, edges, width, count=8):
    """[polarization, bin] in cm^2: the lines of a cold gas, as Lorentzians. Energies are in eV."""
    problem, edges = problem_of(ion), edges / HARTREE_EV
    sigma, half = np.zeros((3, len(edges) - 1)), width / 2 / HARTREE_EV + 1e-300
    for level, share in zip(*populated(ion, T, density), strict=True):
        for row, alpha in zip(sigma, ALPHAS, strict=True):
            _, w, f = exact_lines(problem, level, alpha, count)
            row += share * f @ np.diff(np.arctan2(edges - w[:, None], half)) / np.pi
    return CROSS_SECTION * sigma / np.diff(edges) * BOHR_CM**2
