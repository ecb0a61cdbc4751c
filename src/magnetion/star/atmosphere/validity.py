"""The light that was emitted where the model of the matter fails.

An array [cause, ...] has first the light that is invalid for any cause, and then that of each of
`CAUSES`. They overlap, so they do not add up to the first.
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.matter.plasma import validity

CONDENSED = "the gas has condensed, and its vapour would hold molecules, which are left out"
MELTED = "the ground would not be condensed, being over its critical temperature"
REFRACTED = "the light is born in a mode that refraction, which is left out, would bend or stop"
CAUSES = (*validity.CAUSES, validity.UNDER_PLASMA_FREQUENCY, CONDENSED, REFRACTED, MELTED)
"""Their order is that of the bits in stored grids."""

_OF_ALL, _OF_INVALID = 0.01, 0.1  # a cause matters from either share of the light


def causes_that_matter(invalid: Real, flux: Real | float) -> Integers:
    """[...]: the sum of 2^n over those CAUSES[n], for the part invalid[cause, ...] of a flux."""
    matters = invalid[1:] > np.minimum(_OF_ALL * flux, _OF_INVALID * invalid[0])
    return np.tensordot(2 ** np.arange(len(CAUSES)), matters, 1)


def share_of(invalid: Real, flux: Real) -> Real:
    """The invalid share of a flux, which is 0 where no light leaves."""
    return np.clip(invalid / np.where(flux > 0, flux, np.inf), 0, 1)
