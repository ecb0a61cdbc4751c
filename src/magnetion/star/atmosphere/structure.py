"""An atmosphere's temperatures against depth, and the light that follows from them.

It is plane, static and in LTE. With m the column in g/cm^2, hydrostatic equilibrium is P = g m.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from magnetion.arrays import Real
from magnetion.lazy import cached_property
from magnetion.matter.condensed.ground import Ground
from magnetion.matter.optics.layers import Layers, Matter
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.star.atmosphere.brightness import Brightness
from magnetion.star.atmosphere.planck import EV_PER_K, STEFAN, planck
from magnetion.star.atmosphere.validity import CAUSES, CONDENSED, MELTED, REFRACTED
from magnetion.star.transfer.radiation import Radiation
from magnetion.star.transfer.rays import Rays, quadrature
from magnetion.star.transfer.reflection import Floor, Mirrors
from magnetion.star.transfer.resonance import resonances
from magnetion.star.transfer.slab import Slab
from magnetion.threads import in_parallel

Result = TypeVar("Result")
_STRONG_VACUUM = 4e-4  # q at 5.5e13 G
_LEANING = 0.03  # under this inclination a fan grazes the surface, and carries no flux
_HARMONICS, _HARDEST_HARMONIC = 6, 30  # how many need their own energies; up to so many kT_eff
_DIRECTIONS = 60  # over the step: those along which a ground reflects
_AT_ONCE = 400_000  # layers times energies, to save memory
_TASK = 60_000  # layers times rays times energies, for a thread


class Bottom(NamedTuple):
    """A condensed surface under the gas."""

    metal: Ground | None = None  # None for a black one
    of_the_gas: bool = False  # whether the gas itself has condensed into it


@dataclass(frozen=True)
class Surface:
    """What defines an atmosphere, besides its matter.

    Attributes:
        T_eff: In kelvin.
        gravity: In cm/s^2.
        inclination: Of the field to the normal, in radians.
        vacuum: Its coefficients, or zeros.
        electron_cyclotron: In eV.
        ion_cyclotron: The bare nuclei's cyclotron energy, in eV.
        compton: Whether photons exchange energy with the electrons that scatter them.
        column: The column density of all the gas, in g/cm^2; infinite if it has no end.
        ground: What lies under that column.
    """

    T_eff: float
    gravity: float
    inclination: float
    vacuum: Vacuum
    electron_cyclotron: float
    ion_cyclotron: float
    compton: bool = False
    column: float = np.inf
    ground: Bottom = Bottom()

    @property
    def flux(self) -> float:
        """sigma T_eff^4."""
        return STEFAN * self.T_eff**4

    @property
    def kT(self) -> float:
        """Of T_eff, in eV."""
        return EV_PER_K * self.T_eff

    @property
    def cyclotron_lines(self) -> Real:
        """The energies of those of the free charges, with the harmonics that may show."""
        harmonics = self.electron_cyclotron * np.arange(2, _HARMONICS + 1)
        lines = self.ion_cyclotron, self.electron_cyclotron
        return np.r_[lines, harmonics[harmonics < _HARDEST_HARMONIC * self.kT]]

    @property
    def has_fan(self) -> bool:
        """Whether the vacuum resonance can be so opaque that it leaves the fan of `rays`."""
        return self.vacuum.q > _STRONG_VACUUM

    def rays(self, step: float) -> Rays:
        """The rays of one resolution, in the sense of `solution`."""
        pencil = min(np.sqrt(3 * self.kT / self.electron_cyclotron), 0.5)
        cones, per_cone = round(6.5 / np.sqrt(step)), round(1.7 / np.sqrt(step))
        fan = round(3 / step) if self.has_fan and self.inclination > _LEANING else 0
        return quadrature(self.inclination, pencil, cones, per_cone, fan)


class Materials(NamedTuple):
    """One kind of matter, with what the solver must know of it.

    Attributes:
        matter: The matter itself.
        first: Something like it that costs little, for the first guess.
        resolution: The step in ln E that shows every line of its bound electrons, if it has any.
        critical_pressure: In dyn/cm^2. If it is still neutral there, it condenses.
        error: The relative error of a spectrum that comes with its atomic data.
        condensate: What it condenses into.
    """

    matter: Matter
    first: Matter
    resolution: float | None = None
    critical_pressure: float | None = None
    error: float = 0.0
    condensate: Bottom = Bottom(of_the_gas=True)


@dataclass(frozen=True)
class Structure:
    """Layers at the columns `column` in g/cm^2, over a floor at the last of them.

    That is the condensed surface `ground`, if the gas ends there. Otherwise it is black, stands for
    all the gas below, and lies too deep to be seen.

    Attributes:
        kelvin: [layer]: their temperatures.
        floor: The floor's temperature.
        rays: The directions and weights of the transfer.
        step: The spacing of the nodes of `transfer.depths`.
        brightness: The sources of Compton exchange, unless that is left out.
        judged: Whether its `FluxBudget` tells where the model fails.
    """

    surface: Surface
    matter: Matter
    column: Real
    kelvin: Real
    floor: float
    rays: Rays
    step: float
    workers: int = 1
    ground: Bottom | None = None
    brightness: Brightness | None = None
    judged: bool = False

    @property
    def pressure(self) -> Real:
        """[layer], in dyn/cm^2."""
        return self.surface.gravity * self.column

    @property
    def metal(self) -> Ground | None:
        """The floor, if it reflects."""
        return self.ground and self.ground.metal

    @cached_property
    def _mirrors(self) -> Mirrors:
        return Mirrors.of(self.rays, self.surface.inclination, round(_DIRECTIONS / self.step))

    @cached_property
    def layers(self) -> Layers:
        """The matter in them."""
        return self.matter.layers(self.kelvin, self.pressure)

    @cached_property
    def log_kappa(self) -> Real:
        """[layer]: the mean of ln(absorption) along the field, from 1 to 6 kT_eff; for `mesh`."""
        along = self.layers.opacity(np.geomspace(1, 6, 6) * self.surface.kT).absorption[..., 0]
        return np.log(along + 1e-30).mean(axis=1)

    def slab(self, ev: Real) -> Slab:
        """What light of these rising energies sees."""
        opacity, emission = self.layers.opacity(ev), planck(np.r_[self.kelvin, self.floor], ev)
        slab = Slab(self.column, self.layers.density, ev, opacity, emission, self.surface.vacuum)
        slab = replace(slab, floor=self.floor_at(ev))
        if self.brightness is None:
            return slab
        moved = self.brightness.redistribution(ev, self.column, self.kelvin, opacity)
        return replace(slab, redistribution=moved)

    def floor_at(self, ev: Real) -> Floor | None:
        """What reflects its rays at these energies, unless the floor is black."""
        metal = self.metal
        return None if metal is None else Floor(metal.tensor(self.floor, ev), self._mirrors)

    def slabs(self, ev: Real) -> Iterator[Slab]:
        """What light of any number of energies sees, in parts."""
        return map(self.slab, np.array_split(ev, 1 + len(ev) * len(self.column) // _AT_ONCE))

    def light(self, ev: Real, take: Callable[[Radiation], Real]) -> Real:
        """Solve the transfer at rising energies, and `take` an array [energy, ...] from it."""
        return np.concatenate([x for slab in self.slabs(ev) for x in self.through(slab, take)])

    def intensity(self, ev: Real, rays: Rays) -> Real:
        """[energy, (X, O, invalid), ray]: what leaves the surface along any rays.

        The last is the part of both modes that was emitted where the model fails.
        """
        return self.light(ev, lambda light: light.intensity(rays, self.failures(light)[0]))

    def failures(self, light: Radiation) -> Real:
        """[cause, energy, layer and floor]: the share of each one's light that is invalid."""
        found = np.zeros((1 + len(CAUSES), len(light.ev), len(self.column) + 1))
        for cause, where in self.layers.failures(light.ev).items():
            found[1 + CAUSES.index(cause), :, :-1] = where
        found[..., -1] = found[..., -2]
        found[1 + CAUSES.index(REFRACTED)] = light.refracted()
        if self.ground is not None:
            found[..., -1] = 0
            found[1 + CAUSES.index(CONDENSED), :, -1] = self.ground.of_the_gas
        if self.metal is not None:
            found[1 + CAUSES.index(MELTED), :, -1] = self.floor > self.metal.critical_temperature
        found[0] = found.max(axis=0)
        return found

    def through(self, slab: Slab, take: Callable[[Radiation], Result]) -> list[Result]:
        """What is taken from the radiation of a slab, a few energies at a time."""
        crossings, energies = resonances(slab), range(len(slab.ev))
        count = max(_TASK // (len(self.column) * len(self.rays.mu)), 1)

        def solve(some: range) -> Result:
            return take(Radiation(slab, some, crossings, self.rays, self.step))

        tasks = [energies[i : i + count] for i in energies[::count]]
        return list(in_parallel(solve, tasks, self.workers))
