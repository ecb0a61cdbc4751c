"""How much of an atmosphere's light would come from ions with a second electron.

The estimate needs no atomic data but the ground level. It takes the layers of a nearly grey,
ionized atmosphere, and the share of its light that is born where most nuclei would hold a second
electron.
"""

import math

import numpy as np

from magnetion.atom.level import Level
from magnetion.matter.optics.layers import IonizedGas
from magnetion.matter.plasma.validity import two_electron_share_if_bound
from magnetion.star.atmosphere import diffusion, outline
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.structure import Surface
from magnetion.threads import one_thread


def two_electron_share(gas: IonizedGas, surface: Surface, level: Level) -> float:
    """The share of the bolometric flux, for ions whose ground state is this `level`."""
    system, ev = gas.system, surface.kT * np.geomspace(0.3, 25, 16)
    with one_thread():
        rays = surface.rays(outline.STEP)
        structure = diffusion.ended(diffusion.first_guess(surface, gas, rays, outline.STEP))
        light = FluxBudget.of(structure, ev)
    plasma = gas.layers(structure.kelvin, structure.pressure).background.plasma
    held = two_electron_share_if_bound(
        system, plasma, level.binding, math.hypot(level.size_z, level.size_perp)
    )
    # A layer counts by the part of it that is past the limit.
    odds = np.log(np.clip(held, 1e-30, 1 - 1e-15) / np.clip(1 - held, 1e-15, 1))
    past = np.clip(0.5 + odds / (np.abs(np.gradient(odds)) + 1e-9), 0, 1)
    return float(light.total(light.origin)[:-1] @ past / light.total(light.flux).sum())
