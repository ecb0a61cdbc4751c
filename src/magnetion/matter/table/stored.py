"""Plasmas between the points of a grid in temperature and density, in one field.

Opacities change by decades across a cell where the gas ionizes, and have resonances that no grid
resolves. So they are not interpolated. What is, changes slowly:

- Saha's constant, less its known steep parts. Saha's equation then gives the bound fraction.
- The intact share of the bound ions.
- The spectrum of one intact ion (ion_samples.py).

The free charges' pressure and opacity, and their cyclotron lines, are computed afresh from that
composition. Conditions are flat arrays [layer], in kelvin, g/cm^3 and dyn/cm^2.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from magnetion.arrays import Array, Real
from magnetion.atom.system import System
from magnetion.lazy import cached_property
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.optics.medium import vacuum_resonance
from magnetion.matter.plasma import cgs, equilibrium, validity
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.response import Response
from magnetion.matter.table.ion_samples import IonSamples
from magnetion.numerics.stencils import Stencil, lowest_roots, smooth, stencil

_STEPS_PER_CELL = 4  # at which the pressure is tried, in the search for a density


class GridPlasmas(NamedTuple):
    """What is known of the plasma at each grid point: arrays [T, density], in atomic units."""

    log_saha_ratio: Real
    log_intact_share: Real
    log_ground_share: Real
    pressure: Real
    cyclotron: BoundCyclotron
    ground_size: Real
    ions: IonSamples


class Spread(NamedTuple):
    """Estimated errors of logarithms of a composition, [layer]."""

    bound: Real
    intact: Real
    ground: Real
    electrons: Real
    optical_electrons: Real


class TabulatedPlasma:
    """One field of a stored table, whose rising axes are `kelvin` and `density`."""

    def __init__(
        self, system: System, kelvin: Real, density: Real, grid: GridPlasmas, screening: bool
    ) -> None:
        self.screening = screening
        self.system, self.kelvin, self.density, self.grid = system, kelvin, density, grid
        self.binding, self.size = float(grid.cyclotron.binding.max()), float(grid.ground_size.min())
        kT, nuclei = cgs.atomic_conditions(system, kelvin[:, None], density)
        log_constant = grid.log_saha_ratio + np.log(nuclei)
        log_odds = equilibrium.ideal_log_odds(system.Z, log_constant)
        self._saha_rest = log_constant - self._steep_saha(kT, nuclei)
        free = equilibrium.pressure_over_nkT(system, kT, nuclei, expit(log_odds))
        ground = expit(log_odds) * self._ground_volume(nuclei)
        self._pressure_rest = grid.pressure / (nuclei * kT) - free - ground

    def at(self, kelvin: Real, density: Real) -> "TabulatedLayers":
        """The layers at these temperatures and densities."""
        return TabulatedLayers(self, kelvin, density)

    def density_at(self, kelvin: Real, pressure: Real) -> Real:
        """The lowest density that gives each pressure; NaN where none in the table does."""

        def excess(log_density: Real, kelvin: Real, pressure: Real) -> Real:
            return self.pressure_at(kelvin, np.exp(log_density)) / pressure - 1

        found = np.exp(lowest_roots(excess, np.log(self.trial_densities), kelvin, pressure))
        return np.clip(found, self.density[0], self.density[-1])

    @cached_property
    def trial_densities(self) -> Real:
        """The table's densities, and some between each two."""
        places = np.arange((len(self.density) - 1) * _STEPS_PER_CELL + 1) / _STEPS_PER_CELL
        return np.exp(np.interp(places, np.arange(len(self.density)), np.log(self.density)))

    def pressure_at(self, kelvin: Real, density: Real) -> Real:
        """The gas pressure. Here the arguments may have any shapes that broadcast."""
        kelvin, density = np.broadcast_arrays(kelvin, density)
        return self.at(kelvin.ravel(), density.ravel()).pressure[0].reshape(kelvin.shape)

    def _ground_volume(self, nuclei: Real) -> Real:
        """-ln w_t of the ground level."""
        return 4 * np.pi / 3 * nuclei * self.size**3

    def _steep_saha(self, kT: Real, nuclei: Real) -> Real:
        """The terms of ln(Saha's constant) that no polynomial in ln T and ln n0 would follow."""
        nonideal = equilibrium.nonideal_slope(self.system, kT, nuclei, -np.inf)
        return np.log(nuclei) + self.binding / kT - self._ground_volume(nuclei) - nonideal


