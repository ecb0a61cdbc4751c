"""Energy bins as a caller gives them, and the rows in which the answer goes back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import astropy.units as u
import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.choices import parse_bins
from magnetion.notes import warn

DEFAULT_BINS = 1000


@dataclass(frozen=True)
class Bins:
    """Compute on `edges`, and hand the columns to `rows`.

    Attributes:
        edges: Rising photon energies in eV.
        falling: Whether the rows are to run from high energies to low.
        in_wavelengths: Whether the caller wrote wavelengths, and so gets columns of them.
    """

    edges: Real
    falling: bool = False
    in_wavelengths: bool = False

    @classmethod
    def parse(
        cls, edges: Any, bins: object = None, default: Callable[[int], Real] | None = None
    ) -> Self:
        """Read the arguments `edges` and `bins`; None stands for one that was not given.

        Two ends with `bins`, or text such as "0.1..10 keV", are a range, cut evenly in the
        logarithm. Rows follow a list of energies in its own order. For wavelengths, frequencies and
        a range in text they run by rising energy, with a warning if that reverses a list.

        Args:
            edges: The edges, a range, or None for the `default`.
            bins: How many bins to cut a range into; 1000 unless given.
            default: Makes rising edges in eV for a number of bins.
        """
        count = DEFAULT_BINS if bins is None else parse_bins(bins)
        if edges is None and default is not None:
            return cls(default(count))
        if quantities.is_range(edges):
            ends = quantities.binned_interval_ev(edges, "the range of photon energies")
            return cls(_cut(*ends, count), False, quantities.in_wavelengths(edges))

        given = quantities.ordered_edges_ev(edges)
        falling = bool(given[0] > given[-1])
        rising = given[::-1].copy() if falling else given
        if bins is not None and len(rising) == 2 and count > 1:
            rising = _cut(*quantities.binned_interval_ev(rising, "a range with bins"), count)
        elif bins is not None and len(rising) != count + 1:
            warn(
                f"bins = {count} is ignored, since the {len(rising)} edges fix the bins; "
                "to cut a range into bins, give only its two ends"
            )
        if falling and not quantities.in_energies(edges):
            falling = False
            if len(rising) > 2:
                warn(
                    "the rows run by rising photon energy, which is the reverse of the edges as "
                    "given; table[::-1] has them in your order"
                )
        return cls(rising, falling, quantities.in_wavelengths(edges))

    def rows(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """All columns of the result, in the caller's order of rows.

        Args:
            columns: Arrays with a value for each bin of `edges`. `energy_low` and `energy_high`
                are put before them, and any `wavelength_columns` after.
        """
        ends = {"energy_low": self.edges[:-1] * u.eV, "energy_high": self.edges[1:] * u.eV}
        every = ends | dict(columns) | self.wavelength_columns()
        return {name: values[::-1] if self.falling else values for name, values in every.items()}

    def wavelength_columns(self) -> dict[str, u.Quantity]:
        """The short and the long end of each bin of `edges`, if wavelengths were given."""
        if not self.in_wavelengths:
            return {}
        ends = quantities.wavelength(self.edges)
        return {"wavelength_low": ends[1:].copy(), "wavelength_high": ends[:-1].copy()}


def _cut(low: float, high: float, count: int) -> Real:
    edges = np.geomspace(low, high, count + 1)
    if not (np.diff(edges) > 0).all():
        raise InputError("the range is too narrow for so many bins")
    return edges
