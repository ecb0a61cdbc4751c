"""Tables: grids of thermal spectra, plasmas, atmospheres or stars; and atlases."""

from typing import TYPE_CHECKING

from magnetion.lazy import on_first_use

if TYPE_CHECKING:
    from magnetion.tables.atlas.build import compute_atlas
    from magnetion.tables.build import compute
    from magnetion.tables.look_up.atmosphere import TabulatedAtmosphere
    from magnetion.tables.look_up.layers import Layers
    from magnetion.tables.look_up.star import TabulatedStar
    from magnetion.tables.table import Table

__all__ = ["Layers", "Table", "TabulatedAtmosphere", "TabulatedStar", "compute", "compute_atlas"]

# Loaded on first use: reading a table needs no solver, and a Dask scheduler needs no physics.
_HOMES = {
    "Layers": "look_up.layers",
    "Table": "table",
    "TabulatedAtmosphere": "look_up.atmosphere",
    "TabulatedStar": "look_up.star",
    "compute": "build",
    "compute_atlas": "atlas.build",
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _HOMES), lambda: __all__
