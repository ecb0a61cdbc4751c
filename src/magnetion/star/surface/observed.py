"""A star's light in the rows that a caller asks for, at the surface and before any redshift."""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.star import rebinning
from magnetion.star.atmosphere.emergent import Emergent
from magnetion.star.atmosphere.model import Model
from magnetion.star.atmosphere.validity import causes_that_matter
from magnetion.star.surface.emission import Emission
from magnetion.star.surface.rotation import Directions

_UNPOLARIZED = 0.003  # a degree of polarization that cannot tell what the vacuum keeps


class StarLight(NamedTuple):
    """Arrays [view, row], in erg/s/cm^2/eV. Q and U are about the direction of the views."""

    flux: Real
    Q: Real
    U: Real
    error: Real
    invalid: Real  # the part of the flux that was emitted where the model fails


class Observer:
    """Takes rows from an `Emission`. A row is a single energy, or if `binned` the mean over a bin.

    Whatever its beaming, a star that has one atmosphere all over has that one's flux. If its
    `model` is given, the flux is taken from that, which shows lines narrower than a bin.
    """

    def __init__(self, emission: Emission, model: Model | None) -> None:
        self.emission, self._model = emission, model
        self._last: tuple[tuple[bytes, bool], Emergent] | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_last": None}

    def light(self, views: Directions, ev: Real, binned: bool) -> StarLight:
        """At rising energies, or in the bins between them."""
        seen = self.emission.seen(views, ev[0], ev[-1])
        flux, of_nodes, doubt, invalid = (
            views.mean(each)
            for each in (seen.flux, seen.atmospheres, seen.interpolation, seen.invalid)
        )
        parts = np.array([flux, *views.turned(seen.Q, seen.U), np.hypot(of_nodes, doubt), invalid])
        found = StarLight._make(rebinning.sampled(parts, seen.edges, ev, binned))
        if self._model is None:
            hidden = rebinning.unresolved(flux, seen.edges, ev, binned)
            light = found._replace(error=np.hypot(found.error, hidden))
        else:
            light = self._sharpened(found, self._model, ev, binned)
        excess = np.hypot(light.Q, light.U) / np.where(light.flux > 0, light.flux, np.inf)
        Q, U = (each / np.maximum(excess, 1) * (light.flux > 0) for each in (light.Q, light.U))
        return light._replace(Q=Q, U=U)

    def photons(self, views: Directions, edges: Real) -> Real:
        """[view, bin]: the integral of F dE/E over each bin; 0 outside the known energies."""
        own, flux = self.emission.flux(views, edges[0], edges[-1])
        return rebinning.over_bins(flux / rebinning.middles(own), own, edges) * np.diff(edges)

    def causes(self, ev: Real, binned: bool) -> Integers:
        """[row]: the `causes_that_matter` in the light of the whole surface."""
        edges = self.emission.edges
        flux, invalid = (rebinning.sampled(each, edges, ev, binned) for each in self.emission.whole)
        return causes_that_matter(invalid, flux)

    def _sharpened(self, found: StarLight, model: Model, ev: Real, binned: bool) -> StarLight:
        """With the atmosphere's own flux and O - X, of which the vacuum keeps the same share."""
        own = self._emergent(model, ev, binned)
        (X, O), whole = own.flux, self.emission.whole[0]
        parts = np.array([whole, whole * self.emission.degree])
        flux, difference = rebinning.sampled(parts, self.emission.edges, ev, binned)
        degree, lit = difference / (flux + 1e-300), np.where(found.flux > 0, found.flux, np.inf)
        missed = (O - X - degree * (X + O)) * degree / (degree**2 + _UNPOLARIZED**2)
        Q, U = (each / lit * (X + O + missed) for each in (found.Q, found.U))
        return StarLight._make(np.broadcast_arrays(X + O, Q, U, own.error, own.invalid[0]))

    def _emergent(self, model: Model, ev: Real, binned: bool) -> Emergent:
        """The atmosphere's light, which is kept for the next direction."""
        key, last = (ev.tobytes(), binned), self._last
        if last is None or last[0] != key:
            self._last = last = key, model.emergent(ev, binned)
        return last[1]
