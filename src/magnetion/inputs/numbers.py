"""Plain numbers as people write them: 1e13, 1.0D13, 10^13, 1×10^13, 10¹³."""

import numbers
import re
import reprlib
import sys
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Array, Real
from magnetion.errors import InputError

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGNS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "\ufeff": None})
_DECIMAL = r"(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)"
_POWER = re.compile(
    rf"([+-]?)(?:({_DECIMAL})\s*[*xX]\s*)?10\s*(?:\^|\*\*)\s*[({{]?([+-]?{_DECIMAL})[)}}]?"
)
_PLAIN = re.compile(rf"[+-]?(?:{_DECIMAL}(?:[ed][+-]?[0-9]+)?|inf(?:inity|inite)?|nan)", re.I)
# 1,5 and 1.000,5 may be one number each; 1.5,2.5 and 1e3,2e3 cannot be.
_COMMA_IN_NUMBER = re.compile(r"(?:^|[\s,])[+-]?[0-9]+(?:\.[0-9]{3})*,[0-9]")
# Nor can 10,20,50 be one number, unlike 10,200,500.
_PLAIN_LIST = re.compile(
    r"(?![0-9]{1,3}(,[0-9]{3})+(?![0-9,]))(0,|[1-9][0-9]*,)([1-9][0-9]*,)+[1-9][^,]*"
)


def shown(value: object) -> str:
    """The user's value for a message: on one line, and short."""
    short = reprlib.Repr()
    short.maxstring = short.maxother = 60
    try:
        return " ".join(short.repr(value).split())
    except ValueError:  # an integer with too many digits to print
        return "a huge integer"


def plain_text(text: str) -> str:
    """Text without typographic forms: superscripts become ^13, and the minus sign a hyphen."""
    text = _SUPERSCRIPTS.sub(lambda power: "^" + power[0], text)
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).strip()


def split_number(text: str, name: str) -> tuple[float, str]:
    """The number that `text` starts with, and what follows it."""
    clean = plain_text(text)
    if _COMMA_IN_NUMBER.search(clean) and not _PLAIN_LIST.fullmatch(clean):
        raise InputError(
            f"{name} {shown(text)} is ambiguous: a comma may mark decimals or thousands; "
            "write 1.5 or 1500"
        )
    if match := _POWER.match(clean):
        sign, factor, exponent = match.groups()
        mantissa = sign + (factor or "1")
        if "." in exponent:
            value = float(mantissa) * 10 ** min(float(exponent), 308.0)
        else:
            value = float(f"{mantissa}e{exponent}")
    elif match := _PLAIN.match(clean):
        value = float(match[0].lower().replace("d", "e").replace("infinite", "inf"))
    else:
        raise InputError(f"{name} {shown(text)} is not a number")
    rest = clean[match.end() :].strip()
    if "," in rest:
        raise InputError(f"{name} {shown(text)} is not one number: a list cannot stand here")
    if re.match(r"[0-9.+\-^]", rest):
        raise InputError(f"{name} {shown(text)} is not one number; write it like 1.5e13")
    return value, rest


def split_list(text: str, name: str) -> list[str]:
    """The values in "3keV,4keV" or "3, 4 keV". A unit on the last alone serves them all."""
    clean = plain_text(text)
    if _COMMA_IN_NUMBER.search(clean) and not _PLAIN_LIST.fullmatch(clean):
        raise InputError(
            f"{name} {shown(text)} is ambiguous: a comma may mark decimals or thousands; "
            "write 1.5 or 1500, or for a list give each value its unit, as in 3keV,4keV"
        )
    *others, last = (part.strip() for part in clean.split(","))
    if any(split_number(part, name)[1] for part in others):
        return [*others, last]
    return [*(f"{part} {split_number(last, name)[1]}".strip() for part in others), last]


def precision(value: object) -> float:
    """The relative spacing of the floats that `value` is held in."""
    dtype: Any = getattr(value, "dtype", None)
    return (
        float(np.finfo(dtype).eps) if getattr(dtype, "kind", "") == "f" else sys.float_info.epsilon
    )


def doubles(value: ArrayLike) -> Real:
    """A new array of doubles. A shorter float becomes the decimal that it prints as.

    Widened bit for bit, float32(0.01) would be 0.0099999998, and fall outside a limit of 0.01.
    """
    array = np.asarray(value)
    if precision(array) > precision(0.0):
        with np.printoptions(legacy=False):
            array = array.astype(str)
    return array.astype(float)


def real(value: object, name: str) -> float:
    """A number without a unit. It may be infinite or NaN: the caller knows its range."""
    if isinstance(value, np.ndarray) and _is_one_plain_number(value):
        value = np.asarray(value)[()]
    if isinstance(value, str):
        number, rest = split_number(value, name)
        if not rest:
            return number
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(doubles(value) if isinstance(value, np.floating) else value)
        except OverflowError:
            raise InputError(f"{name} is too large: {shown(value)}") from None
    raise InputError(f"{name} must be a plain number, not {shown(value)}")


def _is_one_plain_number(array: Array) -> bool:
    unit = getattr(array, "unit", "")
    return array.ndim == 0 and not np.ma.is_masked(array) and str(unit) == ""


def integer(value: object, name: str, low: int, high: int) -> int:
    """A whole number from `low` to `high`."""
    number = real(value, name)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {shown(value)}")
    if not low <= number <= high:
        raise InputError(f"{name} = {number:.12g} is outside the supported range, {low} to {high}")
    return int(number)
