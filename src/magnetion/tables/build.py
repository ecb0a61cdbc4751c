"""From a specification to a finished file."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from magnetion.errors import InputError, ValidityWarning
from magnetion.files import FileName, as_path, writable
from magnetion.inputs.choices import parse_workers
from magnetion.inputs.numbers import shown
from magnetion.runner.cluster import cluster_pool
from magnetion.runner.job import Index, Job, PointValues, Progress
from magnetion.runner.journal import open_journal
from magnetion.runner.processes import local_pool
from magnetion.runner.run import finish
from magnetion.tables import store, summary
from magnetion.tables.common_keys import kind_of
from magnetion.tables.emission import store as emission_store
from magnetion.tables.emission import summary as emission_summary
from magnetion.tables.emission.grid import EmissionGrid
from magnetion.tables.emission.point import compute_emission
from magnetion.tables.emission.specification import parse_emission_grid
from magnetion.tables.extension import Held, held_points
from magnetion.tables.grid import Grid
from magnetion.tables.layout import LAYOUTS
from magnetion.tables.specification import parse_grid
from magnetion.tables.spectrum import compute_spectrum
from magnetion.tables.table import Table
from magnetion.tables.toml_file import read_toml

_WARNINGS_SHOWN = 5
_ATOMIC_DATA = 10  # spectra left for each worker at a field, to repay making its atomic data again


def compute(
    specification: FileName | Mapping[str, Any],
    output: FileName,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Table:
    """Compute a table of any kind, or carry on with one that was interrupted.

    Each point is saved as it is finished, and `output` appears only when all are. If `output`
    already is this table, nothing is computed. If it is a part of it, with fewer values on some
    axes, only the further points are computed, and the file is replaced once they all are.

    Args:
        specification: A TOML file, or a dictionary with the same keys.
        output: The HDF5 file to write.
        workers: How many local processes; by default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        overwrite: Whether another file at `output`, or unfinished work there from another
            specification, may be replaced.
        progress: Called with (points done, points in all) at the start and after each point.

    Raises:
        InputError: For a mistake in the specification, or an output that is taken.
        ConvergenceError: At the end, if points did not converge. It names them. The others are
            kept, and the same call tries these again.
        OSError: If the disk is full, the scheduler is lost, or workers keep dying.
    """
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    count = parse_workers(workers)
    grid = load_grid(specification)
    _protect(specification, output)
    path = writable(output)
    report = progress or (lambda done, total: None)
    job = _job(grid)
    pool = local_pool(job.task, count) if scheduler is None else cluster_pool(job.task, scheduler)

    with open_journal(path, job) as journal:
        if (held := _held(path, job, overwrite)) is not None:
            journal.claim(overwrite)
            finish(job, journal, pool, report, held)
            if _held(path, job, overwrite) is not None:  # a file may have appeared meanwhile
                _write(
                    path,
                    grid,
                    lambda index: held[index]() if index in held else journal.load(index),
                )
        table = Table(path)
        journal.spent = overwrite or journal.is_ours()

    notes = table.meta["warnings"]
    if len(notes) > _WARNINGS_SHOWN:
        notes[_WARNINGS_SHOWN:] = [f"{len(notes) - _WARNINGS_SHOWN} more warnings are in the table"]
    for note in notes:
        warnings.warn(note, ValidityWarning, stacklevel=2)
    return table


def load_grid(specification: FileName | Mapping[str, Any]) -> Grid | EmissionGrid:
    """Read and check a specification."""
    if isinstance(specification, Mapping):
        written, source = specification, "the specification"
    elif isinstance(specification, str | os.PathLike):
        written, source = read_toml(as_path(specification)), str(as_path(specification))
    else:
        raise InputError(f"the specification is a file or a dictionary, not {shown(specification)}")
    if (kind := kind_of(written, source)) in LAYOUTS:
        return parse_grid(written, source)
    return parse_emission_grid(written, kind, source)


def plan(grid: Grid | EmissionGrid) -> str:
    """What computing a grid would make, and roughly what it would cost."""
    return summary.plan(grid) if isinstance(grid, Grid) else emission_summary.plan(grid)


def _job(grid: Grid | EmissionGrid) -> Job:
    if isinstance(grid, Grid):
        return Job(compute_spectrum, grid.point, grid.axes, grid.specification(), _ATOMIC_DATA)
    return Job(compute_emission, grid.point, grid.axes, grid.specification())


def _write(path: Path, grid: Grid | EmissionGrid, load: Callable[[Index], PointValues]) -> None:
    if isinstance(grid, Grid):
        store.write(path, grid, load)
    else:
        emission_store.write(path, grid, load)


def _protect(specification: FileName | Mapping[str, Any], output: FileName) -> None:
    if isinstance(specification, Mapping) or not os.path.exists(as_path(output)):
        return
    if as_path(specification).samefile(as_path(output)):
        raise InputError(f"'{output}' is the specification itself: choose another output")


def _held(path: Path, job: Job, overwrite: bool) -> Held | None:
    """The points that the file at `path` holds already, or None if it is this very table.

    A file with anything that the new table would lack needs `overwrite`.
    """
    if not path.exists():
        return {}
    held = None
    try:
        contents = store.read(path)
        held = held_points(contents, job)
        job.require_same(
            str(path), *(contents.meta[key] for key in ("specification", "magnetion_version"))
        )
    except InputError as error:
        if held is None and not overwrite:
            raise InputError(
                f"{error}; choose another output, or give --overwrite. A table is extended only by "
                "a grid that has all its nodes and settings"
            ) from None
        return held or {}
    return None
