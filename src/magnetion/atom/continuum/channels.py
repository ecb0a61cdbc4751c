"""The transverse functions of a continuum calculation, in which the free energy is diagonal.

The low Landau levels enter as the paper's channels (n_minus, n_plus). The rest of each block s,
with the functions that resolve the Coulomb cusp, is diagonalised into closed pseudo-channels.
The transverse energy conserves n_minus, so the two sets meet only through the potential.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import numpy as np
from scipy import sparse

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.potentials import sampled_columns
from magnetion.atom.basis.radial import Radial, RadialGrid, Shape
from magnetion.atom.hamiltonian.matrices import landau_energy
from magnetion.atom.system import System

_NEGLIGIBLE = 1e-9  # a coefficient C under this does not bring its block in


@dataclass(frozen=True)
class Layout:
    """The n_plus kept in each Landau level, and the blocks that go on past those levels."""

    windows: dict[int, range]
    beyond: dict[int, Shape] = field(default_factory=dict)
    coupled: bool = True

    @property
    def size(self) -> int:
        """How many channels and pseudo-channels there are."""
        top = max(self.windows)
        return sum(map(len, self.windows.values())) + sum(
            shape.degree + 1 + len(shape.poles) - max(top + 1 + min(s, 0), 0)
            for s, shape in self.beyond.items()
        )


class Channels:
    """The channels of one N, followed by the pseudo-channels.

    A function of (s, rho) is held as a *field*: its values at the nodes (`s`, `rho`), times
    `root_weights`.
    """

    def __init__(self, system: System, N: float, layout: Layout) -> None:
        self.system, self.N, self.coupled = system, N, layout.coupled
        self.labels = np.array([(n, p) for n, each in layout.windows.items() for p in each])
        """Rows (n_minus, n_plus) of the true channels."""
        (columns, self._stride), top = _columns(system, N, layout), max(layout.windows)
        used = np.unique(np.concatenate([s for s, _ in columns.values()])).tolist()
        shapes = {s: Shape(top + min(s, 0)) for s in used} | layout.beyond
        grid = RadialGrid(system.a_m, system.a_m, shapes)
        self.radials = sorted(grid.blocks.values(), key=lambda radial: (radial.size, radial.s))
        self.s = np.concatenate([np.full(len(each.rho), each.s) for each in self.radials])
        self.rho = np.concatenate([each.rho for each in self.radials])
        self.root_weights = np.sqrt(np.concatenate([each.weights for each in self.radials]))
        self._grid = grid.rho
        self._values = sparse.block_diag([each.values for each in self.radials], format="csr")
        self._stacks = [_stack(list(run)) for _, run in groupby(self.radials, lambda r: r.size)]

        starts = np.cumsum([0, *(each.size for each in self.radials)])
        first = {each.s: int(start) for each, start in zip(self.radials, starts, strict=False)}
        self._mixing, done = np.zeros((starts[-1], layout.size)), 0
        for n, (blocks, C) in columns.items():
            rows = [first[s] + n + min(s, 0) for s in blocks.tolist()]
            self._mixing[rows, done : done + C.shape[1]] = C
            done += C.shape[1]
        self.thresholds = self.labels @ np.array([system.w_minus, system.w_plus])
        if layout.beyond:
            rest = {s: np.arange(max(top + 1 + min(s, 0), 0), grid.blocks[s].size) for s in shapes}
            rest = {s: rest[s] for s in sorted(layout.beyond)}
            energies, vectors = np.linalg.eigh(_transverse_energy(system, N, grid, rest))
            self._mixing[np.concatenate([first[s] + rest[s] for s in rest]), done:] = vectors
            self.thresholds = np.concatenate([self.thresholds, system.edge(N) + energies])
        self.size = len(self.thresholds)
        self.core = float(-system.Z / np.linalg.eigvalsh(self.potential(np.zeros(1))[0])[0])
        """The least distance from the axis that these functions resolve."""

    def potential(
        self, z: Array, active: Integers | slice = slice(None), moments: Real | None = None
    ) -> Array:
        """The matrices of -Z/r as [z, channel, channel], or their sums with moments[:, z]."""
        kernel = -self.system.Z / np.sqrt(z[:, None] ** 2 + self._grid**2)
        kernel = kernel if moments is None else moments @ kernel
        if np.iscomplexobj(kernel):
            return self._matrices(kernel.real, active) + 1j * self._matrices(kernel.imag, active)
        return self._matrices(kernel, active)

    def project(self, fields: Array) -> Array:
        """From fields[node, column] to amplitudes[channel, column]."""
        return self.mixed(self._values @ fields)

    def mixed(self, amplitudes: Array) -> Array:
        """From amplitudes[function, column] on the `radials` in turn, to [channel, column]."""
        return self._mixing.T @ (np.sqrt(self._stride) * amplitudes)

    def _matrices(self, kernels: Real, active: Integers | slice) -> Real:
        mixing, done = self._mixing[:, active], 0
        lefts, rights = [], []
        for values, points in self._stacks:
            blocks, size = values.shape[:2]
            rows = mixing[done : done + blocks * size].reshape(blocks, size, -1)
            done += blocks * size
            if rows.shape[2] < size:  # fewer channels are left than a block has functions
                values = rows.transpose(0, 2, 1) @ values
                rows = np.tile(np.eye(rows.shape[2]), (blocks, 1, 1))
            own = (values * kernels[:, points][:, :, None]) @ values.transpose(0, 2, 1)
            lefts.append(rows.reshape(-1, rows.shape[2]))
            rights.append((own @ rows).reshape(len(kernels), *lefts[-1].shape))
        left, right = np.concatenate(lefts), np.concatenate(rights, axis=1)
        if self.coupled:
            return left.T @ right
        return np.einsum("fc,kfc->kc", left, right)[:, :, None] * np.eye(left.shape[1])


def _columns(
    system: System, N: float, layout: Layout
) -> tuple[dict[int, tuple[Integers, Real]], int]:
    """For each Landau level, its blocks s and the coefficients C[s, n_plus] of Eq. (102).

    Far from both ends the columns are smooth in s, and each block stands for `stride` of them.
    """
    levels = partial(system.motion.coefficients, N)
    found, stride = sampled_columns(levels, layout.windows, every=bool(layout.beyond))
    columns = {}
    for n, (s, C) in found.items():
        rows = np.abs(C).max(axis=1) * np.sqrt(stride) > _NEGLIGIBLE
        columns[n] = s[rows], np.sqrt(stride) * C[rows]
    return columns, stride


def _transverse_energy(
    system: System, N: float, grid: RadialGrid, functions: Mapping[int, Integers]
) -> Array:
    """Its matrix over the lowest edge, among these functions of each block."""
    ends = np.cumsum([len(each) for each in functions.values()])
    place = {s: slice(end - len(functions[s]), end) for s, end in zip(functions, ends, strict=True)}
    matrix = np.zeros((ends[-1], ends[-1]))
    for s, own in functions.items():
        radial = grid.blocks[s]
        shift = system.motion.shift(N, np.array(s)) * np.eye(len(own))
        matrix[place[s], place[s]] = landau_energy(system.motion, radial)[np.ix_(own, own)] + shift
        if s - 1 in functions:
            link = radial.t(grid.blocks[s - 1])[np.ix_(functions[s - 1], own)]
            matrix[place[s - 1], place[s]] = system.motion.coupling(N, np.array(s)) * link
            matrix[place[s], place[s - 1]] = matrix[place[s - 1], place[s]].T
    return matrix


def _stack(radials: list[Radial]) -> tuple[Real, Integers]:
    """Blocks of one size as values[block, function, point], and their points in the grid."""
    longest = max(len(each.rho) for each in radials)
    values = np.zeros((len(radials), radials[0].size, longest))
    points = np.zeros((len(radials), longest), int)
    for b, each in enumerate(radials):
        values[b, :, : len(each.rho)] = each.values
        points[b, : len(each.rho)] = each.points.start + np.arange(len(each.rho))
    return values, points
