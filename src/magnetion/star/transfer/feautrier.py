"""Feautrier's equations along single rays, for both modes at once.

With u = (I_up + I_down)/2 and v = (I_up - I_down)/2, a mode of opacity kappa obeys du = v dtau and
dv = (u - S) dtau, where dtau = kappa dm/mu. On nodes i, in conservative form and to second order,

    v_(i+1/2) = (u_(i+1) - u_i)/r_i,        v_(i+1/2) - v_(i-1/2) = y_i u_i - q_i

Here r is the optical depth of a cell, y that of the column which belongs to a node, and q = y S.
No light enters from above, so v = u there. From below enters I_up, which is added to the last q.

The nodes are eliminated from the top. All above a node is summed up by v = h u - z just under it:

    u_i = M_i u_(i+1) + C_i z_i,        z_(i+1) = M_i^T z_i + q_(i+1)

where u and z are pairs (X, O), and h, M and C are 2 x 2 matrices. Across a cell

    M = (1 + r h)^-1,        C = M r,        h -> h M + y

which has no differences, so cells from 1e-15 to 1e15 in optical depth lose no digits. Across a
resonance I_up and I_down are each multiplied by T = [[P, 1 - P], [1 - P, P]]. With W = (1 + h)^-1,

    W' = T W T + (1 - T^2)/2,        M = W T W'^-1,        C = W - M T W,        h -> W'^-1 - 1 + y

The whole solution is u = G q, with G symmetric: G_ii = C_i + M_i G_(i+1,i+1) M_i^T, and
G_ik = M_i G_(i+1,k) for i < k.

Shapes: `shares` [mode, alpha, node, cone]; kappa [mode, node, cone]; M and C [ray, node, 4];
q and u [ray, node, mode]. A matrix is the tuple of its two rows, end to end.
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled

Matrix = tuple[float, float, float, float]

_ONE = 1.0, 0.0, 0.0, 1.0
_LOST = 1e-60  # an element of G under this is dropped, before it turns denormal and slow


@compiled
def eliminate(
    kappa: Real, halves: Real, jumps: Integers, P: Real, cone: Integers, mu: Real
) -> tuple[Real, Real]:
    """M and C. `halves` and `jumps` are those of `Depths`, and P is [ray, resonance]."""
    last = kappa.shape[1] - 1
    M, C = np.zeros((len(mu), last + 1, 4)), np.empty((len(mu), last + 1, 4))
    for ray in range(len(mu)):
        c, slant, jump, h = cone[ray], 1 / mu[ray], 0, _ONE
        for i in range(last):
            upper, lower = halves[0, i] * slant, halves[1, i] * slant
            X, O = kappa[0, i, c] * upper, kappa[1, i, c] * upper
            next_X, next_O = kappa[0, i + 1, c] * lower, kappa[1, i + 1, c] * lower
            h = h[0] + X, h[1], h[2], h[3] + O
            if jump < len(jumps) and jumps[jump] == i:
                p = P[ray, jump]
                T, W, mixed = (p, 1 - p, 1 - p, p), _inverse(_plus(_ONE, h, 1.0)), p * (1 - p)
                below = _inverse(_plus(_times(T, _times(W, T)), (1.0, -1.0, -1.0, 1.0), mixed))
                m = _times(W, _times(T, below))
                own, h = _plus(W, _times(m, _times(T, W)), -1.0), _plus(below, _ONE, -1.0)
                while jump < len(jumps) and jumps[jump] == i:
                    jump += 1
            else:
                r = X + next_X, 0.0, 0.0, O + next_O
                m = _inverse(_plus(_ONE, _times(r, h), 1.0))
                own, h = _times(m, r), _times(h, m)
            h = h[0] + next_X, h[1], h[2], h[3] + next_O
            for n in range(4):
                M[ray, i, n], C[ray, i, n] = m[n], own[n]
        own = _inverse(_plus(_ONE, h, 1.0))
        for n in range(4):
            C[ray, last, n] = own[n]
    return M, C


@compiled
def sweep(
    M: Real, C: Real, shares: Real, cone: Integers, mu: Real, emitted: Real, top: float, up: float
) -> Real:
    """u, where node i emits `emitted`[i, alpha], and each mode enters with `top` and `up`."""
    rays, nodes = M.shape[0], M.shape[1]
    u = np.empty((rays, nodes, 2))
    for ray in range(rays):
        c, slant, X, O = cone[ray], 1 / mu[ray], top, top
        for i in range(nodes):
            for alpha in range(3):
                X += shares[0, alpha, i, c] * emitted[i, alpha] * slant
                O += shares[1, alpha, i, c] * emitted[i, alpha] * slant
            if i == nodes - 1:
                X, O = X + up, O + up
            u[ray, i, 0] = C[ray, i, 0] * X + C[ray, i, 1] * O
            u[ray, i, 1] = C[ray, i, 2] * X + C[ray, i, 3] * O
            X, O = M[ray, i, 0] * X + M[ray, i, 2] * O, M[ray, i, 1] * X + M[ray, i, 3] * O
        for i in range(nodes - 2, -1, -1):
            X, O = u[ray, i + 1, 0], u[ray, i + 1, 1]
            u[ray, i, 0] += M[ray, i, 0] * X + M[ray, i, 1] * O
            u[ray, i, 1] += M[ray, i, 2] * X + M[ray, i, 3] * O
    return u


@compiled
def moments(u: Real, shares: Real, cone: Integers, weight: Real) -> Real:
    """[node, alpha]: the sum over rays and modes of weight |e_alpha|^2 u."""
    total = np.zeros((u.shape[1], 3))
    for ray in range(len(cone)):
        for i in range(u.shape[1]):
            X, O, c = weight[ray] * u[ray, i, 0], weight[ray] * u[ray, i, 1], cone[ray]
            for alpha in range(3):
                total[i, alpha] += shares[0, alpha, i, c] * X + shares[1, alpha, i, c] * O
    return total


@compiled
def lambda_matrix(M: Real, C: Real, shares: Real, cone: Integers, weight: Real) -> Real:
    """[3 i + alpha, 3 k + beta], for k >= i: the sum over rays of weight e_alpha(i) G_ik e_beta(k).

    `X` and `O` hold the two rows of G_ik e_beta(k) for all k at once, as i rises to the surface.
    """
    nodes = M.shape[1]
    total, X, O = np.zeros((3 * nodes, 3 * nodes)), np.empty(3 * nodes), np.empty(3 * nodes)
    for ray in range(len(cone)):
        c, G, end = cone[ray], (0.0, 0.0, 0.0, 0.0), 3 * nodes
        for i in range(nodes - 1, -1, -1):
            m = M[ray, i, 0], M[ray, i, 1], M[ray, i, 2], M[ray, i, 3]
            own = C[ray, i, 0], C[ray, i, 1], C[ray, i, 2], C[ray, i, 3]
            G = _plus(own, _times(m, _times(G, (m[0], m[2], m[1], m[3]))), 1.0)
            start = 3 * i
            _carry(m, X[start + 3 : end], O[start + 3 : end])
            for beta in range(3):
                e_X, e_O = shares[0, beta, i, c] * weight[ray], shares[1, beta, i, c] * weight[ray]
                X[start + beta], O[start + beta] = G[0] * e_X + G[1] * e_O, G[2] * e_X + G[3] * e_O
            while end > start + 3 and abs(X[end - 1]) + abs(O[end - 1]) < _LOST:
                end -= 1
            for alpha in range(3):
                row, e_X, e_O = total[start + alpha], shares[0, alpha, i, c], shares[1, alpha, i, c]
                _add(row[start:end], e_X, X[start:end], e_O, O[start:end])
    return total


@compiled
def response(M: Real, C: Real, shares: Real, cone: Integers, weight: Real, q: Real) -> Real:
    """[3 i + alpha, k]: the `moments` that each of many sources causes.

    Source k is q[ray, k, (k - 1, k, k + 1), mode] at those three nodes.
    """
    nodes = M.shape[1]
    total, z, u = np.zeros((3 * nodes, nodes)), np.zeros((nodes, 2, nodes)), np.zeros((2, nodes))
    for ray in range(len(cone)):
        u[:] = 0
        for i in range(nodes):
            end = min(i + 2, nodes)
            for k in range(max(i - 1, 0), end):
                u[0, k] += q[ray, k, i - k + 1, 0]
                u[1, k] += q[ray, k, i - k + 1, 1]
            for k in range(end):
                z[i, 0, k] = C[ray, i, 0] * u[0, k] + C[ray, i, 1] * u[1, k]
                z[i, 1, k] = C[ray, i, 2] * u[0, k] + C[ray, i, 3] * u[1, k]
            _carry((M[ray, i, 0], M[ray, i, 2], M[ray, i, 1], M[ray, i, 3]), u[0, :end], u[1, :end])
        for i in range(nodes - 1, -1, -1):
            _carry((M[ray, i, 0], M[ray, i, 1], M[ray, i, 2], M[ray, i, 3]), u[0], u[1])
            for k in range(min(i + 2, nodes)):
                u[0, k] += z[i, 0, k]
                u[1, k] += z[i, 1, k]
            for alpha in range(3):
                e_X, e_O = shares[0, alpha, i, cone[ray]], shares[1, alpha, i, cone[ray]]
                _add(total[3 * i + alpha], weight[ray] * e_X, u[0], weight[ray] * e_O, u[1])
    return total


@compiled
def _carry(m: Matrix, X: Real, O: Real) -> None:
    """(X, O) -> m (X, O), in place."""
    for k in range(len(X)):
        X[k], O[k] = m[0] * X[k] + m[1] * O[k], m[2] * X[k] + m[3] * O[k]


@compiled
def _add(row: Real, a: float, X: Real, b: float, O: Real) -> None:
    for k in range(len(row)):
        row[k] += a * X[k] + b * O[k]


@compiled
def _times(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@compiled
def _plus(a: Matrix, b: Matrix, factor: float) -> Matrix:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@compiled
def _inverse(a: Matrix) -> Matrix:
    scale = 1 / (a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale
