"""Levels and spectra when the electron follows the ion's motion across the field.

The level's shape along z adapts to each s, and its energy there acts as a potential for the
transverse motion, as in a molecule. Lines get Franck-Condon sidebands. This is accurate when
w_plus is small beside the longitudinal binding, and at large N in any field.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.thermal import records
from magnetion.thermal.block_table import BlockTable
from magnetion.thermal.longitudinal import level_counts, series_cut
from magnetion.thermal.records import ALPHAS, Cell, Continuum, Levels, Lines, Transitions
from magnetion.thermal.sampling import thinned
from magnetion.thermal.sidebands import continuum_with_sidebands
from magnetion.thermal.wells import Well

# A line is kept if it has this share of its level's strength, or the larger one of its band's.
# The first share rises tenfold where N is sampled, since weak lines there merge with their betters.
_WEAKEST, _WEAKEST_IN_BAND = 1e-6, 0.05
_FAINTEST_BAND = 1e-8
_AHEAD = 0.04


class _States(NamedTuple):
    """The sampled bound states of one parity."""

    level: Integers  # rank along z
    energy: Real
    vectors: Real  # [node, state]
    multiplicity: Real
    ladder: Integers  # states of one ladder differ only in their transverse motion


class _Surfaces:
    """The longitudinal levels on the nodes of one well."""

    def __init__(self, table: BlockTable, well: Well) -> None:
        self.table, self.well, self.energy = table, well, table.energy(well.s)

    def states(self, parity: int, level: int) -> tuple[Real, Real]:
        return self.well.states(self.energy[:, parity, level], self._slack[:, parity, level])

    @cached_property
    def _slack(self) -> Real:
        """By what share a level's change of shape weakens the coupling of s to s + 1.

        A level keeps its shape, and loses nothing, if the ion moves faster than it can follow.
        """
        system, s = self.well.system, self.well.s
        distance = np.sqrt((system.Z - 1) * np.maximum(self.well.N - s, 0)) - np.sqrt(np.abs(s))
        pace = system.w_plus * (1 + distance**2 / system.Z)[:, None, None]
        gaps = np.diff(self.energy, axis=-1)
        return np.exp(self.table("log_mismatch", s)[..., :-1]) * gaps / (gaps + pace)

    @cached_property
    def gradients(self) -> Real:
        """d energy / ds at this N, and where the nodes will be at an N larger by `_AHEAD`."""
        s = np.maximum(self.well.s, 1)
        energies = [self.table.energy(s * (1 + _AHEAD * i)) for i in (-0.5, 0.5, 1.5)]
        return np.diff(energies, axis=0) / (_AHEAD * s[:, None, None])

    def radiative(self, parity: int, levels: Integers, energies: Real, vectors: Real) -> Real:
        """The widths [..., state] of vectors [..., node, state] on the surfaces `levels`."""
        system, weights = self.well.system, vectors**2
        own = [np.moveaxis(each[:, parity, levels], 0, -2) for each in (self._local, self.energy)]
        quanta = np.maximum(energies - (weights * own[1]).sum(axis=-2), 0) / system.w_plus
        cyclotron = 2 * system.w_plus * system.Z * system.a_m**2 * quanta
        return (weights * own[0]).sum(axis=-2) + records.decay_rate(system.w_plus, cyclotron)

    @cached_property
    def _local(self) -> Real:
        """The radiative width of each level at rest on each node."""
        system, s, energy = self.well.system, self.well.s, self.energy[..., None]
        w = np.maximum(energy - self.energy[:, ::-1, None], 0)
        total = records.decay_rate(w, 2 * w * self.table("along", s) ** 2).sum(axis=-1)
        w = np.maximum(energy - self.table.energy(s - 1)[:, :, None], 0)
        down = self.table("up", s - 1).swapaxes(-1, -2) * w / (w + system.w_plus)
        f = 2 * w * system.a_m**2 * s[:, None, None, None] * down**2
        return total + records.decay_rate(w, f).sum(axis=-1)


class SlowSample:
    """The levels of one well of one N, from rank `first` along z up."""

    def __init__(
        self, table: BlockTable, cell: Cell, well: Well, barrier: float, first: int = 0
    ) -> None:
        self.cell, self._table, self._well = cell, table, well
        surfaces = _Surfaces(table, well)
        squares = [np.exp(table(name, well.s)) for name in ("log_z_squared", "log_rho_squared")]
        self._states, parts = [], []
        self.most_quanta = 0.0
        """The largest <n_plus> of any level."""
        for parity in (0, 1):
            states = _bound_states(surfaces, parity, first, barrier)
            weights = states.vectors**2
            z2, rho2, own = (
                (weights * each[:, parity, states.level]).sum(axis=0)
                for each in (*squares, surfaces.energy)
            )
            quanta = (states.energy - own).max(initial=0) / table.system.w_plus
            self.most_quanta = max(self.most_quanta, quanta)
            keep = z2 + rho2 < records.LARGEST_SIZE**2
            self._states.append(_States._make(each[..., keep] for each in states))
            columns = {"size_z": np.sqrt(z2), "size_perp": np.sqrt(rho2), "energy": states.energy}
            count = states.multiplicity * cell.weight
            parts.append(
                records.make(Levels, keep, N=cell.N, parity=parity, count=count, **columns)
            )
        self.levels = records.join(Levels, parts)

    def transitions(self) -> Transitions:
        """What the levels absorb."""
        own, widths, lines, continua = _Surfaces(self._table, self._well), [], [], []
        for parity, states in enumerate(self._states):
            widths.append(own.radiative(parity, states.level, states.energy, states.vectors))
        for alpha in ALPHAS:
            if self.cell.N + alpha < 0:
                continue
            final = _Surfaces(self._table, self._well.at(self.cell.N + alpha)) if alpha else own
            for parity, states in enumerate(self._states):
                if len(states.level):
                    lower = np.arange(len(states.level)) + parity * len(self._states[0].level)
                    found = self._absorb(own, final, parity, states, lower)
                    lines.append(found[0])
                    continua.append(found[1])
        return Transitions(
            np.concatenate(widths), records.join(Lines, lines), records.join(Continuum, continua)
        )

    def _absorb(
        self, own: _Surfaces, final: _Surfaces, parity: int, states: _States, lower: Integers
    ) -> tuple[Lines, Continuum]:
        """One polarization of one parity. Arrays run over [final level, final state, state]."""
        system, model, alpha = self._table.system, self._table.model, final.well.N - own.well.N
        flipped, ranks = parity ^ (alpha == 0), np.arange(level_counts(system)[1])
        energies, vectors = map(
            np.array, zip(*(final.states(flipped, i) for i in ranks.tolist()), strict=True)
        )
        sources = _sources(own, final, parity, states)[ranks]
        amplitudes, w = vectors.transpose(0, 2, 1) @ sources, energies[..., None] - states.energy
        squares, norms = amplitudes**2, (sources**2).sum(axis=1) + 1e-300
        centres = (squares * w).sum(axis=1) / norms
        if alpha:  # between different levels the source is the force, not the dipole
            other = (ranks[:, None] != states.level)[:, None]
            squares /= np.where(other, (w - alpha * system.w_plus) ** 2 + squares + 1e-300, 1)
            squares *= (system.a_m * records.landau_factor(system, model, alpha, w)) ** 2
        shares = amplitudes[-1] ** 2
        if alpha == 0:  # but for low photon energies, the force gives the better sidebands
            gaps = (
                final.energy[:, flipped, ranks].T[..., None] - own.energy[:, parity, states.level]
            )
            forces = vectors.transpose(0, 2, 1) @ (sources * gaps**2)
            over = w > 0.6 * np.abs(centres[:, None]) + 1e-9
            squares[over] = forces[over] ** 2 / w[over] ** 4
            shares = squares[-1] * np.maximum(w[-1], 0) ** 4
        f = 2 * w * squares * (system.recoil**2 if alpha == 0 else 1)

        # As N grows a band moves as a whole, and its members drift through it.
        gradients = final.gradients[:, :, flipped, ranks].swapaxes(1, 2)
        starts = [_drift(own, each[:, parity], states) for each in own.gradients]
        band, ahead = (
            final.well.drift(sources, gradient) / norms - start
            for gradient, start in zip(gradients, starts, strict=True)
        )
        member = final.well.drift(vectors, gradients[0])[..., None] - starts[0]
        bend = (ahead - band) * band / (band * band + 1e-300) / _AHEAD
        bend = np.clip(bend, -4, 4) / max(self.cell.N, 1)
        reach = max(self.cell.before, self.cell.after)
        spacing = np.gradient(energies, axis=1) if energies.shape[1] > 1 else energies * 0
        limit = np.maximum(np.abs(spacing), system.w_plus)[..., None] / reach
        passing = np.abs(member - band[:, None]) > limit
        slope = np.where(passing, np.hypot(band[:, None], limit), member)
        blur = _steps_between(centres, states)

        weights, potential = sources[-1] ** 2 / norms[-1], final.energy[:, flipped]
        cut = (series_cut(potential) - potential[:, -2]) @ weights
        continuum, at_cyclotron = continuum_with_sidebands(
            self._table,
            own.well.s,
            (parity, alpha),
            (lower, states.level, states.vectors**2),
            (w[-1] + cut, shares / (shares.sum(axis=0) + 1e-300)),
            np.hypot(band[-1] * np.sqrt(reach**2 - 1), blur[-1]),
        )
        # A continuum at the cyclotron energy is the wing of an autoionizing cyclotron line.
        wings = records.detuning_floor(system)
        near = (alpha > 0) & (np.abs(w - system.w_plus) < wings)
        half = np.pi * system.a_m**2 * at_cyclotron / ((squares * near).sum(axis=(0, 1)) + 1e-300)
        upper_widths = final.radiative(flipped, ranks[:, None], energies, vectors)
        lines = records.make(
            Lines,
            _worth_keeping(f, _WEAKEST * min(reach, 10)),
            lower=lower.astype(np.int32),
            alpha=np.int8(alpha),
            energy=w,
            f=f.astype(np.float32),
            radiative=upper_widths[..., None].astype(np.float32),
            autoionizing=near * np.float32(np.minimum(half, wings) * (half > 1e-5 * wings)),
            wings=np.float32(wings),
            slope=slope.astype(np.float32),
            bend=bend[:, None].astype(np.float32),
            blur=blur[:, None].astype(np.float32),
        )
        return lines, continuum


def _worth_keeping(f: Real, share: float) -> Array:
    bands = np.maximum(f, 0).sum(axis=1, keepdims=True)
    total = bands.sum(axis=0)
    return f > np.clip(_WEAKEST_IN_BAND * bands, _FAINTEST_BAND * total, share * total)


def _bound_states(surfaces: _Surfaces, parity: int, first: int, barrier: float) -> _States:
    well, parts = surfaces.well, []
    for level in range(first, level_counts(well.system)[0]):
        energies, vectors = surfaces.states(parity, level)
        mean_s = well.s @ vectors**2
        bound, inside = (energies < 0) & well.owns(mean_s), mean_s < barrier
        for side in (False, True):
            members = np.flatnonzero(bound & (inside == side))
            chosen, count = thinned(len(members))
            chosen, same = members[chosen], np.ones(len(chosen), int)
            ladder = (2 * level + side) * same
            parts.append((level * same, energies[chosen], vectors[:, chosen], count, ladder))
    return _States(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _sources(own: _Surfaces, final: _Surfaces, parity: int, states: _States) -> Real:
    """The dipole or the force on each state, as [final level, final node, state]."""
    table, chi, levels = own.table, states.vectors, states.level
    alpha = final.well.N - own.well.N
    if alpha == 0:
        return table("along", own.well.s)[:, parity, levels].transpose(2, 0, 1) * chi
    low, high = (own, final) if alpha > 0 else (final, own)
    B, t = low.well.ladders(high.well)  # type: ignore[arg-type]
    overlap = table("up", low.well.s)[:, parity]
    gaps = table.energy(low.well.s + 1)[:, parity, None] - low.energy[:, parity, :, None]
    unit = np.eye(overlap.shape[-1])
    factors = np.where(unit > 0, overlap - 1, overlap * gaps)
    if alpha > 0:
        sources, ladder = t @ (factors[:, levels].transpose(2, 0, 1) * chi), B @ chi
    else:
        sources, ladder = factors[:, :, levels].transpose(1, 0, 2) * (t.T @ chi), B.T @ chi
    sources[levels, :, np.arange(len(levels))] += ladder.T
    return sources


def _drift(own: _Surfaces, gradient: Real, states: _States) -> Real:
    return own.well.drift(states.vectors.T[:, :, None], gradient[:, states.level].T)[:, 0]


def _steps_between(centres: Real, states: _States) -> Real:
    """How far each band moves from one sampled state to the next, where some are skipped."""
    steps = np.zeros(centres.shape)
    for ladder in np.unique(states.ladder[states.multiplicity > 1]):
        members = states.ladder == ladder
        steps[:, members] = np.abs(np.gradient(centres[:, members], axis=1))
    return steps * np.sqrt(1 - 1 / np.maximum(states.multiplicity, 1) ** 2)
