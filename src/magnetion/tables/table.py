"""A finished table, as users read it."""

import math
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api.result_table import ResultTable
from magnetion.arrays import Real
from magnetion.constants import HARTREE_EV, HARTREE_K
from magnetion.errors import InputError
from magnetion.files import FileName, as_path, replacing, writable
from magnetion.inputs import quantities
from magnetion.inputs.choices import parse_flag
from magnetion.inputs.numbers import precision
from magnetion.inputs.quantities import Measure
from magnetion.lazy import cached_property
from magnetion.runner.job import Progress
from magnetion.tables import store, summary, text
from magnetion.tables.grid import IonChoice
from magnetion.tables.kinds import NAMES, kind_named
from magnetion.tables.look_up.within import on_axis
from magnetion.threads import one_thread

if TYPE_CHECKING:
    from magnetion.tables.atlas.library import Library
    from magnetion.tables.look_up.atmosphere import TabulatedAtmosphere
    from magnetion.tables.look_up.layers import Layers
    from magnetion.tables.look_up.plasma_field import PlasmaField
    from magnetion.tables.look_up.star import TabulatedStar

_SAME = 1e-9  # a value this close to a grid value, relatively, is that value
_OPACITIES = "thermal", "plasma"


class Table:
    """A table of opacities, atmospheres or stars, read whole from its HDF5 file.

    `table[name]` is a dataset of the file, as a read-only quantity: an axis ("B", "T", "density"),
    "edges", or values on the grid, such as "kappa_0" or "bound_fraction". Look a thermal table up
    with `absorption`, a plasma table with `layers`, and the others with `atmosphere` or `star`.

    Args:
        path: A file written by `compute` or by `magnetion table`.

    Raises:
        InputError: If the file is missing, unfinished, damaged, or of a later format.
    """

    def __init__(self, path: FileName) -> None:
        self._path = as_path(path)
        self._contents = store.read(self._path)
        if self.kind not in NAMES:
            raise InputError(
                f"'{path}' is an atlas: open it with magnetion.Atlas, or give it to --atlas"
            )
        self._kind = kind_named(self.kind)
        for array in self._contents.arrays.values():
            array.setflags(write=False)
        self._fields: dict[int, PlasmaField] = {}
        notes.doubt(self._kind.warning_of_age(self._contents, str(self._path)))

    def __repr__(self) -> str:
        names = *self._contents.layout.axes, "bins"
        sizes = " x ".join(map("{} {}".format, self._contents.shape, names))
        return f"<Table of {self.meta['ion']}, {self.meta['model']}: {sizes}>"

    def __getitem__(self, name: str) -> u.Quantity:
        datasets = self._contents.layout.datasets
        if name not in datasets:
            raise KeyError(f"a table has no {name!r}: choose from {', '.join(datasets)}")
        return self._contents.arrays[name] << u.Unit(datasets[name].unit)

    @property
    def kind(self) -> str:
        """One of "thermal", "plasma", "atmosphere" and "star"."""
        return self._contents.layout.kind

    @property
    def meta(self) -> dict[str, Any]:
        """The file's attributes (ion, model, versions and so on), and its "warnings"."""
        return self._contents.meta | {"warnings": list(self._contents.warnings)}

    def describe(self) -> str:
        """What the table holds, as text: its axes, the range of each dataset, and its warnings."""
        return summary.holdings(self._contents)

    def layers(
        self, T: Any, density: Any = None, *, pressure: Any = None, B: Measure | None = None
    ) -> "Layers":
        """Look up the layers of an atmosphere in a plasma table.

        Args:
            T: A temperature, or an array with one for each layer.
            density: One density or an array. It broadcasts with the temperatures.
            pressure: In place of the density, the gas pressure; a bare number is in dyn/cm².
            B: One of the table's fields; not needed if it has only one.

        Raises:
            InputError: Outside the table. Nothing is extrapolated.
        """
        from magnetion.tables.look_up.layers import look_up
        from magnetion.tables.look_up.plasma_field import plasma_field

        self._require("plasma")
        if (i := self._field(B)) not in self._fields:
            self._fields[i] = plasma_field(self._contents, i)
        self._warn_of_model(i)
        return look_up(self._fields[i], T, density, pressure)

    def absorption(
        self, B: Measure | None = None, T: Measure | None = None, density: Measure | None = None
    ) -> QTable:
        """A thermal table's spectrum at one of its fields, interpolated in T and density.

        The logarithm of each value is linear in log T and in log density between grid points. Where
        a neighbouring value is zero, the value itself is.

        Args:
            B: One of the table's fields. Lines move with the field, so it is not interpolated.
                It is not needed if the table has only one.
            T: A temperature within the table's range.
            density: A mass density within the table's range.

        Returns:
            The columns of `Gas.absorption`. `meta` has `bound_fraction` and `omitted_population`.

        Raises:
            InputError: Outside the table. Nothing is extrapolated.
        """
        self._require("thermal")
        if T is None or density is None:
            raise InputError("give the temperature and the density, as in T=1e6, density=1")
        arrays, i = self._contents.arrays, self._field(B)
        gauss = float(arrays["B"][i]) if B is None else quantities.field_gauss(B)
        kelvin, cgs = quantities.temperature_kelvin(T), quantities.density_cgs(density)
        corners = list(
            product(self._neighbours("T", kelvin, T), self._neighbours("density", cgs, density))
        )
        weights = np.array(
            [along_T * along_density for (_, along_T), (_, along_density) in corners]
        )

        def interpolated(name: str) -> Real:
            return _blend(np.array([arrays[name][i, j, k] for (j, _), (k, _) in corners]), weights)

        low, high = arrays["edges"][i, :-1], arrays["edges"][i, 1:]
        columns = {"energy_low": low * u.eV, "energy_high": high * u.eV}
        spectra = self._contents.layout.on_grid("bin")
        columns |= {name: interpolated(name) << self[name].unit for name in spectra}
        columns["stimulated"] = -np.expm1(-(low + high) / 2 / HARTREE_EV * HARTREE_K / kelvin)
        about_file = ("format", "format_version", "specification")
        meta = {key: value for key, value in self._contents.meta.items() if key not in about_file}
        meta |= {"B_gauss": gauss, "T_K": kelvin, "density_g_cm3": cgs}
        meta |= {key: float(interpolated(key)) for key in ("bound_fraction", "omitted_population")}
        self._warn_of_model(i)
        return ResultTable(columns, meta=meta | {"warnings": self.meta["warnings"]}, copy=False)

    def atmosphere(
        self,
        T_eff: Measure | None = None,
        gravity: Measure | None = None,
        inclination: Measure | None = None,
        *,
        B: Measure | None = None,
        **others: Measure,
    ) -> "TabulatedAtmosphere":
        """An atmosphere between the nodes of a grid. An axis with one value may be left out.

        `T`, the key of the grid, may stand for `T_eff`. Thin atmospheres also take `column`.

        Raises:
            InputError: Outside the grid. Nothing is extrapolated.
        """
        from magnetion.tables.look_up.atmosphere import TabulatedAtmosphere

        self._require("atmosphere")
        given = {"B": B, "T_eff": T_eff, "gravity": gravity, "inclination": inclination} | others
        return TabulatedAtmosphere(self._library, given)

    def star(self, **values: Measure) -> "TabulatedStar":
        """A view of a star between the nodes of a grid, as in `star(T=1.2e6, angle="40 deg")`.

        Args:
            values: One for each axis of the grid that has several, under its key.

        Raises:
            InputError: Outside the grid. Nothing is extrapolated.
        """
        from magnetion.tables.look_up.star import TabulatedStar

        self._require("star")
        return TabulatedStar(self._contents, values)

    def write_xspec(
        self,
        path: FileName,
        *,
        stokes: bool = False,
        overwrite: bool = False,
        progress: Progress | None = None,
    ) -> None:
        """Export a grid of atmospheres or of stars as an additive table model for XSPEC.

        A `ValidityWarning` says if the grid is too coarse for 2% between its nodes, and what step
        would do. [Models for XSPEC](xspec.md) explains the parameters and the norm.

        Args:
            path: The FITS file to write.
            stokes: Whether a star's model has Q and U beside I.
            overwrite: Whether an existing file may be replaced.
            progress: Called with (steps done, steps in all).
        """
        from magnetion.tables.xspec.model import table_model
        from magnetion.tables.xspec.ogip import write_model

        if self.kind in _OPACITIES:
            raise InputError(
                f'XSPEC needs a grid of kind = "atmosphere" or "star", and this is a {self.kind} '
                "table: export it as text, to .txt"
            )
        target = self._export_path(path, overwrite)
        report = progress or (lambda done, total: None)
        with one_thread():
            model, warnings = table_model(self._contents, parse_flag(stokes, "stokes"), report)
        with replacing(target) as file:
            write_model(file, model)
        for message in warnings:
            notes.doubt(message)

    def write_text(self, path: FileName, *, overwrite: bool = False) -> None:
        """Export a whole thermal or plasma table as plain text that Fortran can read.

        Args:
            path: The file to write.
            overwrite: Whether an existing file may be replaced.
        """
        if self.kind not in _OPACITIES:
            raise InputError(
                f"a grid of {self.kind}s has no text form: export it for XSPEC, to .fits"
            )
        with replacing(self._export_path(path, overwrite)) as file:
            text.write_text(file, self._contents)

    @cached_property
    def _library(self) -> "Library":
        from magnetion.tables.atlas.library import Library

        return Library(self._contents, str(self._path))

    def _require(self, kind: str) -> None:
        if self.kind != kind:
            raise InputError(
                f'{kind_named(kind).look_up}() needs a table made with kind = "{kind}"; this one '
                f'is of kind "{self.kind}", and is looked up with {self._kind.look_up}()'
            )

    def _export_path(self, path: FileName, overwrite: bool) -> Path:
        target = writable(path)
        if target.exists():
            if self._path.exists() and target.samefile(self._path):
                raise InputError(f"'{path}' is the table itself: choose another name")
            if not overwrite:
                raise InputError(f"'{path}' exists: choose another output, or give --overwrite")
        return target

    def _warn_of_model(self, field: int) -> None:
        """As a gas or a plasma of a truncated model does."""
        from magnetion.api.atom.bound import warn_of_gas_model
        from magnetion.api.ion import problem_of

        choice = IonChoice.recorded(self._contents.meta)
        warn_of_gas_model(problem_of(choice.at(float(self._contents.arrays["B"][field]))))

    def _field(self, B: Measure | None) -> int:
        """The place of a field on its axis."""
        fields = self._contents.arrays["B"]
        if B is None:
            if len(fields) > 1:
                raise InputError(f"give B, since this table has {len(fields)} fields")
            return 0
        gauss = quantities.field_gauss(B)
        if (i := _match(fields, gauss, B)) is None:
            nearest = fields[np.abs(np.log(fields / gauss)).argmin()]
            raise InputError(
                f"B = {gauss:.12g} G is not a field of this table, and fields are not "
                f"interpolated; the nearest is {nearest:.12g} G"
            )
        return i

    def _neighbours(self, name: str, value: float, given: Measure) -> list[tuple[int, float]]:
        """The one or two places on an axis that stand for `value`, with their weights."""
        axis, unit = (
            self._contents.arrays[name],
            self._contents.layout.datasets[name].unit.replace(" ", ""),
        )
        value = float(on_axis(np.array(value), given, axis, name, unit))
        if (place := _match(axis, value, given)) is not None:
            return [(place, 1.0)]
        above = int(np.searchsorted(axis, value))
        share = math.log(value / axis[above - 1]) / math.log(axis[above] / axis[above - 1])
        return [(above - 1, 1 - share), (above, share)]


def _match(axis: Real, value: float, given: Measure) -> int | None:
    """The place of `value` on the axis, to the precision in which it was `given`."""
    place = int(np.abs(axis - value).argmin())
    return place if math.isclose(axis[place], value, rel_tol=max(_SAME, precision(given))) else None


def _blend(values: Real, weights: Real) -> Real:
    """The weighted geometric mean of the rows, or their arithmetic one where that is undefined."""
    if len(values) == 1:
        return values[0]
    positive = (values > 0).all(axis=0)
    geometric = np.exp(weights @ np.log(np.where(positive, values, 1)))
    return np.where(positive, geometric, weights @ values)
