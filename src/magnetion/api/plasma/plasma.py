"""A plasma in equilibrium, with its complete opacity."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom.bound import warn_of_gas_model
from magnetion.api.atom.results import electronvolts
from magnetion.api.plasma import columns as named
from magnetion.api.plasma.conditions import Conditions, equilibrium_state, ionized_state
from magnetion.api.plasma.doubts import MEANS_ARE_CUT, dipole_doubt, warn_under
from magnetion.api.problem import Problem
from magnetion.api.result_table import ResultTable
from magnetion.arrays import Complex, Real
from magnetion.atom.level import Progress
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import limits, plasma_range, quantities
from magnetion.inputs.angles import ray_angles
from magnetion.inputs.bins import Bins
from magnetion.inputs.choices import parse_workers
from magnetion.lazy import cached_property
from magnetion.matter.bands.ions import SampledBoundStates
from magnetion.matter.optics import means, modes, quadrature
from magnetion.matter.optics.medium import IonizedMedium, Medium
from magnetion.matter.plasma import cgs
from magnetion.matter.plasma.response import Response
from magnetion.matter.plasma.species import BoundStates
from magnetion.threads import one_thread

LEFT_OUT = (
    "Only bare nuclei, one-electron ions and free electrons of one element are present. Left out: "
    "molecules, ions with more electrons, degeneracy in the opacities, Compton recoil and "
    "relativistic effects. Opacities include stimulated emission."
)
_VALUES_MAX = 5 * limits.GRID_MAX  # energies times angles


def species_of(problem: Problem, workers: int, progress: Progress | None) -> BoundStates:
    """The levels and the spectrum of the problem's one-electron ion."""
    return SampledBoundStates(problem.ions.for_plasmas, workers, progress)


