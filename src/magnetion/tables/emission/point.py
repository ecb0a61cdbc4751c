"""The work at one point of a grid of atmospheres or of stars, as it is done in a worker."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from magnetion.api.atmosphere import causes_of, model_of
from magnetion.api.invalid_light import FAILS
from magnetion.api.ion import Ion, problem_of
from magnetion.api.landmarks import landmarks
from magnetion.api.star import from_axis, star_from
from magnetion.api.star_range import StarRequest, parse_star
from magnetion.api.star_surface import Problems
from magnetion.arrays import Array
from magnetion.runner.job import PointValues
from magnetion.runner.worker import kept, working
from magnetion.star.atmosphere.validity import causes_that_matter, share_of
from magnetion.star.transfer.beam import RAYS
from magnetion.tables.emission.grid import EmissionPoint
from magnetion.tables.emission.layout import LAYERS
from magnetion.tables.grid import IonChoice

_MOST_IONS = 12  # whose atomic data a worker keeps for the next star


def compute_emission(point: EmissionPoint) -> PointValues:
    """Compute one atmosphere or one star, on one core."""
    B = point.values["B"]
    with working() as notes:
        if point.kind == "star":
            ion, arrays = point.choice.at(B), _star(point)
        else:
            ion = kept((point.choice, B), lambda: point.choice.at(B))
            arrays = _atmosphere(ion, point)
        arrays["landmarks"] = landmarks(problem_of(ion), point.options["ionized"])
    # Invalid light is stored, and `validity` speaks of it for the whole grid.
    return PointValues(arrays, tuple(note for note in notes if FAILS not in note))


def _atmosphere(ion: Ion, point: EmissionPoint) -> dict[str, Any]:
    T, gravity, inclination = (point.values[name] for name in ("T", "gravity", "inclination"))
    atmosphere = ion.atmosphere(
        T, gravity, inclination=f"{inclination!r} deg", workers=1, **point.options
    )
    light = model_of(atmosphere).emergent(point.edges, True).beam(point.edges)
    structure, flux, rays = (
        atmosphere.structure,
        light.flux.sum(axis=0),
        light.intensity.sum(axis=0),
    )
    shape = len(flux), len(RAYS.mu), len(RAYS.angles)
    arrays: dict[str, Array] = {
        f"layer_{name}": np.array(structure[name], float) for name in LAYERS
    }
    return arrays | {
        "invalid_share": atmosphere.invalid_share,
        "bin_invalid_share": share_of(light.invalid[0], flux),
        "ray_invalid_share": share_of(light.invalid_intensity, rays).astype("<f2").reshape(shape),
        "causes": causes_of(atmosphere),
        "bin_causes": causes_that_matter(light.invalid, flux),
        "flux_error": atmosphere.flux_error,
        "flux_X": light.flux[0],
        "flux_O": light.flux[1],
        "error": light.error,
        "cos_zenith": RAYS.mu,
        "angle_to_field": RAYS.angles,
        "intensity": light.intensity.astype("<f4").reshape(2, *shape),
    }


def star_request(choice: IonChoice, arguments: Mapping[str, Any]) -> StarRequest:
    """The checked star with these values of the axes and options."""
    options = dataclasses.asdict(choice)
    return parse_star(options.pop("ion"), **arguments, **options)


def _star(point: EmissionPoint) -> dict[str, Any]:
    ions: Problems = kept((point.choice, *(point.values[n] for n in ("B", "mass", "radius"))), dict)
    if len(ions) > _MOST_IONS:
        ions.clear()
    star = star_from(star_request(point.choice, point.values | point.options), ions)
    seen = point.edges / (1 + star.redshift)
    (flux, Q, error, invalid), bin_causes, causes = from_axis(
        star, np.radians(point.from_axis), seen
    )
    return {
        "redshift": star.redshift,
        "invalid_share": star.invalid_share,
        "causes": causes,
        "bin_causes": bin_causes,
        "from_axis": point.from_axis,
        "axial_flux": flux,
        "axial_Q": (Q / np.where(flux > 0, flux, np.inf)).astype("<f4"),
        "axial_error": share_of(error, flux).astype("<f2"),
        "axial_invalid_share": share_of(invalid, flux).astype("<f2"),
    }
