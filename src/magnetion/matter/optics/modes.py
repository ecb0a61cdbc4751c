"""The two normal modes, and their opacities.

With z along the field, the dielectric tensor is [[eps, i g, 0], [-i g, eps, 0], [0, 0, eta]], where

    eps +- g = 1 + a + 4 pi chi_(+-1),      eta = 1 + a + q + 4 pi chi_0

and a, q, m belong to the vacuum. Only real parts enter, so damping does not shape the modes. A ray
lies in the x-z plane, at the angle t to the field. Its modes have the ellipticities K of Potekhin,
Lai, Chabrier & Ho 2004, astro-ph/0405383, Eqs. (19) to (21), with r = 1 + m sin^2 t/(1 + a):

    K_O = beta [1 + sqrt(1 + r/beta^2)],     K_X = -r/K_O,     beta = N/D
    N   = [eps (eta - eps) + g^2 + eps eta m/(1 + a)] sin^2 t,      D = 2 g eta cos t

Each K is kept as a ratio k/y, so that nothing is divided by zero along the field, across it or on a
resonance. With the part along the ray, Eq. (20), the electric vector is (e_x, i e_y, e_z), where

    e_x : e_y : e_z = (k eta cos t - y g sin^2 t) : -y (eps sin^2 t + eta cos^2 t)
                      : -(k eps + y g cos t) sin t

Opacities follow from the shares |e_alpha|^2 (Potekhin & Chabrier 2003, ApJ 585, 955, (27), (28)):

    absorption_j      = sum_alpha |e_j,alpha|^2 absorption_alpha
    scattering_(j->i) = sum_alpha |e_j,alpha|^2 scattering_alpha (3/4) int |e_i,alpha|^2 sin t dt

The first axis of every result is the mode: X, then O.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma.response import LIGHT, Response

_TO_BASIC = np.array([[0, 0, 1], [0.5**0.5, -(0.5**0.5), 0], [0.5**0.5, 0.5**0.5, 0]])
_OFF_ZERO = 1e-30  # stands for an eps or eta of exactly 0, where a mode is the limit from one side


class Directions(NamedTuple):
    """Rays between 0 and 90 degrees, with weights for an integral over cos t."""

    cos: Real
    sin: Real
    weights: Real


class ModeOpacities(NamedTuple):
    """The modes at each photon energy and angle."""

    vectors: Real  # [mode, (e_x, e_y, e_z), w, angle]
    shares: Real  # [mode, alpha, w, angle]
    absorption: Real  # [mode, w, angle]
    scattering: Real  # [from mode, to mode, w, angle]


@cache
def directions(halvings: int = 0) -> Directions:
    """A trapezoid rule in ln tan t, since modes change within tiny angles of 0 and 90 degrees."""
    x = np.linspace(-2.2, 2.2, 32 * 2**halvings + 1)
    tan = np.exp(2.2 * np.sinh(x))
    cos = 1 / np.hypot(1, tan)
    weights = np.cosh(x) * (tan * cos) ** 2 * cos
    return Directions(cos, tan * cos, weights / weights.sum())


def dielectric_tensor(response: Response, w: Real, vacuum: Vacuum) -> Complex:
    """[w, 3, 3], with its damping: Im 4 pi chi = (absorption + scattering) c/w."""
    damping = (response.absorption + response.scattering) * LIGHT / w
    along, plus, minus = 1 + vacuum.a + 4 * np.pi * response.chi + 1j * damping
    eps, g, zero = (plus + minus) / 2, (plus - minus) / 2, np.zeros_like(w)
    rows = [[eps, 1j * g, zero], [-1j * g, eps, zero], [zero, zero, along + vacuum.q]]
    return np.moveaxis(np.array(rows), -1, 0)


def linearity(chi: Real, vacuum: Vacuum) -> Real:
    """N/sin^2 t. The modes are circular where it vanishes, as it does at the vacuum resonance."""
    eps, g, eta = _tensor(chi, vacuum)
    anisotropy = vacuum.q + 2 * np.pi * (2 * chi[0] - chi[1] - chi[2])  # eta - eps, without the 1
    return eps * anisotropy + g * g + eps * eta * vacuum.m / (1 + vacuum.a)


def polarization_vectors(chi: Real, vacuum: Vacuum, cos: Real, sin: Real) -> Real:
    """[mode, (e_x, e_y, e_z), w, angle], of unit length, from chi[alpha, w]."""
    eps, g, eta = (each[:, None] for each in _tensor(chi, vacuum))
    linear, sin2 = linearity(chi, vacuum)[:, None], sin * sin
    r = 1 + vacuum.m / (1 + vacuum.a) * sin2
    N, D = linear * sin2, 2 * g * eta * cos
    S = N + np.copysign(np.sqrt(N * N + r * D * D), linear)
    S[S == 0] = 1  # an isotropic medium: any two modes will do
    ratio = D / S  # 1/K_O, at most about 1

    along, tilt, across = eta * cos, g * sin2, eps * sin2 + eta * cos**2
    vectors = np.empty((2, 3, *S.shape))
    # X has k = -r/K_O and y = 1; O has k = 1 and y = 1/K_O.
    (X, O), k, twist = vectors, -r * ratio, g * cos
    X[0], X[1], X[2] = k * along - tilt, -across, -sin * (k * eps + twist)
    O[0], O[1], O[2] = along - ratio * tilt, ratio * X[1], -sin * (eps + ratio * twist)
    vectors *= 1 / np.sqrt(np.einsum("jiwa,jiwa->jwa", vectors, vectors))[:, None]
    return vectors


def basic_shares(vectors: Real) -> Real:
    """[mode, alpha, w, angle]: |e_0|^2 = e_z^2 and |e_(+-1)|^2 = (e_x -+ e_y)^2/2."""
    rotated = (_TO_BASIC @ vectors.reshape(2, 3, -1)).reshape(vectors.shape)
    return np.square(rotated, out=rotated)


def outgoing_shares(shares: Real, weights: Real) -> Real:
    """[mode, alpha, w]: (3/4) int |e_alpha|^2 sin t dt, from the shares along `directions`."""
    return 1.5 * shares @ weights


def mode_opacities(
    absorption: Real, scattering: Real, chi: Real, vacuum: Vacuum, angles: Real
) -> ModeOpacities:
    """The modes at `angles` in radians, from three arrays [alpha, w]."""
    rays = directions()
    everywhere = basic_shares(polarization_vectors(chi, vacuum, rays.cos, rays.sin))
    into = scattering * outgoing_shares(everywhere, rays.weights)
    # Written so, both are exactly 0 where they should be.
    cos, sin = np.sin(np.pi / 2 - angles), np.sin(np.minimum(angles, np.pi - angles))
    vectors = polarization_vectors(chi, vacuum, cos, sin)
    shares = basic_shares(vectors)
    return ModeOpacities(
        vectors,
        shares,
        in_modes(shares, absorption),
        np.stack([in_modes(shares, each) for each in into], axis=1),
    )


def in_modes(shares: Real, opacity: Real) -> Real:
    """[mode, w, angle]: what each mode feels of an opacity[alpha, w]."""
    return np.einsum("jkwa,kw->jwa", shares, opacity)


def _tensor(chi: Real, vacuum: Vacuum) -> tuple[Real, Real, Real]:
    """eps, g and eta."""
    eps = 1 + vacuum.a + 2 * np.pi * (chi[1] + chi[2])
    eta = 1 + vacuum.a + vacuum.q + 4 * np.pi * chi[0]
    eps, eta = (np.where(each == 0, _OFF_ZERO, each) for each in (eps, eta))
    return eps, 2 * np.pi * (chi[1] - chi[2]), eta
