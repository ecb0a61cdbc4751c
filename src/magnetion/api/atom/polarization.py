"""Light as users describe it: a ray, or a mixture of the basic polarizations, Eq. (170)."""

import math
from typing import Any

import numpy as np

from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.ray import Ray
from magnetion.errors import InputError
from magnetion.inputs.angles import angle_radians
from magnetion.inputs.choices import parse_alpha
from magnetion.inputs.numbers import shown

_NEGLIGIBLE = 1e-30  # what round-off leaves of a weight that is zero, such as sin²(180°)
_ALONG_RAY_MAX = 1e-3  # a vector that is typed to three digits may lean this far, and is set right
_MODES = {"O": 0, "X": 1}


def polarization_weights(
    alpha: object, polarization: Any, angle: object, *, default: int
) -> dict[int, float]:
    """The weights |e_alpha|², which sum to 1, by alpha. Those that vanish are left out.

    With none of the three descriptions, the light is purely `default`.
    """
    if angle is not None:
        vectors = ray_of(alpha, polarization, angle).polarizations
    elif (vector := _given_vector(alpha, polarization)) is not None:
        vectors = (vector,)
    else:
        return {default: 1.0}
    x, y, z = np.array(vectors).T
    squares = np.mean([2 * abs(z) ** 2, abs(x + 1j * y) ** 2, abs(x - 1j * y) ** 2], axis=1)
    weights = zip(ALPHAS, (squares / squares.sum()).tolist(), strict=True)
    return {key: weight for key, weight in weights if weight > _NEGLIGIBLE}


def ray_of(alpha: object, polarization: Any, angle: object) -> Ray:
    """The ray at `angle`, which is unpolarized unless `alpha` or `polarization` is given."""
    if angle is None:
        raise InputError(
            "beyond the dipole approximation the light needs a ray: give its angle to the field, "
            "such as '30 deg', or the cosine of that"
        )
    both = Ray.unpolarized(angle_radians(angle, or_cosine=True))
    if (mode := _mode(polarization)) is not None and alpha is None:
        return Ray(both.angle, (both.polarizations[mode],))
    if (vector := _given_vector(alpha, polarization)) is None:
        return both
    across = np.array(both.polarizations)
    parts = across @ vector
    if (along := math.sqrt(max(1 - np.linalg.norm(parts) ** 2, 0))) > _ALONG_RAY_MAX:
        given = shown(polarization) if alpha is None else f"alpha = {parse_alpha(alpha)}"
        raise InputError(
            f"the polarization {given} is not across the ray at {math.degrees(both.angle):g} deg: "
            f"its component along the ray is {along:.2g}; give 'O', 'X' or a vector across the ray"
        )
    x, y, z = (parts @ across / np.linalg.norm(parts)).tolist()
    return Ray(both.angle, ((x, y, z),))


def _mode(polarization: Any) -> int | None:
    """The place of a named polarization in `Ray.unpolarized`."""
    return _MODES.get(polarization.strip().upper()) if isinstance(polarization, str) else None


def _given_vector(alpha: object, polarization: Any) -> Any:
    if alpha is not None and polarization is not None:
        raise InputError("give only one of alpha and polarization")
    if _mode(polarization) is not None:
        raise InputError(f"the polarization {shown(polarization)} needs the angle of its ray")
    if alpha is not None:
        polarization = (1, -1j * basic, 0) if (basic := parse_alpha(alpha)) else (0, 0, 1)
    return None if polarization is None else _unit_vector(polarization)


def _unit_vector(value: Any) -> Any:
    try:
        parts = value.replace(" ", "").split(",") if isinstance(value, str) else value
        x, y, z = (complex(p.replace("i", "j") if isinstance(p, str) else p) for p in parts)
    except (TypeError, ValueError):
        raise InputError(
            "the polarization must be three complex numbers (x, y, z), or with an angle 'O' or "
            f"'X', not {shown(value)}"
        ) from None
    vector = np.array([x, y, z])
    largest = np.abs(vector).max()
    if not 0 < largest < math.inf:
        raise InputError(f"the polarization vector must be finite and not zero: {shown(value)}")
    return vector / largest / np.linalg.norm(vector / largest)
