"""Where the modes trade names, and the chance that a photon keeps its own.

That happens wherever Re beta = 0 (see `matter.optics.modes`): at the vacuum resonance, and at
further depths if there are bound electrons. Along a ray with the path ds, at the angle t to the
field,

    L = (pi/2) (w/c) |g cos t| / |d Re beta/ds|,        b = min(|Im beta|, 1)
    P = exp{-L [1 - (2/pi) (arcsin b + b sqrt(1 - b^2))]}
    I_X -> P I_X + (1 - P) I_O,        and likewise for O

For an ionized gas L is (pi/2) (E/E_ad)^3 of van Adelsberg & Lai 2006, astro-ph/0607168, (3) and
(4). The bracket is our own. The equations for the amplitudes say that X survives the crossing with
exp(-L) whatever the damping, and the spike in the opacity of the complex modes already removes the
other share.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.star.transfer.slab import Slab

_BISECTIONS, _SECANTS = 9, 4
_STEP = 1e-7  # of the way between two layers, for the slope of beta
_STEEPEST = 0.1  # cos t/sin^2 t of the last ray whose spike of opacity is resolved
_OPAQUE, _BURIED = 0.5, 20.0  # optical depths of a spike, and of what covers it
_POLE = 1e4  # a |beta| at which the modes stay linear for every ray that matters


class Resonances(NamedTuple):
    """The crossings, in the order of their energies and depths. beta is that of `Tensor`."""

    energy: Integers
    log_column: Real
    width: Real  # in ln(column): the half width of the spike in X's opacity
    exposure: Real  # from 0 for a spike that is transparent or buried, to 1 for one that shows
    adiabaticity: Real  # L mu tan^2 t
    damping: Real  # |Im beta| cos t/sin^2 t

    def within(self, energies: range) -> "Resonances":
        """The resonances of the photon energies that have these indices."""
        own = slice(*self.energy.searchsorted([energies.start, energies.stop]))
        return Resonances._make(each[own] for each in self)

    def jump_probability(self, cos: Real, sin: Real, mu: Real) -> Real:
        """P[ray, crossing]."""
        slant = (np.maximum(sin, 1e-12) ** 2 / np.maximum(cos, 1e-12))[:, None]
        L = self.adiabaticity * (cos / mu)[:, None] / slant
        return jump_probability(L, self.damping * slant)


def jump_probability(L: Real, damping: Real) -> Real:
    """P, from L and |Im beta|."""
    b = np.minimum(damping, 1)
    return np.exp(-L * np.maximum(1 - 2 / np.pi * (np.arcsin(b) + b * np.sqrt(1 - b * b)), 0))


def resonances(slab: Slab) -> Resonances:
    """The vacuum resonances, each between two layers at which Re beta has opposite signs."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a grey gas has no g
        beta = slab.on_layers().tensor.beta.reshape(len(slab.ev), -1)
    energy, layer = np.nonzero(beta.real[:, :-1] * beta.real[:, 1:] < 0)
    share = _crossings(slab, energy, layer) if len(energy) else np.zeros(0)
    local, cell_width = slab.between(energy, layer, share), np.diff(slab.log_column)[layer]
    log_column, damping = slab.log_column[layer] + share * cell_width, abs(local.tensor.beta.imag)
    below, above = (slab.between(energy, layer, share + x).tensor.beta for x in (_STEP, -_STEP))
    slope = np.abs((below - above).real) / (2 * _STEP * cell_width)  # by ln(column)
    scale_height = np.exp(log_column) / local.density
    adiabaticity = np.pi / 2 * slab.wave_number(energy) * abs(local.tensor.g) * scale_height / slope
    # The sign also changes through a pole of beta, as at the plasma frequency.
    around = np.maximum(abs(beta[energy, layer]), abs(beta[energy, layer + 1]))
    kept = damping < np.maximum(around, _POLE)
    width = np.hypot(damping, _STEEPEST) / slope
    along = local.absorption[:, 0] + local.scattering[:, 0]
    thickness = along * np.exp(log_column) / (slope * (1 + damping))
    exposure = (
        thickness / (thickness + _OPAQUE) / (1 + (_cover(slab, energy, log_column) / _BURIED) ** 2)
    )
    found = energy, log_column, width, exposure, adiabaticity, damping
    return Resonances._make(each[kept] for each in found)


def _crossings(slab: Slab, energy: Integers, layer: Integers) -> Real:
    """The share of the way from each layer to the next at which Re beta changes its sign."""

    def sign(share: Real) -> Real:
        """It has that of Re beta, and none of its poles."""
        tensor = slab.between(energy, layer, share).tensor
        return (tensor.linearity * np.conj(tensor.g * tensor.eta)).real

    low, high = np.zeros(len(energy)), np.ones(len(energy))
    at_low, at_high = sign(low), sign(high)
    for count in range(_BISECTIONS + _SECANTS):
        secant = np.abs(at_low) / (np.abs(at_low) + np.abs(at_high) + 1e-300)
        share = low + (high - low) * (0.5 if count < _BISECTIONS else secant)
        short = np.signbit(value := sign(share)) == np.signbit(at_low)
        low, at_low = np.where(short, [share, value], [low, at_low])
        high, at_high = np.where(short, [high, at_high], [share, value])
    return share


def _cover(slab: Slab, energy: Integers, log_column: Real) -> Real:
    """About the depth of the X mode, in lengths over which its photons are absorbed."""
    k, s = (np.minimum(each[:, energy, 1], each[:, energy, 2]) for each in slab.opacity[:2])
    above = np.minimum(slab.column[:, None], np.exp(log_column))
    return (np.sqrt(k * (k + s))[:-1] * np.diff(above, axis=0)).sum(axis=0)
