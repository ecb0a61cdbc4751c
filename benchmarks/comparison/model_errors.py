"""Map each model's error against the exact one, over the field and N.

    python -m benchmarks.comparison.model_errors [picture.png]
    python -m benchmarks.comparison.model_errors --warnings

The error is that of the binding energy of the lowest level of He+ at each N. Prints it as tables,
and draws the map of docs/models.md, by default into docs/images/model_errors.png. With --warnings
it finds the largest error that comes without a warning, for more ions and for moving hydrogen.
"""

import itertools
import math
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from magnetion import Ion, ValidityWarning
from magnetion.constants import FIELD_G
from magnetion.inputs.momentum import largest_K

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


def warned_bindings(name, mass, gauss, motion, **model):
    """The lowest level's binding, and whether it came with a warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        ion = Ion(name, gauss, nuclear_mass=mass, rtol=1e-3, **model)
        return ion.state(**motion).binding.value, bool(caught)


def check_warnings():
    models = [{"model": "coupled", "n_minus_max": n} for n in (1, 3, 10)]
    models += [{"model": name} for name in MODELS[1:]]
    cases = [("H", math.inf, {"N": N}) for N in (0, 3)]
    cases += [(name, None, {"N": N}) for name in ("He+", "O7+") for N in (1, 2, 5, 20, 100, 500)]
    cases += [("H", None, {"K": K}) for K in (10, 30, 60, 100, 200, 400, 1000, 5000)]
    rows = {str(model): [] for model in models}
    for (name, mass, motion), gamma in itertools.product(cases, np.geomspace(0.7, 2e4, 10)):
        gauss = gamma * FIELD_G * Ion(name, 1e12).Z ** 2
        if motion.get("K", 0) > min(50 * gamma, largest_K(gauss)):
            continue
        exact = warned_bindings(name, mass, gauss, motion)[0]
        for model in models[: -1 if "K" in motion else None]:
            binding, warned = warned_bindings(name, mass, gauss, motion, **model)
            rows[str(model)].append(
                (abs(binding / exact - 1), warned, f"{name} {gauss:.1e} G {motion}")
            )
    for model, found in rows.items():
        error, _, where = max(row for row in found if not row[1])
        warned = [row[0] for row in found if row[1]]
        print(
            f"{model}: {len(found)} levels; without a warning at most {error:.1%} ({where}); "
            f"{len(warned)} warned, {sum(each > 0.02 for each in warned)} of them over 2%"
        )
    return rows


if __name__ == "__main__" and sys.argv[1:] == ["--warnings"]:
    check_warnings()
elif __name__ == "__main__":
    warnings.simplefilter("ignore", ValidityWarning)
    exact = bindings("exact")
    errors = {model: bindings(model) / exact - 1 for model in MODELS}
    for model, error in errors.items():
        print(f"\n| `{model}` | " + " | ".join(f"1e{power} G" for power in POWERS) + " |")
        print("|---" * (len(POWERS) + 1) + "|")
        for N, row in zip(NS, error, strict=True):
            print(f"| N = {N} | " + " | ".join(map(short, row)) + " |")
    default = Path(__file__).parents[2] / "docs" / "images" / "model_errors.png"
    draw(errors, sys.argv[1] if len(sys.argv) > 1 else default)
