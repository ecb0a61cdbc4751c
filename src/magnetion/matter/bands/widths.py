"""How wide each line is, and how much of it is scattering.

A collision broadens a line only as far as it tells the two levels apart. A passing electron
exchanges momentum with the bound one along the field, and so sees its state along the field. If
that differs between the two levels, the line has the full width of both:

    Gamma = A_lower + A_upper + n_e sqrt(8 kT/pi) pi (l_lower^2 + l_upper^2)

If it does not, the collision does the same to both, and the line is only a change in the gyration
of a charge. That is so of an ion's cyclotron line, of a decentred atom's, and of the lines between
tight levels. Then all that damps it is the friction nu_ff of free-free absorption, as for a point
charge (Potekhin & Chabrier 2003, ApJ 585, 955, Eqs. (51) and (53)). A line at w_k, with y = w/w_k,
has the relative half width r = nu_ff(w)/w_ce, and with stimulated emission the wings

    df/dy = f (r/pi) y^2/(y - 1)^2 = f (r/pi) [y^2/(1 - y + y^2) + y^3/((1 - y + y^2) (y - 1)^2)]

The first term has no peak, and only sees the ion's net charge. The plasma's free charges hold it
(see `plasma.free_charges`). The second is the line's own. So that wing is counted once. The
charge's own radiation damps it likewise. The cells hold that wing from a few cells outwards, and
`narrow_lines` supplies what lies closer in.

Of each line, the radiative share of its upper level's width is scattering.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from magnetion.arrays import Integers, Real
from magnetion.atom.operators.rates import radiative_damping
from magnetion.atom.system import System
from magnetion.constants import FINE_STRUCTURE
from magnetion.matter.bands.grid import STEP, FineGrid
from magnetion.matter.bands.shape import Profile
from magnetion.matter.sampled.records import Lines

_LEAST_CORE, _MOST_CORE = 2 * STEP, 0.1  # the relative half width at which the wings level off
_LOWEST = 1e-4  # hartree; the wings start here


class Collisions(NamedTuple):
    """What broadens the lines of a gas."""

    profile: Profile
    rate: float | None  # a level's collisional width over l^2; None if all have the lower's width
    volume: float = 0.0  # an upper level is intact with the probability exp(-volume l^3)
    doppler: float = 0.0  # the rms speed along a ray, over that of light
    friction: Callable[[Real], Real] | None = None  # r at some photon energies
    fates: int = 1  # 2 to tell scattering from absorption


def thermal_collisions(
    system: System, kT: float, electrons: float, friction: Callable[[Real], Real]
) -> Collisions:
    """The collisions and Doppler width in a gas with this number density of free electrons."""
    rate = float(electrons * np.sqrt(8 * np.pi * kT))
    doppler = float(FINE_STRUCTURE * np.sqrt(kT / (system.mass + 1)))
    return Collisions(Profile.with_wings_that_end(kT), rate, 0.0, doppler, friction)


class Widths(NamedTuple):
    """Of some lines."""

    full: Real  # of the profile of `shape.py`
    shares: Real  # [line, fate]: what has that profile
    gyrating: Real  # [line, fate]: what lies in the wings of a point charge instead
    core: Real  # the half width within which `Gyration` levels those wings off

    def take(self, which: Integers) -> "Widths":
        """Some of them."""
        return Widths._make(each[which] for each in self)


class Gyration:
    """The wings of the lines that leave the electron's state along the field as it is."""

    def __init__(self, grid: FineGrid, collisions: Collisions, system: System) -> None:
        assert collisions.friction is not None
        self._grid, self._kT = grid, collisions.profile.unit
        self._x = np.arange(np.log(_LOWEST), np.log(grid.edges[-1]), STEP)
        coarse = self._x[::50]
        logs = np.log(collisions.friction(np.exp(coarse)) + 1e-300)
        self._friction = np.exp(np.interp(self._x, coarse, logs))
        self.friction = np.interp(np.log(grid.centres), self._x, self._friction)
        """r in each cell."""
        self.radiative = max(system.Z - 1, 1) * radiative_damping(grid.centres) / system.w_minus
        """The damping by the charge's own radiation, per cyclotron energy, in each cell."""
        own = np.interp(np.log(system.w_plus), self._x, self._friction)
        self.core = min(np.hypot(_LEAST_CORE, own), _MOST_CORE)
        """A line has the share r/core in wings that level off at this relative half width."""
        y = np.exp(STEP * np.arange(1 - len(self._x), len(self._x)))
        kernel = STEP * self.core / np.pi * y**3 / ((1 - y + y * y) * ((y - 1) ** 2 + self.core**2))
        self._size = fft.next_fast_len(2 * len(self._x), real=True)
        self._kernel = fft.rfft(kernel, self._size)

    def wings(self, cells: Real) -> Real:
        """[cell, fate]: the wings of cells[cell, fate], which hold the `gyrating` shares."""
        grid, w = self._grid, np.exp(self._x)
        net, edges = -np.expm1(-w / self._kT), np.exp(np.r_[self._x, self._x[-1] + STEP] - STEP / 2)
        found = np.zeros(cells.shape)
        for fate, row in enumerate(cells.T):
            if row.any():
                weight = self._friction if fate == 0 else 1.0
                lines = np.diff(np.interp(edges, grid.edges, np.r_[0, np.cumsum(row)]))
                spread = fft.irfft(
                    fft.rfft(lines * net / (weight * w), self._size) * self._kernel, self._size
                )
                density = spread[len(w) - 1 : 2 * len(w) - 1] * weight / (STEP * net)
                found[:, fate] = np.interp(np.log(grid.centres), self._x, density, 0) * grid.widths
        return np.maximum(found, 0)


