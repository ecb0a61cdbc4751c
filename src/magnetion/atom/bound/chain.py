"""The lowest eigenstates of a block-tridiagonal Hamiltonian, for many N at once.

Each block keeps a small subspace of its own, shared by every N. The problem is solved exactly in
those subspaces, and each block then adds the directions that its residuals ask for. This is
Davidson's method, but with one subspace per block, so the coupling between blocks never limits
the rate of convergence.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dsyev

from magnetion.arrays import Integers, Real
from magnetion.atom.bound.block import Block
from magnetion.atom.bound.eigen import lowest_banded
from magnetion.errors import ConvergenceError

_MOST_ITERATIONS = 80
_MOST_STEPS = 40


@dataclass(frozen=True)
class Chain:
    """H(b, b) = blocks[b] + shifts[i, b], and H(b - 1, b) = couplings[i, b] links[b], for case i.

    A link acts on the transverse functions alone. Case i has the first lengths[i] blocks.
    """

    blocks: list[Block]
    links: list[Real | None]
    shifts: Real
    couplings: Real
    lengths: Integers


@dataclass(frozen=True)
class Eigenstates:
    """Vectors [function, case, state] for each block, and the energy that iterating might gain."""

    vectors: list[Real]
    own: Real  # <psi|block|psi> as [block, case, state]
    unsettled: Real


def lowest_states(
    chain: Chain, count: int, guards: int, tolerance: float, guesses: Real
) -> Eigenstates:
    """The `count` lowest states of each case, to `tolerance` times their binding.

    Another `guards` are followed until they can no longer overtake those. `guesses` are rough
    energies [case, state]. Cases must be in order of length; a few of them train the subspaces
    first.
    """
    cases, states = len(chain.lengths), count + guards
    spaces = _Spaces(chain, _first_spaces(chain, states, guesses[:, -1]))
    solutions: list[tuple[list[Real], Real, Real]] = [([], np.empty(0), np.empty(0))] * cases
    waiting = np.ones(cases, dtype=bool)
    active = np.unique(np.rint(np.linspace(0, 1, 2 + cases // 7) ** 2 * (cases - 1)).astype(int))
    for _ in range(_MOST_ITERATIONS):
        energies, mixtures = spaces.rayleigh_ritz(active, states, guesses[:, 0])
        last = np.minimum(energies[:, count - 1 : count], 0)
        allowed = np.maximum(tolerance * np.abs(energies), 0.02 * (energies - last)).ravel()
        floor = 0.3 * np.abs(np.minimum(energies, last)).ravel()
        steps, gains, own = spaces.residuals(active, energies, mixtures, floor)
        total = gains.sum(axis=0)
        settled = (total <= allowed).reshape(-1, states).all(axis=1)
        for i in np.flatnonzero(settled):
            columns = slice(i * states, i * states + count)
            solutions[active[i]] = (
                [y[:, columns] for y in mixtures],
                own[:, columns],
                total[columns],
            )
        waiting[active[settled]] = False
        if not waiting.any():
            return Eigenstates(
                [spaces.expand(b, [each[0][b] for each in solutions]) for b in range(len(steps))],
                np.stack([each[1] for each in solutions], axis=1),
                np.stack([each[2] for each in solutions]),
            )
        # A block must act if it holds more than its share of an unsettled state's gain.
        gains /= allowed
        gains *= (total > allowed / 4) * 8 * np.maximum(1, (gains > 0.1 / len(steps)).sum(axis=0))
        spaces.enlarge(steps, gains)
        nearly = (total <= 300 * allowed).all()
        active = np.flatnonzero(waiting) if nearly else active[~settled]
    raise ConvergenceError("the eigenstates did not settle; try a larger rtol")


def across(matrix: Real, vectors: Real) -> Real:
    """Apply a transverse operator to columns that are ordered as a block's rows."""
    return (matrix @ vectors.reshape(matrix.shape[1], -1)).reshape(-1, vectors.shape[1])


