"""The free electrons' cyclotron line and its harmonics, as their thermal motion shapes them.

The formulas are our own. With v = kT/mc^2 and b = w_ce/kT, a ray at the angle t to the field sees
harmonic s as a Gaussian G, of the width d, at the detuning y d:

    d         = s w_ce sqrt(v cos^2 t + v^2),         x = (s w_ce sin t)^2/(2 w_ce mc^2)
    f_s       = x^(s-1)/(s-1)! (1 - exp(-s b))/(1 - exp(-b))^s
    sigma_-1  = 4 pi^2 alpha_f f_s G                                     for s >= 2
    sigma_0   = 4 pi^2 alpha_f f_s G x [y^2/(s^2 b) + tanh(b/2)/(2 s)]   for s >= 1

The v^2 stands for the relativistic spread, and the last term is the spin's flip. These are per
electron, and net of stimulated emission. The fundamental in alpha = -1 is the pole of a cold
plasma, averaged over G. All is then averaged over cos t, so that it depends on the ray only through
its modes. Left out: interference between the polarizations, recoil, and relativistic shifts.
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import wofz

from magnetion.arrays import Complex, Real
from magnetion.compiled import compiled
from magnetion.constants import FINE_STRUCTURE

_NODES, _WEIGHTS = leggauss(20)
_REACH = 8  # widths, past which a Gaussian is as nothing
_SLOW = 0.25  # the expansion ends where s v, or s w_ce/mc^2, passes this
_WEAKEST = 1e-15  # an f_s under this is far under Thomson scattering


def warmth(kT: Real) -> Real:
    """v = kT/mc^2."""
    return kT * FINE_STRUCTURE**2


def averaged_pole(z: Complex, shifted: Real, kT: Real) -> Complex:
    """The mean of 1/z over G, for z[layer, w] = w - w_ce + i nu; d has `shifted`[w] for w_ce."""
    v = warmth(kT)[:, None]
    # Far from the line it is a series in the moments of the shift, (2n - 1)!! <d^2n>.
    ratio = v * (shifted / z) ** 2
    found = (1 + ratio * (1 / 3 + v + ratio * (3 / 5 + 2 * v + 15 / 7 * ratio))) / z
    layer, near = np.nonzero(np.abs(ratio) * _REACH**2 > 1)
    widths, _, weights = (each[layer] for each in _rays(v))
    scale = math.sqrt(0.5) / (shifted[near, None] * widths)
    voigt = -1j * math.sqrt(math.pi) * scale * wofz(z[layer, near, None] * scale)
    found[layer, near] = (voigt * weights).sum(axis=1)
    return found


def harmonics(w: Real, w_ce: float, kT: Real) -> Real:
    """[layer, (alpha = 0, alpha = -1), w]: the cross sections, for kT[layer]."""
    v = warmth(kT)
    last = _SLOW / np.maximum(v, warmth(np.array(w_ce)))
    order = np.argsort(w)
    found = _harmonics(w[order] / w_ce, w_ce / kT, v, last, *_rays(v[:, None]))
    return found[..., np.argsort(order)] * (4 * math.pi**2 * FINE_STRUCTURE / w_ce)


def _rays(v: Real) -> tuple[Real, Real, Real]:
    """[layer, ray]: d/(s w_ce), sin^2 t and the weights, by Gauss's rule in asinh(cos t/sqrt v)."""
    end = np.arcsinh(v**-0.5)
    tau = end * (1 + _NODES) / 2
    weights = end / 2 * _WEIGHTS * np.sqrt(v) * np.cosh(tau)
    return v * np.cosh(tau), 1 - v * np.sinh(tau) ** 2, weights


@compiled
def _harmonics(
    w: Real, fields: Real, v: Real, last: Real, widths: Real, sin2: Real, weights: Real
) -> Real:
    """In units of w_ce. The `last` harmonic fades, so that none sets in abruptly."""
    found = np.zeros((len(fields), 2, len(w)))
    for layer, b in enumerate(fields):
        for ray in range(widths.shape[1]):
            for s in range(1, int(last[layer]) + 2):
                d, x = s * widths[layer, ray], s * s * b * v[layer] * sin2[layer, ray] / 2
                f = (x / -math.expm1(-b)) ** (s - 1) / math.gamma(s)
                f *= math.expm1(-s * b) / math.expm1(-b) * min(last[layer] + 1 - s, 1.0)
                if f < _WEAKEST or s - _REACH * d > w[-1]:
                    break
                peak, spin = (
                    weights[layer, ray] * f / (math.sqrt(2 * math.pi) * d),
                    math.tanh(b / 2),
                )
                for n in range(
                    np.searchsorted(w, s - _REACH * d), np.searchsorted(w, s + _REACH * d)
                ):
                    y2 = ((w[n] - s) / d) ** 2
                    line = peak * math.exp(-y2 / 2)
                    found[layer, 0, n] += line * x * (y2 / (s * s * b) + spin / (2 * s))
                    found[layer, 1, n] += line * (s > 1)
    return found
