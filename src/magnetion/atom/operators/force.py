"""The Coulomb force, for which the equations of motion trade the dipole.

In the length form a fast electron's matrix element is a tiny remainder of large oscillating
terms. The force acts near the nucleus instead. Between eigenstates a photon energy w apart,

    <z> = <dV/dz> / (mu w^2),
    sqrt(Z) <B+> = <F> / (w - w_plus),    <a> = <F> / (w + w_minus),

where F = sqrt(Z) [V, B+] = [V, a] = a_m (dV/drho) / sqrt(2) raises s by one. For alpha = -1 take
the adjoints, and change the signs of F and of the cyclotron energies.
"""

import numpy as np

from magnetion.arrays import Array
from magnetion.atom.operators import dipole
from magnetion.atom.system import System


def coulomb_force(system: System, alpha: int, rho: Array, z: Array) -> Array:
    """dV/dz or F at these points, which broadcast; z may be complex."""
    square = rho**2 + z**2
    lever = alpha * system.a_m * dipole.RAISING * rho if alpha else z
    return system.Z * lever / (square * np.sqrt(square))


def along_per_force(system: System, w: Array) -> Array:
    """D_0 over dV/dz."""
    return dipole.along(system) / (system.mu * w**2)


def nucleus_per_force(system: System, alpha: int, w: Array) -> Array:
    """The nucleus's term of a circular D, over F."""
    return system.a_m / (w - alpha * system.w_plus)


def electron_per_force(system: System, alpha: int, w: Array) -> Array:
    """The electron's term of a circular D, over F."""
    return -system.a_m / (w + alpha * system.w_minus)
