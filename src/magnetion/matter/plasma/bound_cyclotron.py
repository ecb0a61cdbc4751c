"""The cyclotron transition of bound electrons, which the spectrum of the intact ions leaves out.

It holds nearly all the oscillator strength of alpha = -1. Far above every resonance an ion answers
light as its two particles would if they were free. That fixes two sums over all transitions:

    sum (f_- + f_+)   = 2 (1 + Z^2/M)
    sum (f_- - f_+) w = 2 (w_ce - w_ci Z^2/M)

What the spectrum lacks of them is put into one line, of strength f at the energy w_c. With the
detuning d = w + alpha w_c, and f = 2 for alpha = 0 in the scattering, one ion has

    chi        = -(f/2w) d/(d^2 + nu^2)                      for alpha = +1 and -1
    scattering = sigma_T (f/2) w^2/(d^2 + nu^2) w^4/(w^4 + binding^4)
    absorption = (2 pi f/c) nu_c/(d^2 + nu^2)                for alpha = -1, near the line

Here nu = nu_c + nu_e. The choices are ours: collisions end the excitation at a free electron's rate
nu_c; the last factor of the scattering joins Rayleigh's law to Thomson's; and the wings of the
absorption end, as those of every line do.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators.rates import radiative_damping
from magnetion.atom.system import System
from magnetion.matter.plasma.composition import PerLayer, over_spectrum
from magnetion.matter.plasma.response import ALPHA, LIGHT, THOMSON, Resonance, Response

_CORE = 200  # half widths that stay Lorentzian; they hold all but 0.3% of the area


class BoundCyclotron(NamedTuple):
    """The line, and the binding energy of the ground state, under which scattering fades."""

    strength: PerLayer
    energy: PerLayer
    binding: PerLayer

    def resonance(self, collisions: float) -> Resonance:
        """The line's place and half width, at the collision rate nu_c."""
        return Resonance(self.energy, float(collisions + radiative_damping(self.energy)))

    def reaches(self, w: Real, kT: PerLayer) -> bool:
        """Whether any photon is near enough for the collision rate to matter."""
        return bool(np.any(w.max() > self.energy / 2 - 50 * kT))

    def response(self, ions: PerLayer, kT: PerLayer, collisions: PerLayer, w: Real) -> Response:
        """The line's response [layer, alpha, w], for a number density of intact `ions`."""
        strength, energy, binding, ions, kT, collisions = map(
            over_spectrum, (*self, ions, kT, collisions)
        )
        d = w + ALPHA * energy
        f = np.where(ALPHA == 0, 2, strength)
        nu = radiative_damping(w) + collisions * (ALPHA == -1)
        profile = ions * f / (d * d + nu * nu)
        core = np.minimum(_CORE * (collisions + radiative_damping(energy)), energy / 2)
        wings = np.exp(-np.clip((np.abs(d) - core) / kT, 0, 300)) * (ALPHA == -1)
        nothing = np.zeros_like(profile)
        return Response(
            bound=2 * np.pi / LIGHT * collisions * profile * wings,
            free_free=nothing,
            electron_scattering=THOMSON / 2 * w**2 * profile / (1 + (binding / w) ** 4),
            ion_scattering=nothing,
            chi=-np.abs(ALPHA) * d * profile / (2 * w),
        )


def from_sum_rules(system: System, w: Real, f: Real, binding: float) -> BoundCyclotron:
    """The line that completes a spectrum with the net strengths f[alpha, w]."""
    nucleus = system.Z**2 / system.mass
    # In the weakest fields allowed, the line still holds over 3/4 of the sum.
    strength = max(2 * (1 + nucleus) - f[1:].sum(), 1)
    moment = 2 * (system.w_minus - nucleus * system.w_plus) + (f[1] - f[2]) @ w
    return BoundCyclotron(float(strength), float(moment / strength), binding)
