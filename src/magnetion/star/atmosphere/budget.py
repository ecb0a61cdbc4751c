"""What the iteration takes from the transfer: the flux, the heating, and where light is born."""

from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star.atmosphere import energies
from magnetion.star.atmosphere.structure import Structure
from magnetion.star.atmosphere.validity import CAUSES
from magnetion.star.transfer.radiation import Radiation

_WIDTH = 0.1  # in ln E, of the bins in which layers are judged


class FluxBudget(NamedTuple):
    """The radiation of one structure, in erg/s/cm^2/eV."""

    ev: Real
    flux: Real  # [energy, mode]: emergent
    heating: Real  # [energy, layer]: the flux that each absorbs, less what it emits
    origin: Real  # [energy, layer and floor]: the contribution function, which adds up to the flux
    invalid: Real  # [energy, cause]: the flux from where the model fails, if that was judged
    weights: Real  # [energy]: of an integral over E

    @staticmethod
    def of(structure: Structure, ev: Real, weights: Real | None = None) -> "FluxBudget":
        """At these rising energies."""
        rows = structure.light(ev, partial(FluxBudget.rows, structure))
        return FluxBudget.from_rows(ev, rows, energies.weights(ev) if weights is None else weights)

    @staticmethod
    def rows(structure: Structure, radiation: Radiation) -> Real:
        """[energy, :]: its arrays side by side, for some of the energies."""
        origin = radiation.origin(rough=not structure.judged)
        invalid = np.zeros((len(radiation.ev), 1 + len(CAUSES)))
        if structure.judged:
            invalid = np.einsum("cel,el->ec", structure.failures(radiation), origin)
        return np.hstack([radiation.flux, invalid, radiation.heating(), origin])

    @staticmethod
    def from_rows(ev: Real, rows: Real, weights: Real) -> "FluxBudget":
        """From the `rows` of all its energies."""
        flux, invalid, both = np.hsplit(rows, [2, 3 + len(CAUSES)])
        heating, origin = np.hsplit(both, [both.shape[1] // 2])
        return FluxBudget(ev, flux, heating, origin, invalid, weights)

    def at(self, ev: Real) -> "FluxBudget":
        """The light at some of its energies, with the weights that they have among all."""
        return FluxBudget._make(each[self.ev.searchsorted(ev)] for each in self)

    def joined(self, other: "FluxBudget") -> "FluxBudget":
        """With the energies of both."""
        order = np.argsort(np.r_[self.ev, other.ev])
        both = FluxBudget._make(
            np.concatenate(pair)[order] for pair in zip(self, other, strict=True)
        )
        return both._replace(weights=energies.weights(both.ev))

    def total(self, values: Real) -> Real:
        """The integral of values[energy, ...]."""
        return self.weights @ values

    @property
    def at_depths(self) -> Real:
        """[energy, layer and floor]: the flux just above each."""
        above = np.pad(np.cumsum(self.heating, axis=1), ((0, 0), (1, 0)))
        return self.flux.sum(axis=1, keepdims=True) + above

    def flux_errors(self, wanted: float) -> Real:
        """[layer and floor]: the bolometric flux just above each, over the wanted one, less 1."""
        above = np.r_[0, np.cumsum(self.total(self.heating))]
        return (self.total(self.flux).sum() + above) / wanted - 1

    def in_bins(self) -> "FluxBudget":
        """The means over the energies in each of some bins, for `born` and `dimmed`."""
        starts = np.flatnonzero(np.diff(np.log(self.ev) // _WIDTH, prepend=-np.inf))
        widths = np.add.reduceat(self.weights, starts)
        means = (np.add.reduceat(each.T * self.weights, starts, -1) / widths for each in self[:-1])
        return FluxBudget._make([*(each.T for each in means), widths])

    def born(self) -> Real:
        """[energy, layer and floor]: the share of the light that each emits, less if faint."""
        return self.origin / self._level

    def born_from(self) -> Real:
        """[energy, layer and floor]: the sum of `born` from each layer down."""
        return np.cumsum(self.born()[:, ::-1], axis=1)[:, ::-1]

    def dimmed(self) -> Real:
        """[energy, layer]: the share of the light that each takes away; less if it is faint.

        That is its optical depth, for the part that is born under it. Cold gas can do much of this,
        and emit nothing.
        """
        gain, above = np.maximum(self.heating, 0), np.abs(self.at_depths[:, :-1])
        return gain / (above + gain + 1e-300) * self.born_from()[:, 1:]

    @property
    def _level(self) -> Real:
        flux = self.flux.sum(axis=1)
        return np.maximum(flux, energies.FAINT * np.max(self.ev * flux) / self.ev)[:, None]
