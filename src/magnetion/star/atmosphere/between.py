"""A spectrum at one field, with its features moved to where they lie at another.

Mixing the spectra of two fields would double each line. So the energy scale of each is first
stretched until its landmarks, such as the ion-cyclotron line, lie at those of the wanted field.
What is left changes smoothly with the field, and can be interpolated at each energy.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.star.rebinning import over_bins

_APART = 0.1  # in ln(energy): a landmark nearer than this to another, or to an end, is passed over


def stretched(edges: Real, landmarks: Real, wanted: Real) -> Real:
    """[field, edge]: where the `edges` of a field with the landmarks `wanted` lie at other fields.

    `landmarks` is [field, landmark], in eV. The shift of ln(energy) is linear between them, and 0
    at the ends of the bins. Where two trade places, the one that is listed first is followed.
    """
    every = np.log(np.vstack([wanted, landmarks]))
    followed = np.tile(np.log(edges[[0, -1]]), (len(every), 1))
    for landmark in every.T:
        gaps = landmark[:, None] - followed
        inside = gaps[0, 0] > 0 > gaps[0, 1]
        if inside and (gaps * np.sign(gaps[0]) > _APART).all():
            followed = np.column_stack([followed, landmark])
    first, *others = np.sort(followed, axis=1)
    shifts = [np.interp(np.log(edges), first, each - first) for each in others]
    return np.asarray(edges * np.exp(shifts))


def moved(means: Real, edges: Real, landmarks: Real, wanted: Real) -> Real:
    """The bin means [..., bin] with the features at `landmarks` moved to the energies `wanted`."""
    own = stretched(edges, landmarks[None], wanted)[0]
    return means if (own == edges).all() else over_bins(means, edges, own)
