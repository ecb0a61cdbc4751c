"""Radiative equilibrium, by Newton's method with a pseudo-time for each layer.

With the imbalance R of `residual` and its derivatives J, a step of ln T solves

    (C/dt - J) step = R

The heat capacity C/dt is 0 for a layer whose step is short enough, so that near the solution this
is Newton's method (pseudo-transient continuation: Kelley & Keyes 1998, SIAM J. Numer. Anal. 35,
508). Further off, each layer warms or cools as its imbalance drives it, and so ends in a stable
state. A layer that swings has passed its equilibrium, so its steps are halved as in a bisection;
that also finds one at a jump, where a resonance of the modes appears. J is approximate, and
Anderson's mixing of the last steps makes up for that, as a Krylov method would.

There is one criterion, `_remaining`: what the next step would still do to the light.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.errors import ConvergenceError
from magnetion.numerics.mixing import mixed
from magnetion.star.atmosphere import mesh, recoil
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.planck import EV_PER_K
from magnetion.star.atmosphere.residual import Jacobian, imbalance, jacobian
from magnetion.star.atmosphere.structure import Structure

_log = logging.getLogger("magnetion")

MOST_STEPS, MOST_SLACK = 80, 10.0
_GAIN = 30  # about the factor by which a good step lessens what remains
_LONGEST, _OF_MASS = 0.3, 1.5  # step of ln T or ln m; and of the logarithm of a cell's mass
_NEAR = 0.03  # under this step the derivatives are kept, while they serve
_MIXED, _LINEAR = 6, 0.08  # so many earlier steps are mixed in, if they began this near in ln T
_BOLD, _CALMING = 10, 0.85  # after so many steps, the shortest that a swing leaves falls so fast
_COLDEST = 0.03  # of T_eff. Only gas that is all but transparent would cool further
_THINNEST = 1e-13  # in ln m: a float cannot hold a thinner cell
_HIDDEN = 0.1  # the weight of the mean step of all layers, beside the change of the light


class Iterate(NamedTuple):
    """How far the iteration came."""

    structure: Structure
    light: FluxBudget
    remaining: Real  # [layer and floor]: each one's part in the criterion, over the tolerance

    @property
    def settled(self) -> bool:
        """Whether the criterion is met."""
        return bool(self.remaining.sum() <= 1)

    def required(self) -> tuple[Structure, FluxBudget]:
        """The equilibrium, or an error that names the layers which do not settle."""
        if self.settled:
            return self.structure, self.light
        layers = np.flatnonzero(~(self.remaining < self.remaining.max() / 3))
        column, kelvin = (
            x.take(layers[[0, -1]], mode="clip")
            for x in (self.structure.column, self.structure.kelvin)
        )
        raise ConvergenceError(
            f"the atmosphere does not reach radiative equilibrium in {len(layers)} layers, at "
            f"columns from {column[0]:.3g} to {column[1]:.3g} g/cm^2, "
            f"where T is from {kelvin[0]:.3g} to {kelvin[1]:.3g} K"
        )


def iterated(
    structure: Structure,
    light: FluxBudget,
    shares: Real,
    tolerance: float,
    most_steps: int = MOST_STEPS,
    slack: float = 1.0,
) -> Iterate:
    """From a structure and its light, until the light is within `tolerance` of the equilibrium's.

    The layers are to lie at these `shares` of `mesh.coordinate`. Far from the equilibrium, the
    sources of Compton exchange are only settled to `slack` times the tolerance, which then counts
    in the criterion.
    """
    size, coldest = len(structure.column) + 1, np.log(_COLDEST * structure.surface.T_eff)
    slopes: Jacobian | None = None
    limit, last, before, largest = np.full(size, _LONGEST), np.zeros(size), np.inf, np.inf
    history: list[tuple[Real, Real]] = []  # the unknowns, and the residuals there
    kept = recoil.Derivatives()
    for count in range(most_steps):
        slopes = slopes or jacobian(structure, light)
        x = np.log(np.r_[structure.kelvin, structure.floor, np.diff(structure.column)])
        residuals = np.r_[imbalance(structure, light), mesh.misplacement(structure, shares)]
        held = (x[:size] <= coldest + 1e-9) & (residuals[:size] < 0)
        solver = _solver(slopes, residuals, limit, held)
        step = solver @ residuals
        influence = _influence(structure, light)
        remaining = _remaining(structure, light, influence, step, slopes) / tolerance
        remaining += (slack - 1) / size * (structure.brightness is not None)
        _log.info(
            "%d layers, %d energies, step %d: the flux is off by %.1e, ln T by up to %.1e, "
            "and the light by %.3g times its tolerance",
            *(size - 1, len(light.ev), count),
            *(np.abs(light.flux_errors(structure.surface.flux)).max(), np.abs(step[:size]).max()),
            remaining.sum(),
        )
        found = Iterate(structure, light, remaining)
        # While Newton's method still gains fast, the layers that no light shows may settle too.
        largest, earlier = np.abs(step[:size]).max(), largest
        done = found.settled and not 10 * tolerance < largest < earlier / 2
        if done or count + 1 == most_steps or not np.isfinite(step).all():
            break

        weights = np.sqrt(influence.max(axis=0) + _HIDDEN / size)
        weights /= weights.max()
        history = [
            each
            for each in history[-_MIXED:]
            if np.max(np.abs(each[0] - x)[:size] * weights) < _LINEAR
        ]
        if remaining.sum() > before:  # the mixing has misled
            history = []
        history.append((x, residuals))
        longest = np.max(np.abs(step[:size]) * weights)
        past, imbalances = (np.array(each) for each in zip(*history, strict=True))
        step = mixed(past, imbalances @ solver.T, weights)
        warming = np.maximum(np.clip(step[:size], -limit, limit), coldest - x[:size])
        masses = step[size:] + slopes.movement.masses @ (warming - step[:size])[:-1]
        sunk = np.abs(slopes.movement.columns @ masses).max()
        excess = max(sunk / _LONGEST, np.abs(masses).max() / _OF_MASS, 1)
        warming, masses = warming / excess, masses / excess

        swung = (warming * last < 0) & (np.abs(warming) > np.abs(last) / 2)
        least = (longest / 4 + tolerance) * _CALMING ** max(count - _BOLD, 0)
        shorter = np.maximum(np.abs(last) / 2, least)
        limit, last = np.where(swung, shorter, np.minimum(1.5 * limit, _LONGEST)), warming
        is_stale = np.abs(warming).max() > _NEAR or remaining.sum() > 0.8 * before
        *kelvin, floor = np.exp(x[:size] + warming)
        column, before = mesh.with_masses(structure.column, masses), remaining.sum()
        structure = replace(structure, column=column, kelvin=np.array(kelvin), floor=floor)
        structure = mesh.placed(structure, shares, slopes.movement.by_P)
        if not np.diff(np.log(structure.column)).min() > _THINNEST:
            break
        slopes = None if is_stale else slopes
        slack = float(np.clip(before / _GAIN, 1, MOST_SLACK))
        structure, light = recoil.settled(
            structure, light.ev, light.weights, slack * tolerance, kept
        )
    return found


def _influence(structure: Structure, light: FluxBudget) -> Real:
    """[bin, layer and floor]: about d ln(flux)/d ln T of each bright bin, in size.

    A layer shows by what it emits, which goes as Planck's function; and by what it absorbs, with an
    opacity that is taken to go as T^5.
    """
    binned = light.in_bins()
    u = binned.ev[:, None] / (EV_PER_K * np.r_[structure.kelvin, structure.floor])
    return binned.born() * np.minimum(1 + u, 20) + 5 * np.pad(binned.dimmed(), ((0, 0), (0, 1)))


def _remaining(
    structure: Structure, light: FluxBudget, influence: Real, step: Real, slopes: Jacobian
) -> Real:
    """[layer and floor]: their parts in the error that is left.

    That is what the step would do to the worst bright bin, if all layers pulled the same way; and
    the largest error of the flux at any depth. A layer that neither emits nor absorbs bright light
    cannot matter, and transparent gas may creep between two stable temperatures for many steps. So
    such layers count only by their mean step, which keeps their temperatures to about a per cent.
    """
    warming = np.abs(step[: influence.shape[1]])
    sinking = np.abs(np.r_[slopes.movement.columns @ step[len(warming) :], 0])
    parts = influence * (warming + sinking / 5)
    parts = parts[parts.sum(axis=1).argmax()] + _HIDDEN * warming / len(warming)
    flux_errors = np.abs(light.flux_errors(structure.surface.flux))
    parts[flux_errors.argmax()] += flux_errors.max() / 2
    return parts


def _solver(slopes: Jacobian, residuals: Real, limit: Real, held: Array) -> Real:
    """The matrix that turns all residuals into the step of all unknowns.

    A layer whose heating grows with its temperature is unstable, and starts with a heat capacity
    that outweighs this. More is given to those that would pass their `limit`. Some are `held`.
    """
    J, (masses, mending, *_), size = slopes.by_temperature, slopes.movement, len(limit)
    into_heat = np.column_stack([np.eye(size), slopes.by_mass @ mending])
    heat, scale = into_heat @ residuals, np.abs(J).max(axis=1)
    capacity = np.r_[2 * np.maximum(np.diag(J)[:-1], 0), 0] + 1e9 * scale * held
    for _ in range(8):
        matrix = (np.diag(capacity) - J) / scale[:, None]
        far = np.abs(np.linalg.solve(matrix, heat * ~held / scale))[:-1] > limit[:-1]
        if not far.any():
            break
        capacity[:-1] += far * np.abs(heat[:-1]) / (4 * limit[:-1])
    warming = np.linalg.solve(matrix, into_heat * (~held / scale)[:, None])
    return np.vstack([warming, masses @ warming[:-1] + np.pad(mending, ((0, 0), (size, 0)))])
