"""From the keys of a TOML file to a checked grid. Each mistake names its key."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from magnetion.api.ion import Ion
from magnetion.errors import InputError
from magnetion.inputs import choices, limits, quantities
from magnetion.inputs.ions import parse_ion
from magnetion.inputs.numbers import integer, plain_text, shown
from magnetion.tables.axes import parse_axis
from magnetion.tables.grid import SAFE_B, Grid, IonChoice
from magnetion.tables.keys import Mistakes, known_keys
from magnetion.tables.kind import Kind
from magnetion.tables.kinds import NAMES, kind_named

_ONLY_IN = {"gravity": "atmosphere", "radius": "star"}
_BINNING = "edges", "energy", "bins"


def parse_grid(written: Mapping[str, Any], source: str, folder: Path = Path()) -> Grid:
    """Check spelling, values, size and physical range, in this order.

    `source` heads messages, and the names of files count from the `folder`.
    """
    kind, mistakes = _kind_of(written, source), Mistakes(source, folder)
    parsers = _PARSERS | dict(kind.options)
    for name, each in kind.axes.items():
        parsers[name] = partial(parse_axis, parse=each.parse, ratios=each.ratios)
    optional = [key for key in parsers if key not in kind.required]
    given, values = known_keys(written, kind.required, optional, mistakes.add), {}
    for key, value in given.items():
        with mistakes.key(key):
            values[key] = parsers[key](value)
    if "n_minus_max" in values and ("model" in values or "model" not in given):
        with mistakes.key("n_minus_max"):
            choices.parse_model(values.get("model", "exact"), values["n_minus_max"])
    values = kind.completed(values, mistakes)
    mistakes.report()

    kind.check_size(values, source)
    choice = _ion_choice(kind, values, mistakes)
    with mistakes.key("B"):
        for B in values["B"]:
            kind.check_ion(choice.at(B), values)
    mistakes.report()
    axes, options, binning = (
        {name: values[name] for name in names if name in values}
        for names in (kind.axes, [key for key in kind.options if key not in _BINNING], _BINNING)
    )
    grid = Grid(kind, choice, axes, options, binning, kind.edges(choice, values))
    kind.check(grid, mistakes)
    mistakes.report()
    return grid


def _kind_of(written: Mapping[str, Any], source: str) -> Kind:
    """The kind of a specification, which decides what its other keys mean."""
    mistakes, name = Mistakes(source), NAMES[0]
    folded = {str(key).strip().lower(): value for key, value in written.items()}
    if "kind" in folded:
        with mistakes.key("kind"):
            name = _kind(folded["kind"])
    elif "density" not in folded:
        for key in sorted(folded.keys() & _ONLY_IN):
            mistakes.add("kind", f'missing; {key} belongs to kind = "{_ONLY_IN[key]}"')
    mistakes.report()
    return kind_named(name)


def _kind(value: Any) -> str:
    if not isinstance(value, str) or (name := plain_text(value).lower()) not in NAMES:
        *others, last = map(repr, NAMES)
        raise InputError(f"the kind is {', '.join(others)} or {last}, not {shown(value)}")
    return name


def _energy(value: Any) -> list[float]:
    if isinstance(value, Mapping):
        raise InputError('write two energies, as in "0.1..5 keV", and give bins separately')
    return [float(f"{end:.15g}") for end in quantities.binned_interval_ev(value, "the range")]


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "kind": _kind,
    "ion": lambda value: parse_ion(value).name,
    "model": lambda value: choices.parse_model(value).name,
    "nuclear_mass": quantities.nuclear_mass_me,
    "n_minus_max": lambda value: integer(value, "n_minus_max", 0, limits.N_MINUS_MAX),
    "energy": _energy,
    "bins": choices.parse_bins,
}


def _ion_choice(kind: Kind, values: Mapping[str, Any], mistakes: Mistakes) -> IonChoice:
    """Try one key at a time in a safe field, to learn which a refusal is about."""
    with mistakes.key("ion"):
        kind.check_ion(Ion(values["ion"], SAFE_B), values)
    mistakes.report()
    for key in ("model", "nuclear_mass"):
        if key in values:
            with mistakes.key(key):
                kind.check_ion(Ion(values["ion"], SAFE_B, **{key: values[key]}), values)
    mistakes.report()
    keys = "model", "nuclear_mass", "n_minus_max"
    ion = Ion(values["ion"], SAFE_B, **{key: values[key] for key in keys if key in values})
    n_minus_max = ion.n_minus_max if ion.model == "coupled" else None
    return IonChoice(ion.name, ion.model, ion.nuclear_mass, n_minus_max)
