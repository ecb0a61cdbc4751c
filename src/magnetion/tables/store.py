"""The HDF5 file. docs/formats.md defines it; a change that old readers would misread needs a new
format version, and every earlier version must stay readable.
"""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from magnetion._version import __version__
from magnetion.arrays import Array
from magnetion.constants import CODATA
from magnetion.errors import InputError
from magnetion.files import replacing
from magnetion.runner.job import Index, PointValues
from magnetion.runner.journal import journal_path, name_failures, recorded_failures
from magnetion.tables.atlas import layout as atlas
from magnetion.tables.grid import Grid
from magnetion.tables.kinds import NAMES, kind_named
from magnetion.tables.layout import AXES, POINT, Contents, Layout

FORMAT = "magnetion opacity table"
_SETTINGS = [
    "kind",
    "ion",
    "model",
    "nuclear_mass",
    "n_minus_max",
    "width",
    "ionized",
    "vacuum",
    "screening",
    "compton",
    "rtol",
    "surface",
    "ground",
    "ground_ions",
]
_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


@contextmanager
def new_table(
    path: Path, layout: Layout, specification: Mapping[str, Any]
) -> Iterator[tuple[h5py.File, set[str]]]:
    """A file with its attributes, to be given datasets; and a set, to be given its warnings.

    The caller must hold the journal of `path`.
    """
    image = io.BytesIO()  # HDF5 does not recover from a full disk, so it never meets one
    notes: set[str] = set()
    with h5py.File(image, "w") as file:
        file.attrs.update({key: specification[key] for key in _SETTINGS if key in specification})
        file.attrs.update(
            format=FORMAT,
            format_version=layout.version,
            magnetion_version=__version__,
            codata=CODATA,
            conventions=layout.conventions,
            specification=json.dumps(specification),
        )
        yield file, notes
        file["warnings"] = np.array(sorted(notes), h5py.string_dtype())
    with replacing(path, "draft") as output:
        output.write(image.getbuffer())


def create(file: h5py.File, layout: Layout, name: str, **options: Any) -> None:
    """One of the layout's datasets, with its unit and the names of its dimensions."""
    own, dimensions = layout.datasets[name], layout.dimensions(name)
    if len(own.dimensions) > 2 or layout.kind == atlas.KIND:
        options |= _COMPRESSED
    dataset = file.create_dataset(name, dtype=own.number, fletcher32=True, **options)
    dataset.attrs["unit"], dataset.attrs["description"] = own.unit, own.description
    if dimensions == (name,):
        dataset.make_scale(name)
        return
    for dimension, label in zip(dataset.dims, dimensions, strict=True):
        dimension.label = label
        if label in file:
            dimension.attach_scale(file[label])


def write(path: Path, grid: Grid, load: Callable[[Index], PointValues]) -> None:
    """Gather the points into one file. The caller must hold the journal of `path`."""
    layout, specification, derived = grid.layout, grid.specification(), grid.kind.derived(grid)
    points = grid.shape[: len(layout.point_axes)]
    firsts = [load((i, *(0 for _ in points[1:]))).arrays for i in range(points[0])]
    layered = [name for name in layout.datasets if "layer" in layout.dimensions(name)]
    layers = max(
        (len(load(i).arrays[n]) for n in layered[:1] for i in np.ndindex(points)), default=0
    )

    def datasets(arrays: Mapping[str, Array]) -> dict[str, Array]:
        """A point's part of each, with as many layers as the deepest has."""
        missing = {name: np.full(max(layers, 1) - len(arrays[name]), np.nan) for name in layered}
        return {**arrays, **derived(arrays), **{n: np.r_[arrays[n], missing[n]] for n in layered}}

    shared = datasets(firsts[0]) | {name: np.array(x) for name, x in grid.values.items()}
    with new_table(path, layout, specification) as (file, notes):
        for name, dataset in layout.datasets.items():
            if name == "edges":
                create(file, layout, name, data=grid.edges)
            elif name in layout.of_points:
                own, row = np.shape(shared[name]), points[-1] if len(dataset.dimensions) < 3 else 1
                chunks = (*(1 for _ in points[1:]), row, *own)
                create(file, layout, name, shape=points + own, chunks=chunks)
            elif dataset.dimensions[0] == "B" != name:
                create(file, layout, name, data=[each[name] for each in firsts])
            else:
                create(file, layout, name, data=shared[name])
        del shared
        for index in np.ndindex(points[:-1]):
            row_of_points = [load((*index, last)) for last in range(points[-1])]
            parts = [datasets(point.arrays) for point in row_of_points]
            for name in layout.of_points:
                file[name][index] = np.array([each[name] for each in parts])
            notes.update(*(point.warnings for point in row_of_points))
        notes.update(filter(None, [grid.kind.judged(specification, file)]))


def stored_point(contents: Contents, index: Index) -> PointValues:
    """A point of a finished table, as `write` takes it."""
    layout, arrays = contents.layout, {}
    first_view = index + (0,) * (len(layout.axes) - len(index))
    for name, dataset in layout.datasets.items():
        place = {AXES: first_view, POINT: index, "B": index[:1]}.get(dataset.dimensions[0], ())
        values = contents.arrays[name][place]
        arrays[name] = values[np.isfinite(values)] if "layer" in dataset.dimensions else values
    notes = map(kind_named(layout.kind).noted, contents.warnings)
    return PointValues(arrays, tuple(filter(None, notes)))


def read(path: Path) -> Contents:
    """Load a table, or refuse a file that is not a whole one."""
    if path.suffix == ".partial" or (not path.exists() and journal_path(path).exists()):
        failures = recorded_failures(path if path.suffix == ".partial" else journal_path(path))
        holes = f". These points did not converge: {name_failures(failures)}" if failures else ""
        raise InputError(
            f"'{path}' is unfinished: run the same `magnetion table` to carry on{holes}"
        )
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror}") from None
    # Given a name, HDF5 would refuse a file that the caller has open with other locking flags.
    with stream:
        try:
            with h5py.File(stream, "r") as file:
                return _contents(file, path)
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            if not h5py.is_hdf5(path):
                raise InputError(f"'{path}' is not a table or an atlas of magnetion") from None
            raise InputError(f"'{path}' is damaged or cut short: {error}") from None


def _contents(file: h5py.File, path: Path) -> Contents:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError(f"'{path}' is not a table or an atlas of magnetion")
    meta = {key: np.asarray(value).tolist() for key, value in file.attrs.items()}
    kind, version = meta.get("kind", NAMES[0]), meta["format_version"]
    known = kind_named(kind).versions if kind in NAMES else (atlas.VERSION,) * (kind == atlas.KIND)
    if version not in known:
        newest = f"{kind} tables up to {known[-1]}" if known else f"no {kind} tables"
        raise InputError(
            f"'{path}' has format version {version}, and magnetion {__version__} reads {newest}: "
            "upgrade magnetion"
        )
    if absent := {"ion", "model", "magnetion_version", "specification"} - set(meta):
        raise ValueError(f"it lacks {min(absent)}")
    keys = json.loads(meta["specification"])
    layout = atlas.LAYOUT if kind == atlas.KIND else kind_named(kind).layout(keys, version)
    layout.check_shapes({name: file[name].shape for name in layout.datasets})
    arrays = {name: file[name][()] for name in layout.datasets}
    return Contents(layout, meta, arrays, list(file["warnings"].asstr()))
