"""Map each model's error against the exact one, over the field and N.

    python benchmarks/model_errors.py [picture.png]

The error is that of the binding energy of the lowest level of He+ at each N. Prints it as tables,
and draws the map of docs/models.md, by default into docs/images/model_errors.png.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from magnetion import Ion, ValidityWarning

MODELS = ("coupled", "e-adiabatic", "adiabatic", "analytic")
POWERS = range(9, 17)
NS = (0, 1, 2, 5, 20, 100, 1000)
RTOL = 1e-8
FLOOR = 1e-7  # errors under this are not resolved


def bindings(model):
    """As [N, field]."""
    ions = (Ion("He+", 10.0**power, model=model, rtol=RTOL) for power in POWERS)
    return np.transpose([ion.levels(NS, "even", 1)["binding"].value for ion in ions])


def short(error):
    if abs(error) < FLOOR:
        return "·"
    if abs(error) >= 0.001:
        return f"{float(f'{100 * error:.2g}'):+g}%"
    return f"{error:+.0e}".replace("e-0", "e-")


def draw(errors, path):
    figure = Figure(figsize=(11, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for axes, (model, error) in zip(panels.flat, errors.items(), strict=True):
        size = np.maximum(np.abs(error), FLOOR)
        image = axes.imshow(
            size, norm=LogNorm(FLOOR, 1), cmap="YlOrRd", origin="lower", aspect="auto"
        )
        for (row, column), value in np.ndenumerate(error):
            ink = "white" if abs(value) > 0.002 else "black"
            axes.text(column, row, short(value), ha="center", va="center", size=9, color=ink)
        axes.set_xticks(range(len(POWERS)), [f"$10^{{{power}}}$" for power in POWERS])
        axes.set_yticks(range(len(NS)), NS)
        axes.set(title=model, xlabel="B (G)", ylabel="N")
        axes.label_outer()
    figure.colorbar(image, ax=panels, label="size of the relative error", extend="both")
    figure.suptitle("He$^+$, lowest level of each N: binding energy over the exact one, less 1")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ValidityWarning)
    exact = bindings("exact")
    errors = {model: bindings(model) / exact - 1 for model in MODELS}
    for model, error in errors.items():
        print(f"\n| `{model}` | " + " | ".join(f"1e{power} G" for power in POWERS) + " |")
        print("|---" * (len(POWERS) + 1) + "|")
        for N, row in zip(NS, error, strict=True):
            print(f"| N = {N} | " + " | ".join(map(short, row)) + " |")
    default = Path(__file__).parents[1] / "docs" / "images" / "model_errors.png"
    draw(errors, sys.argv[1] if len(sys.argv) > 1 else default)
