"""The work at one point of a grid of atmospheres or of stars, as it is done in a worker."""

import dataclasses
import re
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from magnetion.api.atmosphere import model_of
from magnetion.api.atmosphere_range import MOST_INVALID
from magnetion.api.ion import Ion, problem_of
from magnetion.api.landmarks import landmarks
from magnetion.api.star import star_from
from magnetion.api.star_range import StarRequest, parse_star
from magnetion.api.star_surface import Problems
from magnetion.arrays import Array
from magnetion.runner.job import PointValues
from magnetion.runner.worker import kept, working
from magnetion.star.transfer import beam
from magnetion.tables.emission.grid import EmissionPoint
from magnetion.tables.emission.layout import LAYERS
from magnetion.tables.grid import IonChoice

_MOST_IONS = 12  # whose atomic data a worker keeps for the next star
_SHARE = re.compile(r"^\d+% of the (star's )?light")
_PLACE = re.compile(r"; at the magnetic colatitude .* fails(, mostly)")


def compute_emission(point: EmissionPoint) -> PointValues:
    """Compute one atmosphere, or every view of one star, on one core."""
    B = point.values["B"]
    with working() as notes:
        if point.kind == "star":
            ion, arrays = point.choice.at(B), _star(point)
        else:
            ion = kept((point.choice, B), lambda: point.choice.at(B))
            arrays = _atmosphere(ion, point)
        arrays["landmarks"] = landmarks(problem_of(ion), point.options["ionized"])
    # The shares are stored, and in the text they would make another warning of each point's.
    said = {_SHARE.sub(rf"over {MOST_INVALID:.0%} of the \1light", note) for note in notes}
    said = {_PLACE.sub(r"\1", note) for note in said}
    return PointValues(arrays, tuple(sorted(said)))


def _atmosphere(ion: Ion, point: EmissionPoint) -> dict[str, Any]:
    T, gravity, inclination = (point.values[name] for name in ("T", "gravity", "inclination"))
    atmosphere = ion.atmosphere(
        T, gravity, inclination=f"{inclination!r} deg", workers=1, **point.options
    )
    light, structure = model_of(atmosphere).beam(point.edges), atmosphere.structure
    arrays: dict[str, Array] = {
        f"layer_{name}": np.array(structure[name], float) for name in LAYERS
    }
    return arrays | {
        "invalid_share": atmosphere.invalid_share,
        "flux_error": atmosphere.flux_error,
        "flux_X": light.flux[0],
        "flux_O": light.flux[1],
        "error": light.error,
        "cos_zenith": beam.MU,
        "angle_to_field": beam.ANGLES,
        "intensity": light.intensity.astype("<f4"),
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
    edges, phases = point.edges / (1 + star.redshift), point.views.get("phase")
    angles = {name: values for name, values in point.views.items() if name != "phase"}
    tables = []
    for degrees in product(*angles.values()):
        view: dict[str, Any] = {
            name: f"{value!r} deg" for name, value in zip(angles, degrees, strict=True)
        }
        if phases is None:
            tables.append(star.spectrum(edges=edges, distance="1 kpc", **view))
        else:
            tables.append(star.pulse(edges, phases=phases, distance="1 kpc", **view))
    shape = tuple(map(len, point.views.values()))
    spectra = {
        name: np.reshape([table[name].value for table in tables], (*shape, -1))
        for name in ("flux", "Q", "U", "error")
    }
    numbers = {"redshift": star.redshift, "invalid_share": star.invalid_share}
    return spectra | {name: np.full(shape, value) for name, value in numbers.items()}
