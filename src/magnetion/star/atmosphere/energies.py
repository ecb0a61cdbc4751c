"""The photon energies at which an atmosphere is solved, and integrals over them.

Between two energies, E times any spectrum is a monotonic cubic in ln E. The energies start from a
smooth grid. More are put where the opacities promise a line, and then wherever the emergent flux
bends, until each stretch is within the tolerance.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import uniform_filter1d

from magnetion.arrays import Array, Real
from magnetion.star.atmosphere.planck import EV_PER_K, planck
from magnetion.star.atmosphere.structure import Structure, Surface
from magnetion.star.transfer.resonance import resonances

BIN = 0.05
"""The width in ln E of the bins in which the tolerance holds,"""
FAINT = 0.01
"""wherever E F_E is over this share of its peak."""

SOFTEST = 0.1
"""The lowest photon energy of any atmosphere, in eV. Its light comes from deepest."""

_LOWEST, _HIGHEST = 0.004, 22  # times kT_eff, and times kT of the hottest layer
_MOST_EV = 4e5  # the opacities are not relativistic, but harder photons carry no flux
_BRIGHT = 0.15, 40  # times kT_eff: the range in which the spectrum may be over FAINT
_NARROWEST = 4e-5  # of a panel, in ln E
_CORE = 2e-3  # in ln E: the smooth grid closes in on a cyclotron line of free charges this far
_SHOWS = 0.2  # the exposure of a resonance that needs more energies,
_LAYERS_APART = 0.55  # so that it moves by no more than this from one to the next
_STRAIGHT = 3  # times the tolerance may a straight line miss, since a cubic does better
_SCANNED = 8000  # energies at once


def smooth_grid(surface: Surface, hottest: float, step: float) -> Real:
    """Energies in eV, `step` apart in ln E where the light is, and further apart outside."""
    ends = _LOWEST * surface.kT, min(max(_HIGHEST * EV_PER_K * hottest, 60 * surface.kT), _MOST_EV)
    x = np.linspace(np.log(ends[0]), np.log(ends[1]), 2000)
    low, high = np.log(np.multiply(_BRIGHT, surface.kT))
    density = 1 / (step * np.minimum(1 + 1.5 * np.maximum(low - x, 0) + np.maximum(x - high, 0), 4))
    count = np.cumsum(density) * (x[1] - x[0])
    grid = np.interp(np.linspace(count[0], count[-1], int(count[-1]) + 2), count, x)
    # A sample in the narrow core of a cyclotron line would stand for far more than the core.
    lines, near = np.log(surface.cyclotron_lines), []
    for line in lines[(grid[0] + 0.5 < lines) & (lines < grid[-1] - 0.5)]:
        local = 1 / np.interp(line, x, density)
        reach = min(2 * local, 0.4 * np.partition(np.abs(lines - line), 1)[1])
        offsets = np.geomspace(_CORE, reach, 2 + int(np.log(reach / _CORE) / (8 * step)))
        grid = grid[np.abs(grid - line) > reach + 0.3 * local]
        near += [line - offsets, line + offsets]
    return np.exp(np.sort(np.concatenate([grid, *near])))


def weights(ev: Real) -> Real:
    """The weights in eV of an integral over E, by the trapezoid rule in ln E."""
    halves = np.diff(np.log(ev)) / 2
    return ev * (np.r_[halves, 0] + np.r_[0, halves])


def bin_means(ev: Real, values: Real, edges: Real) -> Real:
    """[bin, ...]: the means of values[energy, ...] between rising edges, which `ev` must span."""
    x = np.log(ev)
    with np.errstate(over="ignore"):  # in the slopes of values that are nearly 0
        curve = PchipInterpolator(x, (values.T * ev).T)
    cuts = np.union1d(np.log(edges), x[(ev > edges[0]) & (ev < edges[-1])])
    middles, halves = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts) / 2
    areas = (curve(middles - halves / 3**0.5) + curve(middles + halves / 3**0.5)).T * halves
    return (np.add.reduceat(areas, cuts.searchsorted(np.log(edges[:-1])), -1) / np.diff(edges)).T


def panel_errors(ev: Real, flux: Real) -> Real:
    """[panel]: about the mean error of E F_E there.

    The cubic follows a steady curvature of that or of its logarithm, so the error is mostly what
    the curvature changes by. That is as large as an edge which hides in the panel.
    """
    x, y = np.log(ev), ev * flux + 1e-300

    def error(values: Real) -> Real:
        curvature = np.pad(2 * np.diff(np.diff(values) / np.diff(x)) / (x[2:] - x[:-2]), 1, "edge")
        steady = np.abs(curvature[:-1] + curvature[1:]) / 80
        return (np.abs(np.diff(curvature)) / 6 + steady) * np.diff(x) ** 2

    return np.minimum(error(y), (y[:-1] + y[1:]) / 2 * error(np.log(y)))


def local_level(ev: Real, flux: Real, at: Real) -> Real:
    """E F_E at some energies, smoothed over the standard bins."""
    edges = np.geomspace(ev[0], ev[-1], 2 + int(np.log(ev[-1] / ev[0]) / BIN))
    middles = np.sqrt(edges[:-1] * edges[1:])
    return np.exp(
        np.interp(np.log(at), np.log(middles), np.log(middles * bin_means(ev, flux, edges)))
    )


def rough_panels(ev: Real, flux: Real, tolerance: float, everywhere: bool = False) -> Array:
    """[panel]: which to halve. The errors of narrow ones add up in a bin as random errors do."""
    widths, y = np.diff(np.log(ev)), ev * flux
    level = local_level(ev, flux, np.sqrt(ev[:-1] * ev[1:]))
    faint = FAINT * level.max()
    level = np.maximum(np.minimum(level, 3 * (y[:-1] + y[1:])), level / 2)
    if not everywhere:
        level += faint * np.minimum(faint / level, 1)
    allowed = tolerance * level * np.sqrt(np.maximum(BIN / (3 * widths), 1))
    return (panel_errors(ev, flux) > allowed) & (widths > _NARROWEST)


def halved(ev: Real, panels: Array) -> Real:
    """The middles of these panels."""
    return np.sqrt(ev[:-1] * ev[1:])[panels]


def with_more(surface: Surface, ev: Real, added: Real) -> Real:
    """`ev`, and those of the `added` that lie outside the cores of the free charges' lines."""
    distance = np.abs(np.log(added[:, None] / surface.cyclotron_lines)).min(axis=1)
    return np.union1d(ev, added[distance >= 0.99 * _CORE])


