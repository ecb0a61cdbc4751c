"""An atmosphere's temperatures against depth, and the light that follows from them.

It is plane, static and in LTE. With m the column in g/cm^2, hydrostatic equilibrium is P = g m.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from magnetion.arrays import Real
from magnetion.lazy import cached_property
from magnetion.matter.optics.layers import Column, Matter
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.star.atmosphere.planck import EV_PER_K, STEFAN, planck
from magnetion.star.transfer.monochromatic import Monochromatic
from magnetion.star.transfer.rays import Rays
from magnetion.star.transfer.resonance import resonances
from magnetion.star.transfer.slab import Slab
from magnetion.threads import in_parallel

Result = TypeVar("Result")
_AT_ONCE = 2000  # energies, to save memory
_TASK = 16  # energies for a thread


@dataclass(frozen=True)
class Surface:
    """What defines an atmosphere, besides its matter.

    Attributes:
        T_eff: In kelvin.
        gravity: In cm/s^2.
        inclination: Of the field to the normal, in radians.
        vacuum: Its coefficients, or zeros.
        electron_cyclotron: In eV.
        ion_cyclotron: That of the bare nuclei.
    """

    T_eff: float
    gravity: float
    inclination: float
    vacuum: Vacuum
    electron_cyclotron: float
    ion_cyclotron: float

    @property
    def flux(self) -> float:
        """sigma T_eff^4."""
        return STEFAN * self.T_eff**4

    @property
    def kT(self) -> float:
        """Of T_eff, in eV."""
        return EV_PER_K * self.T_eff


@dataclass(frozen=True)
class Structure:
    """Layers at the columns `column`, with their rays. `step` is that of `transfer.depths`."""

    surface: Surface
    matter: Matter
    column: Real
    kelvin: Real
    rays: Rays
    step: float
    workers: int = 1

    @property
    def pressure(self) -> Real:
        """[layer], in dyn/cm^2."""
        return self.surface.gravity * self.column

    @cached_property
    def layers(self) -> Column:
        """The matter in them."""
        return self.matter.column(self.kelvin, self.pressure)

    def slab(self, ev: Real) -> Slab:
        """What light of these rising energies sees."""
        opacity, emission = self.layers.opacity(ev), planck(self.kelvin, ev)
        return Slab(self.column, self.layers.density, ev, opacity, emission, self.surface.vacuum)

    def light(self, ev: Real, take: Callable[[Monochromatic], Result]) -> list[Result]:
        """Solve the transfer at each rising energy, and `take` what is wanted of it."""
        parts = (self.slab(ev[i : i + _AT_ONCE]) for i in range(0, len(ev), _AT_ONCE))
        return [x for slab in parts for x in self.through(slab, lambda _, each: take(each))]

    def through(self, slab: Slab, take: Callable[[int, Monochromatic], Result]) -> list[Result]:
        """The same for the energies of one slab; `take` is also told which."""
        crossings, energies = resonances(slab), range(len(slab.ev))

        def solve(some: range) -> list[Result]:
            return [
                take(i, Monochromatic(slab, i, crossings.at(i), self.rays, self.step)) for i in some
            ]

        tasks = [energies[i : i + _TASK] for i in energies[::_TASK]]
        return [each for part in in_parallel(solve, tasks, self.workers) for each in part]
