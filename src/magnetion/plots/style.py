"""What the figures share."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
PARITY_COLOURS = {"even": "#0072B2", "odd": "#D55E00"}
ALPHA_STYLES: dict[int, dict[str, Any]] = {
    0: {"color": "#0072B2", "label": r"$\alpha = 0$"},
    1: {"color": "#D55E00", "label": r"$\alpha = +1$"},
    -1: {"color": "#009E73", "label": r"$\alpha = -1$"},
}
_ZEEMAN = {0: r"$\pi$", 1: r"$\sigma^-$", -1: r"$\sigma^+$"}
# Open shapes of different sizes, so that points which coincide all stay visible.
_MARKERS: list[dict[str, Any]] = [
    {"marker": "o", "markersize": 6},
    {"marker": "+", "markersize": 8},
    {"marker": "x", "markersize": 6},
    {"marker": "s", "markersize": 9},
]
DECADES = 12  # the most that a logarithmic axis shows


def line_style(table: Any, alpha: int) -> dict[str, Any]:
    """The style of a table's lines of one polarization, with their Zeeman label if it has that."""
    style = ALPHA_STYLES[alpha]
    named = "component" in table.colnames
    return style | {"label": f"{_ZEEMAN[alpha]}, {style['label']}"} if named else style


def wavelength_axis(table: Any) -> tuple[str, str]:
    """The column of wavelengths to draw, and its label."""
    if "wavelength_air" in table.colnames:
        return "wavelength_air", "wavelength in air (Å)"
    return "wavelength", "vacuum wavelength (Å)"


def marks(series: int, scale: float = 1) -> dict[str, Any]:
    """The style of the points of the first, second, third or fourth series on one axes."""
    shape = _MARKERS[series]
    size = {"markersize": scale * shape["markersize"], "markeredgewidth": min(1, 1.5 * scale)}
    return shape | size | {"linestyle": "none", "markerfacecolor": "none"}


def log_limits(lowest: float, highest: float) -> tuple[float, float]:
    """Limits with a margin around these values, cut off below so as to span at most DECADES."""
    return max(lowest / 3, 3 * highest / 10**DECADES), 3 * highest


def say_below(axes: Any, values: Any, what: str) -> None:
    """Own up to the points that the axis leaves out."""
    if count := sum(value < axes.get_ylim()[0] for value in values):
        axes.set_title(f"{what} under the axis: {count}", fontsize="small", loc="right")


def power_of_ten(value: float) -> str:
    """2e13 as mathtext."""
    mantissa, exponent = f"{value:.3e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g} \times "
    return f"${factor}10^{{{int(exponent)}}}$"


def new_figure(
    meta: dict[str, Any], detail: str = "", panels: int = 1, rows: int = 1
) -> tuple["Figure", Any]:
    """A figure that needs no screen, titled with the ion, and its rows of axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.5 + 4 * panels, 1.2 + 3.6 * rows), layout="constrained")
    ion = f"{meta['ion']} in {power_of_ten(meta['B_gauss'])} G"
    figure.suptitle(", ".join(filter(None, [ion, detail, f"{meta['model']} model"])))
    return figure, figure.subplots(rows, panels)


def say_empty(axes: Any, text: str) -> None:
    """Words in place of a panel."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center")
