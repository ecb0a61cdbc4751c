"""A task, and the named axes over which it is run."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from magnetion._version import __version__
from magnetion.arrays import Array
from magnetion.errors import InputError

Index = tuple[int, ...]  # a place on each axis
Progress = Callable[[int, int], None]  # points done, points in all


class Axis(NamedTuple):
    """One parameter and the values that it takes."""

    name: str
    unit: str
    values: Sequence[float]


@dataclass(frozen=True)
class PointValues:
    """What a task finds at one point: numeric arrays by name, and the warnings that it met."""

    arrays: Mapping[str, Array]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    """`task(point(index))` at every index of the axes.

    Attributes:
        task: Runs in a worker, so it must be importable by name, and its argument picklable.
        point: The task's argument at an index. It runs in the caller's process.
        axes: Points with one value of the first share a slow preparation, which the task
            leaves in its worker with `worker.kept`.
        specification: All that the results depend on, as JSON values, with each axis under its
            name.
        preparation: What that preparation costs, in points.
    """

    task: Callable[[Any], PointValues]
    point: Callable[[Index], Any]
    axes: Sequence[Axis]
    specification: Mapping[str, Any]
    preparation: float = 1

    @property
    def shape(self) -> Index:
        """The lengths of the axes."""
        return tuple(len(axis.values) for axis in self.axes)

    def indices(self) -> list[Index]:
        """Every point, with the last axis varying fastest."""
        return list(np.ndindex(self.shape))

    def values(self, index: Index) -> dict[str, float]:
        """The value on each axis."""
        return {axis.name: axis.values[i] for axis, i in zip(self.axes, index, strict=True)}

    def label(self, index: Index) -> str:
        """A point as messages name it."""
        values = self.values(index)
        return ", ".join(f"{name} = {values[name]:g} {unit}".strip() for name, unit, _ in self.axes)

    def require_same(self, name: str, specification: str, version: str) -> None:
        """Refuse to touch the file `name` if its JSON specification or its version is not ours."""
        ours, theirs = dict(self.specification), json.loads(specification)
        if keys := [key for key in ours | theirs if ours.get(key) != theirs.get(key)]:
            cause = f"was made from another specification (it differs in {', '.join(keys)})"
        elif version != __version__:
            cause = f"was made by magnetion {version}, and this is {__version__}"
        else:
            return
        raise InputError(f"'{name}' {cause}")
