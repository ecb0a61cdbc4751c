"""What `Ion` does with the continuum: cross sections, scattering states and resonances."""

import warnings
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.atom.dipole_limit import warn_beyond_dipole
from magnetion.api.atom.results import ALPHA_NAMES, SIGMA_COLUMNS, electronvolts, motion_column
from magnetion.api.atom.scattering import Scattering
from magnetion.api.atom.state import State, solution_of
from magnetion.api.problem import Problem
from magnetion.api.result_table import ResultTable
from magnetion.arrays import Real
from magnetion.atom.continuum import resonances as poles
from magnetion.atom.continuum import scattering as states
from magnetion.atom.continuum.selection import open_channels
from magnetion.atom.level import Progress
from magnetion.atom.operators.dipole import ALPHAS, polarizations
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption, Joint, Partials
from magnetion.atom.radiation.poles import Strengths
from magnetion.atom.radiation.spectrum import TracedCrossSections
from magnetion.atom.system import EVEN, ODD, System
from magnetion.constants import BOHR_CM, FIELD_G, HARTREE_EV
from magnetion.errors import InputError, ValidityWarning
from magnetion.inputs import limits
from magnetion.inputs.choices import PARITIES
from magnetion.threads import one_thread

_ENERGY_MAX = 1e10  # eV
_remembered = lru_cache(maxsize=2)(Initial)  # so that the polarizations of one state share it


def photoionization(problem: Problem, state: State, energies: Real, alpha: int) -> u.Quantity:
    """The total cross section at photon energies in eV, shaped like them."""
    photons = photons_of(energies)
    with one_thread():
        if problem.model.name == "analytic":
            solver: Any = problem.solver
            sigma = solver.photoionization(solution_of(state)[0], photons, alpha)
        else:
            sigma = Absorption(initial_of(problem, state), alpha).total(photons)
    _check_dipole(state, np.ravel(energies)[sigma > 0])
    return area(sigma.reshape(np.shape(energies)))


def partial_photoionization(
    problem: Problem, state: State, energies: Real, weights: dict[int, float]
) -> QTable:
    """One row for each photon energy and each open channel. `weights` mix the alphas."""
    _check_numerical(problem, "partial cross sections")
    photons, system = photons_of(energies), problem.system
    partials: Partials = {}
    with one_thread():
        initial = initial_of(problem, state)
        for alpha, weight in weights.items():
            absorption = Absorption(initial, alpha)
            opened = absorption.open_channels(photons.max(initial=0))
            _check_rows(len(photons), len(opened))
            found = absorption.partials(photons)
            for n, p in opened.tolist():
                sigma = weight * found.get((n, p), 0 * photons)
                partials[n, system.label(p)] = partials.get((n, system.label(p)), 0) + sigma
    table = partial_table(system, energies, initial.level.energy + photons, partials)
    _check_dipole(state, table["photon_energy"].value)
    light = (
        {"alpha": alpha} if len(weights) == 1 else {"weights": [weights.get(a, 0) for a in ALPHAS]}
    )
    table.meta.update(problem.state_meta(state, **light))
    return table


def _check_rows(energies: int, channels: int) -> None:
    """Refuse a table of partial cross sections that would be too long."""
    if energies * channels > limits.GRID_MAX:
        raise InputError(
            f"{energies} energies in {channels} channels make too many rows: "
            f"the limit is {limits.GRID_MAX}"
        )


def partial_table(system: System, energies: Real, final: Real, partials: Partials) -> QTable:
    """The rows of the open channels, for photon energies in eV and the `final` total energies."""
    photons, labels = np.ravel(energies), np.array(sorted(partials), int).reshape(-1, 2)
    _check_rows(len(photons), len(labels))
    kinetic = final[:, None] - labels @ np.array([system.w_minus, system.w_plus])
    row, channel = np.nonzero((kinetic > 0) & (photons > 0)[:, None])
    sigma = np.reshape([partials[n, p] for n, p in labels], kinetic.T.shape)
    columns = {
        "photon_energy": photons[row] * u.eV,
        "n_minus": labels[channel, 0],
        "n_plus": labels[channel, 1],
        "kinetic_energy": electronvolts(kinetic[row, channel]),
        "sigma": area(sigma[channel, row]),
    }
    return ResultTable(columns)


