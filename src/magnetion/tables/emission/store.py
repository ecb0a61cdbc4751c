"""Writing a grid of atmospheres or of stars. `tables.store` reads it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from magnetion.arrays import Array
from magnetion.runner.job import Index, PointValues
from magnetion.tables.emission.grid import EmissionGrid
from magnetion.tables.emission.layout import AXES
from magnetion.tables.store import new_table


def write(path: Path, grid: EmissionGrid, load: Callable[[Index], PointValues]) -> None:
    """Gather the points into one file. The caller must hold the journal of `path`."""
    layout, specification = grid.layout, grid.specification()
    indices = list(np.ndindex(grid.shape[: len(grid.axes)]))
    firsts = [load((i, *indices[0][1:])).arrays for i in range(grid.shape[0])]
    shared = dict(firsts[0]) | {name: np.array(specification[name]) for name in layout.axes}
    shared |= {"edges": grid.edges, "landmarks": np.array([each["landmarks"] for each in firsts])}
    on_grid = [name for name, each in layout.stored.items() if each.dimensions[0] == AXES]
    layers = max(len(load(index).arrays.get("layer_T", ())) for index in indices)

    def padded(name: str, values: Array) -> Array:
        if "layer" not in layout.dimensions(name):
            return values
        return np.pad(values, (0, layers - len(values)), constant_values=np.nan)

    with new_table(path, layout, specification) as (file, notes):
        for name, dataset in layout.stored.items():
            options: dict[str, Any] = {"data": shared[name]}
            if name in on_grid:
                shape = padded(name, shared[name]).shape
                options = {"shape": grid.shape[: len(grid.axes)] + shape}
                if name == "intensity":
                    options |= {"chunks": (1,) * len(grid.axes) + shape}
                    options |= {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            stored = file.create_dataset(name, dtype=dataset.number, fletcher32=True, **options)
            stored.attrs["unit"], stored.attrs["description"] = layout.datasets[name]
            _label(file, name, layout.dimensions(name))
        for index in indices:
            point = load(index)
            for name in on_grid:
                file[name][index] = padded(name, point.arrays[name])
            notes.update(point.warnings)


def _label(file: h5py.File, name: str, dimensions: tuple[str, ...]) -> None:
    if dimensions == (name,):
        file[name].make_scale(name)
        return
    for dimension, label in zip(file[name].dims, dimensions, strict=True):
        dimension.label = label
        if label in file:
            dimension.attach_scale(file[label])
