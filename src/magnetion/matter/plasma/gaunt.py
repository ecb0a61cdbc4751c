"""Field-free free-free Gaunt factors, from Sommerfeld's formula.

Energies are in units of Z^2 Ry. An electron of energy E absorbs w; eta_1 = (E + w)^(-1/2) and
eta_2 = E^(-1/2). Sommerfeld's result is

    g = sqrt(3) pi x d|F|^2/dx / [(exp(2 pi eta_1) - 1) (1 - exp(-2 pi eta_2))]
    F = 2F1(i eta_1, i eta_2; 1; x),      x = -4 eta_1 eta_2/(eta_2 - eta_1)^2

The series of F loses all its digits for slow electrons. Euler's integral for F does not. With
h = ln[(eta_2 + eta_1)/(eta_2 - eta_1)] it gives

    g   = (sqrt(3)/pi) eta_2 Re(P) Im(R) (1 - exp(-2 pi eta_1))/(1 - exp(-2 pi eta_2))
    P,R = int_0^inf (sinh h, sinh s) exp(i phi)/(cosh s + cosh h) ds
    phi = eta_1 s - eta_2 ln[cosh((s + h)/2)/cosh((s - h)/2)]

The integrals are taken along a ray into the upper half plane, where exp(i phi) dies away.
"""

import math
from functools import cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import k0e

from magnetion.arrays import Real
from magnetion.matter.plasma.splines import EvenKnots

_NODES = 320  # on the ray; the error is under 1e-6 while E < 1e7 w, which is all that matters
_LOG_E = np.arange(-19, 10, 0.75)
_LOG_W = np.arange(-18, 15, 0.75)
_LOG_KT = np.arange(-22, 23, 0.5)
_SPLINES = EvenKnots(_LOG_W)
_STEP = 0.5
_KINETIC = np.exp(np.arange(-13, 3.5, _STEP))  # E/kT, for the trapezoid rule in its logarithm


def sommerfeld(E: Real, w: Real) -> Real:
    """The exact non-relativistic Gaunt factor; the arguments broadcast."""
    E, w = (each[..., None] for each in np.broadcast_arrays(E, w))
    eta_1, eta_2 = (E + w) ** -0.5, E**-0.5
    h = 2 * np.arcsinh(np.sqrt(E / w))
    # The ray leaves the saddle at s = 0 downhill, and passes under the branch point h + i pi.
    angle = np.minimum(np.pi / 6, np.arctan(np.pi / 2 / h))
    near, far = 0.3 * np.minimum(1, eta_1 ** (-1 / 3)), h + 3 + 20 / (eta_1 * np.sin(angle))
    step = (np.log(far / near) + 3) / _NODES
    t = -3 + step * np.arange(_NODES + 1)
    s = near * np.exp(t - np.exp(-t)) * np.exp(1j * angle)
    fall = np.exp(-s)
    inner, outer = 1 + fall * np.exp(-h), 1 + fall * np.exp(h)
    phase = eta_1 * s - eta_2 * (h + np.log(inner / outer))
    common = np.exp(1j * phase) / (inner * outer) * s * (1 + np.exp(-t)) * step
    P = (2 * np.sinh(h) * fall * common).sum(axis=-1, keepdims=True).real
    R = ((1 - fall * fall) * common).sum(axis=-1, keepdims=True).imag
    ratio = np.expm1(-2 * np.pi * eta_1) / np.expm1(-2 * np.pi * eta_2)
    return (math.sqrt(3) / np.pi * eta_2 * P * R * ratio)[..., 0]


def thermal_gaunt(u: Real, kT: Real | float) -> Real:
    """The mean of g over a Maxwellian, at w = u[layer, w] kT[layer]; kT is in units of Z^2 Ry."""
    kT = np.reshape(kT, (-1, 1))
    logs = _log_thermal()(np.log(kT[:, 0]).clip(*_LOG_KT[[0, -1]]))
    return np.exp(_SPLINES.interpolate(logs, np.log(u * kT))).reshape(u.shape)


def born_gaunt(u: Real) -> Real:
    """The thermal Gaunt factor in the Born approximation: (sqrt(3)/pi) exp(u/2) K0(u/2)."""
    return math.sqrt(3) / np.pi * k0e(u / 2)


@cache
def _log_thermal() -> BSpline:
    """ln <g> against ln kT at each tabulated w, which serves every charge."""
    values = [sommerfeld(E, np.exp(_LOG_W)) for E in np.exp(_LOG_E)]
    log_E = np.clip(np.log(_KINETIC) + _LOG_KT[:, None], _LOG_E[0], _LOG_E[-1])
    g = np.exp(make_interp_spline(_LOG_E, np.log(values), k=5)(log_E))
    return make_interp_spline(_LOG_KT, np.log(_STEP * _KINETIC * np.exp(-_KINETIC) @ g), k=5)
