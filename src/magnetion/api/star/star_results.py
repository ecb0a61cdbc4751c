"""What a star's results hold: the Stokes columns, and the record of its inputs."""

from typing import Any

import astropy.units as u
import numpy as np

from magnetion.api.star.atmosphere import ground_meta
from magnetion.api.star.photons import FLUX
from magnetion.api.star.star_request import StarRequest, seen_from_afar
from magnetion.arrays import Real
from magnetion.star.surface import rotation

FRAMES = (
    "Photon energies and fluxes are as seen from afar: redshifted, and with no interstellar "
    "absorption. Fields, temperatures, the gravity and the radius are local, unless their name "
    "says infinity. Rotation is slow: no Doppler shift and no oblateness."
)


def stokes_columns(flux: Real, Q: Real, U: Real, error: Real, shares: Real) -> dict[str, Any]:
    """The columns of a spectrum, from fluxes in erg/s/cm^2/eV and the invalid shares."""
    degree, angle = rotation.polarization(flux, Q, U)
    fluxes = {"flux": flux, "Q": Q, "U": U, "error": error}
    return {name: values * FLUX for name, values in fluxes.items()} | {
        "polarization_degree": degree,
        "polarization_angle": np.degrees(angle) * u.deg,
        "invalid_share": shares,
    }


def record(star: StarRequest, cm: float, view: dict[str, float], **found: Any) -> dict[str, Any]:
    """The `meta` of a table, for an observer at the distance `cm`."""
    afar = seen_from_afar(star)
    spots = [
        {"T_K": each.kelvin}
        | {f"{name}_deg": float(np.degrees(getattr(each, name))) for name in each._fields[1:4]}
        | ground_meta(each.column, None)
        for each in star.spots
    ]
    return star.problem.meta(
        rtol=star.rtol,
        surface="uniform" if star.uniform else "dipole",
        T_map="a function of the user's" if star.mapped else "standard",
        T_pole_K=star.T,
        T_equator_K=star.T_equator,
        **({"spots": spots} if spots else {}),
        mass_sun=star.mass,
        radius_km=star.radius,
        gravity_cm_s2=float(afar["gravity"].value),
        redshift=afar["redshift"],
        T_infinity_K=float(afar["T_infinity"].value),
        radius_infinity_km=float(afar["radius_infinity"].value),
        luminosity_infinity_erg_s=float(afar["luminosity_infinity"].value),
        distance_kpc=float((cm * u.cm).to_value(u.kpc)),
        **view,
        **star.physics.arguments,
        **ground_meta(star.column, None),
        **found,
        frames=FRAMES,
    )


def as_call(star: StarRequest) -> str:
    """The call that makes this star, as text."""
    surface = f"T={star.T:.12g}, T_equator={star.T_equator:.12g}" if star.T else "T=0"
    if star.uniform or star.mapped:
        surface = "T=<function>" if star.mapped else f"T={star.T:.12g}, surface='uniform'"
    keywords = {"column": star.column} if star.column < np.inf else {}
    switches = (f"{name}={x!r}" for name, x in (keywords | star.physics.arguments).items())
    spots = f" with {len(star.spots)} spot{'s' * (len(star.spots) > 1)}" * bool(star.spots)
    return (
        f"Star({star.problem.name!r}, B={star.problem.gauss:.12g}, {surface}, "
        f"mass={star.mass:.12g}, radius={star.radius:.12g}, {', '.join(switches)}, "
        f"rtol={star.rtol:g}){spots}"
    )
