"""Radiative equilibrium, by Newton's method in ln T.

Every layer but the last absorbs what it emits, and the flux from the last is sigma T_eff^4. The
transfer is in conservative form, so the flux is then the same at every depth.

The derivatives of `jacobian` are approximate, and Anderson's mixing makes up for that. Where a
resonance moves with T it can stall, and the worst layers then get exact ones. Far from the solution
each layer has its own trust radius. A front needs the better derivatives of bundles of rays, but
only near the solution: further off, those of two streams smooth the steps.

Transparent outer gas can have two stable temperatures, and a front between them that creeps on for
many steps. That is not waited for if it does not change the spectrum.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.errors import ConvergenceError
from magnetion.star.atmosphere.jacobian import derivatives, exact_slopes, imbalance_of
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.optical_depth import hydrostatic, movement
from magnetion.star.atmosphere.structure import Structure

_MOST_STEPS = 60
_RADIUS = 0.3  # in ln T, and in the logarithm of a column that moves
_NEAR = 0.03  # under this step the derivatives are kept, while they serve
_MIXED, _LINEAR = 6, 0.08  # so many earlier steps are mixed in, if they began this near in ln T
_COLDEST = 0.03  # of T_eff. Only gas that is all but transparent would cool further
_HIDDEN = 15  # times the tolerance holds for a layer from which no light escapes
_QUIET = 3  # steps that do not change the spectrum, after which such layers are left as they are
_STALLED, _EXACT = 12, 6  # after so many steps, so many of the worst layers get exact derivatives
_PATIENCE = 16  # steps, after which any layer may swing on if the last half left the bins alone


class Iterate(NamedTuple):
    """How far the iteration came."""

    structure: Structure
    light: Light
    unsettled: Integers  # the layers that are not in equilibrium


def equilibrium(
    structure: Structure, light: Light, tolerance: float, most_steps: int = _MOST_STEPS
) -> tuple[Structure, Light]:
    """The end of `iterated`, or an error that names the layers which do not settle."""
    structure, light, layers = iterated(structure, light, tolerance, most_steps)
    if len(layers):
        first, last = layers[[0, -1]]
        raise ConvergenceError(
            f"the atmosphere does not reach radiative equilibrium in {len(layers)} layers, at "
            f"columns from {structure.column[first]:.3g} to {structure.column[last]:.3g} g/cm^2, "
            f"where T is from {structure.kelvin[first]:.3g} to {structure.kelvin[last]:.3g} K"
        )
    return structure, light


def iterated(structure: Structure, light: Light, tolerance: float, most_steps: int) -> Iterate:
    """From a structure and its light, until the next step is under `tolerance` in ln T."""
    jacobian: Real | None = None
    last: Real = np.zeros(len(structure.column))
    radius, quiet, size, seen_before = last + _RADIUS, 0, 0.0, np.inf
    history: list[tuple[Real, Real]] = []
    spectra, corrections = [], np.zeros((len(last), len(last)))
    for count in range(most_steps):
        if jacobian is None:
            moved = movement(structure)
            in_bundles = moved is not None and size < _NEAR / 4
            jacobian = derivatives(structure, light, moved, in_bundles) + corrections
        imbalance = imbalance_of(structure, light)
        flux_errors = light.flux_errors(structure.surface.flux)
        x, coldest = np.log(structure.kelvin), np.log(_COLDEST * structure.surface.T_eff)
        held = (x <= coldest + 1e-9) & (imbalance < 0)
        try:
            inverse = _trusted_inverse(jacobian, imbalance, radius, held)
        except np.linalg.LinAlgError:
            return Iterate(structure, light, np.arange(len(x)))
        step = np.maximum(np.clip(inverse @ imbalance, -radius, radius), coldest - x)
        shows = light.visibility() + (light.dimming() if moved else 0)
        allowed = tolerance / np.clip(30 * shows, 1 / _HIDDEN, 1)
        if moved:
            allowed = np.minimum(allowed, tolerance / (np.abs(moved.columns).max(axis=0) + 1e-9))
        moves = (np.abs(step) > allowed) & ((quiet < _QUIET) | (allowed < tolerance * 3))
        spectra.append(np.log(light.in_bins()))
        if count >= _PATIENCE and np.ptp(spectra[-_PATIENCE // 2 :], axis=0).max() < 4 * tolerance:
            moves[:] = False
        unsettled = moves | (np.abs(flux_errors) > 8 * tolerance)
        if not unsettled.any():
            break

        size, seen = np.abs(step).max(), np.abs(step / allowed).max()
        if in_bundles and size > _NEAR:
            jacobian = None
            continue
        if count and not moved and count % _STALLED == 0 and size < _LINEAR:
            for layer in np.argsort(np.abs(step) / allowed)[-_EXACT:]:
                corrections[:, layer] += exact_slopes(structure, light, layer) - jacobian[:, layer]
            jacobian, history, radius = None, [], np.maximum(radius, _NEAR)
            continue

        history = [each for each in history[-_MIXED:] if _apart(each[0], x, allowed) < _LINEAR]
        history.append((x, imbalance))
        if len(history) > 1:
            mixed = np.clip(_mixed(history, inverse, allowed), -3 * size, 3 * size)
            step = np.maximum(np.clip(mixed, -radius, radius), coldest - x)
        if size > _NEAR or seen > 0.8 * seen_before:
            jacobian = None
        seen_before = seen
        swung = (step * last < 0) & (np.abs(step) > np.abs(last) / 2) & (np.abs(step) > allowed)
        shorter = np.maximum(np.abs(last) / 2, size / 4) + allowed
        radius = np.where(swung, shorter, np.minimum(1.5 * radius, _RADIUS))
        if moved:
            step = step / max(np.abs(moved.columns @ step).max() / _RADIUS, 1)
        structure, last = hydrostatic(replace(structure, kelvin=np.exp(x + step))), step
        light, before = Light.of(structure, light.ev, light.weights), light
        quiet = quiet + 1 if light.distance(before) < 4 * tolerance else 0
    return Iterate(structure, light, np.flatnonzero(unsettled))


def _trusted_inverse(jacobian: Real, imbalance: Real, radius: Real, held: Array) -> Real:
    """What turns an imbalance into Newton's step. Layers that would leave their radius are given a
    heat capacity.

    A layer whose heating grows with its temperature is unstable. It is sent the way that its
    imbalance drives it, towards a stable state.
    """
    diagonal = np.diag(jacobian)
    capacity, scale = 2 * np.maximum(diagonal, 0), np.abs(jacobian).max(axis=1)
    capacity[-1] = 0
    capacity += 1e9 * scale * held
    for _ in range(8):
        inverse = np.linalg.inv((np.diag(capacity) - jacobian) / scale[:, None]) * ~held / scale
        far = np.abs(inverse @ imbalance)[:-1] > radius[:-1]
        if not far.any():
            break
        capacity[:-1] += far * np.abs(imbalance[:-1]) / (4 * radius[:-1])
    return inverse


def _apart(x: Real, other: Real, allowed: Real) -> float:
    """The largest difference in ln T, in which a hidden layer counts for less."""
    return float(np.max(np.abs(x - other) * np.sqrt(allowed.min() / allowed)))


def _mixed(history: list[tuple[Real, Real]], inverse: Real, allowed: Real) -> Real:
    """Anderson's step to the fixed point, from each ln T so far and its imbalance."""
    x, imbalances = (np.array(each) for each in zip(*history, strict=True))
    steps = imbalances @ inverse.T
    changes = np.diff(steps, axis=0) / allowed
    lengths = np.linalg.norm(changes, axis=1) + 1e-300
    shares = np.linalg.lstsq(changes.T / lengths, steps[-1] / allowed, rcond=1e-2)[0] / lengths
    return steps[-1] - shares @ np.diff(x + steps, axis=0)
