"""The equations of an atmosphere, and about their derivatives.

The unknowns are ln T of each layer and of the floor, and the logarithm of each cell's mass, which
gives the pressure g m of all below it. The residuals are:

    each layer      the flux that it absorbs, less what it emits
    the floor       sigma T_eff^4, less the flux that leaves it
    each cell       its `mesh.misplacement`

The transfer is in conservative form, so the flux is then the same at every depth. The cells' rows
are eliminated, which leaves a matrix for the temperatures alone. Its entries include the slopes of
the opacities, without which partly ionized layers swing for ever. They leave out the change of the
modes, and come from two streams at a sample of the energies and rays. Of Compton exchange they have
only the share 4 kT/mc^2 that a scattering adds to the light, until that has the gas's temperature.
That only slows the iteration, since the residuals themselves are exact.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star.atmosphere import mesh
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.planck import EV_PER_K, planck, planck_slope
from magnetion.star.atmosphere.structure import Structure
from magnetion.star.transfer.compton import REST_EV
from magnetion.star.transfer.radiation import Change

_SAMPLED = 80  # energies for the derivatives
_FEW_RAYS = 0.6  # the step of their rays
_NUDGE = 1e-3  # in ln T or ln P, for the slopes of the opacities


class Jacobian(NamedTuple):
    """The derivatives of the `imbalance`."""

    by_temperature: Real  # [layer and floor, the same]: with the layers moving as the mesh asks
    by_mass: Real  # [layer and floor, cell]
    movement: mesh.Movement


def imbalance(structure: Structure, light: FluxBudget) -> Real:
    """[layer and floor]: their residuals, in erg/s/cm^2."""
    wanted = structure.surface.flux
    return np.r_[light.total(light.heating), -light.flux_errors(wanted)[-1] * wanted]


def jacobian(structure: Structure, light: FluxBudget) -> Jacobian:
    """At this structure, whose light that is."""
    ev, weights = _sample(structure, light)
    slab = structure.slab(ev)
    # Gas just over a condensed floor must stay gas, so the pressure is nudged down.
    warmer = replace(structure, kelvin=structure.kelvin * np.exp(_NUDGE))
    thinner = replace(structure, column=structure.column * np.exp(-_NUDGE))

    def change(other: Structure, nudge: float, emission: Real) -> Change:
        pairs = zip(other.layers.opacity(ev)[:2], slab.opacity[:2], strict=True)
        absorption, scattering = ((new - old) / (nudge * old + 1e-300) for new, old in pairs)
        return Change(absorption, scattering, emission)

    brighter = planck_slope(np.r_[structure.kelvin, structure.floor], ev)
    changes = [change(warmer, _NUDGE, brighter), change(thinner, -_NUDGE, 0 * brighter)]
    if structure.brightness is not None and slab.opacity.recoiling is not None:
        doppler = 4 * EV_PER_K * np.r_[structure.kelvin[:-1], 0][:, None, None] / REST_EV
        changes[0] = changes[0]._replace(gain=doppler * slab.opacity.recoiling)
    few = replace(structure, rays=structure.surface.rays(_FEW_RAYS))
    few_slab = replace(slab, floor=few.floor_at(ev))
    found = np.sum(few.through(few_slab, lambda x: x.heating_slopes(weights, changes)), axis=0)
    found[:, -1] = -found.sum(axis=1)
    by_T, by_P, by_mass = found
    moved = mesh.movement(structure, warmer, thinner)
    # A layer's residual is taken over its kappa dm, whose steep rise in a front would mislead.
    own, cells = light.total(light.heating), np.diff(structure.column)
    beside = (np.eye(len(own), len(cells)) + np.eye(len(own), len(cells), -1)) * cells
    by_T[:-1] -= np.diag(own * moved.by_T)
    by_P[:-1] -= np.diag(own * moved.by_P)
    by_mass[:-1, :-1] -= beside * (own / beside.sum(axis=1))[:, None]
    by_floor, by_mass = by_mass[:, -1], by_mass[:, :-1] + by_P @ moved.columns
    return Jacobian(np.column_stack([by_T + by_mass @ moved.masses, by_floor]), by_mass, moved)


def _sample(structure: Structure, light: FluxBudget) -> tuple[Real, Real]:
    """Energies and weights that stand for all, each as likely as it matters to some layer."""
    weights = light.weights
    exchanged = weights[:, None] * np.abs(light.heating)
    carried = weights[:, None] * planck(structure.kelvin, light.ev).T
    need = sum((x / (x.sum(axis=0) + 1e-300)).max(axis=1) for x in (exchanged, carried))
    need += weights * light.flux.sum(axis=1) / structure.surface.flux
    chance = np.minimum(need * _SAMPLED / np.sum(need), 1)
    chosen = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
    return light.ev[chosen], weights[chosen] / chance[chosen]
