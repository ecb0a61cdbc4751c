"""Where the layers lie. They move with the temperatures, and so follow an ionization front.

Cool hydrogen in a strong field is neutral and nearly transparent, down to where it traps its own O
mode. There it warms and ionizes, and its opacity rises by decades within a few percent of the
column. Layers at fixed columns cannot resolve that front, and they pin it wherever it starts.
Against the optical depth tau of light that is polarized along the field, T has no front. So the
layers keep their places in

    xi = ln m + ln(1 + tau),        dtau = kappa dm

while the first and the last keep their columns: each cell keeps its share of the whole range of xi
(equidistribution, as in Dorfi & Drury 1987, J. Comput. Phys. 69, 175). kappa only places the
layers. The light is solved with the opacity of each energy, and any columns make a true atmosphere.

A ground at the column M heats a thin skin of the gas through the opaque O mode. So over a ground
ln m gives way to ln m - (1/2) ln(1.001 - m/M), which crowds the layers into that skin.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from magnetion.arrays import Real
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.planck import EV_PER_K
from magnetion.star.atmosphere.structure import Structure

# The density of layers, as their number in one step of depth, for a unit of each need in `spacing`.
_FOR_EMISSION, _FOR_DIMMING, _FOR_CURVATURE, _FOR_SLOPE, _FOR_FRONT = 2.2, 2.0, 2.0, 2.4, 6.0
_SPARSEST, _DENSEST = 0.3, 2.2
_SKIN, _OF_SKIN = 1e-3, 0.5
_IN_PLACE, _MOST_MOVES = 0.02, 12


class Spacing(NamedTuple):
    """Where layers are wanted: the `counts` of steps against `xi`, as a share of its range."""

    xi: Real
    counts: Real

    @property
    def total(self) -> float:
        """The number of layers, times their step."""
        return float(self.counts[-1])

    def shares(self, step: float) -> Real:
        """[layer]: the shares of that range at which layers lie `step` apart in the count."""
        places = np.linspace(0, self.total, 1 + round(self.total / step))
        return PchipInterpolator(self.counts, self.xi)(places)


class Movement(NamedTuple):
    """How the layers answer a step of their temperatures. The `masses` are those of the cells."""

    masses: Real  # [cell, layer]: d ln(mass)/d ln T
    mending: Real  # [cell, cell]: what turns the `misplacement` into changes of ln(mass)
    columns: Real  # [layer, cell]: d ln m/d ln(mass)
    by_T: Real  # [layer]: d ln kappa/d ln T
    by_P: Real  # and by ln P


def coordinate(structure: Structure) -> Real:
    """[layer]: xi, as a share of its whole range."""
    return _coordinate(structure, structure.column, structure.log_kappa)


def misplacement(structure: Structure, shares: Real) -> Real:
    """[cell]: the logarithm of its width in xi, over that between the wanted `shares`."""
    return np.log(np.diff(coordinate(structure)) / np.diff(shares))


def movement(structure: Structure, warmer: Structure, thinner: Structure) -> Movement:
    """The linear answer of the mesh. The others are the same layers at a nudged T and P."""
    column, kappa = structure.column, structure.log_kappa
    by_T = (warmer.log_kappa - kappa) / np.log(warmer.kelvin / structure.kelvin)
    by_P = np.maximum((thinner.log_kappa - kappa) / np.log(thinner.column / column), 0)
    mending, widening, columns = _linearized(structure, column, kappa, by_P)
    return Movement(mending @ (widening * by_T), mending, columns, by_T, by_P)


def onto_ground(column: Real, last: float) -> Real:
    """The columns (g/cm^2) that lie over a ground at the `last`, with more in its skin."""
    skin = last * (1 - np.r_[np.geomspace(0.3, 3 * _SKIN, 5), 0])
    return np.r_[column[column < 0.5 * last], skin]


def with_masses(column: Real, change: Real) -> Real:
    """The columns after this change of each cell's ln(mass), between the same two ends."""
    below = np.r_[0, np.cumsum(np.diff(column) * np.exp(change))]
    return column[0] + below * ((column[-1] - column[0]) / below[-1])


def placed(structure: Structure, shares: Real, by_P: Real) -> Structure:
    """With its layers moved to these shares, where the linear answer has left them far from there.

    Their temperatures stay, and kappa is taken to go as the powers `by_P` of the pressure.
    """
    column = structure.column
    for _ in range(_MOST_MOVES):
        kappa = structure.log_kappa + by_P * np.log(column / structure.column)
        misplaced = np.log(np.diff(_coordinate(structure, column, kappa)) / np.diff(shares))
        if np.abs(misplaced).max() < _IN_PLACE:
            break
        change = _linearized(structure, column, kappa, by_P)[0] @ misplaced
        column = with_masses(column, change / max(np.abs(change).max(), 1))
    return structure if column is structure.column else replace(structure, column=column)


