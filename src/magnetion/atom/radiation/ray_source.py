"""The operator of `operators.wave` applied to a bound state, as a source in the final channels."""

import numpy as np

from magnetion.arrays import Array, Complex, Real
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.radiation.images import Image, Target
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.system import EVEN, ODD

_ROUND_OFF = 1e-13  # of the whole source: a part under this vanishes by symmetry
_PROBES = 12


def in_channels(image: Image, channels: Channels) -> Complex:
    """The image's factors across the field: [column, channel, row and function of z]."""
    targets = [Target(x.s, x.rho, x.values * np.sqrt(x.weights)) for x in channels.radials]
    stacked = np.concatenate(image.across(targets))
    mixed = channels.mixed(stacked.reshape(len(stacked), -1).view(float)).view(complex)
    return mixed.reshape(channels.size, stacked.shape[1], -1).transpose(1, 0, 2)


class RaySource:
    """The part of w M psi that has one parity, as real columns.

    Column i of the photons is the sum of these with `mixture[:, i]`. For an ion each has a constant
    phase as a rule, and then needs only one real column.
    """

    def __init__(
        self, initial: Initial, image: Image, across: Complex, parity: int, tolerance: float
    ) -> None:
        self._image, self._across, self._parity = image, across, parity
        self.extent = initial.extent(tolerance, 0)
        self.decay = (
            float(np.sqrt(2 * initial.system.mu * initial.level.binding)) + image.wave_number
        )
        z = initial.level.size_z * np.geomspace(0.01, 2, _PROBES)
        probes = self._complex(z, self._parity).reshape(len(across), -1)
        self._phases = np.exp(-0.5j * np.angle((probes**2).sum(axis=1)))[:, None, None]
        sizes = np.abs(_parts(self._phases * probes[:, None])).max(axis=(1, 2))
        whole = np.maximum(*(np.abs(self._complex(z, x)).max(axis=(1, 2)) for x in (EVEN, ODD)))
        self._kept = np.flatnonzero(sizes > _ROUND_OFF * np.tile(whole, 2))
        self.columns = len(self._kept)
        back = np.diag(self._phases.ravel().conj())
        self.mixture: Complex = np.vstack([back, 1j * back])[self._kept]

    def __call__(self, z: Array) -> Array:
        """S[channel, column, z], at real z."""
        return _parts(self._phases * self._complex(z, self._parity))[self._kept].transpose(1, 0, 2)

    def _complex(self, z: Real, parity: int) -> Complex:
        along = self._image.along(z, parity)
        return self._across @ along.reshape(len(along), -1, len(z))


def _parts(values: Complex) -> Real:
    return np.concatenate([values.real, values.imag])
