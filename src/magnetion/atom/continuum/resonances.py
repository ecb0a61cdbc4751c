"""Autoionizing resonances, as the eigenvalues of the complex-scaled Hamiltonian.

The energies between two neighbouring edges are searched at once by shift-and-invert Arnoldi
iteration, which finds a pole however narrow it is. It runs on the Hamiltonian of `condensed.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Protocol

import numpy as np
from scipy.optimize import linear_sum_assignment

from magnetion.arrays import Array, Complex, Real
from magnetion.atom.bound.resolution import depth
from magnetion.atom.continuum import selection
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.condensed import Condensed
from magnetion.atom.continuum.scaled import ANGLE, Scaled
from magnetion.atom.system import Model, System
from magnetion.constants import HARTREE_EV
from magnetion.errors import ConvergenceError, InputError

CHANNELS_MAX = 100
"""The most coupled channels, open and closed, among which resonances are sought."""

_FLOOR = 1e-9  # of the ground state's binding, roughly
_RYDBERG, _RYDBERG_MAX = 10.0, 25.0  # the quantum number at which a series is cut
_ENERGY_RTOL = 5e-5  # of a pole's energy, and of its distance under the next edge
_MOST_STEPS = 1500
_PIECE_RATIO = 8.0


class Residues(Protocol):
    """How strongly light reaches each pole."""

    def drive(self, tolerance: float) -> selection.Drive:
        """Where the light acts."""

    def __call__(
        self, scaled: Scaled, tolerance: float, poles: Complex, vectors: Complex
    ) -> Complex:
        """The residues [pole, polarization]."""


@dataclass(frozen=True)
class Stretch:
    """Energies from `low` to `high`, which lie between the edges `below` and `above`."""

    below: float
    above: float
    low: float
    high: float
    rydberg: float  # the highest quantum number that is resolved
    unit: float  # the binding at quantum number 1

    @property
    def angle(self) -> float:
        """High Rydberg states are ill-conditioned on a steep ray."""
        return min(ANGLE, 5 / self.rydberg)

    @property
    def corners(self) -> list[complex]:
        """The corners of the complex energies in which its poles are sought."""
        ends = self.low, self.high
        depths = [min(self.angle * (x - self.below), self.above - self.low) for x in ends]
        return [*ends, *(x - 1j * depth for x, depth in zip(ends, depths, strict=True))]

    def pieces(self) -> list["Stretch"]:
        """Shorter stretches, ever finer towards both edges, where the eigenvalues crowd."""
        span = self.above - self.below
        steps = span / 2 / _PIECE_RATIO ** np.arange(1, 20)
        steps = steps[steps > 2 * self.unit / self.rydberg**2 / _PIECE_RATIO**0.5]
        ends = np.sort(np.r_[self.below + steps, self.below + span / 2, self.above - steps])
        ends = np.r_[self.low, ends[(ends > self.low) & (ends < self.high)], self.high]
        return [replace(self, low=low, high=high) for low, high in pairwise(ends.tolist())]

    def holds(self, poles: Complex) -> Array:
        """Which poles lie here, and are clear of the continuum that turns about the edge."""
        wedge = np.abs(poles.imag) < self.angle * (poles.real - self.below)
        return wedge & (poles.real > self.low) & (poles.real <= self.high)


@dataclass(frozen=True)
class Poles:
    """Complex energies in rising order, how far each may be off, and residues [pole, alpha]."""

    energies: Complex
    errors: Real
    residues: Complex

    @staticmethod
    def join(parts: list["Poles"]) -> "Poles":
        """One list after another."""
        return Poles(
            np.concatenate([np.zeros(0, complex), *(each.energies for each in parts)]),
            np.concatenate([np.zeros(0), *(each.errors for each in parts)]),
            np.concatenate([np.zeros((0, 3), complex), *(each.residues for each in parts)]),
        )


def width_floor(system: System, model: Model) -> float:
    """Under this a full width is known only to be smaller."""
    return _FLOOR * depth(system, model, 0)


def deepest(system: System, model: Model) -> float:
    """No resonance lies further than this under an edge."""
    return 1.3 * depth(system, model, 0)


def highest_energy(system: System, model: Model, N: float) -> float:
    """Up to where resonances can be sought."""
    edges = _edges(system, model, N)
    return float(edges[-1]) if len(edges) > CHANNELS_MAX and not model.single_channel else np.inf


def stretches(
    system: System, model: Model, N: float, low: float, high: float
) -> tuple[list[Stretch], list[tuple[float, float]]]:
    """What is searched between two energies, and the ends of Rydberg series that are left out."""
    if model.single_channel or high <= system.edge(N):
        return [], []
    if high > (ceiling := highest_energy(system, model, N)):
        raise InputError(
            f"resonances are sought where at most {CHANNELS_MAX} channels are open, which for "
            f"{system.motion.name(N)} is under {ceiling * HARTREE_EV:.6g} eV"
        )
    edges = _edges(system, model, N)
    unit, searched = system.mu * system.Z**2 / 2, []
    cuts: list[tuple[float, float]] = []
    for below, above in pairwise(edges.tolist()):
        start = max(low, below, above - deepest(system, model))
        if start >= min(high, above):
            continue
        rydberg = float(np.clip(2 * np.sqrt(unit / (above - start)), _RYDBERG, _RYDBERG_MAX))
        cut = above - unit / rydberg**2
        if start < cut:
            searched.append(Stretch(below, above, start, min(high, cut), rydberg, unit))
        if cut < high:
            joined = cuts.pop()[0] if cuts and cuts[-1][1] >= cut else max(start, cut)
            cuts.append((joined, min(high, above)))
    return searched, cuts


def find(
    system: System,
    model: Model,
    N: float,
    parity: int,
    searched: list[Stretch],
    residues: Residues | None = None,
) -> Poles:
    """The poles in these stretches, each tightened until two passes agree."""
    if (
        searched
        and (size := selection.rough_size(system, model, N, searched[-1].high)) > CHANNELS_MAX
    ):
        raise InputError(
            f"resonances are sought among at most {CHANNELS_MAX} channels, but {size} are coupled "
            "here: lower the energy or N, or raise the field"
        )
    return Poles.join(list(search(system, model, N, parity, searched, residues)))


def search(
    system: System,
    model: Model,
    N: float,
    parity: int,
    searched: list[Stretch],
    residues: Residues | None = None,
    budget: float = np.inf,
) -> Iterator[Poles]:
    """The settled poles of one stretch after another, for as long as the `budget` lasts.

    Each pass over stretches that share a Hamiltonian costs the square of its number of channels.
    """

    def needs(stretch: Stretch) -> tuple[int, float]:
        level = selection.complete_levels(system, model, N, stretch.high)
        return int(level), round(stretch.rydberg, 6)

    for _, group in groupby(searched, needs):
        waiting = list(group)
        last: dict[Stretch, tuple[Complex, Complex]] = {}
        settled: dict[Stretch, Poles] = {}
        for tolerance in selection.TOLERANCES[1:]:
            left = [each for each in waiting if each not in settled]
            top, drive = left[-1], residues.drive(tolerance) if residues else selection.UNDRIVEN
            across = tolerance * (10 if parity else 1)  # an odd state keeps away from the cusp
            layout = selection.choose(system, model, N, top.high, across, drive=drive)
            budget -= layout.size**2
            if budget < (0 if last else layout.size**2):  # a first pass is useless alone
                return
            channels = Channels(system, N, layout)
            scaled = Scaled(
                channels, parity, top.high, tolerance, top.rydberg, top.angle, drive.extent
            )
            for each, now in zip(left, _poles_of(scaled, left, tolerance, residues), strict=True):
                if each in last and (poles := _agreed(system, model, each, now, last[each])):
                    settled[each] = poles
                last[each] = now
            while waiting and waiting[0] in settled:
                yield settled[waiting.pop(0)]
            if not waiting:
                break
        else:
            raise ConvergenceError(
                "the resonances did not settle; try a narrower range of energies"
            )


def _edges(system: System, model: Model, N: float) -> Real:
    """The lowest CHANNELS_MAX + 1 edges, or as many as there are."""
    first, count = system.motion.lowest_level(N), CHANNELS_MAX + 1
    levels = range(first, first + count if model.n_minus_max is None else model.n_minus_max + 1)
    edges = [system.threshold(n, p) for n in levels for p in system.motion.channels(N, n)[:count]]
    return np.sort(edges)[:count]


def _poles_of(
    scaled: Scaled, shared: list[Stretch], tolerance: float, residues: Residues | None
) -> list[tuple[Complex, Complex]]:
    """For each stretch, the poles of one Hamiltonian and their residues [pole, alpha]."""
    condensed = Condensed(scaled, np.array([each.corners for each in shared]).ravel())
    pairs = [_eigenpairs(condensed, piece) for each in shared for piece in each.pieces()]
    energies, vectors = map(np.hstack, zip(*pairs, strict=True))
    strengths = np.zeros((len(energies), 3), complex)
    if residues:
        strengths = residues(scaled, tolerance, energies, condensed.expanded(vectors))
    return [(energies[own], strengths[own]) for own in (each.holds(energies) for each in shared)]


def _eigenpairs(condensed: Condensed, stretch: Stretch) -> tuple[Complex, Complex]:
    """The eigenvalues in the stretch, and their vectors as columns."""
    span = stretch.high - stretch.low
    shift = stretch.low + (0.6 + 0.02j) * span
    solve, most = condensed.resolvent(shift), min(_MOST_STEPS, condensed.size - 1)
    basis = np.empty((most + 1, condensed.size), complex)
    hessenberg = np.zeros((most + 1, most), complex)
    first = solve(solve(np.random.default_rng(0).standard_normal(condensed.size) + 0j))
    basis[0], check, count = first / np.linalg.norm(first), 24, -1
    for m in range(1, most + 1):
        new = solve(basis[m - 1])
        for _ in range(2):
            overlaps = (basis[:m] @ new.conj()).conj()
            new -= overlaps @ basis[:m]
            hessenberg[:m, m - 1] += overlaps
        hessenberg[m, m - 1] = np.linalg.norm(new)
        basis[m] = new / hessenberg[m, m - 1]
        if m < min(check, most):
            continue
        values, mixtures = np.linalg.eig(hessenberg[:m, :m])
        energies, errors = (
            shift + 1 / values,
            np.abs(hessenberg[m, m - 1] * mixtures[-1] / values**2),
        )
        inside = np.flatnonzero(stretch.holds(energies))
        # A Ritz value that is still on its way may yet end up inside.
        outside = np.maximum(stretch.low - energies.real, energies.real - stretch.high)
        moving = (errors > np.maximum(outside, 1e-11 * span)) & (np.abs(energies - shift) < span)
        moving &= np.abs(energies.imag) - errors < stretch.angle * (energies.real - stretch.below)
        if not moving.any() and len(inside) == count:
            inside = inside[np.argsort(energies.real[inside])]
            return energies[inside], basis[:m].T @ mixtures[:, inside]
        check, count = (m + 6, len(inside)) if not moving.any() else (int(1.35 * m), -1)
    raise ConvergenceError("too many resonances lie together; try a narrower range of energies")


def _agreed(
    system: System,
    model: Model,
    stretch: Stretch,
    now: tuple[Complex, Complex],
    before: tuple[Complex, Complex],
) -> Poles | None:
    """The poles, if the two passes agree on their number, places, widths and residues."""
    energies, residues = now
    if len(energies) != len(before[0]):
        return None
    partner = linear_sum_assignment(np.abs(energies[:, None] - before[0]))[1]
    change, floor = energies - before[0][partner], width_floor(system, model)
    widths, width_change = -2 * energies.imag, 2 * np.abs(change.imag)
    scale = np.minimum(stretch.above - energies.real, np.maximum(energies.real, 1e6 * floor))
    good = np.abs(change) <= _ENERGY_RTOL * scale
    good &= (width_change <= 5e-3 * widths) | (np.abs(widths) + width_change < floor)
    good &= (np.abs(residues - before[1][partner]) <= 1e-3 * np.abs(residues) + 1e-12).all(axis=1)
    return Poles(energies, np.abs(change), residues) if good.all() else None
