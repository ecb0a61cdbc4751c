"""What `Ion` does with bound states: finding them, and the tables of levels and lines."""

from collections.abc import Sequence

import astropy.units as u
from astropy.table import QTable

from magnetion.api import results
from magnetion.api.problem import Problem, ranked
from magnetion.api.state import State
from magnetion.arrays import Real
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import ConvergenceError, InputError
from magnetion.inputs import limits
from magnetion.inputs.choices import PARITIES, parse_parity
from magnetion.inputs.numbers import integer
from magnetion.level import Level, Progress
from magnetion.radiation.decay import radiative_width
from magnetion.radiation.lines import Line, absorption_lines, allowed, levels_by_group, resolved
from magnetion.system import EVEN, System
from magnetion.threads import one_thread


def levels(
    ion: Problem, Ns: list[int], parities: Sequence[int], count: int, progress: Progress | None
) -> QTable:
    """The table of `Ion.levels`."""
    with one_thread():
        groups = levels_by_group(ion._solver, Ns, parities, count, progress)
    found = [level for group in groups.values() for level in group]
    return results.levels_table(found, ion._meta(count=count))


def find_level(
    ion: Problem, N: int, parity: object, index: object, n_minus: object, n_plus: object, nu: object
) -> Level:
    """The level that the arguments of `Ion.state` name."""
    sign = EVEN if parity is None else parse_parity(parity)
    if n_minus is None and n_plus is None and nu is None:
        rank = integer(0 if index is None else index, "index", 0, limits.COUNT_MAX - 1)
        return ranked(ion._solver, N, sign, rank)
    if index is not None:
        raise InputError("name a state by its index or by labels (n_minus, n_plus, nu), not both")
    nodes = integer(sign if nu is None else nu, "nu", 0, 2 * limits.COUNT_MAX - 1)
    if parity is not None and nodes % 2 != sign:
        raise InputError(f"no such state: nu = {nodes} nodes means {PARITIES[nodes % 2]} parity")
    channel = _channel(ion._system, N, n_minus, n_plus)
    with one_thread():
        return ion._solver.labelled(N, *channel, nodes)


def _channel(system: System, N: int, n_minus: object, n_plus: object) -> tuple[int, int]:
    lowest = system.lowest_channel(N)[0]
    electron = lowest if n_minus is None else integer(n_minus, "n_minus", 0, limits.N_MINUS_MAX)
    if electron < lowest:
        raise InputError(f"no such state: N = {N} needs n_minus of at least {lowest}")
    if n_plus is None:
        if system.moving:
            raise InputError("a moving ion's labels need n_plus as well; or give parity and index")
        return electron, electron + N
    nucleus = integer(n_plus, "n_plus", 0, limits.N_MAX_DECENTRED + limits.N_MINUS_MAX)
    if nucleus > electron + N:
        raise InputError(
            f"no such state: n_plus = {nucleus} is more than N + n_minus = {electron + N}"
        )
    return electron, nucleus


def lines(
    ion: Problem, Ns: list[int], count: int, alpha: int | None, progress: Progress | None
) -> QTable:
    """The table of `Ion.lines`."""
    pairs = 3 * len(Ns) * count**2
    if pairs > limits.LINES_MAX:
        raise InputError(
            f"too many lines: {len(Ns)} values of N with count = {count} make {pairs} pairs, "
            f"and the limit is {limits.LINES_MAX}"
        )
    covered = [-1, 1] if ion.model == "analytic" else [-1, 0, 1]
    alphas = covered if alpha is None else [alpha]
    with one_thread():
        found, unresolved = absorption_lines(ion._precise, Ns, count, alphas, progress)
    meta = ion._meta(count=count, alphas=alphas, unresolved_pairs=unresolved)
    if alpha is None and 0 not in covered:
        meta["note"] = "The analytic model has circular lines only; 'adiabatic' has alpha = 0 too."
    return results.lines_table(found, meta)


def line(ion: Problem, lower: State, upper: State) -> Line:
    """The line from one state up to another; its dipole element is 0 if it is forbidden."""
    first, second = ion._precise_level(lower), ion._precise_level(upper)
    found = Line(first, second, 0.0)
    if found.energy == 0 or resolved(ion._precise, Line(second, first, 0.0)):
        raise InputError("the upper state must lie above the lower state")
    if not resolved(ion._precise, found):
        raise ConvergenceError("the two states lie within their numerical errors of each other")
    if not allowed(first, second):
        return found
    with one_thread():
        return Line(first, second, float(ion._precise.dipoles([first], [second])[0, 0]))


def line_cross_section(ion: Problem, line: Line, energies: Real, collisional: float) -> u.Quantity:
    """The cross section in the line's own polarization. Energies and the width are in eV."""
    if not line.dipole:
        return 0.0 * energies * u.cm**2
    with one_thread():
        radiative = sum(radiative_width(ion._precise, level) for level in (line.lower, line.upper))
    sigma = line.cross_section(energies / HARTREE_EV, radiative + collisional / HARTREE_EV)
    return sigma * BOHR_CM**2 * u.cm**2
