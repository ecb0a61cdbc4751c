"""The plain-text export, laid out for Fortran's list-directed input. See docs/formats.md."""

from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from magnetion.tables.layout import Contents

_SETTINGS = (
    "ion",
    "model",
    "n_minus_max",
    "nuclear_mass",
    "width",
    "screening",
    "magnetion_version",
)
_NEWEST = 2
_NUMBERS = {"<f8": "%24.16E", "<f4": "%15.8E"}  # enough digits to read each back exactly


def write_text(file: BinaryIO, contents: Contents) -> None:
    """Write four comment lines, the sizes, the axes, a block for each point, and END."""
    meta, arrays, layout = contents.meta, contents.arrays, contents.layout
    per_point, per_bin = (
        [name for name in layout.on_grid(*further) if layout.datasets[name].in_text]
        for further in ((), ("bin",))
    )

    def labels(*names: str) -> str:
        units = (layout.datasets[name].unit.replace(" ", "") or "1" for name in names)
        return " ".join(f"{name}[{unit}]" for name, unit in zip(names, units, strict=True))

    # Version 3 only adds numbers at the end of a point's line, where a reader of 2 does not look.
    version, shape = min(layout.version, _NEWEST), contents.shape
    header = [
        f"# magnetion opacity table, text format {version}",
        "# " + " ".join(f"{key}={meta[key]}" for key in _SETTINGS if key in meta),
        f"# each point: {labels(*layout.axes, *per_point)}",
        f"# each bin: energy_low[eV] energy_high[eV] {labels(*per_bin)}",
        " ".join(map(str, shape)),
    ]
    for line in header:
        file.write(line.encode("unicode_escape") + b"\n")  # ASCII, and one line whatever it holds
    for name in layout.axes:
        _write_rows(file, arrays[name])
    for index in np.ndindex(shape[:3]):
        conditions = [arrays[name][i] for name, i in zip(layout.axes, index, strict=True)]
        _write_rows(file, [conditions + [arrays[name][index] for name in per_point]])
        edges = arrays["edges"][index[0]]
        columns = [edges[:-1], edges[1:], *(arrays[name][index] for name in per_bin)]
        _write_rows(file, np.transpose(columns), _NUMBERS[layout.datasets[per_bin[0]].number])
    file.write(b"END\n")


def _write_rows(file: BinaryIO, rows: ArrayLike, number: str = _NUMBERS["<f8"]) -> None:
    np.savetxt(file, np.asarray(rows), fmt=number, delimiter=" ")
