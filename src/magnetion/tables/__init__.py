"""Tables: grids of thermal spectra, plasmas, atmospheres or stars."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from magnetion.tables.build import compute
    from magnetion.tables.emission.look_up import TabulatedAtmosphere, TabulatedStar
    from magnetion.tables.layers import Layers
    from magnetion.tables.table import Table

__all__ = ["Layers", "Table", "TabulatedAtmosphere", "TabulatedStar", "compute"]

# Loaded on first use: reading a table needs no solver, and a Dask scheduler needs no physics.
_LAZY = {
    "Layers": "magnetion.tables.layers",
    "Table": "magnetion.tables.table",
    "TabulatedAtmosphere": "magnetion.tables.emission.look_up",
    "TabulatedStar": "magnetion.tables.emission.look_up",
    "compute": "magnetion.tables.build",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'magnetion.tables' has no attribute {name!r}")
        return getattr(importlib.import_module(_LAZY[name]), name)

    def __dir__() -> list[str]:
        return __all__
