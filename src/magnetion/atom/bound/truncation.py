"""Bound a basis's error by what a state would lose in a coarser one."""

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.radial import Radial
from magnetion.atom.system import System

_SHIFT_RATIO = 4.0


def axial_loss(system: System, axial: Axial, rows: Real, energies: Real) -> Real:
    """The energy each state would lose with fewer functions of z.

    `rows` is [transverse function, function of z, state], and `energies` [transverse function,
    state] is how far each transverse function lies over the state.
    """
    directions = axial.finest()
    return _loss(directions, axial_energies(system, axial), directions.T @ rows, energies)


def radial_loss(system: System, radial: Radial, part: Real, energies: Real) -> Real:
    """The energy each state would lose with fewer functions of rho.

    `part` is that of the states in one block, and `energies` is [function of z, state].
    """
    directions = radial.finest()
    stiffness = system.g / system.mu * np.diagonal(radial.excitation)
    amplitudes = (directions.T @ part.reshape(radial.size, -1)).reshape(-1, *part.shape[1:])
    if radial.landau == radial.size:
        return (amplitudes[0] ** 2 * (stiffness[-1] + energies)).sum(axis=0)
    return _loss(directions, stiffness, amplitudes.transpose(1, 0, 2), energies)


def axial_energies(system: System, axial: Axial) -> Real:
    """The kinetic energies of the functions of z."""
    return np.diagonal(axial.momentum_squared) / (2 * system.mu)


def _loss(directions: Real, stiffness: Real, amplitudes: Real, energies: Real) -> Real:
    """The least energy that it takes to remove amplitudes[row, direction, state], summed on rows.

    The cost of a change is measured by stiffness + energy, with energies rounded up to a ladder.
    """
    powers = np.ceil(np.log(energies) / np.log(_SHIFT_RATIO)).astype(int)
    ladder = _SHIFT_RATIO ** np.arange(powers.min(), powers.max() + 1.0)
    triangles = np.linalg.qr(directions / np.sqrt(stiffness + ladder[:, None])[:, :, None], "r")
    inverses, loss = np.linalg.inv(triangles), np.zeros(energies.shape)
    amplitudes = amplitudes.transpose(0, 2, 1)
    for power, inverse in enumerate(inverses, powers.min()):
        here = powers == power
        loss[here] = np.square(amplitudes[here] @ inverse).sum(axis=1)
    return loss.sum(axis=0)
