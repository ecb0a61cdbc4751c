"""What a table is to hold, and the points into which that divides."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from magnetion.arrays import Real
from magnetion.runner.job import Axis, Index
from magnetion.tables.layout import THERMAL, TableLayout

if TYPE_CHECKING:
    from magnetion.api.ion import Ion


@dataclass(frozen=True)
class IonChoice:
    """The arguments of `Ion`, but for the field."""

    ion: str
    model: str
    nuclear_mass: float
    n_minus_max: int | None

    def at(self, B: float) -> "Ion":
        """The ion in a field of B gauss."""
        from magnetion.api.ion import Ion

        options = dataclasses.asdict(self)
        return Ion(options.pop("ion"), B, **options)


@dataclass(frozen=True)
class Point:
    """All that one spectrum depends on, in gauss, kelvin, g/cm^3 and eV."""

    choice: IonChoice
    B: float
    T: float
    density: float
    edges: Real
    width: float | None
    kind: str = THERMAL.kind
    screening: bool | None = None


@dataclass(frozen=True)
class Grid:
    """A checked specification, with increasing axes."""

    choice: IonChoice
    B: list[float]
    T: list[float]
    density: list[float]
    width: float | None
    binning: dict[str, Any]  # the keys that define the bins: edges, or bins and perhaps energy
    edges: Real  # a row for each field
    layout: TableLayout = THERMAL
    screening: bool | None = None  # only plasmas have it

    @property
    def shape(self) -> Index:
        """The lengths of the axes."""
        return len(self.B), len(self.T), len(self.density)

    @property
    def axes(self) -> list[Axis]:
        """The field comes first, since its points share their atomic data."""
        return [
            Axis("B", "G", self.B),
            Axis("T", "K", self.T),
            Axis("density", "g/cm^3", self.density),
        ]

    def point(self, index: Index) -> Point:
        """The inputs of one spectrum."""
        i, j, k = index
        edges = np.array(self.edges[i])
        conditions = self.B[i], self.T[j], self.density[k]
        return Point(self.choice, *conditions, edges, self.width, self.layout.kind, self.screening)

    def specification(self) -> dict[str, Any]:
        """The keys of the TOML file in one spelling, so that equal grids compare equal."""
        axes = {axis.name: axis.values for axis in self.axes}
        keys = dataclasses.asdict(self.choice) | axes | self.binning | {"width": self.width}
        keys["screening"] = self.screening
        if self.layout is not THERMAL:  # version 1 has no such key
            keys["kind"] = self.layout.kind
        return {key: value for key, value in keys.items() if value is not None}
