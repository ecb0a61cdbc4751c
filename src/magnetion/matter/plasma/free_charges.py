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

Left out: Doppler broadening of the free charges, ion-ion collisions and the harmonics of the ion
cyclotron line.
"""

from collections.abc import Sequence

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators.rates import radiative_damping
from magnetion.atom.system import System
from magnetion.matter.plasma.composition import Composition, PerLayer, over_spectrum
from magnetion.matter.plasma.coulomb_logarithm import coulomb_logarithm
from magnetion.matter.plasma.gaunt import born_gaunt, thermal_gaunt
from magnetion.matter.plasma.response import ALPHA, LIGHT, THOMSON, Resonance, Response


def collision_frequencies(
    system: System, plasma: Composition, w: Real, charges: Sequence[int] = ()
) -> dict[int, Real]:
    """nu_ff[layer, alpha, w] for each charge of ion, as if the electrons met only such ions."""
    kT = over_spectrum(plasma.kT)
    u, width = w / kT, float(radiative_damping(system.w_minus))
    along, across = coulomb_logarithm(u, system.w_minus / kT, width / kT)
    rate = 4 / 3 * np.sqrt(2 * np.pi / kT) * over_spectrum(plasma.optical_electrons)
    born = np.concatenate([along, across, across], axis=-2)
    born *= rate * -np.expm1(-u) / (w * born_gaunt(u))
    charges = charges or [system.Z] + [system.Z - 1] * _has_point_ions(system, plasma)
    return {
        Z: born * (Z * thermal_gaunt(u[..., 0, :], 2 * kT / Z**2))[..., None, :] for Z in charges
    }


def free_response(system: System, plasma: Composition, w: Real) -> Response:
    """The response of all that light sees as free charges."""
    Z, nu_ff = system.Z, collision_frequencies(system, plasma, w)
    total = _neutral_plasma(system, Z, plasma.nuclei * plasma.stripped, nu_ff[Z], w)
    if _has_point_ions(system, plasma):
        total += _neutral_plasma(system, Z - 1, plasma.nuclei * plasma.intact, nu_ff[Z - 1], w)
    return total


def electron_collisions(system: System, plasma: Composition) -> PerLayer:
    """The collisional half width of the free electrons' cyclotron line."""
    return collision_frequencies(system, plasma, np.array([system.w_minus]))[system.Z][..., 1, 0]


def line_friction(system: System, plasma: Composition, w: Real) -> Real:
    """nu_ff/w_ce: the relative half width of a line in which only a charge's gyration changes.

    The charge is the ion's, or for an atom its nucleus's.
    """
    charge = max(system.Z - 1, 1)
    return collision_frequencies(system, plasma, w, [charge])[charge][1] / system.w_minus


def _has_point_ions(system: System, plasma: Composition) -> bool:
    return system.Z > 1 and bool(np.any(plasma.intact))


def free_resonances(system: System, plasma: Composition) -> list[Resonance]:
    """The cyclotron lines of the electrons and of the bare nuclei."""
    Z, M, w_ce, w_ci = system.Z, system.mass, system.w_minus, system.w_plus
    nu_ff = collision_frequencies(system, plasma, np.array([w_ci, w_ce]))[Z][1]
    return [
        Resonance(w_ce, float(nu_ff[1] + radiative_damping(w_ce))),
        Resonance(w_ci, float(nu_ff[0] * Z / M + radiative_damping(w_ci, Z, M))),
    ]


def _neutral_plasma(system: System, Z: int, density: PerLayer, nu_ff: Real, w: Real) -> Response:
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
    return Response(
        bound=np.zeros_like(chi),
        free_free=Z * ions * 4 * np.pi / LIGHT * w**2 * nu_ff * coupled,
        electron_scattering=Z * ions * THOMSON * w**2 * electron,
        ion_scattering=ions * THOMSON * (Z * Z / M * w) ** 2 * ion,
        chi=Z * ions * chi,
    )
