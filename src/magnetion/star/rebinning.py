"""From means over a grid's bins to other bins and to single energies. Energy is the last axis.

A band is a stretch as wide as those in which an atmosphere's tolerance holds.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled
from magnetion.star.atmosphere.energies import BIN, FAINT


def middles(edges: Real) -> Real:
    """The middle of each bin."""
    return (edges[..., :-1] + edges[..., 1:]) / 2


def at_energies(means: Real, edges: Real, energies: Real) -> Real:
    """Values inside the bins, on a line through each bin's mean."""
    bins, slopes = (
        bin_of(edges, energies),
        _slopes(_rows(means), np.array(edges, float)).reshape(means.shape),
    )
    return means[..., bins] + slopes[..., bins] * (energies - middles(edges)[bins])


def over_bins(means: Real, edges: Real, wanted: Real) -> Real:
    """The means of that same function between the `wanted` edges. No flux is lost or made.

    Outside the bins the function is 0.
    """
    return summed(means[None], edges[None], wanted)


def summed(means: Real, edges: Real, wanted: Real) -> Real:
    """[..., bin]: the sum of `over_bins` for means[part, ..., bin] that have edges[part, :]."""
    total = np.zeros((means[0, ..., 0].size, len(wanted) - 1))
    parts = np.ascontiguousarray(means, float).reshape(len(means), len(total), -1)
    _add_integrals(parts, np.array(edges, float), np.array(wanted, float), total)
    return (total / np.diff(wanted)).reshape(*means.shape[1:-1], -1)


def moved(means: Real, edges: Real, wanted: Real) -> Real:
    """The means between the `wanted` edges. Past the ends they stay as they are there."""
    if len(edges) == len(wanted) and np.allclose(edges, wanted, rtol=1e-12, atol=0):
        return means
    padded = np.concatenate([means[..., :1], means, means[..., -1:]], axis=-1)
    ends = min(edges[0], wanted[0]) / 2, 2 * max(edges[-1], wanted[-1])
    return over_bins(padded, np.r_[ends[0], edges, ends[1]], wanted)


def sampled(means: Real, edges: Real, wanted: Real, binned: bool) -> Real:
    """`over_bins` between the energies `wanted` if they are `binned`, and else `at_energies`."""
    return (over_bins if binned else at_energies)(means, edges, wanted)


def bend(means: Real) -> Real:
    """The curvature of ln(flux) in each bin: how far a value in it may be from `at_energies`."""
    if means.shape[-1] < 3:
        return np.ones_like(means)
    curvature = np.abs(np.diff(np.log(np.maximum(means, np.finfo(float).tiny)), 2))
    return np.minimum(np.concatenate([curvature[..., :1], curvature, curvature[..., -1:]], -1), 1)


def unresolved(flux: Real, edges: Real, wanted: Real, binned: bool) -> Real:
    """The error of `sampled` that hides inside the bins. Only a bin that an edge cuts adds any."""
    bins = bin_of(edges, wanted)
    errors = (flux * bend(flux))[..., bins]
    if not binned:
        return errors
    cut = np.minimum(wanted - edges[bins], edges[bins + 1] - wanted).clip(0) * errors
    in_cuts = (cut[..., :-1] + cut[..., 1:]) / np.diff(wanted)
    return np.minimum(in_cuts, errors[..., :-1] + errors[..., 1:])


def spread(estimates: Real, edges: Real) -> Real:
    """The largest estimate within a band of each bin, since one may pass through 0 by chance."""
    return np.asarray(maximum_filter1d(estimates, 2 * _bins_in_band(edges) + 1, mode="nearest"))


def in_bands(means: Real, edges: Real) -> Real:
    """The mean over a band about each bin. The bins are even in log(energy)."""
    return np.asarray(uniform_filter1d(means, _bins_in_band(edges), mode="nearest"))


def worst_share(difference: Real, flux: Real, edges: Real) -> Real:
    """The largest |difference| / flux of each spectrum, among its bright bands."""
    bands = in_bands(flux, edges)
    power = bands * middles(edges)
    bright = power > FAINT * power.max(axis=-1, keepdims=True)
    shares = np.abs(in_bands(difference, edges)) / np.where(bright, bands, np.inf)
    return np.asarray(shares.max(axis=-1))


def _bins_in_band(edges: Real) -> int:
    return max(round(float(BIN / np.log(edges[1] / edges[0]))), 1)


def bin_of(edges: Real, energies: Real) -> Integers:
    """The bin that holds each energy."""
    return np.clip(edges.searchsorted(energies, "right") - 1, 0, len(edges) - 2)


def _rows(means: Real) -> Real:
    return np.ascontiguousarray(means, float).reshape(-1, means.shape[-1])


@compiled
def _add_integrals(means: Real, edges: Real, wanted: Real, total: Real) -> None:
    for part in range(len(means)):
        own, values = edges[part], means[part]
        slopes = _slopes(values, own)
        i, j = 0, 0
        while i < len(own) - 1 and j < len(wanted) - 1:
            low, high = max(own[i], wanted[j]), min(own[i + 1], wanted[j + 1])
            if high > low:
                offset = (low + high - own[i] - own[i + 1]) / 2
                for row in range(len(values)):
                    total[row, j] += (values[row, i] + slopes[row, i] * offset) * (high - low)
            i, j = (i + 1, j) if own[i + 1] < wanted[j + 1] else (i, j + 1)


@compiled
def _slopes(means: Real, edges: Real) -> Real:
    """Van Leer's harmonic mean of the slopes to either side, which makes no new peak or dip."""
    found, count = np.zeros(means.shape), means.shape[1]
    if count < 2:
        return found
    nearness, steps = 2 / (edges[2:] - edges[:-2]), np.empty(count + 1)
    per_half = 2 / (edges[1:] - edges[:-1])
    for row in range(len(means)):
        for i in range(count - 1):
            steps[i + 1] = (means[row, i + 1] - means[row, i]) * nearness[i]
        steps[0], steps[-1] = steps[1], steps[-2]
        for i in range(count):
            before, after = steps[i], steps[i + 1]
            same = (before > 0) == (after > 0) and before != 0 and after != 0
            slope = 2 * before * (after / (before + after)) if same else 0.0
            steepest = abs(means[row, i]) * per_half[i]  # a flux stays positive
            found[row, i] = min(max(slope, -steepest), steepest)
    return found
