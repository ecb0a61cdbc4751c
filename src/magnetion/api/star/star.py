"""A whole neutron star, as a distant observer sees it."""

from collections.abc import Callable, Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom.bound import warn_of_gas_model
from magnetion.api.ion import Ion, problem_of
from magnetion.api.result_table import ResultTable
from magnetion.api.star import invalid_light, star_view
from magnetion.api.star.own_atmospheres import Problems, solved
from magnetion.api.star.photons import DEFAULT_RANGE, Photons, check_rows, check_within
from magnetion.api.star.second_electron import check_star
from magnetion.api.star.spot import Spot
from magnetion.api.star.star_request import StarRequest, parse_star, seen_from_afar
from magnetion.api.star.star_results import as_call, record, stokes_columns
from magnetion.arrays import Integers, Real
from magnetion.atom.level import Progress
from magnetion.constants import EV_ERG
from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.bins import Bins
from magnetion.inputs.choices import parse_workers
from magnetion.inputs.phases import parse_phase_edges, parse_phases
from magnetion.inputs.plasma_range import PHOTON_EV
from magnetion.inputs.quantities import Measure
from magnetion.inputs.star_range import check_distance
from magnetion.star.atlas.atmospheres import Atmospheres
from magnetion.star.atmosphere.model import Model
from magnetion.star.atmosphere.planck import EV_PER_K
from magnetion.star.atmosphere.validity import causes_that_matter, share_of
from magnetion.star.surface import rotation
from magnetion.star.surface.emission import Emission
from magnetion.star.surface.observed import Observer, StarLight
from magnetion.star.surface.rotation import Directions
from magnetion.threads import one_thread


