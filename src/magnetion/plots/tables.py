"""A finished table at a glance: one curve for each temperature."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from magnetion.plots.style import ALPHA_STYLES, log_limits, power_of_ten
from magnetion.tables.kinds import kind_named

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from magnetion.tables.table import Table

_CURVES, _ROWS = 8, 3  # the most temperatures and fields that are drawn
_FAINTEST = 1e-4  # of the peak of E F_E, as far as a spectrum is drawn
_OPACITY = "(cm$^2$/g)"
_AGAINST_DENSITY = {
    "thermal": {"bound_fraction": "bound fraction"},
    "plasma": {
        "intact_fraction": "intact fraction",
        "rosseland_parallel": f"Rosseland mean along B {_OPACITY}",
    },
}
_SPECTRA = {"thermal": "kappa", "plasma": "mean_absorption"}


def table(table: "Table") -> "Figure":
    """The figure of `magnetion table FILE --plot`."""
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    first = (_opacities if table.kind in _SPECTRA else _emission)(figure, table)
    matter = "fully ionized" if table.meta.get("ionized") else f"{table.meta['model']} model"
    figure.suptitle(f"{table.kind} table of {table.meta['ion']}, {matter}")
    figure.legend(*first.get_legend_handles_labels(), loc="outside right center")
    return figure


def _opacities(figure: "Figure", table: "Table") -> Any:
    """A row for each field: the composition and means, and two spectra at the middle density."""
    fields, densities = table["B"].value, table["density"].value
    rows, means, k = _some(len(fields), _ROWS), _AGAINST_DENSITY[table.kind], len(densities) // 2
    panels = _panels(figure, len(rows), len(means) + 2)
    for i, row in zip(rows, panels, strict=True):
        where = f"{power_of_ten(fields[i])} G"
        for axes, (name, label) in zip(row, means.items(), strict=False):
            _curves(axes, table, densities, table[name].value[i], marker=".")
            axes.set(title=where, xlabel="density (g/cm$^3$)", ylabel=label)
        edges = table["edges"].value[i]
        for axes, alpha, end in zip(row[-2:], (0, 1), ("0", "plus"), strict=True):
            spectra = table[f"{_SPECTRA[table.kind]}_{end}"].value[i, :, k]
            _curves(axes, table, (edges[:-1] + edges[1:]) / 2, spectra)
            title = f"{ALPHA_STYLES[alpha]['label']}, {where}, {densities[k]:.3g} g/cm$^3$"
            axes.set(title=title, xlabel="photon energy (eV)", ylabel=f"absorption {_OPACITY}")
    return panels[0, 0]


def _emission(figure: "Figure", table: "Table") -> Any:
    """A row for each field, in the middle of the other axes: spectra, polarization and layers."""
    of_stars, fields, edges = table.kind == "star", table["B"].value, table["edges"].value
    keys = json.loads(table.meta["specification"])
    hot = _temperatures(table)
    place = {name: len(keys[name]) // 2 for name in kind_named(table.kind).axes if name in keys}
    values = (f"{name} {table[name][k]:.3g}" for name, k in place.items() if name not in ("B", hot))
    figure.supxlabel(", ".join(values), fontsize="medium")
    rows = _some(len(fields), _ROWS)
    panels = _panels(figure, len(rows), 2 if of_stars else 3)
    for i, row in zip(rows, panels, strict=True):

        def stored(name: str, i: int = i) -> Any:
            return table[name].value[tuple((place | {"B": i, hot: slice(None)}).values())]

        ev = np.sqrt(edges[:-1] * edges[1:])
        if of_stars:
            ev, flux, Q = ev / (1 + stored("redshift")[:, None]), stored("flux"), stored("Q")
        else:
            flux, Q = stored("flux_X") + stored("flux_O"), stored("flux_O") - stored("flux_X")
            _curves(row[2], table, stored("layer_column"), stored("layer_T"))
            row[2].set(xlabel="column (g/cm$^2$)", ylabel="temperature (K)")
            row[2].autoscale(axis="y")
        power = ev * flux
        shown = power > _FAINTEST * power.max(axis=1, keepdims=True)
        _curves(row[0], table, ev, np.where(shown, power, 0))
        _curves(row[1], table, ev, np.where(shown, Q, np.nan) / np.where(shown, flux, 1), log=False)
        where = "at 1 kpc" if of_stars else "at the surface"
        row[0].set(title=f"{power_of_ten(fields[i])} G", ylabel=f"$E F_E$ {where} (erg/s/cm$^2$)")
        row[1].set(ylabel="Q / I" if of_stars else "(O - X) / (O + X)", ylim=(-1.05, 1.05))
        for axes in row[:2]:
            axes.set_xlabel(f"photon energy {where} (eV)")
    return panels[0, 0]


def _temperatures(table: "Table") -> str:
    """The axis that has a curve for each value: that of the caps, if the rest is dark."""
    return "T" if table["T"].value.any() else "spot_T"


def _panels(figure: "Figure", rows: int, columns: int) -> Any:
    figure.set_size_inches(2 + 4 * columns, 0.8 + 3.6 * rows)
    return figure.subplots(rows, columns, squeeze=False)


def _some(count: int, most: int) -> list[int]:
    """Evenly chosen places on an axis, with both ends."""
    return list(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def _curves(axes: Any, table: "Table", x: Any, y: Any, log: bool = True, **style: Any) -> None:
    """y[temperature, :] against x, which may have a row for each temperature too."""
    from matplotlib import colormaps

    kelvin = table[_temperatures(table)].value
    x, places = np.broadcast_to(x, y.shape), _some(len(kelvin), _CURVES)
    shown = np.where(y > 0, y, np.nan) if log else y
    for j, colour in zip(
        places, colormaps["plasma"](np.linspace(0, 0.85, len(places))), strict=True
    ):
        label = f"{power_of_ten(float(f'{kelvin[j]:.3g}'))} K"
        axes.plot(x[j], shown[j], color=colour, linewidth=1.2, label=label, **style)
    axes.set_xscale("log")
    if np.nanmax(x) > 10 * np.nanmin(x):
        axes.tick_params("x", which="minor", labelbottom=False)
    if log and np.isfinite(shown[places]).any():
        axes.set(yscale="log", ylim=log_limits(np.nanmin(shown[places]), np.nanmax(shown[places])))
