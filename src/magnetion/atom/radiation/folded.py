"""A level that lies mostly in one block, with its small parts in the others well resolved.

Light may act on those parts alone. The bound solver resolves them only as far as they matter to
the energy, and it cannot follow a level of hydrogen at rest that a photon's recoil sets moving,
if that level lies over the lowest edge. So the level is found again by inverse iteration, with the
other blocks folded into its own:

    [H(s, s) - E - sum over both sides of H(s, s') G(s') H(s', s)] psi_s = 0.

Over the lowest edge G has outgoing waves. The level is then found on the ray z = `turn` x, where
they decay, and is normalised there without complex conjugation.
"""

from itertools import pairwise

import numpy as np

from magnetion.arrays import Array
from magnetion.atom.bound.resolution import Demand, axial_basis, radial_grid
from magnetion.atom.bound.waves import BlockWaves
from magnetion.atom.hamiltonian.matrices import hamiltonian, landau_energy
from magnetion.atom.level import Level
from magnetion.atom.system import Model, System
from magnetion.errors import ConvergenceError

_ITERATIONS = 12
_TURN = np.exp(0.3j)  # no result depends on it; the bound states bear 0.4 in `continuum.scaled`
_SETTLED = 1e-6  # of the binding: the last change in the energy


class Folded:
    """One level, at its own N or K or at one nearby."""

    def __init__(
        self, system: System, model: Model, level: Level, stakes: dict[int, float], tolerance: float
    ) -> None:
        """`stakes` are as in `Demand`, for consecutive blocks. The level's own comes first."""
        self._system, self._level, self._own = system, level, next(iter(stakes))
        limit = model.n_minus_max
        s = np.array(sorted(each for each in stakes if limit is None or each >= -limit))
        stake = np.array([stakes[each] for each in s])
        demand = Demand(system, model, level.parity, s, stake, level.binding)
        grid = radial_grid(demand, tolerance, 1)
        self._radials, self._axial = grid.blocks, axial_basis(demand, tolerance, grid.inner)
        axial = self._axial
        self.turn = turn = _TURN if level.energy > system.edge(level.N) else 1.0
        self._blocks = {
            s: hamiltonian(
                system.motion, landau_energy(system.motion, radial), inverse_r, axial, turn
            )
            for (s, radial), inverse_r in zip(
                grid.blocks.items(), grid.potentials(turn * axial.z), strict=True
            )
        }
        waves = level.wave.waves.in_blocks()
        place = [each.s for each in waves.radials].index(self._own)
        across = grid.blocks[self._own].overlap(waves.radials[place])
        part = waves.parts[place][:, :, level.wave.column]
        along = waves.axial(turn * axial.z) * np.sqrt(turn * axial.weights)
        self._start = (across @ part @ along @ axial.values.T).ravel()

    def at(self, N: float) -> tuple[BlockWaves, float]:
        """The wave and its energy."""
        own, centre = self._own, self._start
        energy: complex = self._level.energy
        sides = range(min(self._blocks), own + 1), range(max(self._blocks), own - 1, -1)
        for _ in range(_ITERATIONS):
            folds = [self._folded(N, energy, side) for side in sides]
            matrix = self._shifted(N, energy, own) + folds[0][0] + folds[1][0]
            image = np.linalg.solve(matrix, centre)
            change, centre = (image @ centre) / (image @ image), image / np.sqrt(image @ image)
            parts = {own: centre}
            for side, (_, transfers) in zip(sides, folds, strict=True):
                for (inner, outer), transfer in zip(
                    pairwise(side[::-1]), transfers[::-1], strict=True
                ):
                    parts[outer] = transfer @ parts[inner]
            norm = sum(each @ each for each in parts.values())
            energy += change / norm
            if abs(change) < _SETTLED * self._level.binding:
                break
        if (
            abs(change) > _SETTLED * self._level.binding
            or abs(centre @ self._start) ** 2 < abs(norm) / 2
        ):
            raise ConvergenceError(
                "the motion across the field mixes this state too strongly with others to follow it"
            )
        shaped: list[Array] = [
            parts[s].reshape(-1, self._axial.size, 1) / np.sqrt(norm) for s in self._radials
        ]
        radials = list(self._radials.values())
        return BlockWaves(self._system, N, self._axial, radials, shaped), float(energy.real)

    def _shifted(self, N: float, energy: complex, s: int) -> Array:
        shift = self._system.motion.shift(N, np.array(s)) - energy
        return self._blocks[s] + shift * np.eye(len(self._blocks[s]))

    def _folded(
        self, N: float, energy: complex, inward: range
    ) -> tuple[Array | float, list[Array]]:
        """What these blocks add to the last one, and the matrices from each to the one before."""
        added: Array | float = 0.0
        transfers = []
        for outer, inner in pairwise(inward):
            upper = max(outer, inner)
            t = self._radials[upper].t(self._radials[upper - 1])
            t = self._system.motion.coupling(N, np.array(upper)) * (t if outer < inner else t.T)
            link = np.kron(t, np.eye(self._axial.size))
            transfers.append(-np.linalg.solve(self._shifted(N, energy, outer) + added, link))
            added = (t.T @ transfers[-1].reshape(len(t), -1)).reshape(link.shape[1], -1)
        return added, transfers
