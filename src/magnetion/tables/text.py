"""The plain-text export, laid out for Fortran's list-directed input. See docs/formats.md."""

from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from magnetion.tables.spectrum import PER_BIN, PER_POINT
from magnetion.tables.store import AXES, DATASETS, Contents

_SETTINGS = ("ion", "model", "n_minus_max", "nuclear_mass", "width", "magnetion_version")


def write_text(file: BinaryIO, contents: Contents) -> None:
    """Write four comment lines, the sizes, the axes, a block for each point, and END."""
    meta, arrays = contents.meta, contents.arrays
    shape = arrays["sigma_0"].shape
    header = [
        "# magnetion opacity table, text format 1",
        "# " + " ".join(f"{key}={meta[key]}" for key in _SETTINGS if key in meta),
        f"# each point: {_labels(*AXES, *PER_POINT)}",
        f"# each bin: energy_low[eV] energy_high[eV] {_labels(*PER_BIN)}",
        " ".join(map(str, shape)),
    ]
    for line in header:
        file.write(line.encode("unicode_escape") + b"\n")  # ASCII, and one line whatever it holds
    for name in AXES:
        _write_rows(file, arrays[name])
    for index in np.ndindex(shape[:3]):
        conditions = [arrays[name][i] for name, i in zip(AXES, index, strict=True)]
        _write_rows(file, [conditions + [arrays[name][index] for name in PER_POINT]])
        edges = arrays["edges"][index[0]]
        columns = [edges[:-1], edges[1:], *(arrays[name][index] for name in PER_BIN)]
        _write_rows(file, np.transpose(columns))
    file.write(b"END\n")


def _labels(*names: str) -> str:
    return " ".join(f"{name}[{DATASETS[name][0].replace(' ', '') or 1}]" for name in names)


def _write_rows(file: BinaryIO, rows: ArrayLike) -> None:
    np.savetxt(file, np.asarray(rows), fmt="%24.16E", delimiter=" ")
