"""A model atmosphere: its spectrum, polarization, beam and temperatures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.arrays import Real
from magnetion.inputs.quantities import wavelength
from magnetion.plots.style import new_figure, power_of_ten
from magnetion.star.atmosphere.planck import planck

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OURS: dict[str, Any] = {"color": "black", "linewidth": 1.5, "zorder": 3}
_OTHERS = "#0072B2", "#009E73"  # the colours of the models beside it
_GUIDE: dict[str, Any] = {"color": "0.5", "linewidth": 0.9}
_BEAM_COLOURS = "#D55E00", "#009E73", "#0072B2"
_BEAM_SHARES = 0.1, 0.5, 0.9  # of the flux, under each energy whose beam is drawn
_BRIGHT_LAYERS = 0.05, 0.95  # of the light, emitted above the two ends of the shaded band
_DECADES = 4  # of the flux
_DARK = 1e-6  # of the peak flux; the modes of so little light are not converged, and not drawn
_FEW = 30  # rows; fewer are drawn with points


def beam_energies(spectrum: QTable) -> Real:
    """A soft, a middling and a hard energy of this spectrum, in eV, rounded to two digits."""
    ordered = _rising(spectrum)
    ev = ordered["energy"].value
    below = np.cumsum(ev * ordered["flux"].value)
    chosen = ev[below.searchsorted(np.multiply(_BEAM_SHARES, below[-1]))]
    chosen[np.abs(chosen / spectrum.meta["ion_cyclotron_eV"] - 1) < 0.1] *= 0.75  # off the line
    return np.unique([float(f"{each:.2g}") for each in chosen])


def beam_rays(inclination: float) -> dict[str, u.Quantity]:
    """Rays in the plane of the field and the normal, crowded about the field; in degrees."""
    near = np.outer([-1, 1], np.geomspace(0.2, 15, 14)).ravel()
    along = np.add.outer([inclination, inclination - 180], near).ravel()
    signed = np.union1d(np.linspace(-89, 89, 61), along[np.abs(along) < 89])
    return {"zenith": np.abs(signed) * u.deg, "azimuth": 180 * (signed < 0) * u.deg}


def atmosphere(
    spectrum: QTable,
    beam: QTable,
    structure: QTable,
    others: Mapping[str, tuple[QTable, QTable]] = {},
) -> "Figure":
    """Four panels.

    Args:
        spectrum: From `Atmosphere.spectrum`.
        beam: From `Atmosphere.intensity`, for the `beam_rays` at up to three energies.
        structure: `Atmosphere.structure`.
        others: The spectrum and the structure of up to two models, to be drawn beside them.
    """
    meta = spectrum.meta
    detail = [
        rf"$T_\mathrm{{eff}}$ = {power_of_ten(meta['T_eff_K'])} K",
        f"$g$ = {power_of_ten(meta['gravity_cm_s2'])} cm/s$^2$",
        f"field at {meta['inclination_deg']:g}° to the normal",
        *["no vacuum"] * (not meta["vacuum"]),
    ]
    figure, panels = new_figure(meta, ", ".join(detail), panels=2, rows=2)
    (flux, polarization), (rays, depth) = panels
    label = "fully ionized" if meta["ionized"] else "partly ionized"
    if "ground" in meta:
        label = f"{meta['column_g_cm2']:g} g/cm$^2$ on {meta['ground']}"
    models = [(spectrum, structure, _OURS | {"label": label})]
    for (name, other), colour in zip(others.items(), _OTHERS, strict=False):
        models.append((*other, {"color": colour, "linewidth": 1.1, "label": name}))
    for table, layers, style in models:
        _light(flux, polarization, _rising(table), style)
        if len(layers):
            depth.loglog(layers["column"].value, layers["T"].value, **style)
    _frame_light(flux, polarization, _rising(spectrum))
    _beam(rays, beam, meta["inclination_deg"])
    _frame_depth(depth, structure)
    return figure


def _rising(table: QTable) -> QTable:
    return table[np.argsort(table["energy"], kind="stable")]


def _abscissa(table: QTable, ev: Real) -> tuple[Real, str]:
    """Where these energies go, in the unit that the table was asked for in; and its label."""
    if any(name.startswith("wavelength") for name in table.colnames):
        return wavelength(ev).value, "vacuum wavelength (Å)"
    return ev, "photon energy (eV)"


def _light(flux: Any, polarization: Any, table: QTable, style: dict[str, Any]) -> None:
    ev, total, X, O, error = (
        table[name].value for name in ("energy", "flux", "flux_X", "flux_O", "error")
    )
    x, style = _abscissa(table, ev)[0], style | {"marker": "." if len(ev) < _FEW else ""}
    flux.loglog(x, total, **style)
    flux.fill_between(x, total - error, total + error, color=style["color"], alpha=0.2, linewidth=0)
    lit = np.where(total > _DARK * total.max(), total, np.nan)
    polarization.semilogx(x, (X - O) / lit, **style)


def _frame_light(flux: Any, polarization: Any, table: QTable) -> None:
    """The black body, the cyclotron energies, and the axes of the two upper panels."""
    meta, ev, total = table.meta, table["energy"].value, table["flux"].value
    smooth = np.geomspace(ev[0], ev[-1], 200)
    (x, label), black = _abscissa(table, smooth), np.pi * planck(meta["T_eff_K"], smooth)
    flux.plot(x, black, color="#D55E00", linestyle="--", linewidth=1.1, label="black body")
    for particle, dashes in {"ion": ":", "electron": "-."}.items():
        if ev[0] <= (line := meta[f"{particle}_cyclotron_eV"]) <= ev[-1]:
            place = _abscissa(table, np.array([line]))[0][0]
            for axes in (flux, polarization):
                axes.axvline(place, linestyle=dashes, label=f"{particle} cyclotron", **_GUIDE)
    top = 2 * max(total.max(), black.max())
    bottom = max(min(total.min(), black.min()) / 2, total.max() / 10**_DECADES)
    flux.set(title="spectrum", xlabel=label, ylabel="flux (erg/s/cm$^2$/eV)", ylim=(bottom, top))
    flux.legend(fontsize="small")
    polarization.axhline(0, **_GUIDE)
    polarization.set_xlim(flux.get_xlim())
    polarization.set(
        title="polarization", xlabel=label, ylabel="$(F_X - F_O)/F$", ylim=(-1.03, 1.03)
    )


def _beam(axes: Any, beam: QTable, inclination: float) -> None:
    signed = beam["zenith"].value * np.cos(beam["azimuth"]).value
    for ev, colour in zip(np.unique(beam["energy"].value), _BEAM_COLOURS, strict=False):
        own = beam["energy"].value == ev
        X, O = beam["intensity_X"].value[own], beam["intensity_O"].value[own]
        axes.plot(signed[own], (X + O) / np.max(X + O), color=colour, label=f"{ev:g} eV")
        axes.plot(signed[own], O / np.max(X + O), color=colour, linestyle="--", linewidth=0.9)
    axes.plot([], [], linestyle="--", label="O mode alone", **_GUIDE)
    along = (inclination + 90) % 180 - 90
    axes.axvline(90 if inclination == 90 else along, linestyle=":", label="field", **_GUIDE)
    axes.set(
        title="beam, in the plane of the field",
        xlabel="angle from the normal (degrees)",
        ylabel="intensity over its largest value",
        xlim=(-90, 90),
        xticks=range(-90, 91, 30),
        ylim=(0, 1.25),
    )
    axes.legend(fontsize="small", ncols=5, loc="upper center", columnspacing=1, handlelength=1.5)


def _frame_depth(axes: Any, structure: QTable) -> None:
    column, kelvin = structure["column"].value, structure["T"].value
    ground = structure.meta.get("ground_temperature_K")
    if not len(column):
        axes.text(
            0.5,
            0.5,
            f"no gas; the ground has {power_of_ten(float(f'{ground:.3g}'))} K",
            ha="center",
        )
        axes.set_axis_off()
        return
    if ground is not None and structure["light_share"].sum() < _BRIGHT_LAYERS[1]:
        axes.plot(column[-1], ground, "s", color="black", clip_on=False, label="ground")
        axes.set_ylim(0.8 * kelvin.min(), 1.6 * max(ground, kelvin.max()))
    above = np.cumsum(structure["light_share"]) / structure["light_share"].sum()
    ends = np.exp(np.interp(_BRIGHT_LAYERS, above, np.log(column)))
    axes.axvspan(*ends, color="#F0E442", alpha=0.3, linewidth=0, label="90% of the gas's light")
    if not structure["valid"].all():
        failing = np.where(structure["valid"], np.nan, kelvin)
        axes.plot(column, failing, color="#CC79A7", linewidth=5, label="beyond the plasma's model")
    axes.axhline(structure.meta["T_eff_K"], linestyle="--", label=r"$T_\mathrm{eff}$", **_GUIDE)
    axes.set(
        title="structure",
        xlabel="column (g/cm$^2$)",
        ylabel="temperature (K)",
        xlim=column[[0, -1]],
    )
    axes.legend(fontsize="small", loc="upper left")
