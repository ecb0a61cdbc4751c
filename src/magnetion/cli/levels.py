"""`magnetion levels`."""

from typing import Annotated, Any

import typer

from magnetion.cli import options as o
from magnetion.cli.terminal import progress_bar
from magnetion.errors import InputError


def levels(
    name: o.IonName,
    B: o.Fields,
    N: o.Ns = None,
    K: o.Ks = None,
    parity: o.Parities = None,
    count: o.Count = "4",
    shell: Annotated[
        str | None,
        o.option("--shell", metavar="RANGE", help="In place of -N: such as 1..3, 2p or 2p-1,3d0."),
    ] = None,
    points: o.Points = None,
    lifetimes: Annotated[
        bool, typer.Option("--lifetimes", help="Add radiative widths and lifetimes.")
    ] = False,
    model: o.ModelName = "exact",
    rtol: o.Rtol = "1e-6",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
    all_columns: o.AllColumns = False,
    format: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
    plot_state: Annotated[
        str | None,
        o.option(
            "--plot-state",
            metavar="N,PARITY,INDEX",
            help="Whose density to draw; the lowest level of the last N if not given. With -K "
            "the first number is K. Or a name, such as 2p-1.",
        ),
    ] = None,
) -> None:
    """Bound levels: energies, labels and sizes.

    \b
    Examples:
      magnetion levels He+ -B 1e13G -N 0..20 --count 4
      magnetion levels H -B 1e13G -K 0..600 --plot levels.png
      magnetion levels H -B 1..1000MG --shell 2..3 --plot levels.png
    """
    import astropy.units as u

    from magnetion import plots
    from magnetion.api.atom.results import lifetime
    from magnetion.inputs.names import is_name
    from magnetion.plots import scans

    destination = o.ScanDestination(format, output, plot)
    if plot_state and not plot:
        raise InputError("--plot-state needs --plot")
    source, ions = o.make_ions(name, B, points, model, rtol, nuclear_mass, n_minus_max)
    symbol, scanned = "N" if K is None else "K", source is not ions[0]
    if plot_state and scanned:
        raise InputError("--plot-state needs one field, not a scan")

    def state(ion: Any, value: Any, parity: str | None, index: Any) -> Any:
        if is_name(value):
            return ion.state(value, K=K)
        return ion.state(**{symbol: value}, parity=parity, index=index)

    shown = state(source, *o.state_name(plot_state, "--plot-state")) if plot_state else None
    with progress_bar("levels") as progress:
        table = source.levels(N, parity, count, K=K, shell=shell, progress=progress)
    rows = list(table.iterrows(symbol, "parity", "index"))
    if lifetimes:
        widths, by_field = [], {ion.B.value: ion for ion in ions}
        with progress_bar("lifetimes") as progress:
            for i, row in enumerate(rows):
                ion = by_field[table["B"][i].value] if scanned else source
                widths.append(ion.radiative_width(state(ion, *row)))
                progress(i + 1, len(table))
        table["radiative_width"] = u.Quantity(widths, u.eV)
        table["lifetime"] = lifetime(table["radiative_width"])

    def draw() -> Any:
        if not rows:
            raise InputError("there is no level to draw")
        if scanned:
            return scans.levels(table)
        first_of_last = next(row for row in rows if row[0] == rows[-1][0])
        return plots.levels(table, shown or state(source, *first_of_last))

    by_name = "shell" in table.meta
    destination.send(table, draw, brief=not all_columns and (by_name or o.any_weak(ions)))
