"""Layers that keep their optical depth, and so follow an ionization front.

Cool hydrogen in a strong field is neutral and nearly transparent, down to where it traps its own O
mode. There it warms and ionizes, and its opacity rises by decades within a few percent of the
column. Layers at fixed columns cannot resolve that front, and they pin it wherever it starts.
Against the optical depth tau of light that is polarized along the field, T has no front. So each
layer keeps its tau, and its column m follows from the temperatures:

    dm = dtau/kappa(T, g m)

Gas that stays neutral ends on a liquid at a fixed column M, where the opacity jumps. To kappa is
then added a/[M ((1 - m/M)^2 + d^2)] above M, and a/(M d^2) under it. So the layers close in on M
from both sides, in the logarithm of their distance, until the cell that holds the jump has only
the share d of the column.

Here kappa only places the layers, so no constant of this module enters a converged result. The
light is solved as ever, with the opacity of each energy.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from magnetion.arrays import Array, Real
from magnetion.compiled import compiled
from magnetion.star.atmosphere.structure import Structure

_ENERGIES = np.geomspace(1, 6, 6)  # times kT_eff; kappa is the geometric mean over them
_LEAST, _MOST = 1e-3, 3e4  # cm^2/g: kappa levels off at these
_HOT = 1.4  # times T_eff. From here on kappa is _MOST, since true opacities fall in dense gas
_THIN = 0.03  # layers above this optical depth keep their columns
_FRONT = 3.0  # d ln kappa/d ln m, which is about 1 in ionized gas
_OPAQUE = 100  # the optical depth that marks a front
_STEEPEST = 30.0  # d ln kappa/d ln P, beyond the columns that were tried
_NEARING, _SKIN = 1.0, 1e-8  # a and d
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
    column = structure.column
    kappa = _opacity(structure, structure.kelvin, column) + _crowding(column, _end(structure))
    return replace(structure, depth=_depths(column, kappa))


def in_front(structure: Structure) -> Array:
    """[layer]: the cool gas that traps the light."""
    assert structure.depth is not None
    kelvin, column = structure.kelvin, structure.column
    own = _opacity(structure, kelvin, column) > 0.1 * _crowding(column, _end(structure))
    return own & (structure.depth > 0.1) & (kelvin < 0.85 * structure.surface.T_eff)


def front_pressure(structure: Structure) -> float:
    """That under which the gas is opaque along the field; 0 if the layers follow no front."""
    if structure.depth is None:
        return 0.0
    return float(np.exp(np.interp(_OPAQUE, structure.depth, np.log(structure.pressure))))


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

    tried, found = [x - _NUDGE], [log_kappa(x - _NUDGE)]
    for _ in range(_MOST_STEPS):
        tried.append(x)
        found.append(log_kappa(x))
        order = np.argsort(tried, axis=0)
        known, values = (np.take_along_axis(np.array(each), order, 0) for each in (tried, found))
        x = _marched(cells, known.T.copy(), values.T.copy(), fixed, _end(structure))
        if np.abs(x - tried[-1]).max() < _MET:
            break
    return replace(structure, column=np.exp(x))


def movement(structure: Structure) -> Movement | None:
    """The derivatives of `hydrostatic`, if it moves the layers."""
    if structure.depth is None:
        return None
    kelvin, column, nudge = structure.kelvin, structure.column, np.exp(_NUDGE)
    of_gas, moving = _opacity(structure, kelvin, column), structure.depth >= _THIN
    crowding, nearer = (_crowding(column * x, _end(structure)) for x in (1, 1 + _SKIN / 100))
    kappa = of_gas + crowding
    by_temperature = np.log(_opacity(structure, kelvin * nudge, column) / of_gas) / _NUDGE
    by_pressure = np.log(of_gas / _opacity(structure, kelvin, column / nudge)) / _NUDGE
    by_temperature *= of_gas / kappa
    by_pressure = (by_pressure * of_gas + (nearer - crowding) / (_SKIN / 100)) / kappa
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


def _end(structure: Structure) -> float:
    return structure.liquid or np.inf


@compiled
def _crowding(column: Any, end: float) -> Any:
    """What is added to kappa, so that layers close in on a liquid at the column `end`."""
    return _NEARING / end / (np.maximum(1 - column / end, 0.0) ** 2 + _SKIN**2)


def _of_cells(kappa: Real) -> Real:
    """That of the cell above each layer, by the trapezoid rule of the transfer."""
    return (kappa + np.r_[kappa[0], kappa[:-1]]) / 2


def _depths(column: Real, kappa: Real) -> Real:
    return np.cumsum(np.diff(column, prepend=0) * _of_cells(kappa))


@compiled
def _marched(cells: Real, tried: Real, log_kappa: Real, fixed: Real, end: float) -> Real:
    """ln m under the `fixed` ones, by bisection. ln kappa is linear between the `tried`[layer]."""
    x, last = np.empty(len(cells)), len(fixed) - 1
    x[: len(fixed)] = fixed
    column, above = np.exp(fixed[-1]), np.exp(log_kappa[last, 0])
    above += _crowding(column, end)
    greatest = _MOST + _crowding(np.inf if end < np.inf else 0.0, end)
    for i in range(len(fixed), len(cells)):
        low, high, known, values = (
            cells[i] / greatest,
            4 * cells[i] / _LEAST,
            tried[i],
            log_kappa[i],
        )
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
            kappa += _crowding(column + mass, end)
            if mass * (kappa + above) / 2 < cells[i]:
                low = mass
            else:
                high = mass
        column, above = column + mass, kappa
    return x
