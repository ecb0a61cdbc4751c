"""What the iteration takes from the transfer: the flux, the heating, and where light is born."""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star.atmosphere import energies
from magnetion.star.atmosphere.structure import Structure


class Light(NamedTuple):
    """The radiation of one structure, per eV."""

    ev: Real
    flux: Real  # [energy, mode]: emergent
    heating: Real  # [energy, layer]
    origin: Real  # [energy, layer]: see `Radiation.origin`
    weights: Real  # [energy]: of an integral over E

    @staticmethod
    def of(structure: Structure, ev: Real, weights: Real | None = None) -> "Light":
        """At these rising energies."""
        found = structure.light(
            ev, lambda each: np.hstack([each.flux, each.heating(), each.origin()])
        )
        flux, (heating, origin) = found[:, :2], np.hsplit(found[:, 2:], 2)
        return Light(
            ev, flux, heating, origin, energies.weights(ev) if weights is None else weights
        )

    def joined(self, other: "Light") -> "Light":
        """With the energies of both."""
        order = np.argsort(np.r_[self.ev, other.ev])
        both = Light._make(np.concatenate(pair)[order] for pair in zip(self, other, strict=True))
        return both._replace(weights=energies.weights(both.ev))

    def total(self, values: Real) -> Real:
        """The integral of values[energy, ...]."""
        return self.weights @ values

    @property
    def at_depths(self) -> Real:
        """[energy, layer]: the flux just above each."""
        above = np.cumsum(self.heating[:, :-1], axis=1)
        return self.flux.sum(axis=1, keepdims=True) + np.pad(above, ((0, 0), (1, 0)))

    def flux_errors(self, wanted: float) -> Real:
        """[layer]: the whole of that, over the wanted flux, less 1."""
        return self.total(self.at_depths) / wanted - 1

    def invalid(self, structure: Structure) -> Real:
        """[cause, energy]: the emergent flux that was emitted where the model fails."""
        return np.einsum("cel,el->ce", structure.failures(self.ev), self.origin)

    def visibility(self, weights: Real | float = 1.0) -> Real:
        """[layer]: the largest share that each has in the light of any bright energy."""
        return (weights * self.origin / self._level[:, None]).max(axis=0)

    def dimming(self) -> Real:
        """[layer]: the largest share that each takes from the light of any bright energy.

        That is its optical depth, for the part that is born under it. Cold gas can do much of this,
        and emit nothing.
        """
        gain, above = np.maximum(self.heating, 0), np.abs(self.at_depths)
        under = np.cumsum(self.origin[:, ::-1], axis=1)[:, ::-1] - self.origin
        return (gain / (above + gain + 1e-300) * under / self._level[:, None]).max(axis=0)

    def in_bins(self) -> Real:
        """The flux in each of the standard bins that holds an energy, and no less than faint."""
        bins = (np.log(self.ev / self.ev[0]) / energies.BIN).astype(int)
        flux = np.bincount(bins, self.weights * self._level).astype(float)
        return flux[flux > 0]

    def distance(self, other: "Light") -> float:
        """The largest relative difference in the flux of any bright energy."""
        return float(np.max(np.abs((other.flux - self.flux).sum(axis=1)) / self._level))

    @property
    def _level(self) -> Real:
        flux = self.flux.sum(axis=1)
        return np.maximum(flux, energies.FAINT * np.max(self.ev * flux) / self.ev)
