"""The lowest eigenstates of a block-tridiagonal Hamiltonian, for many N at once.

Each block keeps a small subspace of its own, shared by every N. The problem is solved exactly in
those subspaces, and each block then adds the directions that its residuals ask for. This is
Davidson's method, but with one subspace per block, so the coupling between blocks never limits
the rate of convergence.
"""

from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.bound.block import Block
from magnetion.bound.eigen import lowest_banded
from magnetion.errors import ConvergenceError

_MOST_ITERATIONS = 60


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


def lowest_states(
    chain: Chain, count: int, guards: int, tolerance: float, ceilings: Real
) -> tuple[Real, list[Real]]:
    """Energies [case, state], and for each block the vectors [function, case, state].

    The first `count` states are converged to `tolerance` times their binding. Another `guards`
    are followed until they can no longer overtake those. `ceilings[i]` guesses the last energy.
    """
    cases, states = len(chain.lengths), count + guards
    present = np.arange(len(chain.blocks)) < chain.lengths[:, None]
    spaces = _first_spaces(chain, present, states, ceilings)
    shifts, couplings, mask = (
        np.repeat(each.T, states, axis=1) for each in (chain.shifts, chain.couplings, present)
    )
    for _ in range(_MOST_ITERATIONS):
        energies, vectors = _rayleigh_ritz(chain, spaces, states)
        last = np.minimum(energies[:, count - 1 : count], 0)
        allowed = np.maximum(tolerance * np.abs(energies), 0.02 * (energies - last)).ravel()
        floor = 0.3 * np.abs(np.minimum(energies, last)).ravel()
        corrections, gains = [], np.empty(mask.shape)
        for b, (block, psi) in enumerate(zip(chain.blocks, vectors, strict=True)):
            residual = block.matrix @ psi
            local = np.einsum("ij,ij->j", psi, residual) / (np.einsum("ij,ij->j", psi, psi) + 1e-99)
            residual += (shifts[b] - energies.ravel()) * psi
            if (link := chain.links[b]) is not None:
                residual += couplings[b] * across(link.T, vectors[b - 1])
            if b + 1 < len(vectors) and (link := chain.links[b + 1]) is not None:
                residual += couplings[b + 1] * across(link, vectors[b + 1])
            residual *= mask[b]
            corrections.append(block.correct(residual, np.minimum(local, 0), floor))
            gains[b] = np.einsum("ij,ij->j", residual, corrections[b]) / allowed
        unsettled = gains.sum(axis=0) > 1
        if not unsettled.any():
            shape = (-1, cases, states)
            return energies[:, :count], [psi.reshape(shape)[:, :, :count] for psi in vectors]
        gains *= unsettled * 4 * np.maximum(1, (gains > 0.25 / len(spaces)).sum(axis=0))
        spaces = [_enlarge(*each) for each in zip(spaces, corrections, gains, strict=True)]
    raise ConvergenceError("the eigenstates did not settle; try a larger rtol")


def across(matrix: Real, vectors: Real) -> Real:
    """Apply a transverse operator to columns that are ordered as a block's rows."""
    return (matrix @ vectors.reshape(matrix.shape[1], -1)).reshape(-1, vectors.shape[1])


def _first_spaces(chain: Chain, present: Real, states: int, ceilings: Real) -> list[Real]:
    """Each block's own levels under the ceiling, and a few more."""
    spaces = []
    for b, block in enumerate(chain.blocks):
        cases = present[:, b]
        under = np.searchsorted(block.energies, ceilings[cases].max())
        fewest = -(-states // chain.lengths[cases].min())
        spaces.append(block.vectors[:, : max(min(under, states), fewest) + 2])
    return spaces


def _enlarge(space: Real, corrections: Real, gains: Real) -> Real:
    """Add the main directions of the corrections that would gain more than 1."""
    chosen = np.flatnonzero(gains > 1)
    if not len(chosen):
        return space
    new = corrections[:, chosen]
    new = new / np.sqrt(np.einsum("ij,ij->j", new, new))
    new -= space @ (space.T @ new)
    sizes = np.sqrt(np.einsum("ij,ij->j", new, new))
    new *= (sizes > 1e-10) * np.sqrt(gains[chosen]) / (sizes + 1e-99)
    squares, mixtures = np.linalg.eigh(new.T @ new)
    keep = squares > max(0.5, 1e-9 * squares[-1])
    new = new @ (mixtures[:, keep] / np.sqrt(squares[keep]))
    new -= space @ (space.T @ new)
    new -= 0.5 * new @ (new.T @ new - np.eye(new.shape[1]))
    return np.hstack([space, new @ (1.5 * np.eye(new.shape[1]) - 0.5 * new.T @ new)])


def _rayleigh_ritz(chain: Chain, spaces: list[Real], states: int) -> tuple[Real, list[Real]]:
    """Energies [case, state] and, for each block, vectors [function, case and state]."""
    sizes = np.array([space.shape[1] for space in spaces])
    ends = np.cumsum(sizes)
    width = int((sizes + np.r_[0, sizes[:-1]]).max())
    # Lower band storage: band[d, j] = H[j + d, j]. A link is filed under its column's block.
    own, linked = np.zeros((ends[-1], width)), np.zeros((ends[-1], width))
    for b, (block, space, link) in enumerate(zip(chain.blocks, spaces, chain.links, strict=True)):
        _file(own[ends[b] - sizes[b] : ends[b]], space.T @ (block.matrix @ space), 0)
        if link is not None:
            rows = slice(ends[b - 1] - sizes[b - 1], ends[b - 1])
            _file(linked[rows], spaces[b - 1].T @ across(link, space), sizes[b - 1])
    energies = np.empty((len(chain.lengths), states))
    mixtures = np.zeros((ends[-1], len(chain.lengths), states))
    for i, length in enumerate(chain.lengths):
        n, repeats = ends[length - 1], sizes[:length]
        coupling = np.repeat(np.append(chain.couplings[i, 1:length], 0), repeats)
        band = own[:n] + coupling[:, None] * linked[:n]
        band[:, 0] += np.repeat(chain.shifts[i, :length], repeats)
        below = 1.3 * min(block.energies[0] for block in chain.blocks[:length])
        energies[i], mixtures[:n, i] = lowest_banded(band, below, states)
    mixtures = mixtures.reshape(ends[-1], -1)
    return energies, [
        space @ mixtures[end - space.shape[1] : end]
        for space, end in zip(spaces, ends, strict=True)
    ]


def _file(band: Real, matrix: Real, offset: int) -> None:
    """Put matrix[j, i] at band[j, offset + i - j], leaving out what lies over the diagonal."""
    rows, columns = matrix.shape
    padded = np.zeros((rows, rows + band.shape[1] + 1))
    padded[:, offset : offset + columns] = matrix
    sheared = np.append(padded, np.zeros(rows)).reshape(rows, -1)
    band[:] = sheared[:, : band.shape[1]]
