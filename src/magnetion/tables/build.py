"""From a specification to a finished file."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

from magnetion.errors import InputError, ValidityWarning
from magnetion.files import FileName, as_path, writable
from magnetion.inputs.choices import parse_workers
from magnetion.inputs.numbers import shown
from magnetion.runner.cluster import cluster_pool
from magnetion.runner.job import Job, PointValues, Progress
from magnetion.runner.journal import open_journal
from magnetion.runner.processes import local_pool
from magnetion.runner.run import finish
from magnetion.runner.schedule import Pool
from magnetion.runner.worker import working
from magnetion.tables import store
from magnetion.tables.extension import Held, held_points
from magnetion.tables.grid import Grid, Point
from magnetion.tables.kinds import kind_named
from magnetion.tables.specification import parse_grid
from magnetion.tables.table import Table
from magnetion.tables.toml_file import read_toml

_WARNINGS_SHOWN = 5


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
    pool = pools(workers, scheduler)
    grid = load_grid(specification)
    _protect(specification, output)
    path = writable(output)
    report = progress or (lambda done, total: None)
    job = job_of(grid)

    with open_journal(path, job) as journal:
        if (held := _held(path, job, overwrite)) is not None:
            journal.claim(overwrite)
            finish(job, journal, pool(), report, held)
            if _held(path, job, overwrite) is not None:  # a file may have appeared meanwhile
                store.write(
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


def load_grid(specification: FileName | Mapping[str, Any]) -> Grid:
    """Read and check a specification."""
    if isinstance(specification, Mapping):
        return parse_grid(specification, "the specification")
    if not isinstance(specification, str | os.PathLike):
        raise InputError(f"the specification is a file or a dictionary, not {shown(specification)}")
    path = as_path(specification)
    return parse_grid(read_toml(path), str(path), path.parent)


def compute_point(point: Point) -> PointValues:
    """Compute one point in a worker, on one core."""
    kind = kind_named(point.kind)
    with working() as notes:
        arrays = kind.compute(point)
    return PointValues(arrays, tuple(sorted(set(filter(None, map(kind.noted, notes))))))


def job_of(grid: Grid) -> Job:
    """The work of a grid, for the runner."""
    return Job(compute_point, grid.point, grid.axes, grid.specification(), grid.kind.preparation)


def pools(workers: int | None, scheduler: str | None) -> Callable[[], AbstractContextManager[Pool]]:
    """Gives the workers that compute points: so many local processes, or those of a cluster."""
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    if scheduler is not None:
        return partial(cluster_pool, compute_point, scheduler)
    return partial(local_pool, compute_point, parse_workers(workers))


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
