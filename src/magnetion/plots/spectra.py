"""Lines, resonances and cross sections against energy."""

from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from magnetion.api.state import State
from magnetion.plots.bound import state_label
from magnetion.plots.style import ALPHA_STYLES, PARITY_COLOURS, new_figure, say_empty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = {
    "sigma_0": ALPHA_STYLES[0],
    "sigma_plus": ALPHA_STYLES[1],
    "sigma_minus": ALPHA_STYLES[-1],
    "sigma": {"color": "black", "label": "the given light"},
}
_DECADES = 12  # shown below the highest value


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
        rows = table[table["parity"] == parity]
        if len(rows):
            axes.semilogy(rows["energy"].value, rows["width"].value, "o", c=colour, label=parity)
    axes.legend()
    return figure


def photoionization(table: QTable, state: State) -> "Figure":
    """The cross section in each polarization."""
    figure, axes = new_figure(table.meta, state_label(state))
    _cross_sections(axes, table["photon_energy"].value, table)
    axes.set_ylabel("cross section (cm$^2$)")
    return figure


def opacity(table: QTable) -> "Figure":
    """The absorption per ion in each polarization."""
    figure, axes = new_figure(table.meta)
    _cross_sections(axes, (table["energy_low"].value + table["energy_high"].value) / 2, table)
    axes.set_ylabel("absorption per ion (cm$^2$)")
    return figure


def _cross_sections(axes: Any, energies: Any, table: QTable) -> None:
    axes.set_xlabel("photon energy (eV)")
    curves = {name: table[name].value for name in _CURVES if name in table.colnames}
    top = max(curve.max() for curve in curves.values())
    if top == 0:
        say_empty(axes, "the cross section is zero at these energies")
        return
    order = np.argsort(energies)
    for name, curve in curves.items():
        shown = np.where(curve > 0, curve, np.nan)[order]
        marks = "o" if len(energies) < 30 else "-"
        axes.semilogy(energies[order], shown, marks, linewidth=0.9, **_CURVES[name])
    if energies.min() > 0 and energies.max() > 10 * energies.min():
        axes.set_xscale("log")
    axes.set_ylim(max(axes.get_ylim()[0], top * 10.0**-_DECADES), 3 * top)
    axes.legend()
