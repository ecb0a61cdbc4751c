"""Where the dipole approximation fails, and the warning that says so."""

import math
import warnings

import numpy as np

from magnetion.arrays import Real
from magnetion.constants import FINE_STRUCTURE, HARTREE_EV
from magnetion.errors import ValidityWarning

ERROR_MAX = 0.05
"""The warning starts where `dipole_error` passes this."""

_SPEED, _SIZE = 6.0, 4.0  # read off the map of benchmarks/comparison/beyond_dipole.py


def dipole_error(size: float, photons: Real) -> Real:
    """About the relative error of a dipole cross section, at the worst angle and polarization.

    It is 6 w/mc^2 + 4 (w size/c)^2, in atomic units. The first term is for the speed of the
    electron that leaves. `size` is the rms distance across the field: the length along it hardly
    matters, since a hard photon is absorbed near the nucleus.
    """
    return FINE_STRUCTURE**2 * (_SPEED * photons + _SIZE * (photons * size) ** 2)


def beyond_dipole(size: float, photons_ev: Real) -> str:
    """What to say if `dipole_error` passes ERROR_MAX at any of these photon energies, in eV.

    `size` is the rms distance across the field, in Bohr radii.
    """
    highest = float(np.max(photons_ev, initial=0))
    error = float(dipole_error(size, np.array(highest / HARTREE_EV)))
    if error <= ERROR_MAX:
        return ""
    scaled = ERROR_MAX / FINE_STRUCTURE**2
    start = 2 * scaled / (_SPEED + math.sqrt(_SPEED**2 + 4 * _SIZE * size**2 * scaled))
    worst = f"about {error:.0%}" if error < 1 else "a factor of 2 or more"
    return (
        f"the dipole approximation may be off by over {ERROR_MAX:.0%} above "
        f"{start * HARTREE_EV / 1e3:.3g} keV, and by {worst} at {highest / 1e3:.3g} keV"
    )


def warn_beyond_dipole(
    size: float, photons_ev: Real, remedy: str = "", stacklevel: int = 2
) -> None:
    """Give that as a warning, which `remedy` ends."""
    if message := beyond_dipole(size, photons_ev):
        warnings.warn(message + f"; {remedy}" * bool(remedy), ValidityWarning, stacklevel + 1)
