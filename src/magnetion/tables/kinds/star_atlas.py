"""What a grid of stars takes from its key `atlas`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from magnetion.api.star.star_request import StarRequest
from magnetion.errors import InputError
from magnetion.inputs.star_range import RTOL
from magnetion.runner.worker import kept
from magnetion.tables.atlas.library import Library, located
from magnetion.tables.grid import Grid
from magnetion.tables.keys import Mistakes

_ION = "ion", "model", "nuclear_mass", "n_minus_max"


def library(record: Mapping[str, str]) -> Library:
    """The atlas that a specification records. A process reads it once."""
    found = kept(tuple(record.values()), lambda: Library.read(*located(record["name"])))
    if found.digest != record["digest"]:
        raise InputError(f"the atlas '{record['name']}' has changed since this grid was begun")
    return found


def with_its_settings(values: Mapping[str, Any], mistakes: Mistakes) -> dict[str, Any]:
    """The keys of a grid with the atlas's physics and bins, and with a record of that atlas."""
    with mistakes.key("atlas"):
        path, name = located(values["atlas"], mistakes.folder)
        found = Library.read(path, name)
    mistakes.report()
    record = {
        "name": name if name != str(path) else str(Path(path).absolute()),
        "digest": found.digest,
    }
    own = {key: found.keys.get(key) for key in _ION} | found.physics._asdict()
    for key in own.keys() & values.keys():
        if values[key] != own[key]:
            mistakes.add(key, f"the atlas has {own[key]!r}, and its stars cannot have another")
    if "rtol" in values:
        mistakes.add("rtol", "not with `atlas`: the errors of its stars are those of the atlas")
    if len(found.axes.get("column", ())) == 1:
        values = {"column": found.axes["column"].tolist(), **values}
    bins = {} if "energy" in values else {"energy": found.edges[[0, -1]].tolist()}
    bins |= {"bins": len(found.edges) - 1} if bins else {}
    settings = {key: value for key, value in own.items() if value is not None}
    return bins | dict(values) | settings | {"atlas": record, "rtol": min(found.rtol, RTOL[1])}


def check_within(grid: Grid, corners: Sequence[StarRequest], mistakes: Mistakes) -> None:
    """Refuse a grid whose corners or energies reach outside its atlas."""
    found = library(grid.options["atlas"])
    with mistakes.key("atlas"):
        for star in corners:
            found.check_star(star)
    low, high = found.edges[[0, -1]]
    if grid.edges[0] < low * (1 - 1e-9) or grid.edges[-1] > high * (1 + 1e-9):
        mistakes.add("energy", f"the atlas runs from {low:g} to {high:g} eV, at the surface")
