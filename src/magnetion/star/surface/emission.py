"""The light of every ring, from the atmospheres of a few, and its sum for an observer.

Lines move with the field, so plain mixing would give one for each atmosphere. Each ring therefore
has its own bins, stretched so that a line stays in the same bin all over the star. Bin by bin we
interpolate the logarithm of each mode's mean intensity, and its beam pattern about that mean.
Only after the sum over a ring's rays is its light put back on a common scale of energy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star import rebinning
from magnetion.star.atmosphere.planck import planck
from magnetion.star.surface import latitudes, view
from magnetion.star.surface.rings import Rings
from magnetion.star.surface.spacetime import Bending
from magnetion.star.transfer.beam import Beam

_TINY = 1e-200  # erg/s/cm^2/eV, for the logarithm
_OVERSHOOT = 1.0  # the most by which ln(mean) may pass that of every node, far out in Wien's tail
_TRIALS = 3  # with nodes left out, to judge the interpolation
_GAIN = 2  # leaving one out doubles a gap, which even at first order doubles the error
_HARDENING = 1.6  # a black body this much hotter takes out most of the change with T beforehand
_AT_ONCE = 500  # rings times directions, to save memory
_SURVEY = np.radians([0, 45, 90, 135, 180])


class Seen(NamedTuple):
    """Arrays [direction, bin], in erg/s/cm^2/eV: the integral of `view`, before any redshift.

    Attributes:
        flux: Stokes I.
        Q: About the projected magnetic axis.
        atmospheres: The error of `flux` that the atmospheres bring with them.
        interpolation: That of the interpolation between them.
    """

    flux: Real
    Q: Real
    atmospheres: Real
    interpolation: Real


class Emission:
    """A surface and its light.

    Args:
        rings: The surface.
        bending: Of its light.
        vacuum: Whether the modes follow the field outward.
        edges: The common bins, in eV at the surface.
        own_edges: [ring, bin + 1]: those of each ring.
        nodes: The rings that have an atmosphere.
        beams: Their light, in their own bins.
    """

    def __init__(
        self,
        rings: Rings,
        bending: Bending,
        vacuum: bool,
        edges: Real,
        own_edges: Real,
        nodes: list[int],
        beams: Sequence[Beam],
    ) -> None:
        self.edges, self._rings, self._bending, self._vacuum = edges, rings, bending, vacuum
        # Rings that are alike, as in the two hemispheres, are done as one.
        alike = np.round(np.log([rings.field, rings.kelvin]), 7)
        _, first, self._kind = np.unique(alike, axis=1, return_index=True, return_inverse=True)
        self._own_edges = own_edges[first]

        intensity = np.maximum([beam.intensity for beam in beams], _TINY)
        mean = np.tensordot(intensity, view.mean_weights(), 2)  # [node, mode, bin]
        patterns = intensity.reshape(*mean.shape, -1) / mean[..., None]
        self._patterns = patterns.astype(np.float32)

        # [kind of ring, trial, node]: with all the nodes, then without a third of the inner ones.
        trials = np.zeros((len(rings.area), 1 + _TRIALS, len(nodes)))
        for trial in range(1 + _TRIALS):
            kept = [i for i in range(len(nodes)) if i < 2 or 1 + i % _TRIALS != trial]
            trials[:, trial, kept] = latitudes.weights(rings, [nodes[i] for i in kept])
        self._shares = trials[first]
        logs = np.log(mean)
        middles = (own_edges[:, :-1] + own_edges[:, 1:]) / 2
        trend = np.log(planck(_HARDENING * rings.kelvin, middles))[:, None]
        mixed = np.tensordot(self._shares, logs - trend[nodes], 1) + trend[first, None]
        self._means = np.exp(np.minimum(mixed, logs.max(axis=0) + _OVERSHOOT))

        errors = [beam.error / np.maximum(beam.flux.sum(axis=0), _TINY) for beam in beams]
        nearness = self._shares[:, 0] ** 2
        self._errors = nearness @ errors / nearness.sum(axis=1, keepdims=True)

    def seen(self, angles: Real) -> Seen:
        """From these angles to the magnetic axis, in the common bins."""
        batches = np.array_split(angles, 1 + len(angles) * len(self._shares) // _AT_ONCE)
        found = [self._summed(batch) for batch in batches if len(batch)]
        Q, flux, atmospheres, *changes = np.concatenate(found).swapaxes(0, 1)
        return Seen(flux, Q.clip(-flux, flux), atmospheres, np.abs(changes).max(axis=0) / _GAIN)

    def worst_errors(self) -> tuple[float, float]:
        """The largest shares of a bright band's flux that the two errors of `Seen` reach."""
        seen = self.seen(_SURVEY)
        atmospheres, interpolation = (
            float(rebinning.worst_share(error, seen.flux, self.edges).max())
            for error in (seen.atmospheres, seen.interpolation)
        )
        return atmospheres, interpolation

    def _summed(self, angles: Real) -> Real:
        """[direction, quantity, bin]: those of `_by_ring`. Errors take the nearest bin."""
        own = np.array([self._by_ring(angle) for angle in angles])
        total, middles = np.zeros_like(own[:, 0]), rebinning.middles(self.edges)
        for light, edges in zip(own.swapaxes(0, 1), self._own_edges, strict=True):
            total[:, :2] += rebinning.over_bins(light[:, :2], edges, self.edges)
            total[:, 2:] += light[:, 2:].take(rebinning.bin_of(edges, middles), axis=-1)
        return total

    def _by_ring(self, angle: float) -> Real:
        """[kind, quantity, own bin]: Q, flux, the atmospheres' error, and each trial's change."""
        each = view.ring_weights(self._rings, self._bending, angle, self._vacuum)
        weights = np.zeros((len(self._shares), *each.shape[1:]))
        np.add.at(weights, self._kind, each)
        light = self._mixed_patterns(weights) * self._means[:, None]
        flux, *trials = np.maximum(light[:, 0], 0).sum(axis=2).swapaxes(0, 1)
        X, O = light[:, -1, 0].swapaxes(0, 1) * view.axis_shows(angle)
        return np.stack([O - X, flux, flux * self._errors, *(trials - flux)], axis=1)

    def _mixed_patterns(self, weights: Real) -> Real:
        """[kind, sum, trial, mode, bin], for weights [kind, sum, MU, ANGLES]."""
        kinds, sums = weights.shape[:2]
        nodes, *spectrum, rays = self._patterns.shape
        summed = weights.reshape(-1, rays).astype(np.float32) @ self._patterns.reshape(-1, rays).T
        mixed = self._shares[:, None].astype(np.float32) @ summed.reshape(kinds, sums, nodes, -1)
        return np.asarray(mixed.reshape(kinds, sums, -1, *spectrum))
