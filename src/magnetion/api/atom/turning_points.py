"""Where a line's wavelength is stationary in the field.

The field varies over a white dwarf's surface, by a factor of 2 for a dipole. That smears out every
component of a line except those near a minimum or a maximum of their wavelength, so these are the
features that a spectrum shows. A scan brackets each, and Brent's method finds it in ln B.
"""

from collections.abc import Callable, Iterator
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.atom.results import stacked
from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError
from magnetion.numerics import extrema

_STEP = 3e-4  # in ln B, where the search stops; the wavelength is then good to about its square

LinesAt = Callable[[float, Any], QTable]
"""Lines in a field in gauss, among which is the one in a given row of the scan."""


def identity(table: QTable) -> list[str]:
    """The columns that tell one level or line of a scan from another, in whichever field.

    Levels that were asked for by name are followed by name, and the others by their rank.
    """
    ends = ["_lower", "_upper"] if "alpha" in table.colnames else [""]
    stems = ["N", "parity", "name" if {"lower", "shell"} & set(table.meta) else "index"]
    every = ["K", "alpha", *(stem + end for stem in stems for end in ends)]
    return [name for name in every if name in table.colnames]


def find(scanned: QTable, fields: Real, lines_at: LinesAt, progress: Progress | None) -> QTable:
    """A row like those of `scanned` for each turning point, with `turning` and `B_error`.

    Args:
        scanned: The lines of a scan, in no window.
        fields: The scan's fields in gauss, rising.
        lines_at: Solves a line again.
        progress: Called with (points found, points in all).
    """
    keys = identity(scanned)
    components = scanned.group_by(keys).groups if len(scanned) else []
    brackets = [each for rows in components for each in _brackets(rows, fields)]
    found = []
    for bracket in brackets:
        found.append(_refined(bracket, keys, lines_at))
        if progress:
            progress(len(found), len(brackets))
    if found:
        return stacked(found)
    empty = scanned[:0]
    empty["turning"], empty["B_error"] = np.array([], str), np.array([]) * u.G
    return empty


def _brackets(rows: QTable, fields: Real) -> Iterator[QTable]:
    """Three rows of one line, of which the middle one is the highest or the lowest in energy."""
    rows = rows[np.argsort(rows["B"])]
    places = np.searchsorted(fields, rows["B"].value)
    for three in extrema.brackets(rows["photon_energy"].value, rows["error"].value, places):
        yield rows[three]


def _refined(bracket: QTable, keys: list[str], lines_at: LinesAt) -> QTable:
    x, energies = np.log(bracket["B"].value), bracket["photon_energy"].value
    solved = {x[i]: bracket[i : i + 1] for i in range(3)}

    def energy(log_B: float) -> float:
        if log_B not in solved:
            lines = lines_at(float(np.exp(log_B)), bracket[1])
            same = np.logical_and.reduce([lines[key] == bracket[key][1] for key in keys])
            if not same.any():
                raise ConvergenceError(
                    f"a line is lost in {np.exp(log_B):g} G, near its turning point, where its "
                    "levels mix with others; scan in finer steps, or fix the nucleus"
                )
            solved[log_B] = lines[same]
        return float(solved[log_B]["photon_energy"][0].value)

    row = solved[extrema.refined(energy, x, _STEP)].copy()
    row["turning"] = ["maximum" if energies[0] > energies[1] else "minimum"]  # of the wavelength
    row["B_error"] = (2 * _STEP + extrema.blur(x, energies, row["error"][0].value)) * row["B"]
    return row
