"""The class of every result table: a `QTable` whose files any astropy can read back.

Three things need help. Astropy has no Bohr radius, so a file must not name one. It writes `meta`
to FITS as header cards, which lose the case of keys, the last digits of floats, and lists. And it
leaves the units out of HDF5 unless asked for them.
"""

import io
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import astropy.units as u
from astropy.io import registry
from astropy.table import QTable, Table

from magnetion.inputs.quantities import BOHR

_BEGIN, _END = "--BEGIN-ASTROPY-SERIALIZED-COLUMNS--", "--END-ASTROPY-SERIALIZED-COLUMNS--"
_CARD = 70  # characters of YAML on a COMMENT card; a backslash after them continues the line


class ResultTable(QTable):  # type: ignore[misc]
    """An astropy `QTable`, whose `write` keeps lengths and `meta` readable without magnetion."""


def in_angstroms(table: QTable) -> ResultTable:
    """A shallow copy, with angstroms in place of Bohr radii."""
    table = ResultTable(table, copy=False)
    for name, power in _powers_of_bohr(table).items():
        table[name] = table[name].to(u.AA**power)
    return table


def _powers_of_bohr(table: QTable) -> dict[str, Any]:
    units: dict[str, Any] = {name: getattr(table[name], "unit", None) for name in table.colnames}
    return {
        name: unit.powers[0] for name, unit in units.items() if getattr(unit, "bases", 0) == [BOHR]
    }


def _write_spelt_out(writer: Callable[..., Any], table: QTable, *args: Any, **kwargs: Any) -> Any:
    """Write a table, with Bohr radii spelt out as a unit such as "5.29177210544e-09 cm"."""
    plain = Table(table)
    for name, power in _powers_of_bohr(table).items():
        size = table[name].unit.to(u.cm**power)
        plain[name].unit = u.UnrecognizedUnit(f"{size!r} {u.cm**power}")  # others print 6 digits
    return writer(plain, *args, **kwargs)


def _write_fits(
    table: QTable, output: Any, overwrite: bool = False, append: bool = False, **options: Any
) -> None:
    """Lengths go in angstroms, since FITS scales a unit only by powers of ten."""
    from astropy.io import fits

    plain, draft = QTable(in_angstroms(table), copy=False), io.BytesIO()
    plain.meta = {key: value for key, value in table.meta.items() if _is_native(key)}
    others = {key: value for key, value in table.meta.items() if not _is_native(key)}
    plain.write(draft, format="fits", **options)
    with (
        fits.open(io.BytesIO(draft.getvalue())) as file,
        warnings.catch_warnings(action="ignore", category=fits.verify.VerifyWarning),
    ):
        header = file[1].header
        for key, value in others.items():  # for programs other than astropy
            if key not in header and f"{key}{value}".isascii() and f"{key}{value}".isprintable():
                exact = isinstance(value, int | float) and math.isfinite(value)
                header[f"HIERARCH {key}"] = value if exact else str(value)
        _serialize(others, header)
        if append:
            fits.append(output, file[1].data, header, verify=False)
        else:
            file.writeto(output, overwrite=overwrite)


def _is_native(key: str) -> bool:
    """Whether astropy has its own use for this key of `meta`, or FITS can hold it as it is."""
    return key == "comments" or (key.isupper() and len(key) <= 8)


def _serialize(meta: dict[str, Any], header: Any) -> None:
    """Add `meta` to the YAML among the comments, which astropy 8 and later prefer to the cards."""
    from astropy.io.misc import yaml

    comments = list(header.get("COMMENT", []))
    document: dict[str, Any] = {"datatype": []}
    if _BEGIN in comments:
        first, last = comments.index(_BEGIN), comments.index(_END)
        cards = comments[first + 1 : last]
        document = yaml.load("".join(c[:_CARD] if len(c) > _CARD else c + "\n" for c in cards))
        del comments[first : last + 1]
    required: dict[str, Any] = {"__serialized_columns__": {}}  # by readers before astropy 8
    document["meta"] = required | dict(document.get("meta", {})) | meta
    comments.append(_BEGIN)
    for line in yaml.dump(document, sort_keys=False).splitlines():
        *parts, rest = [line[i : i + _CARD] for i in range(0, len(line) or 1, _CARD)]
        comments += [*(part + "\\" for part in parts), rest]
    header.remove("COMMENT", ignore_missing=True, remove_all=True)
    for comment in [*comments, _END]:
        header.add_comment(comment)


registry.register_writer("fits", ResultTable, _write_fits, force=True)
for _format, _defaults in (("ascii.ecsv", {}), ("hdf5", {"serialize_meta": True})):
    _writer = partial(_write_spelt_out, registry.get_writer(_format, Table), **_defaults)
    registry.register_writer(_format, ResultTable, _writer, force=True)
