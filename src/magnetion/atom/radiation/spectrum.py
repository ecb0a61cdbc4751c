"""A cross section on a grid that shows its resonances, however narrow."""

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.atom.continuum import resonances, selection
from magnetion.atom.level import Progress
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.atom.radiation.poles import Strengths, profile
from magnetion.atom.system import Model, System

_OFFSETS = np.array([-20, -6, -2, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 2, 6, 20])  # in full widths
_BUDGET = 15_000  # the sum over stretches of the square of their channels: a minute or two
_WINDOW = 1e-4  # of the photon energy


class TracedCrossSection:
    """One absorption between two photon energies, with the resonances that lie there.

    A very narrow peak moves by more than its width between two discretisations. In a window
    around it the cross section is therefore its pole's profile, on a background that is taken
    from the window's ends.
    """

    def __init__(
        self, absorption: Absorption, low: float, high: float, progress: Progress | None = None
    ) -> None:
        initial, N = absorption.initial, absorption.N
        system, model, origin = initial.system, initial.model, initial.level.energy
        self._absorption, self._range = absorption, (low, high)
        last = _last_edge(absorption, origin + high)
        searched, cuts, top = _affordable(system, model, N, origin + low, min(origin + high, last))
        self.series_ends = [(a - origin, b - origin) for a, b in cuts]
        """The ranges of photon energy in which the end of a Rydberg series was not searched."""
        self.searched_to = high if top is None else top - origin
        """Above this photon energy there are too many channels to search."""
        found = resonances.find(
            system,
            model,
            N,
            absorption.parity,
            searched,
            Strengths(initial, (absorption.alpha,)),
            progress,
        )
        self._centres, self._residues = (
            found.energies.real - origin,
            found.residues[:, absorption.alpha],
        )
        self._widths = np.maximum(-2 * found.energies.imag, resonances.width_floor(system, model))
        walls = np.r_[
            self._centres, [x - origin for each in searched for x in (each.below, each.above)]
        ]
        walls = np.unique(np.r_[-np.inf, absorption.threshold, walls, np.inf])
        place = np.searchsorted(walls, self._centres)
        room = np.minimum(self._centres - walls[place - 1], walls[place + 1] - self._centres)
        self._reach = np.minimum(room / 5, _WINDOW * self._centres)
        self._narrow = self._widths < self._reach / 10

    def points(self) -> Real:
        """Photon energies that trace each resonance, and the step at the threshold."""
        around = self._centres[:, None] + self._widths[:, None] * _OFFSETS
        ends = (self._centres + self._reach * np.array([[-1], [1]]))[:, self._narrow]
        step = self._absorption.threshold * np.array([1 - 1e-9, 1 + 1e-9])
        points = np.concatenate([around.ravel(), ends.ravel(), step])
        return points[(points > self._range[0]) & (points < self._range[1])]

    def __call__(self, photons: Real) -> Real:
        """The cross section at these rising photon energies."""
        centres, reach = self._centres[self._narrow], self._reach[self._narrow]
        ends = np.column_stack([centres - reach, centres + reach]).ravel()
        inside = np.searchsorted(ends, photons) % 2 == 1
        direct = self._absorption.total(np.r_[ends, photons[~inside]])
        sigma = np.empty(len(photons))
        sigma[~inside] = direct[len(ends) :]
        if inside.any():
            background = direct[: len(ends)] - self._peaks(ends)
            sigma[inside] = np.interp(photons[inside], ends, background) + self._peaks(
                photons[inside]
            )
        return np.maximum(sigma, 0)

    def _peaks(self, photons: Real) -> Real:
        poles: Complex = self._centres - 0.5j * self._widths
        return profile(photons, poles, self._residues)


def _last_edge(absorption: Absorption, energy: float) -> float:
    """The highest edge that the light reaches and that may hold a resonance under this energy."""
    system, model = absorption.initial.system, absorption.initial.model
    if model.single_channel or energy <= absorption.threshold + absorption.initial.level.energy:
        return -np.inf
    (layout,) = absorption.layouts(energy, selection.TOLERANCES[0])
    edges = [system.threshold(n, p) for n, n_plus in layout.windows.items() for p in n_plus]
    return max(edge for edge in edges if edge - resonances.deepest(system, model) < energy)


def _affordable(
    system: System, model: Model, N: float, low: float, high: float
) -> tuple[list[resonances.Stretch], list[tuple[float, float]], float | None]:
    """The lowest stretches that `_BUDGET` allows, their cuts, and where that stops short."""
    top, spent = min(high, resonances.highest_energy(system, model, N)), 0
    for stretch in resonances.stretches(system, model, N, low, top)[0]:
        size = selection.rough_size(system, model, N, stretch.high)
        spent += size**2
        if spent > _BUDGET or size > resonances.CHANNELS_MAX:
            top = stretch.low
            break
    return *resonances.stretches(system, model, N, low, top), max(top, low) if top < high else None
