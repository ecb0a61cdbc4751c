"""The light of every patch of a star, and its sum for an observer.

Each patch has its own bins, in which the lines of the atmospheres lie where its field has them.
Only after the sum over a patch's rays is its light put back on a common scale of energy.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.lazy import cached_property
from magnetion.star import rebinning
from magnetion.star.atlas.atmospheres import ERROR, FLUX, INVALID, RMS, Atmospheres, Between, Places
from magnetion.star.atmosphere.validity import CAUSES
from magnetion.star.surface.birefringence import LOG_STEP
from magnetion.star.surface.rings import Patches, Rings
from magnetion.star.surface.rotation import Directions
from magnetion.star.surface.view import Sight

_AT_ONCE = 1_000_000  # patches times directions times bins, to save memory
_MARGIN = 8  # bins beside those that are asked for, which their slopes and errors need
_AVERAGED = 0.3  # of a pattern's rms error, in the sum over a patch's rays


class Layout(NamedTuple):
    """A star, but for its atmospheres.

    Attributes:
        rings: Its surface.
        patches: The parts of that which shine.
        places: Their atmospheres.
        atoms: Whether those have bound electrons.
        u: Its compactness.
        strength: The `birefringence.strength` at 1 eV; 0 without the vacuum.
        axial: Whether it is the same at every longitude.
    """

    rings: Rings
    patches: Patches
    places: Places
    atoms: bool
    u: float
    strength: float
    axial: bool


class Seen(NamedTuple):
    """Arrays [direction, bin], in erg/s/cm^2/eV: the integral of `view`, before any redshift.

    Attributes:
        edges: Of these bins.
        flux: Stokes I.
        Q: About the projected magnetic axis, and so is `U`.
        invalid: The part of `flux` that was emitted where the model fails.
        atmospheres: The error of `flux` that the atmospheres bring with them.
        interpolation: The error of the interpolation between them.
    """

    edges: Real
    flux: Real
    Q: Real
    U: Real
    invalid: Real
    atmospheres: Real
    interpolation: Real


class Emission:
    """A star whose atmospheres lie between these nodes."""

    def __init__(self, layout: Layout, nodes: Atmospheres) -> None:
        self.layout, self.nodes, self.edges = layout, nodes, nodes.edges
        self._between = Between(nodes, layout.places)

    @property
    def invalid_share(self) -> float:
        """The share of its whole light that was emitted where the model fails."""
        of_nodes = self.layout.patches.luminosity @ self._between.nearness
        return min(float(of_nodes @ self.nodes.invalid_shares), 1.0)

    @cached_property
    def whole(self) -> tuple[Real, Real]:
        """Means over the surface: the flux [bin], and its invalid part [cause, bin].

        Each patch's light fails for the causes of its nearest node.
        """
        between = self._between
        bins = between.covering(*self.edges[[0, -1]])
        flux = between.light(FLUX, bins) * self.layout.patches.area[:, None]
        invalid, causes = flux * between.share(INVALID, bins), self.nodes.causes[:, bins]
        causes = causes[between.nearness.argmax(axis=1)]
        parts = [flux, invalid, *(invalid * (causes >> n & 1) for n in range(len(CAUSES)))]
        total = rebinning.summed(np.stack(parts, axis=1), between.edges_of(bins), self.edges)
        return total[0], total[1:]

    def flux(self, views: Directions, low: float, high: float) -> tuple[Real, Real]:
        """The edges of bins from `low` to `high` eV, and the mean flux [view, bin] of each view."""
        edges, bins = self._bins(low, high)
        distinct, place = self._distinct(views)
        sums = np.array([self._sight.intensities(*each) for each in distinct])
        shares = np.zeros((len(place), len(distinct)), np.float32)
        np.add.at(shares, (np.arange(len(place))[:, None], place), views.weight)
        light = self._patterns(np.tensordot(shares, sums, 1).swapaxes(0, 1), bins, 1).clip(0)
        light = light * self._between.light(RMS, bins)[:, None]
        return edges, rebinning.summed(light, self._between.edges_of(bins), edges)

    @cached_property
    def degree(self) -> Real:
        """[bin]: (O - X)/(O + X) of the rays that reach an observer over the equator."""
        bins, sums = (
            self._between.covering(*self.edges[[0, -1]]),
            self._sight.intensities(np.pi / 2, 0),
        )
        light = np.hstack([self._patterns(sums[:, None], bins, of_X) for of_X in (-1, 1)])
        light = light * self._between.light(RMS, bins)[:, None]
        difference, flux = rebinning.summed(light, self._between.edges_of(bins), self.edges)
        return np.asarray(difference / (flux + 1e-300))

    def seen(self, views: Directions, low: float = 0.0, high: float = np.inf) -> Seen:
        """From each direction of the views in turn, in bins from `low` to `high` eV."""
        edges, bins = self._bins(low, high)
        distinct, place = self._distinct(views)
        between, own = self._between, self._between.edges_of(bins)
        rms, x = between.light(RMS, bins), np.log(rebinning.middles(own)) / LOG_STEP
        steps = range(int(np.floor(x.min())), int(np.ceil(x.max())) + 1)
        shares = [
            between.share(INVALID, bins),
            between.share(ERROR, bins),
            between.doubt(RMS, bins),
        ]
        found = []
        for some in np.array_split(
            distinct, min(1 + len(distinct) * x.size // _AT_ONCE, len(distinct))
        ):
            pairs = [
                self._sight.stokes(*each, strength=self.layout.strength, steps=steps)
                for each in some
            ]
            of_I, of_Q = (np.stack(each, axis=1) for each in zip(*pairs, strict=True))
            flux = self._patterns(of_I, bins, 1).clip(0) * rms[:, None]
            parts = [flux, *self._polarized(of_Q, bins, x - steps.start) * rms[:, None]]
            parts += [flux * each[:, None] for each in shares]
            found.append(rebinning.summed(np.stack(parts, axis=1), own, edges))
        flux, *polarized, invalid, of_nodes, doubt = np.concatenate(found, axis=1)[:, place.ravel()]
        Q, U = (*polarized, np.zeros_like(flux))[:2]
        excess = np.maximum(np.hypot(Q, U) / np.where(flux > 0, flux, np.inf), 1)
        truncated = _AVERAGED * self.nodes.beaming.error * flux
        return Seen(
            edges, flux, Q / excess, U / excess, invalid, np.hypot(of_nodes, truncated), doubt
        )

    @cached_property
    def _sight(self) -> Sight:
        layout, beaming = self.layout, self.nodes.beaming
        return Sight(layout.u, layout.rings, beaming, layout.axial and beaming.grid.turns == 1)

    def _bins(self, low: float, high: float) -> tuple[Real, slice]:
        """The common edges that hold these energies, and the patches' own bins that hold those."""
        first, last = rebinning.bin_of(self.edges, np.array([low, high]))
        edges = self.edges[max(first - _MARGIN, 0) : last + 2 + _MARGIN]
        return edges, self._between.covering(edges[0], edges[-1])

    def _distinct(self, views: Directions) -> tuple[Real, Integers]:
        """[direction, (angle, longitude)]: those that differ; and which each of the views' is."""
        every = np.round(views.angle + 1j * views.longitude * (not self.layout.axial), 12)
        distinct, place = np.unique(every, return_inverse=True)
        return np.column_stack([distinct.real, distinct.imag]), place.reshape(every.shape)

    def _patterns(self, sums: Real, bins: slice, of_X: int) -> Real:
        """[patch, any, bin]: O + `of_X` X over the rms intensity, for sums[patch, any, k]."""
        X, O = self.nodes.beaming.bins[..., bins].swapaxes(0, 1)
        mixed = sums @ self._between.core
        return (mixed.reshape(-1, len(O)) @ (O + of_X * X)).reshape(*sums.shape[:2], O.shape[1])

    def _polarized(self, sums: Real, bins: slice, steps: Real) -> Real:
        """[(Q, U), patch, direction, bin] over the rms intensity, from the sums of `Sight.stokes`.

        What the vacuum keeps is a straight line between its steps, at which steps[patch, bin] lie.
        """
        patches, directions, stokes, count, components = sums.shape
        found = np.zeros((patches, directions * stokes, steps.shape[1]), np.float32)
        lowest, highest = steps.min(axis=0), steps.max(axis=0)
        for n in range(count):
            first, last = highest.searchsorted(n - 1), lowest.searchsorted(n + 1)
            own = sums[:, :, :, n].reshape(patches, -1, components)
            light = self._patterns(own, slice(bins.start + first, bins.start + last), -1)
            hats = np.maximum(1 - np.abs(steps[:, None, first:last] - n), 0).astype(np.float32)
            found[..., first:last] += light * hats
        return np.moveaxis(found.reshape(patches, directions, stokes, -1), 2, 0)