def with_resonances(structure: Structure, ev: Real) -> Real:
    """`ev`, and more where a resonance shows. Each leaves its heat at one depth, and every layer
    must have several."""
    for _ in range(2):
        found = resonances(structure.slab(ev))
        layer = np.interp(found.log_column, np.log(structure.column), range(len(structure.column)))
        shows, place = found.exposure > _SHOWS, np.full(len(ev), np.nan)
        place[found.energy[shows]] = layer[shows]
        ev = with_more(structure.surface, ev, halved(ev, np.abs(np.diff(place)) > _LAYERS_APART))
    return ev


class Scan(NamedTuple):
    """A cheap stand-in for E F_E that shows every line: int B exp(-tau) dtau."""

    log_ev: Real  # evenly spaced
    power: Real


def scanned(structure: Structure, resolution: float) -> Scan:
    """In steps of `resolution` in ln E, wherever the spectrum may be bright."""
    low, high = np.multiply(_BRIGHT, structure.surface.kT)
    x = np.arange(np.log(low), np.log(high), resolution)
    parts = np.array_split(np.exp(x), 1 + len(x) // _SCANNED)
    return Scan(x, np.concatenate([each * _stand_in(structure, each) for each in parts]))


def with_lines(surface: Surface, ev: Real, scan: Scan, tolerance: float) -> Real:
    """`ev`, and enough more to lose no line: panels are halved until the scan is straight."""
    x, y = scan.log_ev, scan.power
    resolution = x[1] - x[0]
    per_bin = max(round(BIN / resolution), 1)
    level = uniform_filter1d(y, per_bin, mode="nearest")
    allowed = _STRAIGHT * tolerance * np.maximum(level, FAINT * level.max())
    kept = np.zeros(len(x), bool)
    kept[np.minimum(x.searchsorted(np.log(ev)), len(x) - 1)] = True
    start = kept.copy()
    while True:
        nodes = np.flatnonzero(kept)
        miss = np.abs(y - np.interp(x, x[nodes], y[nodes])) / allowed
        lengths = np.diff(nodes)
        mean = np.add.reduceat(miss, nodes)[:-1] / lengths
        rough = mean > np.sqrt(np.maximum(BIN / (3 * lengths * resolution), 1))
        # A line in a wide panel must not be averaged over more than its own bin.
        in_bin = np.maximum.reduceat(uniform_filter1d(miss, per_bin, mode="nearest"), nodes)[:-1]
        rough |= (lengths > per_bin) & (in_bin > 1)
        if not rough.any():
            return with_more(surface, ev, np.exp(x[kept & ~start]))
        kept[(nodes[:-1] + nodes[1:])[rough] // 2] = True


def _stand_in(structure: Structure, ev: Real) -> Real:
    found = structure.layers.opacity(ev)
    # Light is born at the depth from which it can diffuse out before it is absorbed.
    effective = np.sqrt(found.absorption * (found.absorption + found.scattering))
    # The O mode, which sees alpha = 0, carries little; X sees the mean of the other two.
    kappa = np.stack([effective[..., 1:].mean(axis=-1), effective[..., 0]])
    tau = np.cumsum(kappa * np.gradient(structure.column)[:, None], axis=1)
    shares = -np.diff(np.exp(-tau), axis=1, prepend=1).sum(axis=0)
    return (shares * planck(structure.kelvin, ev)).sum(axis=0)
