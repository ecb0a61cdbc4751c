"""Interpolation in one field of a plasma table.

Opacities change by decades across a cell where the gas ionizes, and have resonances that no grid
resolves. So they are not interpolated. What is, changes slowly:

- ln n_bound/(n_nucleus n_e), less binding/kT. Saha's equation then gives the fractions.
- The spectrum of one intact ion.

The free charges and the cyclotron lines are computed afresh, from that composition. So are the
mean opacities, which change as abruptly as the opacities do.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from magnetion.api import plasma_columns as named
from magnetion.api.results import ALPHA_NAMES
from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import InputError
from magnetion.matter.optics import means
from magnetion.matter.optics.background import Background
from magnetion.matter.optics.vacuum import vacuum
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.equilibrium import ideal_log_odds
from magnetion.matter.plasma.response import Response
from magnetion.tables.interpolation import Stencil, smooth, stencil

_DIRECTIONS = ("parallel", "perp")
_WELL_SAMPLED = 2  # the stored bins give the Rosseland means to within this factor
_CYCLOTRON = {"cyclotron_strength": 1, "cyclotron_energy": HARTREE_EV, "binding_energy": HARTREE_EV}
_TINY = 1e-300  # keeps a mean of 0 from the logarithm
_BISECTIONS = 36  # leave 1e-10 of a cell


class Stored(NamedTuple):
    """One layer, as it was interpolated."""

    background: Background
    ion_error: float  # relative, of the number of intact ions
    free_error: float  # and of the free charges


class PlasmaField:
    """The arrays [T, density, ...] of one field. Arguments are flat, in kelvin and g/cm^3."""

    def __init__(self, system: System, arrays: dict[str, Real], field: int) -> None:
        self.system, self.T, self.density = system, arrays["T"], arrays["density"]
        self.edges = arrays["edges"][field]
        self._grid = {name: array[field] for name, array in arrays.items() if array.ndim > 2}
        self._kT, self._nuclei = named.atomic_conditions(system, 1.0, 1.0)
        # P/(n0 kT), less the ideal gas's 1 + Z - x.
        ideal = self._unit_pressure(self.T[:, None], self.density)
        self._excess = self._grid["pressure"] / ideal - 1 - system.Z + self._grid["bound_fraction"]

    def pressure(self, kelvin: Real, cgs: Real) -> tuple[Real, Real]:
        """In dyn/cm^2, and its error."""
        log_odds, error = self._log_odds(kelvin, cgs)
        excess, excess_error = smooth(self._excess, *self._stencils(kelvin, cgs))
        bare, unit = expit(-log_odds), self._unit_pressure(kelvin, cgs)
        spread = bare * (1 - bare) * error + excess_error
        return (self.system.Z + bare + excess) * unit, spread * unit

    def density_at(self, kelvin: Real, pressure: Real) -> Real:
        """The lowest density that gives each pressure."""
        count = len(self.density)
        nodes = self.pressure(np.repeat(kelvin, count), np.tile(self.density, len(kelvin)))[0]
        nodes = nodes.reshape(-1, count)
        reached = nodes >= pressure[:, None] * (1 - 1e-9)
        for i in np.flatnonzero(~reached.any(axis=1) | (pressure < nodes[:, 0] * (1 - 1e-9))):
            raise InputError(
                f"the pressure {pressure[i]:.6g} dyn/cm^2 is outside the table, which at "
                f"T = {kelvin[i]:.6g} K runs from {nodes[i, 0]:.6g} to {nodes[i].max():.6g}"
            )
        above = reached.argmax(axis=1)
        low, high = self.density[np.maximum(above - 1, 0)], self.density[above]
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            under = self.pressure(kelvin, middle)[0] < pressure
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return high

    def _mean(self, name: str, kelvin: Real, cgs: Real) -> tuple[Real, Real]:
        """A stored mean opacity, interpolated in its logarithm, and its relative error."""
        log, error = smooth(np.log(self._grid[name] + _TINY), *self._stencils(kelvin, cgs))
        return np.exp(log), _relative(error)

    def planck_means(self, states: list[Stored], kelvin: Real, cgs: Real) -> tuple[Real, Real]:
        """The Planck mean of each layer, and its relative error."""
        per_ion, error = self._mean("ion_planck_mean", kelvin, cgs)
        backgrounds, ion_error, free_error = zip(*states, strict=True)
        ions = per_ion * [each.plasma.intact for each in backgrounds]
        rest = named.per_gram(np.array([*map(means.background_planck_mean, backgrounds)]), cgs)
        spread = ions * (error + _relative(ion_error)) + 2 * rest * _relative(free_error)
        return ions + rest, spread / (ions + rest)

    def rosseland_means(self, states: list[Stored], kelvin: Real, cgs: Real) -> tuple[Real, Real]:
        """[(parallel, perp), layer], and the relative errors.

        They are summed over the table's bins, and divided by what that sum makes of the true mean
        at the grid points around. Where the bins miss the flux, the stored means are interpolated.
        """
        found = np.array([self._mean(f"rosseland_{each}", kelvin, cgs) for each in _DIRECTIONS])
        values, errors = found.swapaxes(0, 1)
        rows, columns = self._stencils(kelvin, cgs)
        sampled = np.array([self._grid[f"sampled_{each}"] for each in _DIRECTIONS])
        middles, empty = np.sqrt(self.edges[:-1] * self.edges[1:]), vacuum(self.system.g)
        for i, state in enumerate(states):
            row, column = _one(rows, i), _one(columns, i)
            around = sampled[:, row.places[:, None], column.places]
            corners = around[:, row.linear != 0][:, :, column.linear != 0]
            weights = means.sample_weights(state.background.plasma, self.edges / HARTREE_EV)
            used, layer = weights > 0, slice(i, i + 1)
            if used.any() and corners.min() > 1 / _WELL_SAMPLED and corners.max() < _WELL_SAMPLED:
                [(response, error)] = self.responses(
                    [state], kelvin[layer], cgs[layer], middles[used]
                )
                paths, shorter = (
                    means.free_paths(each, middles[used] / HARTREE_EV, empty)[0] @ weights[used]
                    for each in (response, replace(response, bound=response.bound + error))
                )
                values[:, i] = named.per_gram(row.linear @ around @ column.linear / paths, cgs[i])
                errors[:, i] = paths / shorter - 1 + np.ptp(corners, axis=(1, 2)) / 2
        return values, errors

    def states(self, kelvin: Real, cgs: Real) -> tuple[list[Stored], dict[str, Real]]:
        """Each layer's state, and the relative errors of the composition by name."""
        Z, stencils = self.system.Z, self._stencils(kelvin, cgs)
        log_odds, odds_error = self._log_odds(kelvin, cgs)
        intact, intact_error = _log_share(self._grid["log_intact_share"], stencils)
        ground, ground_error = _log_share(self._grid["log_ground_share"], stencils)
        lines = [smooth(self._grid[name], *stencils)[0] / unit for name, unit in _CYCLOTRON.items()]

        bound, bare = expit(log_odds), expit(-log_odds)
        ion_error = bare * odds_error + intact_error
        stripped = bare - bound * np.expm1(intact)
        free_error = bound * np.exp(intact) * ion_error / (Z - 1 + stripped)
        errors = {
            "bound_fraction": bare * odds_error,
            "intact_fraction": ion_error,
            "ground_fraction": ion_error + ground_error,
            "electron_density": bound * bare * odds_error / (Z - 1 + bare),
        }
        logs = np.array([kelvin * self._kT, cgs * self._nuclei, log_odds, intact, ground]).T
        states = [
            Stored(Background(self.system, Composition(Z, *row), BoundCyclotron(*line)), *error)
            for row, line, *error in zip(
                logs.tolist(), np.transpose(lines).tolist(), ion_error, free_error, strict=True
            )
        ]
        return states, {name: _relative(error) for name, error in errors.items()}

    def responses(
        self, states: list[Stored], kelvin: Real, cgs: Real, ev: Real
    ) -> list[tuple[Response, Real]]:
        """Each layer's response, and the error [alpha, w] of its absorption plus scattering."""
        middles = np.sqrt(self.edges[:-1] * self.edges[1:])
        along = stencil(np.log(middles), np.log(np.clip(ev, middles[0], middles[-1])))
        # In a cold gas the populations, and the wings of lines, go as exp(-E/kT).
        rows, columns = self._stencils(kelvin, cgs, arrhenius=True)
        return [
            self._response(state, _one(rows, i), _one(columns, i), along, middles, ev)
            for i, state in enumerate(states)
        ]

    def _response(
        self, state: Stored, row: Stencil, column: Stencil, along: Stencil, middles: Real, ev: Real
    ) -> tuple[Response, Real]:
        plasma, w = state.background.plasma, ev / HARTREE_EV
        rest, cgs = state.background.at(w), plasma.nuclei / self._nuclei

        def block(stem: str) -> Real:
            """[T, density, alpha, neighbour in energy, w]"""
            corner = np.ix_(row.places, column.places)
            parts = [self._grid[f"{stem}_{end}"][corner] for end in ALPHA_NAMES.values()]
            return np.stack(parts, axis=2).take(along.places.T, axis=-1)

        def blend(values: Real, down: Real, across: Real, energy: Real = along.linear) -> Real:
            flat = np.outer(down, across).ravel() @ values.reshape(down.size * across.size, -1)
            return (flat.reshape(values.shape[2:]) * energy.T).sum(axis=1)

        # The logarithm of the whole absorption: an ion's own is zero under an edge, and in gaps.
        scale = plasma.intact * cgs * BOHR_CM * -np.expm1(-w / plasma.kT)
        logs = np.log(block("ion_kappa") * scale + rest.absorption[:, None])
        whole = np.exp(blend(logs, row.linear, column.linear))
        ions = np.maximum(whole - rest.absorption, 0)
        spread = (
            np.abs(blend(logs, row.linear_error, column.linear))
            + np.abs(blend(logs, row.linear, column.linear_error))
            + np.abs(blend(logs, row.linear, column.linear, along.linear_error))
        )
        error = whole * _relative(spread) + ions * _relative(state.ion_error)
        error += (2 * rest.free_free + rest.scattering) * _relative(state.free_error)
        # At low energies chi goes as 1/w, which has to cancel against the free electrons'.
        w_chi = blend(block("ion_chi") * middles[along.places.T], row.linear, column.linear)
        chi = rest.chi + plasma.intact * cgs * w_chi / ev
        return replace(rest, bound=rest.bound + ions, chi=chi), error

    def _log_odds(self, kelvin: Real, cgs: Real) -> tuple[Real, Real]:
        """ln x/(1 - x), and its error."""
        binding = self._grid["binding_energy"].max() / HARTREE_EV / self._kT  # in kelvin
        rest = self._grid["log_saha_ratio"] - binding / self.T[:, None]
        log_ratio, error = smooth(rest, *self._stencils(kelvin, cgs))
        log_constant = log_ratio + binding / kelvin + np.log(cgs * self._nuclei / BOHR_CM**3)
        return ideal_log_odds(self.system.Z, log_constant), error

    def _stencils(
        self, kelvin: Real, cgs: Real, arrhenius: bool = False
    ) -> tuple[Stencil, Stencil]:
        rows = (-1 / self.T, -1 / kelvin) if arrhenius else (np.log(self.T), np.log(kelvin))
        return stencil(*rows), stencil(np.log(self.density), np.log(cgs))

    def _unit_pressure(self, kelvin: Real, cgs: Real) -> Real:
        return kelvin * self._kT * cgs * self._nuclei * named.PRESSURE_CGS


def _log_share(values: Real, stencils: tuple[Stencil, Stencil]) -> tuple[Real, Real]:
    """The logarithm of a share, and its error. It falls as the density once it is well under 0."""
    log, error = smooth(np.log(1 - values), *stencils)
    return np.minimum(-np.expm1(log), 0), np.exp(log) * error


def _relative(log_error: ArrayLike) -> Real:
    return np.expm1(np.minimum(log_error, 50))


def _one(stencils: Stencil, i: int) -> Stencil:
    return Stencil._make(part[i] for part in stencils)
