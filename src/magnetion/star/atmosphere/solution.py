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
from magnetion.matter.optics.layers import Matter
from magnetion.star.atmosphere import diffusion, energies, mesh, recoil
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.energies import Scan
from magnetion.star.atmosphere.groups import Groups, grouped
from magnetion.star.atmosphere.iteration import MOST_SLACK, iterated
from magnetion.star.atmosphere.structure import Structure

_MANY = 700  # energies, from which a group may have more than one
_ALIKE = 0.4  # times the square of the step: the tolerance of a group
_NARROW = 0.01  # in ln E: a bin under this cannot average errors out


@dataclass(frozen=True)
class Solution:
    """A structure, with its light at the solved energies of its groups."""

    structure: Structure
    light: FluxBudget
    groups: Groups
    step: float

    @property
    def spectrum(self) -> tuple[Real, Real]:
        """All its energies, and the flux there."""
        return self.groups.ev, self.groups.expanded(self.light.flux.sum(axis=1))

    def validity(self) -> tuple[Real, Real, Real]:
        """The edges of bins that hold all the light; its flux [bin]; and invalid [cause, bin]."""
        ev = self.groups.ev
        edges = np.geomspace(ev[0], ev[-1], int(np.log(ev[-1] / ev[0]) / energies.BIN))
        both = np.vstack([self.light.flux.sum(axis=1), self.light.invalid.T]).T
        found = self.groups.bin_means(both, edges).T
        return edges, found[0], found[1:]

    def finished(self) -> "Solution":
        """With the gas under its floor, down to where the softest light is born; and judged."""
        structure = replace(diffusion.semi_infinite(self.structure, 2 * self.step), judged=True)
        softer = np.exp(np.arange(np.log(energies.SOFTEST), np.log(self.groups.ev[0]) - 0.1, 0.4))
        groups = self.groups.beside(softer)
        light = FluxBudget.of(structure, groups.solved, groups.weights)
        return Solution(structure, light, groups, self.step)

    def covering(self, edges: Real) -> tuple[FluxBudget, Callable[[Real], Real]]:
        """Enough light for these bins, however narrow or faint they are.

        The function turns any values[energy, ...] at its energies into means [bin, ...].
        """
        ev, narrow = self.groups.ev, np.diff(np.log(edges)) < _NARROW
        first, last = ev.searchsorted(edges[[0, -1]])
        groups = self.groups.within(slice(max(first - 2, 0), last + 2))
        light = self.light.at(groups.solved)
        ends = np.exp(np.arange(np.log(edges[0]) - 0.01, np.log(edges[-1]) + 0.2, 0.1))
        added = np.r_[ends[(ends < ev[0]) | (ends > ev[-1])], energies.halved(edges, narrow)]
        if narrow.any():  # a group's lines keep their strength in a band, but not each its depth
            added, groups = np.r_[added, groups.ev], Groups.single(groups.solved)
        if len(added := np.setdiff1d(added, groups.solved)):
            light, groups = light.joined(FluxBudget.of(self.structure, added)), groups.beside(added)
        if len(groups.ev) == len(groups.solved):
            light = _resolved(self.structure, light, energy_tolerance(self.step), everywhere=True)
            groups = Groups.single(light.ev)
        return light, partial(groups.bin_means, edges=edges)


def energy_tolerance(step: float) -> float:
    """The relative error that the choice of energies may leave in a bin."""
    return 0.04 * step**2


def relaid(structure: Structure, shares: Real, step: float) -> Structure:
    """A structure's temperatures, with the rays of this step and on layers at these `shares`."""
    rays = structure.surface.rays(step)
    return replace(mesh.relaid(structure, shares), rays=rays, step=0.8 * step)


class Solver:
    """Finds the equilibrium of one atmosphere at any step.

    Args:
        spacing: Where its layers are wanted.
        scan: The lines of its matter, if there are any.
        step: The step that should meet the tolerance. Coarser ones have the same lines, or the
            change between two would not be that of their steps.
    """

    def __init__(self, spacing: mesh.Spacing, scan: Scan | None, step: float) -> None:
        self._spacing, self._scan, self._step = spacing, scan, step
        self._samples: _Samples | None = None

    def at_step(self, start: Structure, step: float) -> Solution:
        """The solution, from temperatures near it.

        A forest of lines is sampled once, on the coarsest layers, for the wanted step as well. So
        are the energies of Compton exchange. The forest is solved again if the table of plasmas has
        since been refined, for that can change the shapes of its lines.
        """
        structure, light = relaid(start, self._spacing.shares(step), step), None
        if self._samples is None or self._samples.step > step:
            ev = self._energies(structure, own := step)
            if (len(ev) >= _MANY or structure.brightness is not None) and self._step < step:
                ev = self._energies(structure, own := self._step)
            structure = recoil.on_nodes_of(structure, ev, self._samples is not None)
            light = _resolved(structure, FluxBudget.of(structure, ev), energy_tolerance(own))
            self._samples = _Samples(light, structure, own)
        elif len(ev := self._samples.light.ev) >= _MANY and self._samples.is_stale(start):
            self._samples = _Samples(FluxBudget.of(start, ev), start, self._samples.step)
        return self._settled(structure, self._samples.groups(step), step, light)

    def in_matter(self, found: Solution, matter: Matter) -> Solution:
        """The solution at the same step and energies, with slightly different opacities."""
        return self._settled(replace(found.structure, matter=matter), found.groups, found.step)

    def _energies(self, structure: Structure, step: float) -> Real:
        ev = energies.smooth_grid(structure.surface, structure.kelvin[-1], step / 4)
        ev = energies.with_resonances(structure, recoil.with_tail(structure, ev))
        if self._scan is None:
            return ev
        tolerance = energy_tolerance(min(step, self._step))
        return energies.with_lines(structure.surface, ev, self._scan, tolerance)

    def _settled(
        self, structure: Structure, groups: Groups, step: float, light: FluxBudget | None = None
    ) -> Solution:
        """`light` is that of this structure, if it is at hand."""
        tolerance = energy_tolerance(step) / 2
        if light is None or structure.brightness is not None:
            structure, light = recoil.settled(
                structure, groups.solved, groups.weights, MOST_SLACK * tolerance
            )
        light = light.at(groups.solved)._replace(weights=groups.weights)
        found = iterated(structure, light, self._spacing.shares(step), tolerance, slack=MOST_SLACK)
        return Solution(*found.required(), groups, step)


class _Samples(NamedTuple):
    """The light of a structure, at all the energies that one step needs."""

    light: FluxBudget
    structure: Structure
    step: float

    def is_stale(self, later: Structure) -> bool:
        return later.matter is not self.structure.matter

    def groups(self, step: float) -> Groups:
        if len(self.light.ev) < _MANY:
            return Groups.single(self.light.ev)
        return grouped(self.light, np.log(self.structure.column), _ALIKE * step**2)


def _resolved(
    structure: Structure, light: FluxBudget, tolerance: float, everywhere: bool = False
) -> FluxBudget:
    """With more energies, until the flux is straight between them."""
    while True:
        rough = energies.rough_panels(light.ev, light.flux.sum(axis=1), tolerance, everywhere)
        more = energies.with_more(structure.surface, light.ev, energies.halved(light.ev, rough))
        if not len(added := np.setdiff1d(more, light.ev)):
            return light
        light = light.joined(FluxBudget.of(structure, added))
