"""Photoionization cross sections, Eq. (172), from the flux that the dipole source drives.

If (H - E) chi = D psi with outgoing waves only, the cross section into a channel is
4 pi alpha_f w times Im(chi* chi')/2mu in that channel.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.continuum import selection
from magnetion.atom.continuum.channels import Channels, Layout
from magnetion.atom.continuum.sweep import outgoing_flux
from magnetion.atom.operators.dipole import final_parity
from magnetion.atom.operators.rates import cross_section
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.sources import DipoleSource
from magnetion.atom.system import Model, System
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import ConvergenceError

RTOL = 1e-3
FLOOR = 1e-33 / BOHR_CM**2
"""A cross section is good to RTOL of itself or to FLOOR, a billionth of Thomson's."""

BLUR = 1e-6
"""On a narrow resonance, that holds for a photon energy which differs by this share at most."""

Partials = dict[tuple[int, int], Real]
"""For each channel (n_minus, n_plus) that is reached, the cross section at each energy.

The energies run along the last axis. A `Joint` puts its absorptions along a first one.
"""


@dataclass(frozen=True)
class Absorption:
    """One state absorbing one polarization."""

    initial: Initial
    alpha: int

    @property
    def N(self) -> float:
        """Of the final states."""
        return self.initial.system.motion.final(self.initial.level.N, self.alpha)

    @property
    def parity(self) -> int:
        """Of the final states."""
        return final_parity(self.initial.level.parity, self.alpha)

    @property
    def threshold(self) -> float:
        """The photon energy under which nothing is ionized; infinite if nothing ever is."""
        return max(self.edge - self.initial.level.energy, 0.0)

    @property
    def edge(self) -> float:
        """The lowest total energy of the final continuum; infinite if there is none."""
        system, model = self.initial.system, self.initial.model
        if model.single_channel:
            edges = [system.threshold(*each) for each in self._adiabatic_channels()]
        else:
            exists = model.n_minus_max is None or model.n_minus_max >= -self.N
            edges = [system.edge(self.N)] * exists
        return min(edges, default=np.inf)

    def open_channels(self, photon: float) -> Integers:
        """Rows (n_minus, n_plus) that the selection rules allow; InputError past the limit."""
        system, model = self.initial.system, self.initial.model
        energy = self.initial.level.energy + photon
        if model.single_channel:
            rows = [each for each in self._adiabatic_channels() if system.threshold(*each) < energy]
            return np.array(rows, int).reshape(-1, 2)
        return selection.open_channels(system, model, self.N, energy)

    def check_limit(self, photon: float) -> None:
        """InputError if too many of the channels that the state can reach are open."""
        system, model, level = self.initial.system, self.initial.model, self.initial.level
        if not model.single_channel:
            reach = self.reach(selection.TOLERANCES[0])
            selection.open_channels(system, model, self.N, level.energy + photon, reach)

    def total(self, photons: Real) -> Real:
        """The cross section at each of these photon energies."""
        return sum(self.partials(photons, total_only=True).values(), np.zeros(len(photons)))

    def partials(self, photons: Real, total_only: bool = False) -> Partials:
        """Converged cross sections: their sum and, unless `total_only`, each share of it."""
        found = Joint([self]).partials(photons, total_only)
        return {label: sigma[0] for label, sigma in found.items()}

    def for_pass(self, step: int, photon: float) -> "Absorption":
        """This absorption, with the bound state of one pass over energies from `photon` up."""
        initial = self.initial
        weak = self.alpha < 0 and initial.level.energy + photon < initial.system.w_minus
        return Absorption((initial.for_weak_light if weak else initial.for_pass)(step), self.alpha)

    def one_pass(
        self, photons: Real, tolerance: float, length: bool = False, total_only: bool = False
    ) -> Partials:
        """One pass, unchecked, over distinct and rising photon energies."""
        found = Joint([self]).one_pass(photons, tolerance, [length], total_only)
        return {label: sigma[0] for label, sigma in found.items()}

    def layouts(self, energy: float, tolerance: float, length: bool = False) -> list[Layout]:
        """The sets of final channels, which do not couple to each other."""
        return Joint([self]).layouts(energy, tolerance, [length])

    def reach(self, tolerance: float) -> range | None:
        """The n_plus of the final channels that the state can reach; None if there is no limit."""
        if not self.initial.system.motion.coupled:
            return None
        return selection.widened(self.initial.n_plus(tolerance), tolerance)

    def _adiabatic_channels(self) -> list[tuple[int, int]]:
        n, p = self.initial.level.wave.waves.origin
        return sorted(each for each in {(n, p + self.alpha), (n - self.alpha, p)} if min(each) >= 0)


