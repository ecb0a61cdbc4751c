"""One ion in many fields."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.atom import turning_points
from magnetion.api.atom.level_list import LevelList
from magnetion.api.atom.line_list import LineList, with_reversed_pairs
from magnetion.api.atom.line_view import LineView
from magnetion.api.atom.results import stacked
from magnetion.api.ion import Ion, problem_of
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError, InputError
from magnetion.inputs import limits
from magnetion.inputs.fields import parse_fields

_COUNTED = ("unresolved_pairs", "reversed_pairs")  # keys of `meta` that add up over the fields
_OPTIONS = ("model", "rtol", "nuclear_mass", "n_minus_max")  # of an Ion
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
    """One ion in several fields, as returned by `magnetion.scan`.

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
        air: bool = False,
        progress: Progress | None = None,
    ) -> QTable:
        """`Ion.lines` in each field. `sort` orders the lines of each."""
        view = LineView.parse(between, sort, air)
        return with_reversed_pairs(self._lines((N, count, K, alpha, lower, upper), view, progress))

    def turning_points(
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
        air: bool = False,
        progress: Progress | None = None,
    ) -> QTable:
        """The fields at which the wavelengths of `lines` pass a minimum or a maximum.

        These stationary components are what shows in the spectrum of a star whose field varies
        over its surface. Each is found between the fields of the scan, by solving its line again.
        One is missed if the scan's own rows do not show it: in the first or the last step, or
        within one step of another.

        Returns:
            The columns of `lines` at each turning point, by rising wavelength unless `sort` is
                given; `turning`, which is "minimum" or "maximum" of the wavelength; and `B_error`.
        """
        view = LineView.parse(between, "wavelength" if sort is None else sort, air)
        if len(fields := np.unique(self.B.value)) < 3:
            raise InputError("turning points need a scan of three fields or more, as in 1..1000MG")

        def half(first: int) -> Progress | None:
            return progress and (lambda i, n: progress(first + _STEPS * i // n, 2 * _STEPS))

        scanned = self._lines((N, count, K, alpha, lower, upper), LineView(), half(0))
        lines_at = partial(self._lines_like, "lower" in scanned.meta)
        table = turning_points.find(scanned, fields, lines_at, half(_STEPS))
        table.meta = dict(scanned.meta)
        table.meta["note"] += "\nEach row is a turning point of a line's wavelength."
        return view.applied(table)

    def _lines(self, choice: Sequence[Any], view: LineView, progress: Progress | None) -> QTable:
        N, count, K, alpha, lower, upper = map(_reusable, choice)
        jobs = [
            LineList.parse(problem_of(ion), N, count, K, alpha, lower, upper, view).table
            for ion in self.ions
        ]
        return self._stacked(jobs, progress)

    def _lines_like(self, by_name: bool, gauss: float, row: Any) -> QTable:
        """In a new field, as few lines as hold the one in this row."""
        first = self.ions[0]
        options = {key: getattr(first, key) for key in _OPTIONS}
        one = scan(first.name, gauss, **options)
        if by_name:
            return one.lines(lower=row["name_lower"], upper=row["name_upper"])
        count = 1 + max(row["index_lower"], row["index_upper"])
        if "K" in row.colnames:
            return one.lines(K=row["K"], count=count, alpha=row["alpha"])
        return one.lines([row["N_lower"], row["N_upper"]], count, alpha=row["alpha"])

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
        for ion, table in zip(self.ions, tables, strict=True):
            table.add_column(np.full(len(table), ion.B.value) << u.G, name="B", index=0)
        every = stacked(tables)
        every.meta = meta
        return every


def _reusable(value: Any) -> Any:
    """An iterator would serve only the first field."""
    return list(islice(value, limits.N_VALUES_MAX + 1)) if isinstance(value, Iterator) else value
