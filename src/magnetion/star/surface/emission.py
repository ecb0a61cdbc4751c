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
from magnetion.star.surface import birefringence, latitudes
from magnetion.star.surface.rings import Rings
from magnetion.star.surface.view import Sight
from magnetion.star.transfer.beam import RAYS, Beam

_BLOCK = 40  # bins, over which the share of Q that the vacuum keeps is a straight line
_TINY = 1e-200  # erg/s/cm^2/eV, for the logarithm
_OVERSHOOT = 1.0  # the most by which ln(mean) may pass that of every node, far out in Wien's tail
_TRIALS = 3  # with nodes left out, to judge the interpolation
_GAIN = 2  # leaving one out doubles a gap, which even at first order doubles the error
_HARDENING = 1.6  # a black body this much hotter takes out most of the change with T beforehand
_AT_ONCE = 500  # rings times directions, to save memory
_MARGIN = 8  # bins beside those that are asked for, which their slopes and errors need
_SURVEY = np.radians([0, 45, 90, 135, 180])


class Seen(NamedTuple):
    """Arrays [direction, bin], in erg/s/cm^2/eV: the integral of `view`, before any redshift.

    Attributes:
        edges: Of these bins.
        flux: Stokes I.
        Q: About the projected magnetic axis.
        invalid: The part of `flux` that was emitted where the model fails.
        atmospheres: The error of `flux` that the atmospheres bring with them.
        interpolation: The error of the interpolation between them.
    """

    edges: Real
    flux: Real
    Q: Real
    invalid: Real
    atmospheres: Real
    interpolation: Real


def common_edges(low: float, high: float) -> Real:
    """Bins that hold the photon energies from `low` to `high`, and fill whole blocks."""
    width = birefringence.LOG_STEP / _BLOCK
    blocks = np.ceil((np.log(high / low) + 2 * width) / birefringence.LOG_STEP)
    return low * np.exp(width * (np.arange(blocks * _BLOCK + 1) - 1))


