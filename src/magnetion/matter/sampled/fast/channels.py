"""The eigenstates of a few fully coupled channels.

At small N in a strong field, w_plus is as large as the binding along z, and the electron cannot
follow the ion. But then few channels n_plus matter. With C[s, n] the coefficients that turn blocks
into channels, and H_s a block with its higher Landau levels folded in,

    H[n, n'] = sum_s C[s, n] C[s, n'] H_s + n w_plus delta[n, n'].

z is scaled into the complex plane, and H is diagonalised. Its eigenvalues are the levels, the
resonances, and a set of broad poles that add up to the continuum. H is complex symmetric, so
products of vectors are taken without conjugation. Vectors are [n_plus, function of z, state].
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.atom.bound.resolution import depth
from magnetion.atom.operators import dipole
from magnetion.atom.operators.folding import orthonormal_dressed_functions
from magnetion.atom.operators.rates import decay_width
from magnetion.atom.system import Model, System
from magnetion.matter.sampled.block_table import interpolation
from magnetion.matter.sampled.memo import Memo
from magnetion.matter.sampled.slices import TURN, applied, block_slice, scaled_basis

_RESOLVED = 6  # levels of each Rydberg series; the basis grows with them, and the cost as its cube
_SMALLEST = 0.3, 0.6  # a_m: the finest scale along z by parity, for a continuum good to 0.1%
# Even states are folded at this share of the energy of the block's tight level. That lies between
# the tight level and the rest, and the error is of second order in the distance from either.
_FOLDED_AT = 0.7
_STEP = 3e-3  # of the differences that give the derivatives by quanta
_NEGLIGIBLE = 3e-4  # a block is left out if its coefficients C are under this: weights of 1e-7


class _Block(NamedTuple):
    """Matrices over the dressed functions of z, for each parity of the initial state."""

    hamiltonian: list[Complex]
    along: list[Complex]  # dV/dz
    up: list[Complex]  # F / sqrt(s + 1)


class CoupledStates(NamedTuple):
    """The states of the coupled channels at one N and parity: arrays by state."""

    N: float
    parity: int
    energy: Complex
    discrete: Array  # a level or a resonance, not a piece of the continuum
    cut: float  # above this energy the lowest Rydberg series is replaced by its mean
    slope: Real
    curvature: Real
    energy_error: Real  # from the channels that are left out
    z_squared: Real
    rho_squared: Real
    rank_z: Integers  # the level along z, of this parity, that holds most of a discrete state
    s: Integers
    C: Real  # [block, n_plus]
    vectors: Complex  # [n_plus, function of z, state]

    @property
    def bound(self) -> Array:
        """Which are bound levels."""
        return self.discrete & (self.energy.real < 0)


class CoupledChannels:
    """The eigenstates of each N and parity, computed on demand."""

    def __init__(self, system: System, model: Model, channels: Callable[[float], int]) -> None:
        """`channels(N)` is how many n_plus the bound states of N reach."""
        self.system, self.model, self._channels = system, model, channels
        self._axials = [
            scaled_basis(system, p, _SMALLEST[p] * system.a_m, 8 * system.a_m, _RESOLVED)
            for p in (0, 1)
        ]
        self._z = [TURN * self._axials[1 - p].overlap(self._axials[p], 1) for p in (0, 1)]
        self._values = [[own(each.z).T for each in self._axials] for own in self._axials]
        self._solved, self._blocks = Memo(self._solve), Memo(self._block)
        self._block_states = Memo(self._diagonalise_block)
        self.states = Memo(self._diagonalise)
        self.decays = Memo(self._decays)
        """By (N, parity, alpha): each state's width into the bound levels that reach it so."""

    def dipoles(
        self, initial: CoupledStates, which: Array, final: CoupledStates, alpha: int
    ) -> Complex:
        """D as [final state, chosen initial state]."""
        system, psi = self.system, initial.vectors[..., which]
        if alpha == 0:
            image = np.zeros(
                (len(final.vectors), len(self._z[initial.parity]), psi.shape[-1]), complex
            )
            image[: len(psi)] = dipole.along(system) * self._z[initial.parity] @ psi[: len(image)]
            return _dot(final.vectors, image)
        ladder = np.eye(len(final.vectors), len(psi), -alpha)
        ladder *= np.sqrt(np.maximum.outer(np.arange(len(ladder)), np.arange(len(psi))))
        w = (final.energy[:, None] - initial.energy[which]).real
        factor = dipole.ladder_factors(system)[1] * dipole.landau_factor(
            system, self.model, alpha, w
        )
        return factor * _dot(final.vectors, np.tensordot(ladder, psi, 1))

    def forces(
        self, initial: CoupledStates, which: Array, final: CoupledStates, alpha: int
    ) -> tuple[Complex, Real]:
        """dV/dz or F, up to its sign, as [final state, chosen initial state].

        Also the share of each squared force that falls outside the final channels.
        """
        s, rows, targets = np.intersect1d(initial.s, final.s - alpha, return_indices=True)
        psi = np.tensordot(initial.C[rows], initial.vectors[..., which], 1)
        image = np.array([self._force(each, alpha, initial.parity) for each in s.tolist()]) @ psi
        image *= np.sqrt(s + max(alpha, 0))[:, None, None] ** abs(alpha)
        held: Array = np.tensordot(final.C[targets].T, image, 1)
        whole, part = ((np.abs(each) ** 2).sum(axis=(0, 1)) for each in (image, held))
        return _dot(final.vectors, held), np.abs(whole - part) / (whole + 1e-300)

    def _decays(self, key: tuple[float, int, int]) -> Real:
        N, parity, alpha = key
        upper = self.states((N, parity))
        lower = self.states(
            (self.system.motion.final(N, -alpha), dipole.final_parity(parity, alpha))
        )
        released = (upper.energy[:, None] - lower.energy[lower.bound]).real
        squares = (self.dipoles(lower, lower.bound, upper, alpha) ** 2).real
        return decay_width(released, np.maximum(squares, 0))

    def frozen(self, s: int, alpha: int, parity: int, energies: Real) -> Real:
        """The G of `frozen_continuum` for the lowest level of block s, with this folding."""
        source = self._force(s, alpha, parity) @ self._block_states((s, parity))[1][:, 0]
        poles, vectors = self._block_states((s + alpha, dipole.final_parity(parity, alpha)))
        return ((source @ vectors) ** 2 @ (1 / (poles[:, None] - energies))).imag / np.pi

    def _diagonalise_block(self, key: tuple[int, int]) -> tuple[Complex, Complex]:
        """The rising energies of one (s, parity), and its vectors [function of z, level]."""
        s, parity = key
        energy, vectors = np.linalg.eig(self._blocks(s).hamiltonian[parity])
        order = np.argsort(energy.real)
        return energy[order], (vectors / np.sqrt((vectors * vectors).sum(axis=0)))[:, order]

    def _ranks_along_z(self, s: Integers, C: Real, parity: int, psi: Complex) -> Integers:
        """The level nu with the largest weight sum_s <phi_(s, nu)|psi>^2 in each state.

        `psi` is [n_plus, function of z, state]. Its <z^2> would be a poor guide, since a few per
        cent of a Rydberg level make a tight state as long as the next level.
        """
        levels = np.array([self._block_states((each, parity))[1].T for each in s.tolist()])
        amplitudes = levels[:, : 2 * _RESOLVED] @ np.tensordot(C, psi, 1)
        return np.asarray((amplitudes**2).sum(axis=0).real.argmax(axis=0))

    def _force(self, s: int, alpha: int, parity: int) -> Complex:
        """From block s to block s + alpha, without the root of the larger s."""
        block = self._blocks(min(s, s + alpha))
        matrix = (block.up if alpha else block.along)[parity]
        return matrix.T if alpha < 0 else matrix

    def _block(self, s: int) -> _Block:
        solved, (weights,) = interpolation(np.array([float(s)]))
        blocks = [self._solved(round(each)) for each in solved]
        return _Block._make(
            [np.tensordot(weights, [x[p] for x in kind], 1) for p in (0, 1)]
            for kind in zip(*blocks, strict=True)
        )

    def _solve(self, s: int) -> _Block:
        part, tight = block_slice(self.system, self.model, s), -depth(self.system, self.model, s)
        matrices, dressed = {}, {}
        for alpha in (0, 1):
            for p, axial in enumerate(self._axials):
                matrices[alpha, p] = matrix = part.hamiltonian(alpha, axial, TURN)
                energy = _FOLDED_AT * tight * (1 - p)
                dressed[alpha, p] = orthonormal_dressed_functions(matrix, axial.size, energy)

        def force(alpha: int, parity: int) -> Complex:
            final = dipole.final_parity(parity, alpha)
            own, target = self._axials[parity], self._axials[final]
            values = self._values[parity][final] @ dressed[0, parity].reshape(
                -1, own.size, own.size
            )
            pushed = applied(part.force(alpha, TURN * target.z), values, target)
            return dressed[alpha, final].T @ pushed

        folded = [dressed[0, p].T @ matrices[0, p] @ dressed[0, p] for p in (0, 1)]
        return _Block(folded, *([force(alpha, p) for p in (0, 1)] for alpha in (0, 1)))

    def _matrix(self, s: Integers, C: Real, parity: int) -> Complex:
        """The blocks in channels. What the omitted blocks would add is taken from the nearest."""
        blocks = np.array([self._blocks(each).hamiltonian[parity] for each in s.tolist()])
        pairs = C[:, :, None] * C[:, None]
        pairs[-1] += np.eye(C.shape[1]) - pairs.sum(axis=0)
        matrix = np.tensordot(pairs, blocks, (0, 0)).transpose(0, 2, 1, 3)
        return matrix.reshape(C.shape[1] * blocks.shape[1], -1)

    def _diagonalise(self, key: tuple[float, int]) -> CoupledStates:
        (N, parity), system, motion = key, self.system, self.system.motion
        n_plus, axial = motion.channels(N, 0)[: self._channels(N)], self._axials[parity]
        s, C = motion.coefficients(N).window(n_plus)
        kept = np.flatnonzero(np.abs(C).max(axis=1) > _NEGLIGIBLE)[-1] + 2
        s, C = s[:kept], C[:kept]
        thresholds = np.repeat(system.w_plus * np.array(n_plus), axial.size)
        matrix = self._matrix(s, C, parity)
        energy, vectors = np.linalg.eig(matrix + np.diag(thresholds))
        vectors /= np.sqrt((vectors * vectors).sum(axis=0))
        weights = np.abs(vectors) ** 2
        own = energy - thresholds @ weights / weights.sum(axis=0)

        # Cut each series midway between two levels, after the last that is well resolved.
        rydberg = system.Z**2 * system.mu / 2
        lowest = (energy.real < 0) & (own.real < 0) & (np.abs(energy - own) < system.w_plus / 2)
        ranks = np.sqrt(rydberg / -energy.real[lowest])
        cut = -rydberg / (ranks[np.argmin(np.abs(ranks - _RESOLVED + 1))] + 1.5) ** 2
        discrete = own.real < cut

        slope, curvature, z2, rho2 = np.zeros((4, len(energy)))
        chosen = vectors[:, discrete]
        if motion.continuous:
            # By perturbation theory: E' = <H'>, and E'' = <H''> + 2 sum_j <j|H'|i>^2/(E_i - E_j).
            quanta = motion.quanta(N)
            step = _STEP * min(quanta, 1)
            behind, ahead = (
                self._matrix(s, motion.coefficients(motion.with_quanta(x)).at(s, n_plus), parity)
                for x in (quanta - step, quanta + step)
            )
            first = vectors.T @ ((ahead - behind) @ chosen) / (2 * step)
            second = (chosen * ((ahead + behind - 2 * matrix) @ chosen)).sum(axis=0) / step**2
            gaps = energy[discrete] - energy[:, None]
            second += 2 * (first**2 / np.where(gaps == 0, np.inf, gaps)).sum(axis=0)
            slope[discrete] = np.diagonal(first[discrete]).real
            curvature[discrete] = second.real * (quanta > _STEP)  # near 0 the two terms cancel
        psi = chosen.reshape(len(n_plus), axial.size, -1)
        z2[discrete] = (TURN**2 * psi * (axial.overlap(axial, 2) @ psi)).sum(axis=(0, 1)).real
        k = (psi * np.tensordot(C.T * s @ C, psi, 1)).sum(axis=(0, 1)).real
        rho2[discrete] = 2 * system.a_m**2 * np.abs(k + 1)
        rank_z = np.full(len(energy), -1)
        rank_z[discrete] = self._ranks_along_z(s, C, parity, psi)
        shaped = vectors.reshape(len(n_plus), axial.size, -1)
        # All further channels together would lower a level about as much as the last one does.
        last = (np.abs(shaped[-1]) ** 2).sum(axis=0) * (thresholds[-1] - energy.real)
        energy_error = np.abs(last) * (len(n_plus) < len(motion.channels(N, 0)))
        return CoupledStates(
            N,
            parity,
            energy,
            discrete,
            cut,
            slope,
            curvature,
            energy_error,
            z2,
            rho2,
            rank_z,
            s,
            C,
            shaped,
        )


def _dot(left: Complex, right: Complex) -> Complex:
    return np.tensordot(left, right, ([0, 1], [0, 1]))
