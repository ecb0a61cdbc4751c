"""`magnetion plasma`."""

import warnings
from typing import TYPE_CHECKING, Annotated, Any

import typer

from magnetion.cli import options as o
from magnetion.cli.output import Destination
from magnetion.cli.terminal import progress_bar
from magnetion.files import as_path, is_stream

if TYPE_CHECKING:
    from astropy.table import QTable

    from magnetion.api.plasma.plasma import Plasma

_GLANCE = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000]
_SUMMARY = {
    "density_g_cm3": ("density", "g/cm^3"),
    "bound_fraction": ("bound fraction", ""),
    "intact_fraction": ("intact fraction", ""),
    "ground_fraction": ("ground fraction", ""),
    "electron_density_cm3": ("electron density", "1/cm^3"),
    "pressure_dyn_cm2": ("pressure", "dyn/cm^2"),
    "rosseland_parallel_cm2_g": ("Rosseland mean along B", "cm^2/g"),
    "rosseland_perp_cm2_g": ("Rosseland mean across B", "cm^2/g"),
    "planck_mean_cm2_g": ("Planck mean", "cm^2/g"),
    "plasma_energy_eV": ("plasma energy", "eV"),
    "ion_cyclotron_eV": ("ion cyclotron energy", "eV"),
    "vacuum_resonance_eV": ("vacuum resonance", "eV"),
}


def plasma(
    name: o.IonName,
    B: o.Field,
    T: Annotated[
        str, o.option("-T", "--temperature", metavar="T", help="3e4K to 1e8K, or kT as 0.1keV.")
    ],
    density: Annotated[
        str | None, o.option("--density", metavar="RHO", help="1e-7 to 1e6 g/cm^3.")
    ] = None,
    pressure: Annotated[
        str | None,
        o.option("--pressure", metavar="P", help="In place of the density; dyn/cm^2 if bare."),
    ] = None,
    ionized: o.Ionized = False,
    no_screening: o.NoScreening = False,
    angle: Annotated[
        str | None,
        o.option("--angle", metavar="ANGLE", help="The modes of a ray, as 60deg, or of a list."),
    ] = None,
    cosine: Annotated[
        str | None, o.option("--cosine", metavar="MU", help="In place of the angle, its cosine.")
    ] = None,
    energy: o.EnergiesOrBins = None,
    bins: Annotated[
        str | None, o.option("--bins", metavar="n", help="Even in log(energy); 1000 if not given.")
    ] = None,
    parts: Annotated[
        bool, typer.Option("--parts", help="Print every column; files always have them.")
    ] = False,
    workers: o.Workers = None,
    model: o.ModelName = "exact",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
    format: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
) -> None:
    """The composition and the complete opacity of a plasma.

    Without --angle or --cosine the opacities are those of the three basic polarizations.

    \b
    Example:
      magnetion plasma H -B 1e13G -T 1e6K --density 0.1 --angle 60deg --plot opacity.png
    """
    from magnetion import plots
    from magnetion.inputs import plasma_range
    from magnetion.inputs.angles import ray_angles

    destination = Destination(format, output, plot)
    ion: Any = o.make_ion(name, B, model, "1e-6", nuclear_mass, n_minus_max)
    plasma_range.check_one_of(density, pressure, "with --density or --pressure")
    ray = {} if angle is None and cosine is None else {"angle": angle, "cosine": cosine}
    if ray:
        ray_angles(**ray)
    photons = o.photons(energy, bins, of_plasma=True)
    with progress_bar("plasma") as progress:
        gas = ion.plasma(
            T,
            density,
            pressure=pressure,
            ionized=ionized,
            screening=not no_screening,
            workers=workers,
            progress=progress,
        )
        means = _means(gas)

    def spectrum(**asked: Any) -> "QTable":
        table = gas.modes(**ray, **asked) if ray else gas.opacity(**asked)
        table.meta |= means
        return table

    on_screen = output in (None, "-")
    readable = on_screen and (format or "table").strip().lower() == "table"
    if readable and energy is None and bins is None:  # a thousand rows would bury the summary
        with warnings.catch_warnings():  # nobody asked for these energies, so it is only a note
            warnings.filterwarnings("ignore", "for absorption by bound electrons")
            table = spectrum(energies=[ev for ev in _GLANCE if ev > gas.plasma_energy.value])
    else:
        table = spectrum(**photons)
    summary = _summary(table.meta)
    if energy is None and "dipole" in table.meta:
        summary += f"\nnote: {table.meta['dipole']}"
    if readable:
        stems = ("energy", "wavelength", "angle", "absorption", "scattering")
        main = [each for each in table.colnames if each.startswith(stems) and "_to_" not in each]
        table = table if parts else table[main]
        del table.meta["bound_fraction"]  # it would be printed twice
        if "angle_deg" in table.meta:
            table.meta["angle"] = angle or f"{table.meta['angle_deg']:.6g}deg"
        table.meta["note"] = f"\n{summary}"
    destination.send(table, lambda: plots.plasma(spectrum(**photons)))
    if not on_screen and not is_stream(as_path(output or "")):
        print(summary)


def _means(gas: "Plasma") -> dict[str, float]:
    names = ("rosseland_parallel", "rosseland_perp", "planck_mean")
    found = {f"{name}_cm2_g": float(getattr(gas, name).value) for name in names}
    if (resonance := gas.vacuum_resonance) is not None:
        found["vacuum_resonance_eV"] = float(resonance.value)
    return found


def _summary(meta: dict[str, Any]) -> str:
    rows = {
        label: f"{meta[key]:.4g} {unit}".strip() if key in meta else "none"
        for key, (label, unit) in _SUMMARY.items()
    }
    rows["model valid here"] = "yes" if meta["valid"] else "no"
    return "\n".join(f"{label:25}{text}" for label, text in rows.items())
