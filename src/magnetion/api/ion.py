"""The entry object."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api import bound, results
from magnetion.api.polarization import polarization_weights
from magnetion.api.problem import Problem
from magnetion.api.state import State, state_of
from magnetion.inputs import choices, quantities
from magnetion.inputs.quantities import Measure
from magnetion.level import Progress
from magnetion.radiation.decay import radiative_width
from magnetion.system import EVEN, ODD
from magnetion.threads import one_thread

if TYPE_CHECKING:
    from magnetion.api.gas import Gas
    from magnetion.api.scattering import Scattering


class Ion(Problem):
    """A one-electron ion in a uniform magnetic field along z.

    Quantities may be astropy quantities, strings with units, or bare numbers in gauss, eV, kelvin
    and g/cm³. An `Ion` does not change, and remembers what it has solved.

    Args:
        name: The ion, such as "He+", "C VI", "3He+" or "iron".
        B: The magnetic field, from 1e7 G to 1e16 G.
        model: "exact", "coupled", "e-adiabatic", "adiabatic" or "analytic".
        rtol: The bound on the relative error of each binding energy, from 1e-9 to 1e-2.
        nuclear_mass: In electron masses, from 100; `math.inf` fixes the nucleus. The default is
            that of the named isotope, or else of the most abundant.
        n_minus_max: For "coupled", the highest Landau level of the electron; 3 unless given.

    Raises:
        InputError: From any method, for a request that is malformed or out of range.
        ConvergenceError: From any method, if its tolerance cannot be met.
    """

    def levels(
        self,
        N: int | str | Iterable[int] = 0,
        parity: str | None = None,
        count: int = 4,
        *,
        progress: Progress | None = None,
    ) -> QTable:
        """The lowest bound levels of each N and parity.

        Args:
            N: One value, several, or text such as "-3..2", which includes both ends.
            parity: "even", "odd", or None for both.
            count: Levels per N and parity, up to 30.
            progress: Called with (steps done, steps in all) as the work goes on.

        Returns:
            One row per level. The columns are the attributes of [State][magnetion.State].
        """
        parities = (EVEN, ODD) if parity is None else (choices.parse_parity(parity),)
        return bound.levels(self, self._parse_Ns(N), parities, choices.parse_count(count), progress)

    def state(
        self,
        N: int = 0,
        parity: str | None = None,
        index: int | None = None,
        *,
        n_minus: int | None = None,
        n_plus: int | None = None,
        nu: int | None = None,
    ) -> State:
        """One bound state, named by (N, parity, index) or by the labels (N, n_minus, n_plus, nu).

        Labels are exact in the adiabatic and analytic models. Elsewhere they describe the
        heaviest channel, and labels that fit several levels are refused with a list of them.

        Args:
            N: The conserved number that counts the ion's motion across the field.
            parity: "even" (the default) or "odd".
            index: The rank in energy within N and parity; 0 by default.
            n_minus: The electron's Landau number; by default the lowest that N allows.
            n_plus: The nucleus's Landau number; not needed for hydrogen or a fixed nucleus.
            nu: The number of nodes along z; by default the fewest for the parity.
        """
        level = bound.find_level(self, self._parse_N(N), parity, index, n_minus, n_plus, nu)
        return state_of(level, self._solver)

    def lines(
        self,
        N: int | str | Iterable[int] = 0,
        count: int = 3,
        *,
        alpha: int | None = None,
        progress: Progress | None = None,
    ) -> QTable:
        """The absorption lines among the lowest levels of these N, of both parities.

        Forbidden pairs are left out, and so are pairs whose levels lie within their errors of
        each other; `meta["unresolved_pairs"]` counts the latter. The analytic model has circular
        lines only, and `meta["alphas"]` says which polarizations were listed. `f` is good to
        about 1e-4 of itself or to 1e-8, whichever is more.

        Args:
            N: As in `levels`. A circular line needs both of its N in the list.
            count: Levels per N and parity, up to 30.
            alpha: Only this polarization, -1, 0 or +1; by default, all.
            progress: As in `levels`.

        Returns:
            Columns `alpha`; `N_lower`, `parity_lower`, `index_lower` and the same for `_upper`;
                `photon_energy` and its `error`; `wavelength` in vacuum; `dipole`, the element
                |D|/e; `f` = 2ω|D|² in atomic units, Eq. (177); and the Einstein coefficient `A`.
        """
        only = None if alpha is None else choices.parse_alpha(alpha)
        return bound.lines(self, self._parse_Ns(N), choices.parse_count(count), only, progress)

    def line(self, lower: State, upper: State) -> QTable:
        """The row of `lines` for two given states; `f` is 0 if the selection rules forbid it."""
        return results.lines_table([bound.line(self, lower, upper)], self._meta())

    def radiative_width(self, state: State) -> u.Quantity:
        """ħ times the sum of A over all decays of `state` to bound levels, good to 1e-4."""
        with one_thread():
            return results.electronvolts(radiative_width(self._precise, self._precise_level(state)))

    def lifetime(self, state: State) -> u.Quantity:
        """ħ over the radiative width; infinite for the ground state."""
        return results.lifetime(self.radiative_width(state))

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
    ) -> u.Quantity:
        """The absorption cross section of one line, Eq. (178), shaped like `energies`.

        The profile is a Lorentzian. Its full width is the sum of `width` and the radiative widths
        of both states. Doppler broadening is left out. By default the light has the line's own
        polarization; `alpha`, `polarization` and `angle` are as in `photoionization`.

        Args:
            lower: The absorbing state.
            upper: The final state.
            energies: Photon energies, or vacuum wavelengths.
            width: The collisional full width at half maximum, as an energy.
        """
        photons, collisional = quantities.energy_ev(energies), quantities.width_ev(width)
        line = bound.line(self, lower, upper)
        weights = polarization_weights(alpha, polarization, angle, default=line.alpha)
        sigma = bound.line_cross_section(self, line, photons, collisional)
        return weights.get(line.alpha, 0.0) * sigma

    def photoionization(
        self,
        state: State,
        energies: Any,
        alpha: int | None = None,
        *,
        polarization: Any = None,
        angle: str | u.Quantity | None = None,
    ) -> u.Quantity:
        """The total photoionization cross section, Eq. (172), shaped like `energies`.

        It is unbroadened, includes the autoionizing resonances, and is 0 below threshold. Give
        at most one of `alpha`, `polarization` and `angle`; with none, alpha is 0.

        Args:
            state: The absorbing state.
            energies: Photon energies, or vacuum wavelengths.
            alpha: 0 along the field, +1 in the ion-cyclotron sense, -1 in the electron's.
            polarization: The complex vector e = (x, y, z) of a wave Re[e exp(-iωt)]. Its length
                does not matter. (1, 1j, 0) is alpha = -1.
            angle: For unpolarized light, the angle between ray and field, such as "30 deg".
        """
        from magnetion.api import continuum

        self._check_own(state)
        photons = np.asarray(quantities.energy_ev(energies))
        weights = polarization_weights(alpha, polarization, angle, default=0)
        first, *others = (
            weight * continuum.photoionization(self, state, photons, basic)
            for basic, weight in weights.items()
        )
        return sum(others, first)

    def partial_photoionization(self, state: State, energies: Any, alpha: int = 0) -> QTable:
        """The cross section into each open channel (n_minus, n_plus), at each photon energy.

        The arguments are those of `photoionization`, and the channels add up to its result.
        """
        from magnetion.api import continuum

        self._check_own(state)
        photons = np.asarray(quantities.energy_ev(energies))
        return continuum.partial_photoionization(self, state, photons, choices.parse_alpha(alpha))

    def scattering(self, N: int, parity: str, energy: Measure) -> "Scattering":
        """The continuum states of one N and parity.

        Args:
            N: The conserved number.
            parity: "even" or "odd".
            energy: The total energy, counted from the lowest continuum edge.
        """
        from magnetion.api import continuum

        return continuum.scattering(
            self, self._parse_N(N), choices.parse_parity(parity), quantities.level_energy_ev(energy)
        )

    def resonances(
        self, N: int, parity: str | None = None, *, between: Any, lower: State | None = None
    ) -> QTable:
        """The autoionizing resonances of one N: their `energy` and full `width`.

        Args:
            N: The conserved number.
            parity: "even", "odd", or None for both.
            between: Two total energies, counted from the lowest continuum edge.
            lower: A bound state. The table then has the oscillator strength `f` from it.
        """
        from magnetion.api import continuum

        if lower is not None:
            self._check_own(lower)
        window = np.array(quantities.energy_interval_ev(between, "between", photons=False))
        only = None if parity is None else choices.parse_parity(parity)
        return continuum.resonances(self, self._parse_N(N), only, window, lower)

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

        Its accuracy is fixed, about 1%, whatever the ion's `rtol`.

        Args:
            T: The temperature, or kT as an energy.
            density: The mass density.
            occupation: Your own occupation probability; see [Gas][magnetion.Gas].
            workers: How many cores to use; by default, all.
            progress: As in `levels`.
        """
        from magnetion.api.gas import Gas

        kelvin, cgs = quantities.temperature_kelvin(T), quantities.density_cgs(density)
        return Gas(self, kelvin, cgs, occupation=occupation, progress=progress, workers=workers)
