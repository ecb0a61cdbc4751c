"""Free-free absorption, scattering and the susceptibility of free electrons and ions.

Equation numbers are those of Potekhin & Chabrier 2003, ApJ 585, 955. Ions have the charge Z, mass M
and cyclotron energy w_ci, and D = (w + alpha w_ce)(w - alpha w_ci). Per electron,

    sigma_ff = (4 pi nu_ff/c) w^2/(D^2 + w^2 nu^2)                                          (51)
    nu       = nu_ff + (1 + alpha w_ce/w) nu_i + (1 - alpha w_ci/w) nu_e                    (52)
    nu_ff    = (4/3) sqrt(2 pi/kT) (Z n_e/w) (1 - exp(-w/kT)) Lambda_alpha g/g_Born         (41)
    sigma_e  = sigma_T w^2/[(w + alpha w_ce)^2 + (nu_ff + nu_e)^2]                    (33), (38)
    chi      = -Re 1/(D + i w nu)        Potekhin, Lai, Chabrier & Ho 2004, astro-ph/0405383, (17)

and per ion

    sigma_i  = sigma_T (Z^2/M)^2 w^2/[(w - alpha w_ci)^2 + (nu_ff Z/M + nu_i)^2]      (34), (53)

nu_e and nu_i are the radiative dampings, (39); Lambda is the Coulomb logarithm, and g/g_Born the
exact field-free Gaunt factor over Born's. Bare nuclei and intact ions, as points of charge Z - 1,
each count as a neutral plasma with their own share of the electrons.

An intact ion's cyclotron lines are in its own spectrum, where its inner structure puts them. So for
alpha = +1 the point charge has (w - w_ci)^2 + w w_ci in place of (w - w_ci)^2. That has no peak,
and is right far under and far over the lines; `bands.widths` gives each line the rest.

Lambda is lowered by `screening`, unless that is turned off. `cyclotron` gives the electrons' line
its Doppler core and its harmonics, of which the share nu_ff/(nu_ff + nu_e(w_ce)) is absorption.

Left out: Doppler broadening of the ions, their collisions, and the harmonics of their line.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators.rates import radiative_damping
from magnetion.atom.system import System
from magnetion.lazy import cached_property
from magnetion.matter.plasma import cyclotron
from magnetion.matter.plasma.composition import Composition, PerLayer, over_spectrum
from magnetion.matter.plasma.coulomb_logarithm import coulomb_logarithm
from magnetion.matter.plasma.gaunt import born_gaunt, thermal_gaunt
from magnetion.matter.plasma.response import ALPHA, LIGHT, THOMSON, Resonance, Response
from magnetion.matter.plasma.screening import Screening

_HARMONICS = 20  # of the electron cyclotron line, past which no opacity has a peak


@dataclass(frozen=True)
class FreeCharges:
    """All that light sees as free charges, in one plasma or in many layers."""

    system: System
    plasma: Composition
    screening: bool

    def collision_frequencies(self, w: Real, charges: Sequence[int]) -> dict[int, Real]:
        """nu_ff[layer, alpha, w] for each charge of ion, as if the electrons met only such ions."""
        kT, w_ce = over_spectrum(self.plasma.kT), self.system.w_minus
        u, width = w / kT, np.hypot(radiative_damping(w_ce), w_ce * cyclotron.warmth(kT))
        lowest = self._screening(w) if self.screening else 1.0
        along, across = coulomb_logarithm(u, w_ce / kT, width / kT, lowest)
        rate = 4 / 3 * np.sqrt(2 * np.pi / kT) * over_spectrum(self.plasma.optical_electrons)
        born = np.concatenate([along, across, across], axis=-2)
        born *= rate * -np.expm1(-u) / (w * born_gaunt(u))
        gaunt = {Z: thermal_gaunt(u[..., 0, :], 2 * kT / Z**2)[..., None, :] for Z in charges}
        return {Z: born * (Z * gaunt[Z]) for Z in charges}

    def response(self, w: Real) -> Response:
        """At these photon energies."""
        system, plasma, Z = self.system, self.plasma, self.system.Z
        shares = {Z: plasma.stripped}
        if Z > 1 and np.any(plasma.intact):
            shares[Z - 1] = plasma.intact
        parts = [
            _neutral_plasma(system, charge, plasma.nuclei * shares[charge], plasma.kT, nu_ff, w)
            for charge, nu_ff in self.collision_frequencies(w, list(shares)).items()
        ]
        return sum(parts[1:], parts[0])

    @cached_property
    def electron_collisions(self) -> PerLayer:
        """The collisional half width of the electrons' cyclotron line."""
        Z, line = self.system.Z, np.array([self.system.w_minus])
        return self.collision_frequencies(line, [Z])[Z][..., 1, 0]

    def line_friction(self, w: Real) -> Real:
        """nu_ff/w_ce: the relative half width of a line in which only a charge's gyration changes.

        The charge is the ion's, or for an atom its nucleus's.
        """
        charge = max(self.system.Z - 1, 1)
        return self.collision_frequencies(w, [charge])[charge][1] / self.system.w_minus

    def resonances(self) -> list[Resonance]:
        """Of one plasma: the bare nuclei's cyclotron line, and the electrons' harmonics."""
        Z, M, w_ce, w_ci = self.system.Z, self.system.mass, self.system.w_minus, self.system.w_plus
        nu_ff = self.collision_frequencies(np.array([w_ci]), [Z])[Z][1, 0]
        narrowest = w_ce * float(cyclotron.warmth(self.plasma.kT))
        harmonics = [Resonance(s * w_ce, s * narrowest) for s in range(1, _HARMONICS + 1)]
        return [Resonance(w_ci, float(nu_ff * Z / M + radiative_damping(w_ci, Z, M))), *harmonics]

    @cached_property
    def _screening(self) -> Screening:
        return Screening(self.plasma, self.system.w_minus)


