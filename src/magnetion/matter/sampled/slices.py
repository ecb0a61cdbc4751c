"""A slice: the problem along z of one block s, or of one adiabatic channel, with its neighbours.

Blocks, far rings of charge and adiabatic channels all lead to the same kind of equation,

    [transverse_ij + delta_ij p_z^2/2mu - Z (1/r)_ij(z)] phi_j(z) = e phi_i(z),

over a few transverse functions i, j: the radial functions of a block, or just one. A `Slice` gives
its matrices, and those of the neighbours that light leads to, so that one solver serves all three.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln

from magnetion.arrays import Array, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.radial import RadialGrid, Shape
from magnetion.atom.basis.rational import lattice
from magnetion.atom.bound.resolution import Demand, least_binding, radial_shapes
from magnetion.atom.hamiltonian.matrices import hamiltonian, landau_energy
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.operators.force import coulomb_force
from magnetion.atom.system import Model, System
from magnetion.matter.sampled.resolution import TOLERANCE

TURN = complex(np.exp(0.42j))  # z is scaled by this in the continuum; its angle must be under pi/4
RING = 3000  # from this s on the electron is a ring of charge, to a part in 1e4
CLOSED = -2  # the key of block -1 in the slice of block 1


@dataclass(frozen=True)
class Slice:
    """Matrices over transverse functions, keyed by the polarization that leads to each block.

    Attributes:
        core: The rms distance from the axis.
        inner: The smallest radial scale.
        transverse: Each block's Landau energy. A ring has only its own, which serves for all.
        ladders: t+ or t from this block to a neighbour, over the root of the larger s. For a
            channel they are B+ or B over the root of the larger n_plus.
        inverse_r: (key, z) -> 1/r as [function, function, z].
        force: (key, z) -> dV/dz or F as [final function, own function, z], scaled as `ladders`.
    """

    system: System
    core: float
    inner: float
    transverse: dict[int, Real]
    ladders: dict[int, Real]
    rho_squared: Real
    inverse_r: Callable[[int, Array], Array]
    force: Callable[[int, Array], Array]
    alphas: tuple[int, ...] = ALPHAS

    def block(self, alpha: int) -> int:
        """The key of the block that polarization alpha leads to."""
        return alpha if alpha in self.transverse else 0

    def hamiltonian(self, key: int, axial: Axial, turn: complex = 1.0) -> Array:
        """One of the blocks, with z scaled by `turn`."""
        inverse_r = self.inverse_r(key, turn * axial.z)
        return hamiltonian(self.system.motion, self.transverse[key], inverse_r, axial, turn)


def block_slice(system: System, model: Model, s: float) -> Slice:
    """Block s >= 0. Block -1 has no open channel, so alpha = -1 leads nowhere from block 0."""
    core = system.a_m * np.sqrt(2 * s + 2)
    if s >= RING:
        return _ring(system, s, core)
    s, alphas = round(s), ALPHAS[: 2 + (s > 0)]
    nearest = np.array([max(s - 1, 0)])
    demand = Demand(system, model, 0, nearest, np.ones(1), least_binding(system, 0, core, 3))
    shape = radial_shapes(demand, TOLERANCE / (1 + s), 0)[1][nearest[0]]
    shapes = {s + alpha: shape for alpha in alphas}
    if s == 1 and shape.degree:
        shapes[-1] = Shape(shape.degree - 1, shape.poles)
    grid = RadialGrid(system.a_m, system.a_m, shapes)
    blocks = {block - s: radial for block, radial in grid.blocks.items()}
    roots = {0: 1, 1: np.sqrt(s + 1), -1: np.sqrt(s), CLOSED: 1}
    ladders = {1: blocks[1].t(blocks[0]).T / roots[1]}
    ladders |= {key: blocks[key + 1].t(blocks[key]) / roots[key] for key in blocks if key < 0}
    transverse = {key: landau_energy(system.motion, radial) for key, radial in blocks.items()}
    if CLOSED in blocks:
        transverse[CLOSED] = transverse[CLOSED] + system.g * np.eye(blocks[CLOSED].size)

    def force(key: int, z: Array) -> Array:
        alpha = max(key, -1)
        start = blocks[key - alpha]
        return (
            blocks[key].between(start, lambda rho: coulomb_force(system, alpha, rho, z))
            / roots[key]
        )

    return Slice(
        system,
        core,
        grid.inner,
        transverse,
        ladders,
        blocks[0].overlap(blocks[0], 2),
        lambda key, z: blocks[key].potential(z),
        force,
        alphas,
    )


def _ring(system: System, s: float, core: float) -> Slice:
    rho = np.array(system.a_m * np.sqrt(2 * s + 1))
    return _single(
        system,
        core,
        (0,),
        lambda _, z: 1 / np.sqrt(rho**2 + z * z),
        lambda alpha, z: coulomb_force(system, alpha, rho, z) / np.sqrt(s + 0.5) ** abs(alpha),
        ALPHAS,
    )


def channel_slice(system: System, N: float, n_plus: int) -> Slice:
    """An adiabatic channel. Circular light changes its n_plus by one, and F is the change of V."""
    motion, alphas = system.motion, ALPHAS[: 2 + (n_plus > 0)]
    rings = cache(lambda alpha: _rings(system, motion.final(N, alpha), n_plus + alpha))

    def inverse_r(alpha: int, z: Array) -> Array:
        rho, weights = rings(alpha)
        return weights @ (1 / np.sqrt(rho[:, None] ** 2 + z * z))

    def force(alpha: int, z: Array) -> Array:
        if alpha:
            return system.Z * (inverse_r(0, z) - inverse_r(alpha, z))
        return rings(0)[1] @ coulomb_force(system, 0, rings(0)[0][:, None], z)

    core = system.a_m * np.sqrt(2 + 2 * motion.coefficients(N).mean(n_plus))
    return _single(system, float(core), alphas, inverse_r, force, alphas)


def _rings(system: System, N: float, n_plus: int) -> tuple[Real, Real]:
    """A channel's density as rings around the axis: their radii and their weights."""
    level, a_m = system.motion.coefficients(N), system.a_m
    if level.classical_range(np.array(n_plus))[0] > RING:
        s, channels = level.gauss_nodes(n_plus + 12)
        return a_m * np.sqrt(2 * s + 1), channels[n_plus] ** 2
    k, C = level.window(range(n_plus, n_plus + 1))
    k, shares = k[np.abs(C[:, 0]) > 1e-7], C[np.abs(C[:, 0]) > 1e-7, 0] ** 2
    rho, weights = lattice(1.0, 1.0, np.sqrt(2 * k[-1] + 1) + 7, 0.4)
    x = rho * rho / 2
    weights *= rho * (shares @ np.exp(np.outer(k, np.log(x)) - x - gammaln(k + 1)[:, None]))
    return a_m * rho[weights > 1e-15], weights[weights > 1e-15] / weights.sum()


