"""The channels beyond the last sector, where the potential is -Z/z and a part that falls as z^-3.

That part is kept on the diagonal, as a semiclassical phase. Off the diagonal it is left out.
"""

import numpy as np

from magnetion.arrays import Array, Complex, Real
from magnetion.atom.continuum import coulomb
from magnetion.atom.system import System


class Tail:
    """Everything beyond `z`, judged from the potential there."""

    def __init__(self, system: System, z: float, thresholds: Real, potential: Real) -> None:
        self._system, self._z, self._thresholds = system, z, thresholds
        self._own = np.diagonal(potential) + system.Z / z
        couplings = np.abs(potential - np.diag(np.diagonal(potential)))
        self._coupling = couplings.sum(axis=1)
        self._mixing = (couplings / (np.abs(thresholds[:, None] - thresholds) + 1e-100)).sum(axis=1)
        self.departure = float((np.abs(self._own) + self._coupling).max())
        """How far the potential is from -Z/z in every channel."""

    def errors(self, energies: Real, total_only: bool) -> Real:
        """For each energy, about the largest error in a phase if the march stopped here.

        The total flux does not depend on what open channels exchange on their way out, only on
        what they reflect.
        """
        system, z, excess = self._system, self._z, energies[:, None] - self._thresholds
        attraction, own = system.Z / z, np.abs(self._own)
        kinetic = np.maximum(np.abs(excess + attraction), attraction / 2)
        time = z / np.sqrt(8 * kinetic / system.mu)
        reflected = (own + self._coupling) / (2 * kinetic)
        exchanged = np.minimum(self._coupling * time, self._mixing * (1 + self._coupling * time))
        uncertain = np.minimum(1, 3 * own / attraction + 1 / (system.mu * kinetic * z * z))
        lost = own * time * np.where(self._turning(excess), 1, uncertain)
        harmless = (excess < -2 * attraction) | (total_only & (excess > 0))
        return (reflected + np.where(harmless, 0, exchanged + lost)).max(axis=1)

    def log_derivatives(self, energies: Real) -> Complex:
        """chi'/chi at z of each channel's outgoing or decaying wave: [energy, channel]."""
        system, z, excess = self._system, self._z, energies[:, None] - self._thresholds
        charge, attraction = system.mu * system.Z, system.Z / z
        result = charge * coulomb.log_derivative(2 * excess / (charge * system.Z), charge * z)
        returning = (excess <= 0) & (excess > -attraction / 2)
        k = np.sqrt(2 * system.mu * (excess[returning] + attraction))
        drift, turn = charge / (2 * (z * k) ** 2), np.tan(self._lag(excess)[returning])
        cotangent = (result[returning] - drift) / k
        result[returning] = drift + k * (cotangent - turn) / (1 + cotangent * turn)
        return result

    def phases(self, energy: float) -> Real:
        """The phase at z of each open channel's wave that tends to exp(i phi), Eq. (133)."""
        system, excess = self._system, energy - self._thresholds
        charge, is_open = system.mu * system.Z, excess > 0
        phases = coulomb.outgoing_phase(2 * excess[is_open] / (charge * system.Z), charge * self._z)
        return phases + self._lag(excess)[is_open]

    def _turning(self, excess: Real) -> Array:
        """Whether a closed channel turns back so near z that no semiclassical phase holds."""
        attraction = self._system.Z / self._z
        return (excess <= -attraction / 2) & (excess >= -2 * attraction)

    def _lag(self, excess: Real) -> Real:
        """The integral of the z^-3 potential over the speed, to infinity or the turning point."""
        attraction = self._system.Z / self._z
        here, far = (
            np.sqrt(np.maximum(excess + attraction, attraction / 2)),
            np.sqrt(np.maximum(excess, 0)),
        )
        leaving = (here + 2 * far) / (here + far) ** 2
        integral = np.where(excess > 0, leaving, here * (here**2 - 3 * excess) / attraction**2)
        return self._own * self._z * np.sqrt(2 * self._system.mu) / 3 * integral
