"""Energy bins that move with the field, so that each line stays in its own bin.

Mixing the spectra of two fields would double each line. So the energy scale is stretched from field
to field, until its landmarks, such as the ion-cyclotron line, keep their places in it. What is left
changes smoothly with the field, and can be interpolated bin by bin.

The shift of ln(energy) is linear between the landmarks, and 0 at the ends of the scale and far from
any landmark. Where two trade places, the one that is listed first is followed. The other is let go
gradually, so that the result is continuous in the field.
"""

from dataclasses import dataclass, replace

import numpy as np

from magnetion.arrays import Real
from magnetion.lazy import cached_property
from magnetion.numerics.stencils import stencil

_APART = 0.1  # in ln(energy): a landmark is followed less when this near to another, or to an end
_REACH = 3.0  # in ln(energy): further from all landmarks, the continuum stays where it is


@dataclass(frozen=True)
class Scale:
    """The bins of any field, from their `edges` in eV at one reference field.

    Attributes:
        edges: [bin + 1].
        knots: [knot]: ln(energy) of the ends and of the followed landmarks, at that field.
        fields: [field]: rising, in gauss.
        shifts: [field, knot]: how far each knot has moved at those.
    """

    edges: Real
    knots: Real
    fields: Real
    shifts: Real

    @staticmethod
    def of(edges: Real, fields: Real, landmarks: Real, gauss: float) -> "Scale":
        """With these `edges` at the field `gauss`. `landmarks` is [field, landmark], in eV."""
        logs = np.log(landmarks)
        every = np.vstack([_between(fields, logs, np.array([gauss])), logs])
        knots = np.tile(np.log(edges[[0, -1]]), (len(every), 1))  # [field, knot], rising
        for landmark in every.T:
            if not knots[0, 0] < landmark[0] < knots[0, -1]:
                continue
            unfollowed = landmark[0] + _shifts(knots[0], knots - knots[0], landmark[:1])[:, 0]
            place = knots[0].searchsorted(landmark[0])
            room = np.min([landmark - knots[:, place - 1], knots[:, place] - landmark])
            followed = np.sin(np.pi / 2 * np.clip(room / _APART, 0, 1)) ** 2
            moved = unfollowed + followed * (landmark - unfollowed)
            knots = np.insert(knots, place, moved, axis=1)
        return Scale(edges, knots[0], fields, knots[1:] - knots[0])

    @staticmethod
    def covering(edges: Real, fields: Real, landmarks: Real) -> "Scale":
        """With bins that are at least as fine as these, and reach as far, at every field."""
        if len(fields) == 1:
            return Scale.of(edges, fields, landmarks, fields[0])
        seen = landmarks[:, ((edges[0] < landmarks) & (landmarks < edges[-1])).any(axis=0)]
        ends = np.array([(seen / 2).min(initial=edges[0]), (2 * seen).max(initial=edges[-1])])
        fine = np.geomspace(ends[0], ends[1], 20 * len(edges))
        scale = Scale.of(fine, fields, seen, np.sqrt(fields[0] * fields[-1]))
        passed = np.interp(np.log(scale.at(fields)), np.log(edges), np.arange(len(edges)))
        count = np.r_[0, np.cumsum(np.diff(passed).max(axis=0))]
        held = slice(count.searchsorted(0, "right") - 1, count.searchsorted(count[-1]) + 1)
        places = np.linspace(0, count[-1], 1 + int(np.ceil(count[-1])))
        return replace(scale, edges=np.exp(np.interp(places, count[held], np.log(fine[held]))))

    def at(self, gauss: Real) -> Real:
        """[field, edge]: the edges at any fields."""
        return np.asarray(self.edges * np.exp(_between(self.fields, self._moved, gauss)))

    @cached_property
    def _moved(self) -> Real:
        """[field, edge]: the shift of ln(energy) at its own fields."""
        return _shifts(self.knots, self.shifts, np.log(self.edges))


def _between(fields: Real, values: Real, gauss: Real) -> Real:
    return stencil(np.log(fields), np.log(gauss)).matrices(len(fields))[0] @ values


def _shifts(knots: Real, shifts: Real, x: Real) -> Real:
    """[field, x]: each knot's shift falls to 0 at the next, or sooner if that is far."""
    reach = np.maximum(2 * np.abs(shifts).max(axis=0), _REACH)[:, None]
    gaps, apart = np.diff(knots, prepend=-np.inf, append=np.inf), x - knots[:, None]
    widths = np.minimum(np.where(apart < 0, gaps[:-1, None], gaps[1:, None]), reach)
    return np.asarray(shifts @ np.maximum(1 - np.abs(apart) / widths, 0))
