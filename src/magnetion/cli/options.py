"""Flags that several commands share. They stay text, for the library to read as it does its own."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from magnetion.cli.output import Destination
from magnetion.errors import InputError

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure

    from magnetion.api.ion import Ion

HDF5 = ".h5", ".hdf5", ".hdf"


def option(*names: str, metavar: str, help: str) -> Any:
    """A flag that takes one value."""
    return typer.Option(*names, metavar=metavar, help=help)


IonName = Annotated[
    str, typer.Argument(metavar="ION", help="Such as He+, 'C VI', Fe25+, 3He+, D or oxygen.")
]
Field = Annotated[
    str, option("-B", "--field", metavar="FIELD", help="Such as 1e13G or 1e9T; 1e6 to 1e16 G.")
]
Fields = Annotated[
    str,
    option(
        "-B",
        "--field",
        metavar="FIELDS",
        help="Such as 1e13G or 100MG; 1e6 to 1e16 G. Or a scan: 10MG,20MG or 1..1000MG.",
    ),
]
Points = Annotated[
    str | None, option("--points", metavar="n", help="Fields in a range of -B; 61 if not given.")
]
Workers = Annotated[
    str | None, option("--workers", metavar="n", help="Cores to use; all if not given.")
]
Processes = Annotated[
    str | None, option("--workers", metavar="n", help="Local processes; one per core if not given.")
]
Scheduler = Annotated[
    str | None, option("--scheduler", metavar="ADDRESS", help="Run on Dask, as in tcp://HOST:8786.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace a different file at the output.")
]
Column = Annotated[
    str | None,
    option("--column", metavar="M", help="Of gas over a condensed surface, in g/cm^2; 0 is bare."),
]
Ground = Annotated[
    str | None, option("--ground", metavar="NAME", help="That surface: an element (Fe), or black.")
]
GroundIons = Annotated[
    str | None, option("--ground-ions", metavar="free|fixed", help="Its ions; free if not given.")
]
NoVacuum = Annotated[
    bool, typer.Option("--no-vacuum", help="Leave out the vacuum's polarization and its resonance.")
]
NoScreening = Annotated[
    bool, typer.Option("--no-screening", help="Leave out screening, as published models do.")
]
NoCompton = Annotated[
    bool, typer.Option("--no-compton", help="Leave out Compton exchange, as published models do.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", help="Log each step of the solver, on standard error.")
]
Ionized = Annotated[
    bool, typer.Option("--ionized", help="Bare nuclei and electrons alone, as an ideal gas.")
]
EnergiesOrBins = Annotated[
    str | None,
    option(
        "--energy",
        metavar="LOW..HIGH",
        help="Photon energies or wavelengths: a range to cut into bins, or a list.",
    ),
]
ModelName = Annotated[
    str,
    option("--model", metavar="NAME", help="exact, coupled, e-adiabatic, adiabatic or analytic."),
]
Rtol = Annotated[
    str, option("--rtol", metavar="X", help="Relative error of binding energies; 1e-9 to 1e-2.")
]
NuclearMass = Annotated[
    str | None,
    option("--nuclear-mass", metavar="M", help="In electron masses; inf fixes the nucleus."),
]
NMinusMax = Annotated[
    str | None,
    option("--n-minus-max", metavar="n", help="Highest Landau level of 'coupled'; 3 if not given."),
]

Ns = Annotated[
    str | None, option("-N", metavar="RANGE", help="Such as 3, 0..20, -3..2 or 0..5,10.")
]
Ks = Annotated[
    str | None,
    option(
        "-K",
        metavar="RANGE",
        help="For moving hydrogen, in place of -N: its pseudomomentum in atomic units or with a "
        "unit, such as 150, 10,50,150 or 0..600 (101 values).",
    ),
]
Count = Annotated[str, option("--count", metavar="n", help="Levels per N and parity, up to 30.")]
Parities = Annotated[
    str | None, option("--parity", metavar="even|odd", help="Only this parity, not both.")
]
Alpha = Annotated[
    str | None, option("--alpha", metavar="-1|0|1", help="Only this polarization, not all three.")
]

AllColumns = Annotated[
    bool,
    typer.Option("--all-columns", help="Print every column for named levels too, as files have."),
]
Format = Annotated[
    str | None,
    option(
        "--format",
        metavar="NAME",
        help="table (the default), csv, csv-meta (with units and inputs), ecsv or json.",
    ),
]
Output = Annotated[
    str | None,
    option("-o", "--output", metavar="FILE", help="Write a .csv, .ecsv, .json, .fits or .h5 file."),
]
Plot = Annotated[
    str | None, option("--plot", metavar="FILE", help="Draw a .png, .pdf or .svg figure.")
]


def physics(
    ionized: bool,
    no_vacuum: bool,
    no_screening: bool,
    no_compton: bool,
    ground: str | None,
    ground_ions: str | None,
) -> dict[str, Any]:
    """The keywords that these flags change from their defaults."""
    off = {"vacuum": no_vacuum, "screening": no_screening, "compton": no_compton}
    given: dict[str, Any] = {
        "ionized": ionized or None,
        "ground": ground,
        "ground_ions": ground_ions,
    }
    given |= {name: False for name, flag in off.items() if flag}
    return {name: value for name, value in given.items() if value is not None}


def make_ion(
    name: str, B: str, model: str, rtol: str, nuclear_mass: str | None, n_minus_max: str | None
) -> "Ion":
    """The ion that the shared flags describe."""
    from magnetion.api.ion import Ion

    flags: dict[str, Any] = {"rtol": rtol, "nuclear_mass": nuclear_mass, "n_minus_max": n_minus_max}
    return Ion(name, B, model=model, **flags)


def make_ions(
    name: str,
    B: str,
    points: str | None,
    model: str,
    rtol: str,
    nuclear_mass: str | None,
    n_minus_max: str | None,
) -> tuple[Any, tuple["Ion", ...]]:
    """An ion, or a scan if -B is a list or a range; and the ions that this holds."""
    from magnetion.api.atom.scans import scan
    from magnetion.inputs.fields import is_several

    flags: dict[str, Any] = {"rtol": rtol, "nuclear_mass": nuclear_mass, "n_minus_max": n_minus_max}
    fields = scan(name, B, **{"points": points, "model": model, **flags})
    return fields if is_several(B) else fields.ions[0], fields.ions


def photons(energy: str | None, bins: str | None, of_plasma: bool = False) -> dict[str, Any]:
    """--energy and --bins as the arguments of a spectrum, checked before the slow work begins."""
    import numpy as np

    from magnetion.api.star.photons import check_photons
    from magnetion.inputs import choices, plasma_range, quantities

    count = None if bins is None else choices.parse_bins(bins, "--bins")
    if energy is None:
        return {"bins": count}
    ev = np.asarray(quantities.energy_ev(energy, "--energy"))
    plasma_range.check_photons(ev) if of_plasma else check_photons(ev, energy)
    if quantities.is_range(energy):
        return {"edges": energy, "bins": count}
    if count is not None:
        raise InputError("--bins cuts a range, such as --energy 0.1..10keV, and not a list")
    return {"energies": energy}


def rows_of(asked: dict[str, Any]) -> int:
    """How many rows these `photons` make. A range that cannot be cut into its bins is refused."""
    from magnetion.api.star.photons import DEFAULT_RANGE, Photons

    energies, edges, bins = (asked.get(name) for name in ("energies", "edges", "bins"))
    return len(Photons.parse(energies, edges, bins, DEFAULT_RANGE).order)


def any_weak(ions: Iterable["Ion"]) -> bool:
    """Whether any of the fields is weaker than the Coulomb force, as a white dwarf's is."""
    from magnetion.api.ion import problem_of

    return any(problem_of(ion).system.gamma_star < 1 for ion in ions)


def state_name(text: str, flag: str) -> tuple[str, str | None, str | None]:
    """A name such as 2p-1; or "N,parity,index", whose last two default to the lowest even level."""
    from magnetion.inputs.names import is_name

    if is_name(text):
        return text, None, None
    parts = text.split(",")
    if len(parts) > 3:
        raise InputError(f"{flag} takes N,parity,index, as in 2,even,0")
    N, parity, index = parts + ["", "even", "0"][len(parts) :]
    return N, parity, index


class ScanDestination(Destination):
    """For a table that may span several fields, whose heading then gives their range."""

    def send(self, table: "QTable", draw: Callable[[], "Figure"], brief: bool = False) -> None:
        if self._format == "table" and "B" in table.colnames:
            table.meta["B_gauss"] = _Span(table.meta["B_gauss"])
        super().send(table, draw, brief)


class _Span(tuple[float, ...]):
    def __format__(self, spec: str) -> str:
        return " to ".join(format(end, spec) for end in self)
