"""`magnetion lines`."""

from typing import Annotated, Any

import typer

from magnetion.cli import options as o
from magnetion.cli.terminal import progress_bar
from magnetion.errors import InputError


def lines(
    name: o.IonName,
    B: o.Fields,
    N: o.Ns = None,
    K: o.Ks = None,
    count: o.Count = "3",
    alpha: o.Alpha = None,
    line: Annotated[
        str | None,
        o.option(
            "--line", metavar="NAMES", help="All components of 'H alpha', Ly-a,Ly-b or Balmer."
        ),
    ] = None,
    lower: Annotated[
        str | None,
        o.option("--lower", metavar="RANGE", help="In place of -N: from 2, 2p, 2p-1 or the like."),
    ] = None,
    upper: Annotated[
        str | None,
        o.option("--upper", metavar="RANGE", help="To 3..4, 3d or the like; or to the next shell."),
    ] = None,
    between: Annotated[
        str | None,
        o.option("--between", metavar="LOW..HIGH", help="Only within 1..2keV, 4000..7000A or so."),
    ] = None,
    sort: Annotated[
        str | None, o.option("--sort", metavar="COLUMN", help="energy, wavelength, f or A.")
    ] = None,
    air: Annotated[
        bool, typer.Option("--air", help="Add wavelengths in air, and read --between in air.")
    ] = False,
    turning_points: Annotated[
        bool,
        typer.Option("--turning-points", help="List where wavelengths are stationary in a scan."),
    ] = False,
    points: o.Points = None,
    model: o.ModelName = "exact",
    rtol: o.Rtol = "1e-6",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
    all_columns: o.AllColumns = False,
    format: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
) -> None:
    """Absorption lines: energies, f and Einstein A.

    A circular line changes N by one, and is listed when both of its N are in the range,
    which is 0..1 unless given, or -1..1 in a weak field. Light leaves K unchanged.

    \b
    Examples:
      magnetion lines He+ -B 1e13G -N 0..5 -o lines.ecsv
      magnetion lines H -B 1..1000MG --line 'H alpha' --plot balmer.png
      magnetion lines H -B 10..1000MG --points 21 --line 'H alpha' --turning-points --air
    """
    from magnetion import plots
    from magnetion.inputs.names import parse_lines
    from magnetion.plots import scans

    destination = o.ScanDestination(format, output, plot)
    source, ions = o.make_ions(name, B, points, model, rtol, nuclear_mass, n_minus_max)
    scanned, by_name = source is not ions[0], (line, lower, upper) != (None, None, None)
    if turning_points and not scanned:
        raise InputError("--turning-points needs a scan, as in -B 1..1000MG")
    if line is not None:
        if (N, lower, upper) != (None, None, None):
            raise InputError("--line chooses the lines: leave out -N, --lower and --upper")
        parse_lines(N := line)  # or a number would pass for N
    elif N is None and K is None and not by_name:
        # In a weak field the blue component of Lyman alpha, at N = -1, is as plain as the red.
        N = "-1..1" if o.any_weak(ions) and ions[0].model == "exact" else "0..1"
    chosen = {"K": K, "alpha": alpha, "lower": lower, "upper": upper, "air": air}
    with progress_bar("lines") as progress:
        find = source.turning_points if turning_points else source.lines
        table = find(N, count, **chosen, between=between, sort=sort, progress=progress)

    def draw() -> Any:
        if not scanned:
            return plots.lines(table)
        if between is None and not turning_points:
            return scans.lines(table)
        return scans.lines(source.lines(N, count, **chosen), table)  # curves run to the frame

    destination.send(table, draw, brief=not all_columns and (by_name or o.any_weak(ions)))
