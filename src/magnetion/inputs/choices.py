"""The discrete choices: model, tolerance, N, parity, polarization and counts."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from magnetion.atom.system import Model
from magnetion.errors import InputError
from magnetion.inputs import limits, several
from magnetion.inputs.numbers import integer, plain_text, real, shown
from magnetion.threads import usable_cores

MODELS = ("exact", "coupled", "e-adiabatic", "adiabatic", "analytic")
PARITIES = ("even", "odd")  # indexed by system.EVEN and system.ODD
_DEFAULT_N_MINUS_MAX = 3


def parse_model(name: object, n_minus_max: object = None) -> Model:
    """The truncation of the Hamiltonian."""
    key = re.sub(r"[_ ]", "-", plain_text(name).lower()) if isinstance(name, str) else ""
    if key not in MODELS:
        raise InputError(f"unknown model {shown(name)}: choose from {', '.join(MODELS)}")
    if key == "coupled":
        highest = _DEFAULT_N_MINUS_MAX if n_minus_max is None else n_minus_max
        return Model(key, integer(highest, "n_minus_max", 0, limits.N_MINUS_MAX))
    if n_minus_max is not None:
        raise InputError(f"n_minus_max belongs to the model 'coupled', not to '{key}'")
    return Model(key, 0 if key == "e-adiabatic" else None)


def parse_rtol(value: object) -> float:
    """The bound on the relative error of each binding energy."""
    rtol = real(value, "rtol")
    if not limits.RTOL_MIN <= rtol <= limits.RTOL_MAX:
        raise InputError(
            f"rtol = {rtol:g} is outside the supported range, "
            f"{limits.RTOL_MIN:g} to {limits.RTOL_MAX:g}"
        )
    return rtol


def parse_parity(value: object) -> int:
    """0 for "even", 1 for "odd"."""
    if isinstance(value, str) and value.strip().lower() in PARITIES:
        return PARITIES.index(value.strip().lower())
    raise InputError(f"parity must be 'even' or 'odd', not {shown(value)}")


def parse_alpha(value: object) -> int:
    """A basic polarization: -1, 0 or +1."""
    try:
        return integer(value, "alpha", -1, 1)
    except InputError:
        raise InputError(f"the polarization alpha is -1, 0 or +1, not {shown(value)}") from None


def parse_flag(value: object, name: str) -> bool:
    """True or False. Text is refused, since "no" would count as true."""
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def parse_count(value: object) -> int:
    """How many levels, per N and parity."""
    return integer(value, "count", 1, limits.COUNT_MAX)


def parse_bins(value: object, name: str = "bins") -> int:
    """How many energy bins."""
    return integer(value, name, 1, limits.GRID_MAX - 1)


def parse_workers(value: object) -> int:
    """How many cores to use; None means all."""
    return usable_cores() if value is None else integer(value, "workers", 1, limits.WORKERS_MAX)


def parse_N(value: object, *, moving: bool, B: float) -> int:
    """One N, within the limits for this ion and field (in gauss)."""
    if np.iterable(value) and not isinstance(value, str) or ".." in shown(value):
        raise InputError(f"N must be one whole number here, not {shown(value)}")
    decentred = moving and B >= limits.FIELD_DECENTRED
    if not decentred and limits.N_MAX < real(value, "N") <= limits.N_MAX_DECENTRED:
        raise InputError(
            f"N = {real(value, 'N'):g} is above the limit of {limits.N_MAX}; N up to "
            f"{limits.N_MAX_DECENTRED} needs a moving ion (Z > 1, finite mass) "
            f"in at least {limits.FIELD_DECENTRED:g} G"
        )
    return integer(value, "N", limits.N_MIN, limits.N_MAX_DECENTRED if decentred else limits.N_MAX)


def parse_Ns(value: Any, *, moving: bool, B: float) -> list[int]:
    """Distinct N in the order given: one, an iterable, or text such as "-3..2,10"."""
    items: Iterable[object]
    if isinstance(value, str):
        items = _written_Ns(value, moving, B)
    elif isinstance(value, np.ndarray):
        items = several.items(value[: limits.N_VALUES_MAX + 1] if value.ndim else value, "N")
    else:
        items = value if several.is_several(value) else [value]
    given = list(itertools.islice(items, limits.N_VALUES_MAX + 1))
    if len(given) > limits.N_VALUES_MAX:
        raise InputError(f"too many values of N: the limit is {limits.N_VALUES_MAX} in one request")
    if not given:
        raise InputError(f"N is empty: {shown(value)}")
    return list(dict.fromkeys(parse_N(item, moving=moving, B=B) for item in given))


def _written_Ns(text: str, moving: bool, B: float) -> Iterator[int]:
    if re.search(r",0[0-9]{2}", text):
        raise InputError(f"N {shown(text)} is ambiguous: a comma separates values, not thousands")
    for part in plain_text(text).split(","):
        ends = part.split("..")
        if len(ends) > 2 or "..." in part or re.search(r"[0-9]\s*[-:]", part):
            raise InputError(f"cannot read N {shown(text)}: write it like 3, 0..20 or 0..5,10")
        first, last = (parse_N(end, moving=moving, B=B) for end in (ends[0], ends[-1]))
        if first > last:
            raise InputError(f"the range of N {shown(part)} is empty: write {last}..{first}")
        yield from range(first, last + 1)
