"""What an `Ion` holds and passes on: its checked arguments, and what it has solved."""

import math
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from magnetion._version import __version__
from magnetion.api.atom import results
from magnetion.api.atom.state import solution_of
from magnetion.atom.level import Level, Solver, ranked
from magnetion.atom.system import Model, System
from magnetion.constants import CODATA, FIELD_G
from magnetion.errors import InputError
from magnetion.inputs import choices, limits, momentum
from magnetion.lazy import cached_property
from magnetion.threads import one_thread

if TYPE_CHECKING:
    from magnetion.matter.bands.ions import AtomicDataCache
    from magnetion.matter.table.nodes import Nodes


@dataclass(frozen=True, eq=False)
class Problem:
    """One ion in one field, model and kind of motion. `gauss` is the field as it was given."""

    name: str
    gauss: float
    system: System
    model: Model
    rtol: float

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves behind what has been solved, which is large and can be found again."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        model = self.model
        highest = f", n_minus_max={model.n_minus_max}" if model.name == "coupled" else ""
        return (
            f"Ion({self.name!r}, B={self.gauss:.12g}, model={model.name!r}, rtol={self.rtol:g}, "
            f"nuclear_mass={self.system.mass:.12g}{highest})"
        )

    @cached_property
    def solver(self) -> Solver:
        """The bound states, to `rtol`."""
        return _make_solver(self.system, self.model, self.rtol)

    @cached_property
    def precise(self) -> Solver:
        """The solver for dipole elements, whose errors go as the square root of the energy's."""
        if self.model.name == "analytic" or self.rtol == limits.RTOL_MIN:
            return self.solver
        return _make_solver(self.system, self.model, limits.RTOL_MIN)

    @cached_property
    def ground_level(self) -> Level:
        """The lowest level, roughly."""
        return ranked(_make_solver(self.system, self.model, 1e-3), 0, 0, 0)

    @cached_property
    def drifting(self) -> "Problem":
        """The problem of this hydrogen atom when it moves across the field."""
        if self.system.Z > 1:
            raise InputError(f"K is for neutral hydrogen: the motion of {self.name} is given by N")
        if math.isinf(self.system.mass):
            raise InputError("K is for a moving atom, and this one has a fixed nucleus")
        if self.model.name == "analytic":
            raise InputError("the analytic model has no moving atom: with K use the model 'exact'")
        return replace(self, system=replace(self.system, drifting=True))

    @cached_property
    def ions(self) -> "AtomicDataCache":
        """What gases and plasmas share between temperatures and densities. Their hydrogen moves."""
        from magnetion.matter.bands.ions import AtomicDataCache

        return AtomicDataCache(self.system.set_moving(), self.model)

    def plasmas(self, screening: bool = True) -> "Nodes":
        """What atmospheres share: the nodes of their table of plasmas."""
        from magnetion.matter.bands.ions import SampledBoundStates
        from magnetion.matter.table.nodes import Nodes

        if screening not in self._nodes:
            species = SampledBoundStates(self.ions.for_atmospheres, 1, None)
            self._nodes[screening] = Nodes(
                self.system, species, (self.system, self.model), screening
            )
        return self._nodes[screening]

    @cached_property
    def _nodes(self) -> dict[bool, "Nodes"]:
        return {}

    def in_field(self, gauss: float) -> "Problem":
        """The problem of this ion in a field of so many gauss."""
        return replace(self, gauss=gauss, system=replace(self.system, g=gauss / FIELD_G))

    def one_motion(self, N: object, K: object) -> tuple["Problem", float]:
        """The problem that N or K belongs to, and its value. With neither, N is 0."""
        if K is None:
            coupled = self.system.motion.coupled
            return self, choices.parse_N(0 if N is None else N, moving=coupled, B=self.gauss)
        return self._with_K(N), momentum.parse_K(K, self.gauss)

    def many_motions(self, N: object, K: object) -> tuple["Problem", list[float]]:
        """The problem that several values of N or K belong to, and those values."""
        if K is None:
            coupled = self.system.motion.coupled
            return self, [*choices.parse_Ns(0 if N is None else N, moving=coupled, B=self.gauss)]
        return self._with_K(N), momentum.parse_Ks(K, self.gauss)

    def owning(self, *states: object) -> "Problem":
        """The problem that these states belong to: this one, or its `drifting` one."""
        solvers = [solution_of(each)[1] for each in states]
        for solver in solvers:
            own = replace(solver.system, drifting=self.system.drifting)
            if (own, solver.model) != (self.system, self.model):
                raise InputError("this state belongs to another ion, field or model")
        if len({each.system for each in solvers}) > 1:
            raise InputError("one state is named by K and the other by N: give K for both")
        return self if solvers[0].system == self.system else self.drifting

    def precise_level(self, state: object) -> Level:
        """The level of one of this problem's states, found again by the precise solver."""
        level = solution_of(state)[0]
        if level.index is not None:
            return ranked(self.precise, level.N, level.parity, level.index)
        with one_thread():
            return self.precise.labelled(level.N, level.n_minus, level.n_plus, level.nu)

    def meta(self, **extra: Any) -> dict[str, Any]:
        """The record of a result's inputs."""
        highest = {"n_minus_max": self.model.n_minus_max} if self.model.name == "coupled" else {}
        return {
            "ion": self.name,
            "Z": self.system.Z,
            "nuclear_mass": self.system.mass,
            "B_gauss": self.gauss,
            "model": self.model.name,
            **highest,
            "rtol": self.rtol,
            **extra,
            "package": "magnetion",
            "version": __version__,
            "codata": CODATA,
            "conventions": results.CONVENTIONS + results.K_CONVENTIONS * self.system.drifting,
        }

    def state_meta(self, state: object, **extra: Any) -> dict[str, Any]:
        """The record of a result's inputs, with the name of a state."""
        level = solution_of(state)[0]
        named = {"parity": choices.PARITIES[level.parity], "index": level.index}
        return self.meta(**{self.system.motion.symbol: level.N}, **named, **extra)

    def _with_K(self, N: object) -> "Problem":
        problem = self.drifting
        if N is not None:
            raise InputError("give K or N, not both: a moving atom has no N")
        return problem


def _make_solver(system: System, model: Model, rtol: float) -> Solver:
    """The solver that serves this model."""
    if model.name == "analytic":
        from magnetion.atom.analytic.solver import AnalyticSolver

        return AnalyticSolver(system)
    from magnetion.atom.bound.solver import NumericalSolver

    return NumericalSolver(system, model, rtol)
