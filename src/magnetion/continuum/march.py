"""The way out along z: how long each sector is, which channels it keeps, and where it ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.continuum import coulomb
from magnetion.continuum.channels import Channels
from magnetion.continuum.sector import MOMENTS, POINTS, Front, Sector
from magnetion.errors import ConvergenceError

_MOST_SECTORS = 5000


class Source(Protocol):
    """The right-hand sides S of (H - E) chi = S."""

    columns: int
    extent: float  # S is negligible beyond
    decay: float  # the fastest rate at which it falls on the way there

    def __call__(self, z: Array) -> Array:
        """S[channel, column, z]."""


class Thinning:
    """Drops a closed channel once its own wave has died out and it barely polarises the rest."""

    def __init__(self, channels: Channels, energy: float, tolerance: float, kept: int = 0) -> None:
        """`energy` is the highest of interest. The first `kept` channels are never dropped."""
        self._channels, self._energy, self._tolerance = channels, energy, tolerance
        self._kept, self._decay = kept, np.zeros(channels.size)
        self.active: Integers = np.arange(channels.size)

    def passed(self, z: float, width: float, potential: Real) -> Integers:
        """Update `active` after a step that ends at z; returns the places of those that stay."""
        system, thresholds = self._channels.system, self._channels.thresholds[self.active]
        gaps = np.maximum(thresholds + np.diagonal(potential) - self._energy, 0)
        self._decay = (self._decay + width * np.sqrt(2 * system.mu * gaps)) * (gaps > 0)
        live = (self._decay < 0.7 * np.log(1 / self._tolerance)) | (self.active < self._kept)
        live[np.argmin(thresholds)] = True
        shift = (potential[live] ** 2).sum(axis=0) / np.where(live, np.inf, gaps)
        stay = np.flatnonzero(live | (shift * z * np.sqrt(z / system.Z) > self._tolerance / 4))
        self.active, self._decay = self.active[stay], self._decay[stay]
        return stay


@dataclass(frozen=True)
class Step:
    """A sector that ends at `z`, its channels, and the places among them of those that go on."""

    sector: Sector
    z: float
    active: Integers
    stay: Integers

    def thinned(self, front: Front) -> Front:
        """The front at the far end, without the channels that stop there."""
        if len(self.stay) == len(self.active):
            return front
        return Front(
            front.energies, front.Y[:, self.stay[:, None], self.stay], front.y[:, self.stay]
        )


def start(channels: Channels, parity: int, energies: Real, columns: int) -> Front:
    """The front at z = 0, where an even solution has no slope and an odd one no value."""
    Y = np.broadcast_to(
        parity * 1e30 * np.eye(channels.size), (len(energies), *[channels.size] * 2)
    )
    return Front(energies, Y, np.zeros((len(energies), channels.size, columns)))


def march(
    channels: Channels,
    energies: Real,
    tolerance: float,
    source: Source | None = None,
    stops: Real | None = None,
) -> Iterator[Step]:
    """Steps from z = 0 to where the channels have parted, for these energies in rising order.

    With `stops`, a step ends at each of them, and no true channel is dropped.
    """
    system, z = channels.system, 0.0
    thinning = Thinning(
        channels, energies[-1], tolerance, 0 if stops is None else len(channels.labels)
    )
    ahead = [] if stops is None else np.unique(stops[stops > 0])[::-1].tolist()
    extent = source.extent if source else 0.0
    least, mixed = max(coulomb.NEAREST / (system.mu * system.Z), extent, *ahead[:1]), 1.0
    for _ in range(_MOST_SECTORS + len(ahead)):
        active, thresholds = thinning.active, channels.thresholds[thinning.active]
        width = _width(channels, thresholds, energies, z, tolerance, mixed)
        if source and z < extent:
            width = min(width, 4 / source.decay + z / 20)
        end = ahead.pop() if ahead and z + width >= ahead[-1] else z + width
        width, points = end - z, z + (end - z) * (POINTS + 1) / 2
        moments = channels.potential(points, active, MOMENTS)
        pushed = source(points)[active] if source and z < extent else None
        sector, z = Sector(system.mu, width, thresholds, moments, pushed), end
        potential = moments.sum(axis=0)
        stay = thinning.passed(z, width, potential)
        yield Step(sector, z, active, stay)
        departure = potential[np.ix_(stay, stay)] + system.Z / z * np.eye(len(stay))
        excess = float(np.abs(departure).sum(axis=1).max())
        mixed = min(1.0, excess * z / system.Z)
        if z >= least:
            speed = _least_speed(channels, thresholds[stay], energies, z)
            if excess * z / (2 * speed) < tolerance:
                return
    raise ConvergenceError("the channels stay coupled too far along the field")


def outer_log_derivatives(channels: Channels, step: Step, energies: Real) -> Array:
    """chi'/chi of each channel's outgoing or decaying wave after the last step: [energy, channel]."""
    scale = channels.system.mu * channels.system.Z
    excess = energies[:, None] - channels.thresholds[step.active[step.stay]]
    return scale * coulomb.log_derivative(2 * excess / (scale * channels.system.Z), scale * step.z)


def _width(
    channels: Channels, thresholds: Real, energies: Real, z: float, tolerance: float, mixed: float
) -> float:
    """A sector's error is the square of the phase that the force builds up across it.

    `mixed` is the share of that force that is not the same in every channel.
    """
    system, fineness = channels.system, (30 * tolerance) ** (1 / 6)
    r = float(np.hypot(z, channels.core / 2))
    force, longest = system.mu * system.Z / r**2, min(0.7, 1.5 * fineness) * r
    width = fineness / np.cbrt(force)
    if width < longest and mixed < 0.1:
        # Where no channel is slow, the waves average most of the force away.
        near, far = thresholds - 1.1 * system.Z / z, thresholds - 0.9 * system.Z / (z + longest)
        rate = np.sqrt(2 * system.mu * _distance(energies, near, far))
        width = max(width, np.sqrt(fineness**3 * rate / (2 * force * np.sqrt(max(mixed, 0.01)))))
    return float(min(width, longest))


def _least_speed(channels: Channels, thresholds: Real, energies: Real, z: float) -> float:
    """A typical speed beyond z, of the slowest electron that gets there."""
    system = channels.system
    slowest = _distance(energies, thresholds - 2 * system.Z / z, thresholds)
    return float(np.sqrt((2 * slowest + system.Z / z) / system.mu))


def _distance(energies: Real, low: Real, high: Real) -> float:
    """From the span of the energies to the nearest of the intervals [low, high]."""
    return float(np.maximum(np.maximum(low - energies[-1], energies[0] - high), 0).min())
