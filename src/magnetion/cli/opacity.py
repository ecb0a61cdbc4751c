"""`magnetion opacity`."""

from typing import Annotated, Any

from magnetion.cli import options as o
from magnetion.cli.output import Destination
from magnetion.cli.terminal import progress_bar
from magnetion.files import as_path, is_stream

_BOUND_ALONE = (
    "This is bound absorption alone: `magnetion plasma` adds free-free absorption and scattering."
)


def opacity(
    name: o.IonName,
    B: o.Field,
    T: Annotated[
        str, o.option("-T", "--temperature", metavar="T", help="Such as 1e6K, or kT as 0.1keV.")
    ],
    density: Annotated[str, o.option("--density", metavar="RHO", help="In g/cm^3.")],
    energy: Annotated[
        str | None,
        o.option("--energy", metavar="LOW..HIGH", help="Photon energies or wavelengths."),
    ] = None,
    bins: Annotated[
        str, o.option("--bins", metavar="n", help="How many bins, even in log(energy).")
    ] = "1000",
    width: Annotated[
        str | None,
        o.option("--width", metavar="ENERGY", help="One full width for all lines, as 0.01eV."),
    ] = None,
    workers: o.Workers = None,
    model: o.ModelName = "exact",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
    format: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
) -> None:
    """Absorption by bound electrons alone, in a thermal gas, for each polarization.

    For the complete opacity, with free-free absorption and scattering, use `magnetion plasma`.

    \b
    Example:
      magnetion opacity He+ -B 1e13G -T 1e6K --density 10 --plot opacity.png
    """
    from magnetion import plots
    from magnetion.inputs import choices, quantities
    from magnetion.inputs.bins import Bins

    destination = Destination(format, output, plot)
    ion: Any = o.make_ion(name, B, model, "1e-6", nuclear_mass, n_minus_max)
    count = choices.parse_bins(bins, "--bins")
    full_width = None if width is None else quantities.width_ev(width, "--width")
    asked = None
    if energy is not None:
        ends = quantities.binned_interval_ev(energy, "--energy")
        asked = Bins(Bins.parse(ends, count).edges, False, quantities.in_wavelengths(energy))
    with progress_bar("opacity") as progress:
        gas = ion.thermal(T, density, workers=workers, progress=progress)
        table = gas.absorption(asked.edges if asked else None, width=full_width, bins=count)
    if asked:
        table.update(asked.wavelength_columns())
    notes = [_BOUND_ALONE]
    if energy is None and "dipole" in table.meta:  # a range that was asked for gives a warning
        notes.append(f"note: {table.meta['dipole']}")
    table.meta["note"] = "\n".join(notes)
    destination.send(table, lambda: plots.opacity(table))
    if output not in (None, "-") and not is_stream(as_path(output or "")):
        print(table.meta["note"])
