"""An atmosphere's temperatures against depth, and the light that follows from them.

It is plane, static and in LTE. With m the column in g/cm^2, hydrostatic equilibrium is P = g m.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.lazy import cached_property
from magnetion.matter.optics.layers import Column, Matter
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.star.atmosphere.planck import EV_PER_K, STEFAN, planck
from magnetion.star.atmosphere.validity import CAUSES, CONDENSED
from magnetion.star.transfer.radiation import Radiation
from magnetion.star.transfer.rays import Rays
from magnetion.star.transfer.resonance import resonances
from magnetion.star.transfer.slab import Slab
from magnetion.threads import in_parallel

Result = TypeVar("Result")
Pair = tuple[int, int]  # for the temperature and for the pressure
_STRONG_VACUUM = 4e-4  # q at 5.5e13 G
_AT_ONCE = 2000  # energies, to save memory
_TASK = 60_000  # layers times rays times energies, for a thread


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

    @property
    def has_fan(self) -> bool:
        """Whether the vacuum resonance can be so opaque that it leaves the fan of `rays`."""
        return self.vacuum.q > _STRONG_VACUUM


class Materials(NamedTuple):
    """One kind of matter, as each stage of the solution takes it.

    Attributes:
        first: Something like it that costs little, for the first guess.
        interpolated: The matter itself, from how often its lattice is halved, how many nodes
            along an axis it is interpolated between, and whether it condenses.
        resolution: The step in ln E that shows every line of its bound electrons, if it has any.
        critical_pressure: That from which it is a liquid if it condenses; see `plasma.phases`.
        has_ions: Whether it has the narrow lines of ions.
    """

    first: Matter
    interpolated: Callable[[Pair, Pair, bool], Matter]
    resolution: float | None = None
    critical_pressure: float | None = None
    has_ions: bool = False


@dataclass(frozen=True)
class Structure:
    """Layers at the columns `column`, with their rays. `step` is that of `transfer.depths`.

    With a `depth` they keep that in place of their columns: see `optical_depth`. With a
    `liquid` the gas ends at that column, and they close in on it from both sides.
    """

    surface: Surface
    matter: Matter
    column: Real
    kelvin: Real
    rays: Rays
    step: float
    workers: int = 1
    depth: Real | None = None
    liquid: float | None = None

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

    def slabs(self, ev: Real) -> Iterator[Slab]:
        """The same, in parts."""
        return (self.slab(ev[i : i + _AT_ONCE]) for i in range(0, len(ev), _AT_ONCE))

    def light(self, ev: Real, take: Callable[[Radiation], Real]) -> Real:
        """Solve the transfer at rising energies, and `take` an array [energy, ...] from it."""
        return np.concatenate([x for slab in self.slabs(ev) for x in self.through(slab, take)])

    def intensity(self, ev: Real, rays: Rays) -> Real:
        """[energy, (X, O, invalid), ray]: what leaves the surface along any rays.

        The last is the part of both modes that was emitted where the model fails.
        """
        return self.light(ev, lambda light: light.intensity(rays, self.failures(light.ev)[0]))

    def failures(self, ev: Real) -> Array:
        """[cause, energy, layer]: where the model fails; see `validity`."""
        found = self.layers.failures(ev) | {CONDENSED: self.column > (self.liquid or np.inf)}
        each = [
            np.broadcast_to(found.get(cause, False), (len(ev), len(self.column)))
            for cause in CAUSES
        ]
        return np.array([np.any(each, axis=0), *each])

    def through(self, slab: Slab, take: Callable[[Radiation], Result]) -> list[Result]:
        """What is taken from the radiation of a slab, a few energies at a time."""
        crossings, energies = resonances(slab), range(len(slab.ev))
        count = max(_TASK // (len(self.column) * len(self.rays.mu)), 1)

        def solve(some: range) -> Result:
            return take(Radiation(slab, some, crossings, self.rays, self.step))

        tasks = [energies[i : i + count] for i in energies[::count]]
        return list(in_parallel(solve, tasks, self.workers))
