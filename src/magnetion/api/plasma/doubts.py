"""Where a plasma warns of its photons."""

import numpy as np

from magnetion.api.atom.dipole_limit import ERROR_MAX, beyond_dipole, dipole_error
from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.constants import HARTREE_EV
from magnetion.inputs.ranges import SLACK
from magnetion.notes import doubt

UNDER_PLASMA_FREQUENCY = (
    "some photons are under the plasma frequency, where light does not travel freely "
    "and the opacities are only formal"
)
MEANS_ARE_CUT = (
    "the plasma frequency exceeds kT: the mean opacities leave out the photons under it, and "
    "depend on that choice"
)


def warn_under(plasma_frequency: float, ev: Real) -> None:
    """Warn if any of these photons lies under the plasma frequency."""
    if ev.min() < plasma_frequency * HARTREE_EV * (1 - SLACK):
        doubt(UNDER_PLASMA_FREQUENCY)


def dipole_doubt(system: System, ev: Real, bound_share: Real | float = 1.0) -> str:
    """What to say if the dipole approximation spoils an opacity of which bound electrons give
    `bound_share`. The most compact ions take the hard photons."""
    size = system.a_m * np.sqrt(2)
    affected = bound_share * dipole_error(size, ev / HARTREE_EV) > ERROR_MAX
    message = beyond_dipole(size, ev[affected])
    return message and f"for absorption by bound electrons, {message}"