def _neutral_plasma(
    system: System, Z: int, density: PerLayer, kT: PerLayer, nu_ff: Real, w: Real
) -> Response:
    """Ions of charge Z at this number density, with Z electrons each."""
    intact, ions = Z < system.Z, over_spectrum(density)
    M = system.mass + intact
    w_ci = Z * system.w_minus / M
    from_electron, from_ion = w + ALPHA * system.w_minus, w - ALPHA * w_ci
    if intact:
        from_ion[1] = np.sqrt(from_ion[1] ** 2 + w * w_ci)
    nu_e, nu_i = radiative_damping(w), radiative_damping(w, Z, M)
    D = from_electron * from_ion
    coupled = 1 / (D**2 + (w * nu_ff + from_electron * nu_i + from_ion * nu_e) ** 2)
    electron = 1 / (from_electron**2 + (nu_ff + nu_e) ** 2)
    ion = 1 / (from_ion**2 + (nu_ff * Z / M + nu_i) ** 2)
    # The motion of intact ions enters chi through their spectrum, so only their electrons do here.
    chi = -from_electron * electron / w if intact else -D * coupled
    cold = Response(
        bound=np.zeros_like(chi),
        free_free=Z * ions * 4 * np.pi / LIGHT * w**2 * nu_ff * coupled,
        electron_scattering=Z * ions * THOMSON * w**2 * electron,
        ion_scattering=ions * THOMSON * (Z * Z / M * w) ** 2 * ion,
        chi=Z * ions * chi,
    )
    return _warmed(cold, system.w_minus, np.ravel(Z * density), np.ravel(kT), nu_ff[..., 2, :], w)


def _warmed(
    cold: Response, w_ce: float, electrons: Real, kT: Real, nu_ff: Real, w: Real
) -> Response:
    """With the thermal motion of its electrons. `nu_ff` [layer, w] is that of alpha = -1."""
    nu_ff = nu_ff.reshape(len(kT), -1)
    z = w - w_ce + 1j * (nu_ff + radiative_damping(w))
    # The Doppler shift is that at the line. Far from it, the plasma is left cold.
    warm, still = cyclotron.averaged_pole(z, 2 * w / (1 + (w / w_ce) ** 2), kT), 1 / z
    absorption, scattering, chi = (
        each.reshape(len(kT), 3, -1)
        for each in (cold.free_free, cold.electron_scattering, cold.chi)
    )
    for opacity in (absorption, scattering):
        opacity[:, 2] *= warm.imag / still.imag
    chi[:, 2] -= electrons[:, None] * (warm - still).real / w
    lines = electrons[:, None, None] * cyclotron.harmonics(w, w_ce, kT)
    absorbed = (nu_ff / (nu_ff + radiative_damping(w_ce)))[:, None]
    absorption[:, ::2] += absorbed * lines
    scattering[:, ::2] += (1 - absorbed) * lines
    parts = {"free_free": absorption, "electron_scattering": scattering, "chi": chi}
    return replace(cold, **{name: each.reshape(cold.chi.shape) for name, each in parts.items()})
