"""Wave functions in the s basis and in the paper's basis. Both are normalised on z > 0."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.potentials import sampled_columns
from magnetion.atom.basis.radial import Radial, RadialGrid, Shape
from magnetion.atom.system import System
from magnetion.lazy import cached_property


def runs(s: Integers) -> list[slice]:
    """The stretches of consecutive values in a rising list of blocks."""
    breaks = [0, *(np.flatnonzero(np.diff(s) > 1) + 1), len(s)]
    return [slice(int(a), int(b)) for a, b in zip(breaks, breaks[1:], strict=False)]


def mean_square_z(system: System, axial: Axial, rows: Real, bindings: Real) -> Real:
    """<z^2> of states given as rows[transverse function, function of z, state], Eq. (143).

    A basis that reaches a Rydberg level leaves a tight one a faint tail, which z^2 would magnify.
    So the integral ends 14 decay lengths past twice the turning point: the true rest is under 1e-9.
    """
    states = rows.transpose(2, 1, 0)
    density = (axial.values * (states @ states.transpose(0, 2, 1) @ axial.values)).sum(axis=1)
    reach = 2 * system.Z / bindings + 14 / np.sqrt(2 * system.mu * bindings)
    return (density * (axial.z < reach[:, None])) @ axial.z**2


@dataclass(frozen=True, eq=False)
class BlockWaves:
    """States of one N, as parts[block][radial function, function of z, state]."""

    system: System
    N: float
    axial: Axial
    radials: list[Radial]
    parts: list[Real]

    @property
    def count(self) -> int:
        """How many states there are."""
        return int(self.parts[0].shape[-1])

    def pick(self, states: Integers) -> "BlockWaves":
        """Some of the states."""
        parts = [part[..., states] for part in self.parts]
        return BlockWaves(self.system, self.N, self.axial, self.radials, parts)

    def in_blocks(self, s: Integers | None = None) -> "BlockWaves":
        """The wave functions in the s basis, where they already are."""
        return self

    def mirrored(self) -> "BlockWaves":
        """The wave functions carried to block -s, for states of the one block s = N."""
        (radial,) = self.radials
        poles = radial.functions.poles
        shape = Shape(int(np.isinf(poles).sum()), poles[np.isfinite(poles)])
        grid = RadialGrid(radial.a_m, radial.functions.width, {-radial.s: shape})
        image = grid.blocks[-radial.s]  # on the same points, and the same but for signs
        part = np.tensordot(image.values @ radial.values.T, self.parts[0], 1)
        return replace(self, N=-self.N, radials=[image], parts=[part])

    @cached_property
    def block_weights(self) -> dict[int, Real]:
        """Each state's share of its norm in each block s."""
        pairs = zip(self.radials, self.parts, strict=True)
        return {radial.s: np.einsum("rzi,rzi->i", part, part) for radial, part in pairs}

    def landau_level(self, n: int, overlaps: list[Real] | None = None) -> tuple[Integers, Real]:
        """The blocks that hold Landau level n, and its amplitudes [s, function of z, state].

        `overlaps` are each block's `on_landau` of this level, if the caller has them already.
        """
        blocks, amplitudes = [], []
        for b, (r, part) in enumerate(zip(self.radials, self.parts, strict=True)):
            if r.s < -n:
                continue
            blocks.append(r.s)
            if n + min(r.s, 0) < r.landau:
                amplitudes.append(part[n + min(r.s, 0)])
            else:
                overlap = overlaps[b] if overlaps else r.on_landau(np.array([n]))[0]
                amplitudes.append(np.tensordot(overlap, part, 1))
        return np.array(blocks, dtype=int), np.array(amplitudes)

    def channels(
        self, n_minus: int, overlaps: list[Real] | None = None, least: float = 0.0
    ) -> tuple[Integers, Real]:
        """The n_plus of one Landau level, and their amplitudes [n_plus, function of z, state].

        A stretch of blocks is left out if it holds under `least` of every state.
        """
        s, amplitudes = self.landau_level(n_minus, overlaps)
        level, pieces = self.system.motion.coefficients(self.N, n_minus), []
        for run in runs(s) if len(s) else []:
            if (amplitudes[run] ** 2).sum(axis=(0, 1)).max() < least:
                continue
            n_plus, C = level.rows(range(s[run][0] + n_minus, s[run][-1] + n_minus + 1))
            pieces.append((n_plus, np.tensordot(C.T, amplitudes[run], 1)))
        last = max((n_plus[-1] for n_plus, _ in pieces), default=0)
        result = np.zeros((last + 1, *self.parts[0].shape[1:]))
        for n_plus, values in pieces:
            result[n_plus[0] : n_plus[-1] + 1] += values
        present = np.flatnonzero(result.any(axis=(1, 2)))
        return present, result[present]

    def density(self, rho: Real, z: Real) -> Real:
        """The electron's density, averaged over azimuth: [rho, z, state]."""
        along = self.axial(z)
        total = np.zeros((len(rho), len(z), self.parts[0].shape[-1]))
        for radial, part in zip(self.radials, self.parts, strict=True):
            total += (along.T @ np.tensordot(radial(rho).T, part, 1)) ** 2
        return total / (4 * np.pi)

    def in_plane(self, x: Real, y: Real) -> Array:
        """An atom's wave at the points (x, y), up to a phase: [point, function of z, state].

        K points along x, and so pulls the electron towards +y.
        """
        rho, turn = np.hypot(x, y), -np.exp(1j * np.arctan2(x, y))
        total = np.zeros((len(rho), *self.parts[0].shape[1:]), complex)
        for radial, part in zip(self.radials, self.parts, strict=True):
            total += np.tensordot(radial(rho).T * turn[:, None] ** radial.s, part, 1)
        return total / np.sqrt(4 * np.pi)


