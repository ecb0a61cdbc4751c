"""The opacity of a plasma, and its parts."""

from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.inputs.quantities import wavelength
from magnetion.plots.style import ALPHA_STYLES, new_figure, power_of_ten

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PARTS: dict[str, dict[str, Any]] = {
    "bound": {"color": "#D55E00", "label": "intact ions"},
    "free_free": {"color": "#0072B2", "label": "free-free"},
    "scattering": {"color": "#009E73", "label": "scattering"},
}
_MARKS: dict[str, dict[str, Any]] = {
    "ion_cyclotron_eV": {"label": "ion cyclotron", "color": "0.35", "linestyle": "--"},
    "electron_cyclotron_eV": {"label": "electron cyclotron", "color": "0.35", "linestyle": "-."},
    "ionization_edges_eV": {"label": "ionization edges", "color": "#E69F00", "linestyle": ":"},
    "vacuum_resonance_eV": {"label": "vacuum resonance", "color": "#CC79A7", "linestyle": "--"},
}
_NAMED = 8  # angles in a legend
_FEW = 30  # rows; fewer are drawn with points


def plasma(table: QTable) -> "Figure":
    """A panel for each mode of `Plasma.modes`, or for each polarization of `Plasma.opacity`."""
    table, meta = table[np.argsort(table["energy"], kind="stable")], table.meta
    detail = f"{power_of_ten(meta['T_K'])} K, {meta['density_g_cm3']:g} g/cm$^3$"
    detail += ", ionized" * meta.get("ionized", False)
    if "absorption_X" in table.colnames:
        titles = {"X": "extraordinary mode (X)", "O": "ordinary mode (O)"}
        detail += f", {meta['angle_deg']:g}° to the field" if "angle_deg" in meta else ""
    else:
        titles = {name: ALPHA_STYLES[alpha]["label"] for alpha, name in ALPHA_NAMES.items()}
    figure, panels = new_figure(meta, detail, len(titles))

    in_wavelengths = any(name.startswith("wavelength") for name in table.colnames)

    def place(ev: Any) -> Any:
        return wavelength(ev).value if in_wavelengths else ev

    ev = table["energy"].value
    totals = [(table[f"absorption_{end}"] + table[f"scattering_{end}"]).value for end in titles]
    dots = {"marker": "." if len(ev) < _FEW else ""}
    for axes, (end, title), total in zip(panels, titles.items(), totals, strict=True):
        if "angle" in table.colnames:
            _rays(axes, place(ev), total, table["angle"].value, **dots)
        else:
            axes.loglog(place(ev), total, color="black", linewidth=2.2, label="total", **dots)
            for stem, style in _PARTS.items():
                part = table[f"{stem}_{end}"].value
                axes.plot(place(ev), np.where(part > 0, part, np.nan), linewidth=1, **dots, **style)
        for key, style in _MARKS.items():
            marked = np.atleast_1d(meta.get(key, []))
            if len(inside := marked[(marked >= ev[0]) & (marked <= ev[-1])]):
                upright = axes.get_xaxis_transform()
                axes.vlines(place(inside), 0, 1, transform=upright, linewidth=0.9, **style)
        label = "vacuum wavelength (Å)" if in_wavelengths else "photon energy (eV)"
        axes.set(title=title, xlabel=label, ylim=(np.min(totals) / 100, np.max(totals) * 5))
    panels[0].set_ylabel("opacity (cm$^2$/g)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def _rays(axes: Any, x: Any, total: Any, degrees: Any, **style: Any) -> None:
    """The whole opacity at each of several angles, of which the legend names a few."""
    from matplotlib import colormaps

    angles = np.unique(degrees)
    named = np.linspace(0, len(angles) - 1, min(len(angles), _NAMED)).round()
    for i, colour in enumerate(colormaps["viridis"](np.linspace(0, 0.85, len(angles)))):
        own, label = degrees == angles[i], f"{angles[i]:.4g}° to the field" if i in named else None
        axes.loglog(x[own], total[own], color=colour, linewidth=1.2, label=label, **style)
