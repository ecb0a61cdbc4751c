"""Lines, resonances and cross sections against energy."""

from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from magnetion.api.atom.results import ALPHA_NAMES, SIGMA_COLUMNS
from magnetion.api.atom.state import State
from magnetion.plots.bound import plain_log_axis, state_label
from magnetion.plots.style import (
    ALPHA_STYLES,
    PARITY_COLOURS,
    line_style,
    log_limits,
    marks,
    new_figure,
    power_of_ten,
    say_below,
    say_empty,
    wavelength_axis,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = {name: ALPHA_STYLES[alpha] for alpha, name in SIGMA_COLUMNS.items()}
_CURVES["sigma"] = {"color": "black", "label": "the given light"}
_DASHES = ("-", "-", (0, (5, 2)), (0, (1, 2)))  # of _CURVES, since the later ones may lie on others
_FEW = 30  # rows; fewer are drawn as points
_ERRORS = {SIGMA_COLUMNS[alpha]: f"error_{name}" for alpha, name in ALPHA_NAMES.items()}


def lines(table: QTable) -> "Figure":
    """Each line as a stick of height f, against wavelength if the request spoke of that."""
    figure, axes = new_figure(table.meta)
    column, label = "photon_energy", "photon energy (eV)"
    if "between_angstrom" in table.meta or "wavelength_air" in table.colnames:
        column, label = wavelength_axis(table)
    axes.set(xlabel=label, ylabel="oscillator strength $f$")
    if not len(table):
        say_empty(axes, "no lines among these levels")
        return figure
    floor, top = log_limits(table["f"].min(), table["f"].max())
    for series, alpha in enumerate(ALPHA_STYLES):
        rows, style = table[table["alpha"] == alpha], line_style(table, alpha)
        if len(rows):
            x = rows[column].value
            axes.vlines(x, floor, rows["f"], color=style["color"], linewidth=0.6, alpha=0.4)
            axes.plot(x, rows["f"], **marks(series, 0.8), **style)
    axes.set(xscale="log", yscale="log", ylim=(floor, top))
    plain_log_axis(axes.xaxis)
    say_below(axes, table["f"], "lines")
    figure.legend(loc="outside right center")
    return figure


def resonances(table: QTable) -> "Figure":
    """Width against position."""
    symbol = "K" if "K" in table.colnames else "N"
    motion = f"${symbol}$ = {table[symbol][0]:.10g}" if len(table) else ""
    figure, axes = new_figure(table.meta, motion)
    axes.set(xlabel="energy (eV)", ylabel="full width (eV)")
    if not len(table):
        say_empty(axes, "no resonances between these energies")
        return figure
    for series, (parity, colour) in enumerate(PARITY_COLOURS.items()):
        arrow = marks(series) | {"marker": "v1"[series]}
        for bound, mark, label in (
            (False, marks(series), parity),
            (True, arrow, f"{parity}, upper bound"),
        ):
            rows = table[(table["parity"] == parity) & (table["upper_bound"] == bound)]
            if len(rows):
                energies, widths = rows["energy"].value, rows["width"].value
                axes.semilogy(energies, widths, color=colour, label=label, **mark)
    axes.set_ylim(log_limits(table["width"].value.min(), table["width"].value.max()))
    say_below(axes, table["width"].value, "resonances")
    axes.legend()
    return figure


def photoionization(table: QTable, state: State) -> "Figure":
    """The cross section in each polarization, beside a close view of any resonances."""
    table = table[np.argsort(table["photon_energy"])]
    close = _refined_stretch(table["photon_energy"].value)
    views = [table] if close is None or not _curves(table[close]) else [table, table[close]]
    figure, panels = new_figure(table.meta, state_label(state), len(views))
    for axes, view in zip(np.atleast_1d(panels), views, strict=True):
        _cross_sections(axes, _abscissa(axes, view, [""]), view)
        axes.set_ylabel("cross section (cm$^2$)")
    return figure


def opacity(table: QTable) -> "Figure":
    """The absorption per ion in each polarization, in a band of its error if the table has that."""
    T, density = power_of_ten(table.meta["T_K"]), table.meta["density_g_cm3"]
    figure, axes = new_figure(table.meta, f"{T} K, {density:g} g/cm$^3$")
    _cross_sections(axes, _abscissa(axes, table, ["_low", "_high"]), table)
    axes.set_ylabel("absorption per ion (cm$^2$)")
    return figure


def _refined_stretch(energies: Any) -> slice | None:
    """Where the grid was refined around resonances, if that is too narrow a part to be seen."""
    fine = np.flatnonzero(np.diff(energies) < 1e-5 * energies[1:])
    if not len(fine) or np.ptp(energies[fine]) > np.ptp(energies) / 3:
        return None
    margin = max(np.ptp(energies[fine]) / 10, 1e-3 * energies[fine[0]])
    return slice(*np.searchsorted(energies, energies[fine[[0, -1]]] + [-margin, margin]))


def _abscissa(axes: Any, table: QTable, ends: list[str]) -> Any:
    """The middles of the rows: in wavelength if the table has that, and otherwise in energy."""
    if "wavelength" + ends[0] in table.colnames:
        stem, label = "wavelength", "vacuum wavelength (Å)"
    else:
        stem, label = "energy" if ends[0] else "photon_energy", "photon energy (eV)"
    axes.set_xlabel(label)
    return np.mean([table[stem + end].value for end in ends], axis=0)


def _curves(table: QTable) -> dict[str, Any]:
    """The cross sections that are not zero throughout."""
    present = (name for name in _CURVES if name in table.colnames)
    return {name: table[name].value for name in present if (table[name].value > 0).any()}


def _cross_sections(axes: Any, x: Any, table: QTable) -> None:
    if not (curves := _curves(table)):
        say_empty(
            axes, fill(table.meta.get("note") or "the cross section is zero at these energies")
        )
        return
    # Dips beside resonances and gaps between lines are as deep as the grid is fine, so they do not
    # set the scale.
    lows = [np.quantile(curve[curve > 0], 0.02 * (len(x) >= _FEW)) for curve in curves.values()]
    bottom, top = log_limits(min(lows), max(curve.max() for curve in curves.values()))
    for series, (name, style) in enumerate(_CURVES.items()):
        if name not in table.colnames:
            continue
        curve = table[name].value
        if curve.max() < bottom:
            why = "under the axis" if name in curves else "zero"
            style = style | {"label": f"{style['label']} ({why})"}
        line = marks(series) if len(x) < _FEW else {"linestyle": _DASHES[series], "linewidth": 0.9}
        axes.semilogy(x, np.where(curve > 0, curve, np.nan), **line, **style)
        if _ERRORS.get(name) in table.colnames:
            error = table[_ERRORS[name]].value
            band = np.maximum([curve - error, curve + error], bottom / 10)
            if len(x) < _FEW:
                axes.vlines(x, *band, color=style["color"], alpha=0.3, linewidth=4)
            else:
                axes.fill_between(x, *band, color=style["color"], alpha=0.3, linewidth=0)
    if x.min() > 0 and x.max() > 10 * x.min():
        axes.set_xscale("log")
    axes.set_ylim(bottom, top)
    axes.legend()