class Star:
    """A neutron star under an atmosphere of one element.

    It solves its own atmospheres at once; `Atlas.star` makes one in milliseconds. Its energies and
    fluxes are as seen from afar. [Whole stars](star.md) gives the model and its accuracy.

    Args:
        name: The ion, as for [Ion][magnetion.Ion]; and so are `model`, `nuclear_mass` and
            `n_minus_max`.
        B: The local field at the magnetic pole.
        T: The local effective temperature at the pole. Or a function that gives it at a magnetic
            colatitude, which is a number in radians from 0 to π. With 0, all but the spots is dark.
        mass: In solar masses, if bare.
        radius: The true radius, in km if bare.
        T_equator: The local effective temperature at the equator; half of `T` unless given.
        surface: "dipole", or "uniform" for one temperature and a radial field.
        spots: Any [Spot][magnetion.Spot]s on it. Later ones cover earlier ones.
        column: As in `Ion.atmosphere`, and so are `ground`, `ground_ions`, `ionized`, `vacuum`,
            `screening` and `compton`.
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
        spots: Sequence[Spot] = (),
        column: Measure | None = None,
        ground: str | None = None,
        ground_ions: str = "free",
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
        ion = Ion(name, B, model=model, nuclear_mass=nuclear_mass, n_minus_max=n_minus_max)
        request = parse_star(
            problem_of(ion),
            T,
            mass=mass,
            radius=radius,
            T_equator=T_equator,
            surface=surface,
            spots=spots,
            column=column,
            ground=ground,
            ground_ions=ground_ions,
            ionized=ionized,
            vacuum=vacuum,
            screening=screening,
            compton=compton,
            rtol=rtol,
        )
        cores = parse_workers(workers)
        check_star(request)
        self._solve(request, cores, progress)

    def __repr__(self) -> str:
        return as_call(self._request)

    @property
    def energy_range(self) -> u.Quantity:
        """The ends of the redshifted photon energies at which its light is known."""
        ends = self._observer.emission.edges[[0, -1]] / (1 + self.redshift)
        return np.clip(ends, *PHOTON_EV) << u.eV

    def photons(
        self,
        edges_keV: Any,
        angle: Any = None,
        distance: Measure = "1 kpc",
        *,
        spin_to_sight: Any = None,
        spin_to_axis: Any = None,
        phase_edges: Any = None,
    ) -> Real:
        """The photons in each bin of a detector's response, as a plain array for a fitter.

        It is the quick way to a spectrum: it has no polarization and no errors, and gives no
        warnings.

        Args:
            edges_keV: The rising edges of bins of redshifted photon energy, in keV if bare. They
                may start at 0.
            angle: As in `spectrum`, and so are `distance`, `spin_to_sight` and `spin_to_axis`.
            phase_edges: With the spin's two angles, the edges of bins of phase, in turns.

        Returns:
            Photons/cm²/s in each bin, which are 0 outside the model's energies. With `phase_edges`
                the array is [bin of phase, bin of energy], and holds the means over each phase bin.
        """
        edges, cm = quantities.response_edges_ev(edges_keV), quantities.distance_cm(distance)
        views, _ = self._views(angle, spin_to_sight, spin_to_axis, phase_edges)
        check_rows(len(views.angle), "phases", len(edges))
        with one_thread():
            found = self._observer.photons(views, edges * (1 + self.redshift))
        found *= self._dilution(cm) / EV_ERG
        return found[0] if phase_edges is None else found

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
            angle: From the magnetic axis to the line of sight, with its unit. The observer is at
                the longitude 0. A uniform surface without spots needs none.
            distance: With its unit.
            edges: In place of energies, the edges of bins, or a range. With neither, the bins run
                from 0.1 to 40 times the redshifted kT of the hottest place.
            bins: How many bins to cut a range into; 300 unless given.
            spin_to_sight: With `spin_to_axis` and in place of `angle`, as in `pulse`: for the mean.

        Returns:
            A row for each `energy`, which for a bin is the geometric mean of `energy_low` and
                `energy_high`. In erg/s/cm²/eV: `flux`, its estimated numerical `error`, and
                Stokes `Q` and `U`. Then `polarization_degree` and `polarization_angle`. These
                count from the projected magnetic axis, or for a mean from the spin.
                Last is the row's own `invalid_share`, which past 5% gives a `ValidityWarning` if
                the energies were given.
        """
        views, meta = self._views(angle, spin_to_sight, spin_to_axis)
        asked, cm = self._photons(energies, edges, bins), quantities.distance_cm(distance)
        columns, warning = self._columns(views, asked, cm)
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
            edges: The edges of bands of redshifted photon energy, or a range; by default, as in
                `spectrum`.
            spin_to_sight: The angle from the spin to the line of sight, with its unit.
            spin_to_axis: The angle from the spin to the magnetic axis.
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
        columns, warning = self._columns(spin.views(*rotation.at_phases(cycles)), asked, cm)
        flux = columns["flux"].value
        columns["pulsed_fraction"] = np.broadcast_to(rotation.pulsed_fraction(flux), flux.shape)
        meta = self._meta(cm, spin.meta(), warning)
        return ResultTable(asked.rows(columns, {"phase": cycles}), meta=meta)

    def _solve(
        self,
        star: StarRequest,
        workers: int,
        progress: Progress | None,
        shared: Problems | None = None,
    ) -> None:
        if star.has_atoms:
            warn_of_gas_model(star.problem)
        with one_thread():
            self._take(star, *solved(star, workers, progress, shared))

    def _take(
        self, star: StarRequest, emission: Emission, model: Model | None, atlas: str = ""
    ) -> None:
        self._request, self._observer, self._atlas = star, Observer(emission, model), atlas
        vars(self).update(seen_from_afar(star))
        self.invalid_share, self._warning = emission.invalid_share, ""
        if self.invalid_share > invalid_light.MOST_INVALID:
            edges, (flux, invalid) = emission.edges / (1 + self.redshift), emission.whole
            self._warning = invalid_light.of_all_light(
                *(self.invalid_share, causes_of(self), "the star's"),
                *(edges, share_of(invalid[0], flux), self._melting),
            )
        notes.doubt(self._warning)

    @property
    def _melting(self) -> str:
        fields = self._request.layout.places.B
        return invalid_light.melting(map(self._request.physics.metal, (min(fields), max(fields))))

    def _views(
        self, angle: Any, to_sight: Any, to_axis: Any, phase_edges: Any = None
    ) -> tuple[Directions, dict[str, float]]:
        """One view, or one for each bin of phase; and the record of its angles."""
        direction = star_view.parse_direction(angle, to_sight, to_axis, self._request.is_even)
        if isinstance(direction, star_view.Spin):
            lensed = rotation.lensing(self._request.layout.u) * bool(self._request.spots)
            if phase_edges is None:
                return direction.views(*rotation.whole_turn(lensed)), direction.meta()
            phases = rotation.between_phases(parse_phase_edges(phase_edges), lensed)
            return direction.views(*phases), direction.meta()
        if phase_edges is not None:
            raise InputError("phase_edges need a turning star: give spin_to_sight and spin_to_axis")
        meta = {"angle_deg": float(np.degrees(direction))}
        return rotation.from_angles(np.array([direction])), meta

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Photons:
        held = self.energy_range.value
        kT = EV_PER_K * self._request.hottest / (1 + self.redshift)
        default = np.clip(np.multiply(DEFAULT_RANGE, kT), *held)
        asked = Photons.parse(energies, edges, bins, default if np.ptp(default) else held)
        check_within(asked, held, edges if energies is None else energies, "this star's atlas")
        return asked

    def _dilution(self, cm: float) -> float:
        """F(E) = (R/D)^2 (1 + z)^-1 times the surface's light at E (1 + z)."""
        check_distance(cm, self._request.radius)
        return (1e5 * self._request.radius / cm) ** 2 / (1 + self.redshift)

    def _observed(self, views: Directions, asked: Photons, cm: float) -> StarLight:
        dilution = self._dilution(cm)
        with one_thread():
            light = self._observer.light(views, asked.ev * (1 + self.redshift), asked.binned)
        return StarLight._make(dilution * each for each in light)

    def _causes(self, asked: Photons) -> Integers:
        return self._observer.causes(asked.ev * (1 + self.redshift), asked.binned)

    def _columns(self, views: Directions, asked: Photons, cm: float) -> tuple[dict[str, Any], str]:
        """The columns of a table, as arrays [view, row]; and its warning."""
        flux, Q, U, error, invalid = self._observed(views, asked, cm)
        shares = share_of(invalid, flux)
        causes = (
            self._causes(asked) if shares.max() > invalid_light.MOST_INVALID else np.zeros(0, int)
        )
        warning = invalid_light.judged(asked, shares, causes, self._warning, self._melting)
        return stokes_columns(flux, Q, U, error, shares), warning

    def _meta(self, cm: float, view: dict[str, float], warning: str) -> dict[str, Any]:
        nodes = len(self._observer.emission.nodes.places.B)
        source = {"atlas": self._atlas} if self._atlas else {}
        judged = {"invalid_share": self.invalid_share, "warnings": [warning] * bool(warning)}
        return record(self._request, cm, view, **source, atmospheres=nodes, **judged)


