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

With a `Redistribution`, a share of s scatters its given source in place of J/A. The gas gives or
takes the difference.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.errors import ConvergenceError
from magnetion.lazy import cached_property
from magnetion.matter.optics.modes import cos_sin
from magnetion.star.transfer import feautrier, scattering
from magnetion.star.transfer.beam import RAYS
from magnetion.star.transfer.compton import LayerLight
from magnetion.star.transfer.depths import depths
from magnetion.star.transfer.feautrier import Chain
from magnetion.star.transfer.rays import Rays
from magnetion.star.transfer.reflection import reflectivities
from magnetion.star.transfer.resonance import Resonances
from magnetion.star.transfer.slab import Slab
from magnetion.star.transfer.two_streams import Sources, Streams

_SKY = 8 * np.pi / 3  # turns J into an integral over all directions
_THICK = 1e5  # k dm
_HOTTER = 6  # d ln J/d ln T of the hard photons that carry the flux through scattering gas
_AT_ONCE = 100_000  # nodes times further rays, to save memory
_REFRACTED, _UNSEEN = 0.1, 1e-5  # |n^2 - 1|; and a node's share of the light that is not judged
_TOLERANCE = 1e-6  # on J at every node,
_OF_ORIGIN = 3e-3  # and on each node's share of the emergent flux


class Change(NamedTuple):
    """Derivatives by one property of each layer."""

    absorption: Real  # [layer, energy, alpha]: of its logarithm
    scattering: Real
    planck: Real  # [layer and floor, energy]
    gain: Real | None = None  # [layer, energy, alpha]: of the light that is made per gram, over J


