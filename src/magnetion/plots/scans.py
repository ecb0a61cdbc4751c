"""Energies and wavelengths against the field."""

from collections.abc import Iterator
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from magnetion.api.atom.turning_points import identity
from magnetion.arrays import Real
from magnetion.inputs.quantities import wavelength
from magnetion.plots.bound import CURVE_POINTS, plain_log_axis
from magnetion.plots.curve_names import Curve, write_names
from magnetion.plots.style import ALPHA_STYLES, line_style, say_empty, wavelength_axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_STRENGTHS = (1, 0.1, 0.01, 0.001)  # the f in the legend
_LONGEST = 8  # times the median wavelength; a line runs off to infinity where its levels cross


def levels(table: QTable) -> "Figure":
    """One curve for each level, coloured by its N or K."""
    figure, axes = _figure(table, "energy (eV)")
    symbol = "K" if "K" in table.colnames else "N"
    values, fields = np.unique(table[symbol]), np.unique(table["B"].value)
    colours, curves = _colours(figure, axes, symbol, values), []
    for rows, (energy,), names in _curves(table, fields, ["energy"]):
        colour, odd = colours[rows[symbol][0]], rows["parity"][0] == "odd"
        marker = "." if len(fields) < CURVE_POINTS else ""
        axes.plot(fields, energy, c=colour, ls="--" if odd else "-", lw=1.2, marker=marker)
        curves.append(Curve(fields, energy, names, colour, -float(np.nanmin(energy))))
    for parity in np.unique(table["parity"]):
        axes.plot([], [], c="grey", ls="--" if parity == "odd" else "-", label=parity)
    sizes = np.abs(table["energy"].value)
    if sizes.max() > 30 * (typical := np.quantile(sizes, 0.2)):
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
        axes.set_ylim(_padded(axes, table["energy"].value))
    axes.autoscale_view()
    write_names(axes, curves)
    figure.legend(loc="outside right center")
    return figure


def lines(table: QTable, listed: QTable | None = None) -> "Figure":
    """One curve for each line, as heavy as the line is strong.

    Args:
        table: The lines at every field, in no window, so that their curves reach the frame.
        listed: A table whose window becomes the frame, and whose turning points are marked.
    """
    from matplotlib.collections import LineCollection

    column, label = wavelength_axis(table)
    figure, axes = _figure(table, label)
    if not len(table):
        say_empty(axes, "no lines among these levels")
        return figure
    fields, curves = np.unique(table["B"].value), []
    for rows, (y, f), names in _curves(table, fields, [column, "f"]):
        colour, points = ALPHA_STYLES[rows["alpha"][0]]["color"], np.column_stack([fields, y])
        joined = np.isfinite(y[:-1] + y[1:])
        segments = np.stack([points[:-1], points[1:]], axis=1)[joined]
        widths = _weight(np.sqrt(f[:-1] * f[1:])[joined])
        axes.add_collection(
            LineCollection(list(segments), lw=widths, color=colour, capstyle="round")
        )
        alone = np.isfinite(y) & ~(np.r_[joined, False] | np.r_[False, joined])
        dots = np.isfinite(y) if len(fields) < CURVE_POINTS else alone
        axes.scatter(fields[dots], y[dots], s=(1 + 1.5 * _weight(f[dots])) ** 2, c=colour, lw=0)
        curves.append(Curve(fields, y, names, colour, float(np.nanmax(f))))
    for alpha in np.unique(table["alpha"]):
        axes.plot([], [], lw=2, **line_style(table, alpha))
    for f in _STRENGTHS:
        axes.plot([], [], c="grey", lw=_weight(f), label=f"$f$ = {f:g}")
    if listed is not None and "turning" in listed.colnames:
        marked = listed["B"].value, listed[column].value
        axes.plot(*marked, "ko", markerfacecolor="none", label="turning point")
    axes.set_yscale("log")
    axes.set_ylim(
        _wavelength_limits(axes, table[column].value, (table if listed is None else listed).meta)
    )
    plain_log_axis(axes.yaxis)
    write_names(axes, curves)
    figure.legend(loc="outside right center")
    return figure


def _wavelength_limits(axes: Any, wavelengths: Real, meta: dict[str, Any]) -> Real:
    """The window, if there is one and it has an end; otherwise what shows the curves."""
    if "between_eV" in meta:
        short, long = meta.get("between_angstrom") or wavelength(meta["between_eV"]).value[::-1]
        return np.array([short, long if long < np.inf else 1.05 * max(wavelengths.max(), short)])
    longest = _LONGEST * np.median(wavelengths) if "lower" in meta else np.inf
    if wavelengths.max() > longest:
        axes.set_title("some lines go on above the axis", fontsize="small", loc="right")
    return _padded(axes, np.minimum(wavelengths, longest))


def _figure(table: QTable, ylabel: str) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    figure, (low, high) = Figure(figsize=(9.5, 6.4), layout="constrained"), table.meta["B_gauss"]
    figure.suptitle(f"{table.meta['ion']}, {table.meta['model']} model")
    axes = figure.subplots()
    axes.set(xlabel="$B$ (G)", ylabel=ylabel, xscale="log" if high >= 10 * low else "linear")
    axes.margins(x=0.01)
    return figure, axes


def _curves(
    table: QTable, fields: Real, columns: list[str]
) -> Iterator[tuple[QTable, Real, list[str]]]:
    """Each level's or line's rows, and its columns and name at every field.

    They are NaN and empty where it is absent.
    """
    ends = [name for name in ("name", "name_lower", "name_upper") if name in table.colnames]
    for rows in table.group_by(identity(table)).groups:
        places = np.searchsorted(fields, rows["B"].value)
        values, names = np.full((len(columns), len(fields)), np.nan), [""] * len(fields)
        values[:, places] = [rows[c].value for c in columns]
        for place, row in zip(places, rows, strict=True):
            parts = [row[end] for end in ends]
            names[place] = " → ".join(parts) if all(parts) else ""
        yield rows, values, names


def _weight(f: Any) -> Any:
    """A line width in points."""
    return np.clip(2.4 * np.power(f, 0.3), 0.15, 3)


def _colours(figure: "Figure", axes: Any, symbol: str, values: Real) -> dict[float, Any]:
    """A colour for each N or K, shown in the legend or, for many, on a bar."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    if len(values) > len(_COLOURS):
        bar = ScalarMappable(Normalize(values[0], values[-1]), "viridis")
        figure.colorbar(bar, ax=axes, label=f"${symbol}$")
        return dict(zip(values, bar.to_rgba(np.asarray(values)), strict=True))
    colours = dict(zip(values, cycle(_COLOURS), strict=False))
    for value, colour in colours.items():
        axes.plot([], [], c=colour, label=f"${symbol}$ = {value:g}")
    return colours


def _padded(axes: Any, values: Real) -> Real:
    """Limits of the vertical axis, with a margin on its own scale."""
    scale = axes.yaxis.get_transform()
    low, high = scale.transform(np.array([values.min(), values.max()]))
    margin = 0.04 * (high - low) or 0.01
    return scale.inverted().transform(np.array([low - margin, high + margin]))
