"""Magnetized neutron stars, and the ions that move in their fields. Start from `Atlas` or `Ion`."""

from typing import TYPE_CHECKING

from magnetion._version import __version__
from magnetion.errors import ConvergenceError, InputError, ValidityWarning
from magnetion.lazy import on_first_use

if TYPE_CHECKING:
    from magnetion import analytic as analytic
    from magnetion import tables as tables
    from magnetion import theory as theory
    from magnetion.api.atom.scans import Scan, scan
    from magnetion.api.atom.scattering import Scattering
    from magnetion.api.atom.state import State
    from magnetion.api.ion import Ion
    from magnetion.api.plasma.gas import Gas
    from magnetion.api.plasma.plasma import Plasma
    from magnetion.api.star.atmosphere import Atmosphere
    from magnetion.api.star.spot import Spot
    from magnetion.api.star.star import Star
    from magnetion.tables.atlas.atlas import Atlas

__all__ = [
    "Atlas",
    "Atmosphere",
    "ConvergenceError",
    "Gas",
    "InputError",
    "Ion",
    "Plasma",
    "Scan",
    "Scattering",
    "Spot",
    "Star",
    "State",
    "ValidityWarning",
    "__version__",
    "scan",
]

# Loaded on first use, so that `magnetion --help` does not wait for NumPy and astropy.
_HOMES = {
    "Atlas": "tables.atlas.atlas",
    "Atmosphere": "api.star.atmosphere",
    "Gas": "api.plasma.gas",
    "Ion": "api.ion",
    "Plasma": "api.plasma.plasma",
    "Scan": "api.atom.scans",
    "Scattering": "api.atom.scattering",
    "Spot": "api.star.spot",
    "Star": "api.star.star",
    "State": "api.atom.state",
    "scan": "api.atom.scans",
}
_MODULES = "analytic", "tables", "theory"

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__, _HOMES | {name: name for name in _MODULES})

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
