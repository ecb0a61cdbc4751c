"""The table of `Ion.lines`: which lines are asked for, and a note that says so."""

from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom import bound, names
from magnetion.api.atom.line_view import LineView
from magnetion.api.problem import Problem
from magnetion.atom.bound.names import levels_named
from magnetion.atom.bound.shells import Orbital
from magnetion.atom.level import Level, Progress
from magnetion.atom.operators.dipole import final_parity
from magnetion.atom.radiation.lines import Line, absorption_lines, lines_among
from magnetion.errors import InputError
from magnetion.inputs import choices, limits
from magnetion.inputs.names import is_line, parse_lines, parse_states
from magnetion.threads import one_thread

_REVERSED = "A pair is left out where the field has lifted its lower level over its upper."
_CIRCULAR_ONLY = "The analytic model has circular lines only; 'adiabatic' has alpha = 0 too."


@dataclass(frozen=True)
class LineList:
    """A checked request: either `Ns` and `count`, or `named`: (lower states, upper states)."""

    problem: Problem
    Ns: list[float]
    count: int
    named: list[tuple[list[Orbital], list[Orbital]]]
    alpha: int | None
    view: LineView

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
        view: LineView,
    ) -> "LineList":
        """From the arguments of `Ion.lines`."""
        basic = None if alpha is None else choices.parse_alpha(alpha)
        count = choices.parse_count(count)
        by_shell = lower is not None or upper is not None
        if by_shell and N is not None:
            raise InputError("choose lines by their lower and upper shells or by N, not both")
        if not by_shell and not is_line(N):
            problem, Ns = problem.many_motions(N, K)
            _check_size(problem, Ns, count)
            return cls(problem, Ns, count, [], basic, view)
        shells = [(lower, upper)] if by_shell else _by_lower_shell(parse_lines(N))
        names.require(problem, K)
        return cls(problem, [], count, [_ends(*each) for each in shells], basic, view)

    def table(self, progress: Progress | None) -> QTable:
        """The lines."""
        problem = self.problem
        covered = [-1, 1] if problem.model.name == "analytic" else [-1, 0, 1]
        alphas = covered if self.alpha is None else [self.alpha]
        with one_thread():
            found, meta = (self._by_name if self.named else self._by_N)(alphas, progress)
        if self.alpha is None and 0 not in covered:
            meta["note"] += f"\n{_CIRCULAR_ONLY}"
        table = bound.lines_table(problem, found, problem.meta(alphas=alphas, **meta))
        return self.view.applied(table)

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
        every = (pair for ends in self.named for pair in product(*ends))
        pairs = [(a, b) for a, b in every if _allowed(a, b, alphas)]
        wanted = list(dict.fromkeys(each for pair in pairs for each in pair))
        solver = self.problem.precise
        bound.warn_of_model(self.problem, [-each.m for each in wanted])
        levels = levels_named(solver, wanted, limits.COUNT_MAX, progress)
        if lost := [each for each in wanted if each not in levels]:
            notes.doubt(f"{names.missing(lost)}; its lines are left out")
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
        lower, upper = (
            names.listed(list(dict.fromkeys(chain(*states))))
            for states in zip(*self.named, strict=True)
        )
        spans = (
            f"from {names.listed(below)} to {names.listed(above)}" for below, above in self.named
        )
        return found, {
            "lower": lower,
            "upper": upper,
            "unresolved_pairs": sum((a, b) in place or (b, a) in place for a, b in unresolved),
            "reversed_pairs": len(turned),
            "note": f"Listed: absorption {'; '.join(spans)}.",
        }


def with_reversed_pairs(table: QTable) -> QTable:
    """Add to the note of a finished table, of one field or of many, if any pair was left out."""
    if table.meta.get("reversed_pairs"):
        table.meta["note"] += f"\n{_REVERSED}"
    return table


def _by_lower_shell(lines: list[tuple[int, int]]) -> list[tuple[int, list[int]]]:
    lowers = dict.fromkeys(lower for lower, _ in lines)
    return [(n, [upper for lower, upper in lines if lower == n]) for n in lowers]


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
