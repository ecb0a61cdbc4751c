"""Turn a sum over complex poles into positive lines and a positive continuum.

A pole nearer to the real axis than a fixed depth is split in two. Its core becomes a line. Its
wings are those of a pole at that depth, and go with the broad poles onto a grid.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.system import Model, System
from magnetion.thermal import records
from magnetion.thermal.records import Continuum, Lines

_NODE_SPACING = 0.07  # over the distance to the nearest pole


class Poles(NamedTuple):
    """The eigenvalues of one N and parity."""

    energy: Complex
    discrete: Array  # a level or a resonance, not a piece of the continuum
    cut: float  # above this the lowest Rydberg series is replaced by its mean


def on_real_axis(
    kind: tuple[System, Model, int],
    initial: tuple[Integers, Real],
    poles: Poles,
    radiative: Real,
    strengths: tuple[Real, Complex],
    forces: Complex,
) -> tuple[Lines, Continuum]:
    """The spectrum of the levels `initial` (numbers, energies) in one polarization.

    `strengths` are the photon energies and complex f, and `forces` the squared elements of the
    force, all as [pole, level]. `radiative` is each pole's radiative width.
    """
    (system, model, alpha), (lower, energies), (w, f) = kind, initial, strengths
    depth = -poles.cut
    half = np.where(poles.discrete & (poles.energy.real < 0), 0, np.maximum(-poles.energy.imag, 0))
    is_line = poles.discrete & (half < depth)
    lines = records.make(
        Lines,
        is_line[:, None] & (w > 0) & (f.real > 0),
        lower=lower,
        alpha=np.int8(alpha),
        energy=w,
        f=f.real,
        radiative=radiative[:, None],
        autoionizing=half[:, None],
        wings=depth,
        asymmetry=f.imag,
    )
    sunk = poles.energy.real - 1j * np.maximum(half, depth)
    floor = records.detuning_floor(system)
    features = np.r_[sunk, energies + system.w_plus - 1j * floor] if alpha > 0 else sunk
    nodes = _nodes(features, poles.cut, 1.2 * system.g - energies.min(initial=0))
    # Other shallow poles are smoothed, keeping their area and their wings.
    pull = np.where(poles.discrete, 0, np.maximum(1 - half / depth, 0))[:, None]
    shallow = np.flatnonzero(pull)
    wing_share = np.where(is_line, half / depth, 1)[:, None]
    sunk = np.r_[sunk, sunk[shallow] - 1j * depth]
    detuning = sunk.real[:, None] - np.maximum(nodes, 4 * depth)
    lorentzian = 1 / (detuning**2 + sunk.imag[:, None] ** 2)
    detuning *= lorentzian

    def total(residues: Complex) -> Real:
        kept = wing_share * residues.real + 1j * residues.imag
        weights = np.vstack([(1 + pull) * kept, -(pull * kept)[shallow]]).T / np.pi
        return (weights.real * -sunk.imag) @ lorentzian + weights.imag.copy() @ detuning

    photon, strength = nodes - energies[:, None], total(forces)
    if alpha > 0:  # the force vanishes at the ion's cyclotron energy; the dipole does not
        distance = np.abs(photon - system.w_plus)
        near = distance < 0.15 * system.w_plus
        strength *= 1 + (floor / np.maximum(distance, floor)) ** 2
        factor = records.kinematic_factor(system, model, alpha, photon)
        strength = np.where(near, total(f) / factor, strength)
    return lines, records.curves(lower, alpha, photon, strength)


def _nodes(poles: Complex, low: float, high: float) -> Real:
    """Energies whose spacing follows the distance to the nearest pole."""
    near = poles[np.abs(poles) < 2 * high]
    offsets = np.sinh(np.arange(-8, 8.1, 0.7))
    trial = (near.real[:, None] - near.imag[:, None] * offsets).ravel()
    trial = np.unique(np.clip(np.r_[trial, low, high], low, high))
    middles = (trial[1:] + trial[:-1]) / 2
    distance = KDTree(np.c_[near.real, near.imag]).query(np.c_[middles, 0 * middles])[0]
    steps = np.r_[0, np.cumsum(np.diff(trial) / (_NODE_SPACING * distance))]
    return np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, trial)