@dataclass(frozen=True)
class TabulatedLayers:
    """Layers inside a table. Each result is worked out when it is first asked for."""

    table: TabulatedPlasma
    kelvin: Real
    density: Real

    def __getitem__(self, which: slice | Array) -> "TabulatedLayers":
        return self.table.at(self.kelvin[which], self.density[which])

    @cached_property
    def stencils(self) -> tuple[Stencil, Stencil]:
        """In ln T and in ln density."""
        rows = stencil(np.log(self.table.kelvin), np.log(self.kelvin))
        return rows, stencil(np.log(self.table.density), np.log(self.density))

    @property
    def on_grid(self) -> Array:
        """Which layers are points of the grid."""
        return np.all([each.linear.max(axis=1) > 1 - 1e-6 for each in self.stencils], axis=0)

    @cached_property
    def pressure(self) -> tuple[Real, Real]:
        """The gas pressure, and its error."""
        table, (kT, nuclei), (log_odds, odds_error) = self.table, self._conditions, self._log_odds
        bound, (rest, rest_error) = expit(log_odds), smooth(table._pressure_rest, *self.stencils)
        ground, unit = table._ground_volume(nuclei), nuclei * kT * cgs.PRESSURE_CGS
        free = equilibrium.pressure_over_nkT(table.system, kT, nuclei, bound)
        error = np.minimum(bound * (1 - bound) * odds_error, 1) * (1 + ground) + rest_error
        return (free + bound * ground + rest) * unit, error * unit

    @cached_property
    def background(self) -> Background:
        """The composition, and all of the response that follows from it."""
        system = self.table.system
        shares = (log for log, _ in self._log_shares)
        plasma = Composition(system.Z, *self._conditions, self._log_odds[0], *shares)
        line = (smooth(each, *self.stencils)[0] for each in self.table.grid.cyclotron)
        return Background(system, plasma, BoundCyclotron(*line), self.table.screening)

    def backgrounds(self) -> list[Background]:
        """The background of each layer by itself."""
        system, plasma, line = self.table.system, self.background.plasma, self.background.cyclotron
        states = np.transpose([getattr(plasma, each.name) for each in fields(plasma)[1:]]).tolist()
        return [
            replace(
                self.background,
                plasma=Composition(system.Z, *state),
                cyclotron=BoundCyclotron(*own),
            )
            for state, own in zip(states, np.transpose(line or ()).tolist(), strict=True)
        ]

    @cached_property
    def spread(self) -> Spread:
        """The errors of the composition."""
        plasma, odds = self.background.plasma, self._log_odds[1]
        (_, intact), (_, ground) = self._log_shares
        bare = expit(odds - plasma.log_odds)  # at its largest
        bound = bare * odds
        free = plasma.bound * bound * plasma.nuclei / (plasma.electrons + 1e-300)
        optical = plasma.intact * plasma.nuclei / (plasma.optical_electrons + 1e-300)
        intact = intact + bound
        electrons = np.minimum(free, odds)
        return Spread(
            bound, intact, intact + ground, electrons, np.minimum(optical * intact, odds + intact)
        )

    @cached_property
    def failures(self) -> dict[str, Array]:
        """For each cause in words, the layers in which the model fails in that way."""
        table, plasma = self.table, self.background.plasma
        return validity.failures(table.system, plasma, table.binding, table.size, self.pressure[0])

    def response(self, w: Real, between_samples: bool = True) -> tuple[Response, Real]:
        """The response [layer, alpha, w], and the error of ln(absorption + scattering).

        `between_samples` adds the error of what lies between the table's photon energies.
        """
        rest = self.background.at(w)
        net, spectral = self._ions(w, rest)
        whole = self.background.add_ions(rest, net)
        if between_samples:
            spectral = spectral + self.table.grid.ions.unresolved(self._cold_stencils, w)
        total, free = whole.absorption + whole.scattering, 2 * rest.free_free + rest.scattering
        of_ions = 1 - (rest.free_free + rest.scattering) / total
        error = of_ions * self.spread.intact[:, None, None] + spectral
        return whole, error + free / total * self.spread.optical_electrons[:, None, None]

    def vacuum_resonances(self) -> Real:
        """The photon energy of each layer's, or NaN."""
        found = [
            vacuum_resonance(background, self[i : i + 1]._first_ion_chi)
            for i, background in enumerate(self.backgrounds())
        ]
        return np.array(found, float)

    def _first_ion_chi(self, w: Real) -> Real:
        return self.table.grid.ions.chi_at(self._cold_stencils, w)[0]

    def _ions(self, w: Real, rest: Response) -> tuple[IonResponse, Real]:
        return self.table.grid.ions.interpolated(
            self._cold_stencils, w, self.background.plasma, rest
        )

    @cached_property
    def _cold_stencils(self) -> tuple[Stencil, Stencil]:
        """In 1/T, since in a cold gas the populations and the wings of lines go as exp(-E/kT)."""
        return stencil(-1 / self.table.kelvin, -1 / self.kelvin), self.stencils[1]

    @cached_property
    def _conditions(self) -> tuple[Real, Real]:
        return cgs.atomic_conditions(self.table.system, self.kelvin, self.density)

    @cached_property
    def _log_odds(self) -> tuple[Real, Real]:
        """ln x/(1 - x), and its error."""
        rest, error = smooth(self.table._saha_rest, *self.stencils)
        log_constant = rest + self.table._steep_saha(*self._conditions)
        return equilibrium.ideal_log_odds(self.table.system.Z, log_constant), error

    @cached_property
    def _log_shares(self) -> list[tuple[Real, Real]]:
        """The logarithms of the shares of intact and of ground-state ions, with their errors.

        The logarithm of such a share goes as the density once it is well under 0.
        """
        found = []
        for share in (self.table.grid.log_intact_share, self.table.grid.log_ground_share):
            log, error = smooth(np.log1p(-share), *self.stencils)
            found.append((np.minimum(-np.expm1(log), 0), np.exp(log) * error))
        return found