def widest_upper(lines: Lines, rows: Integers, collisions: Collisions) -> float:
    """No upper level of these rows adds more to a line's full width."""
    if collisions.rate is None:
        return 0.0
    radiative, size = (float(x[rows].max(initial=0)) for x in (lines.radiative, lines.upper_size))
    return radiative + collisions.rate * size**2


def line_widths(
    lines: Lines,
    rows: Integers,
    cell: Integers,
    lower: tuple[Real, Real],
    collisions: Collisions,
    gyration: Gyration | None,
) -> Widths:
    """Of these rows, which lie in these cells of the grid.

    `lower` is the radiative and the collisional width of each one's lower level.
    """
    if collisions.rate is None or gyration is None:
        return Widths(
            np.add(*lower), np.ones((len(rows), 1)), np.zeros((len(rows), 1)), np.zeros(len(rows))
        )
    same, energy = lines.same_state[rows], lines.energy[rows]
    friction, radiating = (
        x.take(cell, mode="clip") for x in (gyration.friction, gyration.radiative)
    )
    radiative = np.where(same, 2 * radiating * energy, lines.radiative[rows])
    upper = collisions.rate * lines.upper_size[rows].astype(float) ** 2
    autoionizing = 2 * lines.autoionizing[rows] * (lines.wings[rows] > 0)
    ending = (1 - same) * upper + same * 2 * friction * energy + autoionizing
    scattered = radiative / (radiative + ending + 1e-300)

    gyrating = np.column_stack([friction, radiating])
    gyrating *= (same / np.maximum(gyration.core, gyrating[:, 0] + gyrating[:, 1]))[:, None]
    rest = 1 - gyrating[:, 0] - gyrating[:, 1]
    shares = np.column_stack([rest * (1 - scattered), rest * scattered])
    if collisions.fates == 1:
        shares, gyrating = rest[:, None], gyrating[:, :1] + gyrating[:, 1:]
    full = (1 - same) * (lower[0] + lower[1] + radiative + upper)
    return Widths(full, shares, gyrating, gyration.core * energy)
