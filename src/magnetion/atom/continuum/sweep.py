"""The outgoing flux that a source drives, at many energies for the price of a few.

Near the nucleus the front is smooth in energy, so it is carried at the Chebyshev nodes of a few
panels. A panel whose polynomial no longer fits gets more nodes, then is halved, and gives way to
the requested energies once it holds few of them. By then most channels have been dropped.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from magnetion.arrays import Array, Real
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.march import March, Source, Step
from magnetion.atom.continuum.sector import Front

_FEWEST_NODES, _MOST_NODES = 6, 24
_ELEMENTS_HELD = 2e7


def outgoing_flux(
    channels: Channels,
    parity: int,
    energies: Real,
    tolerance: float,
    sources: Sequence[Source],
    weights: Sequence[Array],
    total_only: bool,
) -> Real:
    """Im(chi* chi')/2mu far out in each true channel, as [source, energy, channel].

    For each source and its weights, chi is the outgoing solution of (H - E) chi = sum of
    weights[energy, column] source[column]. A third axis of the weights lists incoherent sums, whose
    fluxes add. The energies must be in rising order. With `total_only`, only the sum over channels
    converges.
    """
    flux = np.zeros((len(sources), len(energies), channels.size))
    weights = [each.reshape(*each.shape[:2], -1) for each in weights]
    starts = np.cumsum([each.columns for each in sources])[:-1]
    count = max(1, int(_ELEMENTS_HELD / channels.size**2))
    for first in range(0, len(energies), count):
        some = energies[first : first + count]
        march = March(channels, some[-1], tolerance, sources)
        fronts = _Fronts(march, parity, some)
        while len(left := fronts.energies()):
            step = march.step(left.min(), left.max())
            fronts.advance(step)
            for front in fronts.take_parted(step, total_only):
                rows = np.searchsorted(energies, front.energies)
                outer = step.tail.log_derivatives(front.energies)
                mismatch = outer[:, :, None] * np.eye(outer.shape[1]) - front.Y
                waves = np.split(np.linalg.solve(mismatch, front.y), starts, axis=2)
                for own, columns, sums in zip(flux, waves, weights, strict=True):
                    density = (np.abs(columns @ sums[rows]) ** 2).sum(axis=2)
                    own[rows[:, None], step.active] = outer.imag * density
    return flux[:, np.searchsorted(energies, energies), : len(channels.labels)] / (
        2 * channels.system.mu
    )


class _Fit:
    """A front as a polynomial in energy, through (Y - i)^-1 [1, y], which has no real poles."""

    def __init__(self, march: March, wanted: Real, at_nodes: Front) -> None:
        system, self._span = march.channels.system, wanted[[0, -1]]
        kinetic = np.abs(self._span[:, None] - march.thresholds).mean(axis=0)
        kinetic += system.Z / np.hypot(march.z, march.channels.core)
        self._scale = scale = (2 * system.mu * kinetic + 0.3 / march.z**2) ** 0.25
        unit = np.broadcast_to(np.eye(len(scale)), at_nodes.Y.shape)
        sides = np.concatenate([unit, at_nodes.y / scale[:, None]], axis=2)
        bounded = np.linalg.solve(at_nodes.Y / np.outer(scale, scale) - 1j * unit, sides)
        self._series: Array = np.tensordot(_to_chebyshev(len(bounded)), bounded, 1)
        tails, n = np.abs(self._series[-2:]).max(axis=(0, 1)), len(scale)
        least = np.abs(bounded[:, :, n:]).max(axis=1).min(axis=0)
        self.good = bool((tails <= march.tolerance / 30 * np.r_[np.ones(n), least]).all())

    def __call__(self, energies: Real) -> Front:
        (low, high), n = self._span, len(self._scale)
        x = (2 * energies - low - high) / (high - low)
        bounded = np.tensordot(chebyshev.chebvander(x, len(self._series) - 1), self._series, 1)
        inverse = np.linalg.inv(bounded[:, :, :n])
        y = (inverse @ bounded[:, :, n:]).real * self._scale[:, None]
        return Front(energies, inverse.real * np.outer(self._scale, self._scale), y)


@dataclass(frozen=True)
class _Panel:
    wanted: Real
    at_nodes: Front
    fit: _Fit | None  # None at z = 0


class _Fronts:
    """The front at every requested energy: some in panels, and the rest one by one."""

    def __init__(self, march: March, parity: int, energies: Real) -> None:
        self._march, self._parity = march, parity
        self._singles: list[Front] = []
        self._panels = self._cover(energies, _FEWEST_NODES, None)

    def energies(self) -> Real:
        """The energies that have not been solved yet, in hartrees."""
        parts = [each.energies for each in self._singles] + [each.wanted for each in self._panels]
        return np.concatenate([np.zeros(0), *parts])

    def advance(self, step: Step) -> None:
        waiting, self._panels = self._panels, []
        while waiting:
            moved = step.thinned(step.sector.advance(Front.join([p.at_nodes for p in waiting])))
            tried, waiting, done = waiting, [], 0
            for panel in tried:
                wanted, nodes = panel.wanted, len(panel.at_nodes.energies)
                front, done = moved.pick(slice(done, done + nodes)), done + nodes
                if (fit := _Fit(self._march, wanted, front)).good:
                    self._panels.append(_Panel(wanted, front, fit))
                elif nodes < _MOST_NODES:
                    waiting += self._cover(wanted, nodes + _FEWEST_NODES, panel.fit)
                else:
                    lower = wanted <= (wanted[0] + wanted[-1]) / 2
                    for half in (wanted[lower], wanted[~lower]):
                        waiting += self._cover(half, nodes - _FEWEST_NODES, panel.fit)
        if self._singles:
            self._singles = [step.thinned(step.sector.advance(Front.join(self._singles)))]

    def take_parted(self, step: Step, total_only: bool) -> list[Front]:
        """Remove the energies whose channels have parted; their front, if there are any."""
        taken = []
        for panel in self._panels[:]:
            if panel.fit and self._march.parted(step, panel.wanted, total_only).all():
                taken.append(panel.fit(panel.wanted))
                self._panels = [each for each in self._panels if each is not panel]
        for front in self._singles[:]:
            if (parted := self._march.parted(step, front.energies, total_only)).any():
                taken.append(front.pick(np.flatnonzero(parted)))
                self._singles = [] if parted.all() else [front.pick(np.flatnonzero(~parted))]
        return [Front.join(taken)] if taken else []

    def _cover(self, wanted: Real, nodes: int, fit: _Fit | None) -> list[_Panel]:
        """A panel for these energies, unless they are so few as to go singly."""
        few = len(wanted) <= 1.5 * nodes or wanted[-1] - wanted[0] < 1e-10 * abs(wanted[-1])
        middle, half = (wanted[-1] + wanted[0]) / 2, (wanted[-1] - wanted[0]) / 2
        points = wanted if few else middle + half * chebyshev.chebpts1(nodes)
        front = fit(points) if fit else self._march.start(self._parity, points)
        if few:
            self._singles.append(front)
        return [] if few else [_Panel(wanted, front, fit)]


@cache
def _to_chebyshev(nodes: int) -> Real:
    return np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(nodes), nodes - 1))