@dataclass(frozen=True, eq=False)
class ChannelWaves:
    """States of one N, as box[n_minus - origin[0], n_plus - origin[1], function of z, state]."""

    system: System
    N: float
    axial: Axial
    origin: tuple[int, int]
    box: Real

    @property
    def landau_levels(self) -> range:
        """The n_minus in the box."""
        return range(self.origin[0], self.origin[0] + len(self.box))

    @property
    def count(self) -> int:
        """How many states there are."""
        return int(self.box.shape[-1])

    def pick(self, states: Integers) -> "ChannelWaves":
        """Some of the states."""
        return ChannelWaves(self.system, self.N, self.axial, self.origin, self.box[..., states])

    def channels(self, n_minus: int) -> tuple[Integers, Real]:
        """The n_plus of one Landau level, and their amplitudes [n_plus, function of z, state]."""
        amplitudes = self.box[n_minus - self.origin[0]]
        present = np.flatnonzero(amplitudes.any(axis=(1, 2)))
        return self.origin[1] + present, amplitudes[present]

    def in_blocks(self, s: Integers | None = None) -> BlockWaves:
        """The wave functions in the blocks `s`.

        By default those are all that matter. Of a far decentred state they are a sample, scaled
        so that sums over blocks come out right.
        """
        system, highest = self.system, self.landau_levels[-1]
        levels, first = partial(system.motion.coefficients, self.N), self.origin[1]
        channels = {
            n: range(first, min(first + self.box.shape[1], system.motion.channels(self.N, n).stop))
            for n in self.landau_levels
        }
        if s is None:
            columns, stride = sampled_columns(levels, channels)
        else:
            columns, stride = {n: (s, levels(n).at(s + n, p)) for n, p in channels.items()}, 1
        parts: dict[int, Real] = {}
        for (n, (blocks, C)), amplitudes in zip(columns.items(), self.box, strict=True):
            rows = np.abs(C).max(axis=1) * np.sqrt(stride) > 1e-10
            values = np.tensordot(np.sqrt(stride) * C[rows], amplitudes[: C.shape[1]], 1)
            for block, value in zip(blocks[rows].tolist(), values, strict=True):
                shape = (highest + min(block, 0) + 1, *value.shape)
                parts.setdefault(block, np.zeros(shape))[n + min(block, 0)] = value
        if not parts:
            return BlockWaves(system, self.N, self.axial, [], [])
        shapes = {s: Shape(len(parts[s]) - 1) for s in sorted(parts)}
        radials = list(RadialGrid(system.a_m, system.a_m, shapes).blocks.values())
        return BlockWaves(system, self.N, self.axial, radials, [parts[s] for s in shapes])

    def in_plane(self, x: Real, y: Real) -> Array:
        """As for blocks. An atom's channels are those of K = 0, displaced by K/g."""
        return replace(self, N=0.0).in_blocks().in_plane(x, y - self.N / self.system.g)

    def raised(self, electron: float, nucleus: float, centre: float) -> "ChannelWaves":
        """Apply electron a + nucleus B+ + centre b+, as alpha = +1 does (Appendix A)."""
        (rows, columns), motion = self.box.shape[:2], self.system.motion
        final = motion.final(self.N, 1)
        n = np.arange(rows)[:, None, None, None] + self.origin[0]
        p = np.arange(columns)[:, None, None] + self.origin[1]
        box = np.zeros((rows + 1, columns + 1, *self.box.shape[2:]))
        box[:-1, :-1] += electron * np.sqrt(n) * self.box
        box[1:, 1:] += nucleus * np.sqrt(p + 1) * self.box
        box[1:, :-1] += centre * motion.amplitude(final, p - n) * self.box
        origin = (self.origin[0] - 1, self.origin[1])
        return ChannelWaves(self.system, final, self.axial, origin, box)

    def mean_square_rho(self) -> Real:
        """<rho^2> of each state, Eq. (145)."""
        Z = self.system.motion.channel_Z
        r = self.raised(1, -1 / np.sqrt(Z), 1 / np.sqrt(Z)).box
        return 2 * self.system.a_m**2 * (r * r).sum(axis=(0, 1, 2))


Waves = BlockWaves | ChannelWaves


@dataclass(frozen=True, eq=False)
class Wave:
    """One state of a set, and the sign that makes its heaviest channel start out positive."""

    waves: Waves
    column: int
    sign: float
    gap: float = np.inf  # in energy, to the nearest other state of the set
