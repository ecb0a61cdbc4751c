"""The layers as light of given energies sees them, and what lies between two layers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Integers, Real
from magnetion.compiled import compiled
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.lazy import cached_property
from magnetion.matter.optics.layers import Opacity
from magnetion.matter.optics.modes import Tensor
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma.response import LIGHT, damped
from magnetion.star.transfer.reflection import Floor

_TINY = 1e-100  # cm^2/g; it stands for an opacity of 0, which has no logarithm


class Local(NamedTuple):
    """The matter at some points, each with its own depth and photon energy."""

    absorption: Real  # [point, alpha], in cm^2/g
    scattering: Real
    density: Real  # [point]
    tensor: Tensor


class Redistribution(NamedTuple):
    """Scattered light from other energies; see `compton`. Arrays are [layer, energy, alpha]."""

    share: Real  # of the scattering
    source: Real  # the intensity in each mode that it scatters, in place of that at its own energy


@dataclass(frozen=True)
class Slab:
    """A plane atmosphere.

    Between two layers the logarithms of the opacities and of the density are linear in that of the
    column, and so is chi over the density. Above the first layer nothing changes.

    Attributes:
        column: [layer], in g/cm^2, rising.
        density: [layer], in g/cm^3.
        ev: [energy].
        opacity: Arrays [layer, energy, alpha].
        planck: [layer and floor, energy]: the intensity of a black body, in both modes together.
            The floor lies at the last layer.
        vacuum: Its coefficients, or zeros.
        redistribution: None if all scattering keeps the photon's energy.
        floor: None if it is black.
    """

    column: Real
    density: Real
    ev: Real
    opacity: Opacity
    planck: Real
    vacuum: Vacuum
    redistribution: Redistribution | None = None
    floor: Floor | None = None

    @cached_property
    def log_column(self) -> Real:
        """[layer]."""
        return np.log(self.column)

    def between(self, energy: Integers | int, layer: Integers, share: Real) -> Local:
        """The matter at this share of the way from each layer to the next."""
        rows, row = self._smooth, energy * len(self.column) + layer
        return self._local(_blended(rows, row, share), self.ev[energy])

    def on_layers(self) -> Local:
        """The matter in every layer at the first energy, then at the second, and so on."""
        return self._local(self._smooth.T, np.repeat(self.ev, len(self.column)))

    def wave_number(self, energy: Integers) -> Real:
        """w/c, in 1/cm."""
        return self.ev[energy] / (HARTREE_EV * LIGHT * BOHR_CM)

    def _local(self, values: Real, ev: Real) -> Local:
        """From the `_smooth` values [quantity, point]."""
        logs = np.exp(values[:7], order="C")
        absorption, scattering, density = logs[:3], logs[3:6], logs[6]
        extinction = (absorption + scattering) * (density * BOHR_CM)
        chi: Complex = damped(values[7:] * density, extinction, ev / HARTREE_EV)
        return Local(absorption.T.copy(), scattering.T.copy(), density, Tensor.of(chi, self.vacuum))

    @cached_property
    def _smooth(self) -> Real:
        """[energy and layer, quantity]: all that is linear between layers."""
        absorption, scattering, chi = (each.swapaxes(0, 1) for each in self.opacity[:3])
        density = np.broadcast_to(self.density[:, None], (*chi.shape[:2], 1))
        logs = np.log(np.concatenate([absorption + _TINY, scattering + _TINY, density], axis=-1))
        return np.concatenate([logs, chi / density], axis=-1).reshape(-1, 10)


@compiled
def _blended(rows: Real, row: Integers, share: Real) -> Real:
    """[column, point]: the values at a share of the way from each row to the next."""
    found = np.empty((rows.shape[1], len(row)))
    for i, n in enumerate(row):
        for column in range(len(found)):
            found[column, i] = rows[n, column] + share[i] * (rows[n + 1, column] - rows[n, column])
    return found
