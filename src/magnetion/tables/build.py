"""From a specification to a finished file."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from magnetion.errors import InputError, ValidityWarning
from magnetion.files import FileName, as_path, writable
from magnetion.inputs.choices import parse_workers
from magnetion.inputs.numbers import shown
from magnetion.runner.cluster import cluster_pool
from magnetion.runner.job import Job, Progress
from magnetion.runner.journal import Journal, open_journal
from magnetion.runner.processes import local_pool
from magnetion.runner.run import finish
from magnetion.tables import store, summary
from magnetion.tables.common_keys import kind_of
from magnetion.tables.emission import store as emission_store
from magnetion.tables.emission import summary as emission_summary
from magnetion.tables.emission.grid import EmissionGrid
from magnetion.tables.emission.point import compute_emission
from magnetion.tables.emission.specification import parse_emission_grid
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
    already is this table, nothing is computed.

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
        if not _is_finished(path, job, overwrite):
            journal.claim(overwrite)
            finish(job, journal, pool, report)
            if not _is_finished(path, job, overwrite):  # a file may have appeared meanwhile
                _write(path, grid, journal)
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


def _write(path: Path, grid: Grid | EmissionGrid, journal: Journal) -> None:
    if isinstance(grid, Grid):
        store.write(path, grid, journal.load)
    else:
        emission_store.write(path, grid, journal.load)


def _protect(specification: FileName | Mapping[str, Any], output: FileName) -> None:
    if isinstance(specification, Mapping) or not os.path.exists(as_path(output)):
        return
    if as_path(specification).samefile(as_path(output)):
        raise InputError(f"'{output}' is the specification itself: choose another output")


def _is_finished(path: Path, job: Job, overwrite: bool) -> bool:
    """Whether `path` is this table already. Any other file there needs `overwrite`."""
    if not path.exists():
        return False
    try:
        meta = store.read(path).meta
        job.require_same(str(path), meta["specification"], meta["magnetion_version"])
    except InputError as error:
        if overwrite:
            return False
        raise InputError(f"{error}; choose another output, or give --overwrite") from None
    return True
