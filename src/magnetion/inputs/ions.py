"""Names of ions: He+, He II, 3He+, He-4 1+, C+5, Fe XXVI, fe_26, H-like Fe, D, carbon."""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

import periodictable
from scipy import constants

from magnetion.errors import InputError
from magnetion.inputs import limits
from magnetion.inputs.numbers import shown

_MEASURED_NUCLEI = {
    (1, 1): "proton-electron mass ratio",
    (1, 2): "deuteron-electron mass ratio",
    (1, 3): "triton-electron mass ratio",
    (2, 3): "helion-electron mass ratio",
    (2, 4): "alpha particle-electron mass ratio",
}
_UNITS = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
_ROMAN = {n: "X" * (n // 10) + _UNITS[n % 10] for n in range(1, 40)}
_STAGE = {numeral: n for n, numeral in _ROMAN.items()}
_HYDROGENS = {"d": 2, "deuterium": 2, "t": 3, "tritium": 3}
_MARKUP = str.maketrans({"−": "-", "–": "-", "_": " "} | dict.fromkeys("^{}$\ufeff"))
_NAME = re.compile(r"([0-9]{1,3})?\s*([A-Za-z]+)(?:-([0-9]{1,3}))?\s*(.*)")
_SEQUENCE = re.compile(r"\b(?:([a-z]{1,9}?)[- ]?like|hydrogenic)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Isotope:
    """A one-electron ion: its plain name, nuclear charge, isotope, and mass in electron masses."""

    name: str
    Z: int
    mass_number: int
    nuclear_mass: float


@cache
def _elements() -> dict[str, Any]:
    """Elements by lower-case symbol and name."""
    table = {
        word.lower(): element
        for element in periodictable.elements
        if element.number
        for word in (element.symbol, element.name)
    }
    table |= {"aluminium": table["al"], "aluminum": table["al"], "sulphur": table["s"]}
    return table | dict.fromkeys(_HYDROGENS, table["h"])


def parse_ion(text: object) -> Isotope:
    """The one-electron ion that `text` names. A bare element means its one-electron ion."""
    if not isinstance(text, str):
        raise InputError(f"the ion must be a name such as 'He+', not {shown(text)}")
    clean = unicodedata.normalize("NFKC", text).translate(_MARKUP).strip()
    if sequence := _SEQUENCE.search(clean):
        clean = (clean[: sequence.start()] + clean[sequence.end() :]).strip()
        if (sequence[1] or "h").lower() not in ("h", "hydrogen"):
            raise InputError(f"ion {shown(text)} is not hydrogen-like: it must have one electron")
    match = _NAME.fullmatch(clean)
    if match is None:
        raise _unknown(text, "")
    prefix, word, suffix, charge_text = match.groups()
    if not suffix and not charge_text:
        word, charge_text = _split_numeral(word)
    element = _elements().get(word.lower())
    if element is None:
        raise _unknown(text, word)
    Z = element.number
    if Z > limits.Z_MAX:
        raise InputError(
            f"ion {shown(text)}: {element.name} has Z = {Z}, and the limit is Z = {limits.Z_MAX}"
        )

    stated = {int(A) for A in (prefix, suffix, _HYDROGENS.get(word.lower())) if A is not None}
    if len(stated) > 1:
        raise InputError(f"ion {shown(text)} names two different isotopes")
    commonest = max(element.isotopes, key=lambda A: element[A].abundance)
    A = stated.pop() if stated else commonest
    symbol = element.symbol if commonest == A else f"{A}{element.symbol}"
    symbol = {"2H": "D", "3H": "T"}.get(symbol, symbol)
    name = symbol + {1: "", 2: "+"}.get(Z, f"{Z - 1}+")
    advice = f"the one-electron ion of {element.name} is {name} ({symbol} {_ROMAN[Z]})"
    if A not in element.isotopes:
        raise InputError(f"ion {shown(text)}: {element.name} has no isotope of mass number {A}")

    charge = _charge(charge_text.replace(" ", "")) if charge_text else Z - 1
    if re.search(r"\s[1-9][0-9]?$", clean) and charge_text.isdigit() and int(charge_text) <= Z + 1:
        charge = int(charge_text) - 1  # the stage in figures: CHIANTI's he_2, Cloudy's He 2
    if charge is None:
        raise InputError(f"ion {shown(text)}: cannot read the charge; {advice}")
    if charge != Z - 1:
        electrons = f"{Z - charge} electrons" if charge < Z else "no electrons"
        raise InputError(f"ion {shown(text)} has {electrons}; {advice}")
    return Isotope(name, Z, A, _nuclear_mass(element, A))


def _split_numeral(word: str) -> tuple[str, str]:
    """HeII is (He, II). Letter case settles what could be read two ways: Ni and NI."""
    splits = [
        (word[:i], word[i:])
        for i in range(len(word), 0, -1)
        if word[:i].lower() in _elements() and (i == len(word) or word[i:].upper() in _STAGE)
    ]
    well_cased = [(name, stage) for name, stage in splits if name.istitle() and stage.isupper()]
    return (well_cased or splits or [(word, "")])[0]


def _charge(text: str) -> int | None:
    if text.upper() in _STAGE:
        return _STAGE[text.upper()] - 1
    if re.fullmatch(r"\++|-+|0", text):
        return text.count("+") - text.count("-")
    if match := re.fullmatch(r"([0-9]{1,3})([+-])|([+-][0-9]{1,3})", text):
        return int(match[3] or match[2] + match[1])
    return None


def _unknown(text: str, word: str) -> InputError:
    close = difflib.get_close_matches(word.lower(), _elements(), n=1, cutoff=0.8)
    hint = f"did you mean {close[0]}?" if close else "write it like He+, C VI or Fe25+"
    return InputError(f"unknown ion {shown(text)}: {hint}")


def _nuclear_mass(element: Any, A: int) -> float:
    Z = element.number
    if (Z, A) in _MEASURED_NUCLEI:
        return constants.value(_MEASURED_NUCLEI[Z, A])
    atom = element[A].mass / constants.value("electron mass in u")
    # The electrons' total binding in MeV: the fit used in the atomic mass evaluations.
    binding = 14.4381e-6 * Z**2.39 + 1.55468e-12 * Z**5.35
    return atom - Z + binding / constants.value("electron mass energy equivalent in MeV")
