"""`magnetion atlas`."""

from pathlib import Path
from typing import Annotated, Any

from magnetion.cli import options as o
from magnetion.cli.terminal import logged_progress
from magnetion.errors import InputError


def _range(*names: str, help: str) -> Any:
    return o.option(*names, metavar="LOW..HIGH", help=help)


def atlas(
    name: o.IonName,
    B: Annotated[str, _range("-B", "--field", help="Local, as in 5e12..1e13G; or one value.")],
    T: Annotated[str, _range("-T", "--temperature", help="Effective and local.")],
    output: Annotated[str, o.option("-o", "--output", metavar="FILE", help="The .h5 file.")],
    gravity: Annotated[str | None, _range("--gravity", help="6e13..8e14 if not given.")] = None,
    inclination: Annotated[
        str | None, _range("--inclination", help="Of the field; 0..90deg if not given.")
    ] = None,
    column: Annotated[
        str | None, _range("--column", help="Of gas over a condensed surface, in g/cm^2.")
    ] = None,
    ground: o.Ground = None,
    ground_ions: o.GroundIons = None,
    energy: Annotated[
        str | None, _range("--energy", help="Of photons at the surface; 1eV..20keV if not given.")
    ] = None,
    bins: Annotated[
        str | None, o.option("--bins", metavar="n", help="Even in log(energy); 800 if not given.")
    ] = None,
    rtol: Annotated[
        str, o.option("--rtol", metavar="X", help="Relative error of look-ups; 0.01 to 0.25.")
    ] = "0.05",
    nodes: Annotated[
        str | None, o.option("--nodes", metavar="n", help="Stop at so many atmospheres.")
    ] = None,
    ionized: o.Ionized = False,
    no_vacuum: o.NoVacuum = False,
    no_screening: o.NoScreening = False,
    no_compton: o.NoCompton = False,
    workers: o.Processes = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
    model: o.ModelName = "exact",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
) -> None:
    """An atlas of atmospheres, from which stars take milliseconds.

    It chooses its own nodes. After an interruption, the same command carries on. A dipole's equator
    has about 0.55 of the field at its pole.

    \b
    Example:
      magnetion atlas He+ -B 5e12..1e13G -T 1e6..3e6K -o helium.h5
    """
    from magnetion import tables

    if Path(output).suffix.lower() not in o.HDF5:
        raise InputError(f"-o '{output}' must end in .h5")
    keys = {"ion": name, "B": B, "T": T, "gravity": gravity, "inclination": inclination}
    keys |= {"column": column, "energy": energy, "bins": bins}
    keys |= {"model": model, "nuclear_mass": nuclear_mass, "n_minus_max": n_minus_max}
    keys |= o.physics(ionized, no_vacuum, no_screening, no_compton, ground, ground_ions)
    flags: dict[str, Any] = {"rtol": rtol, "nodes": nodes, "overwrite": overwrite}
    flags |= {"workers": workers, "scheduler": scheduler}
    with logged_progress("atlas") as progress:
        print(tables.compute_atlas(keys, output, progress=progress, **flags).describe())
