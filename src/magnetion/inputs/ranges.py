"""What the checks of ranges share."""

from typing import Any, Protocol

from magnetion.atom.system import Model, System
from magnetion.errors import InputError

SLACK = 1e-9
"""A change of unit must not cross a limit."""


class IonInField(Protocol):
    """What a check needs to know of an ion."""

    @property
    def name(self) -> str:
        """Such as "He+"."""

    @property
    def gauss(self) -> float:
        """The field, as it was given."""

    @property
    def system(self) -> System:
        """The two bodies in the field, in atomic units."""

    @property
    def model(self) -> Model:
        """The model of its levels."""


def within(name: str, value: float, bounds: Any, unit: str) -> None:
    """Refuse a value outside its range."""
    if not bounds[0] * (1 - SLACK) <= value <= bounds[1] * (1 + SLACK):
        raise InputError(
            f"for {name} must be from {bounds[0]:.4g} to {bounds[1]:.4g} {unit}, not {value:.6g}"
        )