def _first_spaces(chain: Chain, states: int, ceilings: Real) -> list[Real]:
    """Each block's own levels under the ceiling, and a few more."""
    spaces = []
    for b, block in enumerate(chain.blocks):
        first = np.searchsorted(chain.lengths, b, side="right")
        under = np.searchsorted(block.energies, ceilings[first:].max())
        fewest = -(-states // chain.lengths[first])
        spaces.append(block.lowest(max(min(under, states), fewest) + 2))
    return spaces


class _Spaces:
    """The subspaces, and the Hamiltonian applied to them."""

    def __init__(self, chain: Chain, spaces: list[Real]) -> None:
        self._chain, self._spaces = chain, list(spaces)
        empty: list[Real] = [np.empty(0)] * len(spaces)
        self._images = [space[:, :0] for space in spaces]
        self._reduced, self._down, self._up = (list(empty) for _ in range(3))
        for b in range(len(spaces)):
            self._apply(b)

    def _apply(self, b: int) -> None:
        space, links = self._spaces[b], [*self._chain.links[b : b + 2], None]
        known = self._images[b]
        new = self._chain.blocks[b].matrix @ space[:, known.shape[1] :]
        self._images[b] = np.concatenate([known, new], axis=1)
        self._reduced[b] = space.T @ self._images[b]
        if links[0] is not None:
            self._down[b] = across(links[0], space)
        if links[1] is not None:
            self._up[b] = across(links[1].T, space)

    def expand(self, b: int, mixtures: list[Real]) -> Real:
        """[function, case, state] from mixtures that may date from when the space was smaller."""
        space = self._spaces[b]
        padded = np.zeros((space.shape[1], len(mixtures), mixtures[0].shape[1]))
        for i, y in enumerate(mixtures):
            padded[: len(y), i] = y
        return (space @ padded.reshape(len(padded), -1)).reshape(-1, *padded.shape[1:])

    def rayleigh_ritz(self, cases: Integers, states: int, floors: Real) -> tuple[Real, list[Real]]:
        """Energies [case, state] and, for each block, mixtures [direction, case and state]."""
        chain, sizes = self._chain, np.array([space.shape[1] for space in self._spaces])
        ends, width = np.cumsum(sizes).tolist(), int((sizes + np.r_[0, sizes[:-1]]).max())
        rows = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        # Band storage: band[j, d] = H[j + d, j].
        own, linked = np.zeros((ends[-1], width)), np.zeros((ends[-1], width))
        for b, link in enumerate(chain.links):
            _file(own[rows[b]], self._reduced[b], 0)
            if link is not None:
                _file(linked[rows[b - 1]], self._spaces[b - 1].T @ self._down[b], sizes[b - 1])
        lowest = np.minimum.accumulate([block.energies[0] for block in chain.blocks])
        energies, mixtures = (
            np.empty((len(cases), states)),
            np.zeros((ends[-1], len(cases), states)),
        )
        for i, case in enumerate(cases):
            length = chain.lengths[case]
            n, repeats = ends[length - 1], sizes[:length]
            coupling = np.repeat(np.append(chain.couplings[case, 1:length], 0), repeats)
            band = own[:n] + coupling[:, None] * linked[:n]
            band[:, 0] += np.repeat(chain.shifts[case, :length], repeats)
            energies[i], mixtures[:n, i] = lowest_banded(
                band, 1.3 * lowest[length - 1], states, floors[case]
            )
        flat = mixtures.reshape(ends[-1], -1)
        return energies, [flat[each] for each in rows]

    def residuals(
        self, cases: Integers, energies: Real, mixtures: list[Real], floor: Real
    ) -> tuple[list[Real], Real, Real]:
        """Each block's Newton steps in its modes, and as [block, column] their gains and <block>.

        A block's steps cover only the last columns, those of the cases that reach it.
        """
        chain, states = self._chain, energies.shape[1]
        excess = (chain.shifts[cases].T[:, :, None] - energies).reshape(len(mixtures), -1)
        couplings = np.repeat(chain.couplings[cases].T, states, axis=1)
        starts = states * np.searchsorted(chain.lengths[cases], range(len(mixtures)), side="right")
        steps, gains, own = [], np.zeros(excess.shape), np.zeros(excess.shape)
        for b, (block, start) in enumerate(zip(chain.blocks, starts.tolist(), strict=True)):
            y, soft = mixtures[b][:, start:], len(block.energies)
            terms, factors = [self._images[b], self._spaces[b]], [y, excess[b, start:] * y]
            if chain.links[b] is not None:
                terms.append(self._up[b - 1])
                factors.append(couplings[b, start:] * mixtures[b - 1][:, start:])
            if b + 1 < len(mixtures) and chain.links[b + 1] is not None:
                terms.append(self._down[b + 1])
                factors.append(couplings[b + 1, start:] * mixtures[b + 1][:, start:])
            left, right = np.concatenate(terms, axis=1), np.concatenate(factors)
            few = right.shape[1] < len(right)
            step = block.to_modes(left @ right) if few else block.to_modes(left) @ right
            own[b, start:] = np.einsum("ij,ij->j", y, self._reduced[b] @ y)
            local = np.minimum(own[b, start:] / (np.einsum("ij,ij->j", y, y) + 1e-99), 0)
            roots = np.sqrt(np.maximum(np.abs(block.energies[:, None] - local), floor[start:]))
            step[:soft] /= roots
            gains[b, start:] = np.einsum("ij,ij->j", step, step)
            step[:soft] /= roots
            steps.append(step)
        return steps, gains, own

    def enlarge(self, steps: list[Real], gains: Real) -> None:
        """Add to each block the main directions of the steps with gains over 1."""
        for b in np.flatnonzero((gains > 1).any(axis=1)).tolist():
            space, gain = self._spaces[b], gains[b, -steps[b].shape[1] :]
            chosen = np.argsort(-gain)[: min(np.count_nonzero(gain > 1), _MOST_STEPS)]
            new = self._chain.blocks[b].from_modes(steps[b][:, chosen])
            before = np.einsum("ij,ij->j", new, new)
            new -= space @ (space.T @ new)
            after = np.einsum("ij,ij->j", new, new)
            new *= (after > 1e-20 * before) * np.sqrt(gain[chosen] / (after + 1e-199))
            squares, mixtures, _ = dsyev(new.T @ new)
            keep = squares > max(0.5, 1e-7 * squares[-1])
            new = new @ (mixtures[:, keep] / np.sqrt(squares[keep]))
            new -= space @ (space.T @ new)
            new = 1.5 * new - 0.5 * new @ (new.T @ new)  # restores orthonormality to round-off
            self._spaces[b] = np.concatenate([space, new], axis=1)
            self._apply(b)


def _file(band: Real, matrix: Real, offset: int) -> None:
    """Put matrix[j, i] at band[j, offset + i - j], leaving out what lies over the diagonal."""
    rows, columns = matrix.shape
    padded = np.zeros((rows + 1, rows + band.shape[1] + 1))
    padded[:rows, offset : offset + columns] = matrix
    band[:] = padded.ravel()[: rows * (padded.shape[1] + 1)].reshape(rows, -1)[:, : band.shape[1]]