class Radiation:
    """The solution at some of the energies of a slab. `step` is that of `depths`.

    Attributes:
        ev: The photon energies, in eV.
        flux: [energy, mode]: what leaves the surface.
    """

    def __init__(
        self, slab: Slab, energies: range, resonances: Resonances, rays: Rays, step: float
    ) -> None:
        self.ev, self._rays = slab.ev[energies], rays
        self._resonances, self._vacuum = resonances.within(energies), slab.vacuum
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
        self._metal = None
        if slab.floor is not None:
            floor = slab.floor.reflection(energies, local.tensor.at(self._bottom), self._bottom)
            self._chain = self._chain._replace(floor=floor)
            self._metal = slab.floor.tensor[:, energies]
        self._streams = self._streams_of(True)

        black = self._A * self._half_B
        thermal = self._k * self._half_B
        coherent: Real = self._s
        source: Real = self._half_B
        streams = self._streams
        self._moved: Real = np.zeros_like(self._s)
        if slab.redistribution is not None:
            share, source = map(nodes.from_layers, slab.redistribution)
            self._moved, coherent = share * self._s * self._A, (1 - share) * self._s
            thermal = thermal + self._moved * source
            streams = self._streams_of(True, share * self._s)
        direct = swept(self._chain, thermal + coherent * black, self._from_below)[0]
        self._excess = self._solved(streams, coherent, direct - black, black, _TOLERANCE)
        self._received = self._moved * (self._A * (source - self._half_B) - self._excess)
        self._emitted = thermal + coherent * (black + self._excess)
        self._u = swept(self._chain, self._emitted, self._from_below)[1]
        self.flux: Real = 4 * np.pi * (rays.weight * rays.mu) @ self._u[self._top].clip(0)

    def heating(self) -> Real:
        """[energy, layer]: the flux that each absorbs, less what it emits."""
        heat, under = (self._k * self._excess - self._received) @ np.ones(3), self._depths.under
        thick, crossing = self._k @ np.ones(3) > _THICK, np.flatnonzero(under >= 0)
        thick[crossing] = thick[crossing + 1] = thick[crossing] | thick[crossing + 1]
        # The flux under each node. The two nodes of a resonance lie in one place, and share theirs.
        flux, weights = np.zeros(len(heat)), self._chain.weight * self._chain.mu
        cells = np.flatnonzero((thick | np.roll(thick, -1)) & (under == feautrier.CELL))
        flux[cells] = feautrier.fluxes(self._u, self._r, weights, cells)
        flux[crossing] = flux[crossing - 1]
        flux[self._bottom] = (weights @ (self._rising - self._u[self._bottom])).sum(axis=1)
        return self._depths.to_layers(_SKY * np.where(thick, flux - np.roll(flux, 1), heat))

    def origin(self, rough: bool = False) -> Real:
        """[energy, layer and floor]: how much of the emergent flux each emitted.

        A `rough` answer follows the scattered light in two streams only, which serves an iteration.
        """
        made, floor, _ = self._escaping_to(1.0) if rough else self._escaping
        made = np.column_stack([self._depths.to_layers(made), floor])
        return made * (self.flux.sum(axis=1) / (made.sum(axis=1) + 1e-300))[:, None]

    def refracted(self) -> Real:
        """[energy, layer and floor]: the share of its `origin` in modes with |n^2 - 1| > 0.1."""
        (made, _, J), nodes, tensor = self._escaping, self._depths, self._local.tensor
        total = np.repeat(self.flux.sum(axis=1) / self._shifted, np.diff(nodes.starts))
        strong = np.abs([tensor.eps - 1, tensor.g, tensor.eta - 1]).sum(axis=0) > _REFRACTED / 2
        share, chain = np.zeros(len(made)), self._chain
        if len(i := np.flatnonzero(strong & (made > _UNSEEN * total))):
            u = swept(chain, self._s * J, self._outside)[1][i]
            light = np.einsum(
                "jair,ia,irj->jir", chain.shares[:, :, i][..., chain.cone], self._k[i], u
            )
            own = tensor.at(i)
            squares = own.squared_indices(self._vacuum, *cos_sin(self._rays.angle))[..., chain.cone]
            bent = (light * (np.abs(squares - 1) > _REFRACTED)).sum(axis=0) @ chain.weight
            share[i] = np.clip(bent / (light.sum(axis=0) @ chain.weight + 1e-300), 0, 1)
        found = nodes.to_layers(made * share) / (nodes.to_layers(made) + 1e-300)
        return np.column_stack([found, found[:, -1]])

    def in_layers(self) -> LayerLight:
        """What Compton exchange needs of this light."""
        nodes, black = self._depths, self._A * self._half_B
        mass = nodes.to_layers(self._mass[:, 0])[..., None]
        parts = self._A, black, self._excess, np.abs(self._excess)
        means = (nodes.to_layers(self._mass * x) / mass for x in parts)
        sums = map(nodes.to_layers, (self._received, self._moved * (black + self._excess)))
        return LayerLight._make([*means, *sums, *self._streams.in_layers()])

    @property
    def _rising(self) -> Real:
        """[energy, ray, mode]: the intensity that leaves the floor."""
        black, floor = self._from_below[self._bottom, None, None], self._chain.floor
        if self._metal is None:
            return black
        chain = self._chain._replace(floor=feautrier.BLACK)
        down = self._falling(chain, self._emitted, self._from_below)
        return black + [feautrier.reflected(floor, *each) for each in enumerate(down)]

    def _falling(self, chain: Chain, emitted: Real, entering: Real) -> Real:
        """[energy, ray, mode]: I_down - B/2 on the floor, for the sources of `swept`."""
        u = swept(chain, emitted, entering)[1]
        return np.array([feautrier.falling(chain.C[i], u[i], entering[i]) for i in self._bottom])

    @property
    def _outside(self) -> Real:
        """The `entering` of `swept`, for a unit intensity from above."""
        outside = np.zeros(len(self._k))
        outside[self._top] = 1
        return outside

    @cached_property
    def _escaping(self) -> tuple[Real, Real, Real]:
        return self._escaping_to(_OF_ORIGIN)

    def _escaping_to(self, tolerance: float) -> tuple[Real, Real, Real]:
        """The emergent flux that each node emits, and each floor; and the J of light from outside.

        By reciprocity, a photon escapes from a place as readily as light from outside gets there.
        """
        thermal, floor = _SKY * self._k * self._half_B, 2 * np.pi * self._from_below[:, None]
        whole = np.repeat(self.flux.sum(axis=1), np.diff(self._depths.starts))[:, None] + 1e-300
        direct = swept(self._chain, 0 * thermal, self._outside)[0]
        J = self._scattered(direct, whole / (whole + thermal + floor), tolerance).clip(0)
        made = np.einsum("ia,ia->i", thermal, J)
        if self._metal is None:
            return made, (floor * J)[self._bottom].sum(axis=1), J
        chain = self._chain._replace(floor=feautrier.BLACK)
        down, reflection = self._falling(chain, self._s * J, self._outside), self._chain.floor
        up = [feautrier.reflected(reflection, *each) for each in enumerate(down)]
        absorbed = (down - up).sum(axis=2) @ (self._rays.weight * self._rays.mu)
        return made, floor[self._bottom, 0] * absorbed.clip(0), J

    @property
    def _shifted(self) -> Real:
        """[energy]: the emergent flux, over what it would be if no photon changed its energy."""
        made, floor, _ = self._escaping
        return self.flux.sum(axis=1) / (np.add.reduceat(made, self._top) + floor + 1e-300)

    def intensity(self, rays: Rays, marked: Array | None = None) -> Real:
        """[energy, mode, ray]: what leaves the surface along any rays.

        With `marked`[energy, layer and floor], a third row after the modes has that share of
        the light which each emits.
        """
        sources = [(self._emitted, self._from_below)]
        if marked is not None:
            sources.append(self._sources_in(marked))
        paths, path = rays.paths()
        black, passing = np.empty((len(sources), len(self.ev), len(paths.mu), 2)), []
        for some, chain in self._chains(paths):
            black[:, :, some] = [2 * swept(chain, *each)[1][self._top] for each in sources]
            if self._metal is not None:
                passing.append(2 * feautrier.transmission(chain, self._depths.starts))
        found = black[:, :, path]
        if self._metal is not None:
            through = np.concatenate(passing, axis=1)[:, path] @ self._reflectivities(rays)
            found += [_applied(through, self._mirrored(rays, *each)) for each in sources]
        modes, *part = found
        return np.dstack([modes, *(each.sum(axis=2) for each in part)]).swapaxes(1, 2)

    def _chains(self, rays: Rays) -> Iterator[tuple[slice, Chain]]:
        """The equations of further rays over a black floor, a few rays at a time."""
        most = max(_AT_ONCE // len(self._k), 1)
        for n, some in enumerate(rays.in_parts(most)):
            chain = self._eliminated(some, self._local.tensor.shares(*cos_sin(some.angle)))[0]
            yield slice(n * most, (n + 1) * most), chain

    def _reflectivities(self, rays: Rays) -> Real:
        assert self._metal is not None
        gas = self._local.tensor.at(self._bottom)
        return reflectivities(self._metal, gas, rays.mu, rays.field)

    def _mirrored(self, rays: Rays, emitted: Real, entering: Real) -> Real:
        """[energy, ray, mode]: `_falling` along the mirror rays. Very many are interpolated."""
        field = rays.field
        to_field = np.sqrt(1 - rays.mu**2) * field[:, 0] - rays.mu * field[:, 2]
        exact = Rays.single(np.arccos(np.clip(to_field, -1, 1)), rays.mu)
        solved = exact if len(rays.mu) <= len(RAYS.rays.mu) else RAYS.rays
        chains = (chain for _, chain in self._chains(solved))
        found = np.concatenate([self._falling(x, emitted, entering) for x in chains], axis=1)
        return found if solved is exact else RAYS.weights(exact) @ found

    def _sources_in(self, marked: Array) -> tuple[Real, Real]:
        """The sources of `swept` for the light of which each layer emits the share `marked`."""
        nodes, marked = self._depths, marked * self._shifted[:, None]
        share = nodes._replace(energy=nodes.energy - nodes.energy[0]).from_layers(marked.T)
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
        light travels in `two_streams`, for each octave of the angle to the field.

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
            gain = ds if each.gain is None else ds + nodes.from_layers(each.gain)
            pairs.append((dk + ds * self._A, dk * self._half_B + gain * J + k * dB))
        received = self._received / (self._A * self._mass + 1e-300)
        pairs.append((self._extinction, k * self._half_B + s * J + received))
        floor = changes[0].planck[-1, nodes.energy[self._bottom]] / 2
        # A `gain` ends once the light has the new temperature, so it comes with an absorption.
        rate = changes[0].gain
        taken = 0.0 if rate is None else self._mass * nodes.from_layers(rate) / _HOTTER
        octave = np.floor(np.log2(np.pi / 2 / self._rays.angle))[self._rays.cone]
        bundles = (self._streams_of(octave == each, taken) for each in np.unique(octave))
        found = [
            streams.slopes(weights, [self._sources(streams, *each) for each in pairs], floor)
            for streams in bundles
        ]
        return _SKY * np.sum(found, axis=0)

    def _streams_of(self, chosen: Array | bool, taken: Real | float = 0.0) -> Streams:
        """Two streams for the `chosen` rays. Of s dm, the part `taken` acts as absorption."""
        rays = self._chain._replace(weight=self._chain.weight * chosen)
        k, s = self._k + taken * self._A, self._s - taken
        return Streams(rays, self._r, self._P, self._mean_shares, k, s, self._depths)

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
        """J from J0, as if all scattering kept the photon's energy."""
        return self._solved(self._streams, self._s, direct, scale, tolerance)

    def _solved(
        self, streams: Streams, s: Real, direct: Real, scale: Real, tolerance: float
    ) -> Real:
        """J from J0, with an error under `tolerance` times the larger of `scale` and J."""
        found, failed = scattering.solve(
            self._chain, streams.chain, self._depths.starts, s, direct, scale, tolerance
        )
        if failed >= 0:
            raise ConvergenceError(f"scattering traps the light of {self.ev[failed]:.6g} eV")
        return found


def _applied(matrices: Real, vectors: Real) -> Real:
    return matrices[..., 0] * vectors[..., :1] + matrices[..., 1] * vectors[..., 1:]


def swept(chain: Chain, emitted: Real, entering: Real) -> tuple[Real, Real]:
    """J and u, for the sources of `feautrier.sweep`."""
    u = np.empty((*chain.M.shape[:2], 2))
    return feautrier.sweep(chain, 0, emitted, entering, u), u