def relaid(structure: Structure, shares: Real) -> Structure:
    """A structure's temperatures, on layers at these shares of the range of xi."""
    known = np.log([structure.column, structure.kelvin])
    column, kelvin = np.exp(PchipInterpolator(coordinate(structure), known, axis=1)(shares))
    column[[0, -1]] = structure.column[[0, -1]]
    return replace(structure, column=column, kelvin=kelvin)


def spacing(structure: Structure, light: FluxBudget) -> Spacing:
    """Where this light needs layers.

    Depth is counted in x, with dx the larger of d ln m and half of d ln(1 + tau). The error of a
    cell goes as its width squared. So the layers in a unit of x go as the largest of

        emission    sqrt(ds/dx), for the share s of any bright bin that is born there
        dimming     the same, for the share that is absorbed
        curvature   sqrt|d^2 ln T/dx^2|
        slope       |d ln T/dx|, above the light's origin
        front       ln(dx/d ln m)/2, up to 1: also a ground's skin. A quarter of that where kappa
                    has stopped rising as exp(x), or the gas is hotter than T_eff
    """
    tau = _depths(structure.column, structure.log_kappa)
    log_m = _stretched(structure, structure.column)[0]
    dx = np.maximum(np.diff(log_m), np.diff(np.log1p(tau)) / 2)
    x, binned = np.r_[0, np.cumsum(dx)], light.in_bins()
    u = np.minimum(binned.ev[:, None] / (EV_PER_K * structure.kelvin), 20)
    wien = 0.4 + (u / 6) ** 2  # Wien's tail magnifies an error in T
    born = (binned.born()[:, :-1] * wien).max(axis=0) / np.gradient(x)
    slope = np.gradient(np.log(structure.kelvin), x)
    steepness = np.gradient(x) / np.gradient(np.log(structure.column))
    rise = np.gradient(structure.log_kappa, x) * (structure.kelvin < structure.surface.T_eff)
    smooth = [
        _FOR_EMISSION * np.sqrt(born),
        _FOR_CURVATURE * np.sqrt(np.abs(np.gradient(slope, x))),
        _FOR_SLOPE * np.abs(slope) * (x < x[born.argmax()]),
    ]
    needs = [
        np.clip(np.max(smooth, axis=0), _SPARSEST, _DENSEST),
        _FOR_DIMMING * np.sqrt(binned.dimmed().max(axis=0) / np.gradient(x)),
        _FOR_FRONT * np.clip(np.log(steepness) / 2, 0, 1) * np.clip(rise, 1 / 4, 1),
    ]
    density = gaussian_filter1d(np.max(needs, axis=0), 1, mode="nearest")
    return Spacing(coordinate(structure), cumulative_trapezoid(density, x, initial=0))


def _depths(column: Real, log_kappa: Real) -> Real:
    """[layer]: tau, by the trapezoid rule of the transfer."""
    return cumulative_trapezoid(np.exp(log_kappa), column, initial=0)


def _stretched(structure: Structure, column: Real) -> tuple[Real, Real]:
    """[layer]: ln m from the first layer, with the term of a ground; and its slope in ln m."""
    factor, left = _OF_SKIN * (structure.ground is not None), 1 + _SKIN - column / column[-1]
    stretched = np.log(column / column[0]) - factor * np.log(left / left[0])
    return stretched, 1 + factor * column / (column[-1] * left)


def _coordinate(structure: Structure, column: Real, log_kappa: Real) -> Real:
    xi = _stretched(structure, column)[0] + np.log1p(_depths(column, log_kappa))
    return xi / xi[-1]


def _linearized(
    structure: Structure, column: Real, log_kappa: Real, by_P: Real
) -> tuple[Real, Real, Real]:
    """The `mending` and the `columns` of a `Movement`; between them, d misplacement/d ln kappa."""
    masses, tau, kappa = np.diff(column), _depths(column, log_kappa), np.exp(log_kappa)
    above = np.tri(len(column), len(masses), -1)  # [layer, cell]
    columns = above * masses / column[:, None]
    # d tau of each cell by ln kappa of each layer; then d xi by the same, and by ln(mass).
    halves = (np.eye(len(masses), len(column)) + np.eye(len(masses), len(column), 1)) * kappa / 2
    weight = 1 / (1 + tau[:, None])
    by_kappa = weight * np.pad(np.cumsum(masses[:, None] * halves, axis=0), ((1, 0), (0, 0)))
    log_m, slope = _stretched(structure, column)
    by_mass = slope[:, None] * columns + weight * above * np.diff(tau) + (by_kappa * by_P) @ columns
    widths = np.diff(log_m + np.log1p(tau))[:, None]
    # The further unknown is the change of the whole range, and the last row holds the bottom.
    rows = [np.diff(by_mass, axis=0) / widths, -np.ones_like(widths)], [columns[-1], 0]
    mending = -np.linalg.inv(np.block(list(rows)))[:-1, :-1]
    return mending, np.diff(by_kappa, axis=0) / widths, columns
