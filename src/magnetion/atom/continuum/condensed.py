"""The complex-scaled Hamiltonian, with the region near the nucleus reduced to a few vectors.

That region holds most of the unknowns, because the closed channels end there, but its response is
smooth in energy. Let A be H - centre inside it, B its coupling to the channels x at the first point
outside, and d = E - centre. The inner part of an eigenvector then obeys

    (1 - d A^-1) x_inner + A^-1 B x = 0.

Block Arnoldi iteration gives orthonormal columns Q with A^-1 B = Q R and A^-1 Q = Q T, the second
to within a residual that is driven to round-off for the energies sought. With x_inner = Q y,

    (1 - d T) y + R x = 0,

so one factorisation of the inner region serves every energy.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import qr

from magnetion.arrays import Complex
from magnetion.atom.continuum.scaled import Element, Resolvent, Scaled

_RESIDUAL = 1e-11
_DEPENDENT = 1e-13  # a new direction that is this small a share of A^-1 is round-off
_PHASE = 10.0  # the most by which a free wave's phase across the region varies over the energies
_PROBES = 2  # random sources, for the states that do not reach the region's end


class Condensed:
    """The unknowns are y, and then those of the outer elements."""

    def __init__(self, scaled: Scaled, corners: Complex) -> None:
        """It serves the complex energies that lie between these `corners`."""
        low, high = corners.real.min(), corners.real.max()
        self._centre = (low + high) / 2 + 0.02j * (high - low)
        offsets = corners - self._centre
        count = _inner_elements(scaled, float(np.abs(offsets).max()))
        inner, self._outer = scaled.elements[:count], scaled.elements[count:]
        coupling = inner[-1].coupling()
        furthest = offsets[np.argsort(-np.abs(offsets))]
        self._Q, self._T, R = _krylov(Resolvent(inner, self._centre), _sources(inner), furthest)
        self._R, self._at_end = R[:, :-_PROBES], coupling.T @ self._Q[-len(coupling) :]
        self.size = len(self._T) + sum(each.size for each in self._outer)

    def resolvent(self, energy: complex) -> Callable[[Complex], Complex]:
        """The action of (H - energy)^-1."""
        m, n = self._R.shape
        pencil = np.eye(m) - (energy - self._centre) * self._T
        own, driven = np.hsplit(np.linalg.solve(pencil, np.hstack([self._T, self._R])), [m])
        own, driven = np.ascontiguousarray(own), np.ascontiguousarray(driven)
        outer = Resolvent(self._outer, energy, self._at_end @ driven)

        def solve(side: Complex) -> Complex:
            y, pushed = own @ side[:m], side[m:].copy()
            pushed[:n] -= self._at_end @ y
            x = outer(pushed)
            return np.concatenate([y - driven @ x[:n], x])

        return solve

    def expanded(self, vectors: Complex) -> Complex:
        """Eigenvectors [unknown, pole] in the basis of `Scaled`, with x.T @ x = 1."""
        m = len(self._T)
        whole = np.vstack([self._Q @ vectors[:m], vectors[m:]])
        return whole / np.sqrt((whole * whole).sum(axis=0))


def _inner_elements(scaled: Scaled, radius: float) -> int:
    """How many elements to reduce: up to where most channels have ended, if that is near."""
    furthest = _PHASE / np.sqrt(4 * scaled.channels.system.mu * radius)
    for count, (element, beyond) in enumerate(pairwise(scaled.elements), 1):
        left = len(element.stay)
        thinned = 2 * left <= scaled.channels.size and 2 * len(beyond.stay) > left
        if thinned or element.far > furthest:
            return count
    return len(scaled.elements) - 1


def _sources(inner: Sequence[Element]) -> Complex:
    """The columns of B, and then the probes."""
    coupling = inner[-1].coupling()
    sources = np.zeros((sum(each.size for each in inner), coupling.shape[1] + _PROBES), complex)
    sources[-len(coupling) :, :-_PROBES] = coupling
    sources[:, -_PROBES:] = np.random.default_rng(0).standard_normal((len(sources), _PROBES))
    return sources


def _krylov(
    inverse: Resolvent, sources: Complex, offsets: Complex
) -> tuple[Complex, Complex, Complex]:
    """Q, T and R, good for these sources at each of the `offsets` d from the centre."""
    new, R = qr(inverse(sources), mode="economic")
    norms = np.linalg.norm(R, axis=0)
    rows, T = np.empty((0, len(new)), complex), np.zeros((new.shape[1], 0), complex)
    while True:
        if len(T) > len(rows):
            rows = np.concatenate([rows, np.empty((8 * new.shape[1], len(new)), complex)])
        rows[T.shape[1] : len(T)] = new.T
        Q, image = rows[: len(T)].T, inverse(new)
        overlaps = _remove(Q, image)
        T, R = np.hstack([T, overlaps]), np.pad(R, ((0, Q.shape[1] - len(R)), (0, 0)))
        new, rest, order = qr(image, mode="economic", pivoting=True, check_finite=False)
        rank = int(np.count_nonzero(np.abs(np.diagonal(rest)) > _DEPENDENT * np.abs(T).max()))
        rank = min(rank, len(Q) - len(T))
        rest = np.pad(rest[:rank, np.argsort(order)], ((0, 0), (len(T) - len(order), 0)))
        residuals = (d * rest @ np.linalg.solve(np.eye(len(T)) - d * T, R / norms) for d in offsets)
        if all(np.abs(each).max(initial=0) < _RESIDUAL for each in residuals):
            return Q, T, R
        new = new[:, :rank]
        again = _remove(Q, new)  # a small direction is mostly the round-off of the first removal
        new, change = qr(new, mode="economic", check_finite=False)
        T = np.vstack([T + again @ rest, change @ rest])


def _remove(Q: Complex, columns: Complex) -> Complex:
    """Take from the columns their parts along the orthonormal Q; returns those overlaps."""
    overlaps = (Q.T @ columns.conj()).conj()
    columns -= Q @ overlaps
    return overlaps
