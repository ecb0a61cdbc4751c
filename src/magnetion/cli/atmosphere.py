"""`magnetion atmosphere`."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from magnetion import notes
from magnetion.cli import options as o
from magnetion.cli.output import Destination
from magnetion.cli.terminal import judged_by_rows, logged, progress_bar
from magnetion.errors import ConvergenceError, InputError
from magnetion.files import as_path, is_stream

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure

    from magnetion.api.star.atmosphere import Atmosphere

_GLANCE = 15  # bins on the screen; hundreds would bury the summary
_DRAWN_RTOL = 0.05  # finer than this does not show in the curves of the other models


def atmosphere(
    name: o.IonName,
    B: Annotated[
        str, o.option("-B", "--field", metavar="FIELD", help="Such as 1e13G; 1e10 to 1e15 G.")
    ],
    T: Annotated[
        str,
        o.option(
            "-T", "--temperature", metavar="T", help="Effective, with no redshift; 3e5K to 1e7K."
        ),
    ],
    gravity: Annotated[
        str, o.option("--gravity", metavar="G", help="At the surface; 3e13 to 2e15 cm/s^2.")
    ],
    inclination: Annotated[
        str, o.option("--inclination", metavar="ANGLE", help="Of the field to the normal.")
    ] = "0deg",
    column: o.Column = None,
    ground: o.Ground = None,
    ground_ions: o.GroundIons = None,
    ionized: o.Ionized = False,
    no_vacuum: o.NoVacuum = False,
    no_screening: o.NoScreening = False,
    no_compton: o.NoCompton = False,
    rtol: Annotated[
        str, o.option("--rtol", metavar="X", help="Relative error of the spectrum; 0.001 to 0.1.")
    ] = "0.01",
    energy: o.EnergiesOrBins = None,
    bins: Annotated[
        str | None, o.option("--bins", metavar="n", help="Even in log(energy); 300 if not given.")
    ] = None,
    structure: Annotated[
        bool, typer.Option("--structure", help="Give the layers in place of the spectrum.")
    ] = False,
    zenith: Annotated[
        str | None,
        o.option(
            "--zenith",
            metavar="ANGLE",
            help="Give the intensity of a ray at this angle to the normal, as 45deg, or of a list.",
        ),
    ] = None,
    cosine: Annotated[
        str | None, o.option("--cosine", metavar="MU", help="In place of --zenith, its cosine.")
    ] = None,
    azimuth: Annotated[
        str | None,
        o.option("--azimuth", metavar="ANGLE", help="The ray's; 0deg is where the field leans."),
    ] = None,
    workers: o.Workers = None,
    verbose: o.Verbose = False,
    model: o.ModelName = "exact",
    nuclear_mass: o.NuclearMass = None,
    n_minus_max: o.NMinusMax = None,
    format: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
) -> None:
    """The spectrum, beam and polarization of a model atmosphere.

    Temperatures, energies and fluxes are those at the surface, with no redshift.

    \b
    Example:
      magnetion atmosphere He+ -B 1e13G -T 1.5e6K --gravity 2e14 --plot spectrum.png
    """
    destination = Destination(format, output, plot)
    ion: Any = o.make_ion(name, B, model, "1e-6", nuclear_mass, n_minus_max)
    photons = o.photons(energy, bins)
    ray = _ray(zenith, azimuth, cosine, o.rows_of(photons))
    if structure and ray:
        raise InputError("give --structure or a ray, but not both")
    if structure and plot is None and (energy, bins) != (None, None):
        raise InputError("--energy and --bins belong to a spectrum, and not to --structure")
    surface: dict[str, Any] = {"T_eff": T, "gravity": gravity, "inclination": inclination}
    surface |= {"column": column, "workers": workers}
    surface |= o.physics(ionized, no_vacuum, no_screening, no_compton, ground, ground_ions)
    with progress_bar("atmosphere", 15) as progress, judged_by_rows(energy), logged(verbose):
        solved = ion.atmosphere(rtol=rtol, progress=progress, **surface)

    on_screen = output in (None, "-")
    readable = on_screen and (format or "table").strip().lower() == "table"
    glance = readable and energy is None and bins is None
    rows = {"bins": _GLANCE} if glance else photons
    spectrum = cache(partial(solved.spectrum, **photons))
    if structure:
        table = solved.structure
    elif ray:
        table = solved.intensity(**ray, **rows)
    else:
        table = (solved.spectrum(**rows) if glance else spectrum()).copy()
    if readable:
        table = _for_the_screen(table, _summary(solved, table.meta))
    destination.send(
        table, lambda: _figure(solved, spectrum(), ionized, partial(_other, ion, surface, photons))
    )
    if not on_screen and not is_stream(as_path(output or "")):
        print(_summary(solved, table.meta))


def _ray(zenith: str | None, azimuth: str | None, cosine: str | None, rows: int) -> dict[str, Any]:
    """The angles for `intensity`, if any were given, checked before the slow work begins."""
    from magnetion.api.star.surface_rays import parse_rays

    if zenith is None and cosine is None:
        if azimuth is not None:
            raise InputError("--azimuth belongs to a ray: give --zenith or --cosine too")
        return {}
    if zenith is not None and cosine is not None:
        raise InputError("give --zenith or --cosine, but not both")
    ray = {"zenith": zenith, "azimuth": "0deg" if azimuth is None else azimuth, "cosine": cosine}
    parse_rays(**ray, energies=rows)
    return ray


def _for_the_screen(table: "QTable", summary: str) -> "QTable":
    if "energy_low" in table.colnames:
        del table["energy"]
    table.meta["note"] = f"\n{summary}"
    return table


def _summary(solved: "Atmosphere", meta: dict[str, Any]) -> str:
    """The inputs, and a few numbers that describe the light."""
    import numpy as np

    from magnetion.api.star.atmosphere import model_of
    from magnetion.api.star.atmosphere_request import ground_in_words, matter_in_words
    from magnetion.star.atmosphere.planck import planck

    light, layers = model_of(solved).fine.light, solved.structure
    flux, black = light.flux.sum(axis=1), planck(meta["T_eff_K"], light.ev)
    mean, black_mean = (light.total(each) / light.total(each / light.ev) for each in (flux, black))
    middle = np.cumsum(layers["light_share"]).searchsorted(0.5)
    rows = {
        "effective temperature": f"{meta['T_eff_K']:.4g} K",
        "gravity": f"{meta['gravity_cm_s2']:.4g} cm/s^2",
        "field to the normal": f"{meta['inclination_deg']:.4g} deg",
        "matter": matter_in_words(meta),
        "mean photon energy": f"{mean:.4g} eV, {mean / black_mean:.2f} times a black body's",
        "flux in the X mode": f"{light.total(light.flux)[0] / light.total(flux):.1%}",
        "ion cyclotron energy": f"{meta['ion_cyclotron_eV']:.4g} eV",
    }
    if middle < len(layers):
        layer = layers[middle]
        rows["median layer of the light"] = (
            f"{layer['column'].value:.2g} g/cm^2, {layer['T'].value:.2g} K, "
            f"{layer['density'].value:.2g} g/cm^3"
        )
        rows["intact fraction there"] = f"{layer['intact_fraction']:.2g}"
    if "ground" in meta:
        rows["gas"] = f"{meta['column_g_cm2']:.4g} g/cm^2, on {ground_in_words(meta)}"
    if solved.ground_temperature is not None:
        share = 1 - layers["light_share"].sum()
        rows["ground"] = f"{solved.ground_temperature.value:.4g} K, with {share:.0%} of the light"
    rows |= {
        "flux error": f"{solved.flux_error:.2%}",
        "invalid share": f"{solved.invalid_share:.2%}",
    }
    if "zenith_deg" in meta:
        rows["ray"] = f"zenith {meta['zenith_deg']:.6g} deg, azimuth {meta['azimuth_deg']:.6g} deg"
    return "\n".join(f"{label:27}{text}" for label, text in rows.items())


def _other(
    ion: Any, surface: dict[str, Any], photons: dict[str, Any], label: str, **changes: Any
) -> tuple["QTable", "QTable"] | None:
    """The spectrum and the layers of another model, whose failure must not cost the result."""
    try:
        with progress_bar(label) as progress, notes.collected():
            other = ion.atmosphere(**surface | changes, progress=progress)
            return other.spectrum(**photons), other.structure
    except (ConvergenceError, InputError) as error:
        warnings.warn(f"the figure lacks the {label}: {error}", stacklevel=1)
        return None


def _figure(
    solved: "Atmosphere", spectrum: "QTable", ionized: bool, other: Callable[..., Any]
) -> "Figure":
    """The plot. Thin gas is set beside none and thick gas; and thick gas beside ionized gas."""
    from magnetion import plots
    from magnetion.plots.atmosphere import beam_energies, beam_rays

    meta, changes = spectrum.meta, dict[str, dict[str, Any]]()
    with notes.collected():  # the user did not choose these energies
        beam = solved.intensity(beam_energies(spectrum), **beam_rays(meta["inclination_deg"]))
    if meta.get("column_g_cm2"):
        thick = {"column": None, "ground": None, "ground_ions": None}
        changes = {"bare surface": {"column": 0}, "thick atmosphere": thick}
    elif "ground" not in meta and not ionized:
        changes = {"ionized model": {"ionized": True}}
    rtol = max(meta["rtol"], _DRAWN_RTOL)
    others = {label: other(label, rtol=rtol, **each) for label, each in changes.items()}
    return plots.atmosphere(
        spectrum, beam, solved.structure, {k: x for k, x in others.items() if x}
    )
