"""Levels and spectra of the adiabatic model, in which each channel is a problem of its own.

A level of the channel (N, n_plus) is a level phi along z in that channel's potential, at the energy
e + n_plus w_plus. Light along the field stays in the channel, and circular light changes n_plus by
alpha. With q the recoil factor, and n the larger of the two n_plus,

    |D_0|^2 = q^2 |<phi'|z|phi>|^2,      |D_alpha|^2 = a_m^2 Z n |<phi'|phi>|^2,

at the photon energy w = e' - e + alpha w_plus, Eqs. (179), (184) and (185). The continuum is that
of `frozen_continuum`, with the difference of the two channels' potentials for the circular force.
Slopes are differences to a nearby N. Arrays run over [parity, level, final level].
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators import dipole
from magnetion.atom.operators.rates import decay_width, oscillator_strength
from magnetion.atom.system import Model, System
from magnetion.matter.sampled import continuum, frozen_continuum, records
from magnetion.matter.sampled.longitudinal import (
    CORRECTIONS,
    Longitudinal,
    level_counts,
    series_cut,
)
from magnetion.matter.sampled.records import Absorbed, Levels, Lines, Transitions
from magnetion.matter.sampled.sampling import power_law_curvature
from magnetion.matter.sampled.slices import channel_slice


class ChannelSample:
    """The levels under the lowest edge of a channel (N, n_plus) that stands for `counts`."""

    def __init__(
        self, system: System, model: Model, N: float, n_plus: int, counts: tuple[float, float]
    ) -> None:
        self._system, self._model, self._n_plus, self._count = system, model, n_plus, counts[0]
        motion = system.motion
        nearest = int(motion.coefficients(N).classical_range(np.array(n_plus))[0] / 2)
        self._solved = solved = Longitudinal(channel_slice(system, N, n_plus), model, nearest)
        step = 1e-3 * (1 + motion.quanta(N))
        ahead = motion.with_quanta(motion.quanta(N) + (step if motion.continuous else max(step, 1)))
        change = solved.energy_of(channel_slice(system, ahead, n_plus)) - solved.energy
        self._slope = change / (motion.quanta(ahead) - motion.quanta(N))
        self._curvature = power_law_curvature(solved.energy, self._slope, motion.quanta(N))
        self._squares, energy = solved.squared_sizes(), solved.energy + n_plus * system.w_plus
        self._keep = (energy < 0) & (np.arange(energy.shape[1]) < level_counts(system)[0])
        self.levels = records.make(
            Levels,
            self._keep,
            N=N,
            parity=np.arange(2)[:, None],
            energy=energy,
            size_z=np.sqrt(self._squares[0]),
            size_perp=np.sqrt(self._squares[1]),
            slope=self._slope,
            curvature=self._curvature,
            count=counts[0],
            rough_count=counts[1],
        )

    def transitions(self) -> Transitions:
        """What the levels absorb."""
        system, solved = self._system, self._solved
        squares = {0: (dipole.along(system) * solved.along[:, :-CORRECTIONS]) ** 2}
        for alpha in solved.part.alphas[1:]:
            element = dipole.ladder_factors(system)[1] * solved.overlaps(alpha)
            squares[alpha] = element**2 * max(self._n_plus, self._n_plus + alpha)
        widths = np.sum(
            [decay_width(-self._photons(a), each) for a, each in squares.items()], axis=0
        )
        logs = frozen_continuum.frozen_continuum(solved).logs
        absorption = [
            self._absorb(alpha, squares[alpha], logs[alpha], widths)
            if alpha in squares
            else records.nothing(len(self.levels.N))
            for alpha in dipole.ALPHAS
        ]
        return Transitions(widths[self._keep], absorption)

    def _finals(self, alpha: int, table: Real) -> Real:
        """table[final parity, ...] by the initial parity."""
        return table[[dipole.final_parity(parity, alpha) for parity in (0, 1)]]

    def _photons(self, alpha: int) -> Real:
        """[parity, level, final level]."""
        finals = self._finals(alpha, self._solved.final_energy(alpha))
        return finals[:, None] - self._solved.energy[..., None] + alpha * self._system.w_plus

    def _absorb(self, alpha: int, squares: Real, logs: Real, widths: Real) -> Absorbed:
        """An upper level is given the size, width and slopes of the same level in this channel."""
        system, solved, (parity, level) = self._system, self._solved, np.nonzero(self._keep)
        lower, w = np.arange(len(level)), self._photons(alpha)[parity, level, :-1]
        moved = self._slope * system.motion.final(0, 1)  # with n_plus an ion's N rises by one too
        per_channel = solved.final_energy(1) - solved.energy - moved
        skipped = np.sqrt(max(self._count**2 - 1, 0))
        slope, curvature, step = (
            self._finals(alpha, each)[parity] - each[parity, level, None]
            for each in (self._slope, self._curvature, per_channel * skipped)
        )
        finals = self._finals(alpha, solved.final_energy(alpha))[parity]
        lines = records.make(
            Lines,
            w > 0,
            lower=lower[:, None],
            energy=w,
            f=oscillator_strength(w, squares[parity, level, :-1]),
            slope=slope[:, :-1],
            curvature=curvature[:, :-1],
            blur=np.abs(step[:, :-1]),
            upper_size=np.sqrt(self._finals(alpha, np.add(*self._squares)))[parity, :-1],
            radiative=self._finals(alpha, widths)[parity, :-1],
            spacing=np.diff(finals, axis=1),
            same_state=(np.arange(w.shape[1]) == level[:, None]) & (alpha != 0),
        )

        # The element of a circular F over w - alpha w_plus is the overlap, with no pole.
        zero = (alpha * system.w_plus - solved.energy[parity, level])[:, None]
        cut = series_cut(finals, finals.shape[1] - 1)[:, None]
        E = np.hstack([cut, np.tile(frozen_continuum.energies(system), (len(level), 1))])
        photon = np.maximum(zero + E, 1e-4 * -cut)
        value = frozen_continuum.interpolated(system, logs[parity, level], photon - zero)
        if alpha:
            value *= system.Z * max(self._n_plus, self._n_plus + alpha)
            value *= ((photon + system.w_plus) / (photon - alpha * system.w_plus)) ** 2
        steps, curves = continuum.from_values(
            lower, photon, value, slope[:, -1], np.abs(step[:, -1])
        )
        return Absorbed(lines, steps, curves, np.zeros(len(level)))
