"""A gas of ions in thermal equilibrium."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom.bound import warn_of_gas_model
from magnetion.api.atom.results import ALPHA_NAMES, electronvolts, motion_column
from magnetion.api.plasma.doubts import dipole_doubt
from magnetion.api.plasma.gas_bins import default_edges, missed_aim
from magnetion.api.problem import Problem
from magnetion.api.result_table import ResultTable
from magnetion.arrays import Real
from magnetion.atom.hamiltonian.motion import Motion
from magnetion.atom.level import Progress
from magnetion.constants import BOHR_CM, ELECTRON_MASS_G, HARTREE_EV, HARTREE_K
from magnetion.errors import InputError
from magnetion.inputs import gas_range, quantities
from magnetion.inputs.bins import Bins
from magnetion.inputs.choices import PARITIES, parse_workers
from magnetion.lazy import cached_property
from magnetion.matter.bands import populations
from magnetion.matter.bands.bound_absorption import Broadening
from magnetion.matter.bands.checked_spectrum import refined
from magnetion.matter.bands.populations import GasLevels
from magnetion.matter.bands.shape import Profile
from magnetion.matter.bands.widths import Collisions, thermal_collisions
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.equilibrium import ideal_log_odds
from magnetion.matter.plasma.free_charges import FreeCharges
from magnetion.matter.sampled.records import Levels
from magnetion.threads import one_thread


class Gas:
    """One-electron ions, bare nuclei and free electrons in equilibrium; made by `Ion.thermal`.

    A level's population is its occupation probability times its Boltzmann factor. The default
    occupation is exp(-4π n l³/3), where l² = size_z² + size_perp² and n counts nuclei and
    electrons. Your own `occupation` is called with tables of levels (columns `N`, `parity`,
    `energy`, `binding`, `size_z`, `size_perp`) and returns a number from 0 to 1 for each row. It
    must not grow with size, and must have died away by several hundred Bohr radii. For hydrogen
    the column `K` takes the place of `N`.

    This is absorption by bound electrons alone; a [Plasma][magnetion.Plasma] has the whole opacity.
    Left out: molecules, ions and atoms with more than one electron, free-free absorption,
    scattering, and transitions that raise the electron's Landau level.

    Attributes:
        T: The temperature.
        density: The mass density.
    """

    def __init__(
        self,
        problem: Problem,
        kelvin: float,
        cgs: float,
        occupation: Callable[[QTable], Any] | None = None,
        progress: Progress | None = None,
        workers: int | None = None,
    ) -> None:
        gas_range.check_conditions(problem, kelvin, cgs)
        warn_of_gas_model(problem)
        if occupation is not None and not callable(occupation):
            raise InputError("occupation must be a function of a table of levels")
        self.T, self.density = kelvin * u.K, cgs * u.g / u.cm**3
        self._problem, self._occupation, self._progress = problem, occupation, progress
        self._workers = parse_workers(workers)
        self._kT, self._grams = kelvin / HARTREE_K, (problem.system.mass + 1) * ELECTRON_MASS_G
        self._nuclei = cgs / self._grams * BOHR_CM**3

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the conditions, and computes afresh."""
        solved = ("_gas_levels", "_filling")
        return {k: v for k, v in vars(self).items() if k not in solved} | {"_progress": None}

    def __repr__(self) -> str:
        return (
            f"{self._problem!r}.thermal(T={self.T.value:.12g}, density={self.density.value:.12g})"
        )

    @property
    def log_partition_sum(self) -> float:
        """The natural logarithm of `partition_sum`; it never overflows."""
        return self._filling[1]

    @property
    def partition_sum(self) -> float:
        """The sum of occupation × exp(-energy/kT) over all N and bound levels; inf past 1e308.

        For hydrogen the sum over N is the integral over K dK/g, in atomic units.
        """
        return _exp(self.log_partition_sum)

    @property
    def saha_ratio(self) -> u.Quantity:
        """n_ion / (n_nucleus n_e), in cm³; inf past 1e308."""
        return _exp(self._log_saha + 3 * math.log(BOHR_CM)) * u.cm**3

    @property
    def bound_fraction(self) -> float:
        """The share of nuclei that hold an electron, in a neutral gas."""
        return float(self._composition.bound)

    @property
    def omitted_population(self) -> float:
        """The share of ions in levels too rare or too large to be in the spectrum."""
        return self._filling[2]

    @property
    def populations(self) -> QTable:
        """The sampled levels, by N and energy.

        A row stands for `count` levels like it, which together hold `population` of the ions.
        """
        gas_levels = self._gas_levels
        table = _levels_table(self._motion, gas_levels.levels)
        table["count"] = gas_levels.levels.count * gas_levels.fine.gaps.mean(axis=1)
        table["population"], table.meta = self._filling[0], self._meta()
        return table[np.lexsort((gas_levels.energy, gas_levels.levels.N))]

    def absorption(
        self, edges: Any = None, width: Any = None, *, bins: int | None = None
    ) -> QTable:
        """The absorption in each polarization, averaged over energy bins.

        The calculation is refined until 95% of the default bins are within 1%, and every bin 10%
        wide is within 3%, in each polarization. A `ValidityWarning` says where that was missed.

        Args:
            edges: The edges of the bins, under the electron's cyclotron energy; or a range.
            width: One full width, which makes every transition a plain Lorentzian. By default a
                line has the radiative and collisional widths of both levels, and wings that end.
            bins: How many bins to cut a range, or the default range, into; 1000 unless given.

        Returns:
            One row per bin: `energy_low`, `energy_high`; the cross sections per ion `sigma_0`,
            `sigma_plus`, `sigma_minus`; the opacities `kappa_0`, `kappa_plus`, `kappa_minus`,
            which are `bound_fraction` × sigma / (ion mass); `stimulated`, the factor
            1 - exp(-E/kT) at the middle of the bin, which neither includes; and `error_0`,
            `error_plus`, `error_minus`, the estimated numerical error of each sigma.
        """
        default = partial(default_edges, self._problem)
        asked, judged = Bins.parse(edges, bins, default), default()
        ev = asked.edges
        gas_range.check_conditions(self._problem, self.T.value, self.density.value, ev)
        given = None if width is None else quantities.width_ev(width)
        with one_thread():
            spectrum, binned = refined(
                self._problem.ions,
                lambda refinement: (
                    self._needed_levels(refinement) if refinement else self._gas_levels
                ),
                self._broadening(given),
                judged / HARTREE_EV,
                self._workers,
                self._progress,
            )
            missed = missed_aim(binned, ev)
            if not np.array_equal(ev, judged):
                binned = spectrum.binned(ev / HARTREE_EV)
        dipole = dipole_doubt(self._problem.system, ev)
        if dipole and not np.allclose(ev[[0, -1]], judged[[0, -1]], rtol=1e-9, atol=0):
            notes.doubt(dipole)  # of the default range, which nobody asked for, `meta` tells
        sigma, error = (each * BOHR_CM**2 << u.cm**2 for each in (binned.sigma, binned.error))
        columns = _named("sigma", sigma)
        columns |= _named("kappa", sigma * self.bound_fraction / (self._grams * u.g))
        columns["stimulated"] = -np.expm1(-(ev[:-1] + ev[1:]) / (2 * HARTREE_EV * self._kT))
        shown = "radiative and collisional" if given is None else f"{given:.12g} eV"
        meta = self._meta(width=shown, accuracy=missed or "the aim was met")
        meta |= {"dipole": dipole} if dipole else {}
        return ResultTable(asked.rows(columns | _named("error", error)), meta=meta)

    def _broadening(self, width_ev: float | None) -> Broadening:
        if width_ev is not None:
            width = width_ev / HARTREE_EV
            return Broadening(Collisions(Profile.lorentzian(width), None), width)
        system, gas = self._problem.system, self._composition
        friction = FreeCharges(system, gas, screening=False).line_friction
        return Broadening(thermal_collisions(system, self._kT, float(gas.electrons), friction))

    def _needed_levels(self, refinement: int) -> GasLevels:
        system, data = self._problem.system, self._problem.ions.transitions(refinement).data
        occupation = populations.excluded_volume(4 * np.pi / 3 * (system.Z + 1) * self._nuclei)
        if self._occupation is not None:
            occupation = _checked(self._motion, self._occupation)
        with one_thread():
            return populations.needed_levels(
                data, self._kT, occupation, self._workers, self._progress
            )

    @cached_property
    def _gas_levels(self) -> GasLevels:
        return self._needed_levels(0)

    @cached_property
    def _filling(self) -> tuple[Real, float, float]:
        """The share of each level, the logarithm of the partition sum, and the share left out."""
        gas_levels = self._gas_levels
        with one_thread():
            return *gas_levels.shares(
                gas_levels.fine, gas_levels.log_occupation
            ), gas_levels.omitted()

    @property
    def _motion(self) -> Motion:
        return self._problem.ions.system.motion

    @property
    def _log_saha(self) -> float:
        return self._motion.log_saha_factor(self._kT) + self.log_partition_sum

    @property
    def _composition(self) -> Composition:
        """The composition of an ideal gas, in which every bound ion is intact."""
        Z, log_constant = self._problem.system.Z, self._log_saha + math.log(self._nuclei)
        return Composition(Z, self._kT, self._nuclei, float(ideal_log_odds(Z, log_constant)), 0, 0)

    def _meta(self, **extra: Any) -> dict[str, Any]:
        return self._problem.meta(
            T_K=float(self.T.value),
            density_g_cm3=float(self.density.value),
            occupation="excluded volume" if self._occupation is None else "the user's function",
            log_partition_sum=self.log_partition_sum,
            bound_fraction=self.bound_fraction,
            omitted_population=self.omitted_population,
            left_out=_left_out(self._problem.system.Z),
            **extra,
        )


