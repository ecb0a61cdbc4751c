"""The Hamiltonian on the ray z = x exp(i angle), where outgoing waves decay.

Resonances are then ordinary eigenvalues, and a total cross section is one linear solve. Along z
this uses Lobatto finite elements, and shares nothing with the march of `march.py`.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import roots_jacobi

from magnetion.arrays import Complex, Integers, Real
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.march import Source, Thinning

ANGLE = 0.4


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
        x, weights, stiffness = _lobatto(int(0.5 * digits + 4.5))
        edges = _edges(channels, digits, rydberg, angle)
        # Off the real axis a dropped channel's shift is complex, and would pass for a width.
        thinning = Thinning(channels, energy, tolerance, shift=1e-5 * tolerance)
        self.channels, self._points = channels, [1e-100 * turn]
        self._active: list[Integers] = [thinning.active]
        masses, elements = [0j], []
        for near, far in zip(edges, edges[1:], strict=False):
            half, active = turn * (far - near) / 2, thinning.active
            elements.append((len(masses) - 1, stiffness / (2 * channels.system.mu * half), active))
            masses[-1] += half * weights[0]
            masses += list(half * weights[1:])
            self._points += list(turn * near + half * (x[1:] + 1))
            potential = channels.potential(np.array([far]), active)[0]
            thinning.passed(far, far - near, potential, np.full(len(active), far < driven / 2))
            self._active += [active] * (len(x) - 2) + [thinning.active]
        self._active[-1] = self._active[-1][:0]
        self._active[0] = self._active[0][: 0 if parity else None]
        self._roots = np.sqrt(masses)
        local = [
            channels.potential(np.array([z]), active)[0]
            for z, active in zip(self._points, self._active, strict=True)
            if len(active)
        ]
        self._matrix = (self._kinetic(elements) + sparse.block_diag(local)).tocsc()
        # Kept apart, because in a magnetar's field they would swamp a Rydberg state's energy.
        self._thresholds = channels.thresholds[np.concatenate(self._active)]
        self.size = len(self._thresholds)

    def resolvent(self, energy: complex) -> Callable[[Complex], Complex]:
        """The action of (H - energy)^-1."""
        shifted = self._matrix + sparse.diags(self._thresholds - energy, format="csc")
        factors = splu(shifted, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        return factors.solve

    def vectors(self, source: Source) -> Complex:
        """The source in this basis, as [unknown, column]."""
        z, rows = np.array(self._points), []
        for first in range(0, len(z), 16):
            some = z[first : first + 16]
            values = source(some) * (np.abs(some) < 1.5 * source.extent)
            rows += [
                self._roots[first + i] * values[self._active[first + i], :, i]
                for i in range(len(some))
            ]
        return np.concatenate(rows)

    def _kinetic(self, elements: list[tuple[int, Complex, Integers]]) -> sparse.coo_matrix:
        places, size = np.full((len(self._points), self.channels.size), -1), 0
        for row, active in zip(places, self._active, strict=True):
            row[active], size = size + np.arange(len(active)), size + len(active)
        entries = []
        for first, block, active in elements:
            own = slice(first, first + len(block))
            block = block / np.outer(self._roots[own], self._roots[own])
            index = places[own][:, active]
            value, i, j = np.broadcast_arrays(block[:, :, None], index[:, None], index)
            entries.append([each[(i >= 0) & (j >= 0)] for each in (value, i, j)])
        value, i, j = map(np.concatenate, zip(*entries, strict=True))
        return sparse.coo_matrix((value, (i, j)), (size, size))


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
