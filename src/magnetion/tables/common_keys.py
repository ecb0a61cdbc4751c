"""The keys that every kind of table has: its kind, its ion and its photon energies."""

from collections.abc import Callable, Mapping
from typing import Any

from magnetion.api.ion import Ion
from magnetion.errors import InputError
from magnetion.inputs import choices, limits, quantities
from magnetion.inputs.ions import parse_ion
from magnetion.inputs.numbers import integer, plain_text, shown
from magnetion.tables.emission.parameters import PARAMETERS
from magnetion.tables.grid import IonChoice
from magnetion.tables.keys import Mistakes
from magnetion.tables.layout import LAYOUTS, THERMAL

SAFE_B = 1e14  # within the range of every kind of table
_KINDS = (*LAYOUTS, *PARAMETERS)
_ONLY_IN = {"gravity": "atmosphere", "radius": "star"}


def kind_of(written: Mapping[str, Any], source: str) -> str:
    """The kind of a specification, which decides what its other keys mean."""
    mistakes, kind = Mistakes(source), THERMAL.kind
    folded = {str(key).strip().lower(): value for key, value in written.items()}
    if "kind" in folded:
        with mistakes.key("kind"):
            kind = _kind(folded["kind"])
    elif "density" not in folded:
        for key in sorted(folded.keys() & _ONLY_IN):
            mistakes.add("kind", f'missing; {key} belongs to kind = "{_ONLY_IN[key]}"')
    mistakes.report()
    return kind


def _kind(value: Any) -> str:
    if not isinstance(value, str) or (kind := plain_text(value).lower()) not in _KINDS:
        *others, last = map(repr, _KINDS)
        raise InputError(f"the kind is {', '.join(others)} or {last}, not {shown(value)}")
    return kind


def _energy(value: Any) -> list[float]:
    if isinstance(value, Mapping):
        raise InputError('write two energies, as in "0.1..5 keV", and give bins separately')
    return [float(f"{end:.15g}") for end in quantities.binned_interval_ev(value, "the range")]


PARSERS: dict[str, Callable[[Any], Any]] = {
    "kind": _kind,
    "ion": lambda value: parse_ion(value).name,
    "model": lambda value: choices.parse_model(value).name,
    "nuclear_mass": quantities.nuclear_mass_me,
    "n_minus_max": lambda value: integer(value, "n_minus_max", 0, limits.N_MINUS_MAX),
    "energy": _energy,
    "bins": choices.parse_bins,
}


def parse_values(
    given: Mapping[str, Any], parsers: Mapping[str, Callable[[Any], Any]], mistakes: Mistakes
) -> dict[str, Any]:
    """Each value that can be read."""
    values: dict[str, Any] = {}
    for key, value in given.items():
        with mistakes.key(key):
            values[key] = parsers[key](value)
    if "n_minus_max" in values and ("model" in values or "model" not in given):
        with mistakes.key("n_minus_max"):
            choices.parse_model(values.get("model", "exact"), values["n_minus_max"])
    return values


def ion_choice(
    values: Mapping[str, Any], check: Callable[[Ion], object], mistakes: Mistakes
) -> IonChoice:
    """Have `check` try one key at a time in a safe field, to learn which a refusal is about."""
    with mistakes.key("ion"):
        check(Ion(values["ion"], SAFE_B))
    mistakes.report()
    for key in ("model", "nuclear_mass"):
        if key in values:
            with mistakes.key(key):
                check(Ion(values["ion"], SAFE_B, **{key: values[key]}))
    mistakes.report()
    keys = "model", "nuclear_mass", "n_minus_max"
    ion = Ion(values["ion"], SAFE_B, **{key: values[key] for key in keys if key in values})
    n_minus_max = ion.n_minus_max if ion.model == "coupled" else None
    return IonChoice(ion.name, ion.model, ion.nuclear_mass, n_minus_max)
