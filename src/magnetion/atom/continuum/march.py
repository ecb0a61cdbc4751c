"""The way out along z: how long each sector is, which channels it keeps, and where it ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.continuum import coulomb
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.sector import MOMENTS, POINTS, Front, Sector
from magnetion.atom.continuum.tail import Tail
from magnetion.errors import ConvergenceError

_MOST_SECTORS = 30_000


class Source(Protocol):
    """The right-hand sides S of (H - E) chi = S."""

    columns: int
    extent: float  # S is negligible beyond
    decay: float  # the fastest rate at which it falls on the way there

    def __call__(self, z: Array) -> Array:
        """S[channel, column, z]."""


class Thinning:
    """Drops a closed channel once its own wave has died out and it barely polarises the rest."""

    def __init__(
        self, channels: Channels, energy: float, tolerance: float, shift: float, kept: int = 0
    ) -> None:
        """`energy` is the highest of interest, and `shift` the phase that a drop may cost.

        The first `kept` channels are never dropped.
        """
        self._channels = channels
        self.energy = energy
        """The highest energy of interest, which may be lowered on the way."""
        self._tolerance, self._shift = tolerance, shift
        self._kept, self._decay = kept, np.zeros(channels.size)
        self.active: Integers = np.arange(channels.size)

    def passed(self, z: float, width: float, potential: Real, held: Array) -> Integers:
        """Update `active` after a step that ends at z; returns the places of those that stay.

        The channels that are `held` stay in any case.
        """
        system, thresholds = self._channels.system, self._channels.thresholds[self.active]
        gaps = np.maximum(thresholds + np.diagonal(potential) - self.energy, 0)
        self._decay = (self._decay + width * np.sqrt(2 * system.mu * gaps)) * (gaps > 0)
        live = (self._decay < 0.7 * np.log(1 / self._tolerance)) | (self.active < self._kept)
        live[np.argmin(thresholds)] = True
        shift = (potential[live] ** 2).sum(axis=0) / np.where(live, np.inf, gaps)
        stay = np.flatnonzero(held | live | (shift * z * np.sqrt(z / system.Z) > self._shift))
        self.active, self._decay = self.active[stay], self._decay[stay]
        return stay


@dataclass(frozen=True)
class Step:
    """A sector that ends at `z`, and the channels that go on, with their places among its own."""

    sector: Sector
    tail: Tail
    z: float
    active: Integers
    stay: Integers

    def thinned(self, front: Front) -> Front:
        """The front at the far end, without the channels that stop there."""
        if len(self.stay) == front.Y.shape[1]:
            return front
        Y = front.Y[:, self.stay[:, None], self.stay]
        return Front(front.energies, Y, front.y[:, self.stay])


class March:
    """Steps from z = 0 to where the channels have parted."""

    def __init__(
        self,
        channels: Channels,
        energy: float,
        tolerance: float,
        sources: Sequence[Source] = (),
        stops: Real | None = None,
    ) -> None:
        """`energy` is the highest. With `stops`, a step ends at each, and no true channel drops."""
        self.channels, self.tolerance, self.z = channels, tolerance, 0.0
        self._sources, self._extent = sources, max((each.extent for each in sources), default=0.0)
        self._ahead = [] if stops is None else np.unique(stops[stops > 0])[::-1].tolist()
        kept = 0 if stops is None else len(channels.labels)
        self._thinning = Thinning(channels, energy, tolerance, tolerance / 4, kept)
        self._steps_left = _MOST_SECTORS + len(self._ahead)
        self._departure, self._energy, self._direct = np.inf, energy, np.zeros(len(sources))

    @property
    def thresholds(self) -> Real:
        """Of the channels that are left."""
        return self.channels.thresholds[self._thinning.active]

    def start(self, parity: int, energies: Real) -> Front:
        """The front at z = 0, where an even solution has no slope and an odd one no value."""
        count, n = len(energies), self.channels.size
        y = np.zeros((count, n, sum(each.columns for each in self._sources)))
        return Front(energies, np.broadcast_to(parity * 1e30 * np.eye(n), (count, n, n)), y)

    def step(self, low: float, high: float) -> Step:
        """The next step, fit for energies from `low` to `high`."""
        channels, system, z = self.channels, self.channels.system, self.z
        active, sources = self._thinning.active, self._sources if z < self._extent else ()
        if not sources:  # channels that only finished energies needed may now be dropped
            self._thinning.energy = high
        self._steps_left -= 1
        if self._steps_left < 0:
            raise ConvergenceError("the channels stay coupled too far along the field")
        end = z + min([self._width(low, high), *(4 / each.decay + z / 20 for each in sources)])
        self.z = end = self._ahead.pop() if self._ahead and end >= self._ahead[-1] else end
        points = z + (end - z) * (POINTS + 1) / 2
        moments = channels.potential(points, active, MOMENTS)
        parts = [
            each(points)[active]
            if z < each.extent
            else np.zeros((len(active), each.columns, len(points)))
            for each in sources
        ]
        pushed = np.concatenate(parts, axis=1) if parts else None
        sector = Sector(system.mu, end - z, self.thresholds, moments, pushed)
        potential = moments.sum(axis=0)
        held = self._feeding(parts, potential, end)
        stay = self._thinning.passed(end, end - z, potential, held)
        tail = Tail(system, end, self.thresholds, potential[np.ix_(stay, stay)])
        self._departure = tail.departure
        return Step(sector, tail, end, active[stay], stay)

    def parted(self, step: Step, energies: Real, total_only: bool = False) -> Array:
        """For each energy, whether the march may end with this step."""
        system = self.channels.system
        if self._ahead or step.z < max(self._extent, coulomb.NEAREST / (system.mu * system.Z)):
            return np.zeros(len(energies), bool)
        return step.tail.errors(energies, total_only) < self.tolerance

    def _feeding(self, sources: list[Array], potential: Real, z: float) -> Array:
        """Which closed channels still pass a part of any source on to the open ones.

        For alpha = -1 nearly all the source lies in closed channels. What they pass on rivals
        the open channels' own, however little they polarise them.
        """
        if not sources:
            return np.zeros(len(potential), bool)
        sizes = np.array([np.abs(each).max(axis=(1, 2)) for each in sources])
        gaps = self.thresholds - self._energy
        is_open = gaps <= max(gaps.min(), 0)
        self._direct = np.maximum(self._direct, z * sizes[:, is_open].max(axis=1))
        passed = z * sizes * np.abs(potential[is_open]).max(axis=0)
        return np.any(passed > self.tolerance / 10 * np.outer(self._direct, gaps), axis=0)

    def _width(self, low: float, high: float) -> float:
        """A sector's error is the square of the phase that the force builds up across it."""
        system, z, fineness = self.channels.system, self.z, (30 * self.tolerance) ** (1 / 6)
        r = float(np.hypot(z, self.channels.core / 2))
        at_stake = min(1, 3 * r / min(system.a_m, 1 / system.Z))
        longest = min(0.8, 1.5 * fineness / at_stake ** (1 / 6)) * r
        force = system.mu * system.Z / r**2
        width, mixed = fineness / np.cbrt(force), self._departure * r / system.Z
        if width < longest and mixed < 0.1:
            # Where no channel is slow, the waves average most of the force away.
            near = self.thresholds - 1.1 * system.Z / z
            far = self.thresholds - 0.9 * system.Z / (z + longest)
            rate = np.sqrt(2 * system.mu * max(np.maximum(near - high, low - far).min(), 0))
            gain = rate * width / 2
            width *= max(1, min(gain, np.sqrt(gain) / max(mixed, 0.01) ** 0.25))
        return float(min(width, longest))
