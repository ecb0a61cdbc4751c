"""`magnetion table`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from magnetion.cli import options as o
from magnetion.cli.output import Destination
from magnetion.cli.terminal import logged_progress, progress_bar, say
from magnetion.errors import InputError

_TEXT = (".txt", ".dat")
_FITS = (".fits", ".fit", ".mod")
_EXPORTS = ".txt or .dat for text, or .fits for XSPEC"


def table(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A TOML grid to compute, or a table to show or export."
        ),
    ],
    output: Annotated[
        str | None,
        o.option("-o", "--output", metavar="FILE", help="The .h5 table; to export, .txt or .fits."),
    ] = None,
    workers: o.Processes = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check the grid, and print its size and cost.")
    ] = False,
    stokes: Annotated[
        bool, typer.Option("--stokes", help="Put Q and U in a star's model for XSPEC.")
    ] = False,
    plot: o.Plot = None,
) -> None:
    """A grid of opacities, atmospheres or stars, and its export for XSPEC.

    After an interruption, the same command carries on from the finished points.

    \b
    Examples:
      magnetion table grid.toml --dry-run
      magnetion table grid.toml -o helium.h5
      magnetion table helium.h5 --plot helium.png
      magnetion table helium.h5 -o helium.txt

    \b
    where grid.toml is, for instance:
      kind = "plasma"  # without it, the absorption of the ions alone
      ion = "He+"
      B = ["1e13 G", "1e14 G"]
      T = {from = "1e6 K", to = "4e6 K", count = 3}
      density = [1, 10]

    \b
    With kind = "atmosphere" and a gravity in place of the density, or kind = "star":
      magnetion table helium.h5 -o helium.fits
    """
    is_table = Path(source).suffix.lower() in o.HDF5
    if dry_run and is_table:
        raise InputError(f"--dry-run checks a TOML grid, and '{source}' is a table")
    if dry_run and plot is not None:
        raise InputError("--plot draws a finished table, and --dry-run computes none")
    if stokes and Path(output or "").suffix.lower() not in _FITS:
        raise InputError("--stokes is for a model for XSPEC: give -o FILE.fits")
    picture = Destination(None, None, plot)
    if output is None:
        if dry_run:
            return _plan(source, None)
        if Path(source).suffix.lower() == ".toml":
            raise InputError("give the output, as in -o table.h5, or --dry-run to check the grid")
        if (workers, scheduler, overwrite) != (None, None, False):
            raise InputError("--workers, --scheduler and --overwrite need an output: give -o")
        from magnetion import plots, tables

        finished = tables.Table(source)
        picture.draw(lambda: plots.table(finished))
        return print(finished.describe())

    suffix = Path(output).suffix.lower()
    if suffix not in o.HDF5 + _TEXT + _FITS:
        raise InputError(
            f"-o '{output}' must end in .h5 for a table, or to export one in {_EXPORTS}"
        )
    if suffix in o.HDF5:
        if is_table:
            raise InputError(f"'{source}' is a table already: to export it, end -o in {_EXPORTS}")
    elif Path(source).suffix.lower() == ".toml":
        raise InputError("only a finished table is exported: first write one, with -o FILE.h5")
    elif (workers, scheduler) != (None, None):
        raise InputError("--workers and --scheduler are for computing a table, not exporting one")

    if dry_run:
        return _plan(source, output)

    from magnetion import plots, tables

    if suffix in o.HDF5:
        flags: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "overwrite": overwrite}
        with logged_progress("table") as progress:
            finished = tables.compute(source, output, progress=progress, **flags)
    else:
        finished = tables.Table(source)
        if suffix in _FITS:
            with progress_bar("model", 5) as progress:
                finished.write_xspec(output, stokes=stokes, overwrite=overwrite, progress=progress)
        else:
            finished.write_text(output, overwrite=overwrite)
    picture.draw(lambda: plots.table(finished))
    return say(f"'{output}' is complete")


def _plan(source: str, output: str | None) -> None:
    from magnetion.files import writable
    from magnetion.tables import build, summary

    grid = build.load_grid(source)
    if output is not None:
        writable(output)
    print(summary.plan(grid))
