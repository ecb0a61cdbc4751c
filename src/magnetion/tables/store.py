"""The HDF5 file. docs/formats.md defines it; a change that old readers would misread needs a new
format version, and every earlier version must stay readable.
"""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from magnetion._version import __version__
from magnetion.arrays import Real
from magnetion.constants import CODATA
from magnetion.errors import InputError
from magnetion.files import replacing
from magnetion.runner.job import Index, PointValues
from magnetion.runner.journal import journal_path, name_failures, recorded_failures
from magnetion.tables.emission import layout as emission
from magnetion.tables.emission.parameters import PARAMETERS
from magnetion.tables.grid import Grid
from magnetion.tables.layout import AXES, LAYOUTS, RELEASED, SAMPLE_ENERGY, THERMAL, TableLayout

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
]


@dataclass(frozen=True)
class Contents:
    """A whole table: its attributes, an array for each dataset of its layout, and its warnings."""

    layout: TableLayout
    meta: dict[str, Any]
    arrays: dict[str, Real]
    warnings: list[str]

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis, and the number of bins."""
        return self.arrays[next(iter(self.layout.per_bin))].shape


@contextmanager
def new_table(
    path: Path, layout: TableLayout, specification: Mapping[str, Any]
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


def write(path: Path, grid: Grid, load: Callable[[Index], PointValues]) -> None:
    """Gather the points of a thermal or plasma table into one file."""
    layout, specification, first = grid.layout, grid.specification(), load((0, 0, 0))
    with new_table(path, layout, specification) as (file, notes):
        for name in AXES:
            _create(file, layout, name, data=specification[name]).make_scale(name)
        _create(file, layout, "edges", data=grid.edges)
        for name in layout.on_grid:
            shape = grid.shape + np.shape(first.arrays[name])
            dataset = _create(file, layout, name, shape, chunks=(1, 1, *shape[2:]))
            along = "sample" if name in layout.per_sample else "bin"
            for dimension, label in zip(dataset.dims, (*AXES, along), strict=False):
                dimension.label = label
                if label in AXES:
                    dimension.attach_scale(file[label])
        for name in SAMPLE_ENERGY if layout.per_sample else ():
            rows = [load((i, 0, 0)).arrays[name] for i in range(grid.shape[0])]
            _create(file, layout, name, data=rows)
        for i, j in np.ndindex(grid.shape[:2]):
            row = [load((i, j, k)) for k in range(grid.shape[2])]
            for name in layout.on_grid:
                file[name][i, j] = [point.arrays[name] for point in row]
            notes.update(*(point.warnings for point in row))


def stored_point(contents: Contents, index: Index) -> PointValues:
    """A point of a finished thermal or plasma table, as `write` takes it."""
    arrays = {name: contents.arrays[name][index] for name in contents.layout.on_grid}
    for name in SAMPLE_ENERGY if contents.layout.per_sample else ():
        arrays[name] = contents.arrays[name][index[0]]
    return PointValues(arrays, tuple(contents.warnings))


def _create(
    file: h5py.File, layout: TableLayout, name: str, shape: Any = None, **options: Any
) -> h5py.Dataset:
    number = layout.bin_type if name in layout.spectra else "<f8"
    dataset = file.create_dataset(name, shape, number, fletcher32=True, **options)
    dataset.attrs["unit"], dataset.attrs["description"] = layout.datasets[name]
    return dataset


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
                raise InputError(f"'{path}' is not a {FORMAT}") from None
            raise InputError(f"'{path}' is damaged or cut short: {error}") from None


def _contents(file: h5py.File, path: Path) -> Contents:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError(f"'{path}' is not a {FORMAT}")
    meta = {key: np.asarray(value).tolist() for key, value in file.attrs.items()}
    kind, version = meta.get("kind", THERMAL.kind), meta["format_version"]
    layout = RELEASED.get((kind, version))
    if kind in PARAMETERS and version in emission.VERSIONS:
        layout = emission.emission_layout(kind, json.loads(meta["specification"]), version)
    if layout is None:
        newest = {each.kind: each.version for each in LAYOUTS.values()}
        newest |= dict.fromkeys(PARAMETERS, emission.VERSIONS[-1])
        known = ", ".join(f"{kind} tables up to {version}" for kind, version in newest.items())
        raise InputError(
            f"'{path}' has format version {meta['format_version']}, and magnetion {__version__} "
            f"reads {known}: upgrade magnetion"
        )
    if absent := {"ion", "model", "magnetion_version", "specification"} - set(meta):
        raise ValueError(f"it lacks {min(absent)}")
    json.loads(meta["specification"])
    if isinstance(layout, emission.EmissionLayout):
        layout.check_shapes({name: file[name].shape for name in layout.datasets})
    else:
        _check_shapes(file, layout)
    arrays = {name: file[name][()] for name in layout.datasets}
    return Contents(layout, meta, arrays, list(file["warnings"].asstr()))


def _check_shapes(file: h5py.File, layout: TableLayout) -> None:
    points = tuple(len(file[name]) for name in AXES)
    bins = file["edges"].shape[-1] - 1
    shapes = dict.fromkeys(layout.per_point, points) | dict.fromkeys(
        layout.per_bin, (*points, bins)
    )
    for name in SAMPLE_ENERGY if layout.per_sample else ():
        samples = file[name].shape[-1]
        shapes |= {name: (points[0], samples)} | dict.fromkeys(
            layout.per_sample, (*points, samples)
        )
    for name, shape in (shapes | {"edges": (points[0], bins + 1)}).items():
        if file[name].shape != shape:
            raise ValueError(f"{name} does not match the axes")
