"""`magnetion table`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from magnetion.cli import options as o
from magnetion.cli.terminal import progress_bar, say
from magnetion.errors import InputError

_HDF5 = (".h5", ".hdf5", ".hdf")
_TEXT = (".txt", ".dat")
_LOG_LINES = 20


def table(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A TOML grid to compute, or a table to export.")
    ],
    output: Annotated[
        str,
        o.option("-o", "--output", metavar="FILE", help="The .h5 table; to export, .txt or .dat."),
    ],
    workers: Annotated[
        str | None,
        o.option("--workers", metavar="n", help="Local processes; one per core if not given."),
    ] = None,
    scheduler: Annotated[
        str | None,
        o.option("--scheduler", metavar="ADDRESS", help="Run on Dask, as in tcp://HOST:8786."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a different file at the output.")
    ] = False,
) -> None:
    """An opacity table over field, temperature and density.

    After an interruption, the same command carries on from the finished points.

    \b
    Examples:
      magnetion table grid.toml -o helium.h5
      magnetion table helium.h5 -o helium.txt

    \b
    where grid.toml is, for instance:
      ion = "He+"
      B = ["1e13 G", "1e14 G"]
      T = {from = "1e6 K", to = "4e6 K", count = 3}
      density = [1, 10]
    """
    suffix = Path(output).suffix.lower()
    if suffix not in _HDF5 + _TEXT:
        raise InputError(f"-o '{output}' must end in .h5 for a table, or in .txt or .dat for text")
    if suffix in _TEXT and Path(source).suffix.lower() == ".toml":
        raise InputError("text is exported from a finished table: first write one, with -o FILE.h5")
    if suffix in _HDF5 and Path(source).suffix.lower() in _HDF5:
        raise InputError(f"'{source}' is a table already: to export it, end -o in .txt or .dat")
    if suffix in _TEXT and (workers, scheduler) != (None, None):
        raise InputError("--workers and --scheduler are for computing a table, not exporting one")

    from magnetion import tables

    if suffix in _TEXT:
        tables.Table(source).write_text(output, overwrite=overwrite)
    else:
        flags: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "overwrite": overwrite}
        with _progress() as progress:
            tables.compute(source, output, progress=progress, **flags)
    say(f"'{output}' is complete")


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a few lines in the log of a batch job."""
    logged: set[int] = set()
    with progress_bar("table") as bar:

        def report(done: int, total: int) -> None:
            step = done * _LOG_LINES // total
            if not logged and done:
                say(f"carrying on from {done} of {total} points")
            elif step not in logged and not sys.stderr.isatty():
                say(f"{done} of {total} points done")
            logged.add(step)
            bar(done, total)

        yield report
