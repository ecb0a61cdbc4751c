"""The work at one point of a thermal or plasma table, as it is done in a worker."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from magnetion.api import gas_range
from magnetion.arrays import Real
from magnetion.runner.job import PointValues
from magnetion.runner.worker import kept, working
from magnetion.tables.grid import Point
from magnetion.tables.layout import PLASMA, THERMAL, TableLayout

if TYPE_CHECKING:
    from magnetion.api.ion import Ion

_MISSED = "some spectra miss the aim of 1%; Gas.absorption gives the errors of any one"


def compute_spectrum(point: Point) -> PointValues:
    """Compute one point, on one core."""
    with working() as notes:
        ion = kept((point.choice, point.B), lambda: point.choice.at(point.B))
        arrays = (_plasma if point.kind == PLASMA.kind else _thermal)(ion, point)
    said = {_MISSED if each.startswith(gas_range.MISSED) else each for each in notes}
    return PointValues(arrays, tuple(sorted(said)))


def by_name(
    layout: TableLayout, per_bin: list[Real], per_point: list[float], notes: tuple[str, ...]
) -> PointValues:
    """Rows and numbers in the order of the layout, as the datasets that they are stored in."""
    rows = np.array(per_bin, layout.bin_type)
    arrays = dict(zip(layout.per_bin, rows, strict=True))
    arrays |= zip(layout.per_point, np.array(per_point, "<f8"), strict=True)
    return PointValues(arrays, notes)


def _thermal(ion: "Ion", point: Point) -> Mapping[str, Real]:
    gas = ion.thermal(point.T, point.density, workers=1)
    table = gas.absorption(point.edges, width=point.width)
    per_bin = [table[name].to_value(unit) for name, (unit, _) in THERMAL.per_bin.items()]
    saha_ratio = gas.saha_ratio.to_value(THERMAL.per_point["saha_ratio"][0])
    per_point = [gas.bound_fraction, gas.omitted_population, gas.log_partition_sum, saha_ratio]
    return by_name(THERMAL, per_bin, per_point, ()).arrays


def _plasma(ion: "Ion", point: Point) -> Mapping[str, Real]:
    from magnetion.tables.plasma_point import plasma_values

    plasma = ion.plasma(point.T, point.density, screening=bool(point.screening), workers=1)
    return plasma_values(plasma, point.edges)
