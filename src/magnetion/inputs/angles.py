"""Angles, which must carry their unit, and the direction of a ray by its angle or its cosine."""

import re
from typing import Any

import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs.numbers import plain_text, real, shown, split_list
from magnetion.inputs.several import each
from magnetion.inputs.units import ANGLE, has_unit, read

_ROUNDING = 1e-7  # 180 deg, or a cosine of 1, may be exceeded by this much in single precision


def angle_radians(value: object, name: str = "the angle", *, or_cosine: bool = False) -> float:
    """One angle in radians. It must carry its unit: a bare 1.5 could be either.

    With `or_cosine`, the refusal of a bare number says that the caller also takes a cosine.
    """
    several = isinstance(value, str) and len(split_list(value, name)) > 1
    if several or (angles := read(value, ANGLE, name)).ndim:
        raise InputError(f"{name} must be one value here, not {shown(value)}")
    if not np.isfinite(angle := float(angles)):
        raise InputError(f"{name} must be finite (not NaN or infinite), not {shown(value)}")
    if angle and not has_unit(value):
        advice = f"write {angle:g}deg or {angle:g}rad"
        if or_cosine and abs(angle) <= 1:
            advice += f"; if it is the cosine, give it as cosine={angle:g} (--cosine {angle:g})"
        raise InputError(f"{name} needs a unit: {advice}")
    return angle


def polar_angles(value: Any, name: str = "the angle", *, or_cosine: bool = False) -> Real:
    """Angles from 0 to pi, shaped like `value`: one, an array, or text such as "30deg,60deg"."""
    if isinstance(value, str) and len(parts := split_list(value, name)) > 1:
        value = parts
    angles = each(value, lambda item: angle_radians(item, name, or_cosine=or_cosine), name)
    if (outside := (angles < 0) | (angles > np.pi * (1 + _ROUNDING))).any():
        degrees = np.degrees(angles[outside][0])
        raise InputError(f"{name} must be from 0 to 180 deg, not {degrees:.6g} deg")
    return np.asarray(np.minimum(angles, np.pi))


def cosines(value: Any, name: str = "the cosine") -> Real:
    """Numbers from -1 to 1, shaped like `value`: one, an array, or text such as "0.2,0.5,1"."""
    if isinstance(value, str) and "," in (text := plain_text(value)):
        if re.search(r"(?:^|,)\s*[+-]?0,[0-9]+\s*(?:,|$)", text):
            raise InputError(
                f"{name} {shown(value)} is ambiguous: a comma may mark decimals; "
                "write 0.5, or for a list 0.0,0.5"
            )
        value = text.split(",")
    found = each(value, lambda item: real(item, name), name)
    if not (inside := np.abs(found) <= 1 + _ROUNDING).all():
        raise InputError(f"{name} must be from -1 to 1, not {found[~inside][0]:g}")
    return np.asarray(np.clip(found, -1, 1))


def ray_angles(angle: Any, cosine: Any = None) -> Real:
    """The angles of rays to the field in radians, shaped like whichever argument is not None."""
    if angle is not None and cosine is not None:
        raise InputError("give the angle of the ray or its cosine, but not both")
    if angle is None and cosine is None:
        raise InputError("give the angle of the ray to the field, such as 30deg, or its cosine")
    if cosine is None:
        return polar_angles(angle, or_cosine=True)
    return np.asarray(np.arccos(cosines(cosine)))


def angle_or_cosine(angle: Any, cosine: Any) -> Any:
    """The angle of one ray, from whichever is given; None for neither."""
    if cosine is None:
        return angle
    if (radians := ray_angles(angle, cosine)).ndim:
        raise InputError(f"the cosine must be one value here, not {shown(cosine)}")
    return radians * ANGLE.unit


def polar_angle(value: object, name: str) -> float:
    """One angle from 0 to pi."""
    if (radians := polar_angles(value, name)).ndim:
        raise InputError(f"{name} must be one angle, not {shown(value)}")
    return float(radians)
