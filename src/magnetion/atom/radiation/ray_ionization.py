"""Photoionization beyond the dipole approximation, Eq. (156).

It is the flux of `photoionization`, driven by the operator of `operators.wave`. That operator
reaches both parities and many values of the conserved quantity, whose fluxes add:

    an ion or a fixed nucleus   N changes by 0, ±1, ±2, ..., until the rest is negligible.
    hydrogen                    K becomes |K + q_x|, and the flux is averaged over K's direction.

The source is an entire function of q, so a few values of q serve many photon energies. For an ion
they are columns of one march. For hydrogen each has its own Hamiltonian, and the fluxes are
interpolated. Each pass takes more of them, and more directions of K.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import BarycentricInterpolator
from scipy.special import pdtrc

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.continuum import selection
from magnetion.atom.continuum.channels import Channels, Layout
from magnetion.atom.continuum.sweep import outgoing_flux
from magnetion.atom.operators.kick import Kick, directions, kicked, recoiling
from magnetion.atom.operators.rates import cross_section
from magnetion.atom.operators.ray import Photons, Ray
from magnetion.atom.operators.wave import Form, recoil_energy
from magnetion.atom.radiation.images import Image, phase, transverse_size
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import (
    FLOOR,
    Partials,
    basis_class,
    in_groups,
    settled,
)
from magnetion.atom.radiation.ray_source import RaySource, in_channels
from magnetion.atom.system import EVEN, ODD, System
from magnetion.constants import FINE_STRUCTURE

_LAST_SHARE = 1e-4  # of the total: a change in N that adds less ends its fast-falling series
_GROUP_PHASE = 1.5  # radians: the range of q times the state's size that one set of nodes serves


@dataclass(frozen=True)
class RayAbsorption:
    """One state absorbing one ray."""

    initial: Initial
    ray: Ray
    form: Form

    @staticmethod
    def of(initial: Initial, ray: Ray) -> "RayAbsorption":
        """In the velocity form if the model allows it: a weak cross section cancels least there."""
        exact = initial.model.name == "exact"
        return RayAbsorption(initial, ray, Form.VELOCITY if exact else Form.LENGTH_ACROSS)

    @property
    def threshold(self) -> float:
        """The photon energy under which nothing is ionized, without the recoil."""
        system, N = self._final_system, self.initial.level.N
        sideways = self.ray.direction[0] != 0
        lowest = 0.0 if sideways or system.drifting else min(system.edge(N + a) for a in (1, -1))
        return max(lowest - self.initial.level.energy, 0.0)

    def energies(self, photons: Real) -> Real:
        """Of the final states."""
        along = FINE_STRUCTURE * photons * self.ray.direction[1]
        return self.initial.level.energy + photons - recoil_energy(self.initial.system, along)

    def total(self, photons: Real) -> Real:
        """The cross section at each of these photon energies."""
        return sum(self.partials(photons, total_only=True).values(), np.zeros(len(photons)))

    def partials(self, photons: Real, total_only: bool = False) -> Partials:
        """Converged cross sections: their sum and, unless `total_only`, each share of it."""
        return in_groups(photons, self._groups, lambda some: self._converged(some, total_only))

    def one_pass(self, step: int, photons: Real, tolerance: float, total_only: bool) -> Partials:
        """One pass, unchecked, over distinct and rising photon energies."""
        initial, (x, y, _) = self.initial, np.array(self.ray.polarizations).T
        weak = np.mean(np.abs(x - 1j * y) ** 2) / 2 > 0.999  # nearly all alpha = -1
        weak &= self.energies(photons)[0] < initial.system.w_minus
        bound = step + (self.form is not Form.VELOCITY)  # a length form magnifies the state's error
        own = replace(self, initial=(initial.for_weak_light if weak else initial.for_pass)(bound))
        summed = own._over_directions if self._final_system.drifting else own._over_N
        return summed(step, photons, tolerance, total_only) or {(0, 0): np.zeros(len(photons))}

    @property
    def _final_system(self) -> System:
        return recoiling(self.initial.system, self.ray.direction[0])

    @property
    def _central_N(self) -> float:
        """The final N, or K, of a photon with no momentum and no spin."""
        return self.initial.level.N if self._final_system == self.initial.system else 0.0

    def _phase(self, photon: float) -> float:
        return phase(self.initial, photon, *self.ray.direction)

    def _groups(self, photons: Real) -> Iterator[Integers]:
        """The ionizing energies, in sets that share about one basis and one set of nodes."""
        ionizing = np.flatnonzero((photons > self.threshold) & (self.energies(photons) > 0))
        if not len(ionizing):
            return
        photons, system = photons[ionizing], self._final_system
        phases = self._phase(photons[-1]) * (photons - photons[0]) / photons[-1]
        self._layout(self._central_N, photons[-1], selection.TOLERANCES[0])  # refuses at once
        bases = basis_class(system, self.initial.model, self._central_N, self.energies(photons))
        keys = bases + 1j * np.floor(phases / _GROUP_PHASE)
        for key in np.unique(keys):
            yield ionizing[keys == key]

    def _converged(self, photons: Real, total_only: bool) -> Partials:
        layout = self._layout(self._central_N, photons[-1], selection.TOLERANCES[0])

        def one_pass(step: int, wanted: Real, tolerance: float) -> Partials:
            return self.one_pass(step, wanted, tolerance, total_only)

        return settled(one_pass, photons, layout.size if layout else 0, total_only)

    def _over_N(self, step: int, photons: Real, tolerance: float, total_only: bool) -> Partials:
        """The sum over N, outward from the state's own. Each parity and sign is a series."""
        initial = self.initial
        result: Partials = {}
        across = FINE_STRUCTURE * photons * abs(self.ray.direction[0])
        classical = across * transverse_size(initial)  # up to here the terms need not fall
        everywhere = np.ones(len(photons), bool)
        live = {(sign, parity): everywhere for sign in (0, 1, -1) for parity in (EVEN, ODD)}
        for change in count():
            # The square of `classical` is about the share of the quadrupoles, which need less care.
            shares, aim = {}, tolerance * (10 if change > 1 and classical[-1] < 0.3 else 1)
            for sign in (1, -1) if change else (0,):
                parities = [parity for parity in (EVEN, ODD) if live[sign, parity].any()]
                needed = live[sign, EVEN] | live[sign, ODD]
                if not parities or (change != 1 and not across.any()):
                    continue
                nodes = _nodes(
                    photons[needed], 4 + step + int(2 * self._phase(photons[-1] - photons[0]))
                )
                N, columns = initial.level.N + sign * change, self.ray.photons(nodes, nodes)
                found = self._sectors(
                    N, parities, columns, np.zeros(1), photons[needed], aim, total_only
                )
                for parity, partials in found.items():
                    _add(result, partials, needed)
                    shares[sign, parity] = np.zeros(len(photons))
                    shares[sign, parity][needed] = sum(partials.values())
            least = _LAST_SHARE / 3**step * (sum(result.values()) + 1e3 * FLOOR)
            for key in shares if change else ():
                live[key] = live[key] & ((shares[key] > least) | (change < classical))
            if change and not any(live[key].any() for key in shares):
                return result
        raise AssertionError

    def _over_directions(
        self, step: int, photons: Real, tolerance: float, total_only: bool
    ) -> Partials:
        """The mean over the direction of K. Two mirror images lead to each final K."""
        K, x = self._central_N, self.ray.direction[0]
        azimuths = directions(K, x, 2 + step * (step + 1) // 2 + int(self._phase(photons[-1])))
        nodes = _nodes(photons, 3 + step + int(3 * self._phase(photons[-1] - photons[0])))
        result: Partials = {}
        for node, share in zip(nodes, _lagrange(nodes, photons).T, strict=True):
            needed = share != 0
            ends = np.unique(photons[needed][[0, -1]])  # at a given q the source is linear in w
            columns = self.ray.photons(ends, np.full(len(ends), node))
            for mirrored in azimuths:
                final = float(kicked(K, columns.across[0], mirrored[0]))
                found = self._sectors(
                    final, [EVEN, ODD], columns, mirrored, photons[needed], tolerance, total_only
                )
                for partials in found.values():
                    _add(result, partials, needed, share[needed] / len(azimuths))
        return {label: np.maximum(sigma, 0) for label, sigma in result.items()}

    def _sectors(
        self,
        N: float,
        parities: list[int],
        columns: Photons,
        azimuths: Real,
        photons: Real,
        tolerance: float,
        total_only: bool,
    ) -> dict[int, Partials]:
        """For each parity, the cross sections into one N, averaged over the given azimuths."""
        initial, system = self.initial, self._final_system
        result: dict[int, Partials] = {parity: {} for parity in parities}
        if not (layout := self._layout(N, photons[-1], tolerance)):
            return result
        mixed = len(azimuths) * len(self.ray.polarizations)
        weights = _lagrange(columns.w[: len(columns.w) // len(self.ray.polarizations)], photons)
        azimuths, columns = np.repeat(azimuths, len(columns.w)), columns.repeated(len(azimuths))
        kick = Kick(initial.system, initial.level.N, N, columns.across, azimuths)
        order = abs(system.motion.change(initial.level.N, N))
        image = Image(initial, kick, columns, self.form, order, tolerance / 30)
        channels = Channels(system, N, layout)
        across = in_channels(image, channels)
        for parity in parities:
            source = RaySource(initial, image, across, parity, tolerance)
            if not source.columns:
                continue
            mixture = source.mixture.reshape(source.columns, mixed, -1)
            sums = np.einsum("en,cmn->ecm", weights, mixture)
            energies = self.energies(photons)
            (flux,) = outgoing_flux(
                channels, parity, energies, tolerance, [source], [sums], total_only
            )
            # The source is the current, which is w times the dipole.
            sigma = cross_section(photons, flux.T / (mixed * photons**2))
            for (n, p), each in zip(channels.labels.tolist(), sigma, strict=True):
                result[parity][n, system.label(p)] = each
        return result

    def _layout(self, N: float, photon: float, tolerance: float) -> Layout | None:
        """The final channels of one N; None if none is open."""
        initial, system, model = self.initial, self._final_system, self.initial.model
        energy = float(self.energies(np.array(photon)))
        across = FINE_STRUCTURE * photon * abs(self.ray.direction[0])
        own = initial.n_plus(tolerance)
        kicks = int(2 * across * system.a_m * math.sqrt(own.stop + 1))
        reach = selection.widened(range(own.start - kicks, own.stop + kicks), tolerance)
        within = reach if system.motion.coupled else None
        if not len(opened := selection.open_channels(system, model, N, energy, within)):
            return None
        if model.single_channel:
            return selection.uncoupled(opened)
        # The dipole moves a block by one at most, and each further step costs a factor q rho.
        change = system.motion.change(initial.level.N, N)
        steps = range(-1, 2) if system.drifting else range(min(change, 0), max(change, 0) + 1)
        lifts, mean = 1, (across * system.a_m) ** 2 / 2  # the wave lifts it by a Poisson law
        while self.form is Form.VELOCITY and pdtrc(lifts - 1, mean) > tolerance:
            lifts += 1
        drive = initial.drive(steps, tolerance, lifts)
        cost = min(1.0, 3 * across * initial.level.size_perp) ** 2
        blocks = dict(drive.blocks)
        for s in range(max(blocks), min(blocks) - 5, -1) if min(blocks) < 5 else ():
            blocks[s] = max(blocks.get(s, 0), cost * blocks.get(s + 1, 0))
        drive = replace(drive, blocks=blocks)
        return selection.choose(system, model, N, energy, tolerance, within, drive)


def _nodes(photons: Real, most: int) -> Real:
    """Chebyshev nodes over these rising energies, or the energies themselves if they are few."""
    if len(photons) <= most:
        return photons
    return (photons[0] + photons[-1] + np.ptp(photons) * chebyshev.chebpts1(most)) / 2


def _lagrange(nodes: Real, photons: Real) -> Real:
    """The weights [photon, node] of the polynomial through the nodes."""
    if len(nodes) == 1:
        return np.ones((len(photons), 1))
    return BarycentricInterpolator(nodes, np.eye(len(nodes)), rng=0)(photons)


def _add(total: Partials, part: Partials, where: Array, weight: Real | float = 1.0) -> None:
    for label, sigma in part.items():
        total.setdefault(label, np.zeros(len(where)))[where] += weight * sigma
