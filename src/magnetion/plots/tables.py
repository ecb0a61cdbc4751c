"""A finished table at a glance: one curve for each temperature."""

from typing import TYPE_CHECKING, Any

import numpy as np

from magnetion.plots.style import ALPHA_STYLES, log_limits, power_of_ten

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from magnetion.tables.table import Table

_CURVES, _ROWS = 8, 3  # the most temperatures and fields that are drawn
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
    first = _opacities(figure, table)
    figure.suptitle(f"{table.kind} table of {table.meta['ion']}, {table.meta['model']} model")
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


def _panels(figure: "Figure", rows: int, columns: int) -> Any:
    figure.set_size_inches(2 + 4 * columns, 0.8 + 3.6 * rows)
    return figure.subplots(rows, columns, squeeze=False)


def _some(count: int, most: int) -> list[int]:
    """Evenly chosen places on an axis, with both ends."""
    return list(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def _curves(axes: Any, table: "Table", x: Any, y: Any, log: bool = True, **style: Any) -> None:
    """y[temperature, :] against x, which may have a row for each temperature too."""
    from matplotlib import colormaps

    kelvin = table["T"].value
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
