"""Bound states in the s basis: any model but the adiabatic one, and many N at once."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.radial import Radial
from magnetion.atom.bound.block import radial_blocks
from magnetion.atom.bound.chain import Chain, across, lowest_states
from magnetion.atom.bound.labels import describe
from magnetion.atom.bound.resolution import Demand, axial_basis, radial_grid
from magnetion.atom.bound.survey import Sketch
from magnetion.atom.bound.truncation import axial_energies, axial_loss, radial_loss
from magnetion.atom.bound.waves import BlockWaves, mean_square_z, runs
from magnetion.atom.hamiltonian.matrices import landau_energy
from magnetion.atom.level import Level
from magnetion.atom.operators.force import coulomb_force
from magnetion.atom.system import Model, System

# The tightest levels serve for dipole elements. A sideband's is a small difference between blocks,
# which an unfinished iteration spoils long before the basis does.
_FOR_LINES, _SETTLED_FOR_LINES = 1e-10, 1e-12


class BlockProblem:
    """The lowest levels of some N. Each solution tells the next which blocks matter, how much."""

    def __init__(
        self, system: System, model: Model, parity: int, count: int, sketches: list[Sketch]
    ) -> None:
        self._count, self._Ns = count, np.array([each.N for each in sketches])
        self._tops = np.array([system.motion.top_block(each.N) for each in sketches])
        self._energies = np.array([each.energies[:count] for each in sketches])
        s = np.unique(np.concatenate([each.s for each in sketches]))
        stake, self._leak = np.zeros(len(s)), np.zeros(len(s))
        for each in sketches:
            own, floor = np.searchsorted(s, each.s), 1e-3 * each.wells
            leak = each.stakes(system.motion.shift(each.N, each.s))
            stake[own] = np.maximum(stake[own], np.maximum(each.stakes(), floor))
            self._leak[own] = np.maximum(self._leak[own], np.maximum(leak, floor))
        self._demand = Demand(system, model, parity, s, stake, float(-self._energies.max()))
        self._kept = s[:0]

    def solve(self, tolerance: float, extra: int) -> tuple[Real, Real]:
        """Bindings [N, level] and bounds on their errors."""
        demand = self._window(tolerance)
        system, s, Ns = demand.system, demand.s, self._Ns[:, None]
        grid = radial_grid(demand, tolerance, extra)
        self._axial = axial = axial_basis(demand, tolerance, grid.inner)
        self._radials = radials = list(grid.blocks.values())
        chain = Chain(
            blocks=radial_blocks(system, demand.model, grid, axial),
            links=[r.t(grid.blocks[r.s - 1]) if r.s - 1 in grid.blocks else None for r in radials],
            shifts=system.motion.shift(Ns, s),
            couplings=system.motion.coupling(Ns, s),
            lengths=np.searchsorted(s, self._tops, side="right"),
        )
        settled = tolerance
        if system.motion.coupled and tolerance < _FOR_LINES:
            settled = min(tolerance, _SETTLED_FOR_LINES)
        states = lowest_states(chain, self._count, 2 + self._count // 5, settled, self._energies)
        self._vectors, own = states.vectors, states.own
        weights = np.array([_dot(psi, psi) for psi in self._vectors])
        energies = (own.sum(axis=0) + self._transverse(chain, s, weights)) / weights.sum(axis=0)
        bindings = np.maximum(-energies, 1e-3 * demand.binding)
        longitudinal = np.maximum(np.abs(own.sum(axis=0)), bindings)
        leaks = np.abs(own) + weights * (chain.shifts.T[:, :, None] + bindings)
        self._leak, self._energies = (leaks / bindings).max(axis=(1, 2)), -bindings
        self._demand = replace(
            demand,
            stake=(weights * longitudinal / bindings).max(axis=(1, 2)),
            binding=max(float(bindings.min()), demand.binding / 4),
        )
        errors = (leaks * self._open_ends(s)[:, :, None]).sum(axis=0) + 4 * states.unsettled
        return -energies, errors + self._basis_loss(longitudinal.ravel()).reshape(errors.shape)

    def levels(self, bindings: Real, errors: Real) -> list[list[Level]]:
        """The levels of the last solution."""
        axial, system, parts = self._axial, self._demand.system, self._parts()
        along = mean_square_z(system, axial, np.concatenate(parts), bindings.ravel())
        transverse = sum(
            _dot(psi, _apply(radial.overlap(radial, 2), psi))
            for radial, psi in zip(self._radials, self._vectors, strict=True)
        )
        result, forces = [], self._mean_forces(parts)
        for i, N in enumerate(self._Ns.tolist()):
            radials = [radial for radial in self._radials if radial.s <= self._tops[i]]
            own = slice(i * self._count, (i + 1) * self._count)
            waves = BlockWaves(
                system, N, axial, radials, [p[..., own] for p in parts[: len(radials)]]
            )
            squares = along[own], np.ravel(transverse)[own]
            result.append(describe(waves, bindings[i], errors[i], squares, forces[own]))
        return result

    def _mean_forces(self, parts: list[Real]) -> Real:
        """<F> of each N and level, from which an atom's velocity follows."""
        system, axial, total = self._demand.system, self._axial, np.zeros(parts[0].shape[-1])
        if not system.motion.continuous:
            return total
        on_z = [axial.values.T @ part for part in parts]
        for b, (below, radial) in enumerate(pairwise(self._radials)):
            if radial.s == below.s + 1:
                force = radial.between(below, lambda rho: coulomb_force(system, 1, rho, axial.z))
                image = force.transpose(2, 0, 1) @ on_z[b].transpose(1, 0, 2)
                total += np.einsum("izc,zic->c", on_z[b + 1], image)
        return total

    def _parts(self) -> list[Real]:
        """For each block, [radial function, function of z, N and level]."""
        pairs = zip(self._radials, self._vectors, strict=True)
        return [psi.reshape(radial.size, self._axial.size, -1) for radial, psi in pairs]

    def _basis_loss(self, longitudinal: Real) -> Real:
        system, limit, parts = self._demand.system, self._demand.model.n_minus_max, self._parts()
        rows = np.concatenate([np.diagonal(landau_energy(system.motion, r)) for r in self._radials])
        loss = axial_loss(system, self._axial, np.concatenate(parts), rows[:, None] + longitudinal)
        along = axial_energies(system, self._axial)[:, None] + longitudinal
        for radial, part in zip(self._radials, parts, strict=True):
            if limit is None or radial.size <= limit + min(radial.s, 0):
                loss += 2 * radial_loss(system, radial, part, along)
        return loss

    def _window(self, tolerance: float) -> Demand:
        """The blocks that matter at this tolerance, with a rim of some that should not."""
        old, system = self._demand, self._demand.system
        if not system.motion.coupled:
            return old
        matter = old.s[(self._leak > tolerance) | (self._leak == self._leak.max())]
        rims = []
        for run in runs(matter):
            block = matter[run]
            cut_short = ~np.isin([block[0] - 1, block[-1] + 1], old.s) & (len(self._kept) > 0)
            rim = 1 + cut_short * (1 + len(block) // 8)
            rims.append(np.arange(block[0] - rim[0], block[-1] + rim[1] + 1))
        s = np.unique(np.concatenate([*rims, self._kept]))
        self._kept = s = s[(s <= self._tops.max()) & (s >= self._lowest_block)]
        # A block borrows weight from its neighbours through the higher Landau levels too.
        quanta = system.motion.quanta(abs(self._Ns).max())
        borrowed = min(0.3, 10 * system.Z * (quanta + 1) / system.mass**2)
        stake = np.zeros(len(s))
        stake[np.isin(s, old.s)] = old.stake[np.isin(old.s, s)]
        for order in (range(1, len(s)), range(len(s) - 2, -1, -1)):
            for b in order:
                stake[b] = max(stake[b], borrowed * stake[b - order.step])
        return replace(old, s=s, stake=stake)

    @property
    def _lowest_block(self) -> float:
        limit = self._demand.model.n_minus_max
        return -np.inf if limit is None else -limit

    def _open_ends(self, s: Integers) -> Array:
        """[block, N]: whether a neighbour of the block exists but is left out."""
        below = ~np.isin(s - 1, s) & (s > self._lowest_block)
        above = ~np.isin(s + 1, s)[:, None] & (s[:, None] < self._tops)
        return (below[:, None] | above) & self._demand.system.motion.coupled

    def _transverse(self, chain: Chain, s: Integers, weights: Real) -> Real:
        """The mean of the shifts and couplings, as a sum of squares.

        Term by term they can cancel to a part in 1e12, in a magnetar's field.
        """
        system, Ns = self._demand.system, self._Ns[:, None]
        total = np.einsum("nb,bni->ni", system.motion.landau_offset(Ns, s), weights)
        if not system.motion.coupled:
            return total
        amplitudes, squares = system.motion.amplitude(Ns, s).T[:, :, None], 0 * total
        for b, (psi, link) in enumerate(zip(self._vectors, chain.links, strict=True)):
            if b + 1 == len(s) or chain.links[b + 1] is None:
                squares = squares + amplitudes[b] ** 2 * weights[b]
            if link is None:
                squares = squares + max(s[b], 0) * weights[b]
                continue
            image = amplitudes[b - 1] * self._vectors[b - 1] + _apply(link, psi)
            squares = squares + _dot(image, image)
            squares = squares + _dot(psi, _apply(_leftover(self._radials[b], link), psi))
        return total + system.g / system.mass * squares


def _leftover(radial: Radial, link: Real) -> Real:
    """The constant k of a block less t't as the link sees it; round-off is set to zero."""
    matrix = max(radial.s, 0) * np.eye(radial.size) - link.T @ link
    return np.where(np.abs(matrix) > 1e-12 * (1 + abs(radial.s)), matrix, 0)


def _apply(matrix: Real, psi: Real) -> Real:
    return across(matrix, psi.reshape(len(psi), -1)).reshape(-1, *psi.shape[1:])


def _dot(left: Real, right: Real) -> Real:
    return np.einsum("fni,fni->ni", left, right)