@dataclass(frozen=True)
class Joint:
    """Absorptions of one state that lead to the same final states, and so share one march."""

    absorptions: Sequence[Absorption]

    @staticmethod
    def sort(absorptions: Sequence[Absorption]) -> list["Joint"]:
        """The absorptions in sets. A moving atom's circular polarizations make one."""
        sets: dict[tuple[float, int, int], list[Absorption]] = {}
        for each in absorptions:
            own_channels = each.alpha if each.initial.model.single_channel else 0
            sets.setdefault((each.N, each.parity, own_channels), []).append(each)
        return [Joint(each) for each in sets.values()]

    def totals(self, photons: Real) -> Real:
        """The cross sections [absorption, energy]."""
        nothing = np.zeros((len(self.absorptions), len(photons)))
        return sum(self.partials(photons, total_only=True).values(), nothing)

    def partials(self, photons: Real, total_only: bool) -> Partials:
        """Converged cross sections: their sum and, unless `total_only`, each share of it."""
        return in_groups(photons, self._groups, lambda some: self._converged(some, total_only))

    def one_pass(
        self, photons: Real, tolerance: float, lengths: Sequence[bool], total_only: bool
    ) -> Partials:
        """One pass, unchecked. `lengths` says which absorptions take the length form."""
        first, result = self.absorptions[0], {}
        energies = first.initial.level.energy + photons
        for layout in self.layouts(energies[-1], tolerance, lengths):
            channels = Channels(first.initial.system, first.N, layout)
            sources = [
                DipoleSource(each.initial, each.alpha, channels, tolerance, length)
                for each, length in zip(self.absorptions, lengths, strict=True)
            ]
            weights = [each.weights(photons) for each in sources]
            flux = outgoing_flux(
                channels, first.parity, energies, tolerance, sources, weights, total_only
            )
            for column, (n, p) in enumerate(channels.labels.tolist()):
                result[n, p] = cross_section(photons, flux[:, :, column])
        return result

    def layouts(self, energy: float, tolerance: float, lengths: Sequence[bool]) -> list[Layout]:
        """The sets of final channels, which do not couple to each other."""
        first = self.absorptions[0]
        system, model = first.initial.system, first.initial.model
        if model.single_channel:
            rows = first.open_channels(energy - first.initial.level.energy).tolist()
            return [Layout({n: range(p, p + 1)}) for n, p in rows]
        drive = selection.Drive.union(
            each.initial.drive([each.alpha], tolerance, lifts=int(length and each.alpha != 0))
            for each, length in zip(self.absorptions, lengths, strict=True)
        )
        spans = [span for each in self.absorptions if (span := each.reach(tolerance))]
        reach = range(min(x.start for x in spans), max(x.stop for x in spans)) if spans else None
        return [selection.choose(system, model, first.N, energy, tolerance, reach, drive)]

    def _lengths(self, photons: Real) -> Array:
        """Whether the length form is needed: [absorption, energy]."""
        return np.array([x.initial.needs_length_form(x.alpha, photons) for x in self.absorptions])

    def _groups(self, photons: Real) -> Iterator[Integers]:
        """The ionizing energies, in sets that share the sources' forms and about one basis."""
        first = self.absorptions[0]
        system, model, level = first.initial.system, first.initial.model, first.initial.level
        ionizing = np.flatnonzero((photons > 0) & (level.energy + photons > first.edge))
        first.check_limit(photons.max(initial=0))
        size = basis_class(system, model, first.N, level.energy + photons[ionizing])
        keys = np.vstack([size, self._lengths(photons[ionizing])]).T
        for key in np.unique(keys, axis=0):
            yield ionizing[(keys == key).all(axis=1)]

    def _converged(self, photons: Real, total_only: bool) -> Partials:
        first, lengths = self.absorptions[0], self._lengths(photons)[:, 0].tolist()
        loosest = first.layouts(first.initial.level.energy + photons[-1], selection.TOLERANCES[0])

        def one_pass(step: int, wanted: Real, tolerance: float) -> Partials:
            joint = Joint([each.for_pass(step, wanted[0]) for each in self.absorptions])
            return joint.one_pass(wanted, tolerance, lengths, total_only)

        return settled(one_pass, photons, sum(each.size for each in loosest), total_only)


