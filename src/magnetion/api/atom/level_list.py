"""The table of `Ion.levels`: which levels are asked for."""

from dataclasses import dataclass
from typing import Any

from astropy.table import QTable

from magnetion import notes
from magnetion.api.atom import bound, names, results
from magnetion.api.problem import Problem
from magnetion.atom.bound.names import levels_named
from magnetion.atom.bound.shells import Orbital
from magnetion.atom.level import Progress
from magnetion.atom.radiation.lines import levels_by_group
from magnetion.atom.system import EVEN, ODD
from magnetion.errors import InputError
from magnetion.inputs import choices, limits
from magnetion.inputs.names import is_name, parse_states
from magnetion.threads import one_thread


@dataclass(frozen=True)
class LevelList:
    """A checked request: either `Ns`, `parities` and `count`, or the `named` states."""

    problem: Problem
    Ns: list[float]
    parities: tuple[int, ...]
    count: int
    named: list[Orbital] | None = None

    @classmethod
    def parse(
        cls, problem: Problem, N: Any, parity: object, count: object, K: Any, shell: Any
    ) -> "LevelList":
        """From the arguments of `Ion.levels`."""
        parities = (EVEN, ODD) if parity is None else (choices.parse_parity(parity),)
        count = choices.parse_count(count)
        if shell is None and not is_name(N):
            return cls(*problem.many_motions(N, K), parities, count)
        if shell is not None and N is not None:
            raise InputError("choose levels by shell or by N, not both")
        names.require(problem, K)
        states = parse_states(N if shell is None else shell, "shell")
        named = [each for each in states if each.parity in parities]
        return cls(problem, [-each.m for each in named], parities, count, named)

    def table(self, progress: Progress | None) -> QTable:
        """The levels."""
        problem, solver = self.problem, self.problem.solver
        bound.warn_of_model(problem, self.Ns)
        with one_thread():
            if self.named is None:
                groups = levels_by_group(solver, self.Ns, self.parities, self.count, progress)
                found = [level for group in groups.values() for level in group]
                meta = problem.meta(count=self.count)
            else:
                levels = levels_named(solver, self.named, limits.COUNT_MAX, progress)
                if lost := [each for each in self.named if each not in levels]:
                    notes.doubt(names.missing(lost))
                found, meta = list(levels.values()), problem.meta(shell=names.listed(self.named))
        table = results.levels_table(problem.system.motion, found, meta)
        if problem.system.motion.continuous:
            table["velocity"], table["transverse_mass"] = bound.drift(problem, found)
        if names.exist(problem):
            table["name"] = names.column(solver, found)
        return table
