"""Photoionization tables for the command: one column per polarization."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import astropy.units as u
from astropy.table import QTable

from magnetion.api.atom.polarization import polarization_weights, ray_of
from magnetion.api.atom.results import SIGMA_COLUMNS
from magnetion.api.atom.state import State, solution_of
from magnetion.api.ion import Ion, problem_of
from magnetion.api.problem import Problem
from magnetion.api.result_table import ResultTable
from magnetion.atom.level import Progress
from magnetion.atom.operators.ray import Ray
from magnetion.constants import HARTREE_EV
from magnetion.inputs import limits, quantities
from magnetion.inputs.angles import angle_or_cosine
from magnetion.inputs.numbers import integer


@dataclass(frozen=True)
class Polarizations:
    """The basic polarizations to compute, and the weights that mix them into a column `sigma`.

    Beyond the dipole approximation there are none, and `sigma` is that of the `ray`.
    """

    alphas: tuple[int, ...]
    weights: dict[int, float] | None
    description: dict[str, Any]
    ray: Ray | None = None

    @classmethod
    def from_flags(
        cls,
        ion: Ion,
        alpha: str | None,
        polarization: str | None,
        angle: str | None,
        cosine: str | None,
        dipole: bool,
    ) -> "Polarizations":
        """With no flag, every basic polarization that the ion's model covers."""
        given = {"alpha": alpha, "polarization": polarization, "angle": angle, "cosine": cosine}
        description = {key: text for key, text in given.items() if text is not None}
        angle = angle_or_cosine(angle, cosine)
        if not dipole:
            ray = ray_of(alpha, polarization, angle)
            return cls((), None, description | {"dipole": False}, ray)
        if not description:
            return cls((1, -1) if ion.model == "analytic" else tuple(SIGMA_COLUMNS), None, {})
        weights = polarization_weights(alpha, polarization, angle, default=0)
        return cls(tuple(weights), weights if alpha is None else None, description)

    def finish(self, table: QTable) -> QTable:
        """Add the mixture, if there is one, to a table of the basic cross sections."""
        if self.weights:
            table["sigma"] = sum(
                w * table[SIGMA_COLUMNS[alpha]] for alpha, w in self.weights.items()
            )
        table.meta.update(self.description)
        return table


def over_range(
    ion: Ion, state: State, interval: str, points: str, light: Polarizations, progress: Progress
) -> QTable:
    """On a grid that, in the dipole approximation, is refined around narrow resonances."""
    from magnetion.api.atom.continuum import grid, photoionization_spectrum

    low, high = quantities.energy_interval_ev(interval, "--energy", photons=True)
    size = integer(points, "--points", 2, limits.GRID_MAX)
    if light.ray:
        table = at_energies(ion, state, grid(low, high, size), light)
        table.meta["note"] = "With --no-dipole the grid is plain, and steps over narrow resonances."
        return table
    problem = problem_of(ion).owning(state)
    return light.finish(
        photoionization_spectrum(problem, state, low, high, size, light.alphas, progress)
    )


def at_energies(ion: Ion, state: State, energies: Any, light: Polarizations) -> QTable:
    """At exactly these photon energies."""
    photons = quantities.energy_ev(energies) * u.eV
    columns = {SIGMA_COLUMNS[a]: ion.photoionization(state, photons, a) for a in light.alphas}
    if light.ray:
        columns["sigma"] = ion.photoionization(state, photons, **light.description)
    meta = problem_of(ion).owning(state).state_meta(state)
    return light.finish(ResultTable({"photon_energy": photons, **columns}, meta=meta))


def by_channel(ion: Ion, state: State, energies: Any, light: Polarizations) -> QTable:
    """The partial cross sections at these photon energies; with no flag, for alpha = 0."""
    table = ion.partial_photoionization(state, energies, **light.description)
    table.meta = light.description | table.meta
    return table


def explain_zeros(ion: Ion, state: State, table: QTable, light: Polarizations) -> None:
    """Note the threshold of each cross section that is zero throughout, and warn if all are.

    A table of partial cross sections has the one column `sigma`, and no rows under the threshold.
    """
    problem, notes = problem_of(ion).owning(state), []
    columns = {SIGMA_COLUMNS[a]: [a] for a in light.alphas if SIGMA_COLUMNS[a] in table.colnames}
    columns = columns or {"sigma": list(light.alphas) if light.description else [0]}
    for name, alphas in columns.items():
        if table[name].value.any():
            continue
        if math.isinf(threshold := _threshold_ev(problem, state, light.ray, alphas)):
            notes.append(f"{name} is zero at every energy: this model has no final state for it.")
            continue
        where = f"{threshold:.7g} eV"
        if "wavelength" in table.colnames:
            where = f"{quantities.wavelength(threshold).value:.7g} angstrom ({where})"
        notes.append(f"{name} is zero in this range; its threshold is {where}.")
    if notes:
        table.meta["note"] = " ".join(filter(None, [table.meta.get("note"), *notes]))
    if len(notes) == len(columns):
        warnings.warn(" ".join(notes), stacklevel=2)


def _threshold_ev(problem: Problem, state: State, ray: Ray | None, alphas: Sequence[int]) -> float:
    """The photon energy under which nothing is ionized; infinite if nothing ever is."""
    from magnetion.api.atom import continuum, rays
    from magnetion.atom.radiation.photoionization import Absorption

    if ray:
        return rays.absorption(problem, state, ray).threshold * HARTREE_EV
    if problem.model.name != "analytic":
        initial = continuum.initial_of(problem, state)
        return min(Absorption(initial, alpha).threshold for alpha in alphas) * HARTREE_EV
    # The one final channel of the analytic model is alpha steps from the state's own.
    system, level = problem.system, solution_of(state)[0]
    own = system.motion.n_plus(level.N, level.n_minus, level.n_plus)
    edges = [max(level.binding + a * system.w_plus, 0) for a in alphas if own + a >= 0]
    return min(edges, default=math.inf) * HARTREE_EV