class Plasma:
    """Bare nuclei, one-electron ions and free electrons in equilibrium; made by `Ion.plasma`.

    Opacities are in cm²/g, and include stimulated emission. [The plasma](plasma.md) gives the
    model, its range and its warnings.

    Attributes:
        T: The temperature.
        density: The mass density.
        bound_fraction: The share of the nuclei that hold an electron.
        intact_fraction: The share whose ion is undisturbed enough to absorb as an ion.
        ground_fraction: The share that is intact, in the lowest even level of its N or K.
        electron_density: The number density of the electrons that are not bound.
        pressure: The pressure of the gas.
        plasma_energy: ħ times the plasma frequency.
        valid: False if the model fails here; a `ValidityWarning` then names the cause.
    """

    def __init__(
        self,
        problem: Problem,
        given: Conditions,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        plasma_range.check_conditions(problem, given.kelvin, given.density, ionized=given.ionized)
        self._problem, self._ionized = problem, given.ionized
        self._screening = given.screening
        self._workers, self._progress = parse_workers(workers), progress
        if given.ionized:
            solved = ionized_state(problem.system, given)
        else:
            warn_of_gas_model(problem)
            with one_thread():
                solved = equilibrium_state(problem.system, self._species, given)
        self._state, self._levels, self._failures = solved
        found = self._state.composition
        self._cgs = given.density or float(cgs.density_cgs(problem.system, found.nuclei))
        self.T, self.density = given.kelvin * u.K, self._cgs * u.g / u.cm**3
        self.bound_fraction, self.intact_fraction = found.bound, found.intact
        self.ground_fraction = found.ground
        self.electron_density = found.electrons / BOHR_CM**3 * u.cm**-3
        self.pressure = self._state.pressure * cgs.PRESSURE_CGS * named.PRESSURE
        self.plasma_energy = electronvolts(found.plasma_frequency)
        self.valid = not self._failures
        for cause in self._failures:
            notes.doubt(cause)

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps the composition and the means, and computes spectra afresh."""
        kept = {name: value for name, value in vars(self).items() if name != "medium"}
        return kept | {"_progress": None, "_levels": None}

    def __repr__(self) -> str:
        conditions = f"T={self.T.value:.12g}, density={self._cgs:.12g}"
        options = ", ionized=True" * self._ionized + ", screening=False" * (not self._screening)
        return f"{self._problem!r}.plasma({conditions}{options})"

    @property
    def rosseland_parallel(self) -> u.Quantity:
        """The Rosseland mean for a flux along the field, converged to 1%."""
        return self._mean(self._rosseland[0])

    @property
    def rosseland_perp(self) -> u.Quantity:
        """The Rosseland mean for a flux across the field, converged to 1%."""
        return self._mean(self._rosseland[1])

    @property
    def planck_mean(self) -> u.Quantity:
        """The Planck mean of the absorption, over all rays and both modes, converged to 1%."""
        return self._mean(self._planck)

    @property
    def vacuum_resonance(self) -> u.Quantity | None:
        """The photon energy at which plasma and vacuum cancel, and the modes are circular.

        It is None where there is none, as in dense gas in a weak field.
        """
        found = self.medium.vacuum_resonance
        return None if found is None else electronvolts(found)

    def opacity(
        self, energies: Any = None, *, edges: Any = None, bins: int | None = None
    ) -> QTable:
        """Absorption, scattering and susceptibility in the three basic polarizations.

        Args:
            energies: Photon energies or vacuum wavelengths, in any order.
            edges: In place of those, the edges of bins, or a range, for means over bins. With
                neither, the bins run from 1 eV, or the plasma energy if that is more, to 100 keV.
            bins: How many bins to cut a range into; 1000 unless given.

        Returns:
            A row for each `energy`, which for a bin is the geometric mean of `energy_low` and
                `energy_high`. Every other name ends in `_0`, `_plus` or `_minus`: `absorption`,
                with its parts `bound` and `free_free`; `scattering`, with its parts
                `electron_scattering` and `ion_scattering`; and `chi`, the real part of the
                susceptibility of the matter.
        """
        asked = self._photons(energies, edges, bins)
        with one_thread():
            if isinstance(asked, Bins):
                response = self.medium.bin_means(asked.edges / HARTREE_EV)
            else:
                response = self._at(asked)
        return self._table(energies, edges, asked, named.basic_columns(response, self._cgs))

    def modes(
        self,
        energies: Any = None,
        angle: Any = None,
        *,
        cosine: Any = None,
        edges: Any = None,
        bins: int | None = None,
    ) -> QTable:
        """The extraordinary (X) and ordinary (O) modes of rays in the x-z plane.

        Args:
            energies: As in `opacity`, and so are `edges` and `bins`.
            angle: Between the ray and the field, with its unit, such as "60 deg". A list
                gives a row for each energy and angle, in which `angle` varies fastest.
            cosine: In place of the angle, its cosine.

        Returns:
            The energies of `opacity`. For each mode, such as X: `absorption_X`, with its parts
                `bound_X` and `free_free_X`; `scattering_X`, with its parts `scattering_X_to_X` and
                `scattering_X_to_O`; the shares |e_alpha|² of the basic polarizations in it,
                `share_0_X`, `share_plus_X` and `share_minus_X`; and, but for bins, `e_x_X`, `e_y_X`
                and `e_z_X`, where (e_x, i e_y, e_z) is its unit vector if damping is left out.
        """
        if angle is None and cosine is None:
            raise InputError(
                'the modes need the angle to the field, as in angle="60 deg", or its cosine'
            )
        angles, asked = ray_angles(angle, cosine), self._photons(energies, edges, bins)
        w: Real
        with one_thread():
            if isinstance(asked, Bins):
                ends = asked.edges / HARTREE_EV
                slices = self.medium.slices(ends)
                w, response = (slices[:-1] + slices[1:]) / 2, self.medium.bin_means(slices)
            else:
                w, response = asked / HARTREE_EV, self._at(asked)
            if angles.ndim > 1 or angles.size * len(w) > _VALUES_MAX:
                raise InputError(
                    f"give one angle, or a flat list of at most {_VALUES_MAX // len(w)}"
                )
            columns = named.mode_columns(response, w, self.medium.vacuum, angles.ravel(), self._cgs)
            if isinstance(asked, Bins):
                columns = {
                    name: quadrature.gathered(values.T, slices, ends).T
                    for name, values in columns.items()
                    if not name.startswith("e_")
                }
        return self._table(energies, edges, asked, columns, np.degrees(angles))

    def dielectric_tensor(self, energies: Any) -> Complex:
        """The complex tensor [energy, 3, 3] of matter and vacuum, with z along the field.

        Waves go as exp(-iωt). The anti-Hermitian part holds absorption and scattering.
        """
        ev = self._energies(energies)
        with one_thread():
            response = self._at(ev)
        if doubt := dipole_doubt(self._problem.system, ev, named.bound_share(response)):
            notes.doubt(doubt)
        return modes.Tensor.of(response.complex_chi(ev / HARTREE_EV), self.medium.vacuum).matrix()

    @cached_property
    def medium(self) -> Medium:
        """Internal: the plasma in atomic units, from which tables are made."""
        system, plasma = self._problem.system, self._state.composition
        if self._ionized:
            return IonizedMedium(system, plasma, self._screening)
        with one_thread():
            self._levels = self._levels or self._species.levels(plasma.kT, plasma.nuclei)
            return Medium(system, self._species, self._levels, self._state, self._screening)

    @property
    def _species(self) -> BoundStates:
        return species_of(self._problem, self._workers, self._progress)

    @cached_property
    def _rosseland(self) -> tuple[float, float]:
        with one_thread():
            return means.rosseland_means(self.medium)

    @cached_property
    def _planck(self) -> float:
        with one_thread():
            return means.planck_mean(self.medium)

    def _mean(self, opacity: float) -> u.Quantity:
        if self._state.composition.plasma_frequency > self._state.composition.kT:
            notes.doubt(MEANS_ARE_CUT)
        return cgs.per_gram(opacity, self._cgs) * named.OPACITY

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Real | Bins:
        """Energies in eV, or bins."""
        if energies is not None:
            if edges is not None or bins is not None:
                raise InputError("give photon energies, or edges and bins, but not both")
            return self._energies(energies)
        lowest = max(1.0, self.plasma_energy.value)
        asked = Bins.parse(edges, bins, lambda count: np.geomspace(lowest, 1e5, count + 1))
        self._energies(asked.edges)
        return asked

    def _energies(self, energies: Any) -> Real:
        ev = np.atleast_1d(quantities.energy_ev(energies))
        if ev.ndim > 1:
            raise InputError("the photon energies must be one value or a flat list")
        plasma_range.check_photons(ev)
        warn_under(self._state.composition.plasma_frequency, ev)
        return ev

    def _at(self, ev: Real) -> Response:
        rising, places = np.unique(ev / HARTREE_EV, return_inverse=True)
        return Response(*(part[:, places] for part in self.medium.at(rising).parts()))

    def _table(
        self,
        energies: Any,
        edges: Any,
        asked: Real | Bins,
        values: dict[str, Real],
        degrees: Real | None = None,
    ) -> QTable:
        """From arrays [energy], or [energy, angle] if there are `degrees`."""
        ev = np.sqrt(asked.edges[:-1] * asked.edges[1:]) if isinstance(asked, Bins) else asked
        doubt = dipole_doubt(self._problem.system, ev, named.bound_share_of(values))
        if doubt and (energies is not None or edges is not None):
            notes.doubt(doubt)  # of the default range, which nobody asked for, `meta` tells
        extra: dict[str, Any] = {"dipole": doubt} if doubt else {}
        if degrees is not None and not degrees.ndim:
            values = {name: column[:, 0] for name, column in values.items()}
            extra["angle_deg"] = float(degrees)
        columns = {"energy": ev * u.eV} | named.with_units(values)
        if isinstance(asked, Bins):
            columns = asked.rows(columns)
        elif quantities.in_wavelengths(energies):
            columns["wavelength"] = quantities.wavelength(ev)
        if degrees is not None and degrees.ndim:
            columns = named.row_for_each_angle(columns, degrees)
        system = self._problem.system
        meta = self._problem.meta(
            T_K=float(self.T.value),
            density_g_cm3=self._cgs,
            **extra,
            bound_fraction=self.bound_fraction,
            intact_fraction=self.intact_fraction,
            ground_fraction=self.ground_fraction,
            electron_density_cm3=float(self.electron_density.value),
            pressure_dyn_cm2=float(self.pressure.value),
            plasma_energy_eV=float(self.plasma_energy.value),
            ion_cyclotron_eV=system.w_plus * HARTREE_EV,
            electron_cyclotron_eV=system.w_minus * HARTREE_EV,
            ionization_edges_eV=[float(w) * HARTREE_EV for w in self.medium.spectrum.marks],
            ionized=self._ionized,
            screening=self._screening,
            valid=self.valid,
            warnings=list(self._failures),
            left_out=LEFT_OUT,
        )
        return ResultTable(columns, meta=meta, copy=False)
