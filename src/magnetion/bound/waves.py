"""Wave functions in the s basis and in the paper's basis. Both are normalised on z > 0."""

from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.basis.axial import Axial
from magnetion.basis.coefficients import coefficient_rows, coefficient_window
from magnetion.basis.radial import Radial, RadialGrid, Shape
from magnetion.bound.motion import runs
from magnetion.system import System


@dataclass(frozen=True, eq=False)
class BlockWaves:
    """States of one N, as parts[block][radial function, function of z, state]."""

    system: System
    N: int
    axial: Axial
    radials: list[Radial]
    parts: list[Real]

    def pick(self, states: Integers) -> "BlockWaves":
        """Some of the states."""
        parts = [part[..., states] for part in self.parts]
        return BlockWaves(self.system, self.N, self.axial, self.radials, parts)

    def in_blocks(self) -> "BlockWaves":
        """The same states in the s basis."""
        return self

    def landau_level(self, n: int) -> tuple[Integers, Real]:
        """The blocks that hold Landau level n, and its amplitudes [s, function of z, state]."""
        pairs = [(r, part) for r, part in zip(self.radials, self.parts, strict=True) if r.s >= -n]
        amplitudes = [
            part[n + min(r.s, 0)]
            if n + min(r.s, 0) < r.landau
            else np.tensordot(r.on_landau(np.array([n]))[0], part, 1)
            for r, part in pairs
        ]
        return np.array([r.s for r, _ in pairs], dtype=int), np.array(amplitudes)

    def channels(self, n_minus: int) -> tuple[Integers, Real]:
        """The n_plus of one Landau level, and their amplitudes [n_plus, function of z, state]."""
        s, amplitudes = self.landau_level(n_minus)
        result = np.zeros((self.N + n_minus + 1, *self.parts[0].shape[1:]))
        for run in runs(s) if len(s) else []:
            k = range(s[run][0] + n_minus, s[run][-1] + n_minus + 1)
            n_plus, C = coefficient_rows(self.system.channel_Z, self.N + n_minus, k)
            rows = result[n_plus[0] : n_plus[-1] + 1]
            rows += (C.T @ amplitudes[run].reshape(len(C), -1)).reshape(rows.shape)
        present = np.flatnonzero(result.any(axis=(1, 2)))
        return present, result[present]

    def density(self, rho: Real, z: Real) -> Real:
        """The electron's density, averaged over azimuth: [rho, z, state]."""
        along = self.axial(z)
        total = np.zeros((len(rho), len(z), self.parts[0].shape[-1]))
        for radial, part in zip(self.radials, self.parts, strict=True):
            total += (along.T @ np.tensordot(radial(rho).T, part, 1)) ** 2
        return total / (4 * np.pi)


@dataclass(frozen=True, eq=False)
class ChannelWaves:
    """States of one N, as box[n_minus - origin[0], n_plus - origin[1], function of z, state]."""

    system: System
    N: int
    axial: Axial
    origin: tuple[int, int]
    box: Real

    @property
    def landau_levels(self) -> range:
        """The n_minus in the box."""
        return range(self.origin[0], self.origin[0] + len(self.box))

    def pick(self, states: Integers) -> "ChannelWaves":
        """Some of the states."""
        return ChannelWaves(self.system, self.N, self.axial, self.origin, self.box[..., states])

    def channels(self, n_minus: int) -> tuple[Integers, Real]:
        """The n_plus of one Landau level, and their amplitudes [n_plus, function of z, state]."""
        amplitudes = self.box[n_minus - self.origin[0]]
        present = np.flatnonzero(amplitudes.any(axis=(1, 2)))
        return self.origin[1] + present, amplitudes[present]

    def in_blocks(self) -> BlockWaves:
        """The same states in the s basis."""
        system, highest = self.system, self.landau_levels[-1]
        parts: dict[int, Real] = {}
        for n, amplitudes in zip(self.landau_levels, self.box, strict=True):
            stop = min(self.origin[1] + len(amplitudes), self.N + n + 1)
            k, C = coefficient_window(system.channel_Z, self.N + n, range(self.origin[1], stop))
            rows = np.abs(C).max(axis=1) > 1e-10
            values = np.tensordot(C[rows], amplitudes[: C.shape[1]], 1)
            for s, value in zip((k[rows] - n).tolist(), values, strict=True):
                part = parts.setdefault(s, np.zeros((highest + min(s, 0) + 1, *value.shape)))
                part[n + min(s, 0)] = value
        shapes = {s: Shape(len(parts[s]) - 1) for s in sorted(parts)}
        radials = list(RadialGrid(system.a_m, system.a_m, shapes).blocks.values())
        return BlockWaves(system, self.N, self.axial, radials, [parts[s] for s in shapes])

    def raised(self, electron: float, nucleus: float, centre: float) -> "ChannelWaves":
        """Apply electron a + nucleus B+ + centre Bt+, which leads to N + 1 (Appendix A)."""
        rows, columns = self.box.shape[:2]
        n = np.arange(rows)[:, None, None, None] + self.origin[0]
        p = np.arange(columns)[:, None, None] + self.origin[1]
        box = np.zeros((rows + 1, columns + 1, *self.box.shape[2:]))
        box[:-1, :-1] += electron * np.sqrt(n) * self.box
        box[1:, 1:] += nucleus * np.sqrt(p + 1) * self.box
        box[1:, :-1] += centre * np.sqrt(np.maximum(self.N + n - p + 1, 0)) * self.box
        origin = (self.origin[0] - 1, self.origin[1])
        return ChannelWaves(self.system, self.N + 1, self.axial, origin, box)

    def mean_squares(self) -> tuple[Real, Real]:
        """<z^2> and <rho^2> of each state, Eqs. (143) and (145)."""
        Z = self.system.channel_Z
        r = self.raised(1, -1 / np.sqrt(Z), np.sqrt(1 - 1 / Z)).box
        along = (self.box * (self.axial.overlap(self.axial, 2) @ self.box)).sum(axis=(0, 1, 2))
        return along, 2 * self.system.a_m**2 * (r * r).sum(axis=(0, 1, 2))


Waves = BlockWaves | ChannelWaves


@dataclass(frozen=True, eq=False)
class Wave:
    """One state of a set, and the sign that makes its heaviest channel start out positive."""

    waves: Waves
    column: int
    sign: float
