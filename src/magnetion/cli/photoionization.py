"""`magnetion photoionization`."""

from typing import Annotated, Any

import typer

from magnetion.cli import options as o
from magnetion.cli.output import Destination
from magnetion.cli.terminal import progress_bar
from magnetion.errors import InputError

Text = str | None


def photoionization(
    name: o.IonName,
    B: o.Field,
    energy: Annotated[
        list[str],
        o.option(
            "--energy",
            metavar="LOW..HIGH",
            help="Photon energies or wavelengths: a range, or a list such as 3keV,4keV.",
        ),
    ],
    N: Annotated[Text, o.option("-N", metavar="N", help="Of the state; 0 if not given.")] = None,
    K: Annotated[
        Text, o.option("-K", metavar="K", help="For moving hydrogen, in place of -N.")
    ] = None,
    parity: Annotated[
        Text, o.option("--parity", metavar="even|odd", help="Of the state; even if not given.")
    ] = None,
    index: Annotated[
        Text, o.option("--index", metavar="n", help="Of the state; 0, the lowest, if not given.")
    ] = None,
    n_minus: Annotated[
        Text, o.option("--n-minus", metavar="n", help="A label, in place of --index.")
    ] = None,
    n_plus: Annotated[
        Text, o.option("--n-plus", metavar="n", help="A label, in place of --index.")
    ] = None,
    nu: Annotated[Text, o.option("--nu", metavar="n", help="A label, in place of --index.")] = None,
    points: Annotated[
        str, o.option("--points", metavar="n", help="In a range, before resonances add theirs.")
    ] = "500",
    alpha: o.Alpha = None,
    polarization: Annotated[
        Text,
        o.option(
            "--polarization",
            metavar="X,Y,Z",
            help="Add sigma for this vector, as 1,1j,0; with --angle also O or X.",
        ),
    ] = None,
    angle: Annotated[
        Text,
        o.option(
            "--angle",
            metavar="ANGLE",
            help="Add sigma for this ray, as 30deg; unpolarized by default.",
        ),
    ] = None,
    cosine: Annotated[
        Text, o.option("--cosine", metavar="MU", help="In place of --angle, its cosine.")
    ] = None,
    dipole: Annotated[
        bool,
        typer.Option(
            "--dipole/--no-dipole", help="Drop or keep the photon's wave vector; see --angle."
        ),
    ] = True,
    partial: Annotated[
        bool, typer.Option("--partial", help="List each open channel, at single energies.")
    ] = False,
    model: o.ModelName = "exact",
    rtol: o.Rtol = "1e-6",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
    format: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
) -> None:
    """The photoionization cross section of one state.

    A range of energies is sampled more finely around narrow resonances, so none is stepped over.
    With --no-dipole the grid is plain.

    \b
    Example:
      magnetion photoionization He+ -B 1e13G -N 1 --energy 0.8keV..3keV --plot sigma.png
    """
    from magnetion import plots
    from magnetion.api.atom import spectra
    from magnetion.inputs import numbers, quantities

    destination = Destination(format, output, plot)
    ion: Any = o.make_ion(name, B, model, rtol, nuclear_mass, n_minus_max)
    is_range = any(map(quantities.is_range, energy))
    if is_range and len(energy) > 1:
        raise InputError("--energy takes one range, or several single energies")
    if not is_range:
        energy = [part for text in energy for part in numbers.split_list(text, "--energy")]
    if partial and (is_range or plot):
        raise InputError("--partial takes single energies; not a range or --plot")
    light = spectra.Polarizations.from_flags(ion, alpha, polarization, angle, cosine, dipole)
    with progress_bar("photoionization") as progress:
        state = ion.state(N, parity, index, K=K, n_minus=n_minus, n_plus=n_plus, nu=nu)
        if partial:
            table = spectra.by_channel(ion, state, energy, light)
        elif is_range:
            table = spectra.over_range(ion, state, energy[0], points, light, progress)
        else:
            table = spectra.at_energies(ion, state, energy, light)
    if quantities.in_wavelengths(energy):
        table["wavelength"] = quantities.wavelength(table["photon_energy"])
    spectra.explain_zeros(ion, state, table, light)
    destination.send(table, lambda: plots.photoionization(table, state))
