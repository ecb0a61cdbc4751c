"""A whole neutron star, as a distant observer sees it."""

from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api import star_view
from magnetion.api.bound import warn_of_gas_model
from magnetion.api.invalid_light import judged, of_spectrum
from magnetion.api.photons import DEFAULT_RANGE, FLUX, Photons, check_rows
from magnetion.api.result_table import ResultTable
from magnetion.api.second_electron import check_star
from magnetion.api.star_range import StarRequest, parse_star, seen_from_afar
from magnetion.api.star_surface import DipoleSurface, Problems, StarLight, UniformSurface
from magnetion.arrays import Integers, Real
from magnetion.atom.level import Progress
from magnetion.inputs import quantities
from magnetion.inputs.bins import Bins
from magnetion.inputs.choices import parse_workers
from magnetion.inputs.phases import parse_phases
from magnetion.inputs.quantities import Measure
from magnetion.star.atmosphere.planck import EV_PER_K
from magnetion.star.atmosphere.validity import share_of
from magnetion.star.surface import rotation
from magnetion.threads import one_thread

FRAMES = (
    "Photon energies and fluxes are as seen from afar: redshifted, and with no interstellar "
    "absorption. Fields, temperatures, the gravity and the radius are local, unless their name "
    "says infinity. Rotation is slow: no Doppler shift and no oblateness."
)


