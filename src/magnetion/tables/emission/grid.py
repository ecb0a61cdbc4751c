"""What a grid of atmospheres or of stars is to hold, and the points into which that divides."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from magnetion.arrays import Real
from magnetion.runner.job import Axis, Index
from magnetion.star.transfer import beam
from magnetion.tables.emission.layout import EmissionLayout, emission_layout
from magnetion.tables.emission.parameters import PARAMETERS, VIEW
from magnetion.tables.grid import IonChoice


@dataclass(frozen=True)
class EmissionPoint:
    """All that one atmosphere, or all the views of one star, depend on.

    Values are in the units of their `Parameter`, and the edges in eV at the surface.
    """

    kind: str
    choice: IonChoice
    values: dict[str, float]
    views: dict[str, list[float]]
    options: dict[str, Any]
    edges: Real


@dataclass(frozen=True)
class EmissionGrid:
    """A checked specification, with increasing axes."""

    kind: str
    choice: IonChoice
    values: dict[str, list[float]]  # of each axis, in the order of PARAMETERS
    options: dict[str, Any]  # arguments of every atmosphere or star, such as `vacuum`
    energy: list[float]
    bins: int

    @property
    def layout(self) -> EmissionLayout:
        """The datasets of its file."""
        return emission_layout(self.kind, self.values)

    @property
    def shape(self) -> Index:
        """The lengths of all the axes, with the views last."""
        return tuple(map(len, self.values.values()))

    @property
    def size(self) -> int:
        """About how many bytes its arrays take."""
        rays = 2 * len(beam.MU) * len(beam.ANGLES) if self.kind == "atmosphere" else 0
        return math.prod(self.shape) * self.bins * (8 * len(self.layout.per_bin) + 4 * rays)

    @property
    def edges(self) -> Real:
        """Those of the bins, which are even in log(energy)."""
        return np.geomspace(self.energy[0], self.energy[1], self.bins + 1)

    @property
    def axes(self) -> list[Axis]:
        """Those that the runner steps along."""
        units = {name: each.unit for name, each in PARAMETERS[self.kind].items()}
        return [
            Axis(name, units[name], self.values[name]) for name in self.values if name not in VIEW
        ]

    def point(self, index: Index) -> EmissionPoint:
        """The inputs of one atmosphere or star."""
        values = {axis.name: axis.values[i] for axis, i in zip(self.axes, index, strict=True)}
        views = {name: each for name, each in self.values.items() if name in VIEW}
        return EmissionPoint(self.kind, self.choice, values, views, self.options, self.edges)

    def specification(self) -> dict[str, Any]:
        """The keys of the TOML file in one spelling, so that equal grids compare equal."""
        keys = {"kind": self.kind} | dataclasses.asdict(self.choice) | self.values | self.options
        keys |= {"energy": self.energy, "bins": self.bins}
        return {key: value for key, value in keys.items() if value is not None}
