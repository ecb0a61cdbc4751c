"""What a table is to hold, and the points into which that divides."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from magnetion.arrays import Real
from magnetion.runner.job import Axis, Index
from magnetion.tables.kind import Kind
from magnetion.tables.layout import Layout

if TYPE_CHECKING:
    from magnetion.api.ion import Ion

SAFE_B = 1e14
"""A field within the range of every kind of table."""

_OVERHEAD = 4500  # bytes of HDF5 for each dataset


@dataclass(frozen=True)
class IonChoice:
    """The arguments of `Ion`, but for the field."""

    ion: str
    model: str
    nuclear_mass: float
    n_minus_max: int | None

    @staticmethod
    def recorded(keys: Mapping[str, Any]) -> "IonChoice":
        """From the specification of a file."""
        return IonChoice(keys["ion"], keys["model"], keys["nuclear_mass"], keys.get("n_minus_max"))

    def at(self, B: float) -> "Ion":
        """The ion in a field of B gauss."""
        from magnetion.api.ion import Ion

        options = dataclasses.asdict(self)
        return Ion(options.pop("ion"), B, **options)


@dataclass(frozen=True)
class Point:
    """All that one node depends on.

    Attributes:
        kind: The kind of its grid.
        choice: The ion.
        values: Its own on each axis, in the unit of that `Parameter`.
        axes: All the values of the grid, with those that are views of it.
        options: The grid's.
        edges: The edges of its bins, in eV.
    """

    kind: str
    choice: IonChoice
    values: dict[str, float]
    axes: dict[str, list[float]]
    options: dict[str, Any]
    edges: Real


@dataclass(frozen=True)
class Grid:
    """A checked specification.

    Attributes:
        kind: Its kind.
        choice: The ion.
        values: Each axis's values, rising. The field is first, since its points share atomic data.
        options: What all its points share, such as `screening`.
        binning: The keys that define its bins.
        edges: The edges of the bins in eV; a row for each field, if they may differ.
    """

    kind: Kind
    choice: IonChoice
    values: dict[str, list[float]]
    options: dict[str, Any]
    binning: dict[str, Any]
    edges: Real

    @property
    def layout(self) -> Layout:
        """The datasets of its file."""
        return self.kind.layout(self.specification())

    @property
    def shape(self) -> Index:
        """The lengths of all the axes, with the views last."""
        return tuple(map(len, self.values.values()))

    @property
    def size(self) -> int:
        """About how many bytes its file takes, before any compression."""
        layout, bins = self.layout, self.edges.shape[-1] - 1
        lengths = dict(zip(self.values, self.shape, strict=True)) | self.kind.lengths(self)
        lengths |= {"bin": bins, "edge": bins + 1, "mode": 2}
        return sum(
            _OVERHEAD + np.dtype(each.number).itemsize * math.prod(map(lengths.__getitem__, names))
            for name, each in layout.datasets.items()
            if (names := layout.dimensions(name))
        )

    @property
    def axes(self) -> list[Axis]:
        """The axes that the runner steps along."""
        stepped = (name for name in self.values if not self.kind.axes[name].is_view)
        return [Axis(name, self.kind.axes[name].label, self.values[name]) for name in stepped]

    def point(self, index: Index) -> Point:
        """The inputs of one node."""
        values = {axis.name: axis.values[i] for axis, i in zip(self.axes, index, strict=True)}
        edges = np.array(self.edges[index[0]]) if self.edges.ndim > 1 else self.edges
        return Point(self.kind.name, self.choice, values, self.values, self.options, edges)

    def specification(self) -> dict[str, Any]:
        """The keys of the TOML file in one spelling, so that equal grids compare equal."""
        keys = dataclasses.asdict(self.choice) | self.values | self.options | self.binning
        if self.kind.versions[-1] > 1:  # version 1 has no such key
            keys["kind"] = self.kind.name
        return {key: value for key, value in keys.items() if value is not None}
