"""The axes of a grid of stars, and the star at one of its points."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from magnetion.api.ion import problem_of
from magnetion.api.star.atmosphere_request import Physics
from magnetion.api.star.spot import Spot
from magnetion.api.star.star_request import StarRequest, parse_star
from magnetion.inputs import quantities
from magnetion.tables import parameters
from magnetion.tables.grid import IonChoice
from magnetion.tables.keys import Mistakes
from magnetion.tables.parameters import Parameter

# A star's atmospheres serve every view of it, so all of these belong to one point of the runner.
_VIEWS = {
    "angle": parameters.angle(
        "the angle", "angle of the magnetic axis to the line of sight", "angle", mirrored=True
    ),
    "spin_to_sight": parameters.angle(
        "spin_to_sight", "angle of the spin axis to the line of sight", "spin_sight", mirrored=False
    ),
    "spin_to_axis": parameters.angle(
        "spin_to_axis", "angle of the spin axis to the magnetic axis", "spin_axis", mirrored=False
    ),
    "phase": parameters.PHASE,
}
# The temperatures come after the size, since stars that differ only in them share atomic data.
AXES_OF_STARS = {
    "B": parameters.FIELD._replace(description="magnetic field at the pole"),
    "mass": Parameter("solMass", "mass", quantities.star_mass_solar, "mass", False, ratios=False),
    "radius": Parameter(
        "km", "true radius", quantities.star_radius_km, "radius", False, ratios=False
    ),
    "T": parameters.temperature("effective temperature at the pole, not redshifted", "lgT", True),
    "T_equator": parameters.temperature(
        "effective temperature at the equator, not redshifted", "lgT_equator"
    ),
    "column": parameters.column("column of gas over the ground", "column"),
    "spot_T": parameters.temperature(
        "effective temperature of the cap on each pole, not redshifted", "lgT_spot"
    ),
    "spot_radius": parameters.angle(
        "spot_radius", "angular radius of those caps", "spot_radius", mirrored=False
    )._replace(coordinate=np.log),
    "spot_column": parameters.column("column of gas in those caps", "spot_column"),
} | {name: each._replace(is_view=True) for name, each in _VIEWS.items()}

_ARGUMENTS = "mass", "radius", "T_equator", "surface", "column", "rtol", *Physics._fields


def star_request(choice: IonChoice, keys: Mapping[str, Any]) -> StarRequest:
    """The checked star with these values of the axes and options."""
    spots = []
    if "spot_T" in keys:
        radius, column = f"{keys['spot_radius']!r} deg", keys.get("spot_column")
        spots = [Spot(keys["spot_T"], radius, pole, column=column) for pole in (0, "180 deg")]
    arguments = {name: keys[name] for name in _ARGUMENTS if name in keys}
    if "column" not in keys and not spots:  # a check may not have come to the caps yet
        arguments |= {"ground": None, "ground_ions": None}
    return parse_star(problem_of(choice.at(keys["B"])), keys["T"], spots=spots, **arguments)


def check_together(values: Mapping[str, Any], mistakes: Mistakes) -> dict[str, Any]:
    """Note the keys that need each other, or exclude each other. Returns a default view."""
    if any(name in values for name in ("spot_T", "spot_radius", "spot_column")):
        for name in {"spot_T", "spot_radius"} - values.keys():
            mistakes.add(name, "missing: a cap needs `spot_T` and `spot_radius`")
    if 0 in values.get("T", ()) and len(values["T"]) > 1:
        mistakes.add("T", "0 makes all but the caps dark, and must be the only value")
    views = [name for name in _VIEWS if name in values]
    ways = "give `angle`; or `spin_to_sight` and `spin_to_axis`, perhaps with `phase`"
    if not views and values["surface"] == "uniform" and "spot_T" not in values:
        return {"angle": [90.0]}  # as for `Star`; only Q depends on it
    if not views:
        mistakes.add("angle", f"missing: {ways}")
    elif views[0] == "angle":
        for name in views[1:]:
            mistakes.add(name, f"not with `angle`: {ways}")
    else:
        for name in sorted({"spin_to_sight", "spin_to_axis"} - values.keys()):
            mistakes.add(name, f"missing: {ways}")
    return {}