class Emission:
    """A surface and its light.

    Args:
        rings: The surface.
        sight: The paths of its light.
        strength: That of `birefringence` at 1 eV; 0 without the vacuum.
        edges: The `common_edges`, in eV at the surface.
        own_edges: [ring, bin + 1]: those of each ring.
        nodes: The rings that have an atmosphere.
        beams: Their light, in their own bins.

    Attributes:
        invalid: [cause, bin]: the flux from where the model fails, as a mean over the surface.
        flux: [bin]: the same mean of all the flux.
    """

    def __init__(
        self,
        rings: Rings,
        sight: Sight,
        strength: float,
        edges: Real,
        own_edges: Real,
        nodes: list[int],
        beams: Sequence[Beam],
    ) -> None:
        self.edges, self._rings, self._sight = edges, rings, sight
        self._strengths = strength * own_edges[:, ::_BLOCK]
        # Rings that are alike, as in the two hemispheres, are done as one kind.
        alike = np.round(np.log([rings.field, rings.kelvin]), 7)
        _, first, kind = np.unique(alike, axis=1, return_index=True, return_inverse=True)
        self._own_edges = own_edges[first]
        self._of_kind = (kind == np.arange(len(first))[:, None]).astype(np.float32)

        intensity = np.maximum([beam.intensity for beam in beams], _TINY)
        mean = intensity @ RAYS.mean_weights()  # [node, mode, bin]
        patterns = (intensity / mean[..., None]).astype(np.float32)
        patterns = patterns.reshape(len(nodes), 2, -1, _BLOCK, patterns.shape[-1])
        self._patterns = patterns.transpose(2, 4, 0, 1, 3).copy()  # [block, ray, node, mode, bin]

        # [kind, trial, node]: with all the nodes, then without a third of the inner ones.
        trials = np.zeros((len(rings.area), 1 + _TRIALS, len(nodes)))
        for trial in range(1 + _TRIALS):
            kept = [i for i in range(len(nodes)) if i < 2 or 1 + i % _TRIALS != trial]
            trials[:, trial, kept] = latitudes.weights(rings, [nodes[i] for i in kept])
        self._shares = trials[first].astype(np.float32)
        trend = np.log(planck(_HARDENING * rings.kelvin, rebinning.middles(own_edges)))[:, None]

        def mixed(values: Real, shares: Real) -> Real:
            """[kind, trial, any, bin], from values[node, any, bin] that are like a spectrum."""
            logs = np.log(np.maximum(values, _TINY))
            found = np.tensordot(shares, logs - trend[nodes], 1) + trend[first, None]
            return np.exp(np.minimum(found, logs.max(axis=0) + _OVERSHOOT))

        self._means = mixed(mean, trials[first])

        def between(values: Real, nearness: Real) -> Real:
            """[kind, ..., bin]: their share of the flux, from values[node, ..., bin]."""
            shares = (values.swapaxes(0, -2) / flux).swapaxes(0, -2)
            return np.tensordot(nearness / nearness.sum(axis=1, keepdims=True), shares, 1)

        flux = np.maximum([beam.flux.sum(axis=0) for beam in beams], _TINY)
        best = trials[first, 0]
        self._errors = between(np.array([beam.error for beam in beams]), best**2)
        # Unlike a spectrum, invalid light may set in abruptly: so only positive weights.
        invalid = between(np.array([beam.invalid for beam in beams]), np.maximum(best, 0))
        self._invalid = invalid[:, 0]
        power = (
            mixed(flux[:, None], best[:, None])[:, 0] * (self._of_kind @ rings.area)[:, None, None]
        )
        whole = zip(np.concatenate([power, power * invalid], axis=1), self._own_edges, strict=True)
        total = np.sum([rebinning.over_bins(light, own, edges) for light, own in whole], axis=0)
        self.flux, self.invalid = total[0], total[1:]

    def seen(self, angles: Real, low: float = 0.0, high: float = np.inf) -> Seen:
        """From these angles to the magnetic axis, in the common bins from low to high."""
        first, last = rebinning.bin_of(self.edges, np.array([low, high]))
        edges = self.edges[max(first - _MARGIN, 0) : last + 2 + _MARGIN]
        own = np.array([rebinning.bin_of(each, edges[[0, -1]]) for each in self._own_edges])
        blocks = slice(own.min() // _BLOCK, own.max() // _BLOCK + 1)
        batches = np.array_split(angles, 1 + len(angles) * len(self._shares) // _AT_ONCE)
        found = [self._summed(batch, blocks, edges) for batch in batches if len(batch)]
        flux, Q, invalid, atmospheres, *changes = np.concatenate(found).swapaxes(0, 1)
        interpolation = np.abs(changes).max(axis=0) / _GAIN
        return Seen(edges, flux, Q.clip(-flux, flux), invalid, atmospheres, interpolation)

    def worst_errors(self) -> tuple[float, float]:
        """The largest shares of a bright band's flux that the two errors of `Seen` reach."""
        seen = self.seen(_SURVEY)
        atmospheres, interpolation = (
            float(rebinning.worst_share(error, seen.flux, self.edges).max())
            for error in (seen.atmospheres, seen.interpolation)
        )
        return atmospheres, interpolation

    def _summed(self, angles: Real, blocks: slice, edges: Real) -> Real:
        """[direction, quantity, bin]: those of `_by_kind`. Errors take the nearest bin."""
        own = np.array([self._by_kind(angle, blocks) for angle in angles])
        middles = rebinning.middles(edges)
        total = np.zeros((len(angles), own.shape[2], len(middles)))
        own_edges = self._own_edges[:, blocks.start * _BLOCK : blocks.stop * _BLOCK + 1]
        for light, its_edges in zip(own.swapaxes(0, 1), own_edges, strict=True):
            total[:, :3] += rebinning.over_bins(light[:, :3], its_edges, edges)
            total[:, 3:] += light[:, 3:].take(rebinning.bin_of(its_edges, middles), axis=-1)
        return total

    def _by_kind(self, angle: float, blocks: slice) -> Real:
        """[kind, quantity, own bin]: flux, Q, invalid flux, error, and each trial's change."""
        strengths = self._strengths[:, blocks.start : blocks.stop + 1]
        each = self._sight.ring_weights(self._rings, angle, strengths)
        weights = np.tensordot(self._of_kind, each, 1).swapaxes(0, 1)  # [sum, kind, ray]
        # Each block has three sums: I, and Q at its two ends.
        sums = np.stack(np.broadcast_arrays(weights[0], weights[1:-1], weights[2:]), axis=1)
        count, _, kinds, rays = sums.shape
        summed = sums.reshape(count, -1, rays) @ self._patterns[blocks].reshape(count, rays, -1)
        mixed = self._shares @ summed.reshape(count, 3, kinds, -1, 2 * _BLOCK)
        of_I, lower, upper = mixed.reshape(count, 3, kinds, -1, 2, _BLOCK).transpose(
            1, 2, 3, 4, 0, 5
        )

        bins = slice(blocks.start * _BLOCK, blocks.stop * _BLOCK)
        means, rising = self._means[..., bins], (np.arange(_BLOCK) + 0.5) / _BLOCK
        light = np.maximum(of_I, 0).reshape(means.shape) * means
        flux, *trials = light.sum(axis=2).swapaxes(0, 1)
        of_Q = lower[:, 0] + rising * (upper[:, 0] - lower[:, 0])
        X, O = (of_Q.reshape(kinds, 2, -1) * means[:, 0]).swapaxes(0, 1)
        shares = flux * self._invalid[:, bins], flux * self._errors[:, bins]
        return np.stack([flux, O - X, *shares, *(trials - flux)], axis=1)
