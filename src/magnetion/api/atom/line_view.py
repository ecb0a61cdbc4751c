"""How a table of lines is handed over: in which window, in which order, and in air or vacuum."""

from dataclasses import dataclass
from typing import Any, Self

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.air import SHORTEST, to_air, to_vacuum
from magnetion.inputs.choices import parse_flag
from magnetion.inputs.numbers import shown

# The column of each order, and whether it rises.
_ORDERS = {
    "energy": ("photon_energy", 1),
    "photon_energy": ("photon_energy", 1),
    "wavelength": ("wavelength", 1),
    "f": ("f", -1),
    "a": ("A", -1),
}


@dataclass(frozen=True)
class LineView:
    """The arguments `between`, `sort` and `air`, checked.

    Attributes:
        window: The lowest and the highest photon energy, in eV.
        angstroms: The window from short to long, if it was given in wavelengths.
        order: The column to sort by, and +1 if it is to rise.
        air: Whether to add wavelengths in air, in which `angstroms` then are too.
    """

    window: list[float] | None = None
    angstroms: list[float] | None = None
    order: tuple[str, int] | None = None
    air: bool = False

    @classmethod
    def parse(cls, between: Any, sort: object, air: object) -> Self:
        """From the arguments of `Ion.lines`."""
        in_air, window, angstroms = parse_flag(air, "air"), None, None
        if between is not None:
            window = list(quantities.energy_interval_ev(between, "between", photons=True))
            if quantities.in_wavelengths(between):
                ends = quantities.wavelength(window).value
                angstroms = [float(f"{end:.12g}") for end in ends[::-1]]
                if in_air:
                    window = (to_vacuum(ends) * u.AA).to_value(u.eV, u.spectral()).tolist()
        if sort is None:
            return cls(window, angstroms, None, in_air)
        if not isinstance(sort, str) or sort.strip().lower() not in _ORDERS:
            raise InputError(f"lines sort by energy, wavelength, f or A, not by {shown(sort)}")
        return cls(window, angstroms, _ORDERS[sort.strip().lower()], in_air)

    def applied(self, table: QTable) -> QTable:
        """The rows that are asked for, with a note on what was done."""
        if self.air:
            table["wavelength_air"] = to_air(table["wavelength"].value) << u.AA
            table.meta["note"] += (
                f"\nwavelength_air is in standard air, or under {SHORTEST:g} angstrom in vacuum."
            )
        if self.window:
            energies, (low, high) = table["photon_energy"].value, self.window
            table = table[(low <= energies) & (energies <= high)]
            table.meta["between_eV"], unit = [low, high], "eV"
            if self.angstroms:
                low, high = table.meta["between_angstrom"] = list(self.angstroms)
                unit = f"angstrom in {'air' if self.air else 'vacuum'}"
            table.meta["note"] += f"\nOnly those from {low:.6g} to {high:.6g} {unit} are kept."
        if self.order:
            name, sign = self.order
            table = table[np.argsort(sign * np.asarray(table[name]), kind="stable")]
        return table