def star_from(request: StarRequest, shared: Problems) -> Star:
    """The star of checked arguments, on one core, for the grids that are built on it.

    Stars of one ion that differ only in T, and are given the same `shared`, share atomic data.
    """
    star = Star.__new__(Star)
    pole = shared.setdefault(request.problem.gauss, request.problem)
    star._solve(request._replace(problem=pole), 1, None, shared)
    return star


def star_between(request: StarRequest, nodes: Atmospheres, atlas: str) -> Star:
    """The star of checked arguments, from the nodes of the atlas that has this name."""
    star = Star.__new__(Star)
    with one_thread():
        star._take(request, Emission(request.layout, nodes), None, atlas)
    return star


def causes_of(star: Star) -> int:
    """The sum of the `causes_that_matter` in its whole light."""
    emission = star._observer.emission
    flux, invalid = (each @ np.diff(emission.edges) for each in emission.whole)
    return int(causes_that_matter(invalid, flux))


def from_axis(star: Star, angles: Real, edges: Real) -> tuple[StarLight, Integers]:
    """For grids: its light at 1 kpc, from these angles to the axis and in bins as seen from afar.

    With it come the `causes_that_matter` in each bin.
    """
    asked, cm = Photons.in_bins(Bins(edges), False), quantities.distance_cm("1 kpc")
    return star._observed(rotation.from_angles(angles), asked, cm), star._causes(asked)
