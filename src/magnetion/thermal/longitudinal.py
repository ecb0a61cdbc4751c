"""The levels, line strengths and continuum of one slice, with the ion's motion frozen."""

from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Array, Real
from magnetion.basis.axial import Axial
from magnetion.bound.eigen import lowest_dense
from magnetion.bound.resolution import Demand, axial_basis, depth, least_binding
from magnetion.system import Model, System
from magnetion.thermal.records import ALPHAS, LARGEST_SIZE
from magnetion.thermal.slices import TOLERANCE, TURN, Slice, applied, scaled_basis

_ENERGY_STEP = 0.7  # between the continuum energies that are solved for, in their logarithm
_REFINE = 4
_SCALED_LEVELS = 5  # more nodes than this do not survive the continuation to complex z
_NOISE = 2e-5  # the error of a response, relative to its modulus
FINE_STEP = _ENERGY_STEP / _REFINE


def level_counts(system: System) -> tuple[int, int]:
    """Levels of each parity that can be occupied, and that get lines of their own."""
    initial = int(np.sqrt(LARGEST_SIZE * system.Z / 1.5)) + 2
    return initial, max(10, initial + 2)


def energy_scale(system: System) -> float:
    """The continuum is tabulated at even steps in arcsinh(energy / this)."""
    return 0.02 * system.Z**2


