"""A model atmosphere, and the light that leaves it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api import atmosphere_range, plasma, plasma_range
from magnetion.api.atmosphere_range import Request
from magnetion.api.bound import warn_of_gas_model
from magnetion.api.problem import Problem
from magnetion.api.result_table import ResultTable
from magnetion.arrays import Array, Real
from magnetion.atom.level import Progress
from magnetion.constants import HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import angles, quantities
from magnetion.inputs.bins import Bins
from magnetion.inputs.choices import parse_workers
from magnetion.inputs.numbers import split_list
from magnetion.inputs.several import each
from magnetion.matter.optics.lattice import InterpolatedPlasma, Key, Lattice, Node, solved_node
from magnetion.matter.optics.layers import IonizedGas
from magnetion.matter.optics.vacuum import Vacuum, vacuum
from magnetion.matter.plasma.phases import critical_pressure
from magnetion.star.atmosphere import model
from magnetion.star.atmosphere.structure import Materials, Surface
from magnetion.star.transfer.rays import cosine_to_field
from magnetion.threads import one_thread

FLUX = u.erg / u.s / u.cm**2 / u.eV
LEFT_OUT = (
    "Plane, static and in LTE, with one element. Temperatures, energies and fluxes are those at "
    "the surface, with no redshift. Left out: Compton recoil, conduction, convection, refraction "
    "and the radiation force."
)
_DEFAULT_RANGE = 0.1, 40  # times kT_eff
_BANDS, _LINES = 3e-3, 4e-4  # steps in ln E that show the bands of an atom, and an ion's lines
_DEFAULT_BINS = 300
_MOST_GRAZING = 1e-3  # the cosine that stands for a ray along the surface


class Atmosphere:
    """A plane atmosphere in hydrostatic and radiative equilibrium; made by `Ion.atmosphere`.

    Temperatures, energies and fluxes are those at the surface, with no redshift.
    [Model atmospheres](atmosphere.md) gives the model and its accuracy.

    Attributes:
        T_eff: The effective temperature.
        gravity: The gravity at the surface.
        inclination: The angle between the field and the normal.
        flux_error: The largest relative departure of the flux from σ T_eff⁴, at any depth.
        invalid_share: The share of the emergent flux that was emitted where the plasma's model
            fails, or under the plasma frequency. A `ValidityWarning` names the cause past 5%.
    """

    def __init__(
        self,
        problem: Problem,
        request: Request,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._problem, self._request, system = problem, request, problem.system
        self.T_eff, self.gravity = request.T_eff * u.K, request.gravity * u.cm / u.s**2
        self.inclination = np.degrees(request.inclination) * u.deg
        empty = vacuum(system.g) if request.vacuum else Vacuum(0.0, 0.0, 0.0)
        cyclotron = system.w_minus * HARTREE_EV, system.w_plus * HARTREE_EV
        surface = Surface(request.T_eff, request.gravity, request.inclination, empty, *cyclotron)
        cores = parse_workers(workers)
        with one_thread():
            materials, self._matter = _materials(problem, request, cores)
            self._model = model.solve(surface, materials, request.rtol, cores, progress)
            self.flux_error = self._model.flux_error
            self.invalid_share, self._warning = self._validity()
        if isinstance(self._matter, Lattice):
            self._matter.forget_spectra()
        if self._warning:
            plasma_range.warn(self._warning)

    def __repr__(self) -> str:
        request = self._request
        return (
            f"{self._problem!r}.atmosphere(T_eff={request.T_eff:.12g}, "
            f"gravity={request.gravity:.12g}, inclination='{self.inclination.value:.12g} deg', "
            f"ionized={request.ionized}, vacuum={request.vacuum}, rtol={request.rtol:g})"
        )

    @property
    def structure(self) -> QTable:
        """A row for each layer, from the top down.

        The columns are `column` (the mass above it, per area), `T`, `density`, `pressure`,
        `intact_fraction` and `valid`, which mean what they do for a [Plasma][magnetion.Plasma];
        and `light_share`, the share of the emergent flux that the layer emits.
        """
        structure, light = self._model.structure, self._model.fine.light
        columns = {
            "column": structure.column * u.g / u.cm**2,
            "T": structure.kelvin * u.K,
            "density": structure.layers.density * u.g / u.cm**3,
            "pressure": structure.pressure * u.dyn / u.cm**2,
            "intact_fraction": self._plasma.intact,
            "valid": ~np.any([*self._failures().values()], axis=0),
            "light_share": light.total(light.origin) / light.total(light.flux).sum(),
        }
        return ResultTable(columns, meta=self._meta())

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
                `flux_O`; and `error`, the estimated numerical error of `flux`.
        """
        asked = self._photons(energies, edges, bins)
        with one_thread():
            if isinstance(asked, Bins):
                flux, error = self._model.between(asked.edges)
            else:
                rising, places = np.unique(asked, return_inverse=True)
                flux, error = (part[places] for part in self._model.at(rising))
        parts = {
            "flux": flux.sum(axis=1),
            "flux_X": flux[:, 0],
            "flux_O": flux[:, 1],
            "error": error,
        }
        columns = with_energies(energies, asked, {name: x * FLUX for name, x in parts.items()})
        return ResultTable(columns, meta=self._meta())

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
            The energies of `spectrum`, with `intensity_X` and `intensity_O` in erg/s/cm²/eV/sr.
                For lists of angles there is a row for each ray and energy, ray by ray, with the
                columns `zenith` and `azimuth`.
        """
        down, around = parse_rays(zenith, azimuth, cosine)
        asked = self._photons(energies, edges, bins)
        mu = np.maximum(np.cos(down.ravel()), _MOST_GRAZING)
        to_field = cosine_to_field(down.ravel(), around.ravel(), self._request.inclination)
        ray = mu, np.arccos(np.clip(to_field, -1, 1))
        with one_thread():
            if isinstance(asked, Bins):
                found = self._model.mean_intensity(asked.edges, *ray)
            else:
                rising, places = np.unique(asked, return_inverse=True)
                found = self._model.intensity(rising, *ray)[places]
        modes = {"intensity_X": found[:, 0], "intensity_O": found[:, 1]}
        return ray_table(energies, asked, modes, down, around, self._meta())

    @property
    def _plasma(self) -> Any:
        layers: Any = self._model.structure.layers
        return layers.background.plasma

    def _failures(self) -> dict[str, Array]:
        """For each cause in words, the layers in which the model fails in that way."""
        structure, fails = self._model.structure, self._matter.failures(self._plasma)
        if structure.liquid is None:
            return fails
        return fails | {atmosphere_range.CONDENSED: structure.column > structure.liquid}

    def _validity(self) -> tuple[float, str]:
        light, fails = self._model.fine.light, self._failures()
        under = light.ev[:, None] < self._plasma.plasma_frequency * HARTREE_EV
        fails[atmosphere_range.UNDER_PLASMA_FREQUENCY] = under

        def share(where: Array) -> float:
            return float(light.total(light.origin * where).sum() / light.total(light.origin).sum())

        total = share(np.any(np.broadcast_arrays(*fails.values()), axis=0))
        causes = {cause: share(where) for cause, where in fails.items()}
        return total, atmosphere_range.invalid_light(total, causes)

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Real | Bins:
        low, high = np.multiply(_DEFAULT_RANGE, self._model.structure.surface.kT)
        return parse_photons(energies, edges, bins, lambda n: np.geomspace(low, high, n + 1))

    def _meta(self) -> dict[str, Any]:
        request, surface = self._request, self._model.structure.surface
        return self._problem.meta(
            rtol=request.rtol,
            T_eff_K=request.T_eff,
            gravity_cm_s2=request.gravity,
            inclination_deg=float(self.inclination.value),
            ionized=request.ionized,
            vacuum=request.vacuum,
            flux_error=self.flux_error,
            invalid_share=self.invalid_share,
            ion_cyclotron_eV=surface.ion_cyclotron,
            electron_cyclotron_eV=surface.electron_cyclotron,
            warnings=[self._warning] * bool(self._warning),
            left_out=LEFT_OUT,
        )


def model_of(atmosphere: Atmosphere) -> model.Model:
    """What an atmosphere holds, for the stars and tables that are built on it."""
    return atmosphere._model


def parse_photons(
    energies: Any, edges: Any, bins: int | None, default: Callable[[int], Real]
) -> Real | Bins:
    """Energies in eV, or bins. `default` makes the edges for a number of bins."""
    if energies is None:
        cut = bins is None and (edges is None or quantities.is_range(edges))
        asked = Bins.parse(edges, _DEFAULT_BINS if cut else bins, default)
        plasma_range.check_photons(asked.edges)
        return asked
    if edges is not None or bins is not None:
        raise InputError("give photon energies, or edges and bins, but not both")
    ev = np.atleast_1d(quantities.energy_ev(energies))
    if ev.ndim > 1:
        raise InputError("the photon energies must be one value or a flat list")
    plasma_range.check_photons(ev)
    return ev


def with_energies(given: Any, asked: Real | Bins, columns: dict[str, Any]) -> dict[str, Any]:
    """The columns, with those of the energies that were `given` and parsed as `asked`."""
    if isinstance(asked, Bins):
        return asked.rows({"energy": np.sqrt(asked.edges[:-1] * asked.edges[1:]) * u.eV} | columns)
    lengths = (
        {"wavelength": quantities.wavelength(asked)} if quantities.in_wavelengths(given) else {}
    )
    return {"energy": asked * u.eV} | columns | lengths


def ray_table(
    given: Any,
    asked: Real | Bins,
    intensities: dict[str, Real],
    down: Real,
    around: Real,
    meta: dict[str, Any],
) -> QTable:
    """Intensities [energy, ray], ray by ray. A single ray has its angles in `meta`."""
    blocks = [
        with_energies(
            given, asked, {name: x[:, ray] * FLUX / u.sr for name, x in intensities.items()}
        )
        for ray in range(down.size)
    ]
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    degrees = {"zenith": np.degrees(down), "azimuth": np.degrees(around)}
    if not down.ndim:
        return ResultTable(columns, meta=meta | {f"{n}_deg": float(x) for n, x in degrees.items()})
    named = {name: np.repeat(x, len(blocks[0]["energy"])) * u.deg for name, x in degrees.items()}
    return ResultTable(named | columns, meta=meta)


def parse_rays(zenith: Any, azimuth: Any, cosine: Any) -> tuple[Real, Real]:
    """The two angles in radians, of one shape."""
    if (zenith is None) == (cosine is None):
        both = ", but not both" * (zenith is not None)
        raise InputError(
            f'give the ray\'s zenith angle, as in zenith="45 deg", or its cosine{both}'
        )
    if cosine is None:
        down = angles.polar_angles(zenith, "the zenith angle", or_cosine=True)
    else:
        down = np.arccos(angles.cosines(cosine))
    if (down > np.pi / 2 * (1 + 1e-7)).any():
        raise InputError(
            f"the zenith angle must be up to 90 deg, not {np.degrees(down.max()):.6g} deg"
        )
    if isinstance(azimuth, str) and len(parts := split_list(azimuth, "the azimuth")) > 1:
        azimuth = parts
    around = each(azimuth, lambda item: angles.angle_radians(item, "the azimuth"), "the azimuth")
    try:
        down, around = np.broadcast_arrays(down, around)
    except ValueError:
        raise InputError("give one azimuth, or one for each zenith angle") from None
    return down, around


def _materials(
    problem: Problem, request: Request, workers: int
) -> tuple[Materials, IonizedGas | Lattice]:
    """The matter, and what says where its model fails."""
    system, gas = problem.system, IonizedGas(problem.system)
    if request.ionized:
        return Materials(gas, lambda *_: gas), gas
    warn_of_gas_model(problem)
    species, shared = plasma.species_of(problem, 1, None), problem.plasmas
    critical = critical_pressure(system, species)

    def node(key: Key) -> Node:
        return shared.get(key) or shared.setdefault(
            key, solved_node(system, species, key, critical)
        )

    lattice = Lattice(system, node, workers, critical)
    resolution = _BANDS if system.Z == 1 else _LINES
    interpolated = partial(InterpolatedPlasma, lattice)
    return Materials(gas, interpolated, resolution, critical, system.Z > 1), lattice
