"""A spectrum at one field, with its features moved to where they lie at another.

Mixing the spectra of two fields would double each line. So the energy scale of each is first
stretched until its landmarks, such as the ion-cyclotron line, lie at those of the wanted field.
What is left changes smoothly with the field, and can be interpolated at each energy.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.star.rebinning import over_bins

_APART = 0.1  # in ln(energy): a landmark is followed less when this near to another, or to an end
_REACH = 3.0  # in ln(energy): further from all landmarks, the continuum stays where it is


def stretched(edges: Real, landmarks: Real, wanted: Real) -> Real:
    """[field, edge]: where the `edges` of a field with the landmarks `wanted` lie at other fields.

    `landmarks` is [field, landmark], in eV. The shift of ln(energy) is linear between them, and 0
    at the ends of the bins and far from any landmark. Where two trade places, the one that is
    listed first is followed. The other is let go gradually, so that the result is continuous in the
    field.
    """
    every = np.log(np.vstack([wanted, landmarks]))
    knots = np.tile(np.log(edges[[0, -1]]), (len(every), 1))  # [field, knot], rising
    for landmark in every.T:
        if not knots[0, 0] < landmark[0] < knots[0, -1]:
            continue
        unfollowed = landmark[0] + _shifts(knots, landmark[:1])[:, 0]
        place = knots[0].searchsorted(landmark[0])
        room = np.min([landmark - knots[:, place - 1], knots[:, place] - landmark])
        followed = np.sin(np.pi / 2 * np.clip(room / _APART, 0, 1)) ** 2
        knots = np.insert(knots, place, unfollowed + followed * (landmark - unfollowed), axis=1)
    return np.asarray(edges * np.exp(_shifts(knots, np.log(edges))[1:]))


def _shifts(knots: Real, x: Real) -> Real:
    """[field, x]: each knot's shift falls to 0 at the next, or sooner if that is far."""
    gaps = np.minimum(np.diff(knots[0], prepend=-np.inf, append=np.inf), _REACH)
    apart = x - knots[0][:, None]
    hats = np.maximum(1 - np.abs(apart) / np.where(apart < 0, gaps[:-1, None], gaps[1:, None]), 0)
    return np.asarray((knots - knots[0]) @ hats)


def moved(means: Real, edges: Real, landmarks: Real, wanted: Real) -> Real:
    """The bin means [..., bin] with the features at `landmarks` moved to the energies `wanted`."""
    own = stretched(edges, landmarks[None], wanted)[0]
    return means if (own == edges).all() else over_bins(means, edges, own)
