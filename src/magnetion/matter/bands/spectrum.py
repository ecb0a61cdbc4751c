"""A spectrum before it is broadened: cells sorted by width, and the sharp lines one by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Integers, Real
from magnetion.matter.bands.broadening import Sources, bin_areas, fano_areas, pieces
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.shape import Profile, between_classes

_NARROWEST = 1e-10  # a sharp line's full width; under this it has a wing to scale, and no core


class Resonances(NamedTuple):
    """The arguments of `fano_areas`."""

    centre: Real
    residue: Complex
    half: Real
    depth: Real
    core: Real
    threshold: Real


@dataclass(frozen=True)
class Unbroadened:
    """One spectrum, as oscillator strength."""

    cells: Real  # [class, cell]; the row before the first class has no width
    classes: range
    energy: Real  # of each sharp line
    f: Real
    width: Real
    resonances: Resonances | None = None


def strengths(
    grid: FineGrid, profile: Profile, spectra: Sequence[Unbroadened], edges: Real
) -> Real:
    """[spectrum, bin]: the broadened strength between rising edges."""
    return from_cells(grid, profile, spectra, edges) + from_lines(profile, spectra, edges)


def from_cells(
    grid: FineGrid, profile: Profile, spectra: Sequence[Unbroadened], edges: Real
) -> Real:
    """The part that the cells hold."""
    classes = range(min(x.classes.start for x in spectra), max(x.classes.stop for x in spectra))
    blue, red, table = profile.exponentials(classes)
    low, high, cell, share = pieces(grid.edges, edges)
    sources = []
    for each in spectra:
        totals = each.cells.sum(axis=0)
        held = np.r_[np.flatnonzero(totals), 0][[0, -2 if totals.any() else 0]]
        rows = slice(*np.searchsorted(cell, held + [0, 1]))
        own = table[each.classes.start - classes.start : each.classes.stop - classes.start]
        terms = partial(_cell_terms, each.cells[1:], own, cell[rows], share[rows])
        sources.append(Sources(rows, totals[cell[rows]] * share[rows], terms))
    return bin_areas(edges, low, high, sources, blue, red)


def _cell_terms(cells: Real, table: Real, cell: Integers, share: Real, some: slice) -> Real:
    terms = (cells[:, cell[0] : cell[-1] + 1].T @ table[:, some]).take(cell - cell[0], axis=0)
    terms *= share[:, None]
    return terms


def from_lines(profile: Profile, spectra: Sequence[Unbroadened], edges: Real) -> Real:
    """The part that the sharp lines hold."""
    energy, f, width = (
        np.concatenate([getattr(x, name) for x in spectra]) for name in ("energy", "f", "width")
    )
    if not len(f):
        return np.zeros((len(spectra), len(edges) - 1))
    first, shares = between_classes(profile.rung(np.maximum(width, _NARROWEST)), 4)
    classes = range(first.min(), first.max() + len(shares))
    blue, red, table = profile.exponentials(classes)
    mixture = np.zeros((len(f), len(classes)))
    shares *= f * np.minimum(width / _NARROWEST, 1)
    mixture[np.arange(len(f)), first - classes.start + np.arange(len(shares))[:, None]] = shares
    ends = np.cumsum([0, *(len(each.f) for each in spectra)])
    sources = [
        Sources(rows, f[rows], lambda some, rows=rows: mixture[rows] @ table[:, some])  # type: ignore[misc]
        for rows in map(slice, ends[:-1], ends[1:])
    ]
    result = bin_areas(edges, energy, energy, sources, blue, red)
    for row, each in zip(result, spectra, strict=True):
        if each.resonances is not None:
            row += fano_areas(edges, *each.resonances)
    return result
