"""An atmosphere in radiative equilibrium at one resolution.

One `step` sets the spacing of the layers, of the nodes about each resonance and of the energies,
and the number of rays. Every error then falls at least as its square.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star.atmosphere import energies
from magnetion.star.atmosphere.balance import equilibrium
from magnetion.star.atmosphere.energies import Scan
from magnetion.star.atmosphere.groups import Groups, grouped
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.structure import Structure, Surface
from magnetion.star.transfer.rays import Rays, quadrature

_LEANING = 0.03  # under this inclination a fan grazes the surface, and carries no flux
_FOREST = 700  # energies, from which they are solved in groups
_ALIKE = 0.4  # times the square of the step: the tolerance of a group
_NARROW = 0.01  # in ln E: a bin under this cannot average errors out


@dataclass(frozen=True)
class Solution:
    """A structure with its light, which with `groups` is that of their solved energies."""

    structure: Structure
    light: Light
    step: float
    groups: Groups | None = None

    @property
    def spectrum(self) -> tuple[Real, Real]:
        """All its energies, and the flux there."""
        flux = self.light.flux.sum(axis=1)
        return (
            (self.groups.ev, self.groups.expanded(flux)) if self.groups else (self.light.ev, flux)
        )

    def validity(self) -> tuple[Real, Real, Real]:
        """The edges of bins that hold all the light; its flux [bin]; and invalid [cause, bin]."""
        ev = self.spectrum[0]
        edges = np.geomspace(ev[0], ev[-1], int(np.log(ev[-1] / ev[0]) / energies.BIN))
        both = np.vstack([self.light.flux.sum(axis=1), self.light.invalid(self.structure)]).T
        means = self.groups.bin_means if self.groups else partial(energies.bin_means, ev)
        found = means(both, edges).T
        return edges, found[0], found[1:]

    def covering(self, edges: Real) -> tuple[Light, Callable[[Real], Real]]:
        """Enough light for these bins, however narrow or faint they are.

        The function turns any values[energy, ...] at its energies into means [bin, ...].
        """
        ev, light = self.spectrum[0], self.light
        first, last = ev.searchsorted(edges[[0, -1]])
        part, narrow = slice(max(first - 2, 0), last + 2), np.diff(np.log(edges)) < _NARROW
        ends = np.exp(np.arange(np.log(edges[0]) - 0.01, np.log(edges[-1]) + 0.2, 0.1))
        outside = ends[(ends < ev[0]) | (ends > ev[-1])] if first == 0 or last == len(ev) else []
        added = np.setdiff1d(np.r_[outside, energies.halved(edges, narrow)], ev)
        if self.groups is None:
            light = Light._make(each[part] for each in light)
        elif narrow.any() or first == len(ev) or last == 0:
            light = Light.of(self.structure, ev[part])
        else:
            groups = self.groups.within(part)
            light = Light._make(each[light.ev.searchsorted(groups.solved)] for each in light)
            if len(added):
                light, groups = light.joined(Light.of(self.structure, added)), groups.beside(added)
            return light, partial(groups.bin_means, edges=edges)
        if len(added):
            light = light.joined(Light.of(self.structure, added))
        light = _resolved(self.structure, light, energy_tolerance(self.step), everywhere=True)
        return light, partial(energies.bin_means, light.ev, edges=edges)


def energy_tolerance(step: float) -> float:
    """The relative error that the choice of energies may leave in a bin."""
    return 0.04 * step**2


def rays_for(surface: Surface, step: float) -> Rays:
    """The rays of one resolution."""
    pencil = min(np.sqrt(3 * surface.kT / surface.electron_cyclotron), 0.5)
    cones, per_cone = round(6.5 / np.sqrt(step)), round(1.7 / np.sqrt(step))
    has_fan = surface.has_fan and surface.inclination > _LEANING
    return quadrature(
        surface.inclination, pencil, cones, per_cone, round(3 / step) if has_fan else 0
    )


class Forest(NamedTuple):
    """The light of one structure at all of very many energies, from which groups are made."""

    structure: Structure
    light: Light

    def groups(self, step: float) -> Groups:
        """Those of one resolution."""
        return grouped(self.light, np.log(self.structure.column), _ALIKE * step**2)

    def renewed(self, structure: Structure, step: float) -> "Forest":
        """In a better structure, and with the energies that its flux asks for at this step."""
        light = Light.of(structure, self.light.ev)
        return Forest(structure, _resolved(structure, light, energy_tolerance(step)))


def forest(structure: Structure, step: float, scan: Scan | None) -> Forest | None:
    """That of all the energies of this step, if those are very many."""
    if scan is None or len(ev := _energies(structure, step, scan)) < _FOREST:
        return None
    return Forest(structure, Light.of(structure, ev))


def settled(
    structure: Structure, step: float, scan: Scan | None, groups: Groups | None
) -> Solution:
    """The solution at one step, from temperatures that are near it."""
    tolerance = energy_tolerance(step)
    structure = replace(structure, rays=rays_for(structure.surface, step), step=0.8 * step)
    if groups is None:
        light = Light.of(structure, _energies(structure, step, scan))
        light = _resolved(structure, light, tolerance)
    else:
        light = Light.of(structure, groups.solved, groups.weights)
    return Solution(*equilibrium(structure, light, tolerance / 8), step, groups)


def _energies(structure: Structure, step: float, scan: Scan | None) -> Real:
    # The cold gas over a front is heated in a narrow range, where it turns opaque.
    apart = step / (4 if structure.depth is None else 8)
    ev = energies.smooth_grid(structure.surface, structure.kelvin[-1], apart)
    ev = energies.with_resonances(structure, ev)
    if scan is None:
        return ev
    return energies.with_lines(structure.surface, ev, scan, energy_tolerance(step))


def _resolved(
    structure: Structure, light: Light, tolerance: float, everywhere: bool = False
) -> Light:
    """With more energies, until the flux is straight between them."""
    while True:
        rough = energies.rough_panels(light.ev, light.flux.sum(axis=1), tolerance, everywhere)
        added = energies.halved(light.ev, rough)
        if not len(added := added[~energies.in_core(structure.surface, added)]):
            return light
        light = light.joined(Light.of(structure, added))
