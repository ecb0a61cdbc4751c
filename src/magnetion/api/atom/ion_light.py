"""The methods of `Ion` for rates, cross sections and the continuum."""

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.atom import bound, results
from magnetion.api.atom.polarization import polarization_weights, ray_of
from magnetion.api.atom.state import State
from magnetion.api.problem import Problem
from magnetion.atom.radiation.decay import radiative_width
from magnetion.constants import TIME_S
from magnetion.errors import InputError
from magnetion.inputs import choices, quantities
from magnetion.inputs.angles import angle_or_cosine
from magnetion.inputs.quantities import Measure
from magnetion.threads import one_thread

if TYPE_CHECKING:
    from magnetion.api.atom.scattering import Scattering


class LightMethods:
    """A part of `Ion`."""

    _problem: Problem

    def radiative_width(self, state: State) -> u.Quantity:
        """ħ times the sum of A over all decays of `state` to bound levels, good to 1e-4."""
        problem = self._problem.owning(state)
        with one_thread():
            width = radiative_width(problem.precise, problem.precise_level(state))
        return results.electronvolts(width)

    def lifetime(self, state: State) -> u.Quantity:
        """ħ over the radiative width; infinite for the ground state."""
        return results.lifetime(self.radiative_width(state))

    def decay_rate(self, upper: State, lower: State, *, dipole: bool = True) -> u.Quantity:
        """The rate of spontaneous decay from one state to another, over all rays and polarizations.

        Args:
            upper: The state that decays.
            lower: The final state.
            dipole: If true, the rate is the Einstein A of `line`, and 0 for a forbidden line. If
                false, it holds every multipole, and is good to 1e-3.
        """
        problem = self._problem.owning(upper, lower)
        if choices.parse_flag(dipole, "dipole"):
            rate = sum(line.A for line in bound.between(problem, lower, upper))
        else:
            from magnetion.api.atom import rays

            rate = rays.decay_rate(problem, upper, lower)
        return rate / TIME_S / u.s

    def line_cross_section(
        self,
        lower: State,
        upper: State,
        energies: Any,
        width: Measure = 0.0,
        *,
        alpha: int | None = None,
        polarization: Any = None,
        angle: str | u.Quantity | None = None,
        cosine: float | None = None,
        dipole: bool = True,
    ) -> u.Quantity:
        """The absorption cross section of one line, Eq. (178), shaped like `energies`.

        The profile is a Lorentzian. Its full width is the sum of `width` and the radiative widths
        of both states. Doppler broadening is left out. By default the light has the line's own
        polarization, which is +1 for a circular line of moving hydrogen; `alpha`, `polarization`,
        `angle`, `cosine` and `dipole` are as in `photoionization`.

        Args:
            lower: The absorbing state.
            upper: The final state.
            energies: Photon energies, or vacuum wavelengths.
            width: The collisional full width at half maximum, as an energy.
        """
        photons, collisional = quantities.energy_ev(energies), quantities.width_ev(width)
        problem = self._problem.owning(lower, upper)
        angle = angle_or_cosine(angle, cosine)
        if not choices.parse_flag(dipole, "dipole"):
            from magnetion.api.atom import rays

            ray = ray_of(alpha, polarization, angle)
            return rays.line_cross_section(problem, lower, upper, photons, collisional, ray)
        found = bound.between(problem, lower, upper)
        weights = polarization_weights(alpha, polarization, angle, default=found[0].alpha)
        return sum(
            weights.get(line.alpha, 0.0)
            * bound.line_cross_section(problem, line, photons, collisional)
            for line in found
        )

    def photoionization(
        self,
        state: State,
        energies: Any,
        alpha: int | None = None,
        *,
        polarization: Any = None,
        angle: str | u.Quantity | None = None,
        cosine: float | None = None,
        dipole: bool = True,
    ) -> u.Quantity:
        """The total photoionization cross section, Eq. (172), shaped like `energies`.

        It is unbroadened, includes the autoionizing resonances, and is 0 below threshold. Give
        at most one of `alpha` and `polarization`. With neither, the light is unpolarized if it has
        an `angle`, and otherwise alpha is 0.

        Args:
            state: The absorbing state.
            energies: Photon energies, or vacuum wavelengths.
            alpha: 0 along the field, +1 in the ion-cyclotron sense, -1 in the electron's.
            polarization: The complex vector e = (x, y, z) of a wave Re[e exp(-iωt)]. Its length
                does not matter. (1, 1j, 0) is alpha = -1. With an angle it may also be "O", in the
                plane of ray and field, or "X", along y.
            angle: Between ray and field, such as "30 deg". The ray lies in the x-z plane, and the
                polarization must be across it.
            cosine: In place of `angle`, its cosine.
            dipole: If false, the photon's wave vector is kept, Eq. (156). That needs an angle.
        """
        from magnetion.api.atom import continuum, rays

        problem = self._problem.owning(state)
        photons = np.asarray(quantities.energy_ev(energies))
        angle = angle_or_cosine(angle, cosine)
        if not choices.parse_flag(dipole, "dipole"):
            return rays.photoionization(problem, state, photons, ray_of(alpha, polarization, angle))
        weights = polarization_weights(alpha, polarization, angle, default=0)
        first, *others = (
            weight * continuum.photoionization(problem, state, photons, basic)
            for basic, weight in weights.items()
        )
        return sum(others, first)

    def partial_photoionization(
        self,
        state: State,
        energies: Any,
        alpha: int | None = None,
        *,
        polarization: Any = None,
        angle: str | u.Quantity | None = None,
        cosine: float | None = None,
        dipole: bool = True,
    ) -> QTable:
        """The cross section into each open channel (n_minus, n_plus), at each photon energy.

        The arguments are those of `photoionization`, and the channels add up to its result. Where
        the light leads to several N, a channel's row is the sum over them.
        """
        from magnetion.api.atom import continuum, rays

        problem = self._problem.owning(state)
        photons = np.asarray(quantities.energy_ev(energies))
        angle = angle_or_cosine(angle, cosine)
        if not choices.parse_flag(dipole, "dipole"):
            ray = ray_of(alpha, polarization, angle)
            return rays.partial_photoionization(problem, state, photons, ray)
        weights = polarization_weights(alpha, polarization, angle, default=0)
        return continuum.partial_photoionization(problem, state, photons, weights)

    def scattering(
        self,
        N: int | None = None,
        parity: str | None = None,
        energy: Measure | None = None,
        *,
        K: Measure | None = None,
    ) -> "Scattering":
        """The continuum states of one N and parity.

        Args:
            N: The conserved number.
            parity: "even" or "odd".
            energy: The total energy, counted from the lowest continuum edge.
            K: For moving hydrogen, in place of N: its pseudomomentum.
        """
        from magnetion.api.atom import continuum

        problem, value = self._problem.one_motion(N, K)
        return continuum.scattering(
            problem, value, choices.parse_parity(parity), quantities.level_energy_ev(energy)
        )

    def resonances(
        self,
        N: int | None = None,
        parity: str | None = None,
        *,
        K: Measure | None = None,
        between: Any,
        lower: State | None = None,
    ) -> QTable:
        """The autoionizing resonances of one N: their `energy` and full `width`.

        Args:
            N: The conserved number.
            parity: "even", "odd", or None for both.
            K: For moving hydrogen, in place of N: its pseudomomentum.
            between: Two total energies, counted from the lowest continuum edge.
            lower: A bound state. The table then has the oscillator strength `f` from it.
                With K that is the sum over polarizations, of which `f_plus` and `f_minus` are
                the circular ones.
        """
        from magnetion.api.atom import continuum

        problem, value = self._problem.one_motion(N, K)
        if lower is not None and self._problem.owning(lower) is not problem:
            raise InputError("name both `lower` and the resonances by K, or both by N")
        window = np.array(quantities.energy_interval_ev(between, "between", photons=False))
        only = None if parity is None else choices.parse_parity(parity)
        return continuum.resonances(problem, value, only, window, lower)
