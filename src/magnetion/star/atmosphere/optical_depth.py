"""Layers that keep their optical depth, and so follow an ionization front.

Cool hydrogen in a strong field is neutral and nearly transparent, down to where it traps its own O
mode. There it warms and ionizes, and its opacity rises by decades within a few percent of the
column. Layers at fixed columns cannot resolve that front, and they pin it wherever it starts.
Against the optical depth tau of light that is polarized along the field, T has no front. So each
layer keeps its tau, and its column m follows from the temperatures:

    dm = dtau/kappa(T, g m)

Here kappa only places the layers, so no constant of this module enters a converged result. The
light is solved as ever, with the opacity of each energy.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from magnetion.arrays import Real
from magnetion.compiled import compiled
from magnetion.errors import ConvergenceError
from magnetion.star.atmosphere.structure import Structure

_ENERGIES = np.geomspace(1, 6, 6)  # times kT_eff; kappa is the geometric mean over them
_LEAST, _MOST = 1e-3, 3e4  # cm^2/g: kappa levels off at these
_HOT = 1.4  # times T_eff. From here on kappa is _MOST, since true opacities fall in dense gas
_THIN = 0.03  # layers above this optical depth keep their columns
_FRONT = 3.0  # d ln kappa/d ln m, which is about 1 in ionized gas
_JUMP = 1e3  # of kappa, from 30% under a pressure to 30% over it
_STEEPEST = 30.0  # d ln kappa/d ln P, beyond the columns that were tried
_NUDGE = 1e-3  # in ln T or ln P, for slopes
_MET, _MOST_STEPS = 1e-5, 25  # in ln m. A column that misses is still a layer of a true atmosphere


class Movement(NamedTuple):
    """How the layers answer a change of their temperatures. It is 0 for those that stay."""

    by_temperature: Real  # [layer]: d ln kappa/d ln T
    by_pressure: Real  # [layer]: d ln kappa/d ln P
    columns: Real  # [layer, layer]: d ln m of the first by ln T of the second


def has_front(structure: Structure) -> bool:
    """Whether the opacity rises too steeply somewhere for layers at fixed columns."""
    column = structure.column
    kappa = _opacity(structure, structure.kelvin, column, hot=np.inf)
    slope = np.diff(np.log(kappa)) / np.diff(np.log(column))
    return bool(slope[_depths(column, kappa)[1:] > _THIN].max(initial=0) > _FRONT)


def following(structure: Structure) -> Structure:
    """The same layers, which keep their optical depths from now on."""
    kappa = _opacity(structure, structure.kelvin, structure.column)
    return replace(structure, depth=_depths(structure.column, kappa))


def check_front(structure: Structure) -> None:
    """Refuse a front that has sunk to where pressure alone ionizes the cold gas, in one jump.

    No state is steady there: gas that ionizes radiates, cools, and is neutral again.
    """
    assert structure.depth is not None
    column = np.exp(np.interp(100, structure.depth, np.log(structure.column)))
    kelvin = np.median(structure.kelvin[structure.depth < 1])
    above, below = _opacity(structure, np.full(2, kelvin), column * np.array([1 / 1.3, 1.3]))
    if below > _JUMP * above:
        raise ConvergenceError(
            f"the atmosphere has no radiative equilibrium: its layers are neutral and at about "
            f"{kelvin:.2g} K down to {column:.2g} g/cm^2, where pressure ionizes them in one jump. "
            "Such a surface would be condensed, which the model lacks; try a hotter surface, a "
            "weaker field or an ionized atmosphere"
        )


def hydrostatic(structure: Structure) -> Structure:
    """With the columns that its temperatures and matter give, if it has optical depths.

    Each layer's kappa is known at the columns that were tried so far. Those give the next to try.
    """
    if structure.depth is None:
        return structure
    cells, x = np.diff(structure.depth, prepend=0), np.log(structure.column)
    fixed = x[: max(np.count_nonzero(structure.depth < _THIN), 1)]

    def log_kappa(x: Real) -> Real:
        return np.log(_opacity(structure, structure.kelvin, np.exp(x)))

    tried, found = [x + _NUDGE], [log_kappa(x + _NUDGE)]
    for _ in range(_MOST_STEPS):
        tried.append(x)
        found.append(log_kappa(x))
        order = np.argsort(tried, axis=0)
        known, values = (np.take_along_axis(np.array(each), order, 0) for each in (tried, found))
        x = _marched(cells, known.T.copy(), values.T.copy(), fixed)
        if np.abs(x - tried[-1]).max() < _MET:
            break
    return replace(structure, column=np.exp(x))


def movement(structure: Structure) -> Movement | None:
    """The derivatives of `hydrostatic`, if it moves the layers."""
    if structure.depth is None:
        return None
    kelvin, column, nudge = structure.kelvin, structure.column, np.exp(_NUDGE)
    kappa, moving = _opacity(structure, kelvin, column), structure.depth >= _THIN
    by_temperature, by_pressure = (
        np.log(_opacity(structure, *each) / kappa) / _NUDGE
        for each in ((kelvin * nudge, column), (kelvin, column * nudge))
    )
    masses, own = np.diff(column, prepend=0) * moving, kappa / (2 * _of_cells(kappa))
    of_cells = np.diag(masses * own) + np.diag((masses * (1 - own))[1:], -1)
    thinning = np.cumsum(of_cells, axis=0) / column[:, None]  # -d ln m/d ln kappa
    matrix = np.eye(len(column)) + thinning * np.maximum(by_pressure, 0)
    columns = solve_triangular(matrix, -thinning * by_temperature, lower=True)
    return Movement(by_temperature * moving, by_pressure * moving, columns)


def _opacity(structure: Structure, kelvin: Real, column: Real, hot: float = _HOT) -> Real:
    layers = structure.matter.column(kelvin, structure.surface.gravity * column)
    along = layers.opacity(_ENERGIES * structure.surface.kT).absorption[..., 0]
    least = _LEAST + _MOST * (kelvin[:, None] / (hot * structure.surface.T_eff)) ** 20
    return np.exp(-np.log(1 / (along + least) + 1 / _MOST).mean(axis=1))


def _of_cells(kappa: Real) -> Real:
    """That of the cell above each layer, by the trapezoid rule of the transfer."""
    return (kappa + np.r_[kappa[0], kappa[:-1]]) / 2


def _depths(column: Real, kappa: Real) -> Real:
    return np.cumsum(np.diff(column, prepend=0) * _of_cells(kappa))


@compiled
def _marched(cells: Real, tried: Real, log_kappa: Real, fixed: Real) -> Real:
    """ln m under the `fixed` ones, by bisection. ln kappa is linear between the `tried`[layer]."""
    x, last = np.empty(len(cells)), len(fixed) - 1
    x[: len(fixed)] = fixed
    column, above = np.exp(fixed[-1]), np.exp(log_kappa[last, 0])
    for i in range(len(fixed), len(cells)):
        low, high, known, values = cells[i] / _MOST, 4 * cells[i] / _LEAST, tried[i], log_kappa[i]
        for _ in range(40):
            mass = np.sqrt(low * high)
            x[i], n = np.log(column + mass), 1
            while n < len(known) - 1 and known[n] < x[i]:
                n += 1
            slope = (values[n] - values[n - 1]) / (known[n] - known[n - 1] + 1e-12)
            inside = min(max(x[i], known[0]), known[-1])
            own = values[n - 1] + slope * (inside - known[n - 1])
            own += min(max(slope, 0.0), _STEEPEST) * (x[i] - inside)
            kappa = max(np.exp(min(own, np.log(_MOST))), _LEAST / 2)
            if mass * (kappa + above) / 2 < cells[i]:
                low = mass
            else:
                high = mass
        column, above = column + mass, kappa
    return x
