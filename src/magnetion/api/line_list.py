"""The table of `Ion.lines`: which lines are asked for, in which order, and a note that says so."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy.table import QTable

from magnetion.api import bound, names
from magnetion.api.problem import Problem
from magnetion.atom.bound.shells import Orbital
from magnetion.atom.level import Level, Progress
from magnetion.atom.operators.dipole import final_parity
from magnetion.atom.radiation.lines import Line, absorption_lines, lines_among
from magnetion.errors import InputError, ValidityWarning
from magnetion.inputs import choices, limits, quantities
from magnetion.inputs.names import is_line, parse_line, parse_states
from magnetion.inputs.numbers import shown, warn
from magnetion.threads import one_thread

_CIRCULAR_ONLY = "The analytic model has circular lines only; 'adiabatic' has alpha = 0 too."
# The column of each order, and whether it rises.
_ORDERS = {
    "energy": ("photon_energy", 1),
    "photon_energy": ("photon_energy", 1),
    "wavelength": ("wavelength", 1),
    "f": ("f", -1),
    "a": ("A", -1),
}


@dataclass(frozen=True)
class LineList:
    """A checked request: either `Ns` and `count`, or the named states `lower` and `upper`."""

    problem: Problem
    Ns: list[float]
    count: int
    lower: list[Orbital]
    upper: list[Orbital]
    alpha: int | None
    window: tuple[float, float] | None  # in eV
    order: tuple[str, int] | None

    @classmethod
    def parse(
        cls,
        problem: Problem,
        N: Any,
        count: object,
        K: Any,
        alpha: object,
        lower: Any,
        upper: Any,
        between: Any,
        sort: object,
    ) -> "LineList":
        """From the arguments of `Ion.lines`."""
        options = (
            None if alpha is None else choices.parse_alpha(alpha),
            None if between is None else _window(between),
            None if sort is None else _order(sort),
        )
        count = choices.parse_count(count)
        if lower is None and upper is None:
            if not is_line(N):
                problem, Ns = problem.many_motions(N, K)
                _check_size(problem, Ns, count)
                return cls(problem, Ns, count, [], [], *options)
            lower, upper = parse_line(N)
        elif N is not None:
            raise InputError("choose lines by their lower and upper shells or by N, not both")
        names.require(problem, K)
        below, above = _ends(lower, upper)
        return cls(problem, [], count, below, above, *options)

    def table(self, progress: Progress | None) -> QTable:
        """The lines."""
        problem = self.problem
        covered = [-1, 1] if problem.model.name == "analytic" else [-1, 0, 1]
        alphas = covered if self.alpha is None else [self.alpha]
        with one_thread():
            found, meta = (self._by_name if self.lower else self._by_N)(alphas, progress)
        if self.alpha is None and 0 not in covered:
            meta["note"] += f"\n{_CIRCULAR_ONLY}"
        table = bound.lines_table(problem, found, problem.meta(alphas=alphas, **meta))
        if self.window:
            energies, (low, high) = table["photon_energy"].value, self.window
            table = table[(low <= energies) & (energies <= high)]
            table.meta["between_eV"] = [low, high]
            table.meta["note"] += f"\nOnly those from {low:.6g} to {high:.6g} eV are kept."
        if self.order:
            name, sign = self.order
            table = table[np.argsort(sign * np.asarray(table[name]), kind="stable")]
        return table

    def _by_N(self, alphas: list[int], progress: Progress | None) -> tuple[list[Line], Any]:
        problem = self.problem
        bound.warn_of_model(problem, self.Ns)
        found, unresolved = absorption_lines(problem.precise, self.Ns, self.count, alphas, progress)
        note = f"Listed: lines among the {self.count} lowest levels of each parity"
        if problem.system.motion.continuous:
            note += "."
        else:
            note += f" at N = {_spans(self.Ns)}. Circular lines to other N are left out."
        return found, {"count": self.count, "unresolved_pairs": len(unresolved), "note": note}

    def _by_name(self, alphas: list[int], progress: Progress | None) -> tuple[list[Line], Any]:
        pairs = [(a, b) for a in self.lower for b in self.upper if _allowed(a, b, alphas)]
        wanted = list(dict.fromkeys(each for pair in pairs for each in pair))
        solver = self.problem.precise
        bound.warn_of_model(self.problem, [-each.m for each in wanted])
        levels = names.find(solver, wanted, progress)
        if lost := [each for each in wanted if each not in levels]:
            warn(f"{names.missing(lost)}; its lines are left out", ValidityWarning)
        groups: dict[tuple[float, int], list[Level]] = {}
        for level in levels.values():
            groups.setdefault((level.N, level.parity), []).append(level)
        place = {(levels.get(a), levels.get(b)): i for i, (a, b) in enumerate(pairs)}
        both = sorted({*alphas, *(-alpha for alpha in alphas)})
        lines, unresolved = lines_among(solver, groups, both)
        found = [line for line in lines if (line.lower, line.upper) in place]
        found.sort(key=lambda line: place[line.lower, line.upper])
        ends = {(line.lower, line.upper) for line in lines}
        turned = [(a, b) for a, b in place if (b, a) in ends and (b, a) not in place]
        lower, upper = names.listed(self.lower), names.listed(self.upper)
        return found, {
            "lower": lower,
            "upper": upper,
            "unresolved_pairs": sum((a, b) in place or (b, a) in place for a, b in unresolved),
            "reversed_pairs": len(turned),
            "note": f"Listed: absorption from {lower} to {upper}. "
            "A pair is left out where the field has lifted its lower level over its upper.",
        }


def _allowed(lower: Orbital, upper: Orbital, alphas: list[int]) -> bool:
    alpha = lower.m - upper.m
    return alpha in alphas and upper.parity == final_parity(lower.parity, alpha)


def _ends(lower: Any, upper: Any) -> tuple[list[Orbital], list[Orbital]]:
    """Without `upper`, the next shell up; without `lower`, every shell under `upper`."""
    if upper is None:
        upper = max(parse_states(lower, "lower")).n + 1
    above = parse_states(upper, "upper")
    below = parse_states(range(1, max(2, max(above).n)) if lower is None else lower, "lower")
    return below, above


def _window(between: Any) -> tuple[float, float]:
    return quantities.energy_interval_ev(between, "between", photons=True)


def _order(sort: object) -> tuple[str, int]:
    if not isinstance(sort, str) or sort.strip().lower() not in _ORDERS:
        raise InputError(f"lines sort by energy, wavelength, f or A, not by {shown(sort)}")
    return _ORDERS[sort.strip().lower()]


def _check_size(problem: Problem, Ns: list[float], count: int) -> None:
    if (pairs := 3 * len(Ns) * count**2) > limits.LINES_MAX:
        raise InputError(
            f"too many lines: {len(Ns)} values of {problem.system.motion.symbol} with "
            f"count = {count} make {pairs} pairs, and the limit is {limits.LINES_MAX}"
        )


def _spans(Ns: list[float]) -> str:
    """Values of N as the user might write them."""
    values = np.sort(Ns).astype(int)
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
    spans = [f"{run[0]}..{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(spans if len(spans) <= 6 else [*spans[:4], "...", spans[-1]])
