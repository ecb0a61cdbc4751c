"""Levels and spectra of a small N, with the channels fully coupled.

Every eigenstate j of the final N is a pole at the complex photon energy w_j = E_j - E, so that

    df/dw = (1/pi) Im sum_j f_j / (w_j - w),      f_j = 2 w_j <j|D|psi>^2.

Bound and narrow poles become lines, with this length form of f. The rest is the continuum, whose
residues are taken in the force form, except near that form's own poles at w = 0 and w = w_plus.
Arrays run over [final state, level], and a continuum over [level, node].
"""

from functools import cache

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.operators.dipole import ALPHAS, final_parity
from magnetion.atom.operators.rates import oscillator_strength
from magnetion.matter.sampled import continuum, records
from magnetion.matter.sampled.fast.channels import CoupledChannels, CoupledStates
from magnetion.matter.sampled.fast.poles import Split, split
from magnetion.matter.sampled.fast.unfolding import Unfolding
from magnetion.matter.sampled.records import Absorbed, Levels, Lines, Transitions
from magnetion.matter.sampled.resolution import WEAKEST

# The continuum takes the length form where the force form is 0/0. Both hold at these borders.
_NEAR_CYCLOTRON = 0.15  # of w_plus, from w_plus
_SLOW_PHOTON = 0.2  # over <z^2>, from 0: about half the binding along z


class FastSample:
    """The levels of one N that are narrower along z than `widest[parity]`."""

    def __init__(
        self,
        channels: CoupledChannels,
        unfolding: Unfolding,
        N: float,
        widest: Real,
        pole_step: float,
    ) -> None:
        self._channels, self._unfolding, self._N = channels, unfolding, N
        self._pole_step, self._chosen, parts = pole_step, [], []
        for parity in (0, 1):
            states = channels.states((N, parity))
            keep = states.bound & (states.z_squared > 0) & (states.z_squared < widest[parity] ** 2)
            self._chosen.append(np.flatnonzero(keep))
            parts.append(
                records.make(
                    Levels,
                    keep,
                    N=N,
                    parity=parity,
                    energy=states.energy.real,
                    size_z=np.sqrt(np.abs(states.z_squared)),
                    size_perp=np.sqrt(states.rho_squared),
                    slope=states.slope,
                    curvature=states.curvature,
                    energy_error=states.energy_error,
                    count=1.0,
                    rough_count=1.0,
                )
            )
        self.levels = records.join(Levels, parts)

    def transitions(self) -> Transitions:
        """What the levels absorb."""
        channels, motion = self._channels, self._channels.system.motion
        widths, absorption = [np.zeros(len(each)) for each in self._chosen], []
        binding, highest = -self.levels.energy.min(), continuum.highest_energy(channels.system)
        poles = cache(lambda *key: split(channels.states(key), binding, highest, self._pole_step))
        for alpha in ALPHAS:
            N, parts = motion.final(self._N, alpha), []
            for parity, which in enumerate(self._chosen):
                if N < 0 or not len(which):
                    parts.append(records.nothing(len(which)))
                    continue
                own = channels.states((self._N, parity))
                final = channels.states((N, final_parity(parity, alpha)))
                widths[parity] += channels.decays((own.N, parity, -alpha))[which]
                parts.append(self._absorb(own, which, final, alpha, poles(N, final.parity)))
            absorption.append(records.join_absorption(parts))
        return Transitions(np.concatenate(widths), absorption)

    def _absorb(
        self, own: CoupledStates, which: Integers, final: CoupledStates, alpha: int, poles: Split
    ) -> Absorbed:
        channels, system, model = self._channels, self._channels.system, self._channels.model
        lower, energy = np.arange(len(which)), own.energy[which].real
        w = final.energy[:, None] - energy
        f = oscillator_strength(w, channels.dipoles(own, which, final, alpha) ** 2)

        # The upper level's decays to a third N are left out: they are the weakest.
        radiative = np.sum(
            [channels.decays((final.N, final.parity, a)) for a in {0, alpha}], axis=0
        )
        keep = poles.is_line[:, None] & (w.real > 0) & (w.real < continuum.highest_energy(system))
        keep &= np.abs(f) > WEAKEST**2 * np.abs(f * keep).sum(axis=0)
        lines = records.make(
            Lines,
            keep,
            lower=lower,
            energy=w.real,
            f=(f.real * (1 - poles.half / poles.depth)[:, None]),
            slope=final.slope[:, None] - own.slope[which],
            curvature=final.curvature[:, None] - own.curvature[which],
            upper_size=np.sqrt(np.abs(final.z_squared) + final.rho_squared)[:, None],
            radiative=radiative[:, None],
            spacing=_spacing(system.Z, final.z_squared)[:, None],
            autoionizing=poles.half[:, None],
            wings=(poles.depth * ~final.bound)[:, None],
            asymmetry=f.imag * ~final.bound[:, None],
            same_state=(final.rank_z[:, None] == own.rank_z[which]) & (alpha != 0),
        )

        photon = np.maximum(poles.nodes - energy[:, None], 1e-4 * -final.cut)
        forces, lost = channels.forces(own, which, final, alpha)
        value = poles.continuum(forces**2)
        value *= continuum.cyclotron_factor(system, alpha, photon)
        value *= self._unfolding.factor(own, which, alpha, poles.nodes)
        if alpha >= 0:  # near its pole the force form is 0/0
            near = np.abs(photon - system.w_plus) < _NEAR_CYCLOTRON * system.w_plus
            near = near if alpha else photon < _SLOW_PHOTON / own.z_squared[which, None]
            by_length = poles.continuum(f) / continuum.envelope(system, model, alpha, photon)
            value = np.where(near, by_length, value)
        steps, curves = continuum.from_values(lower, photon, value, -own.slope[which])
        # Along the field, what is lost lies at energies far past the range.
        return Absorbed(lines, steps, curves, lost * abs(alpha))


def _spacing(Z: int, z_squared: Real) -> Real:
    """The spacing Z^2/(n + 1/2)^3 of a hydrogen-like series, where <z^2> = 2.5 n^4/Z^2."""
    return Z**2 / ((0.4 * Z**2 * np.abs(z_squared)) ** 0.25 + 0.5) ** 3
