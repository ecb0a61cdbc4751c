"""Energy against N or K, and the density of a state."""

from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from magnetion.api.atom.state import State
from magnetion.constants import BOHR_CM, FIELD_G, TIME_S
from magnetion.plots.style import PARITY_COLOURS, marks, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURVE_POINTS = 8  # fewer values of K or B are drawn as points
K_LABEL = "pseudomomentum $K$ (a.u.)"


def levels(table: QTable, state: State) -> "Figure":
    """The levels of a table beside the electron density of one state."""
    figure, (left, right) = new_figure(table.meta, panels=2)
    if state.K is None:
        _energies(left, table)
        figure.colorbar(_density(right, state), label="density (bohr$^{-3}$)")
    else:
        _bindings(left, table, state)
        image = _density_in_plane(right, state, table.meta)
        figure.colorbar(image, label="density, summed along the field (bohr$^{-2}$)")
    return figure


def state_label(state: State) -> str:
    """A state's name, for a title."""
    place = f"$N$ = {state.N}" if state.K is None else f"$K$ = {state.K:g}"
    if state.index is None:
        return rf"{place}, $n_-$ = {state.n_minus}, $n_+$ = {state.n_plus}, $\nu$ = {state.nu}"
    return f"{place}, {state.parity}, index {state.index}"


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers, and at 2 and 5 too if it has few decades."""
    from matplotlib.ticker import AutoLocator, LogLocator, NullFormatter

    decades = np.ptp(np.log10(axis.get_view_interval()))
    if decades < 4:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if decades > 0.8 else AutoLocator())
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _energies(axes: Any, table: QTable) -> None:
    from matplotlib.ticker import MaxNLocator

    scale = 1 if len(set(table["N"])) <= 40 else 0.4
    for series, (parity, colour) in enumerate(PARITY_COLOURS.items()):
        rows = table[table["parity"] == parity]
        if len(rows):  # no lines between the points: equal index does not mean one branch
            axes.plot(
                rows["N"], rows["energy"].value, c=colour, label=parity, **marks(series, scale)
            )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="$N$", ylabel="energy (eV)")
    axes.legend()


def _density(axes: Any, state: State) -> Any:
    rho = np.linspace(0, 2.2 * state.size_perp.value, 121)
    z = np.linspace(-3, 3, 201) * state.size_z.value
    density = state.density(rho, z).value
    axes.set(xlabel="$z$, along the field (bohr)", ylabel=r"$\rho$, from the nucleus (bohr)")
    axes.set_title(state_label(state), fontsize="medium")
    return axes.pcolormesh(z, rho, density, cmap="magma", shading="gouraud", rasterized=True)


def _bindings(axes: Any, table: QTable, state: State) -> None:
    """Levels of one parity do not cross as K varies, so equal index is one curve."""
    table, few = table[np.argsort(table["K"])], len(set(table["K"])) < CURVE_POINTS
    for series, (parity, colour) in enumerate(PARITY_COLOURS.items()):
        style = marks(series) if few else {"linewidth": 1.2, "linestyle": ("-", "--")[series]}
        own = table[table["parity"] == parity]
        for index in np.unique(own["index"]):
            rows, label = own[own["index"] == index], None if index else parity
            axes.plot(rows["K"], rows["binding"].value, c=colour, label=label, **style)
    axes.plot(state.K, state.binding.value, "k*", label="the state drawn")
    axes.set(xlabel=K_LABEL, ylabel="binding energy (eV)", yscale="log")
    axes.invert_yaxis()
    axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    plain_log_axis(axes.yaxis)
    axes.legend()


def _density_in_plane(axes: Any, state: State, meta: dict[str, Any]) -> Any:
    """The cloud, and the nucleus too unless that is so far that the cloud would be a dot."""
    assert state.K is not None and state.velocity is not None
    g, size = meta["B_gauss"] / FIELD_G, state.size_perp.value
    carried = (meta["nuclear_mass"] + 1) * state.velocity.to_value("cm/s") * TIME_S / BOHR_CM
    centre = (state.K - carried) / g  # the mean of y, from K = M v - B x r
    radius = 2.5 * np.sqrt(max(size**2 - centre**2, min(2 / g, size**2 / 4)))
    low, high = centre - radius, centre + radius
    near = low < 6 * radius
    if near:
        low = min(low, -radius / 2)
    y = np.linspace(low, high, 161)
    x = y - y.mean()
    density = state.density_in_plane(x, y).value
    offset = 0 if near else float(f"{centre:.{2 + int(np.log10(centre / radius))}g}")
    image = axes.pcolormesh(
        x, y - offset, density.T, cmap="magma", shading="gouraud", rasterized=True
    )
    if near:
        axes.plot(0, 0, "+", color="cyan", markersize=9)
        axes.annotate("nucleus", (0, 0), (7, -12), textcoords="offset points", color="cyan")
    across = "$y$" if near else f"$y$ − {offset:.12g}"
    axes.set(xlabel="$x$, along $K$ (bohr)", ylabel=f"{across}, from the nucleus (bohr)")
    axes.set_aspect("equal")
    axes.locator_params(nbins=5)
    axes.set_title(state_label(state), fontsize="medium")
    return image
