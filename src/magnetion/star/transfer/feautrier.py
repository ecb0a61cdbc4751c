"""Feautrier's equations along single rays, for both modes at once.

With u = (I_up + I_down)/2 and v = (I_up - I_down)/2, a mode of opacity kappa obeys du = v dtau and
dv = (u - S) dtau, where dtau = kappa dm/mu. On nodes i, in conservative form and to second order,

    v_(i+1/2) = (u_(i+1) - u_i)/r_i,        v_(i+1/2) - v_(i-1/2) = y_i u_i - q_i

Here r is the optical depth of a cell, y that of the column which belongs to a node, and q = y S.
No light enters from above, so v = u there. From below enters I_up, which is added to the last q.
What a floor reflects is added on the way back up, once the light that falls on it is known.

The nodes are eliminated from the top. All above a node is summed up by v = h u - z just under it:

    u_i = M_i u_(i+1) + C_i z_i,        z_(i+1) = M_i^T z_i + q_(i+1)

where u and z are pairs (X, O), and h, M and C are 2 x 2 matrices. Across a cell

    M = (1 + r h)^-1,        C = M r,        h -> h M + y

which has no differences, so cells from 1e-15 to 1e15 in optical depth lose no digits. Across a
resonance I_up and I_down are each multiplied by T = [[P, 1 - P], [1 - P, P]]. With W = (1 + h)^-1,

    W' = T W T + (1 - T^2)/2,        M = W T W'^-1,        C = W - M T W,        h -> W'^-1 - 1 + y

The nodes of many energies stand end to end, each from its surface down. M is 0 at each bottom, so
nothing passes from one to the next.

Shapes: `shares` [mode, alpha, node, cone]; M and C [node, ray, 4]; y, r and u [node, ray, mode],
with r that of the cell under a node. A matrix is the tuple of its two rows, end to end.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.compiled import compiled, inlined

Matrix = tuple[float, float, float, float]

CELL, BOTTOM = -1, -2
"""What may lie under a node, besides the resonance with some index."""

_ONE = 1.0, 0.0, 0.0, 1.0
_OPPOSED = 1.0, -1.0, -1.0, 1.0


class Links(NamedTuple):
    """The entries of a sparse matrix [ray, direction]."""

    ray: Integers
    direction: Integers
    weight: Real


class Reflection(NamedTuple):
    """What the floor of each energy sends into each ray, from its mirror rays; see `reflection`."""

    R: Real  # [energy, direction, outgoing mode, incoming mode]
    leaving: Links
    falling: Links
    bottom: Integers  # [energy]: its last node

    def mean(self, weights: Real) -> Real:
        """[energy, outgoing mode, incoming mode]: the sum of R over rays with these weights."""
        ray, direction, weight = self.leaving
        of_directions = np.bincount(direction, weights[ray] * weight, self.R.shape[1])
        return np.tensordot(of_directions, self.R, (0, 1))


_NONE = np.zeros(0, np.intp)
_NO_LINKS = Links(_NONE, _NONE, np.zeros(0))
BLACK = Reflection(np.zeros((0, 0, 2, 2)), _NO_LINKS, _NO_LINKS, _NONE)


class Chain(NamedTuple):
    """The eliminated equations of some rays. `weight` is each one's in J."""

    M: Real
    C: Real
    shares: Real
    cone: Integers
    mu: Real
    weight: Real
    floor: Reflection = BLACK


@compiled
def slanted(shares: Real, cone: Integers, mu: Real, opacity: Real) -> Real:
    """kappa/mu [node, ray, mode], from an opacity[node, alpha]."""
    found, slant = np.empty((len(opacity), len(mu), 2)), 1 / mu
    for i in range(len(opacity)):
        for ray in range(len(mu)):
            X, O = _in_modes(shares, i, cone[ray], opacity[i, 0], opacity[i, 1], opacity[i, 2])
            found[i, ray, 0], found[i, ray, 1] = X * slant[ray], O * slant[ray]
    return found