def grid(low: float, high: float, points: int) -> Real:
    """Photon energies over a range, which are geometric unless it starts at 0."""
    return np.geomspace(low, high, points) if low > 0 else np.linspace(low, high, points)


def photoionization_spectrum(
    problem: Problem,
    state: State,
    low: float,
    high: float,
    points: int,
    alphas: Sequence[int],
    progress: Progress | None = None,
) -> QTable:
    """The cross sections between two photon energies in eV, with extra rows on each resonance."""
    energies = grid(low, high, points)
    if problem.model.name == "analytic":
        found = {
            SIGMA_COLUMNS[alpha]: photoionization(problem, state, energies, alpha)
            for alpha in alphas
        }
        return ResultTable(
            {"photon_energy": energies * u.eV, **found}, meta=problem.state_meta(state)
        )
    lowest, highest = photons_of(np.array([low, high])).tolist()

    def report(stage: int, done: int, total: int) -> None:
        if progress:
            progress(100 * stage + 100 * done // total, 100 * (len(alphas) + 1))

    with one_thread():
        initial = initial_of(problem, state)
        absorptions = [Absorption(initial, alpha) for alpha in alphas]
        for absorption in absorptions:
            absorption.check_limit(highest)
        spectra = [
            TracedCrossSections(joint, lowest, highest, partial(report, stage))
            for stage, joint in enumerate(Joint.sort(absorptions))
        ]
        extra = [each.points() * HARTREE_EV for each in spectra]
        energies, sigmas = np.unique(np.concatenate([energies, *extra])), dict[int, Real]()
        for spectrum in spectra:
            sigmas |= spectrum(energies / HARTREE_EV)
            report(len(alphas), len(sigmas), len(alphas))
    columns = {SIGMA_COLUMNS[alpha]: area(sigmas[alpha]) for alpha in alphas}
    _check_dipole(state, energies[sum(columns.values()) > 0])
    cuts = {SIGMA_COLUMNS[alpha]: _in_eV(x.series_ends) for x in spectra for alpha in x.alphas}
    top = min(each.searched_to for each in spectra)
    meta = problem.state_meta(state, unsearched_eV=cuts, resonances_traced_to_eV=top * HARTREE_EV)
    if top < highest:
        message = (
            f"above {top * HARTREE_EV:.6g} eV there are too many channels to search, so the grid "
            "may step over narrow resonances there; a shorter range is searched further"
        )
        warnings.warn(message, ValidityWarning, stacklevel=2)
    return ResultTable({"photon_energy": energies * u.eV, **columns}, meta=meta)


def scattering(problem: Problem, N: float, parity: int, energy: float) -> Scattering:
    """The continuum states at a total energy in eV."""
    _check_numerical(problem, "scattering states")
    _check_final(problem, N, energy)
    system, model, total = problem.system, problem.model, energy / HARTREE_EV
    if not len(open_channels(system, model, N, total)):
        raise InputError(
            f"no channel is open at {energy:.9g} eV: the continuum of {system.motion.name(N)} "
            f"starts at {system.edge(N) * HARTREE_EV:.9g} eV"
        )
    with one_thread():
        return Scattering(
            system, model, N, parity, total, states.converged(system, model, N, parity, total)
        )


def resonances(
    problem: Problem, N: float, parity: int | None, between: Real, lower: State | None
) -> QTable:
    """The resonances between two total energies in eV, by parity and then by energy."""
    _check_numerical(problem, "resonances")
    _check_final(problem, N, float(between[1]))
    system, model, motion = problem.system, problem.model, problem.system.motion
    origin = None if lower is None else solution_of(lower)[0]
    if origin and all(motion.final(origin.N, alpha) != N for alpha in ALPHA_NAMES):
        rule = "K does not change" if motion.continuous else "N changes by at most 1"
        raise InputError(
            f"light cannot take a state of {motion.name(origin.N)} to {motion.name(N)}: {rule}"
        )
    searched, cuts = poles.stretches(system, model, N, *(between / HARTREE_EV))
    parities, found = (EVEN, ODD) if parity is None else (parity,), []
    with one_thread():
        for each in parities:
            light = None
            if origin and lower:
                alphas = polarizations(system, origin.N, N, origin.parity != each)
                light = Strengths(initial_of(problem, lower), alphas) if alphas else None
            found.append(poles.find(system, model, N, each, searched, light))
    every, floor = poles.Poles.join(found), poles.width_floor(system, model)
    columns = {
        motion.symbol: motion_column(motion, [N] * len(every.energies)),
        "parity": np.repeat(np.array(PARITIES)[list(parities)], [len(f.energies) for f in found]),
        "energy": electronvolts(every.energies.real),
        "error": electronvolts(every.errors),
        "width": electronvolts(np.maximum(-2 * every.energies.imag, floor)),
        "upper_bound": -2 * every.energies.imag < floor,
    }
    meta = problem.meta(width_floor_eV=floor * HARTREE_EV, unsearched_eV=_in_eV(cuts))
    if origin:
        columns["f"] = every.residues.real.sum(axis=1)
        if motion.continuous:  # one pair of states has both circular strengths
            columns |= {f"f_{ALPHA_NAMES[a]}": every.residues.real[:, a] for a in (1, -1)}
        meta["lower"] = f"{motion.name(origin.N)}, {PARITIES[origin.parity]}, index {origin.index}"
    if model.single_channel:
        meta["note"] = "Adiabatic channels do not couple, so no level autoionizes."
    elif cuts:
        spans = ", ".join(f"{a:.9g} to {b:.9g}" for a, b in meta["unsearched_eV"][:4])
        more = f" and {len(cuts) - 4} more" * (len(cuts) > 4)
        meta["note"] = f"Rydberg series were cut: not searched from {spans} eV{more}."
    return ResultTable(columns, meta=meta)


def initial_of(problem: Problem, state: State) -> Initial:
    """A state as the continuum needs it."""
    _check_field(problem)
    return _remembered(problem.system, problem.model, problem.precise_level(state))


def photons_of(energies: Real) -> Real:
    """Checked photon energies, from eV to a flat array in atomic units."""
    _check_energy(float(np.max(energies, initial=0)))
    return np.ravel(energies) / HARTREE_EV


def area(sigma: Real) -> u.Quantity:
    """A cross section, from atomic units."""
    return sigma * BOHR_CM**2 * u.cm**2


def _in_eV(spans: list[tuple[float, float]]) -> list[list[float]]:
    return [[float(a * HARTREE_EV), float(b * HARTREE_EV)] for a, b in spans]


def _check_numerical(problem: Problem, what: str) -> None:
    if problem.model.name == "analytic":
        raise InputError(f"the analytic formulas do not give {what}; use the model 'exact'")


def _check_field(problem: Problem) -> None:
    if (gauss := problem.system.g * FIELD_G) < limits.FIELD_CONTINUUM * (1 - 1e-6):
        raise InputError(
            f"the continuum needs a field of at least {limits.FIELD_CONTINUUM:g} G, not {gauss:g} G"
        )


def _check_energy(energy: float) -> None:
    if energy > _ENERGY_MAX:
        raise InputError(f"the energy {energy:g} eV is over the limit of {_ENERGY_MAX:g} eV")


def _check_final(problem: Problem, N: float, energy: float) -> None:
    _check_field(problem)
    _check_energy(energy)
    problem.model.check_has(N)


def _check_dipole(state: State, energies: Real) -> None:
    remedy = "dipole=False (--no-dipole) keeps the photon's wave vector"
    warn_beyond_dipole(solution_of(state)[0].size_perp, energies, remedy, 4)
