"""A spectrum at one field, with its features moved to where they lie at another.

Mixing the spectra of two fields would double each line. So the energy scale of each is first
stretched until its landmarks, such as the ion-cyclotron line, lie at those of the wanted field.
What is left changes smoothly with the field, and can be interpolated at each energy.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.star.rebinning import over_bins

_APART = 0.1  # in ln(energy): a landmark nearer than this to another, or to an end, is passed over


def moved(means: Real, edges: Real, landmarks: Real, wanted: Real) -> Real:
    """The bin means [..., bin] with the features at `landmarks` moved to the energies `wanted`.

    The shift of ln(energy) is linear between the landmarks, and 0 at the ends of the bins. Where
    two landmarks trade places, the one that is listed first is followed.
    """
    ends = np.log(edges[[0, -1]])
    old, new = list(ends), list(ends)
    for was, becomes in zip(np.log(landmarks), np.log(wanted), strict=True):
        before, after = was - np.array(old), becomes - np.array(new)
        in_order = (before * after > 0).all() and ends[0] < was < ends[1]
        if in_order and min(np.abs(before).min(), np.abs(after).min()) > _APART:
            old.append(was)
            new.append(becomes)
    if old == new:
        return means
    return over_bins(means, edges, np.exp(np.interp(np.log(edges), sorted(new), sorted(old))))
