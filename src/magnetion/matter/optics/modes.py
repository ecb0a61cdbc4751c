"""The two normal modes, and their opacities.

With z along the field, the dielectric tensor is [[eps, i g, 0], [-i g, eps, 0], [0, 0, eta]], where

    eps +- g = 1 + a + 4 pi chi_(+-1),      eta = 1 + a + q + 4 pi chi_0

and a, q, m belong to the vacuum. The susceptibilities chi are complex, so damping shapes the modes:
where it outweighs what would make them circular, they stay linear. A ray lies in the x-z plane, at
the angle t to the field. Its modes have the ellipticities K of Potekhin, Lai, Chabrier & Ho 2004,
astro-ph/0405383, Eqs. (19) to (21), with r = 1 + m sin^2 t/(1 + a):

    K_O = beta [1 + sqrt(1 + r/beta^2)],     K_X = -r/K_O,     beta = N/D
    N   = [eps (eta - eps) + g^2 + eps eta m/(1 + a)] sin^2 t,      D = 2 g eta cos t

The root has a positive real part, so X is the mode with the smaller |K|. Each K is kept as a ratio
k/y, so that nothing is divided by zero along the field, across it or on a resonance. With the part
along the ray, Eq. (20), the electric vector is (e_x, i e_y, e_z), where

    e_x : e_y : e_z = (k eta cos t - y g sin^2 t) : -y (eps sin^2 t + eta cos^2 t)
                      : -(k eps + y g cos t) sin t

Opacities follow from the shares |e_0|^2 = |e_z|^2 and |e_(+-1)|^2 = |e_x -+ e_y|^2/2 (Potekhin &
Chabrier 2003, ApJ 585, 955, (27), (28)):

    absorption_j      = sum_alpha |e_j,alpha|^2 absorption_alpha
    scattering_(j->i) = sum_alpha |e_j,alpha|^2 scattering_alpha (3/4) int |e_i,alpha|^2 sin t dt

Modes are in the order X, O. A `point` is one photon energy in one layer.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Integers, Real
from magnetion.compiled import compiled, inlined
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma.response import Response

_OFF_ZERO = 1e-30  # stands for an eps or eta of exactly 0, where a mode is the limit from one side
_BLOCK = 64  # points that are solved in one loop, so that it vectorises


class Directions(NamedTuple):
    """Rays between 0 and 90 degrees, with weights for an integral over cos t."""

    cos: Real
    sin: Real
    weights: Real


class ModeOpacities(NamedTuple):
    """The modes at each photon energy and angle. Opacities are per length."""

    shares: Real  # [mode, alpha, w, angle]
    absorption: Real  # [mode, w, angle]
    scattering: Real  # [from mode, to mode, w, angle]


class Tensor(NamedTuple):
    """The dielectric tensor at each point, with what else shapes the modes."""

    eps: Complex
    g: Complex
    eta: Complex
    linearity: Complex  # N/sin^2 t; it vanishes at the vacuum resonance
    magnetic: float  # m/(1 + a)

    @staticmethod
    def of(chi: Complex | Real, vacuum: Vacuum) -> "Tensor":
        """From the susceptibilities [alpha, point] of the matter."""
        along, plus, minus = 2 * np.pi * np.asarray(chi, complex)
        eps, g, eta = 1 + vacuum.a + plus + minus, plus - minus, 1 + vacuum.a + vacuum.q + 2 * along
        eps[eps == 0], eta[eta == 0] = _OFF_ZERO, _OFF_ZERO
        anisotropy = vacuum.q + 2 * along - plus - minus  # eta - eps, without the 1 that cancels
        magnetic = vacuum.m / (1 + vacuum.a)
        return Tensor(eps, g, eta, eps * (anisotropy + eta * magnetic) + g * g, magnetic)

    @property
    def beta(self) -> Complex:
        """beta cos t/sin^2 t, which is the same for every ray."""
        return self.linearity / (2 * self.g * self.eta)

    def matrix(self) -> Complex:
        """[point, 3, 3]."""
        eps, g, zero = self.eps, self.g, np.zeros_like(self.eps)
        rows = [[eps, 1j * g, zero], [-1j * g, eps, zero], [zero, zero, self.eta]]
        return np.moveaxis(np.array(rows), -1, 0)

    def shares(self, cos: Real, sin: Real) -> Real:
        """[mode, alpha, point, angle]: |e_alpha|^2."""
        return _shares(*self, cos, sin)

    def squared_indices(self, vacuum: Vacuum, cos: Real, sin: Real) -> Complex:
        """[mode, point, angle]: n^2, from the wave equation times the mode's own vector:

        n^2 = e* . eps . e/[(1 + a) (|e_x cos t - e_z sin t|^2 + r |e_y|^2)]
        """
        x, y, z = self.vectors(cos, sin).swapaxes(0, 1)
        eps, g, eta = self.eps[:, None], self.g[:, None], self.eta[:, None]
        energy = (
            (eps + g) * abs(x - y) ** 2 / 2 + (eps - g) * abs(x + y) ** 2 / 2 + eta * abs(z) ** 2
        )
        across = abs(x * cos - z * sin) ** 2 + (1 + self.magnetic * sin**2) * abs(y) ** 2
        return energy / ((1 + vacuum.a) * across + _OFF_ZERO)

    def across_ray(self, cos: Real, sin: Real) -> Complex:
        """[point, angle, 2]: the X mode's unit vector across the ray.

        Its parts are along (cos t, 0, -sin t) and along y.
        """
        return _across_ray(*self, cos, sin)

    def at(self, points: Integers) -> "Tensor":
        """The tensor at some of its points."""
        return self._replace(**{name: getattr(self, name)[points] for name in self._fields[:4]})

    def vectors(self, cos: Real, sin: Real) -> Complex:
        """[mode, (e_x, e_y, e_z), point, angle], of unit length."""
        vectors = _vectors(*self, cos, sin)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@cache
def directions(halvings: int = 0) -> Directions:
    """A trapezoid rule in ln tan t, since modes change within tiny angles of 0 and 90 degrees.

    It ends 5e-5 radians from them. Finer rules go on to 3e-8, which a neutral gas needs.
    """
    reach, steps = (2.75, 40) if halvings else (2.2, 32)
    x = np.linspace(-reach, reach, steps * 2**halvings + 1)
    tan = np.exp(2.2 * np.sinh(x))
    cos = 1 / np.hypot(1, tan)
    weights = np.cosh(x) * (tan * cos) ** 2 * cos
    return Directions(cos, tan * cos, weights / weights.sum())


def cos_sin(angles: Real) -> tuple[Real, Real]:
    """Of angles from 0 to pi. Written so, both are exactly 0 where they should be."""
    return np.sin(np.pi / 2 - angles), np.sin(np.minimum(angles, np.pi - angles))


def outgoing_shares(shares: Real, weights: Real) -> Real:
    """[mode, alpha, w]: (3/4) int |e_alpha|^2 sin t dt, from the shares along `directions`."""
    return 1.5 * shares @ weights


def mode_opacities(response: Response, w: Real, vacuum: Vacuum, angles: Real) -> ModeOpacities:
    """The modes of one plasma, at `angles` in radians."""
    tensor, rays = Tensor.of(response.complex_chi(w), vacuum), directions()
    into = response.scattering * outgoing_shares(tensor.shares(rays.cos, rays.sin), rays.weights)
    shares = tensor.shares(*cos_sin(angles))
    scattering = np.stack([in_modes(shares, each) for each in into], axis=1)
    return ModeOpacities(shares, in_modes(shares, response.absorption), scattering)


def in_modes(shares: Real, opacity: Real) -> Real:
    """[mode, w, angle]: what each mode feels of an opacity[alpha, w]."""
    return np.einsum("jkwa,kw->jwa", shares, opacity)


Vector = tuple[complex, complex, complex]


@inlined
def _electric_vectors(
    eps: complex, g: complex, eta: complex, linear: complex, magnetic: float, cos: float, sin: float
) -> tuple[Vector, Vector]:
    """(e_x, e_y, e_z) of X and of O, at any length."""
    sin2 = sin * sin
    r, N, D = 1 + magnetic * sin2, linear * sin2, 2 * cos * g * eta
    root = _square_root(N * N + r * D * D)
    S = N + root if (linear * root.conjugate()).real >= 0 else N - root
    size = _square(S)  # it is 0 in an isotropic medium, where any two modes will do
    ratio = D * S.conjugate() * (1 / size) if size else 0j  # 1/K_O, at most about 1
    # X has k = -r/K_O and y = 1; O has k = 1 and y = 1/K_O.
    along, tilt, across, twist = eta * cos, g * sin2, eps * sin2 + eta * (cos * cos), g * cos
    k = -r * ratio
    X = k * along - tilt, -across, -sin * (k * eps + twist)
    O = along - ratio * tilt, -ratio * across, -sin * (eps + ratio * twist)
    return X, O


@inlined
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inlined
def _square_root(z: complex) -> complex:
    """One of the two roots, without the library's costly care for overflow."""
    larger = np.sqrt((np.sqrt(_square(z)) + abs(z.real)) / 2)
    smaller = z.imag / (2 * larger) if larger else 0.0
    return complex(larger, smaller) if z.real >= 0 else complex(smaller, larger)


