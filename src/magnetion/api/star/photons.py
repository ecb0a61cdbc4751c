"""The photon energies that a caller asks of an atmosphere or a star, and the rows of the answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.errors import InputError
from magnetion.inputs import plasma_range, quantities
from magnetion.inputs.bins import Bins
from magnetion.notes import warn

FLUX = u.erg / u.s / u.cm**2 / u.eV
DEFAULT_RANGE = 0.1, 40
"""Of a spectrum, in units of kT_eff."""
_BARE_HINT = "; bare numbers are in eV; for keV give the unit, as in '0.3..8 keV' or edges * u.keV"

_DEFAULT_BINS = 300
_MOST_ROWS = 10**7
_LIKE_KEV = 1, 30  # bare edges that start under the first and end under the second


@dataclass(frozen=True)
class Photons:
    """Compute on `ev`, and hand the columns to `rows`.

    Attributes:
        ev: Rising energies; or if they are `binned`, the edges of bins.
        named: Whether the caller chose them, and so is warned of their own invalid light.
        order: For each row of the answer, its place among the rising ones.
        before: The columns that open the answer, in its own order of rows.
        after: The columns that end it.
    """

    ev: Real
    binned: bool
    named: bool
    order: Integers
    before: dict[str, Any]
    after: dict[str, Any]

    @staticmethod
    def parse(energies: Any, edges: Any, bins: int | None, default: Any) -> "Photons":
        """From the arguments of `spectrum`. `default` are the two ends of the range, in eV."""
        if energies is None:
            cut = bins is None and (edges is None or quantities.is_range(edges))
            count = _DEFAULT_BINS if cut else bins
            found = Bins.parse(edges, count, lambda n: np.geomspace(default[0], default[1], n + 1))
            check_photons(found.edges, edges)
            if (
                found.edges[0] < _LIKE_KEV[0]
                and found.edges[-1] < _LIKE_KEV[1]
                and unit_hint(edges)
            ):
                warn(f"the bins run from {found.edges[0]:g} to {found.edges[-1]:g} eV{_BARE_HINT}")
            return Photons.in_bins(found, edges is not None)
        if edges is not None or bins is not None:
            raise InputError("give photon energies, or edges and bins, but not both")
        ev = np.atleast_1d(quantities.energy_ev(energies))
        if ev.ndim > 1:
            raise InputError("the photon energies must be one value or a flat list")
        check_photons(ev, energies)
        rising, order = np.unique(ev, return_inverse=True)
        after = (
            {"wavelength": quantities.wavelength(ev)} if quantities.in_wavelengths(energies) else {}
        )
        return Photons(rising, False, True, order, {"energy": ev * u.eV}, after)

    @staticmethod
    def in_bins(bins: Bins, named: bool) -> "Photons":
        """The photon energies of bins that have been checked."""
        middles = np.sqrt(bins.edges[:-1] * bins.edges[1:]) * u.eV
        before = bins.rows({"energy": middles, "order": np.arange(len(middles))})
        after = {name: before.pop(name) for name in bins.wavelength_columns()}
        return Photons(bins.edges, True, named, before.pop("order"), before, after)

    @property
    def ends(self) -> tuple[Real, Real]:
        """The lowest and the highest energy of each rising row."""
        return (self.ev[:-1], self.ev[1:]) if self.binned else (self.ev, self.ev)

    def rows(self, columns: Mapping[str, Any], leading: Mapping[str, Any] = {}) -> dict[str, Any]:
        """All columns of the answer, block by block.

        Args:
            columns: Arrays [block, rising row], or [rising row] for a single block.
            leading: Columns with a value for each block, such as a phase.
        """
        own = {name: values[..., self.order].ravel() for name, values in columns.items()}
        blocks = len(next(iter(own.values()))) // len(self.order)
        before, after = (
            {name: np.tile(values, blocks) for name, values in each.items()}
            for each in (self.before, self.after)
        )
        first = {name: np.repeat(values, len(self.order)) for name, values in leading.items()}
        return first | before | own | after


def check_photons(ev: Real, given: Any) -> None:
    """Refuse energies outside the range of an atmosphere. They were `given` so by the caller."""
    low, high = plasma_range.PHOTON_EV
    try:
        plasma_range.check_photons(ev, "atmospheres and stars")
    except InputError as error:
        hints = [f"start at {low:g} eV, under which there is next to no flux"] * (0 in ev)
        bare = unit_hint(given) * bool(ev.size and ev.max() < high)
        raise InputError("; ".join([str(error), *hints]) + bare) from None


def check_within(asked: Photons, ends: Real, given: Any, whose: str) -> None:
    """Refuse energies beyond the `ends` of what is known, to the six digits in which they print."""
    if (outside := (asked.ev < ends[0] * (1 - 5e-6)) | (asked.ev > ends[-1] * (1 + 5e-6))).any():
        raise InputError(
            f"the photon energy = {asked.ev[outside][0]:.12g} eV is outside {whose}, which runs "
            f"from {ends[0]:.6g} to {ends[-1]:.6g} eV{unit_hint(given)}"
        )


def check_rows(blocks: int, of_what: str, energies: int) -> None:
    """Refuse a table that would fill the memory, or take hours."""
    if blocks * energies > _MOST_ROWS:
        raise InputError(
            f"{blocks} {of_what} by {energies} energies is over the limit of {_MOST_ROWS:.0e} "
            "values: ask for them in parts"
        )


def unit_hint(given: Any) -> str:
    """What to add to a message about photon energies, if they were written with no unit."""
    return _BARE_HINT * (given is not None and quantities.in_bare_numbers(given))
