"""What an `Ion` is, apart from what it can compute: its checked arguments and its solvers."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import astropy.units as u

from magnetion._version import __version__
from magnetion.api import results
from magnetion.api.state import State
from magnetion.constants import CODATA, FIELD_G
from magnetion.errors import InputError
from magnetion.inputs import choices, limits, quantities
from magnetion.inputs.ions import parse_ion
from magnetion.inputs.numbers import shown
from magnetion.inputs.quantities import Measure
from magnetion.level import Level, Solver
from magnetion.system import Model, System
from magnetion.threads import one_thread

if TYPE_CHECKING:
    from magnetion.thermal.atoms import AtomicData


class Problem:
    """The base of `Ion`, which documents the arguments."""

    def __init__(
        self,
        name: str,
        B: Measure,
        *,
        model: str = "exact",
        rtol: float = 1e-6,
        nuclear_mass: Measure | None = None,
        n_minus_max: int | None = None,
    ) -> None:
        self._species = parse_ion(name)
        self._gauss = quantities.field_gauss(B)
        self._model = choices.parse_model(model, n_minus_max)
        self._rtol = choices.parse_rtol(rtol)
        mass = self._species.nuclear_mass if nuclear_mass is None else nuclear_mass
        self._system = System(
            self._species.Z, quantities.nuclear_mass_me(mass), self._gauss / FIELD_G
        )

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves behind what has been solved, which is large and can be found again."""
        solved = ("_solver", "_precise", "_atomic_data")
        return {key: value for key, value in vars(self).items() if key not in solved}

    def __repr__(self) -> str:
        highest = f", n_minus_max={self.n_minus_max}" if self.model == "coupled" else ""
        return (
            f"Ion({self.name!r}, B={self._gauss:.12g}, model={self.model!r}, rtol={self.rtol:g}, "
            f"nuclear_mass={self.nuclear_mass:.12g}{highest})"
        )

    @property
    def name(self) -> str:
        """The ion's name in its plain spelling, such as "C5+"."""
        return self._species.name

    @property
    def Z(self) -> int:
        """The nuclear charge."""
        return self._system.Z

    @property
    def nuclear_mass(self) -> float:
        """In electron masses."""
        return self._system.mass

    @property
    def B(self) -> u.Quantity:
        """The magnetic field."""
        return self._gauss * u.G

    @property
    def model(self) -> str:
        """The model's name."""
        return self._model.name

    @property
    def rtol(self) -> float:
        """The bound on the relative error of each binding energy."""
        return self._rtol

    @property
    def n_minus_max(self) -> int | None:
        """The highest Landau level kept by "coupled" and "e-adiabatic"; otherwise None."""
        return self._model.n_minus_max

    @cached_property
    def _solver(self) -> Solver:
        return _make_solver(self._system, self._model, self._rtol)

    @cached_property
    def _precise(self) -> Solver:
        """The solver for dipole elements, whose errors go as the square root of the energy's."""
        if self.model == "analytic" or self._rtol == limits.RTOL_MIN:
            return self._solver
        return _make_solver(self._system, self._model, limits.RTOL_MIN)

    @cached_property
    def _atomic_data(self) -> "AtomicData":
        """What gases share between temperatures and densities."""
        from magnetion.thermal.atoms import AtomicData

        return AtomicData(self._system, self._model)

    def _precise_level(self, state: State) -> Level:
        """The level of `state`, found again by the precise solver."""
        self._check_own(state)
        level = state._level
        if level.index is not None:
            return ranked(self._precise, level.N, level.parity, level.index)
        with one_thread():
            return self._precise.labelled(level.N, level.n_minus, level.n_plus, level.nu)

    def _check_own(self, state: object) -> None:
        if not isinstance(state, State):
            raise InputError(f"expected a state from Ion.state(...), not {shown(state)}")
        if (state._solver.system, state._solver.model) != (self._system, self._model):
            raise InputError("this state belongs to another ion, field or model")

    def _parse_N(self, N: object) -> int:
        return choices.parse_N(N, moving=self._system.moving, B=self._gauss)

    def _parse_Ns(self, N: object) -> list[int]:
        return choices.parse_Ns(N, moving=self._system.moving, B=self._gauss)

    def _meta(self, **extra: Any) -> dict[str, Any]:
        highest = {"n_minus_max": self.n_minus_max} if self.model == "coupled" else {}
        return {
            "ion": self.name,
            "Z": self.Z,
            "nuclear_mass": self.nuclear_mass,
            "B_gauss": self._gauss,
            "model": self.model,
            **highest,
            "rtol": self.rtol,
            **extra,
            "package": "magnetion",
            "version": __version__,
            "codata": CODATA,
            "conventions": results.CONVENTIONS,
        }


def ranked(solver: Solver, N: int, parity: int, index: int) -> Level:
    """The level of this rank in energy."""
    with one_thread():
        return solver.levels([N], parity, index + 1)[0][index]


def _make_solver(system: System, model: Model, rtol: float) -> Solver:
    """The solver that serves this model."""
    if model.name == "analytic":
        from magnetion.analytic.solver import AnalyticSolver

        return AnalyticSolver(system)
    from magnetion.bound.solver import NumericalSolver

    return NumericalSolver(system, model, rtol)
