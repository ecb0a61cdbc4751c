"""A result table as the bytes of each file format."""

import csv
import io
import json
import math
from collections.abc import Callable
from textwrap import wrap
from typing import Any

from astropy.table import QTable, Table

from magnetion.api.result_table import in_angstroms

_DIGITS = {"weight": ".4f", "error": ".1e", "size_z": "#.5g", "size_perp": "#.5g"}
_DETAILS = (
    *("n_minus_max", "N", "parity", "index", "alpha", "polarization", "angle", "cosine"),
    *("T_K", "density_g_cm3", "bound_fraction", "omitted_population"),
)
_ENERGIES = (
    *("energy", "binding", "photon_energy", "energy_low", "energy_high"),
    *("wavelength", "wavelength_low", "wavelength_high", "wavelength_air"),
)
_TERMINAL = 80  # characters
_NAMES = ("name", "name_lower", "name_upper")
_BY_INTEREST = (
    *(*_NAMES, "B", "component", "turning", "wavelength_air", "wavelength", "f", "A"),
    *("photon_energy", "energy", "binding", "radiative_width", "lifetime"),
)
_OF_LEVELS = ("N", "parity", "index", "error", "size_z", "size_perp")


def readable(table: QTable) -> bytes:
    """Aligned columns under a line that names the ion. Nothing is cut to fit the screen."""
    return _page(_notes(table), _rounded(table))


def by_name(table: QTable) -> bytes:
    """A table as text, with the names first and as many other columns as fit a terminal.

    Where names do not tell the rows apart, as among the N of a moving ion, all the columns stay.
    """
    names = [name for name in _NAMES if name in table.colnames]
    if not names or not all(all(table[name]) for name in names):
        return readable(table)
    keys = [name for name in (*names, "B", "N") if name in table.colnames]
    if len(set(_rows(table[keys]))) < len(table):
        return readable(table)
    wanted = _BY_INTEREST + _OF_LEVELS * ("name" in names)
    columns = [name for name in wanted if name in table.colnames]
    if "wavelength_air" in columns:
        columns.remove("wavelength")
    shown = _rounded(table)
    while max(map(len, shown[columns].pformat(max_lines=-1, max_width=-1))) > _TERMINAL:
        columns.pop()
    notes = [*_notes(table), "--all-columns prints the other columns."]
    wrapped = [line for note in "\n".join(notes).splitlines() for line in wrap(note, _TERMINAL)]
    return _page(wrapped, shown[columns])


def _rounded(table: QTable) -> Table:
    meta, shown = table.meta, Table(table, copy=False)
    digits = 2 + round(-math.log10(meta["rtol"]))
    if "photon_energy" in table.colnames and "f" not in table.colnames:
        digits = 12  # the rows on a narrow resonance differ only in late digits
    for column in shown.itercols():
        if column.dtype.kind == "f":
            default = f"#.{max(digits, 8)}g" if column.name in _ENERGIES else ".5g"
            column.format = _DIGITS.get(column.name, default)
    return shown


def _notes(table: QTable) -> list[str]:
    meta = table.meta
    heading = (
        f"{meta['ion']} in {meta['B_gauss']:g} G, nuclear mass {meta['nuclear_mass']:.8g}, "
        f"model {meta['model']}, rtol {meta['rtol']:g}"
    )
    details = ", ".join(
        f"{key} {meta[key]:.6g}" if isinstance(meta[key], float) else f"{key} {meta[key]}"
        for key in _DETAILS
        if meta.get(key) is not None
    )
    return [heading, *filter(None, [details, meta.get("note")])]


def _page(notes: list[str], shown: Table) -> bytes:
    rows = shown.pformat(max_lines=-1, max_width=-1) if len(shown) else ["(none)"]
    return "\n".join([*notes, "", *rows, ""]).encode()


def _rows(table: QTable) -> "zip[tuple[Any, ...]]":
    return zip(*(column.tolist() for column in Table(table, copy=False).itercols()), strict=True)


def _csv(table: QTable) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.colnames)
    writer.writerows(_rows(table))
    return text.getvalue().encode()


def _csv_with_meta(table: QTable) -> bytes:
    """A table as CSV, under comment lines with the run's inputs and the columns' units."""
    units = ",".join(str(getattr(column, "unit", None) or "") for column in table.itercols())
    notes = [f"# {key}: {' '.join(str(value).split())}\n" for key, value in table.meta.items()]
    return "".join([*notes, f"# units: {units}\n"]).encode() + _csv(table)


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it goes as text."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _json(table: QTable) -> bytes:
    document = {
        "meta": {key: _finite(value) for key, value in table.meta.items()},
        "units": {c.info.name: str(c.unit) for c in table.itercols() if c.unit is not None},
        "rows": [dict(zip(table.colnames, map(_finite, row), strict=True)) for row in _rows(table)],
    }
    return (json.dumps(document, indent=1, default=str) + "\n").encode()


def _ecsv(table: QTable) -> bytes:
    text = io.StringIO()
    in_angstroms(table).write(text, format="ascii.ecsv")
    return text.getvalue().encode()


def _fits(table: QTable) -> bytes:
    data = io.BytesIO()
    in_angstroms(table).write(data, format="fits")
    return data.getvalue()


def _hdf5(table: QTable) -> bytes:
    import h5py

    data = io.BytesIO()
    with h5py.File(data, "w") as file:
        in_angstroms(table).write(file, format="hdf5", path="table", serialize_meta=True)
    return data.getvalue()


ENCODERS: dict[str, Callable[[QTable], bytes]] = {
    "table": readable,
    "csv": _csv,
    "csv-meta": _csv_with_meta,
    "ecsv": _ecsv,
    "json": _json,
    "fits": _fits,
    "hdf5": _hdf5,
}
