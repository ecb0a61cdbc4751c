"""Hydrogen-like ions moving in strong magnetic fields. Start from `Ion`."""

import importlib
from typing import TYPE_CHECKING

from magnetion._version import __version__
from magnetion.errors import ConvergenceError, InputError, ValidityWarning

if TYPE_CHECKING:
    from magnetion import analytic as analytic
    from magnetion import tables as tables
    from magnetion import theory as theory
    from magnetion.api.atmosphere import Atmosphere
    from magnetion.api.gas import Gas
    from magnetion.api.ion import Ion
    from magnetion.api.plasma import Plasma
    from magnetion.api.scans import Scan, scan
    from magnetion.api.scattering import Scattering
    from magnetion.api.star import Star
    from magnetion.api.state import State

__all__ = [
    "Atmosphere",
    "ConvergenceError",
    "Gas",
    "InputError",
    "Ion",
    "Plasma",
    "Scan",
    "Scattering",
    "Star",
    "State",
    "ValidityWarning",
    "__version__",
    "scan",
]

# Loaded on first use, so that `magnetion --help` does not wait for NumPy and astropy.
_LAZY = {
    "Atmosphere": "magnetion.api.atmosphere",
    "Gas": "magnetion.api.gas",
    "Ion": "magnetion.api.ion",
    "Plasma": "magnetion.api.plasma",
    "Scan": "magnetion.api.scans",
    "Scattering": "magnetion.api.scattering",
    "Star": "magnetion.api.star",
    "State": "magnetion.api.state",
    "scan": "magnetion.api.scans",
}
_MODULES = ("analytic", "tables", "theory")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return importlib.import_module(f"magnetion.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module 'magnetion' has no attribute {name!r}")
        return getattr(importlib.import_module(_LAZY[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
