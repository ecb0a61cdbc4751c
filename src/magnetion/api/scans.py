"""One ion in many fields."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, vstack

from magnetion.api.ion import Ion, problem_of
from magnetion.api.level_list import LevelList
from magnetion.api.line_list import LineList
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError
from magnetion.inputs import limits
from magnetion.inputs.fields import parse_fields

_COUNTED = ("unresolved_pairs", "reversed_pairs")  # keys of `meta` that add up over the fields
_STEPS = 100  # of progress, in one field


def scan(name: str, B: Any, *, points: int | None = None, **options: Any) -> "Scan":
    """One ion in many fields.

    Args:
        name: The ion, as for [Ion][magnetion.Ion].
        B: The fields: a list or array, or text such as "10MG,20MG" or "1..1000 MG".
        points: How many fields a range in text stands for; 61 unless given. They are even in
            the logarithm.
        **options: Those of `Ion`: `model`, `rtol`, `nuclear_mass` and `n_minus_max`.
    """
    return Scan([Ion(name, gauss, **options) for gauss in parse_fields(B, points)])


class Scan:
    """The same ion in several fields, as returned by `magnetion.scan`.

    Its tables are those of `Ion`, field after field, with a first column `B` in gauss. In their
    `meta`, `B_gauss` holds the lowest and the highest field.

    Attributes:
        ions: One `Ion` for each field.
    """

    def __init__(self, ions: Iterable[Ion]) -> None:
        self.ions = tuple(ions)

    def __repr__(self) -> str:
        B = self.B.value
        return f"<Scan of {self.ions[0].name} in {len(B)} fields, {B.min():g} to {B.max():g} G>"

    @property
    def B(self) -> u.Quantity:
        """The fields."""
        return u.Quantity([ion.B for ion in self.ions])

    def levels(
        self,
        N: Any = None,
        parity: str | None = None,
        count: int = 4,
        *,
        K: Any = None,
        shell: Any = None,
        progress: Progress | None = None,
    ) -> QTable:
        """`Ion.levels` in each field."""
        arguments = [*map(_reusable, (N, parity, count, K, shell))]
        jobs = [LevelList.parse(problem_of(ion), *arguments).table for ion in self.ions]
        return self._stacked(jobs, progress)

    def lines(
        self,
        N: Any = None,
        count: int = 3,
        *,
        K: Any = None,
        alpha: int | None = None,
        lower: Any = None,
        upper: Any = None,
        between: Any = None,
        sort: str | None = None,
        progress: Progress | None = None,
    ) -> QTable:
        """`Ion.lines` in each field. `sort` orders the lines of each."""
        arguments = [*map(_reusable, (N, count, K, alpha, lower, upper, between, sort))]
        jobs = [LineList.parse(problem_of(ion), *arguments).table for ion in self.ions]
        return self._stacked(jobs, progress)

    def _stacked(
        self, jobs: Sequence[Callable[[Progress | None], QTable]], progress: Progress | None
    ) -> QTable:
        """Each field has accepted its request by now, so none is refused after a long wait."""

        def report(field: int, done: int, total: int) -> None:
            if progress:
                progress(_STEPS * field + _STEPS * done // total, _STEPS * len(jobs))

        tables = []
        for field, (ion, job) in enumerate(zip(self.ions, jobs, strict=True)):
            try:
                tables.append(job(partial(report, field)))
            except ConvergenceError as error:
                raise ConvergenceError(f"in {ion.B.value:g} G, {error}") from error
            report(field, 1, 1)
        meta = tables[0].meta | {"B_gauss": [float(f(self.B.value)) for f in (min, max)]}
        meta |= {key: sum(each.meta[key] for each in tables) for key in _COUNTED if key in meta}
        columns = max((each.colnames for each in tables), key=len)
        for ion, table in zip(self.ions, tables, strict=True):
            table.meta = {}
            for name in columns[len(table.colnames) :]:  # a moving ion's names end with weak fields
                table[name] = np.full(len(table), "")
            table.add_column(np.full(len(table), ion.B.value) << u.G, name="B", index=0)
        stacked = vstack(tables)
        stacked.meta = meta
        return stacked


def _reusable(value: Any) -> Any:
    """An iterator would serve only the first field."""
    return list(islice(value, limits.N_VALUES_MAX + 1)) if isinstance(value, Iterator) else value
