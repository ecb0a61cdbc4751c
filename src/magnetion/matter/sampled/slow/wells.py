"""The transverse motion of one N, on nodes in s.

A function of s is diagonal on the nodes, and the nucleus's energy T = w_plus n_plus couples them.
Near the axis the nodes are the integers. Far from it they are the Gauss nodes of the lowest few
channels n_plus, so that a handful serve at any N. A well is a set of nodes that holds the bound
states of one kind: decentred, centred, or both. On whole s, with b the amplitude of `Motion`,

    T(s, s) = (g/m) (b(s)^2 + s),      T(s - 1, s) = (g/m) b(s - 1) sqrt(s).

On Gauss nodes T is w_plus n_plus, turned from the channels to the nodes. Vectors are
[surface, node, state].
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dstevd

from magnetion.arrays import Array, Real
from magnetion.atom.system import System
from magnetion.lazy import cached_property
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.sampling import power_law_curvature

_ALL_BLOCKS = 30  # up to this many quanta of motion, one well of blocks holds every state
_INNER_BLOCKS = 80  # at least; they resolve the sidebands of a centred state into about 20 lines


@dataclass(frozen=True)
class BlockWell:
    """The blocks s < `size`, as far as they exist. Its states are those with <s> under `border`."""

    system: System
    N: float
    size: int
    border: float

    @cached_property
    def s(self) -> Real:
        """The nodes."""
        return np.arange(min(self.size, self.system.motion.top_block(self.N) + 1), dtype=float)

    @cached_property
    def _beside(self) -> Real:
        return (self.system.motion.coupling(self.N, self.s) * np.sqrt(self.s))[1:]

    def owns(self, mean_s: Real) -> Array:
        """Which states belong here rather than to the other well."""
        return mean_s < self.border

    def after(self, alpha: int) -> "BlockWell":
        """This well once a photon of polarization `alpha` is absorbed."""
        return replace(self, N=self.system.motion.final(self.N, alpha))

    def states(self, potential: Real, deficit: Real) -> tuple[Real, Real]:
        """Energies [surface, state] and vectors [surface, node, state] of T + potential.

        `potential` is [surface, node], and so is `deficit`, the share that the couplings lose.
        """
        diagonal = self.system.motion.shift(self.N, self.s) + potential
        beside = self._beside * (1 - deficit[:, :-1]) if len(self.s) > 1 else deficit
        found = [dstevd(*pair)[:2] for pair in zip(diagonal, beside, strict=True)]
        return np.array([each[0] for each in found]), np.array([each[1] for each in found])

    def coupling_energy(self, vectors: Real, share: Real) -> Real:
        """[surface, state]: the energy of this share [surface, node] of the couplings."""
        return 2 * np.einsum(
            "an,ani->ai", self._beside * share[:, :-1], vectors[:, 1:] * vectors[:, :-1]
        )

    def hopping(self, vectors: Real) -> tuple[Real, Real]:
        """T(s, s - 1) chi(s - 1) and T(s, s + 1) chi(s + 1), for vectors chi [node, ...]."""
        below, above = np.zeros((2, *vectors.shape))
        below[1:], above[:-1] = (self._beside[:, None] * v for v in (vectors[:-1], vectors[1:]))
        return below, above

    def ladders(self, upper: "BlockWell") -> tuple[Real, Real]:
        """sqrt(Z) B+ = b+ + t+, and t+, into the well after alpha = +1: [its node, node]."""
        shape = len(upper.s), len(self.s)
        t = np.eye(*shape, k=-1) * np.sqrt(self.s + 1)
        return t + np.eye(*shape) * self.system.motion.amplitude(upper.N, self.s), t

    def slopes(self, vectors: Real, gradient: Real, deficit: Real) -> Real:
        """<dH/d quanta> as [surface, state], for vectors [surface, node, state]."""
        beside = self._beside * self._growth * (1 - deficit[:, :-1])
        mixed = np.einsum("an,ani,ani->ai", beside, vectors[:, 1:], vectors[:, :-1])
        own = self.system.motion.growth * self.system.g / self.system.mass
        return own * (vectors**2).sum(axis=1) + 2 * mixed

    def curvatures(
        self, energy: Real, vectors: Real, slope: Real, potential: Real, deficit: Real
    ) -> Real:
        """[surface, state]: <H''> + 2 sum_j <j|H'|i>^2/(E_i - E_j), with ' for d/d quanta."""
        beside = (self._beside * self._growth * (1 - deficit[:, :-1]))[..., None] * vectors[:, 1:]
        half = vectors[:, :-1].transpose(0, 2, 1) @ beside
        gaps = energy[:, None] - energy[..., None]
        gaps[gaps == 0] = np.inf
        direct = np.einsum("n,ani,ani->ai", self._growth, beside, vectors[:, :-1])
        return 2 * (((half + half.transpose(0, 2, 1)) ** 2 / gaps).sum(axis=1) - direct)

    @cached_property
    def _growth(self) -> Real:
        """d ln(coupling) / d quanta."""
        motion = self.system.motion
        return motion.growth / (2 * motion.amplitude(self.N, self.s[:-1]) ** 2)

    def cut_short(self, vectors: Real) -> Array:
        """Which states [surface, state] reach the last node, and so stand for a denser ladder."""
        is_end = self.s[-1] == self.system.motion.top_block(self.N)
        return (np.abs(vectors[:, -1]) > 1e-2 / np.sqrt(len(self.s))) & (not is_end)


@dataclass(frozen=True)
class ChannelWell:
    """The channels n_plus < `size`. Its states are those with <s> over `border`."""

    system: System
    N: float
    size: int
    border: float

    @cached_property
    def _gauss(self) -> tuple[Real, Real]:
        return self.system.motion.coefficients(self.N).gauss_nodes(self.size)

    @property
    def s(self) -> Real:
        """The nodes."""
        return self._gauss[0]

    @property
    def channels(self) -> Real:
        """The channels as vectors [node, n_plus]."""
        return self._gauss[1].T

    @cached_property
    def _kinetic(self) -> Real:
        return self.channels * (self.system.w_plus * np.arange(len(self.s))) @ self.channels.T

    def owns(self, mean_s: Real) -> Array:
        """Which states belong here rather than to the other well."""
        return mean_s >= self.border

    def after(self, alpha: int) -> "ChannelWell":
        """This well once a photon of polarization `alpha` is absorbed."""
        return replace(self, N=self.system.motion.final(self.N, alpha))

    def states(self, potential: Real, deficit: Real) -> tuple[Real, Real]:
        """As for blocks."""
        diagonal = potential - deficit * self._coupling
        return np.linalg.eigh(self._kinetic + diagonal[:, None] * np.eye(len(self.s)))

    def coupling_energy(self, vectors: Real, share: Real) -> Real:
        """As for blocks."""
        return np.einsum("an,ani->ai", self._coupling * share, vectors**2)

    @cached_property
    def _coupling(self) -> Real:
        """The energy of the couplings at each node: neighbouring blocks alternate in sign."""
        return -2 * self.system.motion.coupling(self.N, self.s + 1) * np.sqrt(np.abs(self.s + 1))

    def hopping(self, vectors: Real) -> tuple[Real, Real]:
        """As for blocks: the parts of T that raise and lower s differ by [s, T]."""
        s, image = self.s[:, None], self._kinetic @ vectors
        both = image - self.system.motion.shift(self.N, s) * vectors
        difference = (s - s.T) * self._kinetic @ vectors
        return (both + difference) / 2, (both - difference) / 2

    def ladders(self, upper: "ChannelWell") -> tuple[Real, Real]:
        """As for blocks."""
        motion, n, shape = self.system.motion, np.arange(len(self.s)), (len(upper.s), len(self.s))
        B = np.eye(*shape, k=-1) * np.sqrt(n + 1)
        t = (B - np.eye(*shape) * motion.amplitude(upper.N, n)) / np.sqrt(motion.Z)
        return tuple(upper.channels @ x @ self.channels.T for x in (np.sqrt(motion.Z) * B, t))

    def slopes(self, vectors: Real, gradient: Real, deficit: Real) -> Real:
        """As for blocks. Here T is fixed and the nodes move; `gradient` is d potential / ds."""
        motion = self.system.motion
        speed = (self.s + motion.coefficients(self.N).mean(0)) / (2 * motion.quanta(self.N))
        return np.einsum("an,ani->ai", gradient * speed, vectors**2)

    def curvatures(
        self, energy: Real, vectors: Real, slope: Real, potential: Real, deficit: Real
    ) -> Real:
        """As for blocks, but to about 10%, which is enough."""
        along = np.einsum("an,ani->ai", potential, vectors**2)
        return power_law_curvature(along, slope, self.system.motion.quanta(self.N))

    def cut_short(self, vectors: Real) -> Array:
        """Here every state stands for itself."""
        return np.zeros((len(vectors), vectors.shape[-1]), bool)


Well = BlockWell | ChannelWell


def wells(table: BlockTable, N: float, spare: float = 1.0) -> tuple[list[Well], float]:
    """The wells that hold the bound states of N, and the s of the barrier between their orbits.

    `spare` is `Resolution.spare_nodes`.
    """
    system, motion, level = table.system, table.system.motion, table.system.motion.coefficients(N)
    # Each channel's orbit comes nearest to the axis at s, and a level there cannot lie lower.
    most = -1.3 * table.at(np.zeros(1)).energy[0, 0, 0] / system.w_plus + 3
    touching = float(level.mean(0))
    n_plus = min(touching, most) * np.linspace(0, 1, 300) ** 2
    s = level.classical_range(n_plus)[0]
    floor = system.w_plus * n_plus + table.at(s).energy[:, 0, 0]
    rising = np.diff(floor) > 0
    top = int(np.argmax(np.r_[False, rising[:-1] & ~rising[1:], True]))
    size = _with_tails(n_plus[np.argmax(floor > 0)])
    if motion.quanta(N) <= _ALL_BLOCKS or floor[top] < 0 or size > touching:
        reach = np.sqrt(motion.quanta(N)) + np.sqrt(most) + 3
        if spare < 1:
            reach -= (1 - spare) * max(reach - np.sqrt(_outermost(table, N, most)) - 2, 0)
        barrier = 0.0 if motion.quanta(N) <= _ALL_BLOCKS else float(s[top])
        return [BlockWell(system, N, int(reach**2), np.inf)], barrier
    centred = s[top:][floor[top:] < 0]
    if not len(centred):
        return [ChannelWell(system, N, size, 0.0)], 0.0
    inner = BlockWell(system, N, int(max(_INNER_BLOCKS, 1.5 * centred.max() + 40)), s[top])
    return [ChannelWell(system, N, size, s[top]), inner], float(s[top])


def _outermost(table: BlockTable, N: float, most: float) -> float:
    """The largest s that a bound state's orbit reaches, in any of the `most` channels."""
    n_plus = most * np.linspace(0, 1, 100) ** 2
    s = table.system.motion.coefficients(N).classical_range(n_plus)[1]
    return float(s[np.argmax(table.system.w_plus * n_plus + table.at(s).energy[:, 0, 0] > 0)])


def _with_tails(n_plus: float) -> int:
    return int(n_plus + 3 * np.sqrt(n_plus) + 7)
