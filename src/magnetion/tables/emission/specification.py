"""From the keys of a TOML file to a checked grid of atmospheres or of stars.

The ranges are those of the atmosphere's and the star's own checks.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from magnetion.api.atmosphere_range import SWITCHES, Request, parse_request
from magnetion.api.ion import Ion, problem_of
from magnetion.api.photons import check_photons
from magnetion.api.second_electron import check_atmosphere, check_star
from magnetion.api.star import Star
from magnetion.errors import InputError
from magnetion.inputs.choices import parse_flag
from magnetion.inputs.numbers import plain_text, real
from magnetion.star.surface.spacetime import redshift
from magnetion.tables.axes import parse_axis
from magnetion.tables.common_keys import PARSERS, SAFE_B, ion_choice, parse_values
from magnetion.tables.emission.grid import DEFAULT_ENERGY, EmissionGrid
from magnetion.tables.emission.parameters import PARAMETERS, VIEW
from magnetion.tables.emission.point import star_request
from magnetion.tables.keys import Mistakes, known_keys

_REQUIRED = {
    "atmosphere": ("ion", "B", "T", "gravity"),
    "star": ("ion", "B", "T", "mass", "radius"),
}
_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "surface": lambda value: plain_text(value).lower() if isinstance(value, str) else value,
    **{name: partial(parse_flag, name=name) for name in SWITCHES},
    "rtol": partial(real, name="rtol"),
}
_CALLS: dict[str, Callable[..., Any]] = {"atmosphere": Ion.atmosphere, "star": Star}
_DEFAULTS: dict[str, Any] = {"inclination": [0.0], "energy": DEFAULT_ENERGY, "bins": 800}
_DEFAULT_RANGE_BINS = 1000  # they keep its bins as narrow as XSPEC needs
_MOST_BINS = 100_000  # one point must fit into memory, and into one value of the journal
_SAFE = {"T": 1e6, "gravity": 2e14, "rtol": 0.01}
_SAFE_STAR: dict[str, Any] = {"T": 1e6, "mass": 1.4, "radius": 12}
# The limits on each of these keys of a star depend only on those before it.
_IN_TURN = (["ionized"], ["surface"], ["rtol"], ["mass", "radius"], ["T_equator"], ["T"], ["B"])
_BYTES_MAX = 4e9  # a table is read whole


def parse_emission_grid(written: Mapping[str, Any], kind: str, source: str) -> EmissionGrid:
    """Check spelling, values, size and physical range, in this order. `source` heads messages."""
    mistakes, parameters = Mistakes(source), PARAMETERS[kind]
    arguments = inspect.signature(_CALLS[kind]).parameters
    options = {name: arguments[name].default for name in _OPTIONS if name in arguments}
    parsers = PARSERS | {name: _OPTIONS[name] for name in options}
    for name, parameter in parameters.items():
        parsers[name] = partial(parse_axis, parse=parameter.parse, ratios=parameter.logarithmic)
    optional = [key for key in parsers if key not in _REQUIRED[kind]]
    given = known_keys(written, _REQUIRED[kind], optional, mistakes.add)
    values = _DEFAULTS | options | parse_values(given, parsers, mistakes)
    if "energy" not in given and "bins" not in given:
        values["bins"] = _DEFAULT_RANGE_BINS
    if values["bins"] > _MOST_BINS:
        mistakes.add("bins", f"the limit for atmospheres and stars is {_MOST_BINS}")
    views = [name for name in VIEW if name in given]
    if not views and values.get("surface") == "uniform":
        values["angle"] = [90.0]  # as for `Star`; only Q depends on it
    elif kind == "star":
        _check_view(views, mistakes)
    mistakes.report()

    choice = ion_choice(values, partial(_request, ionized=values["ionized"]), mistakes)
    axes = {name: values[name] for name in parameters if name in values}
    chosen = {name: values[name] for name in options}
    grid = EmissionGrid(kind, choice, axes, chosen, values["energy"], values["bins"])
    if grid.size > _BYTES_MAX:
        raise InputError(
            f"{source}: {math.prod(grid.shape)} spectra of {grid.bins} bins would take "
            f"{grid.size / 1e9:.2g} GB, and the limit is {_BYTES_MAX / 1e9:g} GB in one table"
        )
    with mistakes.key("energy"):
        check_photons(grid.edges, given.get("energy"))
        if not (np.diff(grid.edges) > 0).all():
            raise InputError("the range is too narrow for so many bins")
    (_check_stars if kind == "star" else _check_atmospheres)(grid, mistakes)
    mistakes.report()
    return grid


def _check_view(keys: list[str], mistakes: Mistakes) -> None:
    ways = "give `angle`; or `spin_to_sight` and `spin_to_axis`, perhaps with `phase`"
    if not keys:
        mistakes.add("angle", f"missing: {ways}")
    elif keys[0] == "angle":
        for key in keys[1:]:
            mistakes.add(key, f"not with `angle`: {ways}")
    else:
        for key in ("spin_to_sight", "spin_to_axis"):
            if key not in keys:
                mistakes.add(key, f"missing: {ways}")


def _request(ion: Ion, ionized: bool, **unsafe: float) -> Request:
    """An atmosphere's own check, with safe values for all that is not given."""
    T, gravity, rtol = (_SAFE | unsafe).values()
    return parse_request(problem_of(ion), T, gravity, 0, ionized, True, rtol)


def _check_atmospheres(grid: EmissionGrid, mistakes: Mistakes) -> None:
    """Try each key's ends apart from the others, to learn which a refusal is about."""
    ionized, safe = grid.options["ionized"], grid.choice.at(SAFE_B)
    with mistakes.key("B"):
        for B in grid.values["B"]:
            _request(grid.choice.at(B), ionized)
    for key, values in (grid.values | {"rtol": [grid.options["rtol"]]}).items():
        with mistakes.key(key):
            for value in (values[0], values[-1]) if key in _SAFE else ():
                _request(safe, ionized, **{key: value})
    mistakes.report()
    gravities, coldest = grid.values["gravity"], grid.values["T"][0]
    for B, gravity in product(grid.values["B"], {gravities[0], gravities[-1]}):
        with mistakes.key("T", f"at B = {B:g} G and a gravity of {gravity:g} cm/s^2, "):
            problem = problem_of(grid.choice.at(B))
            check_atmosphere(problem, parse_request(problem, coldest, gravity, 0, **grid.options))
        mistakes.report()


def _check_stars(grid: EmissionGrid, mistakes: Mistakes) -> None:
    """Check the corners of the grid. Keys join a safe star in turn, to learn which is refused."""
    corners: list[dict[str, Any]] = [{"B": SAFE_B} | _SAFE_STAR]
    ends = {axis.name: sorted({axis.values[0], axis.values[-1]}) for axis in grid.axes}
    ends |= {name: [value] for name, value in grid.options.items()}
    for keys in _IN_TURN:
        names = [name for name in keys if name in ends]
        corners = [
            corner | dict(zip(names, values, strict=True))
            for corner in corners
            for values in product(*(ends[name] for name in names))
        ]
        with mistakes.key(" or ".join(keys)):
            for corner in corners:
                star_request(grid.choice, corner)
        mistakes.report()
    with mistakes.key("T"):
        for corner in (each for each in corners if each["T"] == grid.values["T"][0]):
            check_star(star_request(grid.choice, corner))
    with mistakes.key("energy"):
        most = max(redshift(corner["mass"], corner["radius"]) for corner in corners)
        check_photons(grid.edges / (1 + most), None)
