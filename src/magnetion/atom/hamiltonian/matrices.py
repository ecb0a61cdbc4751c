"""One diagonal block of the Hamiltonian, over transverse functions times functions of z."""

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.radial import Radial
from magnetion.atom.basis.rational import symmetric_pairs
from magnetion.atom.hamiltonian.motion import Motion


def hamiltonian(
    motion: Motion, transverse: Real, inverse_r: Array, axial: Axial, turn: complex = 1.0
) -> Array:
    """transverse + p_z^2/2mu - Z/r, with rows ordered as (transverse function, function of z).

    `inverse_r[i, j, :]` holds the matrices of 1/r at z = turn * axial.z.
    """
    n, size = len(transverse), axial.size
    i, j, place = symmetric_pairs(n)
    packed = axial.matrices(-motion.Z * inverse_r[i, j])
    packed[np.diagonal(place)] += axial.momentum_squared / (2 * motion.mu * turn**2)
    packed.reshape(len(i), -1)[:, :: size + 1] += transverse[i, j][:, None]
    return packed[place[:, None, :], np.arange(size)[:, None]].reshape(n * size, n * size)


def landau_energy(motion: Motion, radial: Radial) -> Real:
    """The part of a block's transverse energy that is not a constant shift."""
    return motion.g / motion.mu * radial.excitation
