"""What a grid of atmospheres or of stars is to hold, and the points into which that divides."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from magnetion.arrays import Real
from magnetion.runner.job import Axis, Index
from magnetion.star.transfer.beam import RAYS
from magnetion.tables.emission import views
from magnetion.tables.emission.layout import EmissionLayout, emission_layout
from magnetion.tables.emission.parameters import PARAMETERS, VIEW
from magnetion.tables.grid import IonChoice

DEFAULT_ENERGY = [1.0, 50_000.0]
"""The ends of the bins in eV, unless the specification names others."""


@dataclass(frozen=True)
class EmissionPoint:
    """All that one atmosphere, or one star, depends on.

    Values are in the units of their `Parameter`, and the edges in eV at the surface. A star is seen
    at the angles `from_axis`.
    """

    kind: str
    choice: IonChoice
    values: dict[str, float]
    from_axis: Real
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
        layout = self.layout
        lengths = {name: len(values) for name, values in self.values.items()}
        lengths |= {"bin": self.bins, "mode": 2, "from_axis": len(self.from_axis)}
        lengths |= {"cos_zenith": len(RAYS.mu), "angle_to_field": len(RAYS.angles)}
        return sum(
            np.dtype(dataset.number).itemsize * math.prod(map(lengths.__getitem__, dimensions))
            for name, dataset in layout.stored.items()
            if "bin" in (dimensions := layout.dimensions(name))
        )

    @property
    def from_axis(self) -> Real:
        """The angles at which each star is stored. Uniform ones are cheap, and may be many."""
        if self.options.get("surface") == "uniform" and len(self.values.get("angle", ())) == 1:
            return np.array(self.values["angle"])
        return views.ANGLES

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
        return EmissionPoint(
            self.kind, self.choice, values, self.from_axis, self.options, self.edges
        )

    def specification(self) -> dict[str, Any]:
        """The keys of the TOML file in one spelling, so that equal grids compare equal."""
        keys = {"kind": self.kind} | dataclasses.asdict(self.choice) | self.values | self.options
        keys |= {"energy": self.energy, "bins": self.bins}
        return {key: value for key, value in keys.items() if value is not None}
