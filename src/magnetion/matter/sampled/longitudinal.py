"""The levels of one slice and the elements between them, with the ion's motion frozen.

The levels solve H_s phi = e phi. The thermal methods need their elements of z, of the force, and of
the ladder L = t+ or t that leads to a neighbouring block. Between two levels the force follows from
the equations of motion, which suffer less from the cusp than its integral does:

    <dV/dz> = mu (e' - e)^2 <z>,      <F> = (e' - e) <L>.

Tables run over [parity, column, ...]. The columns are the levels along z, in order of rank, and
then two corrections to the tight level, which is the lowest even one. They are its first-order
change when motion couples its block to the one below, and to the one above:

    u = -Q (H_s - e + w_plus)^-1 L phi

Here phi is the tight level of that neighbour and e its energy, L is the ladder from there, and Q
removes this block's own tight level. The w_plus is the least that the ion's motion then gains.
"""

from functools import lru_cache

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.bound.eigen import lowest_dense
from magnetion.atom.bound.resolution import Demand, axial_basis, depth, least_binding
from magnetion.atom.operators.dipole import ALPHAS, final_parity
from magnetion.atom.system import EVEN, Model, System
from magnetion.lazy import cached_property
from magnetion.matter.sampled.resolution import TOLERANCE
from magnetion.matter.sampled.slices import CLOSED, Slice, applied

CORRECTIONS = 2  # columns
_RESOLVED_SIZE = 18.0  # Bohr radii; only a gas under 0.01 g/cm^3 holds wider levels


def level_counts(system: System) -> tuple[int, int]:
    """Levels of each parity that absorb from here, and that get lines of their own."""
    initial = max(7, int(np.sqrt(_RESOLVED_SIZE * system.Z / 1.5)) + 2)
    return initial, max(10, initial + 2)


def series_cut(energy: Real, count: int) -> Real:
    """Midway in the quantum number between the first `count` of energy[..., level] and the rest."""
    return -4 / ((-energy[..., count - 1]) ** -0.5 + (-energy[..., count]) ** -0.5) ** 2


