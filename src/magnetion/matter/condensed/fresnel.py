"""Fresnel's problem at the surface of a magnetized metal.

The metal lies under z = 0, and light moves in the x-z plane at the zenith angle k, with s = sin k
and c = cos k. Waves go as exp(i k.r - i w t). For the field's direction h the dielectric tensor is

    e = eps I + (eta - eps) h h^T - i g [h]x,        [h]x v = h x v

With d = e_zz and m_ab = e_ab - e_az e_zb/d, the tangential fields (Ex, Ey, Hx, Hy) of a wave with
the refractive vector (s, 0, q) are an eigenvector, for the eigenvalue q, of Berreman's matrix

    M = [ -s e_zx/d   -s e_zy/d     0    1 - s^2/d ]
        [     0           0        -1        0     ]
        [   -m_yx     s^2 - m_yy    0    s e_yz/d  ]
        [    m_xx        m_xy       0   -s e_xz/d  ]

The two waves that enter have Im q < 0. The other two roots, q3 and q4, are taken from Booker's
quartic; the columns of (M - q3)(M - q4) then span the entering waves, also where those are alike.
The tangential fields are continuous, which gives the amplitudes r of the reflected light.

The s wave is along y. The p wave is along (c, 0, s) as it comes in, and (c, 0, -s) as it leaves.
"""

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.compiled import compiled, inlined

_MOST_STEPS, _SETTLED = 200, 1e-22  # of the roots; and the square of their last relative change
_CLEAR = 1e-6  # Im q/Re q: a wave that is damped less than rounding can tell goes as its phase does


@compiled
def amplitudes(tensor: Complex, mu: Real, field: Real) -> Complex:
    """r [energy, ray, outgoing (s, p), incoming (s, p)].

    Args:
        tensor: [(eps, g, eta), energy].
        mu: [ray]: cos k.
        field: [ray, 3]: h.
    """
    r = np.empty((tensor.shape[1], len(mu), 2, 2), np.complex128)
    M, waves = np.zeros((4, 4), np.complex128), np.empty((4, 2), np.complex128)
    roots = np.empty(4, np.complex128)
    for ray in range(len(mu)):
        c, s = mu[ray], np.sqrt(max(1 - mu[ray] ** 2, 0.0))
        h = field[ray, 0], field[ray, 1], field[ray, 2]
        for n in range(tensor.shape[1]):
            eps, g, eta = tensor[0, n], tensor[1, n], tensor[2, n]
            total, product = _rising_roots(eps, g, eta, s, h, roots)
            _fill_berreman(eps, g, eta, s, h, M)
            for i in range(4):
                for j in range(2):
                    square = M[i, 0] * M[0, j] + M[i, 2] * M[2, j] + M[i, 3] * M[3, j]
                    waves[i, j] = square - total * M[i, j] + (product if i == j else 0j)
            # Twice c times the amplitudes of each wave's incoming and outgoing parts, above.
            in_s0, in_s1 = c * waves[1, 0] + waves[2, 0], c * waves[1, 1] + waves[2, 1]
            in_p0, in_p1 = waves[0, 0] - c * waves[3, 0], waves[0, 1] - c * waves[3, 1]
            out_s = c * waves[1, 0] - waves[2, 0], c * waves[1, 1] - waves[2, 1]
            out_p = waves[0, 0] + c * waves[3, 0], waves[0, 1] + c * waves[3, 1]
            scale = _inverse(in_s0 * in_p1 - in_s1 * in_p0)
            for i, (first, second) in enumerate((out_s, out_p)):
                r[n, ray, i, 0] = (first * in_p1 - second * in_p0) * scale
                r[n, ray, i, 1] = (second * in_s0 - first * in_s1) * scale
    return r


@inlined
def _fill_berreman(
    eps: complex, g: complex, eta: complex, s: float, h: tuple[float, float, float], M: Complex
) -> None:
    (x, y, z), along, turn = h, eta - eps, 1j * g
    xy, yx = along * x * y + turn * z, along * x * y - turn * z
    xz, zx = along * x * z - turn * y, along * x * z + turn * y
    yz, zy = along * y * z + turn * x, along * y * z - turn * x
    over_d = _inverse(eps + along * z * z)
    M[0, 0], M[0, 1], M[0, 3] = -s * zx * over_d, -s * zy * over_d, 1 - s * s * over_d
    M[1, 2] = -1
    M[2, 0], M[2, 1] = yz * zx * over_d - yx, s * s - (eps + along * y * y - yz * zy * over_d)
    M[3, 0], M[3, 1] = eps + along * x * x - xz * zx * over_d, xy - xz * zy * over_d
    M[2, 3], M[3, 3] = s * yz * over_d, -s * xz * over_d


@inlined
def _rising_roots(
    eps: complex, g: complex, eta: complex, s: float, h: tuple[float, float, float], q: Complex
) -> tuple[complex, complex]:
    """q3 + q4 and q3 q4. All four roots are left in `q`.

    With N = s^2 + q^2 - eps, L = s h_x + q h_z and a = eta - eps, Booker's quartic is

        (eps N + g^2)(N - a) + L^2 (a N - g^2) = 0

    Durand and Kerner's iteration solves it, from the roots of its even part.
    """
    a, N0 = eta - eps, s * s - eps
    L0, L1, L2 = (s * h[0]) ** 2, 2 * s * h[0] * h[2], h[2] ** 2  # L^2, in powers of q
    first, second, third = eps * N0 + g * g, N0 - a, a * N0 - g * g  # the brackets at q = 0
    scale = _inverse(eps + a * L2)
    a3, a1 = a * L1 * scale, third * L1 * scale
    a2 = (first + eps * second + a * L0 + third * L2) * scale
    a0 = (first * second + third * L0) * scale

    root = np.sqrt(a2 * a2 - 4 * a0)
    larger = -(a2 + (root if (root * a2.conjugate()).real > 0 else -root)) / 2
    q[0], q[2] = np.sqrt(larger) * (1 + 1e-4j), np.sqrt(a0 * _inverse(larger)) * (1 - 2e-4j)
    q[1], q[3] = -q[0], -q[2]
    for _ in range(_MOST_STEPS):
        settled = True
        for i in range(4):
            x = q[i]
            others = (x - q[(i + 1) % 4]) * (x - q[(i + 2) % 4]) * (x - q[(i + 3) % 4])
            step = ((((x + a3) * x + a2) * x + a1) * x + a0) * _inverse(others)
            q[i] = x - step
            settled &= step.real**2 + step.imag**2 < _SETTLED * (x.real**2 + x.imag**2)
        if settled:
            break
    for i, j in ((0, 1), (2, 3), (0, 2), (1, 3), (1, 2)):  # a sorting network
        if (q[i] - q[j]).imag + _CLEAR * (q[i] - q[j]).real > 0:
            q[i], q[j] = q[j], q[i]
    return q[2] + q[3], q[2] * q[3]


@inlined
def _inverse(z: complex) -> complex:
    """1/z, without the library's costly care for overflow."""
    return z.conjugate() * (1 / (z.real * z.real + z.imag * z.imag))
