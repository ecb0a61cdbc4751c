"""A whole star: its spectrum, and its pulse and polarization against phase."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.inputs.quantities import wavelength
from magnetion.plots.style import new_figure, power_of_ten
from magnetion.star.atmosphere.planck import planck

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = "#D55E00", "#009E73", "#0072B2", "#CC79A7", "#E69F00"
_DASHES = "-", "--", ":", "-.", (0, (5, 3))  # bands often share one angle of polarization
MOST_BANDS = len(_COLOURS)
_DECADES = 4  # of the flux
_FEW = 30  # rows; fewer are drawn with points
_UNPOLARIZED = 1e-9  # a degree under which the angle means nothing


def star(spectrum: QTable, pulse: QTable | None = None) -> "Figure":
    """`Star.spectrum` with its polarization; or with a `Star.pulse` of up to MOST_BANDS bands."""
    meta = spectrum.meta
    place = " at the pole" * (meta["surface"] == "dipole")
    detail = [
        f"{power_of_ten(meta['T_pole_K'])} K (local{place})" if meta["T_pole_K"] else "dark",
        *(f"a spot of {power_of_ten(each['T_K'])} K" for each in meta.get("spots", ())[:2]),
        rf"{meta['mass_sun']:g} $M_\odot$, {meta['radius_km']:g} km",
        *["ionized"] * meta["ionized"],
        *["no vacuum"] * (not meta["vacuum"]),
    ]
    figure, panels = new_figure(meta, ", ".join(detail), 2, 1 if pulse is None else 2)
    spectrum = spectrum[np.argsort(spectrum["energy"], kind="stable")]
    ev, dots = spectrum["energy"].value, {"marker": "." if len(spectrum) < _FEW else ""}
    if any(name.startswith("wavelength") for name in spectrum.colnames):
        x, label = wavelength(ev).value, "vacuum wavelength, redshifted (Å)"
    else:
        x, label = ev, "photon energy, redshifted (eV)"
    first, second, *others = panels.ravel()
    _spectrum(first, x, spectrum, dots)
    first.set_xlabel(label)
    if pulse is None:
        second.semilogx(x, spectrum["Q"] / spectrum["flux"], color="black", **dots)
        axis = "magnetic axis" if "angle_deg" in meta else "spin"
        title = f"polarization: +1 along the projected {axis}, -1 across it"
        second.set(title=title, xlabel=label, ylabel="Q / flux", ylim=(-1.03, 1.03))
    else:
        _pulse(pulse, second, *others)
    return figure


def _spectrum(axes: Any, x: Any, spectrum: QTable, dots: dict[str, Any]) -> None:
    meta, ev = spectrum.meta, spectrum["energy"].value
    power, error = ev * spectrum["flux"].value, ev * spectrum["error"].value
    axes.loglog(x, power, color="black", linewidth=1.5, label="the star", **dots)
    axes.fill_between(x, power - error, power + error, color="0.8", linewidth=0)
    size = (meta["radius_infinity_km"] * u.km / (meta["distance_kpc"] * u.kpc)).to_value(u.one)
    black = np.pi * size**2 * ev * planck(meta["T_infinity_K"], ev)
    axes.plot(x, black, "--", color="0.5", linewidth=1, label="black body of the same power")
    top = 2 * max(power.max(), black.max())
    if "angle_deg" in meta:
        title = f"spectrum at {meta['angle_deg']:g}° from the magnetic axis"
    else:
        title = "spectrum, mean over a turn"
    axes.set(
        title=title,
        ylabel=f"$E F_E$ at {meta['distance_kpc']:g} kpc (erg/s/cm$^2$)",
        ylim=(min(max(power.min() / 2, top / 10**_DECADES), power.max() / 2), top),
    )
    axes.legend(loc="lower center")


def _pulse(pulse: QTable, profile: Any, degree: Any, angle: Any) -> None:
    meta = pulse.meta
    for ev, colour, dashes in zip(np.unique(pulse["energy"]), _COLOURS, _DASHES, strict=False):
        band = pulse[pulse["energy"] == ev]
        rows = np.r_[: len(band), : len(band), 0]  # two turns
        phase = np.r_[band["phase"], band["phase"] + 1, band["phase"][0] + 2]
        ends = [
            band[name][0].value for name in ("energy_low", "energy_high") if name in band.columns
        ]
        name = " to ".join(f"{each:.4g}" for each in ends or [ev.value])
        label = f"{name} eV: {band['pulsed_fraction'][0]:.1%} pulsed"
        style = {"color": colour, "linestyle": dashes}
        flux, share = band["flux"].value[rows], np.asarray(band["polarization_degree"])[rows]
        profile.plot(phase, flux / flux.mean(), label=label, **style)
        degree.plot(phase, 100 * share, **style)
        turned = np.where(share > _UNPOLARIZED, band["polarization_angle"].value[rows], np.nan)
        breaks = np.flatnonzero(np.abs(np.diff(turned)) > 60) + 1  # it wraps at 180 degrees
        angle.plot(np.insert(phase, breaks, np.nan), np.insert(turned, breaks, np.nan), **style)
    geometry = f"{meta['spin_to_sight_deg']:g}° to the sight, {meta['spin_to_axis_deg']:g}°"
    profile.set(title=f"pulse: spin at {geometry} to the axis", ylabel="flux over its mean")
    low, high = profile.get_ylim()
    low, high = min(low, 0.99), max(high, 1.01)
    profile.set_ylim(low, high + 0.1 * (len(profile.lines) + 0.5) * (high - low))
    profile.legend(loc="upper center")
    degree.set(title="degree of polarization", ylabel="per cent")
    degree.set_ylim(0, max(1.05 * degree.get_ylim()[1], 1))
    angle.set(title="angle of polarization", ylabel="degrees from the projected spin")
    angle.set(ylim=(-3, 183), yticks=range(0, 181, 45))
    for axes in (profile, degree, angle):
        axes.set(xlabel="phase (turns)", xlim=(0, 2))
