"""What a thermal gas refuses."""

import numpy as np

from magnetion.arrays import Real
from magnetion.constants import HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import plasma_range
from magnetion.inputs.ranges import IonInField, within

_KELVIN, _DENSITY = (1e4, 4e7), (1e-7, 1000)

_LEAST_GAUSS = 8e11  # the errors of its bins are checked from here up


def check_conditions(
    problem: IonInField, kelvin: float, cgs: float, edges_ev: Real | None = None
) -> None:
    """Refuse, at once, what the thermal model does not cover."""
    plasma_range.check_ion("thermal spectra", problem, least=_LEAST_GAUSS)
    within("thermal spectra the temperature", kelvin, _KELVIN, "K")
    within("thermal spectra the density", cgs, _DENSITY, "g/cm^3")
    cyclotron = problem.system.w_minus * HARTREE_EV
    if edges_ev is not None and np.max(edges_ev) >= cyclotron:
        raise InputError(
            f"photon energies must be under the electron cyclotron energy, {cyclotron:.6g} eV, "
            f"not {np.max(edges_ev):.6g} eV"
        )
