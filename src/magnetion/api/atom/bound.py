"""What `Ion` does with bound states: finding them, and the lines between them."""

from collections.abc import Iterable, Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom import names, results
from magnetion.api.atom.state import State, state_of
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.atom.bound import model_range
from magnetion.atom.bound.drift import transverse_mass
from magnetion.atom.bound.names import levels_named, name_of
from magnetion.atom.level import Level, ranked
from magnetion.atom.operators.dipole import polarizations
from magnetion.atom.radiation.decay import radiative_width
from magnetion.atom.radiation.lines import Line, dipole_error, resolved
from magnetion.atom.system import EVEN, System
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import ConvergenceError, InputError
from magnetion.inputs import limits
from magnetion.inputs.choices import PARITIES, parse_parity
from magnetion.inputs.names import parse_state
from magnetion.inputs.numbers import integer
from magnetion.threads import one_thread

_COMPONENTS = {0: "pi", -1: "sigma+", 1: "sigma-"}  # by alpha; absorption changes m by -alpha


def warn_of_model(problem: Problem, Ns: Iterable[float]) -> None:
    """Warn where a truncated model is far from the ion, which `error` does not show."""
    system, model = problem.system, problem.model
    limit = model_range.limit(model)
    doubt = f"the {model.name} model may be wrong by over {limit:.0%} for {problem.name}"
    advice = "whatever its error column says; use the model 'exact'"
    if system.gamma_star < (weakest := model_range.weakest_field(model)):
        gauss = problem.gauss * weakest / system.gamma_star
        notes.doubt(f"{doubt} in under {gauss:.2g} G, {advice}")
    elif any(model_range.fails_with_motion(system, model, N) for N in Ns):
        notes.doubt(f"{doubt} at this {system.motion.symbol} and field, {advice}")


def warn_of_gas_model(problem: Problem) -> None:
    """Warn if the model is poor for the moving ions that a gas holds, unless it is very cold."""
    moving = problem.drifting if problem.system.Z == 1 else problem
    warn_of_model(moving, [moving.system.motion.with_quanta(1)])


def state(problem: Problem, level: Level) -> State:
    """The public face of one of the problem's levels."""
    warn_of_model(problem, [level.N])
    if not problem.system.motion.continuous:
        name = name_of(problem.solver, level) if names.exist(problem) else None
        return state_of(level, problem.solver, name=str(name) if name else None)
    velocity, mass = drift(problem, [level])
    return state_of(
        level, problem.solver, K=level.N, velocity=velocity[0], transverse_mass=float(mass[0])
    )


def drift(problem: Problem, found: Sequence[Level]) -> tuple[u.Quantity, Real]:
    """The velocities and transverse masses of a moving atom's levels."""
    with one_thread():  # the highest first, since one solution then serves all of a K
        masses = np.array([transverse_mass(problem.precise, each) for each in found[::-1]])[::-1]
    return results.speed([each.N for each in found] / masses), masses


def named_level(problem: Problem, name: object, K: object) -> Level:
    """The level of a field-free name."""
    orbital = parse_state(name)
    names.require(problem, K)
    with one_thread():
        found = levels_named(problem.solver, [orbital], limits.COUNT_MAX)
    if not found:
        raise InputError(f"{names.missing([orbital])}; give N, parity and index")
    return found[orbital]


def find_level(
    problem: Problem,
    N: float,
    parity: object,
    index: object,
    n_minus: object,
    n_plus: object,
    nu: object,
) -> Level:
    """The level that the arguments of `Ion.state` name."""
    sign = EVEN if parity is None else parse_parity(parity)
    if n_minus is None and n_plus is None and nu is None:
        rank = integer(0 if index is None else index, "index", 0, limits.COUNT_MAX - 1)
        return ranked(problem.solver, N, sign, rank)
    if index is not None:
        raise InputError("name a state by its index or by labels (n_minus, n_plus, nu), not both")
    nodes = integer(sign if nu is None else nu, "nu", 0, 2 * limits.COUNT_MAX - 1)
    if parity is not None and nodes % 2 != sign:
        raise InputError(f"no such state: nu = {nodes} nodes means {PARITIES[nodes % 2]} parity")
    channel = _channel(problem.system, N, n_minus, n_plus)
    with one_thread():
        return problem.solver.labelled(N, *channel, nodes)


def _channel(system: System, N: float, n_minus: object, n_plus: object) -> tuple[int, int]:
    lowest = system.motion.lowest_channel(N)[0]
    electron = lowest if n_minus is None else integer(n_minus, "n_minus", 0, limits.N_MINUS_MAX)
    if electron < lowest:
        raise InputError(f"no such state: N = {N} needs n_minus of at least {lowest}")
    channels = system.motion.channels(N, electron)
    if n_plus is None:
        if system.motion.coupled:
            raise InputError("with motion the labels need n_plus as well; or give parity and index")
        return electron, channels.start
    nucleus = integer(n_plus, "n_plus", 0, limits.N_MAX_DECENTRED + limits.N_MINUS_MAX)
    if nucleus >= channels.stop:
        raise InputError(
            f"no such state: n_plus = {nucleus} is more than N + n_minus = {channels.stop - 1}"
        )
    return electron, nucleus


def lines_table(problem: Problem, found: Sequence[Line], meta: dict[str, Any]) -> QTable:
    """One row per line, with the names of its levels where they have any."""
    table = results.lines_table(problem.system.motion, found, meta)
    if names.exist(problem):
        for end in ("lower", "upper"):
            table[f"name_{end}"] = names.column(problem.precise, [getattr(x, end) for x in found])
        table["component"] = np.array([_COMPONENTS.get(line.alpha, "") for line in found], str)
    return table


def between(problem: Problem, lower: State, upper: State) -> list[Line]:
    """The lines from one state up to another: one, or for an atom both circular ones.

    A forbidden pair has one line, whose dipole element is 0.
    """
    solver, first, second = problem.precise, *map(problem.precise_level, (lower, upper))
    motion = problem.system.motion
    forbidden = Line(first, second, motion.change(first.N, second.N), 0.0)
    if forbidden.energy == 0 or resolved(solver, Line(second, first, 0, 0.0)):
        raise InputError("the upper state must lie above the lower state")
    if not resolved(solver, forbidden):
        raise ConvergenceError("the two states lie within their numerical errors of each other")
    found = []
    for alpha in polarizations(problem.system, first.N, second.N, first.parity != second.parity):
        with one_thread():
            element = float(solver.dipoles([first], [second], alpha)[0, 0])
        found.append(
            Line(first, second, alpha, element, dipole_error(solver, first, second, alpha))
        )
    return found or [forbidden]


def line_cross_section(
    problem: Problem, line: Line, energies: Real, collisional: float
) -> u.Quantity:
    """The cross section in the line's own polarization. Energies and the width are in eV."""
    if not line.dipole:
        return 0.0 * energies * u.cm**2
    with one_thread():
        radiative = sum(
            radiative_width(problem.precise, level) for level in (line.lower, line.upper)
        )
    sigma = line.cross_section(energies / HARTREE_EV, radiative + collisional / HARTREE_EV)
    return sigma * BOHR_CM**2 * u.cm**2