class Longitudinal:
    """The bound states of a slice, and of its neighbours."""

    def __init__(self, part: Slice, model: Model, s: int) -> None:
        """`s` is the least block that matters in the slice."""
        system, self._count = part.system, level_counts(part.system)[1] + 1
        self.part, self.model, self.s = part, model, s
        self.axials = [
            axial_basis(
                Demand(system, model, parity, np.array([s]), np.ones(1), binding),
                TOLERANCE,
                part.inner,
            )
            for parity in (0, 1)
            for binding in [least_binding(system, parity, part.core, self._count)]
        ]
        self._solved: dict[tuple[int, int], tuple[Real, Real]] = {}
        self.energy = self.final_energy(0)
        """[parity, level]."""

    def states(self, alpha: int, parity: int) -> tuple[Real, Real]:
        """A block's energies, and vectors [transverse, z, level] that start out positive."""
        key = self.part.block(alpha), parity
        if key not in self._solved:
            self._solved[key] = self._solve(self.part, *key)
        return self._solved[key]

    def final_energy(self, alpha: int) -> Real:
        """[parity, level] of the block that alpha leads to."""
        return np.array([self.states(alpha, parity)[0] for parity in (0, 1)])

    def energy_of(self, part: Slice) -> Real:
        """The energies of a slice like this one, with the same errors."""
        return np.array([self._solve(part, 0, parity)[0] for parity in (0, 1)])

    def squared_sizes(self) -> tuple[Real, Real]:
        """<z^2> and <rho^2> as [parity, level]."""
        pairs = [(axial, self.states(0, axial.parity)[1]) for axial in self.axials]
        along = [(v * (axial.overlap(axial, 2) @ v)).sum(axis=(0, 1)) for axial, v in pairs]
        across = [(v * np.tensordot(self.part.rho_squared, v, 1)).sum((0, 1)) for _, v in pairs]
        return np.array(along), np.array(across)

    def overlaps(self, alpha: int) -> Real:
        """[parity, level, final level]: of the ladder to a neighbour."""
        ladder = self.part.ladders[alpha]
        return np.array(
            [
                _dot(np.tensordot(ladder, self.states(0, p)[1], 1), self.states(alpha, p)[1])
                for p in (0, 1)
            ]
        )

    def mismatch(self) -> tuple[Real, Real]:
        """[parity, level]: each level's overlap with the same one of the next slice is n (1 - m).

        These are m, the change of its shape, and n - 1, which higher Landau levels add to t+.
        """
        images = [np.tensordot(self.part.ladders[1], self.states(0, p)[1], 1) for p in (0, 1)]
        norms = np.sqrt([(each**2).sum(axis=(0, 1)) for each in images])
        return 1 - np.diagonal(self.overlaps(1), axis1=1, axis2=2) / norms, norms - 1

    def mixing(self) -> Real:
        """[parity, level, final level]: the overlaps with the other levels of the next slice."""
        others = 1 - np.eye(self._count)
        if 1 in self.part.transverse:
            return self.overlaps(1) * others
        gaps = self.energy[:, None] - self.energy[:, :, None] + np.eye(self._count)
        return self.forces[1, :, :-CORRECTIONS] * others / gaps

    def beyond(self, table: Real) -> Real:
        """A table [..., parity, column, final level] for the corrections less the listed levels."""
        levels = self.states(0, EVEN)[1][..., :-1]
        held, result = _dot(self.columns[EVEN][..., -CORRECTIONS:], levels), table.copy()
        result[..., EVEN, -CORRECTIONS:, :] -= held @ table[..., EVEN, : self._count - 1, :]
        return result

    @cached_property
    def columns(self) -> list[Real]:
        """For each parity, [transverse, z, column]."""
        padded = [np.pad(self.states(0, p)[1], ((0, 0), (0, 0), (0, CORRECTIONS))) for p in (0, 1)]
        for column, alpha in ((-2, -1), (-1, 1)):
            if alpha in self.part.transverse and not self.model.single_channel:
                padded[EVEN][..., column] = self._correction(alpha)
        return padded

    @cached_property
    def along(self) -> Real:
        """[parity, column, final level]: the elements of z."""
        z = self.axials[1].overlap(self.axials[0], 1)
        return np.array(
            [
                _dot(each @ self.columns[p], self.states(0, 1 - p)[1])
                for p, each in enumerate((z, z.T))
            ]
        )

    @cached_property
    def forces(self) -> Real:
        """[polarization, parity, column, final level]: the elements of `Slice.force`."""
        system, result = self.part.system, np.zeros((len(ALPHAS), *self.along.shape))
        for alpha in self.part.alphas:
            for parity in (0, 1):
                axial = self.axials[final_parity(parity, alpha)]
                finals = self.states(alpha, axial.parity)[1].reshape(-1, self._count)
                result[alpha, parity] = self.sources(alpha, parity, axial).T @ finals
        # Between levels the equations of motion are better: the force is large where the cusp is.
        for alpha in set(self.part.transverse) & {1, -1}:
            gaps = self.final_energy(alpha)[:, None] - self.energy[:, :, None]
            result[alpha, :, :-CORRECTIONS] = gaps * self.overlaps(alpha)
        gaps = self.energy[::-1, None] - self.energy[:, :, None]
        result[0, :, :-CORRECTIONS] = system.mu * gaps**2 * self.along[:, :-CORRECTIONS]
        if CLOSED in self.part.transverse:
            energies, finals = self.states(-1, EVEN)
            tight, loose = (self.closed_source(self.axials[EVEN], each) for each in energies[:2])
            finals = finals.reshape(-1, self._count)
            result[-1, EVEN, -2] += np.r_[tight @ finals[:, 0], loose @ finals[:, 1:]]
        return result

    def sources(
        self,
        alpha: int,
        parity: int,
        axial: Axial,
        turn: complex = 1.0,
        which: Array | slice = np.s_[:],
    ) -> Array:
        """The force on some columns, in the final block's basis with `axial`: [row, column]."""
        z = turn * axial.z
        values = _values(self.axials[parity], axial, turn) @ self.columns[parity][..., which]
        return applied(self.part.force(alpha, z), values, axial)

    def closed_source(self, axial: Axial, energy: float, turn: complex = 1.0) -> Array:
        """What reaches block 0 by way of block -1: -t+ (H_-1 - energy)^-1 F phi_0.

        For alpha = -1 the tight level of block 0 absorbs only through its motion. This path has
        the same factor as its correction from block 1, and is added to that column.
        """
        part, z = self.part, turn * axial.z
        values = _values(self.axials[EVEN], axial, turn) @ self.states(-1, EVEN)[1][..., :1]
        matrix = part.hamiltonian(CLOSED, axial, turn)
        pushed = applied(part.force(CLOSED, z), values, axial)
        closed = np.linalg.solve(matrix - energy * np.eye(len(matrix)), pushed)
        return -(part.ladders[CLOSED].T @ closed.reshape(-1, axial.size)).ravel()

    def _solve(self, part: Slice, key: int, parity: int) -> tuple[Real, Real]:
        system, axial = part.system, self.axials[parity]
        below = -4 * min(depth(system, self.model, max(self.s - 1, 0)), 30 * system.Z / part.core)
        energies, vectors = lowest_dense(part.hamiltonian(key, axial), below, self._count)
        vectors = vectors.reshape(-1, axial.size, self._count)
        near = np.array([0.02 * max(1 / system.Z, (part.core**3 / system.Z) ** 0.25)])
        return energies, vectors * np.sign(axial(near)[:, 0] @ vectors[0])

    def _correction(self, alpha: int) -> Real:
        """u as [transverse, z]. The tight level is shifted away, so that H - e is regular."""
        (energies, vectors), part = self.states(alpha, EVEN), self.part
        tight = self.states(0, EVEN)[1][..., 0]
        pushed, flat = (part.ladders[alpha].T @ vectors[..., 0]).ravel(), tight.ravel()
        matrix = part.hamiltonian(0, self.axials[EVEN]) - 2 * energies[0] * np.outer(flat, flat)
        matrix += (part.system.w_plus - energies[0]) * np.eye(len(flat))
        return -np.linalg.solve(matrix, pushed - flat * (flat @ pushed)).reshape(tight.shape)


@lru_cache(maxsize=4)
def _values(own: Axial, other: Axial, turn: complex) -> Array:
    """[point, function]: at the other's points, scaled by `turn`."""
    return own(turn * other.z).T


def _dot(left: Real, right: Real) -> Real:
    return np.tensordot(left, right, ([0, 1], [0, 1]))