class Longitudinal:
    """The bound states of a slice."""

    def __init__(self, part: Slice, model: Model, s: int) -> None:
        """`s` is the least block that matters in the slice."""
        system, count = part.system, level_counts(part.system)[1] + 1
        self._part, self._model, self._s = part, model, s
        self._axials = [
            axial_basis(
                Demand(system, model, parity, np.array([s]), np.ones(1), binding),
                TOLERANCE,
                part.inner,
            )
            for parity in (0, 1)
            for binding in [least_binding(system, parity, part.core, count)]
        ]
        self.energy, self._vectors = self._solve(part, 0)
        self.neighbour = cache(self._neighbour)
        """A neighbour's energies, and its levels' overlaps through the ladder with these."""

    def _solve(self, part: Slice, alpha: int) -> tuple[Real, list[Real]]:
        """Energies [parity, level], and vectors [transverse, z, level] that start out positive."""
        system, energies, vectors = self._part.system, [], []
        below = -4 * depth(system, self._model, max(self._s - 1, 0))
        for axial in self._axials:
            matrix = part.hamiltonian(alpha, axial)
            found, columns = lowest_dense(matrix, below, level_counts(system)[1] + 1)
            columns = columns.reshape(-1, axial.size, len(found))
            near = np.array([0.02 / system.Z])
            energies.append(found)
            vectors.append(columns * np.sign(axial(near)[:, 0] @ columns[0]))
        return np.array(energies), vectors

    def energies_of(self, part: Slice) -> Real:
        """The energies of a slice like this one, with the same errors."""
        return self._solve(part, 0)[0]

    def shapes(self) -> dict[str, Real]:
        """Tables over [parity, level] that vary slowly with s."""
        pairs = list(zip(self._axials, self._vectors, strict=True))
        along = [(v * (axial.overlap(axial, 2) @ v)).sum(axis=(0, 1)) for axial, v in pairs]
        across = [(v * np.tensordot(self._part.rho_squared, v, 1)).sum((0, 1)) for _, v in pairs]
        return {
            "log_binding": np.log(-self.energy),
            "log_z_squared": np.log(along),
            "log_rho_squared": np.log(across),
        }

    def strengths(self) -> dict[str, Real]:
        """Tables over [parity, level, final level], and the continuum.

        "along" is <final|z|level> into the other parity. "up" is the overlap with the next slice
        through the ladder. "continuum" is ln |<energy|force|level>|^2 over [parity, level,
        polarization, step of FINE_STEP].
        """
        even, odd = self._vectors
        image = self._axials[1].overlap(self._axials[0], 1) @ even
        matrix = np.tensordot(image, odd, ([0, 1], [0, 1]))
        along, (above, up) = np.array([matrix, matrix.T]), self.neighbour(1)
        own = self.energy[:, :, None]
        last = [
            self._last_lines(self.energy[::-1], along * (self.energy[::-1, None] - own) ** 2),
            self._last_lines(above, up * (above[:, None] - own)),
        ]
        return {"along": along, "up": up, "continuum": self._continuum(*last)}

    def mismatch(self) -> Real:
        """1 less the overlap of each level [parity, level] with the same one of the next slice."""
        overlaps, ladder = self.neighbour(1)[1], self._part.ladders[1]
        norms = np.sqrt([(np.tensordot(ladder, v, 1) ** 2).sum(axis=(0, 1)) for v in self._vectors])
        return np.maximum(1 - np.diagonal(overlaps, axis1=1, axis2=2) / norms, 1e-15)

    def _neighbour(self, alpha: int) -> tuple[Real, Real]:
        energies, finals = self._solve(self._part, alpha)
        ladder = self._part.ladders[alpha]
        overlaps = [
            np.tensordot(np.tensordot(ladder, own, 1), final, ([0, 1], [0, 1]))
            for own, final in zip(self._vectors, finals, strict=True)
        ]
        return energies, np.array(overlaps)

    def _last_lines(self, energies: Real, forces: Real) -> Real:
        """The squared force per unit energy at the end of each level's series of lines."""
        spacings = np.gradient(energies, axis=1)[:, None, -3:-1]
        return (forces[..., -3:-1] ** 2 / spacings).max(axis=-1)[
            :, : level_counts(self._part.system)[0]
        ]

    def _continuum(self, last_along: Real, last_up: Real) -> Real:
        part, system = self._part, self._part.system
        steps = np.arange(0, np.arcsinh(1.2 * system.g / energy_scale(system)) + 1, _ENERGY_STEP)
        energies = energy_scale(system) * np.sinh(steps)
        result = np.zeros((2, _SCALED_LEVELS, len(ALPHAS), len(steps)))
        nearest = system.a_m * np.sqrt(2 * self._s + 1)
        for parity in (0, 1):
            smallest = min(0.12 * nearest, 0.3 / np.sqrt(2 * energies[-1]) + 0.03 * nearest)
            scaled = scaled_basis(system, parity, smallest, part.core, 0)
            z = TURN * scaled.z
            values = [
                axial(z).T @ vectors[..., :_SCALED_LEVELS]
                for axial, vectors in zip(self._axials, self._vectors, strict=True)
            ]
            for a, alpha in enumerate(ALPHAS):
                if alpha in part.transverse:
                    initial = parity ^ (alpha == 0)
                    sources = applied(part.force(alpha, z), values[initial], scaled)
                    matrix = part.hamiltonian(alpha, scaled, TURN)
                    response = TURN * self._responses(matrix, scaled, sources, energies) / np.pi
                    result[initial, :, a] = np.maximum(
                        response.imag - _NOISE * np.abs(response), 0
                    ).T
        # Higher levels have the shape of the last one near the nucleus, where the force acts.
        copied = np.minimum(np.arange(last_along.shape[1]), _SCALED_LEVELS - 1)
        scale = np.minimum(last_along / (last_along[:, copied] + 1e-200), 1)
        result = result[:, copied] * scale[:, :, None, None]
        if system.Z * nearest > 2:  # the true values sink under the noise: bound them by the lines
            k = np.sqrt(2 * (energies + system.Z / nearest))
            decay = (1 + 4 * energies / system.Z**2) * np.exp((k[0] - k) * nearest / 2)
            last = np.stack([last_along, last_up, last_up], axis=-1).max(axis=0)
            result = np.minimum(result, 4 * last[..., None] * decay)
        logs = np.log(np.maximum(result, 1e-9 * result.max(axis=-1, keepdims=True) + 1e-60))
        return _smooth(steps, logs, np.arange(_REFINE * (len(steps) - 1) + 1) * FINE_STEP)

    def _responses(self, matrix: Array, axial: Axial, sources: Array, energies: Real) -> Array:
        """<source|(H - energy)^-1|source> as [energy, source].

        The higher Landau levels feel the energy only up to a cap, which keeps their resonances out.
        """
        system, n = self._part.system, axial.size
        cap = max(system.g - 2.5 * depth(system, self._model, self._s), 0.3 * system.g)
        felt = np.minimum(energies, cap) * (energies > 0.01 * system.g)
        result = np.empty((len(energies), sources.shape[1]), dtype=complex)
        for value in np.unique(felt) if len(matrix) > n else [None]:
            here = np.flatnonzero(felt == value) if value is not None else np.arange(len(felt))
            reduced, source = matrix[:n, :n], sources[:n]
            if value is not None:
                stiff = matrix[n:, n:] - value * np.eye(len(matrix) - n)
                folded = matrix[:n, n:] @ np.linalg.solve(
                    stiff, np.hstack([matrix[n:, :n], sources[n:]])
                )
                reduced, source = reduced - folded[:, :n], source - folded[:, n:]
            shifted = reduced - energies[here, None, None] * np.eye(n)
            result[here] = (source * np.linalg.solve(shifted, source[None])).sum(axis=1)
        return result


def _smooth(steps: Real, logs: Real, fine: Real) -> Real:
    """Cubic interpolation that cannot ring where a curve drops to its floor."""
    cubic = CubicSpline(steps, logs, axis=-1)(fine)
    left = np.minimum((fine / _ENERGY_STEP).astype(int), len(steps) - 2)
    ends = logs[..., left], logs[..., left + 1]
    return np.clip(cubic, np.minimum(*ends) - 0.1, np.maximum(*ends) + 0.1)


def series_cut(energy: Real) -> Real:
    """Where the last line ends and the averaged series begins, from energies [..., level]."""
    return -4 / ((-energy[..., -2]) ** -0.5 + (-energy[..., -1]) ** -0.5) ** 2


def continuum_at(system: System, logs: Real, energies: Real) -> Real:
    """Strengths from logs[..., step] at longitudinal energies[..., energy]; flat under 0."""
    position = np.arcsinh(np.maximum(energies, 0) / energy_scale(system)) / FINE_STEP
    left = np.minimum(position.astype(int), logs.shape[-1] - 2)
    low, high = (np.take_along_axis(logs, left + i, axis=-1) for i in (0, 1))
    return np.exp(low + np.minimum(position - left, 1) * (high - low))