class Star:
    """A neutron star under an atmosphere of one element.

    Its atmospheres are computed at once; spectra and pulses are then quick. Their energies and
    fluxes are as seen from afar. [Whole stars](star.md) gives the model and its accuracy.

    Args:
        name: The ion, as for [Ion][magnetion.Ion]; and so are `model`, `nuclear_mass` and
            `n_minus_max`.
        B: The local field at the magnetic pole.
        T: The local effective temperature at the pole. Or a function that gives it at a magnetic
            colatitude, which is a number in radians from 0 to π.
        mass: In solar masses, if bare.
        radius: The true radius, in km if bare.
        T_equator: The local effective temperature at the equator; half of `T` unless given.
        surface: "dipole", or "uniform" for one temperature and a radial field.
        ionized: As in `Ion.atmosphere`, and so are `vacuum`, `screening` and `compton`.
        rtol: The bound on the relative error of the spectrum in bins 5% wide, wherever E F_E is
            over 1% of its peak; from 0.005 to 0.1.
        workers: How many cores to use; by default, all.
        progress: Called with (steps done, steps in all). The second may grow.

    Attributes:
        redshift: z.
        gravity: At the surface.
        T_infinity: The redshifted effective temperature of the whole surface.
        radius_infinity: The apparent radius, R (1 + z).
        luminosity_infinity: The power that reaches distant observers, in all directions.
        invalid_share: The share of the light that was emitted where the plasma's model fails.
            Past 5% a `ValidityWarning` names the causes and the band.
    """

    redshift: float
    gravity: u.Quantity
    T_infinity: u.Quantity
    radius_infinity: u.Quantity
    luminosity_infinity: u.Quantity

    def __init__(
        self,
        name: str,
        B: Measure,
        T: Measure | Callable[[float], Measure],
        *,
        mass: Measure,
        radius: Measure,
        T_equator: Measure | None = None,
        surface: str = "dipole",
        ionized: bool = False,
        vacuum: bool = True,
        screening: bool = True,
        compton: bool = True,
        rtol: float = 0.02,
        model: str = "exact",
        nuclear_mass: Measure | None = None,
        n_minus_max: int | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        request = parse_star(
            name,
            B,
            T,
            mass=mass,
            radius=radius,
            T_equator=T_equator,
            surface=surface,
            ionized=ionized,
            vacuum=vacuum,
            screening=screening,
            compton=compton,
            rtol=rtol,
            model=model,
            nuclear_mass=nuclear_mass,
            n_minus_max=n_minus_max,
        )
        cores = parse_workers(workers)
        check_star(request)
        self._compute(request, cores, progress)

    def __repr__(self) -> str:
        star = self._request
        if star.rings is None:
            surface = f"T={star.T:.12g}, surface='uniform'"
        else:
            ends = f"T={star.T:.12g}, T_equator={star.T_equator:.12g}"
            surface = "T=<function>" if star.mapped else ends
        switches = ", ".join(f"{name}={value}" for name, value in star.physics.items())
        return (
            f"Star({star.problem.name!r}, B={star.problem.gauss:.12g}, {surface}, "
            f"mass={star.mass:.12g}, radius={star.radius:.12g}, {switches}, rtol={star.rtol:g})"
        )

    def spectrum(
        self,
        energies: Any = None,
        angle: Any = None,
        distance: Measure = "1 kpc",
        *,
        edges: Any = None,
        bins: int | None = None,
        spin_to_sight: Any = None,
        spin_to_axis: Any = None,
    ) -> QTable:
        """The flux from one direction, or its mean over the rotation.

        Args:
            energies: Redshifted photon energies or vacuum wavelengths, in any order.
            angle: From the magnetic axis to the line of sight, with its unit. A uniform surface
                needs none.
            distance: With its unit.
            edges: In place of energies, the edges of bins, or a range. With neither, the bins run
                from 0.1 to 40 times the redshifted kT of the hottest place.
            bins: How many bins to cut a range into; 300 unless given.
            spin_to_sight: With `spin_to_axis` and in place of `angle`, as in `pulse`: for the mean.

        Returns:
            A row for each `energy`, which for a bin is the geometric mean of `energy_low` and
                `energy_high`. In erg/s/cm²/eV: `flux`, its estimated numerical `error`, and
                Stokes `Q` and `U`. Then `polarization_degree` and `polarization_angle`. These
                count from the projected magnetic axis, or for a mean from the spin, so U is 0.
                Last is the row's own `invalid_share`, which past 5% gives a `ValidityWarning` if
                the energies were given.
        """
        uniform = self._request.rings is None
        direction = star_view.parse_direction(angle, spin_to_sight, spin_to_axis, uniform)
        asked, cm = self._photons(energies, edges, bins), quantities.distance_cm(distance)
        if isinstance(direction, star_view.Spin):
            cycles, weights = rotation.whole_turn()
            angles, position_angle = rotation.magnetic_axis(*direction, cycles)
            meta = direction.meta()
        else:
            angles, position_angle, weights = np.array([direction]), np.zeros(1), np.ones(1)
            meta = {"angle_deg": float(np.degrees(direction))}
        light, causes = self._observed(angles, asked, cm)
        light = light._replace(Q=rotation.turned(light.Q, position_angle)[0])
        flux, Q, error, invalid = (weights @ each for each in light)
        columns = stokes_columns(flux, Q, np.zeros_like(Q), error, share_of(invalid, flux))
        warning = judged(asked, columns["invalid_share"], causes, self._warning)
        return ResultTable(asked.rows(columns), meta=self._meta(cm, meta, warning))

    def pulse(
        self,
        edges: Any = None,
        spin_to_sight: Any = None,
        spin_to_axis: Any = None,
        phases: Any = 32,
        distance: Measure = "1 kpc",
        *,
        bins: int | None = None,
        energies: Any = None,
    ) -> QTable:
        """The flux and the polarization as the star turns.

        Args:
            edges: Those of bands of redshifted photon energy, or a range; by default, that of
                `spectrum`.
            spin_to_sight: The angle from the spin to the line of sight, with its unit.
            spin_to_axis: That from the spin to the magnetic axis.
            phases: How many, evenly over one turn; or one or a list, in turns or as angles with
                their unit. At 0 the north magnetic pole is nearest to the line of sight.
            distance: With its unit.
            bins: How many bands to cut a range into; 1 unless given.
            energies: In place of bands, single energies.

        Returns:
            A row for each `phase` and band, phase by phase, with the columns of `spectrum`: fluxes
                are means over the band, per eV. Q, U and the angle count from the projected spin,
                counterclockwise on the sky. `pulsed_fraction` is the band's
                (max - min)/(max + min) over these phases.
        """
        spin = star_view.parse_spin(spin_to_sight, spin_to_axis)
        cycles, cm = parse_phases(phases), quantities.distance_cm(distance)
        whole = energies is None and bins is None and (edges is None or quantities.is_range(edges))
        asked = self._photons(energies, edges, 1 if whole else bins)
        check_rows(len(cycles), "phases", len(asked.order))
        angles, position_angle = rotation.magnetic_axis(*spin, cycles)
        (flux, Q, error, invalid), causes = self._observed(angles, asked, cm)
        shares = share_of(invalid, flux)
        columns = stokes_columns(flux, *rotation.turned(Q, position_angle), error, shares)
        columns["pulsed_fraction"] = np.broadcast_to(rotation.pulsed_fraction(flux), flux.shape)
        meta = self._meta(cm, spin.meta(), judged(asked, shares, causes, self._warning))
        return ResultTable(asked.rows(columns, {"phase": cycles}), meta=meta)

    def _compute(
        self,
        star: StarRequest,
        workers: int,
        progress: Progress | None,
        shared: Problems | None = None,
    ) -> None:
        self._request = star
        self._surface: UniformSurface | DipoleSurface
        if not star.ionized:
            warn_of_gas_model(star.problem)
        with one_thread():
            if star.rings is None:
                self._surface = UniformSurface(star, workers, progress)
            else:
                self._surface = DipoleSurface(star, star.rings, workers, progress, shared)
        vars(self).update(seen_from_afar(star.mean_temperature, star.mass, star.radius))
        edges, *light = self._surface.whole
        self.invalid_share, self._causes, self._warning = of_spectrum(
            "the star's", edges / (1 + self.redshift), *light
        )
        notes.doubt(self._warning)

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Photons:
        kT = EV_PER_K * self._request.hottest / (1 + self.redshift)
        return Photons.parse(energies, edges, bins, np.multiply(DEFAULT_RANGE, kT))

    def _observed(self, angles: Real, asked: Photons, cm: float) -> tuple[StarLight, Integers]:
        """F(E) = (R/D)^2 (1 + z)^-1 times the surface's light at E (1 + z); and its causes."""
        star_view.check_distance(cm, self._request.radius)
        shift = 1 + self.redshift
        with one_thread():
            light, causes = self._surface.light(angles, asked.ev * shift, asked.binned)
        dilution = (1e5 * self._request.radius / cm) ** 2 / shift
        return StarLight._make(dilution * each for each in light), causes

    def _meta(self, cm: float, view: dict[str, float], warning: str) -> dict[str, Any]:
        star = self._request
        return star.problem.meta(
            rtol=star.rtol,
            surface="uniform" if star.rings is None else "dipole",
            T_map="a function of the user's" if star.mapped else "standard",
            T_pole_K=star.T,
            T_equator_K=star.T_equator,
            mass_sun=star.mass,
            radius_km=star.radius,
            gravity_cm_s2=float(self.gravity.value),
            redshift=self.redshift,
            T_infinity_K=float(self.T_infinity.value),
            radius_infinity_km=float(self.radius_infinity.value),
            luminosity_infinity_erg_s=float(self.luminosity_infinity.value),
            distance_kpc=float((cm * u.cm).to_value(u.kpc)),
            **view,
            **star.physics,
            atmospheres=self._surface.atmospheres,
            invalid_share=self.invalid_share,
            warnings=[warning] * bool(warning),
            frames=FRAMES,
        )


def star_from(request: StarRequest, shared: Problems | None = None) -> Star:
    """The star of checked arguments, on one core, for the grids that are built on it.

    Stars of one ion that differ only in T, and are given the same `shared`, share atomic data.
    """
    star = Star.__new__(Star)
    if shared is not None:
        pole = shared.setdefault(request.problem.gauss, request.problem)
        request = request._replace(problem=pole)
    star._compute(request, 1, None, shared)
    return star


def from_axis(star: Star, angles: Real, edges: Real) -> tuple[StarLight, Integers, int]:
    """For grids: its light at 1 kpc, from these angles to the axis and in bins as seen from afar.

    With it come the `causes_that_matter` in each bin, and in its whole light.
    """
    asked = Photons.in_bins(Bins(edges), False)
    return *star._observed(angles, asked, quantities.distance_cm("1 kpc")), star._causes


def stokes_columns(flux: Real, Q: Real, U: Real, error: Real, shares: Real) -> dict[str, Any]:
    """The columns of a spectrum, from fluxes in erg/s/cm^2/eV and the invalid shares."""
    degree, angle = rotation.polarization(flux, Q, U)
    fluxes = {"flux": flux, "Q": Q, "U": U, "error": error}
    return {name: values * FLUX for name, values in fluxes.items()} | {
        "polarization_degree": degree,
        "polarization_angle": np.degrees(angle) * u.deg,
        "invalid_share": shares,
    }
