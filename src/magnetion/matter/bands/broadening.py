"""Lines and cells spread out by their profiles, over bins or at points.

The profile is a sum of terms c exp(-rate |d|) on either side. The energy axis is cut into segments,
each of which holds one source or none; a line is a segment of no length. For each term the area
that is still to be laid down is carried from segment to segment, and one of length h keeps the
share 1 - exp(-rate h) of what enters it. The sum is exact for any bins, so coarse bins are the mean
of fine ones, and a gap twenty decades deep keeps its relative accuracy. At points, each term only
decays from one line or point to the next.

Gaussian cores, near wings and the shapes of autoionizing resonances are local, and are summed
directly.
"""

import math
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Integers, Real
from magnetion.compiled import compiled, inlined

_TAILS = 12  # times its depth: how far a resonance's shape reaches
_GONE = 100.0  # decay lengths in one step, after which nothing is left
_SIGMAS = 8  # how far a Gaussian reaches
_OUTERS = 8  # how far a near wing reaches: to 1/65 of the whole wing, and all but 1e-3 of its area


class Cores(NamedTuple):
    """Gaussians."""

    energy: Real
    sigma: Real
    f: Real  # [line, fate]


class NearWings(NamedTuple):
    """What a Lorentzian of the half width `inner` has over an `outer` one with the same far wings.

    At the detuning d that is f inner outer (inner + outer)/[pi (d^2 + inner^2) (d^2 + outer^2)].
    """

    energy: Real
    inner: Real
    outer: Real
    f: Real  # [line, fate]


class Resonances(NamedTuple):
    """What resonances add to lines of their own area and the half width `core`.

    Each is a pole of this `half` width, less the pole at `depth` that the continuum holds (see
    `sampled.fast.poles`). The difference has no area. Its tails fall as the cube of the detuning,
    and end at the `threshold` or _TAILS depths away.
    """

    centre: Real
    residue: Complex
    half: Real
    depth: Real
    core: Real
    threshold: Real


def spread(
    lengths: Real, source: Integers, share: Real, terms: Real, blue: Real, red: Real
) -> Real:
    """[segment, spectrum]: the area in each segment.

    Args:
        lengths: [segment].
        source: [segment]: the row of `terms` that it holds, or -1.
        share: [segment]: how much of that source.
        terms: [source, spectrum, term]: c times the area.
        blue: [term]: the rates above a source.
        red: [term]: the rates below it.
    """
    areas = np.zeros((len(lengths), terms.shape[1]))
    _carry(lengths, source, share, terms, blue, 1, areas)
    _carry(lengths, source, share, terms, red, -1, areas)
    return areas


@compiled
def at_points(stops: Real, order: Integers, terms: Real, blue: Real, red: Real) -> Real:
    """[point, spectrum]: the density of lines.

    `stops` are the energies of the lines and then of the points, and `order` sorts them. The rest
    is as for `spread`.
    """
    lines, spectra, count = terms.shape
    density, passed = np.zeros((len(stops) - lines, spectra)), np.empty(count)
    for rates, path in ((blue, order), (red, order[::-1].copy())):
        carried, last = np.zeros((spectra, count)), stops[path[0]]
        for i in path:
            gap, last = abs(stops[i] - last), stops[i]
            for t in range(count):
                passed[t] = _decay(rates[t] * gap)
            for s in range(spectra):
                total = 0.0
                for t in range(count):
                    carried[s, t] = (
                        carried[s, t] * passed[t] if abs(carried[s, t]) > 1e-200 else 0.0
                    )
                    total += carried[s, t]
                if i >= lines:
                    density[i - lines, s] += total
                else:
                    for t in range(count):
                        carried[s, t] += terms[i, s, t]
    return density


@inlined
def _decay(h: float) -> float:
    """exp(-h), as the 256th power of a series, which vectorises. It is good to 2e-7 of itself."""
    y, value = -min(h, _GONE) / 256, 1.0
    for n in range(8, 0, -1):
        value = 1 + value * y * (1 / n)
    for _ in range(8):
        value *= value
    return value if h < _GONE else 0.0


