"""`magnetion star`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from magnetion import notes
from magnetion.cli import options as o
from magnetion.cli.output import Destination
from magnetion.cli.terminal import judged_by_rows, logged, progress_bar
from magnetion.errors import InputError
from magnetion.files import as_path, is_stream

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure

    from magnetion.api.ion import Ion
    from magnetion.api.star.spot import Spot
    from magnetion.api.star.star import Star
    from magnetion.tables.atlas.atlas import Atlas

_GLANCE = 15  # bins of a spectrum on the screen; hundreds would bury the summary
_BANDS = 0.8, 2.5, 7, 20  # the edges of the figure's pulses, in redshifted kT of the hottest place
_DRAWN_PHASES = 96


def star(
    name: o.IonName,
    B: Annotated[
        str, o.option("-B", "--field", metavar="FIELD", help="Local, at the pole; such as 1e13G.")
    ],
    T: Annotated[
        str,
        o.option("-T", "--temperature", metavar="T", help="Effective and local, at the pole."),
    ],
    mass: Annotated[str, o.option("--mass", metavar="M", help="In solar masses, if bare.")],
    radius: Annotated[str, o.option("--radius", metavar="R", help="The true one; km if bare.")],
    T_equator: Annotated[
        str | None,
        o.option("--T-equator", "--t-equator", metavar="T", help="Half of -T if not given."),
    ] = None,
    surface: Annotated[
        str, o.option("--surface", metavar="NAME", help="dipole, or uniform with a radial field.")
    ] = "dipole",
    spot: Annotated[
        list[str] | None,
        o.option(
            "--spot",
            metavar="T,RADIUS[,COLATITUDE[,LONGITUDE[,COLUMN]]]",
            help="A circle, as in 2e6K,10deg,20deg,90deg; once for each. -T 0 darkens the rest.",
        ),
    ] = None,
    column: o.Column = None,
    ground: o.Ground = None,
    ground_ions: o.GroundIons = None,
    atlas: Annotated[
        str | None,
        o.option("--atlas", metavar="NAME", help="Take atmospheres from hydrogen, or from a file."),
    ] = None,
    angle: Annotated[
        str | None,
        o.option("--angle", metavar="ANGLE", help="Magnetic axis to line of sight: a spectrum."),
    ] = None,
    spin_to_sight: Annotated[
        str | None,
        o.option("--spin-to-sight", metavar="ANGLE", help="With --spin-to-axis: a pulse."),
    ] = None,
    spin_to_axis: Annotated[
        str | None, o.option("--spin-to-axis", metavar="ANGLE", help="Spin to magnetic axis.")
    ] = None,
    phases: Annotated[
        str | None,
        o.option("--phases", metavar="n", help="How many; or which, in turns. 32 if not given."),
    ] = None,
    mean: Annotated[
        bool, typer.Option("--mean", help="In place of the pulse, the spectrum over a whole turn.")
    ] = False,
    distance: Annotated[str, o.option("--distance", metavar="D", help="With its unit.")] = "1kpc",
    energy: Annotated[
        str | None,
        o.option(
            "--energy",
            metavar="LOW..HIGH",
            help="Redshifted photon energies or wavelengths: a range to cut into bins, or a list.",
        ),
    ] = None,
    bins: Annotated[
        str | None,
        o.option("--bins", metavar="n", help="Even in log(energy); 300, or for a pulse 1."),
    ] = None,
    ionized: o.Ionized = False,
    no_vacuum: o.NoVacuum = False,
    no_screening: o.NoScreening = False,
    no_compton: o.NoCompton = False,
    rtol: Annotated[
        str | None,
        o.option(
            "--rtol", metavar="X", help="Relative error; 0.005 to 0.1, and 0.02 if not given."
        ),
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
    """The spectrum, pulse and polarization of a whole star.

    Photon energies and fluxes are as seen from afar. The field, temperatures and radius are local.

    \b
    Example:
      magnetion star H -B 5e12G -T 1e6K --mass 1.4 --radius 12km --atlas hydrogen \\
          --spin-to-sight 60deg --spin-to-axis 30deg --plot star.png
    """
    from magnetion.api.ion import problem_of
    from magnetion.api.star import star_view
    from magnetion.api.star.photons import check_rows
    from magnetion.api.star.star import Star
    from magnetion.api.star.star_request import parse_star
    from magnetion.inputs.phases import parse_phases
    from magnetion.inputs.quantities import distance_cm
    from magnetion.inputs.star_range import check_distance

    destination = Destination(format, output, plot)
    given: dict[str, Any] = {"mass": mass, "radius": radius, "T_equator": T_equator}
    given |= {"surface": surface, "spots": list(map(_spot, spot or ())), "column": column}
    settings = o.physics(ionized, no_vacuum, no_screening, no_compton, ground, ground_ions)
    settings |= {} if rtol is None else {"rtol": rtol}
    ion, photons = (
        o.make_ion(name, B, model, "1e-6", nuclear_mass, n_minus_max),
        o.photons(energy, bins),
    )
    source = None if atlas is None else _atlas(atlas, ion, settings)
    request = parse_star(problem_of(ion), T, **given, **({"ionized": True} if source else settings))
    direction = star_view.parse_direction(angle, spin_to_sight, spin_to_axis, request.is_even)
    turning = isinstance(direction, star_view.Spin)
    if not turning and (mean or phases is not None):
        raise InputError("--mean and --phases need --spin-to-sight and --spin-to-axis")
    if mean and phases is not None:
        raise InputError("give --mean or --phases, but not both")
    cycles = parse_phases(32 if phases is None else phases)
    check_rows(len(cycles) if turning and not mean else 1, "phases", o.rows_of(photons))
    check_distance(distance_cm(distance), request.radius)
    view: dict[str, Any] = {"distance": distance}
    view |= {"spin_to_sight": spin_to_sight, "spin_to_axis": spin_to_axis}

    with progress_bar("atmospheres", 15) as progress, judged_by_rows(energy), logged(verbose):
        if source is not None:
            solved = source.star(B, T, **given)
        else:
            settings |= {"model": model, "nuclear_mass": nuclear_mass, "n_minus_max": n_minus_max}
            settings |= {"workers": 1 if verbose else workers}  # one process, one log
            solved = Star(name, B, T, progress=progress, **given, **settings)

    on_screen = output in (None, "-")
    readable = on_screen and (format or "table").strip().lower() == "table"
    if turning and not mean:
        table = solved.pulse(phases=cycles, **view, **photons)
    else:
        glance = readable and energy is None and bins is None
        table = solved.spectrum(angle=angle, **view, **({"bins": _GLANCE} if glance else photons))
    summary = _summary(table)
    if readable:
        table = _for_the_screen(table, summary)
    shown = photons if mean or not turning else {}
    with notes.collected():  # the figure has energies of its own
        destination.send(table, lambda: _figure(solved, angle, view, shown, photons))
    if not on_screen and not is_stream(as_path(output or "")):
        print(summary)


def _spot(text: str) -> "Spot":
    from magnetion.api.star.spot import Spot

    parts = [part.strip() for part in text.split(",")]
    if not 2 <= len(parts) <= 5:
        raise InputError(
            f"--spot takes a temperature and a radius, and perhaps a colatitude, a longitude and a "
            f"column, as in 2e6K,10deg,20deg,90deg; not '{text}'"
        )
    return Spot(*parts[:4], column=parts[4] if len(parts) > 4 else None)


def _atlas(name: str, ion: "Ion", settings: dict[str, Any]) -> "Atlas":
    """The atlas of that name, unless the other flags ask for what it does not have."""
    from magnetion.tables.atlas.atlas import Atlas

    found = Atlas(name)
    if "rtol" in settings:
        raise InputError("--rtol is for a star that solves its atmospheres, and not for --atlas")
    asked = {"ion": ion.name, "model": ion.model, "nuclear_mass": ion.nuclear_mass} | settings
    for key, value in asked.items():
        if str(value).strip().lower() != str(found.meta.get(key)).lower():
            raise InputError(f"the atlas '{name}' has {key} = {found.meta.get(key)}, not {value}")
    return found


def _figure(
    solved: "Star", angle: Any, view: dict[str, Any], drawn: dict[str, Any], asked: dict[str, Any]
) -> "Figure":
    """With the energies `drawn` in the spectrum, and those `asked` in a pulse if they are few."""
    import numpy as np

    from magnetion import plots
    from magnetion.plots.star import MOST_BANDS
    from magnetion.star.atmosphere.planck import EV_PER_K

    spectrum = solved.spectrum(angle=angle, **view, **drawn)
    if view["spin_to_sight"] is None:
        return plots.star(spectrum)
    if not any(asked.values()) or len(solved.pulse(phases=1, **view, **asked)) > MOST_BANDS:
        hottest = max(
            [spectrum.meta["T_pole_K"], *(x["T_K"] for x in spectrum.meta.get("spots", ()))]
        )
        kT = EV_PER_K * hottest / (1 + solved.redshift)
        edges = [float(f"{kT * each:.1g}") for each in _BANDS]
        asked = {"edges": np.unique(np.clip(edges, *solved.energy_range.value))}
    return plots.star(spectrum, solved.pulse(phases=_DRAWN_PHASES, **view, **asked))


def _for_the_screen(table: "QTable", summary: str) -> "QTable":
    if "energy_low" in table.colnames:
        del table["energy"]
    table.rename_columns(["polarization_degree", "polarization_angle"], ["degree", "angle"])
    table.meta["note"] = f"\n{summary}"
    return table


def _summary(table: "QTable") -> str:
    from magnetion.api.star.atmosphere_request import ground_in_words, matter_in_words

    meta = table.meta
    kelvin = f"{meta['T_pole_K']:.4g} K"
    if not meta["T_pole_K"]:
        kelvin = "dark"
    elif meta["surface"] == "dipole":
        kelvin += f" at the pole, {meta['T_equator_K']:.4g} K at the equator"
    if "angle_deg" in meta:
        view = f"{meta['angle_deg']:.6g} deg from the magnetic axis"
    else:
        view = (
            f"{meta['spin_to_sight_deg']:.6g} deg from the spin, which is "
            f"{meta['spin_to_axis_deg']:.6g} deg from the magnetic axis"
        )
    rows = {
        "star": f"{meta['surface']}, {meta['mass_sun']:.4g} solar masses, " + matter_in_words(meta),
        "local temperature": kelvin,
        **{
            f"spot {n}": "{T_K:.4g} K, {radius_deg:.4g} deg in radius, at the colatitude "
            "{colatitude_deg:.4g} deg and the longitude {longitude_deg:.4g} deg".format(**spot)
            for n, spot in enumerate(meta.get("spots", ()), 1)
        },
        **({"ground": ground_in_words(meta)} if "ground" in meta else {}),
        **({"atlas": meta["atlas"]} if "atlas" in meta else {}),
        "local radius and gravity": f"{meta['radius_km']:.4g} km, "
        f"{meta['gravity_cm_s2']:.4g} cm/s^2",
        "redshift z": f"{meta['redshift']:.4g}",
        "as seen from afar": f"{meta['T_infinity_K']:.4g} K, {meta['radius_infinity_km']:.4g} km, "
        f"{meta['luminosity_infinity_erg_s']:.4g} erg/s",
        "observer": f"at {meta['distance_kpc']:.4g} kpc, {view}",
        "invalid share": f"{meta['invalid_share']:.2%}",
        "energies and fluxes": "as seen from afar, with no interstellar absorption",
    }
    return "\n".join(f"{label:26}{text}" for label, text in rows.items())
