"""A grid of atmospheres or of stars, or a finished one, in words."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from magnetion.api.atmosphere_range import matter_in_words
from magnetion.inputs.ions import parse_ion
from magnetion.tables import summary
from magnetion.tables.axes import axis_in_words, inner_ends
from magnetion.tables.emission.grid import EmissionGrid
from magnetion.tables.emission.parameters import PARAMETERS
from magnetion.tables.store import Contents

# CPU seconds, roughly, for ionized and for partly ionized gas: see docs/speed.md.
_AT_A_FIELD = {True: 0.0, False: 14.0}
_ATMOSPHERE = {True: 2.0, False: 3.0}
_FOR_IONS = 3  # times hydrogen's, for their forests of lines
_INCLINED, _IN_A_STAR = 1.5, 10  # times an atmosphere with a normal field
_RECOMMENDED = {"B": 0.05, "T": 0.1, "T_equator": 0.1, "gravity": 0.4}  # dex
_WITH_ATOMS, _COOL = {"T": 0.05}, 1.5e6  # for ions, and for hydrogen under so many kelvin


def plan(grid: EmissionGrid) -> str:
    """What computing a grid would make, and roughly what it would cost."""
    ionized, points = grid.options["ionized"], math.prod(len(axis.values) for axis in grid.axes)
    if grid.kind == "star":
        effort = 1.0 if grid.options["surface"] == "uniform" else _IN_A_STAR
    else:
        effort = float(np.mean([_INCLINED if angle else 1 for angle in grid.values["inclination"]]))
    seconds = len(grid.values["B"]) * _AT_A_FIELD[ionized] + points * effort * _ATMOSPHERE[ionized]
    has_ions = not ionized and parse_ion(grid.choice.ion).Z > 1
    seconds *= _FOR_IONS if has_ions else 1
    has_atoms = has_ions or (not ionized and grid.values["T"][0] < _COOL)
    specification = grid.specification()
    rows = _rows(specification) | summary.cost(grid.size, seconds)
    axes = {name: grid.values[name] for name in _RECOMMENDED if name in grid.values}
    notes = summary.coarse_axes(axes, _RECOMMENDED | (_WITH_ATOMS if has_atoms else {}))
    return "\n".join([summary.aligned(_heading(specification), rows), *notes])


def holdings(contents: Contents) -> str:
    """What a finished grid holds."""
    specification = json.loads(contents.meta["specification"])
    return summary.finished(contents, _heading(specification), _rows(specification))


def _heading(specification: Mapping[str, Any]) -> str:
    kind, ion, model = (specification[key] for key in ("kind", "ion", "model"))
    surface = f"{specification['surface']} " if kind == "star" else ""
    atoms = f", model {model}" * (not specification["ionized"])
    return f"a grid of {surface}{kind}s of {ion}, {matter_in_words(specification)}{atoms}"


def _rows(specification: Mapping[str, Any]) -> dict[str, str]:
    parameters = PARAMETERS[specification["kind"]]
    axes = {name: specification[name] for name in parameters if name in specification}
    ends = inner_ends(*specification["energy"])
    return {name: axis_in_words(values, parameters[name].unit) for name, values in axes.items()} | {
        "spectra": f"{math.prod(map(len, axes.values()))}",
        "energy": f"{specification['bins']} bins from {ends[0]} to {ends[1]} eV, at the surface",
        "rtol": f"{specification['rtol']:g}",
    }
