"""A model atmosphere, and the light that leaves it."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom.bound import warn_of_gas_model
from magnetion.api.problem import Problem
from magnetion.api.result_table import ResultTable
from magnetion.api.star import invalid_light
from magnetion.api.star.atmosphere_request import Request, surface_of
from magnetion.api.star.invalid_light import judged
from magnetion.api.star.photons import DEFAULT_RANGE, FLUX, Photons, check_rows
from magnetion.api.star.surface_rays import parse_rays
from magnetion.atom.level import Progress
from magnetion.inputs.choices import parse_workers
from magnetion.matter.condensed.ground import Ground
from magnetion.matter.optics.layers import IonizedGas, Trace
from magnetion.matter.sampled.resolution import thinning_error
from magnetion.matter.table.on_demand import PlasmaTable
from magnetion.star.atmosphere import model
from magnetion.star.atmosphere.structure import Bottom, Materials
from magnetion.star.atmosphere.validity import causes_that_matter, share_of
from magnetion.threads import one_thread

LEFT_OUT = (
    "Plane, static and in LTE, with one element. Temperatures, energies and fluxes are those at "
    "the surface, with no redshift. Left out: conduction, convection, refraction "
    "and the radiation force."
)
_BANDS, _LINES = 3e-3, 4e-4  # steps in ln E that show the bands of an atom, and an ion's lines
_PROTON = 1836  # electron masses


class Atmosphere:
    """A plane atmosphere in hydrostatic and radiative equilibrium; made by `Ion.atmosphere`.

    Temperatures, energies and fluxes are those at the surface, with no redshift.
    [Model atmospheres](atmosphere.md) gives the model and its accuracy.

    Attributes:
        T_eff: The effective temperature.
        gravity: The gravity at the surface.
        inclination: The angle between the field and the normal.
        ground_temperature: The temperature of the condensed surface; None if the gas has no end.
        flux_error: The largest relative departure of the flux from σ T_eff⁴, at any depth.
        invalid_share: The share of the emergent flux that was emitted where the plasma's model
            fails. Past 5% a `ValidityWarning` names the causes and the band.
    """

    def __init__(
        self,
        problem: Problem,
        request: Request,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._problem, self._request = problem, request
        self.T_eff, self.gravity = request.T_eff * u.K, request.gravity * u.cm / u.s**2
        self.inclination = np.degrees(request.inclination) * u.deg
        surface = surface_of(problem, request)
        cores = parse_workers(workers)
        with one_thread():
            materials = _materials(problem, request, cores)
            self._model = model.solve(surface, materials, request.rtol, cores, progress)
            self.flux_error = self._model.flux_error
            whole = self._model.fine.validity()
        structure = self._model.structure
        self.ground_temperature = None if structure.ground is None else structure.floor * u.K
        self._melting = invalid_light.melting([structure.metal])
        self.invalid_share, self._causes, self._warning = invalid_light.of_spectrum(
            "the", *whole, self._melting
        )
        notes.doubt(self._warning)

    def __repr__(self) -> str:
        request = self._request
        thin = {"column": request.column} if request.column < np.inf else {}
        keywords = thin | request.physics.arguments
        switches = ", ".join(f"{name}={value!r}" for name, value in keywords.items())
        return (
            f"{self._problem!r}.atmosphere(T_eff={request.T_eff:.12g}, "
            f"gravity={request.gravity:.12g}, inclination='{self.inclination.value:.12g} deg', "
            f"{switches}, rtol={request.rtol:g})"
        )

    @property
    def structure(self) -> QTable:
        """A row for each layer, from the top down; none for a bare surface.

        The columns are `column` (the mass above it, per area), `T`, `density`, `pressure`,
        `intact_fraction` and `valid`, which mean what they do for a [Plasma][magnetion.Plasma];
        and `light_share`, the share of the emergent flux that the layer emits.
        """
        structure, light = self._model.structure, self._model.fine.light
        failures = structure.layers.failures(np.r_[np.inf]).values()
        columns = {
            "column": structure.column * u.g / u.cm**2,
            "T": structure.kelvin * u.K,
            "density": structure.layers.density * u.g / u.cm**3,
            "pressure": structure.pressure * u.dyn / u.cm**2,
            "intact_fraction": structure.layers.intact,
            "valid": sum((x.ravel() for x in failures), 0 * structure.column) == 0,
            "light_share": light.total(light.origin)[:-1] / light.total(light.flux).sum(),
        }
        gas = slice(None if self._request.column else 0)
        columns = {name: values[gas] for name, values in columns.items()}
        return ResultTable(columns, meta=self._meta(self._warning))

    def spectrum(
        self, energies: Any = None, *, edges: Any = None, bins: int | None = None
    ) -> QTable:
        """The flux that leaves the surface, per photon energy.

        Args:
            energies: Photon energies or vacuum wavelengths, in any order.
            edges: In place of those, the edges of bins, or a range, for means over bins in which
                no line is lost. With neither, the bins run from 0.1 to 40 times kT_eff.
            bins: How many bins to cut a range into; 300 unless given.

        Returns:
            A row for each `energy`, which for a bin is the geometric mean of `energy_low` and
                `energy_high`. In erg/s/cm²/eV: `flux`; its parts in the two modes, `flux_X` and
                `flux_O`; and `error`, the estimated numerical error of `flux`. Then the row's own
                `invalid_share`, which past 5% gives a `ValidityWarning` if the energies were given.
        """
        asked = self._photons(energies, edges, bins)
        with one_thread():
            light = self._model.emergent(asked.ev, asked.binned)
            (X, O), invalid = light.flux, light.invalid
            parts = {"flux": X + O, "flux_X": X, "flux_O": O, "error": light.error}
        shares = share_of(invalid[0], X + O)
        columns = {name: x * FLUX for name, x in parts.items()} | {"invalid_share": shares}
        warning = judged(
            asked, shares, causes_that_matter(invalid, X + O), self._warning, self._melting
        )
        return ResultTable(asked.rows(columns), meta=self._meta(warning))

    def intensity(
        self,
        energies: Any = None,
        zenith: Any = None,
        azimuth: Any = "0 deg",
        *,
        cosine: Any = None,
        edges: Any = None,
        bins: int | None = None,
    ) -> QTable:
        """The intensity of a ray as it leaves the surface, per photon energy.

        Args:
            energies: As in `spectrum`, and so are `edges` and `bins`.
            zenith: The ray's angle to the normal, with its unit, up to 90 degrees; or a list.
            azimuth: About the normal, from the side to which the field leans; or a list.
            cosine: In place of `zenith`, its cosine.

        Returns:
            The energies of `spectrum`, with `intensity_X` and `intensity_O` in erg/s/cm²/eV/sr,
                and the ray's own `invalid_share`. For lists of angles there is a row for each
                ray and energy, ray by ray, with the columns `zenith` and `azimuth`.
        """
        asked = self._photons(energies, edges, bins)
        rays = parse_rays(zenith, azimuth, cosine, len(asked.order))
        with one_thread():
            light = self._model.emergent(asked.ev, asked.binned)
            check_rows(rays.zenith.size, "rays", len(light.light.ev))
            X, O, invalid = light.intensity(rays.leaving(self._request.inclination))
            causes = causes_that_matter(light.invalid, light.flux.sum(axis=0))
        shares = share_of(invalid, X + O)
        meta = self._meta(judged(asked, shares, causes, self._warning, self._melting))
        return rays.table(asked, {"intensity_X": X, "intensity_O": O}, shares, meta)

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Photons:
        kT = self._model.structure.surface.kT
        return Photons.parse(energies, edges, bins, np.multiply(DEFAULT_RANGE, kT))

    def _meta(self, warning: str) -> dict[str, Any]:
        request, surface = self._request, self._model.structure.surface
        return self._problem.meta(
            rtol=request.rtol,
            T_eff_K=request.T_eff,
            gravity_cm_s2=request.gravity,
            inclination_deg=float(self.inclination.value),
            **request.physics.arguments,
            **ground_meta(request.column, self.ground_temperature),
            flux_error=self.flux_error,
            invalid_share=self.invalid_share,
            ion_cyclotron_eV=surface.ion_cyclotron,
            electron_cyclotron_eV=surface.electron_cyclotron,
            warnings=[warning] * bool(warning),
            left_out=LEFT_OUT,
        )


def model_of(atmosphere: Atmosphere) -> model.Model:
    """What an atmosphere holds, for the stars and tables that are built on it."""
    return atmosphere._model


def causes_of(atmosphere: Atmosphere) -> int:
    """The sum of the `causes_that_matter` in its whole light."""
    return atmosphere._causes


def ground_meta(column: float, ground_temperature: u.Quantity | None) -> dict[str, float]:
    """What the record of a result's inputs has of a finite column, and of a ground."""
    found = {"column_g_cm2": column} if column < np.inf else {}
    if ground_temperature is not None:
        found["ground_temperature_K"] = float(ground_temperature.value)
    return found


def _materials(problem: Problem, request: Request, workers: int) -> Materials:
    system, screening = problem.system, request.physics.screening
    gas = IonizedGas(system, screening) if request.column else Trace
    if not request.has_atoms:
        return Materials(gas, gas)
    warn_of_gas_model(problem)
    table = PlasmaTable.of(problem.plasmas(screening), workers)
    if system.Z > 1:
        return Materials(table, gas, _LINES, None, thinning_error(system))
    condensate = Bottom(Ground(1, system.mass / _PROTON, problem.gauss), of_the_gas=True)
    return Materials(
        table, gas, _BANDS, table.critical_pressure, thinning_error(system), condensate
    )
