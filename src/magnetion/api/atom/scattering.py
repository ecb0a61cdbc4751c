"""Continuum states as the user sees them."""

import math
from typing import Any

import astropy.units as u
import numpy as np

from magnetion.api.atom.results import electronvolts
from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.atom.continuum import scattering
from magnetion.atom.system import EVEN, ODD, Model, System
from magnetion.errors import InputError
from magnetion.inputs.choices import PARITIES
from magnetion.inputs.quantities import BOHR, length_bohr
from magnetion.lazy import cached_property
from magnetion.threads import one_thread

_POINTS_MAX = 10_000
_VALUES_MAX = 5e7


class Scattering:
    """The continuum states of one N, parity and energy. Get one from `Ion.scattering`.

    Far along the field, the phase of open channel j is φ_j = k_j z + (Z μ / k_j) ln(k_j z) in
    atomic units, Eq. (133). The wave methods take positions `z`, where bare numbers are in Bohr
    radii. They return `channels`, with rows (n_minus, n_plus) that include closed channels, and
    g[channel, state, *z.shape], with one state for each open channel.
    """

    def __init__(
        self,
        system: System,
        model: Model,
        N: float,
        parity: int,
        energy: float,
        solution: scattering.Solution,
    ) -> None:
        self._system, self._model, self._N = system, model, N
        self._parity, self._energy, self._solution = parity, energy, solution

    def __repr__(self) -> str:
        return (
            f"<Scattering {self._system.motion.symbol}={self._N}, {self.parity}, "
            f"{self.energy:.9g}, open channels: {len(self.channels)}>"
        )

    @property
    def N(self) -> int | None:
        """The conserved number; None for moving hydrogen."""
        return None if self._system.drifting else int(self._N)

    @property
    def K(self) -> float | None:
        """The pseudomomentum of moving hydrogen, in atomic units; otherwise None."""
        return self._N if self._system.drifting else None

    @property
    def parity(self) -> str:
        """Either "even" or "odd"."""
        return PARITIES[self._parity]

    @property
    def energy(self) -> u.Quantity:
        """The total energy, counted from the lowest continuum edge."""
        return electronvolts(self._energy)

    @property
    def channels(self) -> Integers:
        """Rows (n_minus, n_plus) of the open channels, in the order of the matrices."""
        return self._shown(self._solution.labels[self._solution.is_open])

    @property
    def wave_numbers(self) -> u.Quantity:
        """The k of each open channel, Eq. (134)."""
        return self._solution.wave_numbers / BOHR

    @property
    def reactance(self) -> Real:
        """The real symmetric matrix R of Eq. (135), between waves of equal flux."""
        return self._solution.reactance.copy()

    @property
    def s_matrix(self) -> Complex:
        """The unitary matrix S = (1 + iR)(1 - iR)⁻¹. Each element is good to 1e-3."""
        return self._solution.s_matrix

    def real_waves(self, z: Any) -> tuple[Integers, Real]:
        """Standing waves, Eq. (135): g[j, i] → δ_ji sin φ_j + (k_i/k_j)^½ R_ji cos φ_j."""
        points = self._points(z)
        found = self._solve(self._parity, self._solution.tolerance, points)
        return self._result(found, found.waves, points)

    def outgoing_waves(self, z: Any) -> tuple[Integers, Complex]:
        """Eq. (138): g[j, i] → δ_ji exp(iφ_j) - (k_i/k_j)^½ S*_ji exp(-iφ_j)."""
        points = self._points(z)
        found = self._solve(self._parity, self._solution.tolerance, points)
        return self._result(found, found.outgoing, points)

    def running_waves(self, z: Any, direction: int = 1) -> tuple[Integers, Complex]:
        """Eq. (142): the electron leaves in one channel, towards +z (`direction` = 1) or -z (-1).

        These are (even ± odd)/√2 of the outgoing waves, so they are the same for both parities.
        """
        if direction not in (1, -1):
            raise InputError(f"direction must be 1 or -1, not {direction!r}")
        points = self._points(z)
        even, odd = (self._solve(parity, self._joint_tolerance, points) for parity in (EVEN, ODD))
        return self._result(even, (even.outgoing + direction * odd.outgoing) / math.sqrt(2), points)

    @cached_property
    def _joint_tolerance(self) -> float:
        with one_thread():
            other = scattering.converged(
                self._system, self._model, self._N, 1 - self._parity, self._energy
            )
        return min(self._solution.tolerance, other.tolerance)

    def _points(self, z: Any) -> Real:
        points = length_bohr(z, "z")
        most = min(_POINTS_MAX, int(_VALUES_MAX / len(self._solution.labels) ** 2))
        if points.size > most:
            raise InputError(f"z has {points.size} points, and the limit for these waves is {most}")
        return points

    def _solve(self, parity: int, tolerance: float, z: Real) -> scattering.Solution:
        with one_thread():
            return scattering.solve(
                self._system, self._model, self._N, parity, self._energy, tolerance, z.ravel()
            )

    def _result(self, found: scattering.Solution, g: Array, z: Real) -> tuple[Integers, Array]:
        return self._shown(found.labels), g.reshape(*g.shape[:2], *z.shape)

    def _shown(self, labels: Integers) -> Integers:
        """A fixed nucleus has no Landau levels."""
        return labels * np.array([1, math.isfinite(self._system.mass)])