@compiled
def eliminate(y: Real, r: Real, exchange: Real, under: Integers, P: Real) -> tuple[Real, Real]:
    """M and C, with P [resonance, ray].

    `exchange`[node] is an optical depth over which each mode turns into the other.
    """
    nodes, rays = y.shape[0], y.shape[1]
    M, C, above = np.empty((nodes, rays, 4)), np.empty((nodes, rays, 4)), np.empty((rays, 4))
    for i in range(nodes):
        for ray in range(rays):
            h = (
                _ONE
                if i == 0 or under[i - 1] == BOTTOM
                else (above[ray, 0], above[ray, 1], above[ray, 2], above[ray, 3])
            )
            h = _plus(_plus(h, (y[i, ray, 0], 0.0, 0.0, y[i, ray, 1]), 1.0), _OPPOSED, exchange[i])
            if under[i] == CELL:
                depth = r[i, ray, 0], 0.0, 0.0, r[i, ray, 1]
                m = _inverse(_plus(_ONE, _times(depth, h), 1.0))
                own, h = _times(m, depth), _times(h, m)
            elif under[i] == BOTTOM:
                m, own = (0.0, 0.0, 0.0, 0.0), _inverse(_plus(_ONE, h, 1.0))
            else:
                p = P[under[i], ray]
                T, W = (p, 1 - p, 1 - p, p), _inverse(_plus(_ONE, h, 1.0))
                below = _inverse(_plus(_times(T, _times(W, T)), _OPPOSED, p * (1 - p)))
                m = _times(W, _times(T, below))
                own, h = _plus(W, _times(m, _times(T, W)), -1.0), _plus(below, _ONE, -1.0)
            for n in range(4):
                M[i, ray, n], C[i, ray, n], above[ray, n] = m[n], own[n], h[n]
    return M, C


@compiled
def sweep(chain: Chain, first: int, emitted: Real, entering: Real, u: Real) -> Real:
    """Fill u for the nodes from `first` on, and return J [node, alpha].

    Node i emits `emitted`[i, alpha]. At a surface or a bottom, each mode comes in with the
    intensity `entering`[i].
    """
    shares, mu, weight, floor = chain.shares, chain.mu, chain.weight, chain.floor
    # Fixed shapes and unsigned indices let the compiler leave out a third of the work.
    rays, cone = len(mu), chain.cone.astype(np.uintp)
    M, C = chain.M[first:].reshape(-1, rays, 4), chain.C[first:].reshape(-1, rays, 4)
    u, z, slant = u.reshape(-1, rays, 2), np.zeros((rays, 2)), 1 / mu
    on_cones, J = np.empty((shares.shape[3], 2)), np.empty((len(emitted), 3))
    for i in range(len(emitted)):
        n, along, plus, minus = np.uintp(first + i), emitted[i, 0], emitted[i, 1], emitted[i, 2]
        for c in range(len(on_cones)):
            on_cones[c, 0], on_cones[c, 1] = _in_modes(shares, n, c, along, plus, minus)
        for ray in range(rays):
            X = z[ray, 0] + on_cones[cone[ray], 0] * slant[ray] + entering[i]
            O = z[ray, 1] + on_cones[cone[ray], 1] * slant[ray] + entering[i]
            u[i, ray, 0] = C[i, ray, 0] * X + C[i, ray, 1] * O
            u[i, ray, 1] = C[i, ray, 2] * X + C[i, ray, 3] * O
            z[ray, 0] = M[i, ray, 0] * X + M[i, ray, 2] * O
            z[ray, 1] = M[i, ray, 1] * X + M[i, ray, 3] * O
    for energy, last in enumerate(floor.bottom - first):
        if 0 <= last < len(emitted):
            added = reflected(floor, energy, falling(C[last], u[last], entering[last]))
            for ray in range(rays):
                u[last, ray, 0] += C[last, ray, 0] * added[ray, 0] + C[last, ray, 1] * added[ray, 1]
                u[last, ray, 1] += C[last, ray, 2] * added[ray, 0] + C[last, ray, 3] * added[ray, 1]
    for above in range(len(emitted) - 1, -1, -1):  # z is now the u of the node below
        k, n, on_cones[:] = np.uintp(above), np.uintp(first + above), 0.0
        for ray in range(rays):
            X = u[k, ray, 0] + M[k, ray, 0] * z[ray, 0] + M[k, ray, 1] * z[ray, 1]
            O = u[k, ray, 1] + M[k, ray, 2] * z[ray, 0] + M[k, ray, 3] * z[ray, 1]
            u[k, ray, 0], u[k, ray, 1], z[ray, 0], z[ray, 1] = X, O, X, O
            on_cones[cone[ray], 0] += weight[ray] * X
            on_cones[cone[ray], 1] += weight[ray] * O
        along, plus, minus = 0.0, 0.0, 0.0
        for c in range(len(on_cones)):
            X, O = on_cones[c, 0], on_cones[c, 1]
            along += shares[0, 0, n, c] * X + shares[1, 0, n, c] * O
            plus += shares[0, 1, n, c] * X + shares[1, 1, n, c] * O
            minus += shares[0, 2, n, c] * X + shares[1, 2, n, c] * O
        J[k, 0], J[k, 1], J[k, 2] = along, plus, minus
    return J


