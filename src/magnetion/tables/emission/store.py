"""Writing a grid of atmospheres or of stars. `tables.store` reads it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from magnetion.arrays import Array
from magnetion.runner.job import Index, PointValues
from magnetion.star.atmosphere.validity import share_of
from magnetion.tables.emission import validity
from magnetion.tables.emission.grid import EmissionGrid
from magnetion.tables.emission.layout import AXES, AXIAL, POINT, EmissionLayout
from magnetion.tables.emission.parameters import VIEW
from magnetion.tables.emission.views import Views
from magnetion.tables.store import Contents, new_table

_OF_VIEWS = "flux", "Q", "U", "error", "bin_invalid_share"
_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def write(path: Path, grid: EmissionGrid, load: Callable[[Index], PointValues]) -> None:
    """Gather the points into one file. The caller must hold the journal of `path`."""
    layout, specification, points = grid.layout, grid.specification(), grid.shape[: len(grid.axes)]
    indices = list(np.ndindex(points))
    firsts = [load((i, *indices[0][1:])).arrays for i in range(points[0])]
    layers = max(len(load(index).arrays.get("layer_T", ())) for index in indices)
    wanted = {name: np.array(values) for name, values in grid.values.items() if name in VIEW}
    views = Views(grid.from_axis, wanted) if wanted else None

    def datasets(arrays: Mapping[str, Array]) -> dict[str, Array]:
        """A point's part of each: with a star's views, and with as many layers as the deepest."""
        found = dict(arrays) | (_in_views(views, arrays) if views else {})
        for name in (name for name in found if name.startswith("layer_")):
            found[name] = np.pad(
                found[name], (0, layers - len(found[name])), constant_values=np.nan
            )
        return found

    shared = datasets(firsts[0]) | {name: np.array(specification[name]) for name in layout.axes}
    shared |= {"edges": grid.edges, "landmarks": np.array([each["landmarks"] for each in firsts])}
    with new_table(path, layout, specification) as (file, notes):
        for name, dataset in layout.stored.items():
            options: dict[str, Any] = {"data": shared[name]}
            if name in _of_points(layout):
                options = {"shape": points + np.shape(shared[name])}
                if len(dataset.dimensions) > 2:
                    options |= _COMPRESSED | {"chunks": (1,) * len(points) + shared[name].shape}
            stored = file.create_dataset(name, dtype=dataset.number, fletcher32=True, **options)
            stored.attrs["unit"], stored.attrs["description"] = layout.datasets[name]
            _label(file, name, layout.dimensions(name))
        del shared
        for index in indices:
            point = load(index)
            for name, values in datasets(point.arrays).items():
                if name in _of_points(layout):
                    file[name][index] = values
            notes.update(point.warnings)
        notes.update(filter(None, [validity.of_grid(specification, file)]))


def stored_point(contents: Contents, index: Index) -> PointValues:
    """A point of a finished grid, as `write` takes it."""
    layout, arrays = contents.layout, dict[str, Array]()
    assert isinstance(layout, EmissionLayout)
    first_view = index + (0,) * (len(layout.axes) - len(index))
    for name, dataset in layout.stored.items():
        place = {AXES: first_view, POINT: index, "B": index[:1]}.get(dataset.dimensions[0], ())
        values = contents.arrays[name][place]
        arrays[name] = values[np.isfinite(values)] if "layer" in dataset.dimensions else values
    return PointValues(arrays, tuple(set(contents.warnings) - set(validity.of_contents(contents))))


def _of_points(layout: EmissionLayout) -> list[str]:
    return [name for name, each in layout.stored.items() if each.dimensions[0] in (AXES, POINT)]


def _in_views(views: Views, star: Mapping[str, Array]) -> dict[str, Array]:
    *light, invalid = np.moveaxis(views.light(*(star[name] for name in AXIAL)), -2, 0)
    found = dict(zip(_OF_VIEWS, [*light, share_of(invalid, light[0])], strict=True))
    numbers = "redshift", "invalid_share"
    return found | {name: np.full(invalid.shape[:-1], star[name]) for name in numbers}


def _label(file: h5py.File, name: str, dimensions: tuple[str, ...]) -> None:
    if dimensions == (name,):
        file[name].make_scale(name)
        return
    for dimension, label in zip(file[name].dims, dimensions, strict=True):
        dimension.label = label
        if label in file:
            dimension.attach_scale(file[label])
