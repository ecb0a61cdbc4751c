"""Each kind of grid, as a small module over the shared parts of `tables`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from magnetion.tables.kind import Kind

NAMES = "thermal", "plasma", "atmosphere", "star"
"""The first is the default."""


def kind_named(name: str) -> "Kind":
    """The kind of one of the `NAMES`. Only its own physics is loaded."""
    return importlib.import_module(f"{__name__}.{name}").KIND