@compiled
def _carry(
    lengths: Real,
    source: Integers,
    share: Real,
    terms: Real,
    rates: Real,
    direction: int,
    areas: Real,
) -> None:
    count, reach = len(rates), 1 / rates
    flux, started = np.zeros((terms.shape[1], count)), False
    kept, passed, leaving, staying = (
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    for step in range(len(lengths)):
        i = step if direction > 0 else len(lengths) - 1 - step
        started |= source[i] >= 0
        if not started:
            continue
        if lengths[i] == 0:
            for s in range(len(flux) if source[i] >= 0 else 0):
                for t in range(count):
                    flux[s, t] += terms[source[i], s, t] * reach[t] * share[i]
            continue
        for t in range(count):
            h = rates[t] * lengths[i]
            passed[t] = _decay(h)
            series = h * (1 / 2 - h * (1 / 6 - h * (1 / 24 - h * (1 / 120 - h * (1 / 720)))))
            stays = series if h < 0.01 else 1 - (1 - passed[t]) / h  # the series has no difference
            kept[t] = h * (1 - stays)
            staying[t], leaving[t] = stays * reach[t] * share[i], (1 - stays) * reach[t] * share[i]
        for s in range(len(flux)):
            row, total = flux[s], 0.0
            for t in range(count):
                total += row[t] * kept[t]
                row[t] = row[t] * passed[t] if abs(row[t]) > 1e-200 else 0.0
            if source[i] >= 0:
                own = terms[source[i], s]
                for t in range(count):
                    total += own[t] * staying[t]
                    row[t] += own[t] * leaving[t]
            areas[i, s] += total


@compiled
def gaussians(energy: Real, sigma: Real, f: Real, x: Real, binned: bool) -> Real:
    """[x, fate]: the areas of `Cores` between the edges x, or their densities at the points x."""
    total, first = np.zeros((len(x) - binned, f.shape[1])), 0
    for i in range(len(energy)):
        start = energy[i] - _SIGMAS * sigma[i]  # the lines are sorted, so this moves little
        while first < len(x) and x[first] < start:
            first += 1
        while first > 0 and x[first - 1] >= start:
            first -= 1
        n, scale = max(first - binned, 0), math.sqrt(0.5) / sigma[i]
        while n < len(total) and x[n] < energy[i] + _SIGMAS * sigma[i]:
            low = (x[n] - energy[i]) * scale
            if binned:  # from the near side, so that a tail is no difference of large numbers
                high = (x[n + 1] - energy[i]) * scale
                low, high = (low, high) if low > 0 else (-high, -low)
                share = (math.erfc(low) - math.erfc(high)) / 2
            else:
                share = math.exp(-low * low) * scale / math.sqrt(math.pi)
            for fate in range(f.shape[1]):
                total[n, fate] += share * f[i, fate]
            n += 1
    return total


@compiled
def near_wings(energy: Real, inner: Real, outer: Real, f: Real, x: Real, binned: bool) -> Real:
    """[x, fate]: the areas of `NearWings` between the edges x, or their densities at points x."""
    total, shares = np.zeros((f.shape[1], len(x) - binned)), np.empty(len(x))
    firsts = np.searchsorted(x, energy - _OUTERS * outer)
    lasts = np.searchsorted(x, energy + _OUTERS * outer)
    for i in range(len(energy)):
        a, b, first, reach = inner[i], outer[i], max(firsts[i] - binned, 0), _OUTERS * outer[i]
        near = x[first : lasts[i] + binned]
        for n in range(len(near)):
            d = near[n] - energy[i]
            if binned:
                d = min(max(d, -reach), reach)
                shares[n] = (b * math.atan(d / a) - a * math.atan(d / b)) / (b - a)
            else:
                shares[n] = a * b * (a + b) / ((d * d + a * a) * (d * d + b * b))
        for n in range((len(near) - 1) * binned):
            shares[n] = shares[n + 1] - shares[n]
        for fate in range(f.shape[1]):
            row, strength = total[fate, first:], f[i, fate] / math.pi
            for n in range(len(near) - binned):
                row[n] += shares[n] * strength
    return total.T


@compiled
def fano(
    centre: Real,
    residue: Complex,
    half: Real,
    depth: Real,
    core: Real,
    threshold: Real,
    x: Real,
    binned: bool,
) -> Real:
    """The sum of the Fano profiles of `Resonances`, at the energies `x` or in bins between them."""
    total = np.zeros(len(x) - binned)
    for i in range(len(centre)):
        area, reach = residue[i].real * (1 - half[i] / depth[i]), _TAILS * depth[i]
        low, high = max(centre[i] - reach, threshold[i]), centre[i] + reach
        first, last = max(np.searchsorted(x, low) - binned, 0), np.searchsorted(x, high)
        weights = residue[i], area - residue[i], -area + 0j
        widths, before = (half[i] + core[i], depth[i] + core[i], core[i] + 1e-30), 0.0
        for n in range(first, min(last + binned, len(x))):
            d, value = min(max(x[n], low), high) - centre[i], 0.0
            for pole in range(3):
                weight, h = weights[pole], widths[pole]
                if binned:
                    value += weight.real * math.atan2(d, h) - weight.imag * math.log(
                        math.hypot(d, h)
                    )
                else:
                    value += (weight.real * h - weight.imag * d) / (d * d + h * h)
            if not binned:
                total[n] += value / math.pi
            elif n > first:
                total[n - 1] += (value - before) / math.pi
            before = value
    return total
