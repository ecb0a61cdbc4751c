"""What a file stores. docs/formats.md defines the files."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from magnetion.arrays import Real
from magnetion.lazy import cached_property

AXES = "axes"
"""Among a dataset's dimensions, all the axes of the grid."""
POINT = "point"
"""Stands for the axes of a grid, but for those that are only views of one point."""


class Dataset(NamedTuple):
    """The names of its dimensions, its unit, what it holds, and the type of its numbers."""

    dimensions: tuple[str, ...]
    unit: str
    description: str
    number: str = "<f8"
    since: int = 1  # the version of the format that added it
    in_text: bool = True  # whether the text export has it


@dataclass(frozen=True)
class Layout:
    """The datasets of one file. Their order is that of the text export, and is fixed.

    Attributes:
        kind: The name of the table's kind.
        version: The format's number. A release that knows no such table must refuse it.
        axes: The grid's, each of which is a dataset too.
        point_axes: The axes along which each node is computed by itself. They come first.
        datasets: All that are numeric.
        conventions: The file's attribute of that name.
    """

    kind: str
    version: int
    axes: tuple[str, ...]
    point_axes: tuple[str, ...]
    datasets: Mapping[str, Dataset]
    conventions: str

    def dimensions(self, name: str) -> tuple[str, ...]:
        """The names of a dataset's dimensions."""
        first, *rest = self.datasets[name].dimensions
        return (*{AXES: self.axes, POINT: self.point_axes}.get(first, [first]), *rest)

    def on_grid(self, *further: str) -> list[str]:
        """The datasets that have just these dimensions after the axes."""
        return [name for name, each in self.datasets.items() if each.dimensions == (AXES, *further)]

    @property
    def of_points(self) -> list[str]:
        """The datasets in which every point has its own part."""
        return [name for name, each in self.datasets.items() if each.dimensions[0] in (AXES, POINT)]

    def check_shapes(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        """Raise `ValueError` unless each dimension has one length in all the datasets."""
        lengths = {"bin": shapes["edges"][-1] - 1, "mode": 2}
        for name in self.datasets:
            for dimension, length in zip(self.dimensions(name), shapes[name], strict=True):
                if lengths.setdefault(dimension, length) != length:
                    raise ValueError(f"{name} does not match the axes")


@dataclass(frozen=True)
class Contents:
    """A whole file: its attributes, an array for each dataset of its layout, and its warnings."""

    layout: Layout
    meta: dict[str, Any]
    arrays: dict[str, Real]
    warnings: list[str]

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis, and the number of bins."""
        return (*map(len, self.axes.values()), self.arrays["edges"].shape[-1] - 1)

    @property
    def axes(self) -> dict[str, Real]:
        """The values of each."""
        return {name: self.arrays[name] for name in self.layout.axes}

    @cached_property
    def specification(self) -> dict[str, Any]:
        """The keys that it was made from."""
        return json.loads(self.meta["specification"])
