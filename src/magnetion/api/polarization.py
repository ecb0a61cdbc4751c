"""Any polarization as a mixture of the three basic ones, Eq. (170)."""

import math
from typing import Any

import numpy as np

from magnetion.errors import InputError
from magnetion.inputs.choices import parse_alpha
from magnetion.inputs.numbers import shown
from magnetion.inputs.quantities import angle_radians

_NEGLIGIBLE = 1e-30  # what round-off leaves of a weight that is zero, such as sin²(180°)


def polarization_weights(
    alpha: object, polarization: Any, angle: object, *, default: int
) -> dict[int, float]:
    """The weights |e_alpha|², which sum to 1, by alpha. Those that vanish are left out.

    At most one of the three descriptions is given; with none, the light is purely `default`.
    """
    if sum(given is not None for given in (alpha, polarization, angle)) > 1:
        raise InputError("give only one of alpha, polarization and angle")
    if polarization is not None:
        x, y, z = _unit_vector(polarization)
        weights = {0: abs(z) ** 2, 1: abs(x + 1j * y) ** 2 / 2, -1: abs(x - 1j * y) ** 2 / 2}
    elif angle is not None:
        along = math.sin(angle_radians(angle)) ** 2 / 2
        weights = {0: along, 1: (1 - along) / 2, -1: (1 - along) / 2}
    else:
        weights = {default if alpha is None else parse_alpha(alpha): 1.0}
    return {key: float(weight) for key, weight in weights.items() if weight > _NEGLIGIBLE}


def _unit_vector(value: Any) -> Any:
    try:
        parts = value.replace(" ", "").split(",") if isinstance(value, str) else value
        x, y, z = (complex(p.replace("i", "j") if isinstance(p, str) else p) for p in parts)
    except (TypeError, ValueError):
        raise InputError(
            f"the polarization must be three complex numbers (x, y, z), not {shown(value)}"
        ) from None
    vector = np.array([x, y, z])
    largest = np.abs(vector).max()
    if not 0 < largest < math.inf:
        raise InputError(f"the polarization vector must be finite and not zero: {shown(value)}")
    return vector / largest / np.linalg.norm(vector / largest)
