"""The Hamiltonian on the ray z = x exp(i angle), where outgoing waves decay.

Resonances are then ordinary eigenvalues, and a total cross section is one linear solve. Along z
this uses Lobatto finite elements, and shares nothing with the march of `march.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg.lapack import zgetrf, zgetrs
from scipy.special import roots_jacobi

from magnetion.arrays import Complex, Integers, Real
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.march import Source, Thinning

ANGLE = 0.4

# Off the real axis an error is complex and would pass for a width, so a dropped channel or a
# lowered order may cost only this share of the tolerance.
_FALSE_WIDTH = 1e-5


@dataclass(frozen=True)
class Element:
    """The rows of H for the points of one finite element, without its far end.

    Its unknowns run over (point, channel). The far end is the first point of the next element.
    """

    far: float  # the distance of the far end along the ray
    kinetic: Complex  # [point, point]
    link: Complex  # the kinetic energy between each point and the far end
    potentials: Complex  # [point, channel, channel]
    thresholds: Real  # kept apart: in a magnetar's field they would swamp a Rydberg state's energy
    stay: Integers  # the places of the channels that go on to the far end

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.link) * len(self.thresholds)

    def matrix(self, energy: complex) -> Complex:
        """H - energy among the element's own unknowns."""
        points, n = self.potentials.shape[:2]
        matrix = np.zeros((points, n, points, n), complex)
        np.einsum("iaib->iab", matrix)[...] = self.potentials
        np.einsum("iaja->ija", matrix)[...] += self.kinetic[:, :, None]
        np.einsum("iaia->ia", matrix)[...] += self.thresholds - energy
        return matrix.reshape(self.size, self.size)

    def coupling(self) -> Complex:
        """H between the element's unknowns and the channels at its far end."""
        columns = self.link[:, None, None] * np.eye(len(self.thresholds))[:, self.stay]
        return columns.reshape(self.size, len(self.stay))


class Resolvent:
    """The action of (H - energy)^-1 on a run of elements, by eliminating one after another."""

    def __init__(
        self, elements: Sequence[Element], energy: complex, inner: Complex | None = None
    ) -> None:
        """`inner` is what the region before the run takes from H at the run's first point."""
        self._blocks, start = [], 0
        for element in elements:
            matrix, coupling = element.matrix(energy), element.coupling()
            if inner is not None:
                matrix[: len(inner), : len(inner)] -= inner
            factors = zgetrf(matrix.T, overwrite_a=True)[:2]  # the matrix is its own transpose
            reply = zgetrs(*factors, coupling)[0] if coupling.size else coupling
            inner, end = coupling.T @ reply, start + element.size
            if element is elements[-1]:
                reply = reply[:, :0]
            self._blocks.append(
                (slice(start, end), slice(end, end + reply.shape[1]), factors, reply)
            )
            start = end

    def __call__(self, sides: Complex) -> Complex:
        """The solutions for right-hand sides [unknown] or [unknown, column]."""
        x = sides.astype(complex)
        for own, far_end, _, reply in self._blocks:
            x[far_end] -= reply.T @ x[own]
        for own, far_end, factors, reply in reversed(self._blocks):
            x[own] = zgetrs(*factors, x[own])[0] - reply @ x[far_end]
        return x


