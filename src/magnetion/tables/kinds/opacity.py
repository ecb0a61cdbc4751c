"""What thermal and plasma tables share: their axes, their bins, and how their range is checked."""

import math
from abc import abstractmethod
from itertools import product
from typing import Any

import numpy as np

from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.api.ion import Ion, problem_of
from magnetion.api.plasma.gas_bins import MISSED
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.choices import parse_flag
from magnetion.tables import parameters
from magnetion.tables.grid import Grid, IonChoice
from magnetion.tables.keys import Mistakes
from magnetion.tables.kind import Keys, Kind
from magnetion.tables.layout import AXES, Contents, Dataset

EDGES = {"edges": Dataset(("B", "edge"), "eV", "edges of the photon energy bins")}

_POINTS_MAX = 100_000  # spectra in one table
_VALUES_MAX = 20_000_000  # spectra times bins: a file of 1 GB, or 1.4 GB of plasmas
_SAFE_T, _SAFE_DENSITY = 1e5, 1.0  # within the range of both kinds
_FIRST_AT_A_FIELD, _FURTHER = 15.0, 0.25  # CPU seconds
_UNCORRECTED = "0.1.", "0.2."


def number(unit: str, description: str, **options: Any) -> Dataset:
    """A dataset with one number at each point."""
    return Dataset((AXES,), unit, description, **options)


def polarized(stem: str, along: str, unit: str, about: str, **options: Any) -> dict[str, Dataset]:
    """A dataset for each basic polarization, with a row `along` this dimension at each point."""
    signed = {end: f"{alpha:+}" if alpha else "0" for alpha, end in ALPHA_NAMES.items()}
    return {
        f"{stem}_{end}": Dataset((AXES, along), unit, f"{about}, alpha = {alpha}", **options)
        for end, alpha in signed.items()
    }


class Opacities(Kind):
    """A kind of table over the field, the temperature and the density.

    Attributes:
        corrected: What has been corrected in it since release 0.2.
    """

    axes = {
        "B": parameters.FIELD,
        "T": parameters.temperature("temperature"),
        "density": parameters.Parameter("g / cm3", "mass density", quantities.density_cgs),
    }
    required = "ion", "B", "T", "density"
    options = {
        "edges": lambda value: quantities.bin_edges_ev(value).tolist(),
        "width": quantities.width_ev,
        "screening": lambda value: parse_flag(value, "screening"),
    }
    preparation = 10
    corrected: str

    @abstractmethod
    def check_conditions(self, problem: Problem, T: float, density: float, ev: Any = None) -> None:
        """Refuse a temperature, a density or bin edges that it cannot have."""

    @abstractmethod
    def default_edges(self, problem: Problem, bins: int) -> Real:
        """The edges in eV of a table that names no energies."""

    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        if "edges" in values and ("energy" in values or "bins" in values):
            mistakes.add("edges", "give either edges, or energy and bins")
        return {**({} if "edges" in values else {"bins": 1000}), **values}

    def check_ion(self, ion: Ion, values: Keys) -> None:
        self.check_conditions(problem_of(ion), _SAFE_T, _SAFE_DENSITY)

    def edges(self, choice: IonChoice, values: Keys) -> Real:
        if "edges" in values or "energy" in values:
            low, high = values.get("energy", (None, None))
            row = values.get("edges") or np.geomspace(low, high, values["bins"] + 1)
            return np.broadcast_to(row, (len(values["B"]), len(row)))
        problems = (problem_of(choice.at(B)) for B in values["B"])
        return np.array([self.default_edges(each, values["bins"]) for each in problems])

    def check_size(self, values: Keys, source: str) -> None:
        points = math.prod(len(values[name]) for name in self.axes)
        bins = len(values["edges"]) - 1 if "edges" in values else values["bins"]
        if points > _POINTS_MAX:
            raise InputError(
                f"{source}: keys 'B', 'T' and 'density' make {points} spectra; "
                f"the limit is {_POINTS_MAX} in one table"
            )
        if points * bins > _VALUES_MAX:
            raise InputError(
                f"{source}: key 'bins': {points} spectra of {bins} bins are too many; "
                f"the limit is {_VALUES_MAX} bins in one table"
            )

    def check(self, grid: Grid, mistakes: Mistakes) -> None:
        """The extremes of the grid are tried at every field."""
        problems = [problem_of(grid.choice.at(B)) for B in grid.values["B"]]
        Ts, densities = ((grid.values[key][0], grid.values[key][-1]) for key in ("T", "density"))
        for problem, row in zip(problems, grid.edges, strict=True):
            where = f"at B = {problem.gauss:g} G, "
            for T, density in zip(Ts, densities, strict=True):
                with mistakes.key("T", where):
                    self.check_conditions(problem, T, _SAFE_DENSITY)
                with mistakes.key("density"):
                    self.check_conditions(problem, _SAFE_T, density)
            with mistakes.key(next(iter(grid.binning)), where):
                if not (np.diff(row) > 0).all():
                    raise InputError("the range is too narrow for so many bins")
                self.check_conditions(problem, _SAFE_T, _SAFE_DENSITY, row)
        mistakes.report()
        with mistakes.key("density"):
            for conditions in product(problems, Ts, densities):
                self.check_conditions(*conditions)

    def lengths(self, grid: Grid) -> dict[str, int]:
        return {}

    def seconds(self, grid: Grid) -> float:
        return len(grid.values["B"]) * _FIRST_AT_A_FIELD + math.prod(grid.shape) * _FURTHER

    def recommended(self, grid: Grid) -> dict[str, float]:
        return {"T": 0.1, "density": 0.5}

    def noted(self, warning: str) -> str:
        if warning.startswith(MISSED):
            return "some spectra miss the aim of 1%; Gas.absorption gives the errors of any one"
        return warning

    def heading(self, specification: Keys) -> str:
        return f"a {self.name} table of {specification['ion']}, model {specification['model']}"

    def outdated(self, contents: Contents) -> str:
        is_old = contents.meta["magnetion_version"].startswith(_UNCORRECTED)
        return f"before corrections to {self.corrected}" * is_old