def _single(
    system: System,
    core: float,
    keys: tuple[int, ...],
    inverse_r: Callable[[int, Array], Array],
    force: Callable[[int, Array], Array],
    alphas: tuple[int, ...],
) -> Slice:
    """A slice with one transverse function."""
    return Slice(
        system,
        core,
        max(system.a_m, core / 30) / 4,
        dict.fromkeys(keys, np.zeros((1, 1))),
        dict.fromkeys((1, -1), np.ones((1, 1))),
        np.full((1, 1), core**2),
        lambda key, z: inverse_r(key, z)[None, None],
        lambda key, z: force(key, z)[None, None],
        alphas,
    )


def scaled_basis(system: System, parity: int, smallest: float, core: float, levels: int) -> Axial:
    """Functions for the scaled z axis, from the scale `smallest` out to where outgoing waves die.

    They also resolve the first `levels` of the Rydberg series. As in `bound.resolution`, a pole
    resolves its own scale: about three to an e-fold give 1e-4, and a wave takes one more a node.
    """
    outer = (90 + 5 * levels**2) / system.Z + 8 * core
    z = np.geomspace(smallest, outer, 300)
    turning = max(2 * levels**2 / system.Z, smallest)
    nodes = np.sqrt(2 * system.Z * z * np.maximum(1 - z / (2 * turning), 0)) / np.pi
    density = np.minimum(1.2 + 0.9 * np.log(z / smallest), 3.1) + 1.1 * nodes
    total = np.cumsum(density) * np.log(z[1] / z[0])
    poles = np.interp(np.arange(0.5, total[-1]), total, z)
    return Axial(parity, outer / 5, 2, poles, min(smallest, system.a_m) / 30)


def applied(operator: Array, values: Array, axial: Axial) -> Array:
    """The coefficients in `axial` of operator[i, j, z] values[j, z, column] at its points."""
    image = (operator.transpose(2, 0, 1) @ values.transpose(1, 0, 2)).transpose(1, 0, 2)
    return ((axial.values * np.sqrt(axial.weights)) @ image).reshape(-1, values.shape[-1])