def _left_out(Z: int) -> str:
    present = "the bare nucleus and its one-electron ion"
    absent = "molecules, and ions or atoms with more electrons"
    if Z == 1:
        present, absent = "hydrogen atoms, bare nuclei and electrons", "molecules and negative ions"
    return (
        f"This is absorption by bound electrons alone. Only {present} are present. Left out: "
        f"{absent}; free-free absorption; scattering; transitions that raise n_minus; "
        "stimulated emission, whose factor is a column of its own."
    )


def _named(name: str, rows: u.Quantity) -> dict[str, Any]:
    return {f"{name}_{end}": row for end, row in zip(ALPHA_NAMES.values(), rows, strict=True)}


def _exp(x: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(x))


def _levels_table(motion: Motion, levels: Levels) -> QTable:
    columns = {
        motion.symbol: motion_column(motion, levels.N),
        "parity": np.array(PARITIES)[levels.parity],
    }
    columns |= {"energy": electronvolts(levels.energy), "binding": electronvolts(-levels.energy)}
    columns |= {name: getattr(levels, name) * quantities.BOHR for name in ("size_z", "size_perp")}
    return ResultTable(columns)


def _checked(motion: Motion, occupation: Callable[[QTable], Any]) -> populations.LogOccupation:
    def logarithm(levels: Levels) -> Real:
        given = occupation(_levels_table(motion, levels))
        try:
            values = np.broadcast_to(u.Quantity(given, dtype=float).to_value(u.one), levels.N.shape)
        except (TypeError, ValueError) as error:
            raise InputError("occupation must return one plain number for each level") from error
        if not ((values >= 0) & (values <= 1)).all():
            raise InputError("occupation must return numbers from 0 to 1")
        with np.errstate(divide="ignore"):
            return np.log(values)

    return logarithm