@compiled
def fluxes(u: Real, r: Real, weights: Real, nodes: Integers) -> Real:
    """The weighted sum of v over rays and modes, in the cell under each of these nodes."""
    found = np.zeros(len(nodes))
    for n, i in enumerate(nodes):
        for ray, weight in enumerate(weights):
            for mode in range(2):
                found[n] += weight * (u[i + 1, ray, mode] - u[i, ray, mode]) / r[i, ray, mode]
    return found


@compiled
def falling(C: Real, u: Real, entering: float) -> Real:
    """[ray, mode]: I_down - B/2 at a bottom, from its u over a black floor that gives B/2.

    I_down is the u that a perfect mirror would leave there. Unlike 2 u - I_up, that is right also
    under a thick cell.
    """
    found = np.empty((len(u), 2))
    for ray in range(len(u)):
        m = _inverse(_plus(_ONE, (C[ray, 0], C[ray, 1], C[ray, 2], C[ray, 3]), -1.0))
        X, O = u[ray, 0] - entering, u[ray, 1] - entering
        found[ray, 0], found[ray, 1] = m[0] * X + m[1] * O, m[2] * X + m[3] * O
    return found


@compiled
def reflected(floor: Reflection, energy: int, down: Real) -> Real:
    """[ray, mode]: I_up - B/2, from the `falling` light of all rays."""
    R, found, mirrored = floor.R[energy], np.zeros((len(down), 2)), np.zeros((floor.R.shape[1], 2))
    for ray, n, weight in zip(*floor.falling):  # noqa: B905  (numba knows no `strict`)
        mirrored[n, 0] += weight * down[ray, 0]
        mirrored[n, 1] += weight * down[ray, 1]
    for ray, n, weight in zip(*floor.leaving):  # noqa: B905
        found[ray, 0] += weight * (R[n, 0, 0] * mirrored[n, 0] + R[n, 0, 1] * mirrored[n, 1])
        found[ray, 1] += weight * (R[n, 1, 0] * mirrored[n, 0] + R[n, 1, 1] * mirrored[n, 1])
    return found


@compiled
def transmission(chain: Chain, starts: Integers) -> Real:
    """[energy, ray, mode at the surface, mode at the floor]: u for a unit I_up at the floor."""
    M, C = chain.M, chain.C
    found = np.empty((len(starts) - 1, len(chain.mu), 2, 2))
    for energy in range(len(starts) - 1):
        last = starts[energy + 1] - 1
        for ray in range(len(chain.mu)):
            m = C[last, ray, 0], C[last, ray, 1], C[last, ray, 2], C[last, ray, 3]
            for n in range(last - 1, starts[energy] - 1, -1):
                m = _times((M[n, ray, 0], M[n, ray, 1], M[n, ray, 2], M[n, ray, 3]), m)
            for n in range(4):
                found[energy, ray, n // 2, n % 2] = m[n]
    return found


@compiled
def per_mass(
    chain: Chain, rays: Integers, u: Real, r: Real, cells: Array, extinction: Real, emission: Real
) -> tuple[Real, Real]:
    """What changes [node, alpha] of the opacities do per unit mass, as weighted sums over `rays`.

    The first is q - y u [node, mode]. The second is v dr/r [(above, under), node, mode], in the two
    cells at each node. `cells` says which nodes have a cell under them.
    """
    _, _, shares, cone, mu, weight, _ = chain
    gain, flow = np.zeros((len(u), 2)), np.zeros((2, len(u), 2))
    for i in range(len(u)):
        for ray in rays:
            share = weight[ray] / mu[ray]
            lost = _in_modes(
                shares, i, cone[ray], extinction[i, 0], extinction[i, 1], extinction[i, 2]
            )
            made = _in_modes(shares, i, cone[ray], emission[i, 0], emission[i, 1], emission[i, 2])
            for j in range(2):
                gain[i, j] += share * (made[j] - lost[j] * u[i, ray, j])
                for side, n in enumerate((i - 1, i)):
                    if cells[n]:
                        slope = (u[n + 1, ray, j] - u[n, ray, j]) / (r[n, ray, j] ** 2 + 1e-300)
                        flow[side, i, j] += share * lost[j] * slope
    return gain, flow


@inlined
def _in_modes(
    shares: Real, i: int | np.uintp, c: int, along: float, plus: float, minus: float
) -> tuple[float, float]:
    return (
        shares[0, 0, i, c] * along + shares[0, 1, i, c] * plus + shares[0, 2, i, c] * minus,
        shares[1, 0, i, c] * along + shares[1, 1, i, c] * plus + shares[1, 2, i, c] * minus,
    )


@inlined
def _times(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@inlined
def _plus(a: Matrix, b: Matrix, factor: float) -> Matrix:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@inlined
def _inverse(a: Matrix) -> Matrix:
    scale = 1 / (a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale
