"""Levels and spectra when the electron follows the ion's motion across the field.

This is accurate when w_plus is small beside the binding along z, and at large N in any field.
A level is a state chi on one surface (`surfaces`). It absorbs in a Franck-Condon band of lines for
each final surface (`bands`), with f = 2 w |D|^2, and past the last of them in a continuum
(`sidebands`). A size or a width is the mean sum_s chi(s)^2 x(s) of the frozen blocks' x(s).
Arrays of lines run over [band, final state, state].
"""

from functools import partial

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.rates import oscillator_strength
from magnetion.atom.system import EVEN
from magnetion.matter.sampled import records
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.longitudinal import level_counts
from magnetion.matter.sampled.merging import merged
from magnetion.matter.sampled.records import Absorbed, Levels, Lines, Transitions
from magnetion.matter.sampled.resolution import WEAKEST, Resolution
from magnetion.matter.sampled.slow.bands import Bands
from magnetion.matter.sampled.slow.sidebands import continuum_of
from magnetion.matter.sampled.slow.surfaces import Surfaces
from magnetion.matter.sampled.slow.wells import Well

_MIXES = 2.0  # times Z^2: a tight state that is bound by less lies near the Rydberg levels
_DENSE, _WEAKEST_IF_DENSE = 36, 3e-6  # levels of one parity that make a dense ladder; their WEAKEST
_LINES = 10  # of a series, at least; its mean takes over after them


class SlowSample:
    """The levels of one well on some surfaces."""

    def __init__(
        self,
        table: BlockTable,
        well: Well,
        barrier: float,
        ranks: range,
        reach: float,
        resolution: Resolution,
    ) -> None:
        """N stands for neighbours up to `reach` quanta away."""
        self._well, self._reach = well, reach
        self._count = min(max(_LINES, ranks.stop + 2), level_counts(table.system)[1])
        self._surfaces = partial(Surfaces, table, resolution=resolution)
        surfaces, step, parts = self._surfaces(well), resolution.ladder_step, []
        self._states = [surfaces.bound_states(parity, ranks, barrier, step) for parity in (0, 1)]
        for parity, states in enumerate(self._states):
            nodes = surfaces.nodes
            z2, rho2 = (
                (states.vectors**2 * each[:, parity, states.level]).sum(axis=0)
                for each in (nodes.z_squared, nodes.rho_squared)
            )
            rydberg = states.energy > -_MIXES * table.system.Z**2
            if parity == EVEN and (rydberg & (states.level == 0) & (states.rank > 0)).any():
                mixing = surfaces.mixing(parity, self._count)
                sizes = mixing.squared_sizes(surfaces.means(nodes.z_squared, parity, self._count))
                z2 = sizes[states.level, states.rank]
            parts.append(
                Levels(
                    np.full(len(z2), well.N),
                    np.full(len(z2), parity),
                    states.energy,
                    np.sqrt(z2),
                    np.sqrt(rho2),
                    states.slope,
                    states.curvature,
                    states.second_order,
                    states.fine_count,
                    states.rough_count,
                )
            )
        self.levels = records.join(Levels, parts)

    def transitions(self) -> Transitions:
        """What the levels absorb."""
        own, widths, absorption = self._surfaces(self._well), [], []
        held = [(parity, states) for parity, states in enumerate(self._states) if len(states.level)]
        for parity, states in held:
            potential, decay = (
                (states.vectors**2 * each[:, parity, states.level]).sum(axis=0)
                for each in (own.nodes.energy, own.decay)
            )
            widths.append(own.radiative(states.energy, potential, decay))
        for alpha in ALPHAS:
            well = self._well.after(alpha)
            if well.N < 0:
                absorption.append(records.nothing(len(self.levels.N)))
                continue
            final = own if well == self._well else self._surfaces(well)
            every = (Bands(own, final, alpha, *pair, self._count) for pair in held)
            absorption.append(records.join_absorption([self._absorb(each) for each in every]))
        return Transitions(np.concatenate(widths), absorption)

    def _absorb(self, bands: Bands) -> Absorbed:
        final, nodes, w = bands.final, bands.final.nodes, bands.photon_energy
        f = oscillator_strength(w, bands.squared_dipoles)
        slope, curvature, blur = bands.spread(self._reach)
        mixing = final.mixing(bands.flipped, self._count)

        def mean(table: Real) -> Real:
            return final.means(table, bands.flipped, self._count)[..., None]

        dense = (len(bands.tight) > _DENSE) & (~bands.tight | (bands.states.rank > 2))
        lowest = bands.tight & (bands.states.rank == 0) & (self._reach == 0)
        least = np.where(dense, _WEAKEST_IF_DENSE, WEAKEST ** (1 + lowest))
        lines = records.make(
            Lines,
            f > least * np.maximum(f, 0).sum(axis=(0, 1)),
            lower=np.arange(len(bands.tight)),
            energy=w,
            f=f,
            slope=slope,
            curvature=curvature,
            blur=blur,
            f_error=bands.line_errors(),
            upper_size=np.sqrt(mixing.squared_sizes(mean(nodes.z_squared + nodes.rho_squared))),
            radiative=final.radiative(
                bands.finals.energy[..., None], mean(nodes.energy), mean(final.decay)
            ),
            spacing=mean(np.diff(nodes.energy, axis=-1)),
            same_state=(np.arange(len(w))[:, None, None] == bands.states.level)
            & (bands.alpha != 0),
        )
        steps, curves = continuum_of(bands, slope[-1], blur[-1], dense)
        return Absorbed(merged(lines, self._reach, dense), steps, curves, bands.state_error)
