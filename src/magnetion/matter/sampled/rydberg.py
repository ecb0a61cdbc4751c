"""The levels above those that are solved, by the correspondence principle.

Only a thin gas holds them. In channel n_plus the electron swings along z in the well
-Z/sqrt(z^2 + rho^2). Its m-th state has the action 2 pi (m + 1/2), and an even and an odd state
are taken together. The element of a quantity to the k-th state above is the k-th Fourier
coefficient of that quantity on the orbit. The first harmonics are taken so. At higher photon
energies a level absorbs as the last solved one does, in proportion to how often it passes by.

    int p dz = 2 pi (m + 1/2),      w = 2 pi/period,      <m + k|x|m> = <x(t) exp(i k w t)>_t

Arrays are [orbit, point] on a quarter of each orbit; a level is an orbit in one channel.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators import dipole
from magnetion.atom.operators.force import coulomb_force
from magnetion.atom.operators.rates import oscillator_strength
from magnetion.atom.system import System
from magnetion.matter.sampled import calibration, continuum, frozen_continuum, records
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.longitudinal import level_counts
from magnetion.matter.sampled.records import Absorbed, Levels, Lines, Transitions
from magnetion.matter.sampled.sampling import largest_size, power_law_curvature, thinned

_ANGLES = (np.arange(48) + 0.5) * np.pi / 96
_RANK_STEP, _CHANNEL_STEP = 1 / 5, 1 / 2  # between the sampled ranks, and channels


class _Orbits(NamedTuple):
    """A quarter of each orbit, from z = 0 to the turning point: arrays [orbit, point]."""

    z: Real
    share: Real  # of the time
    phase: Real
    frequency: Real  # [orbit]
    number: Real  # m

    @staticmethod
    def of(system: System, rho: Real | float, binding: Real) -> "_Orbits":
        turning = np.sqrt((system.Z / binding) ** 2 - rho**2)[:, None]
        z, dz = turning * np.sin(_ANGLES) ** 2, turning * np.sin(2 * _ANGLES) * np.pi / 96
        kinetic = system.Z / np.hypot(z, np.reshape(rho, (-1, 1))) - binding[:, None]
        momentum = np.sqrt(2 * system.mu * kinetic)
        time = system.mu * dz / momentum
        share = time / (quarter := time.sum(axis=1))[:, None]
        phase = np.pi / 2 * (np.cumsum(share, axis=1) - share / 2)
        return _Orbits(
            z, share, phase, np.pi / 2 / quarter, 2 / np.pi * (momentum * dz).sum(axis=1) - 0.5
        )

    def harmonic(self, values: Real, k: int) -> Real:
        """The k-th coefficient of a function that is odd in z for odd k, and even for even k."""
        return (self.share * values * (np.sin if k % 2 else np.cos)(k * self.phase)).sum(axis=1)


class RydbergSample:
    """The high levels of one N."""

    def __init__(self, table: BlockTable, N: float) -> None:
        system, motion = table.system, table.system.motion
        self._table, first = table, level_counts(system)[0]
        self._s = float(motion.coefficients(N).mean(0))
        self._rho = rho = system.a_m * np.sqrt(2 * self._s + 1)
        heights = np.geomspace(1e-4 * rho + 1 / system.Z, 2 * largest_size(system), 60)
        trial = _Orbits.of(system, rho, system.Z / (rho + heights))
        ranks, count, rough = thinned(int(trial.number[-1] / 2), _RANK_STEP, first)
        heights = np.exp(
            np.interp(np.log(2 * ranks + 1.5), np.log(trial.number + 1), np.log(heights))
        )
        binding = system.Z / (rho + heights)
        self._orbits = orbits = _Orbits.of(system, rho, binding)
        size_z = np.sqrt((orbits.share * orbits.z**2).sum(axis=1))
        # d energy / d rho^2 is half of <Z/r^3>, and d rho^2 / d quanta is 2 a_m^2 growth/Z.
        stiffness = (orbits.share * system.Z / np.hypot(orbits.z, rho) ** 3).sum(axis=1)
        slope = stiffness * system.a_m**2 * motion.growth / system.Z

        bound = np.minimum(binding // system.w_plus + 1, len(motion.channels(N, 0))).astype(int)
        channels = [thinned(each, _CHANNEL_STEP) for each in bound.tolist()]
        self._rank = rank = np.repeat(np.arange(len(ranks)), [len(each[0]) for each in channels])
        self._n_plus, many = (
            np.concatenate([np.zeros(0), *(x[i] for x in channels)]) for i in (0, 1)
        )
        self._count = count[rank]
        self.levels = Levels(
            np.full(len(rank), N),
            rank % 2,
            system.w_plus * self._n_plus - binding[rank],
            size_z[rank],
            np.full(len(rank), np.hypot(rho, system.a_m)),
            slope[rank],
            power_law_curvature(-binding, slope, motion.quanta(N))[rank],
            np.zeros(len(rank)),
            2 * many * count[rank],
            2 * many * rough[rank],
        )

    def transitions(self) -> Transitions:
        """What the levels absorb. Collisions, not decays, set the widths of levels so large."""
        return Transitions(np.zeros(len(self._rank)), [self._absorb(a) for a in dipole.ALPHAS])

    def _absorb(self, alpha: int) -> Absorbed:
        system, orbits, rank = self._table.system, self._orbits, self._rank
        lower, frequency = np.arange(len(rank)), orbits.frequency[rank]
        # The orbit half a state higher lies midway to the final state.
        if alpha == 0:
            w, squares = frequency, (dipole.along(system) * orbits.harmonic(orbits.z, 1)[rank]) ** 2
            squares = squares * (1 + 0.5 / orbits.number[rank])
        else:
            w = np.full(len(rank), alpha * system.w_plus)
            squares = dipole.ladder_factors(system)[1] ** 2 * (self._n_plus + 1)
        lines = records.make(
            Lines,
            w > 0,
            lower=lower,
            energy=w,
            f=oscillator_strength(w, squares),
            blur=(alpha == 0) * w * np.minimum(6 * self._count / orbits.number[rank], 0.5),
            f_error=calibration.CLASSICAL_ERROR if alpha == 0 else 0.0,
            upper_size=self.levels.size,
            same_state=alpha != 0,
        )
        if alpha and self._table.model.single_channel:
            none = records.nothing(len(rank))
            return Absorbed(lines, none.steps, none.curves, none.continuum_error)

        last, nodes = level_counts(system)[0] - 1, self._table.at(np.array([self._s]))
        k, E = 2 if alpha else 3, frozen_continuum.energies(system)[::2]
        force = coulomb_force(system, alpha, np.array(self._rho), orbits.z)
        first = orbits.harmonic(force, k)[rank] ** 2 / (2 * frequency) + 1e-200
        G = np.mean(
            [np.exp(nodes.log_continuum(alpha, p, np.s_[last : last + 1])) for p in (0, 1)], 0
        )
        G = G[0, 0, ::2] * (self._s + max(alpha, 0)) ** abs(alpha) + 1e-200
        energy = nodes.energy[0, :, last - 1 : last + 2].mean(axis=0)
        passes = frequency / ((energy[2] - energy[0]) / 4)
        # A power law joins the first harmonic of the force to the edge of the last solved level.
        edge = np.maximum(-energy[1], 2 * k * frequency)[:, None]
        low = np.geomspace((k - 1) * frequency, edge[:, 0], 12, endpoint=False, axis=1)
        power = np.log(passes * G[0] / first) / np.log(edge[:, 0] / (k * frequency))
        joined = first[:, None] * (low / (k * frequency[:, None])) ** np.clip(power, -8, 1)[:, None]
        photon, value = np.hstack([low, edge + E]), np.hstack([joined, passes[:, None] * G])
        value *= continuum.cyclotron_factor(system, alpha, photon, 0.5 * system.w_plus)
        steps, curves = continuum.from_values(lower, photon, value, 0 * frequency)
        return Absorbed(lines, steps, curves, np.full(len(rank), calibration.CLASSICAL_ERROR))
