"""Lines, resonances and cross sections against energy."""

from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from magnetion.api.results import SIGMA_COLUMNS
from magnetion.api.state import State
from magnetion.plots.bound import state_label
from magnetion.plots.style import ALPHA_STYLES, PARITY_COLOURS, new_figure, power_of_ten, say_empty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = {name: ALPHA_STYLES[alpha] for alpha, name in SIGMA_COLUMNS.items()}
_CURVES["sigma"] = {"color": "black", "label": "the given light"}
_DECADES = 12  # of f, shown below the strongest line


def lines(table: QTable) -> "Figure":
    """Each line as a stick of height f."""
    figure, axes = new_figure(table.meta)
    axes.set(xlabel="photon energy (eV)", ylabel="oscillator strength $f$")
    if not len(table):
        say_empty(axes, "no lines among these levels")
        return figure
    floor = max(table["f"].min(), table["f"].max() * 10.0**-_DECADES) / 3
    for alpha, style in ALPHA_STYLES.items():
        rows = table[table["alpha"] == alpha]
        if len(rows):
            energies = rows["photon_energy"].value
            axes.vlines(energies, floor, rows["f"], color=style["color"], linewidth=0.6, alpha=0.4)
            axes.plot(energies, rows["f"], "o", markersize=3, **style)
    axes.set(xscale="log", yscale="log", ylim=(floor, 3 * table["f"].max()))
    figure.legend(loc="outside right center")
    return figure


def resonances(table: QTable) -> "Figure":
    """Width against position."""
    figure, axes = new_figure(table.meta, f"$N$ = {table['N'][0]}" if len(table) else "")
    axes.set(xlabel="energy (eV)", ylabel="full width (eV)")
    if not len(table):
        say_empty(axes, "no resonances between these energies")
        return figure
    for parity, colour in PARITY_COLOURS.items():
        for bound, mark, label in ((False, "o", parity), (True, "v", f"{parity}, upper bound")):
            rows = table[(table["parity"] == parity) & (table["upper_bound"] == bound)]
            if len(rows):
                energies, widths = rows["energy"].value, rows["width"].value
                axes.semilogy(energies, widths, mark, color=colour, label=label)
    axes.legend()
    return figure


def photoionization(table: QTable, state: State) -> "Figure":
    """The cross section in each polarization, beside a close view of any resonances."""
    table = table[np.argsort(table["photon_energy"])]
    close = _refined_stretch(table["photon_energy"].value)
    views = [table] if close is None else [table, table[close]]
    figure, panels = new_figure(table.meta, state_label(state), len(views))
    for axes, view in zip(np.atleast_1d(panels), views, strict=True):
        _cross_sections(axes, view["photon_energy"].value, view)
        axes.set_ylabel("cross section (cm$^2$)")
    return figure


def opacity(table: QTable) -> "Figure":
    """The absorption per ion in each polarization."""
    T, density = power_of_ten(table.meta["T_K"]), table.meta["density_g_cm3"]
    figure, axes = new_figure(table.meta, f"{T} K, {density:g} g/cm$^3$")
    _cross_sections(axes, (table["energy_low"].value + table["energy_high"].value) / 2, table)
    axes.set_ylabel("absorption per ion (cm$^2$)")
    return figure


def _refined_stretch(energies: Any) -> slice | None:
    """Where the grid was refined around resonances, if that is too narrow a part to be seen."""
    fine = np.flatnonzero(np.diff(energies) < 1e-5 * energies[1:])
    if not len(fine) or np.ptp(energies[fine]) > np.ptp(energies) / 3:
        return None
    margin = max(np.ptp(energies[fine]) / 10, 1e-3 * energies[fine[0]])
    return slice(*np.searchsorted(energies, energies[fine[[0, -1]]] + [-margin, margin]))


def _cross_sections(axes: Any, energies: Any, table: QTable) -> None:
    axes.set_xlabel("photon energy (eV)")
    curves = {name: table[name].value for name in _CURVES if name in table.colnames}
    positive = [curve[curve > 0] for curve in curves.values() if curve.max() > 0]
    if not positive:
        say_empty(axes, "the cross section is zero at these energies")
        return
    for name, curve in curves.items():
        marks = "o" if len(energies) < 30 else "-"
        shown = np.where(curve > 0, curve, np.nan)
        axes.semilogy(energies, shown, marks, linewidth=0.9, **_CURVES[name])
    if energies.min() > 0 and energies.max() > 10 * energies.min():
        axes.set_xscale("log")
    # The dips beside resonances are as deep as the grid is fine, so they do not set the scale.
    bottom = min(min(np.quantile(values, 0.02), values[-1]) for values in positive)
    axes.set_ylim(bottom / 5, 5 * max(values.max() for values in positive))
    axes.legend()
