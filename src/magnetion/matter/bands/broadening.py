"""The area that broadened sources put into each bin.

A source is a line, or a piece of a cell, and lies within one bin. Its profile is a sum of terms
c exp(-rate |d|) on either side. For each term, what a source sends past the end of its own bin is
carried on from edge to edge, and each bin keeps the share 1 - exp(-rate width) of what enters it.
The sum is exact for any bins, so coarse bins are the mean of fine ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from magnetion.arrays import Complex, Integers, Real

_TAILS = 12
_ELEMENTS = 5_000_000  # held at once


@dataclass(frozen=True)
class Sources:
    """Those of one spectrum, as a function of their places among the `low` and `high` of all."""

    rows: slice
    areas: Real
    terms: Callable[[slice], Real]  # for some of the terms, [source, term]: c times the area


def bin_areas(
    edges: Real, low: Real, high: Real, spectra: Sequence[Sources], blue: Real, red: Real
) -> Real:
    """[spectrum, bin], for sources from `low` to `high`, with these rates on the two sides."""
    place, count = np.searchsorted(edges, (low + high) / 2, side="right"), len(edges) + 1
    gather = sparse.csc_array(
        (np.ones(len(low)), place, np.arange(len(low) + 1)), (count, len(low))
    )
    gathers = [gather[:, each.rows] for each in spectra]
    result = np.array([own @ each.areas for own, each in zip(gathers, spectra, strict=True)])[
        :, 1:-1
    ]
    padded, widths = np.r_[-np.inf, edges, np.inf], np.diff(edges)[:, None]
    distances = padded[place + 1] - high, low - padded[place]
    at_once = max(1, _ELEMENTS // (count * len(spectra) + len(low)))
    for first in range(0, len(blue), at_once):
        some = slice(first, first + at_once)
        sides = [
            _leaving(x[some], high - low, d) for x, d in zip((blue, red), distances, strict=True)
        ]
        sent = np.empty((2, count, len(spectra), len(blue[some])))
        for i, (own, each) in enumerate(zip(gathers, spectra, strict=True)):
            terms = each.terms(some)
            for side, weights in enumerate(sides):
                sent[side, :, i] = own @ (terms * weights[each.rows])
        result += _kept(sent[0, :-1], blue[some] * widths)
        result += _kept(sent[1, :0:-1], red[some] * widths[::-1])[:, ::-1]
    return result


def _leaving(rates: Real, lengths: Real, distances: Real) -> Real:
    """[source, term]: the area past an edge this far from the source's end, for c = 1."""
    result = np.exp(np.maximum(np.multiply.outer(distances, -rates), -600)) / rates
    if lengths.any():
        exponents = np.multiply.outer(np.maximum(lengths, 1e-200), -rates)
        result *= np.expm1(exponents) / exponents
    return result


def _kept(sent: Real, exponents: Real) -> Real:
    """[spectrum, bin]: what bins keep of the flux from below, less what they send on.

    `sent` is [edge, spectrum, term], and `exponents` are the rates times the widths [bin, term].
    """
    absorbed = -np.expm1(-exponents)
    flux = _carried(sent[:-1], np.r_[absorbed[:1], np.exp(-np.minimum(exponents[:-1], 600))])
    return ((flux @ absorbed[..., None])[..., 0] - sent[1:] @ np.ones(sent.shape[-1])).T


def _carried(sent: Real, factors: Real) -> Real:
    """flux[i] = sent[i] + factors[i] flux[i - 1], in blocks that advance together."""
    count, size = len(sent), int(np.sqrt(len(sent))) + 1
    flux, decay = (
        np.zeros((size * size, *sent.shape[1:])),
        np.zeros((size * size, 1, sent.shape[2])),
    )
    flux[:count], decay[:count, 0] = sent, factors
    blocks, steps = (each.reshape(size, size, *each.shape[1:]) for each in (flux, decay))
    for i in range(1, size):
        blocks[:, i] += steps[:, i] * blocks[:, i - 1]
    since = np.cumprod(steps, axis=1)
    for b in range(1, size):
        blocks[b] += since[b] * blocks[b - 1, -1]
    return flux[:count]


def pieces(cells: Real, edges: Real) -> tuple[Real, Real, Integers, Real]:
    """Cells cut at the edges of bins: each piece's ends, its cell, and its share of that cell."""
    cuts = np.union1d(cells, edges[(edges > cells[0]) & (edges < cells[-1])])
    cell = np.searchsorted(cells, cuts[:-1], side="right") - 1
    return cuts[:-1], cuts[1:], cell, np.diff(cuts) / np.diff(cells)[cell]


def fano_areas(
    edges: Real,
    centre: Real,
    residue: Complex,
    half: Real,
    depth: Real,
    core: Real,
    threshold: Real,
) -> Real:
    """What resonances add to each bin, beyond lines of their own area and the half width `core`.

    Each is a pole of this half width, less the pole at `depth` that the continuum holds (see
    `sampled.fast.poles`). The difference has no area. Its tails fall as the cube of the
    detuning, and end at the `threshold` or _TAILS depths away.
    """
    area, result = residue.real * (1 - half / depth), np.zeros(len(edges) - 1)
    for weight, width in (
        (residue, half + core),
        (area - residue, depth + core),
        (-area + 0j, core + 1e-30),
    ):
        for part in np.array_split(
            np.arange(len(centre)), 1 + len(centre) * len(edges) // _ELEMENTS
        ):
            reach, h = _TAILS * depth[part, None], width[part, None]
            d = np.clip(
                np.maximum(edges, threshold[part, None]) - centre[part, None], -reach, reach
            )
            result += weight[part].real @ np.diff(np.arctan2(d, h))
            result -= weight[part].imag @ np.diff(np.log(d * d + h * h)) / 2
    return result / np.pi
