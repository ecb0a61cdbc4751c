"""The imbalance of each layer, and its derivatives by ln T.

They include those of the opacities, without which partly ionized layers swing for ever. They leave
out the change of the modes, and come from two streams at a sample of the energies. That only slows
the iteration, since the imbalance itself is exact.

If the layers keep their optical depths, warming one also changes its mass, and with that the
pressure of all below: dH/d ln T = (dH/d ln T)_P + (dH/d ln P)_T d ln m/d ln T.
"""

from dataclasses import replace

import numpy as np

from magnetion.arrays import Real
from magnetion.matter.optics.layers import Opacity, slopes
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.optical_depth import Movement, hydrostatic
from magnetion.star.atmosphere.planck import planck, planck_slope
from magnetion.star.atmosphere.structure import Structure

_SAMPLED = 200  # energies for the derivatives
_NUDGE = 2e-3  # in ln T, for exact slopes


def imbalance_of(structure: Structure, light: Light) -> Real:
    """[layer]: the heating; and for the last, the flux that the bottom lacks."""
    wanted = structure.surface.flux
    return np.r_[light.total(light.heating)[:-1], -light.flux_errors(wanted)[-1] * wanted]


def exact_slopes(structure: Structure, light: Light, layer: int) -> Real:
    """One column of `derivatives`, by solving the transfer again."""
    kelvin = structure.kelvin * np.exp(_NUDGE * (np.arange(len(structure.kelvin)) == layer))
    warmer = hydrostatic(replace(structure, kelvin=kelvin))
    after = imbalance_of(warmer, Light.of(warmer, light.ev, light.weights))
    return (after - imbalance_of(structure, light)) / _NUDGE


def derivatives(
    structure: Structure, light: Light, moved: Movement | None = None, in_bundles: bool = False
) -> Real:
    """[layer, layer]: of the heating by ln T. The last row is that of what the bottom lacks."""
    ev, weights = _sample(structure, light)
    slab, state = structure.slab(ev), (structure.matter, structure.kelvin, structure.pressure)

    def relative(change: Opacity, thinning: Real) -> tuple[Real, ...]:
        """A change of the opacities, as the logarithm of each layer's mass falls so much."""
        return tuple(
            part / (whole + 1e-300) - thinning[:, None, None]
            for part, whole in zip(change[:2], slab.opacity[:2], strict=True)
        )

    warmer, brighter = slopes(*state, ev, slab.opacity), planck_slope(structure.kelvin, ev)
    thinning = 0 * structure.column if moved is None else moved.by_temperature
    changes = [(*relative(warmer, thinning), brighter)]
    if moved is not None:
        denser = slopes(*state, ev, slab.opacity, by_pressure=True)
        changes.append((*relative(denser, moved.by_pressure), 0 * brighter))
    parts = structure.through(
        slab,
        lambda each: [each.heating_slopes(weights, k, s, B, in_bundles) for k, s, B in changes],
    )
    jacobian, *by_pressure = np.sum(parts, axis=0)
    if moved is not None:
        jacobian += by_pressure[0] @ moved.columns
    jacobian[-1] = -jacobian.sum(axis=0)
    return jacobian


def _sample(structure: Structure, light: Light) -> tuple[Real, Real]:
    """Energies and weights that stand for all, each as likely as it matters to some layer."""
    weights = light.weights
    if len(weights) < 1.3 * _SAMPLED or structure.depth is not None:
        return light.ev, weights
    exchanged = weights[:, None] * np.abs(light.heating)
    carried = weights[:, None] * planck(structure.kelvin, light.ev).T
    need = sum((x / x.sum(axis=0)).max(axis=1) for x in (exchanged, carried))
    need += weights * light.flux.sum(axis=1) / structure.surface.flux
    chance = np.minimum(need * _SAMPLED / np.sum(need), 1)
    chosen = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
    return light.ev[chosen], (weights / chance)[chosen]
