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
from magnetion.star.transfer.two_streams import Streams

_SKY = 8 * np.pi / 3  # turns J into an integral over all directions
_THICK = 1e5  # k dm
_AT_ONCE = 100_000  # nodes times further rays, to save memory
_TOLERANCE = 1e-6  # on J at every node,
_OF_ORIGIN = 3e-3  # and on each node's share of the emergent flux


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
        self._from_below = np.where(nodes.under == feautrier.BOTTOM, self._half_B[:, 0], 0)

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
        return self._depths.to_layers(_SKY * heat)

    def origin(self) -> Real:
        """[energy, layer]: how much of the emergent flux each emitted, the last with all below it.

        By reciprocity, a photon escapes from a place as readily as light from outside gets there.
        """
        outside, total = np.zeros(len(self._k)), self.flux.sum(axis=1, keepdims=True)
        outside[self._top] = 1
        thermal = _SKY * self._k * self._half_B
        thermal += np.pi * self._from_below[:, None] * 2
        whole = np.repeat(total, np.diff(self._depths.starts), axis=0) + 1e-300
        direct = swept(self._chain, 0 * thermal, outside)[0]
        escaping = self._scattered(direct, whole / (whole + thermal), _OF_ORIGIN)
        made = self._depths.to_layers(np.einsum("ia,ia->i", thermal, np.maximum(escaping, 0)))
        return made * total / (made.sum(axis=1, keepdims=True) + 1e-300)

    def intensity(self, rays: Rays, marked: Array | None = None) -> Real:
        """[energy, mode, ray]: what leaves the surface along any rays.

        With `marked`[energy, layer], a third row after the modes has the part of both that was
        emitted in those layers.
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
        thermal, entering = self._k * self._half_B * share[:, None], self._from_below * share
        whole = np.abs(self._A * self._half_B + self._excess)
        J = self._scattered(swept(self._chain, thermal, entering)[0], whole, _OF_ORIGIN)
        return thermal + self._s * J, entering

    def heating_slopes(
        self,
        weights: Real,
        absorption: Real,
        scattering: Real,
        planck: Real,
        in_bundles: bool = False,
    ) -> Real:
        """[layer, layer]: about the derivatives of `heating` by a change in each layer.

        The last row is instead that of the emergent flux. The modes are held as they are, and the
        change of the light travels in `two_streams`.

        Args:
            weights: [energy]: of the sum over the energies of the slab.
            absorption: [layer, energy, alpha]: the change in its logarithm.
            scattering: The same.
            planck: [layer, energy]: the change in Planck's function.
            in_bundles: Whether rays near the field have streams of their own. Where absorption
                rules, one pair for all overrates by up to ten times how well they even out the
                temperatures of neighbouring layers.
        """
        nodes, (k, s) = self._depths, self._local[:2]
        dk, ds = k * nodes.from_layers(absorption), s * nodes.from_layers(scattering)
        dB = nodes.from_layers(planck)[:, None] / 2
        J = self._A * self._half_B + self._excess
        changes = dk + ds * self._A, dk * self._half_B + ds * J + k * dB
        change, gain = (feautrier.slanted(*self._chain[2:5], each) for each in changes)
        found = []
        for streams in self._bundles if in_bundles else [self._streams]:
            emitted, held = self._sources(streams, change, gain)
            held[self._bottom, 1] += dB[self._bottom]
            found.append(streams.slopes(weights, emitted, held))
        return _SKY * np.sum(found, axis=0)

    @cached_property
    def _bundles(self) -> list[Streams]:
        """Two streams for each octave of the angle to the field."""
        octave = np.floor(np.log2(np.pi / 2 / self._rays.angle))[self._rays.cone]
        return [self._streams_of(octave == each) for each in np.unique(octave)]

    def _streams_of(self, chosen: Array) -> Streams:
        rays = self._chain._replace(weight=self._chain.weight * chosen)
        return Streams(rays, self._r, self._P, self._mean_shares, self._k, self._s, self._depths)

    def _sources(self, streams: Streams, change: Real, gain: Real) -> tuple[Real, Real]:
        """The sources of `Streams.slopes` that are equivalent to a `change` of the extinction and a
        `gain` of the emission, both over mu and [node, ray, mode].

        A cell that deepens by dr holds back the flux v dr/r: a source under it, and a sink above.
        """
        own, (upper, lower) = streams.rays, self._depths.halves[:, :, None]
        u, r, change, gain = (each[:, own] for each in (self._u, self._r, change, gain))
        cells = (self._depths.under == feautrier.CELL)[:-1, None, None]
        flow = np.diff(u, axis=0) * cells / (r[:-1] ** 2 + 1e-300)
        mean, held = streams.ray_shares[own], np.zeros((len(u), 3, 2))
        held[:-1, 2] = mean @ (flow * change[:-1]) * upper[:-1]
        held[1:, 0] = -mean @ (flow * change[1:]) * lower[:-1]
        held[:, 1] = -held[:, 0] - held[:, 2]
        return self._mass * (mean @ (gain - change * u)), held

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
