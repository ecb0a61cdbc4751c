"""The entry object."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import astropy.units as u
from astropy.table import QTable

from magnetion.api.atom.ion_levels import LevelMethods
from magnetion.api.atom.ion_light import LightMethods
from magnetion.api.problem import Problem
from magnetion.atom.level import Progress
from magnetion.atom.system import System
from magnetion.constants import FIELD_G
from magnetion.inputs import choices, quantities
from magnetion.inputs.ions import parse_ion
from magnetion.inputs.quantities import Measure

if TYPE_CHECKING:
    from magnetion.api.plasma.gas import Gas
    from magnetion.api.plasma.plasma import Plasma
    from magnetion.api.star.atmosphere import Atmosphere


class Ion(LevelMethods, LightMethods):
    """A one-electron ion in a uniform magnetic field along z.

    Quantities may be astropy quantities, strings with units, or bare numbers in gauss, eV, kelvin
    and g/cm³. An `Ion` does not change, and remembers what it has solved.

    Args:
        name: The ion, such as "He+", "C VI", "3He+" or "iron".
        B: The magnetic field, from 1e6 G to 1e16 G.
        model: "exact", "coupled", "e-adiabatic", "adiabatic" or "analytic".
        rtol: The bound on the relative error of each binding energy, from 1e-9 to 1e-2.
        nuclear_mass: In electron masses, from 100; `math.inf` fixes the nucleus. The default is
            that of the named isotope, or else of the most abundant.
        n_minus_max: For "coupled", the highest Landau level of the electron; 3 unless given.

    Raises:
        InputError: From any method, for a request that is malformed or out of range.
        ConvergenceError: From any method, if its tolerance cannot be met.
    """

    def __init__(
        self,
        name: str,
        B: Measure,
        *,
        model: str = "exact",
        rtol: float = 1e-6,
        nuclear_mass: Measure | None = None,
        n_minus_max: int | None = None,
    ) -> None:
        species, gauss = parse_ion(name), quantities.field_gauss(B)
        truncation, tolerance = choices.parse_model(model, n_minus_max), choices.parse_rtol(rtol)
        mass = species.nuclear_mass if nuclear_mass is None else nuclear_mass
        system = System(species.Z, quantities.nuclear_mass_me(mass), gauss / FIELD_G)
        self._problem = Problem(species.name, gauss, system, truncation, tolerance)

    def __repr__(self) -> str:
        return repr(self._problem)

    @property
    def name(self) -> str:
        """The ion's name in its plain spelling, such as "C5+"."""
        return self._problem.name

    @property
    def Z(self) -> int:
        """The nuclear charge."""
        return self._problem.system.Z

    @property
    def nuclear_mass(self) -> float:
        """In electron masses."""
        return self._problem.system.mass

    @property
    def B(self) -> u.Quantity:
        """The magnetic field."""
        return self._problem.gauss * u.G

    @property
    def model(self) -> str:
        """The model's name."""
        return self._problem.model.name

    @property
    def rtol(self) -> float:
        """The bound on the relative error of each binding energy."""
        return self._problem.rtol

    @property
    def n_minus_max(self) -> int | None:
        """The highest Landau level kept by "coupled" and "e-adiabatic"; otherwise None."""
        return self._problem.model.n_minus_max

    def thermal(
        self,
        T: Measure,
        density: Measure,
        *,
        occupation: Callable[[QTable], Any] | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> "Gas":
        """A gas of these ions in equilibrium. Further gases of this `Ion` reuse its atomic data.

        Its spectra aim at 1% and estimate their own errors, whatever the ion's `rtol`.

        Args:
            T: The temperature, or kT as an energy.
            density: The mass density.
            occupation: Your own occupation probability; see [Gas][magnetion.Gas].
            workers: How many cores to use; by default, all.
            progress: As in `levels`.
        """
        from magnetion.api.plasma.gas import Gas

        kelvin, cgs = quantities.temperature_kelvin(T), quantities.density_cgs(density)
        return Gas(
            self._problem, kelvin, cgs, occupation=occupation, progress=progress, workers=workers
        )

    def plasma(
        self,
        T: Measure,
        density: Measure | None = None,
        *,
        pressure: Measure | None = None,
        ionized: bool = False,
        screening: bool = True,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> "Plasma":
        """This element's plasma, with its complete opacity.

        Args:
            T: As in `thermal`, and so are `density`, `workers` and `progress`.
            pressure: In place of the density, the gas pressure; a bare number is in dyn/cm². If
                several densities give it, the lowest is taken.
            ionized: Whether to take bare nuclei and electrons alone, as a classical ideal gas at
                any density. That needs no atomic data.
            screening: Whether the plasma screens the collisions that absorb light. Published
                tables leave that out.
        """
        from magnetion.api.plasma.conditions import Conditions
        from magnetion.api.plasma.plasma import Plasma
        from magnetion.inputs.plasma_range import check_one_of

        check_one_of(density, pressure, "of the plasma")
        given = Conditions(
            quantities.temperature_kelvin(T),
            None if density is None else quantities.density_cgs(density),
            None if pressure is None else quantities.pressure_cgs(pressure),
            choices.parse_flag(ionized, "ionized"),
            choices.parse_flag(screening, "screening"),
        )
        return Plasma(self._problem, given, workers, progress)

    def atmosphere(
        self,
        T_eff: Measure,
        gravity: Measure,
        *,
        inclination: Any = "0 deg",
        column: Measure | None = None,
        ground: str | None = None,
        ground_ions: str = "free",
        ionized: bool = False,
        vacuum: bool = True,
        screening: bool = True,
        compton: bool = True,
        rtol: float = 0.01,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> "Atmosphere":
        """A model atmosphere of this element. Further ones of this `Ion` reuse its opacities.

        Args:
            T_eff: The effective temperature at the surface, with no redshift; 3e5 K to 1e7 K.
            gravity: At the surface, from 3e13 to 2e15 cm/s².
            inclination: Of the field to the surface's normal, with its unit.
            column: The gas's mass per area, in g/cm² if bare, for a thin layer over a condensed
                surface. With 0 the surface is bare. By default the gas has no end.
            ground: The element of that surface, "Fe" unless given; or "black".
            ground_ions: Whether its ions are "free" to move in the light, or "fixed".
            ionized: Whether to take bare nuclei and electrons alone. That needs no atomic data.
            vacuum: Whether the vacuum is polarized by the field, and so has its resonance.
            screening: As in `plasma`.
            compton: Whether photons exchange energy with the electrons that scatter them.
            rtol: The bound on the relative error of the flux at every depth, and of the spectrum in
                bins 5% wide wherever E F_E is over 1% of its peak; from 0.001 to 0.1.
            workers: As in `thermal`, and so is `progress`.

        Raises:
            InputError: Also where the ions would hold a second electron, as cool heavy ones do.
        """
        from magnetion.api.star.atmosphere import Atmosphere
        from magnetion.api.star.atmosphere_request import parse_request
        from magnetion.api.star.second_electron import check_atmosphere

        request = parse_request(
            self._problem,
            *(T_eff, gravity, inclination, rtol, column),
            ground=ground,
            ground_ions=ground_ions,
            ionized=ionized,
            vacuum=vacuum,
            screening=screening,
            compton=compton,
        )
        check_atmosphere(self._problem, request)
        return Atmosphere(self._problem, request, workers, progress)


def problem_of(ion: Ion) -> Problem:
    """What an ion holds, for the commands and tables that are built on it."""
    return ion._problem
