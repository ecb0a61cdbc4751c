"""From means over a grid's bins to other bins and to single energies. Energy is the last axis.

A band is a stretch as wide as those in which an atmosphere's tolerance holds.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from magnetion.arrays import Integers, Real
from magnetion.star.atmosphere.energies import BIN, FAINT


def middles(edges: Real) -> Real:
    """The middle of each bin."""
    return (edges[..., :-1] + edges[..., 1:]) / 2


def at_energies(means: Real, edges: Real, energies: Real) -> Real:
    """Values inside the bins, on a line through each bin's mean."""
    bins = bin_of(edges, energies)
    return means[..., bins] + _slopes(means, edges)[..., bins] * (energies - middles(edges)[bins])


def over_bins(means: Real, edges: Real, wanted: Real) -> Real:
    """The means of that same function between the `wanted` edges. No flux is lost or made."""
    cuts = np.union1d(edges[(edges > wanted[0]) & (edges < wanted[-1])], wanted)
    pieces = at_energies(means, edges, middles(cuts)) * np.diff(cuts)
    return np.add.reduceat(pieces, cuts.searchsorted(wanted[:-1]), axis=-1) / np.diff(wanted)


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


def _slopes(means: Real, edges: Real) -> Real:
    """Van Leer's harmonic mean of the slopes to either side, which makes no new peak or dip."""
    if means.shape[-1] < 2:
        return np.zeros_like(means)
    steps = np.diff(means) / np.diff(middles(edges))
    before = np.concatenate([steps[..., :1], steps], axis=-1)
    after = np.concatenate([steps, steps[..., -1:]], axis=-1)
    same = np.sign(before) * np.sign(after) > 0
    slopes = np.where(same, 2 * before * (after / np.where(same, before + after, 1)), 0)
    steepest = 2 * np.abs(means) / np.diff(edges)  # a flux stays positive in the end bins too
    return np.clip(slopes, -steepest, steepest)