def in_groups(
    photons: Real,
    groups: Callable[[Real], Iterator[Integers]],
    converged: Callable[[Real], Partials],
) -> Partials:
    """Cross sections at any energies, from those of `groups` of distinct and rising ones."""
    distinct, places = np.unique(photons, return_inverse=True)
    result: Partials = {}
    for group in groups(distinct):
        for label, sigma in converged(distinct[group]).items():
            shape = (*sigma.shape[:-1], len(distinct))
            result.setdefault(label, np.zeros(shape))[..., group] = sigma
    return {label: result[label][..., places] for label in sorted(result)}


def basis_class(system: System, model: Model, N: float, energies: Real) -> Real:
    """A number that total energies share if about one basis serves them."""
    levels = selection.complete_levels(system, model, N, energies)
    return np.floor(3 * np.log(1 + levels - system.motion.lowest_level(N)))


def settled(
    one_pass: Callable[[int, Real, float], Partials], photons: Real, size: int, total_only: bool
) -> Partials:
    """Tighten the energies at which two passes differ, until none is left.

    `one_pass` takes its number, the energies and a tolerance. `size` counts the channels.
    """
    first, *tighter = selection.passes(size, len(photons))
    result = one_pass(0, photons, first)
    left, shape = np.arange(len(photons)), np.shape(sum(result.values(), 0 * photons))
    blur = np.zeros(shape)  # what a shift of the energy by BLUR does
    for step, tolerance in enumerate(tighter, 1):
        before = {label: sigma[..., left] for label, sigma in result.items()}
        # From the third pass on, what is left lies mostly on steep flanks. A pass that measures
        # their slope serves the comparisons with both its neighbours.
        shifts = np.array([1.0] if step % 2 else [1, 1 + BLUR])[:, None]
        wanted, places = np.unique((shifts * photons[left]).ravel(), return_inverse=True)
        found = one_pass(step, wanted, tolerance)
        now, moved = (
            {label: sigma[..., each] for label, sigma in found.items()}
            for each in (places[: len(left)], places[-len(left) :])
        )
        if len(shifts) > 1:
            blur[..., left] = _difference(now, moved, total_only)
        allowed = (RTOL * sum(now.values()) + FLOOR) / 2 + blur[..., left]
        for label in result.keys() | now.keys():
            result.setdefault(label, np.zeros(shape))[..., left] = now.get(label, 0)
        agreed = np.atleast_2d(_difference(now, before, total_only) <= allowed).all(axis=0)
        if not len(left := left[~agreed]):
            return result
    energy = photons[left[0]] * HARTREE_EV
    raise ConvergenceError(f"the cross section at {energy:.10g} eV did not settle to {RTOL:g}")


def _difference(first: Partials, second: Partials, total_only: bool) -> Real:
    """The change in the total, or the largest in the total and in any one channel."""
    labels = first.keys() | second.keys()
    changes = np.array([first.get(label, 0) - second.get(label, 0) for label in labels])
    total = np.abs(changes.sum(axis=0))
    return total if total_only else np.maximum(total, np.abs(changes).max(axis=0))
