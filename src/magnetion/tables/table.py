"""A finished table, as users read it."""

import math
from itertools import product
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.result_table import ResultTable
from magnetion.arrays import Real
from magnetion.constants import HARTREE_EV, HARTREE_K
from magnetion.errors import InputError, ValidityWarning
from magnetion.files import FileName, as_path, replacing, writable
from magnetion.inputs import quantities
from magnetion.inputs.numbers import precision, warn
from magnetion.inputs.quantities import Measure
from magnetion.tables import store, summary, text
from magnetion.tables.grid import IonChoice
from magnetion.tables.layout import AXES, PLASMA, THERMAL
from magnetion.tables.within import on_axis

if TYPE_CHECKING:
    from magnetion.tables.layers import Layers
    from magnetion.tables.plasma_field import PlasmaField

_SAME = 1e-9  # a value this close to a grid value, relatively, is that value
_UNCORRECTED = ("0.1.", "0.2.")
_CORRECTED = {
    THERMAL.kind: "the widths of lines",
    PLASMA.kind: "the normal modes, the lines and the pressure",
}


class Table:
    """An opacity table, read whole from its HDF5 file.

    `table[name]` is a dataset of the file, as a read-only quantity: an axis ("B", "T", "density"),
    "edges", or values on the grid, such as "kappa_0" or "bound_fraction". Look a thermal table up
    with `absorption`, and a plasma table with `layers`.

    Args:
        path: A file written by `compute` or by `magnetion table`.

    Raises:
        InputError: If the file is missing, unfinished, damaged, or of a later format.
    """

    def __init__(self, path: FileName) -> None:
        self._path = as_path(path)
        self._contents = store.read(self._path)
        for array in self._contents.arrays.values():
            array.setflags(write=False)
        self._fields: dict[int, PlasmaField] = {}
        if self._outdated:
            warn(self._outdated, ValidityWarning)

    def __repr__(self) -> str:
        sizes = "{} B x {} T x {} density x {} bins".format(*self._contents.shape)
        return f"<Table of {self.meta['ion']}, {self.meta['model']}: {sizes}>"

    def __getitem__(self, name: str) -> u.Quantity:
        datasets = self._contents.layout.datasets
        if name not in datasets:
            raise KeyError(f"a table has no {name!r}: choose from {', '.join(datasets)}")
        return self._contents.arrays[name] << u.Unit(datasets[name][0])

    @property
    def kind(self) -> str:
        """Either "thermal" or "plasma"."""
        return self._contents.layout.kind

    @property
    def meta(self) -> dict[str, Any]:
        """The file's attributes (ion, model, versions and so on), and its "warnings"."""
        return self._contents.meta | {"warnings": list(self._contents.warnings)}

    def describe(self) -> str:
        """What the table holds, as text: its axes, the range of each dataset, and its warnings."""
        return summary.holdings(self._contents)

    @property
    def _outdated(self) -> str:
        """What to say of a table that lacks the corrections of release 0.3."""
        version = self._contents.meta["magnetion_version"]
        if not version.startswith(_UNCORRECTED):
            return ""
        return (
            f"'{self._path}' was computed by magnetion {version}, before corrections to "
            f"{_CORRECTED[self.kind]}: compute it again, as the manual's page on upgrading explains"
        )

    def layers(
        self, T: Any, density: Any = None, *, pressure: Any = None, B: Measure | None = None
    ) -> "Layers":
        """Look up the layers of an atmosphere in a plasma table.

        Args:
            T: A temperature, or an array with one for each layer.
            density: The same of densities. The two broadcast together.
            pressure: In place of the density, the gas pressure; a bare number is in dyn/cm².
            B: One of the table's fields; not needed if it has only one.

        Raises:
            InputError: Outside the table. Nothing is extrapolated.
        """
        from magnetion.tables.layers import look_up
        from magnetion.tables.plasma_field import plasma_field

        if self.kind != PLASMA.kind:
            raise InputError('layers need a table made with kind = "plasma"; use absorption here')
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
        if self._contents.layout is not THERMAL:
            raise InputError("a plasma table is looked up with layers(T, density)")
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
        columns |= {
            name: interpolated(name) << u.Unit(unit) for name, (unit, _) in THERMAL.per_bin.items()
        }
        columns["stimulated"] = -np.expm1(-(low + high) / 2 / HARTREE_EV * HARTREE_K / kelvin)
        about_file = ("format", "format_version", "specification")
        meta = {key: value for key, value in self._contents.meta.items() if key not in about_file}
        meta |= {"B_gauss": gauss, "T_K": kelvin, "density_g_cm3": cgs}
        meta |= {key: float(interpolated(key)) for key in ("bound_fraction", "omitted_population")}
        self._warn_of_model(i)
        return ResultTable(columns, meta=meta | {"warnings": self.meta["warnings"]}, copy=False)

    def write_text(self, path: FileName, *, overwrite: bool = False) -> None:
        """Export the whole table as plain text that Fortran can read.

        Args:
            path: The file to write.
            overwrite: Whether an existing file may be replaced.
        """
        target = writable(path)
        if target.exists():
            if self._path.exists() and target.samefile(self._path):
                raise InputError(f"'{path}' is the table itself: choose another name for the text")
            if not overwrite:
                raise InputError(f"'{path}' exists: choose another output, or give --overwrite")
        with replacing(target) as file:
            text.write_text(file, self._contents)

    def _warn_of_model(self, field: int) -> None:
        """As a gas or a plasma of a truncated model does."""
        from magnetion.api.bound import warn_of_gas_model
        from magnetion.api.ion import problem_of

        meta = self._contents.meta
        choice = IonChoice(
            meta["ion"], meta["model"], meta["nuclear_mass"], meta.get("n_minus_max")
        )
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
        axis, unit = self._contents.arrays[name], AXES[name][0].replace(" ", "")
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
