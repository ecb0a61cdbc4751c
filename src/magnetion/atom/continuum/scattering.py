"""Continuum states of one energy: the reactance and scattering matrices, Eqs. (135)-(139).

Channel j of incident channel 0 carries the flux factor sqrt(k_0/k_j), which makes the reactance
matrix symmetric and the scattering matrix unitary.
"""

from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.atom.continuum import selection
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.march import March
from magnetion.atom.system import Model, System
from magnetion.errors import ConvergenceError

S_TOLERANCE = 1e-3
"""No element of the scattering matrix is wrong by more than this."""


@dataclass(frozen=True)
class Solution:
    """The real solutions of one parity. Their columns are the open channels."""

    tolerance: float
    labels: Integers  # rows (n_minus, n_plus) of all the true channels
    is_open: Integers
    wave_numbers: Real
    reactance: Real
    waves: Real  # [channel, incident channel, z], with sin(phi) of amplitude 1

    @property
    def s_matrix(self) -> Array:
        """(1 + iR)(1 - iR)^-1."""
        plus: Array = np.eye(len(self.reactance)) + 1j * self.reactance
        return np.linalg.solve(plus.conj(), plus)

    @property
    def outgoing(self) -> Complex:
        """The waves with exp(i phi) in one channel only, Eq. (139)."""
        root = np.sqrt(self.wave_numbers)
        mixture = 2j * np.linalg.inv(np.eye(len(root)) + 1j * self.reactance) * root / root[:, None]
        return mixture.T @ self.waves


def converged(system: System, model: Model, N: float, parity: int, energy: float) -> Solution:
    """The solution at the first tolerance whose scattering matrix agrees with the last one's."""
    first, *tighter = selection.passes(selection.rough_size(system, model, N, energy))
    before = solve(system, model, N, parity, energy, first)
    for tolerance in tighter:
        now = solve(system, model, N, parity, energy, tolerance)
        if np.abs(now.s_matrix - before.s_matrix).max() <= S_TOLERANCE / 2:
            return now
        before = now
    raise ConvergenceError(
        "the scattering matrix did not settle: the energy lies on a very narrow resonance"
    )


def solve(
    system: System,
    model: Model,
    N: float,
    parity: int,
    energy: float,
    tolerance: float,
    z: Real | None = None,
) -> Solution:
    """One pass, unchecked, with the waves at `z` if that is given."""
    channels = Channels(system, N, selection.choose(system, model, N, energy, tolerance))
    march = March(channels, energy, tolerance, stops=None if z is None else np.abs(z))
    front, way_back = march.start(parity, np.array([energy])), []
    while True:
        step = march.step(energy, energy)
        front, back = step.sector.cross(front)
        front = step.thinned(front)
        if z is not None:
            way_back.append((step.z, back[:, step.stay]))
        if march.parted(step, front.energies)[0]:
            break

    excess = energy - march.thresholds
    is_open, outer = excess > 0, step.tail.log_derivatives(front.energies)[0]
    value = 1 / np.hypot(1, np.abs(outer)) + 0j  # cos + i sin if open, and the decaying wave if not
    value[is_open] = np.exp(1j * step.tail.phases(energy)) / np.sqrt(outer[is_open].imag)
    mismatch = front.Y[0] * value - np.diag(outer * value)
    cosines = -np.linalg.solve(mismatch.real, mismatch.imag[:, is_open])
    wave_numbers, count = np.sqrt(2 * system.mu * excess[is_open]), len(channels.labels)

    waves = np.zeros((count, len(wave_numbers), 0))
    if z is not None:
        chi = value.real[:, None] * cosines + np.diag(value.imag)[:, is_open]
        chi, found = chi * np.sqrt(wave_numbers), {}
        for end, back in reversed(way_back):
            found[end], chi = chi[:count], back @ chi
        found[0.0] = chi[:count]
        waves = np.reshape([found[abs(each)] for each in z.tolist()], (len(z), *waves.shape[:2]))
        waves = waves.transpose(1, 2, 0) * np.sign(z) ** parity
    opened = channels.thresholds[:count] < energy
    return Solution(tolerance, channels.labels, opened, wave_numbers, cosines[is_open], waves)