@compiled
def _shares(
    eps: Complex, g: Complex, eta: Complex, linear: Complex, magnetic: float, cos: Real, sin: Real
) -> Real:
    shares, block = np.empty((2, 3, len(eps), len(cos))), np.empty((2, 3, len(cos), _BLOCK))
    for first in range(0, len(eps), _BLOCK):
        count = min(_BLOCK, len(eps) - first)
        own = eps[first:], g[first:], eta[first:], linear[first:]
        for a in range(len(cos)):
            c, s = cos[a], sin[a]
            for i in range(count):
                X, O = _electric_vectors(own[0][i], own[1][i], own[2][i], own[3][i], magnetic, c, s)
                block[0, 0, a, i], block[0, 1, a, i], block[0, 2, a, i] = _of_vector(X)
                block[1, 0, a, i], block[1, 1, a, i], block[1, 2, a, i] = _of_vector(O)
        for j in range(2):
            for alpha in range(3):
                for i in range(count):
                    for a in range(len(cos)):
                        shares[j, alpha, first + i, a] = block[j, alpha, a, i]
    return shares


@inlined
def _of_vector(vector: Vector) -> tuple[float, float, float]:
    """|e_alpha|^2 of one mode."""
    x, y, z = vector
    along, plus, minus = 2 * _square(z), _square(x - y), _square(x + y)
    scale = 1 / (along + plus + minus)
    return along * scale, plus * scale, minus * scale


@compiled
def _vectors(
    eps: Complex, g: Complex, eta: Complex, linear: Complex, magnetic: float, cos: Real, sin: Real
) -> Complex:
    vectors = np.empty((2, 3, len(eps), len(cos)), np.complex128)
    for i in range(len(eps)):
        for a in range(len(cos)):
            both = _electric_vectors(eps[i], g[i], eta[i], linear[i], magnetic, cos[a], sin[a])
            for j in range(2):
                vectors[j, 0, i, a], vectors[j, 1, i, a], vectors[j, 2, i, a] = both[j]
    return vectors


@compiled
def _across_ray(
    eps: Complex, g: Complex, eta: Complex, linear: Complex, magnetic: float, cos: Real, sin: Real
) -> Complex:
    found = np.empty((len(eps), len(cos), 2), np.complex128)
    for i in range(len(eps)):
        for a in range(len(cos)):
            x, y, z = _electric_vectors(eps[i], g[i], eta[i], linear[i], magnetic, cos[a], sin[a])[
                0
            ]
            x = x * cos[a] - z * sin[a]
            scale = 1 / np.sqrt(_square(x) + _square(y))
            found[i, a, 0], found[i, a, 1] = x * scale, 1j * scale * y
    return found
