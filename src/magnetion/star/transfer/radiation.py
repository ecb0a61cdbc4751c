"""The radiation at some photon energies, with its scattering.

For the mode j and a ray of cosine mu, at the column m (Potekhin, Ho & Chabrier 2016,
arXiv:1605.01281, Eq. (2.2)):

    mu dI_j/dm = sum_alpha |e_j,alpha|^2 [(k + s A) I_j - k B/2 - s J]_alpha
    J_alpha    = (3/8 pi) sum_j int |e_j,alpha|^2 I_j dOmega,      A_alpha = the same with I = 1

k and s are the absorption and scattering, and B is Planck's function. A is summed over the same
rays as J, so that scattering neither makes nor destroys light. The three J are the only unknowns.
With the column dm of each node, and Lambda for a sweep of `feautrier` along all rays,

    J = J0 + Lambda s dm J

which `scattering` solves. Any further ray is then one sweep. A node gains the heat
(8 pi/3) dm sum_alpha k_alpha (J_alpha - A_alpha B/2), which is exactly the flux that enters it less
the flux that leaves. The first form serves in thin nodes. In very thick ones J - A B/2 is lost in
rounding, and the fluxes serve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.errors import ConvergenceError
from magnetion.lazy import cached_property
from magnetion.matter.optics.modes import cos_sin
from magnetion.star.transfer import feautrier, scattering
from magnetion.star.transfer.depths import depths
from magnetion.star.transfer.feautrier import Chain
from magnetion.star.transfer.rays import Rays
from magnetion.star.transfer.resonance import Resonances
from magnetion.star.transfer.slab import Slab
from magnetion.star.transfer.two_streams import Sources, Streams

_SKY = 8 * np.pi / 3  # turns J into an integral over all directions
_THICK = 1e5  # k dm
_AT_ONCE = 100_000  # nodes times further rays, to save memory
_TOLERANCE = 1e-6  # on J at every node,
_OF_ORIGIN = 3e-3  # and on each node's share of the emergent flux


class Change(NamedTuple):
    """Derivatives by one property of each layer."""

    absorption: Real  # [layer, energy, alpha]: of its logarithm
    scattering: Real
    planck: Real  # [layer and floor, energy]


class Radiation:
    """The solution at some of the energies of a slab. `step` is that of `depths`.

    Attributes:
        ev: Those energies.
        flux: [energy, mode]: what leaves the surface.
    """

    def __init__(
        self, slab: Slab, energies: range, resonances: Resonances, rays: Rays, step: float
    ) -> None:
        self.ev, self._rays = slab.ev[energies], rays
        self._resonances = resonances.within(energies)
        self._depths = nodes = depths(slab, energies, self._resonances, step)
        self._local = local = slab.between(nodes.energy, nodes.layer, nodes.share)
        self._mass, self._half_B = nodes.mass[:, None], nodes.from_layers(slab.planck)[:, None] / 2
        self._k, self._s = self._mass * local.absorption, self._mass * local.scattering
        self._top, self._bottom = nodes.starts[:-1], nodes.starts[1:] - 1
        self._from_below: Real = np.zeros(len(self._k))
        self._from_below[self._bottom] = slab.planck[-1, energies] / 2

        shares = local.tensor.shares(*cos_sin(rays.angle))
        self._mean_shares = shares @ np.bincount(rays.cone, 1.5 * rays.weight)
        self._A = np.ascontiguousarray(self._mean_shares.sum(axis=0).T)
        self._extinction = local.absorption + local.scattering * self._A
        self._chain, self._r, self._P = self._eliminated(rays, shares)
        self._streams = self._streams_of(np.ones(len(rays.mu), bool))

        black = self._A * self._half_B
        thermal = self._k * self._half_B
        direct = swept(self._chain, thermal + self._s * black, self._from_below)[0]
        self._excess = self._scattered(direct - black, black, _TOLERANCE)
        self._emitted = thermal + self._s * (black + self._excess)
        self._u = swept(self._chain, self._emitted, self._from_below)[1]
        self.flux: Real = 4 * np.pi * (rays.weight * rays.mu) @ self._u[self._top]

    def heating(self) -> Real:
        """[energy, layer]: the flux that each absorbs, less what it emits."""
        heat, u, r = np.einsum("ia,ia->i", self._k, self._excess), self._u, self._r
        cell = self._depths.under == feautrier.CELL
        i = np.flatnonzero((self._k @ np.ones(3) > _THICK) & cell & np.roll(cell, 1))
        inflow = (u[i + 1] - u[i]) / r[i] - (u[i] - u[i - 1]) / r[i - 1]
        heat[i] = (self._chain.weight * self._chain.mu @ inflow).sum(axis=1)
        j = self._bottom[self._k[self._bottom] @ np.ones(3) > _THICK]
        inflow = self._from_below[j, None, None] - u[j] - (u[j] - u[j - 1]) / r[j - 1]
        heat[j] = (self._chain.weight * self._chain.mu @ inflow).sum(axis=1)
        return self._depths.to_layers(_SKY * heat)

    def origin(self) -> Real:
        """[energy, layer and floor]: how much of the emergent flux each emitted.

        By reciprocity, a photon escapes from a place as readily as light from outside gets there.
        """
        outside, total = np.zeros(len(self._k)), self.flux.sum(axis=1, keepdims=True)
        outside[self._top] = 1
        thermal = _SKY * self._k * self._half_B
        floor = 2 * np.pi * self._from_below[:, None]
        whole = np.repeat(total, np.diff(self._depths.starts), axis=0) + 1e-300
        direct = swept(self._chain, 0 * thermal, outside)[0]
        escaping = self._scattered(direct, whole / (whole + thermal + floor), _OF_ORIGIN).clip(0)
        made = self._depths.to_layers(np.einsum("ia,ia->i", thermal, escaping))
        made = np.column_stack([made, (floor * escaping)[self._bottom].sum(axis=1)])
        return made * total / (made.sum(axis=1, keepdims=True) + 1e-300)

    def intensity(self, rays: Rays, marked: Array | None = None) -> Real:
        """[energy, mode, ray]: what leaves the surface along any rays.

        With `marked`[energy, layer and floor], a third row after the modes has the part of both
        that was emitted in those layers.
        """
        sources = [(self._emitted, self._from_below)]
        if marked is not None:
            sources.append(self._sources_in(marked))
        found = []
        for some in rays.in_parts(max(_AT_ONCE // len(self._k), 1)):
            chain = self._eliminated(some, self._local.tensor.shares(*cos_sin(some.angle)))[0]
            modes, *part = (2 * swept(chain, *each)[1][self._top] for each in sources)
            found.append(np.dstack([modes, *(each.sum(axis=2) for each in part)]))
        return np.concatenate(found, axis=1).swapaxes(1, 2)

    def _sources_in(self, marked: Array) -> tuple[Real, Real]:
        """The sources of `swept` for the light that is emitted in the layers marked[energy, :]."""
        nodes = self._depths
        share = nodes._replace(energy=nodes.energy - nodes.energy[0]).from_layers(1.0 * marked.T)
        thermal, entering = self._k * self._half_B * share[:, None], self._from_below.copy()
        entering[self._bottom] *= marked[:, -1]
        whole = np.abs(self._A * self._half_B + self._excess)
        J = self._scattered(swept(self._chain, thermal, entering)[0], whole, _OF_ORIGIN)
        return thermal + self._s * J, entering

    def heating_slopes(self, weights: Real, changes: Sequence[Change]) -> Real:
        """[change, layer and flux, layer]: about the derivatives of `heating` by changes in each.

        After the layers' rows comes that of the emergent flux. After the `changes` come those by
        the logarithm of the mass between each layer and the next; their last column is instead that
        of the first change in the floor. The modes are held as they are, and the change of the
        light travels in `two_streams`.

        Args:
            weights: [energy]: of the sum over the energies of the slab.
            changes: Of the matter and of its emission.
        """
        nodes, (k, s) = self._depths, self._local[:2]
        J = self._A * self._half_B + self._excess
        pairs = []  # the changes of the extinction and of the emission, at the nodes
        for each in changes:
            dk, ds = k * nodes.from_layers(each.absorption), s * nodes.from_layers(each.scattering)
            dB = nodes.from_layers(each.planck)[:, None] / 2
            pairs.append((dk + ds * self._A, dk * self._half_B + ds * J + k * dB))
        pairs.append((self._extinction, k * self._half_B + s * J))
        floor = changes[0].planck[-1, nodes.energy[self._bottom]] / 2
        found = [
            streams.slopes(weights, [self._sources(streams, *each) for each in pairs], floor)
            for streams in self._bundles
        ]
        return _SKY * np.sum(found, axis=0)

    @cached_property
    def _bundles(self) -> list[Streams]:
        """Two streams for each octave of the angle to the field."""
        octave = np.floor(np.log2(np.pi / 2 / self._rays.angle))[self._rays.cone]
        return [self._streams_of(octave == each) for each in np.unique(octave)]

    def _streams_of(self, chosen: Array) -> Streams:
        rays = self._chain._replace(weight=self._chain.weight * chosen)
        return Streams(rays, self._r, self._P, self._mean_shares, self._k, self._s, self._depths)

    def _sources(self, streams: Streams, extinction: Real, emission: Real) -> Sources:
        """What is equivalent to these changes [node, alpha] in the halves of cells at each node.

        A cell that deepens by dr holds back the flux v dr/r: a source under it, and a sink above.
        """
        cells = self._depths.under == feautrier.CELL
        rays = self._chain._replace(weight=streams.ray_shares)
        gain, flow = feautrier.per_mass(
            rays, streams.rays, self._u, self._r, cells, extinction, emission
        )
        upper, lower = self._depths.halves[:, :, None]
        lower = np.roll(lower, 1, axis=0)
        return Sources(gain * lower, flow[0] * lower, gain * upper, flow[1] * upper)

    def _eliminated(self, rays: Rays, shares: Real) -> tuple[Chain, Real, Real]:
        """The equations of any rays, with the r and P of `feautrier`."""
        P = self._resonances.jump_probability(*cos_sin(rays.angle[rays.cone]), rays.mu).T.copy()
        kappa = feautrier.slanted(shares, rays.cone, rays.mu, self._extinction)
        upper, lower = self._depths.halves[:, :, None, None]
        r = kappa * upper
        r[:-1] += kappa[1:] * lower[:-1]
        kappa *= self._mass[:, None]
        M, C = feautrier.eliminate(kappa, r, np.zeros(len(r)), self._depths.under, P)
        return Chain(M, C, shares, rays.cone, rays.mu, 1.5 * rays.weight), r, P

    def _scattered(self, direct: Real, scale: Real, tolerance: float) -> Real:
        """J from J0, with an error under `tolerance` times the larger of `scale` and J."""
        chains = self._chain, self._streams.chain
        found, failed = scattering.solve(
            *chains, self._depths.starts, self._s, direct, scale, tolerance
        )
        if failed >= 0:
            raise ConvergenceError(f"scattering traps the light of {self.ev[failed]:.6g} eV")
        return found


def swept(chain: Chain, emitted: Real, entering: Real) -> tuple[Real, Real]:
    """J and u, for the sources of `feautrier.sweep`."""
    u = np.empty((*chain.M.shape[:2], 2))
    return feautrier.sweep(chain, 0, emitted, entering, u), u