class Scaled:
    """A complex symmetric matrix over (point on the ray, channel that is still kept there)."""

    def __init__(
        self,
        channels: Channels,
        parity: int,
        energy: float,
        tolerance: float,
        rydberg: float,
        angle: float,
        driven: float = 0.0,
    ) -> None:
        """It serves energies up to `energy`, and levels up to the quantum number `rydberg`.

        A source may act out to the distance `driven`.
        """
        digits, turn = np.log(1 / tolerance), np.exp(1j * angle)
        edges = _edges(channels, digits, rydberg, angle)
        rules = [_lobatto(_order(channels, energy, digits, *ends)) for ends in pairwise(edges)]
        thinning = Thinning(channels, energy, tolerance, shift=_FALSE_WIDTH * tolerance)
        halves = turn * np.diff(edges) / 2
        masses = [half * weights for half, (_, weights, _) in zip(halves, rules, strict=True)]
        for before, after in pairwise(masses):  # neighbours share a point
            before[-1] = after[0] = before[-1] + after[0]
        self.channels, shared = channels, 0j
        self.elements: list[Element] = []
        self._samples: list[tuple[Complex, Complex, Integers]] = []
        for i, (near, far) in enumerate(pairwise(edges)):
            (x, _, stiffness), half, roots = rules[i], halves[i], np.sqrt(masses[i])
            kinetic = stiffness / (2 * channels.system.mu * half * np.outer(roots, roots))
            kinetic[0, 0] += shared
            own = slice(0 if near else parity, -1)  # an odd state vanishes at z = 0
            z, active = (turn * (near or 1e-100) + half * (x + 1))[own], thinning.active
            potential = channels.potential(np.array([far]), active)[0]
            held = np.full(len(active), far < driven / 2)
            stay = thinning.passed(far, far - near, potential, held)
            local, thresholds = channels.potential(z, active), channels.thresholds[active]
            self.elements.append(
                Element(far, kinetic[own, own], kinetic[own, -1], local, thresholds, stay)
            )
            self._samples.append((z, roots[own], active))
            shared = kinetic[-1, -1]

    def resolvent(self, energy: complex) -> Resolvent:
        """The action of (H - energy)^-1."""
        return Resolvent(self.elements, energy)

    def vectors(self, source: Source) -> Complex:
        """The source in this basis, as [unknown, column]."""
        rows = []
        for z, roots, active in self._samples:
            values = np.zeros((len(active), source.columns, len(z)), complex)
            if (reached := np.abs(z) < 1.5 * source.extent).any():
                values = source(z)[active] * roots * reached
            rows.append(values.transpose(2, 0, 1).reshape(-1, source.columns))
        return np.concatenate(rows)


def _order(channels: Channels, energy: float, digits: float, near: float, far: float) -> int:
    """The degree of an element's polynomials: lower near the nucleus, where no wave turns much.

    Degree p errs by (p!/(2p)!)^2 phase^2p on a wave. On the potential it errs by ellipse^-2p, where
    that Bernstein ellipse meets the singularities, times the element's share of a state.
    """
    system, full = channels.system, int(0.5 * digits + 4.5)
    r = math.hypot(near, channels.core / 2)
    kinetic = energy - channels.thresholds.min() + system.Z / max(r, system.a_m)
    binding = system.mu * system.Z**2 * (0.5 + np.log1p(1 / (system.Z * system.a_m)) ** 2)
    phase = (far - near) * math.sqrt(2 * system.mu * (kinetic + binding))
    ellipse = 4 * math.hypot((near + far) / 2, channels.core / 2) / (far - near)
    share = min(1, far * math.sqrt(2 * system.mu * binding))
    for p in range(4, full):
        on_wave = (math.factorial(p) / math.factorial(2 * p) * phase**p) ** 2
        if on_wave + share * ellipse ** (-2 * p) < _FALSE_WIDTH * math.exp(-digits):
            return p
    return full


@cache
def _lobatto(order: int) -> tuple[Real, Real, Real]:
    """Points and weights on (-1, 1), and the integrals of products of the cardinals' slopes."""
    x = np.r_[-1, roots_jacobi(order - 1, 1, 1)[0], 1]
    top = legendre.legval(x, np.eye(order + 1)[order])
    weights = 2 / (order * (order + 1) * top**2)
    slopes = top[:, None] / top / (x[:, None] - x + np.eye(order + 1))
    slopes -= np.diag(slopes.sum(axis=1))
    return x, weights, slopes.T * weights @ slopes


def _edges(channels: Channels, digits: float, rydberg: float, angle: float) -> list[float]:
    """Geometric elements damp outgoing waves of any speed; a Rydberg state needs shorter ones."""
    charge = channels.system.mu * channels.system.Z
    turning = 2 * rydberg**2 / charge
    end = max(1.3 * turning + 2 * digits * rydberg / charge, (digits / angle) ** 2 / (6 * charge))
    edges = [0.0]
    while (z := edges[-1]) < end:
        r = np.hypot(z, channels.core / 2)
        edges.append(
            z + min(2.2 * angle * r, 5.5 * np.sqrt(r / (2 * charge)) * max(1, z / turning))
        )
    return edges
