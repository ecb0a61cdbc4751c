"""The outgoing flux that a source drives, at many energies for the price of a few.

Near the nucleus the front is smooth in energy, so it is carried at the Chebyshev nodes of a few
panels. A panel is halved when its polynomial no longer fits, and gives way to the requested
energies once it holds no more of them than it has nodes. By then most channels have been dropped.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.continuum.channels import Channels
from magnetion.continuum.march import Source, Step, march, outer_log_derivatives, start
from magnetion.continuum.sector import Front

_NODES = chebyshev.chebpts1(20)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_WORTH_A_PANEL = 2 * len(_NODES)
_ELEMENTS_HELD = 1e7


def outgoing_flux(
    channels: Channels, parity: int, energies: Real, tolerance: float, source: Source, weights: Real
) -> Real:
    """Im(chi* chi')/2mu far out in each true channel, as [energy, channel].

    chi is the outgoing solution of (H - E) chi = sum of weights[energy, column] source[column].
    The energies must be distinct and rising.
    """
    flux = np.zeros((len(energies), channels.size))
    count = max(1, int(_ELEMENTS_HELD / channels.size**2))
    for first in range(0, len(energies), count):
        some = slice(first, first + count)
        front, last = _carry(channels, parity, energies[some], tolerance, source)
        outer = outer_log_derivatives(channels, last, front.energies)
        mismatch = outer[:, :, None] * np.eye(outer.shape[1]) - front.Y
        chi = np.linalg.solve(mismatch, front.y @ weights[some, :, None])[:, :, 0]
        flux[some, last.active[last.stay]] = outer.imag * np.abs(chi) ** 2
    return flux[:, : len(channels.labels)] / (2 * channels.system.mu)


@dataclass(frozen=True)
class _Panel:
    """A front at the nodes of the span of `wanted`, in a form that has no poles on the real axis."""

    wanted: Real
    front: Front
    scale: Real
    series: Complex  # Chebyshev coefficients of (Y - i)^-1 [1, y], in units of `scale`

    @classmethod
    def fit(cls, wanted: Real, front: Front, scale: Real) -> "_Panel":
        unit = np.broadcast_to(np.eye(len(scale)), front.Y.shape)
        sides = np.concatenate([unit, front.y / scale[:, None]], axis=2)
        bounded = np.linalg.solve(front.Y / np.outer(scale, scale) - 1j * unit, sides)
        return cls(wanted, front, scale, np.tensordot(_TO_CHEBYSHEV, bounded, 1))

    def fits(self, tolerance: float) -> bool:
        n, sizes = len(self.scale), np.abs(self.series).max(axis=1)
        tails = sizes[-3:].max(axis=0)
        ends = np.abs(self._at(np.array([-1.0, 1.0]))[:, :, n:]).max(axis=1).min(axis=0)
        return bool(tails[:n].max() < tolerance and (tails[n:] <= tolerance * ends).all())

    def at(self, energies: Real) -> Front:
        low, high, n = self.wanted[0], self.wanted[-1], len(self.scale)
        bounded = self._at((2 * energies - low - high) / (high - low))
        inverse = np.linalg.inv(bounded[:, :, :n])
        y = (inverse @ bounded[:, :, n:]).real * self.scale[:, None]
        return Front(energies, inverse.real * np.outer(self.scale, self.scale), y)

    def _at(self, x: Real) -> Array:
        return np.tensordot(chebyshev.chebvander(x, len(_NODES) - 1), self.series, 1)


def _nodes(wanted: Real) -> Real:
    return wanted[0] + (wanted[-1] - wanted[0]) * (_NODES + 1) / 2


def _carry(
    channels: Channels, parity: int, energies: Real, tolerance: float, source: Source
) -> tuple[Front, Step]:
    """The front at these energies, after the last step."""
    singles: list[Front] = []
    panels: list[tuple[Real, Front, _Panel | None]] = []  # wanted, at the nodes, the last good fit
    if len(energies) > _WORTH_A_PANEL:
        panels.append((energies, start(channels, parity, _nodes(energies), source.columns), None))
    else:
        singles.append(start(channels, parity, energies, source.columns))
    for step in march(channels, energies, tolerance, source):
        waiting, panels = panels, []
        while waiting:
            moved = step.thinned(step.sector.advance(Front.join([each[1] for each in waiting])))
            tried, waiting = waiting, []
            for i, (wanted, _, before) in enumerate(tried):
                front = moved.pick(slice(i * len(_NODES), (i + 1) * len(_NODES)))
                panel = _Panel.fit(
                    wanted, front, _scale(channels, step.active[step.stay], wanted, step.z)
                )
                if panel.fits(tolerance / 30):
                    panels.append((wanted, front, panel))
                    continue
                for half in np.split(
                    wanted, [np.searchsorted(wanted, wanted[[0, -1]].mean(), "right")]
                ):
                    many = len(half) > _WORTH_A_PANEL
                    points = _nodes(half) if many else half
                    front = (
                        before.at(points)
                        if before
                        else start(channels, parity, points, source.columns)
                    )
                    if many:
                        waiting.append((half, front, before))
                    else:
                        singles.append(front)
        if singles:
            singles = [step.thinned(step.sector.advance(Front.join(singles)))]
    front = Front.join(singles + [fit.at(wanted) for wanted, _, fit in panels if fit])
    return front.pick(np.argsort(front.energies)), step


def _scale(channels: Channels, active: Integers, wanted: Real, z: float) -> Real:
    """The root of each channel's typical wave number at z."""
    system = channels.system
    excess = np.abs(wanted[[0, -1], None] - channels.thresholds[active]).mean(axis=0)
    return (2 * system.mu * (excess + system.Z / np.hypot(z, channels.core)) + 0.3 / z**2) ** 0.25
