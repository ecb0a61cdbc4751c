"""What a kind of grid must say of itself. All else is shared by the kinds."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from magnetion.arrays import Array, Real
from magnetion.tables.keys import Mistakes
from magnetion.tables.layout import Contents, Dataset, Layout
from magnetion.tables.parameters import Parameter

if TYPE_CHECKING:
    from magnetion.api.ion import Ion
    from magnetion.tables.grid import Grid, IonChoice, Point

Keys = Mapping[str, Any]
Arrays = Mapping[str, Array]


class Kind(ABC):
    """One kind. Its methods are in the order in which a grid meets them.

    Attributes:
        name: The value of the key `kind`.
        look_up: The method of `Table` that reads it.
        axes: All that it may have, in the order of the file.
        required: The keys that it must have.
        options: How each of its further keys is read.
        versions: The numbers of the formats that are read. The last is written.
        conventions: What its numbers mean.
        preparation: What the atomic data of a field cost, in points.
    """

    name: str
    look_up: str
    axes: Mapping[str, Parameter]
    required: tuple[str, ...]
    options: Mapping[str, Callable[[Any], Any]]
    versions: tuple[int, ...]
    conventions: str
    preparation: float = 1

    @abstractmethod
    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        """The keys that have been read, with the defaults of the others."""

    def check_size(self, values: Keys, source: str) -> None:  # noqa: B027
        """Refuse so many points or bins that even their edges should not be made."""

    @abstractmethod
    def check_ion(self, ion: "Ion", values: Keys) -> None:
        """Refuse an ion or a field that it cannot have."""

    @abstractmethod
    def edges(self, choice: "IonChoice", values: Keys) -> Real:
        """The edges of the bins in eV; a row for each field, if they may differ."""

    @abstractmethod
    def check(self, grid: "Grid", mistakes: Mistakes) -> None:
        """Refuse a grid that is too large, or reaches outside the model's range."""

    @abstractmethod
    def datasets(self, specification: Keys, version: int) -> Mapping[str, Dataset]:
        """All that it stores besides its axes, and perhaps those of later versions."""

    @abstractmethod
    def lengths(self, grid: "Grid") -> dict[str, int]:
        """About how long the dimensions of those are, but for the axes and the bins."""

    @abstractmethod
    def seconds(self, grid: "Grid") -> float:
        """Very roughly, the CPU time of a grid; see docs/speed.md."""

    @abstractmethod
    def recommended(self, grid: "Grid") -> dict[str, float]:
        """The widest steps for look-ups between the nodes, in dex."""

    @abstractmethod
    def compute(self, point: "Point") -> Arrays:
        """One point's part of the datasets, in a worker."""

    def noted(self, warning: str) -> str:
        """What the file says for a warning at some point; perhaps nothing."""
        return warning

    def derived(self, grid: "Grid") -> Callable[[Arrays], Arrays]:
        """Gives the datasets that follow from what a point has computed."""
        return lambda arrays: {}

    def judged(self, specification: Keys, arrays: Mapping[str, Any]) -> str:
        """A warning about the whole grid, or nothing."""
        return ""

    @abstractmethod
    def heading(self, specification: Keys) -> str:
        """The first words of its summary."""

    @abstractmethod
    def outdated(self, contents: Contents) -> str:
        """What a later release has corrected in a file, or nothing."""

    def warning_of_age(self, contents: Contents, name: str) -> str:
        """What to say on opening the file of this name, if it is `outdated`."""
        fault = self.outdated(contents)
        return fault and (
            f"'{name}' was computed by magnetion {contents.meta['magnetion_version']}, {fault}: "
            "compute it again, as the manual's page on upgrading explains"
        )

    def layout(self, specification: Keys, version: int | None = None) -> Layout:
        """The layout of a grid with these keys, by default in the format that is written."""
        version = version or self.versions[-1]
        axes = {name: each for name, each in self.axes.items() if name in specification}
        datasets = {name: Dataset((name,), *each[:2]) for name, each in axes.items()}
        own = self.datasets(specification, version)
        datasets |= {name: each for name, each in own.items() if each.since <= version}
        points = tuple(name for name, each in axes.items() if not each.is_view)
        return Layout(self.name, version, tuple(axes), points, datasets, self.conventions)
