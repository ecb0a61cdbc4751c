"""Plasma tables: the composition and the complete opacity."""

from typing import Any

import numpy as np

from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.inputs import plasma_range
from magnetion.runner.worker import kept
from magnetion.tables.grid import Grid, Point
from magnetion.tables.keys import Mistakes
from magnetion.tables.kind import Arrays, Keys
from magnetion.tables.kinds import plasma_datasets
from magnetion.tables.kinds.opacity import Opacities
from magnetion.tables.layout import Contents, Dataset


class Plasmas(Opacities):
    """`Ion.plasma` at each point."""

    name, look_up, versions = "plasma", "layers", (2, 3)
    conventions = (
        "Spectra are values at the geometric middle of each bin, but for mean_absorption, and "
        "include stimulated emission, but for ion_kappa. alpha = +1 is the ion-cyclotron sense. "
        "The permittivity is 1 + 4 pi chi, plus the vacuum's. nuclear_mass is in electron masses."
    )
    corrected = "the normal modes, the lines and the pressure"
    check_conditions = staticmethod(plasma_range.check_conditions)  # type: ignore[assignment]

    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        if "width" in values:
            mistakes.add("width", "a plasma's lines have the widths that its collisions give them")
        return {"screening": True} | super().completed(values, mistakes)

    def default_edges(self, problem: Problem, bins: int) -> Real:
        return np.geomspace(1, 1e5, bins + 1)

    def datasets(self, specification: Keys, version: int) -> dict[str, Dataset]:
        return plasma_datasets.datasets(version)

    def lengths(self, grid: Grid) -> dict[str, int]:
        from magnetion.matter.table.ion_samples import EXTRA_SAMPLES

        return {"sample": grid.edges.shape[1] + EXTRA_SAMPLES}

    def recommended(self, grid: Grid) -> dict[str, float]:
        return super().recommended(grid) | {"energy": 0.005}

    def compute(self, point: Point) -> Arrays:
        from magnetion.tables.kinds.plasma_point import plasma_values

        B, T, density = point.values.values()
        ion = kept((point.choice, B), lambda: point.choice.at(B))
        return plasma_values(ion.plasma(T, density, workers=1, **point.options), point.edges)

    def heading(self, specification: Keys) -> str:
        unscreened = not specification.get("screening")
        return super().heading(specification) + ", without screening" * unscreened

    def outdated(self, contents: Contents) -> str:
        faults = (
            super().outdated(contents),
            "without screening" * ("screening" not in contents.meta),
        )
        return " and ".join(filter(None, faults))


KIND = Plasmas()
