"""From the keys of a TOML file to a checked grid of opacities. Each mistake names its key."""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from magnetion.api import gas_range, plasma_range
from magnetion.api.ion import Ion, problem_of
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.choices import parse_flag
from magnetion.tables.axes import parse_axis
from magnetion.tables.common_keys import PARSERS, ion_choice, parse_values
from magnetion.tables.grid import Grid, IonChoice
from magnetion.tables.keys import Mistakes, known_keys
from magnetion.tables.layout import LAYOUTS, PLASMA, THERMAL, TableLayout

POINTS_MAX = 100_000  # spectra in one table
VALUES_MAX = 20_000_000  # spectra times bins: a file of 1 GB, or 1.4 GB of plasmas

_REQUIRED = ("ion", "B", "T", "density")
_OPTIONAL = (
    "kind",
    "model",
    "nuclear_mass",
    "n_minus_max",
    "energy",
    "bins",
    "edges",
    "width",
    "screening",
)
_SAFE_T, _SAFE_DENSITY = 1e5, 1.0  # within the range of both kinds
_PLASMA_EV = (1, 1e5)  # the default range of photon energies
_CHECKS: dict[str, Callable[..., None]] = {
    THERMAL.kind: gas_range.check_conditions,
    PLASMA.kind: plasma_range.check_conditions,
}


def parse_grid(written: Mapping[str, Any], source: str) -> Grid:
    """Check spelling, values, size and physical range, in this order. `source` heads messages."""
    mistakes = Mistakes(source)
    given = known_keys(written, _REQUIRED, _OPTIONAL, mistakes.add)
    values = parse_values(given, _PARSERS, mistakes)
    if "edges" in given and ("energy" in given or "bins" in given):
        mistakes.add("edges", "give either edges, or energy and bins")
    layout = values["kind"] = LAYOUTS[values.get("kind", THERMAL.kind)]
    if layout is PLASMA and "width" in given:
        mistakes.add("width", "a plasma's lines have the widths that its collisions give them")
    if layout is not PLASMA and "screening" in given:
        mistakes.add(
            "screening", 'a thermal gas has no free charges to screen: give kind = "plasma"'
        )
    mistakes.report()

    bins = len(values["edges"]) - 1 if "edges" in values else values.get("bins", 1000)
    _check_size(math.prod(len(values[axis]) for axis in ("B", "T", "density")), bins, source)
    choice = ion_choice(values, lambda ion: _check(values, ion, _SAFE_T, _SAFE_DENSITY), mistakes)
    binning: dict[str, Any] = {key: values[key] for key in ("edges", "energy") if key in values}
    if "edges" not in binning:
        binning["bins"] = bins
    edges = _check_range(choice, values, binning, mistakes)
    axes = values["B"], values["T"], values["density"]
    screening = values.get("screening", True) if layout is PLASMA else None
    return Grid(choice, *axes, values.get("width"), binning, edges, layout, screening)


_PARSERS: dict[str, Callable[[Any], Any]] = PARSERS | {
    "B": lambda value: parse_axis(value, quantities.field_gauss),
    "T": lambda value: parse_axis(value, quantities.temperature_kelvin),
    "density": lambda value: parse_axis(value, quantities.density_cgs),
    "edges": lambda value: quantities.bin_edges_ev(value).tolist(),
    "width": quantities.width_ev,
    "screening": lambda value: parse_flag(value, "screening"),
}


def _check_size(points: int, bins: int, source: str) -> None:
    if points > POINTS_MAX:
        raise InputError(
            f"{source}: keys 'B', 'T' and 'density' make {points} spectra; "
            f"the limit is {POINTS_MAX} in one table"
        )
    if points * bins > VALUES_MAX:
        raise InputError(
            f"{source}: key 'bins': {points} spectra of {bins} bins are too many; "
            f"the limit is {VALUES_MAX} bins in one table"
        )


def _check(values: Mapping[str, Any], ion: Ion, *conditions: Any) -> None:
    """Refuse a temperature, a density and perhaps bin edges that this kind of table cannot have."""
    _CHECKS[values["kind"].kind](problem_of(ion), *conditions)


def _check_range(
    choice: IonChoice, values: Mapping[str, Any], binning: Mapping[str, Any], mistakes: Mistakes
) -> Real:
    """Check the extremes of the grid at every field, and return each field's bin edges."""
    ions = [choice.at(B) for B in values["B"]]
    with mistakes.key("B"):
        for ion in ions:
            _check(values, ion, _SAFE_T, _SAFE_DENSITY)
    mistakes.report()

    edges = np.array([_bin_edges(ion, binning, values["kind"]) for ion in ions])
    Ts, densities = ((values[key][0], values[key][-1]) for key in ("T", "density"))
    for ion, row in zip(ions, edges, strict=True):
        where = f"at B = {ion.B.value:g} G, "
        for T, density in zip(Ts, densities, strict=True):
            with mistakes.key("T", where):
                _check(values, ion, T, _SAFE_DENSITY)
            with mistakes.key("density"):
                _check(values, ion, _SAFE_T, density)
        with mistakes.key(next(iter(binning)), where):
            if not (np.diff(row) > 0).all():
                raise InputError("the range is too narrow for so many bins")
            _check(values, ion, _SAFE_T, _SAFE_DENSITY, row)
    mistakes.report()
    with mistakes.key("density"):
        for ion, T, density in product(ions, Ts, densities):
            _check(values, ion, T, density)
    mistakes.report()
    return edges


def _bin_edges(ion: Ion, binning: Mapping[str, Any], layout: TableLayout) -> Real:
    if "edges" in binning:
        return np.array(binning["edges"])
    if "energy" in binning or layout is PLASMA:
        low, high = binning.get("energy", _PLASMA_EV)
        return np.geomspace(low, high, binning["bins"] + 1)
    return gas_range.default_edges(problem_of(ion), binning["bins"])
