"""A cross section on a grid that shows its resonances, however narrow."""

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.atom.continuum import resonances, selection
from magnetion.atom.level import Progress
from magnetion.atom.radiation.photoionization import Absorption, Joint
from magnetion.atom.radiation.poles import Strengths, profile
from magnetion.atom.system import Model, System

_OFFSETS = np.array([-20, -6, -2, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 2, 6, 20])  # in full widths
_BUDGET = 15_000  # the sum over stretches of the square of their channels
_PASS_BUDGET = 60_000  # of `resonances.search`: about two baselines
_WINDOW = 1e-4  # of the photon energy


class TracedCrossSections:
    """Joint absorptions between two photon energies, with the resonances that lie there.

    A very narrow peak moves by more than its width between two discretisations. In a window
    around it the cross section is therefore its pole's profile, on a background that is taken
    from the window's ends.
    """

    def __init__(
        self, joint: Joint, low: float, high: float, progress: Progress | None = None
    ) -> None:
        self._joint, self._range, absorptions = joint, (low, high), joint.absorptions
        self.alphas = tuple(each.alpha for each in absorptions)
        initial, N, parity = absorptions[0].initial, absorptions[0].N, absorptions[0].parity
        system, model, origin = initial.system, initial.model, initial.level.energy
        start = origin + low
        end = min(origin + high, max(_last_edge(each, origin + high) for each in absorptions))
        top = _affordable(system, model, N, start, end)
        planned = resonances.stretches(system, model, N, start, top)[0]
        # A range of one stretch cannot be made shorter to any purpose, so it is always searched.
        budget = np.inf if len(planned) == 1 and top == end else _PASS_BUDGET
        light, found = Strengths(initial, self.alphas), []
        for poles in resonances.search(system, model, N, parity, planned, light, budget):
            found.append(poles)
            if progress:
                progress(len(found), len(planned))
        if len(found) < len(planned):
            top = planned[len(found)].low
        searched, cuts = resonances.stretches(system, model, N, start, top)
        self.series_ends = [(a - origin, b - origin) for a, b in cuts]
        """The ranges of photon energy in which the end of a Rydberg series was not searched."""
        self.searched_to = max(top, start) - origin if top < end else high
        """Above this photon energy there are too many channels to search."""

        poles, self._threshold = resonances.Poles.join(found), absorptions[0].threshold
        self._centres, self._residues = poles.energies.real - origin, poles.residues
        self._widths = np.maximum(-2 * poles.energies.imag, resonances.width_floor(system, model))
        edges = [x - origin for each in searched for x in (each.below, each.above)]
        walls = np.unique(np.r_[-np.inf, self._threshold, self._centres, edges, np.inf])
        place = np.searchsorted(walls, self._centres)
        room = np.minimum(self._centres - walls[place - 1], walls[place + 1] - self._centres)
        self._reach = np.minimum(room / 5, _WINDOW * self._centres)
        self._narrow = self._widths < self._reach / 10

    def points(self) -> Real:
        """Photon energies that trace each resonance, and the step at the threshold."""
        around = self._centres[:, None] + self._widths[:, None] * _OFFSETS
        ends = (self._centres + self._reach * np.array([[-1], [1]]))[:, self._narrow]
        step = self._threshold * np.array([1 - 1e-9, 1 + 1e-9])
        points = np.concatenate([around.ravel(), ends.ravel(), step])
        return points[(points > self._range[0]) & (points < self._range[1])]

    def __call__(self, photons: Real) -> dict[int, Real]:
        """For each alpha, the cross section at these rising photon energies."""
        centres, reach = self._centres[self._narrow], self._reach[self._narrow]
        ends = np.column_stack([centres - reach, centres + reach]).ravel()
        inside = np.searchsorted(ends, photons) % 2 == 1
        totals, result = self._joint.totals(np.r_[ends, photons[~inside]]), {}
        for alpha, direct in zip(self.alphas, totals, strict=True):
            sigma = np.empty(len(photons))
            sigma[~inside] = direct[len(ends) :]
            if inside.any():
                background = direct[: len(ends)] - self._peaks(ends, alpha)
                sigma[inside] = np.interp(photons[inside], ends, background)
                sigma[inside] += self._peaks(photons[inside], alpha)
            result[alpha] = np.maximum(sigma, 0)
        return result

    def _peaks(self, photons: Real, alpha: int) -> Real:
        poles: Complex = self._centres - 0.5j * self._widths
        return profile(photons, poles, self._residues[:, alpha])


def _last_edge(absorption: Absorption, energy: float) -> float:
    """The highest edge that the light reaches and that may hold a resonance under this energy."""
    system, model = absorption.initial.system, absorption.initial.model
    if model.single_channel or energy <= absorption.threshold + absorption.initial.level.energy:
        return -np.inf
    (layout,) = absorption.layouts(energy, selection.TOLERANCES[0])
    edges = [system.threshold(n, p) for n, n_plus in layout.windows.items() for p in n_plus]
    return max(edge for edge in edges if edge - resonances.deepest(system, model) < energy)


def _affordable(system: System, model: Model, N: float, low: float, high: float) -> float:
    """The total energy up to which `_BUDGET` allows stretches to be searched and drawn."""
    top, spent = min(high, resonances.highest_energy(system, model, N)), 0
    for stretch in resonances.stretches(system, model, N, low, top)[0]:
        size = selection.rough_size(system, model, N, stretch.high)
        spent += size**2
        if spent > _BUDGET or size > resonances.CHANNELS_MAX:
            return stretch.low
    return top
