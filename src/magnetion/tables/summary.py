"""A grid or a finished table, in words."""

import math

import numpy as np
from numpy.typing import ArrayLike

from magnetion.tables.axes import axis_in_words, inner_ends
from magnetion.tables.grid import Grid
from magnetion.tables.store import Contents

# CPU seconds, roughly, on one core: see docs/speed.md.
_FIRST_AT_A_FIELD, _FURTHER = 15.0, 0.25
_OVERHEAD = 4500  # bytes of HDF5 for each dataset


def plan(grid: Grid) -> str:
    """What computing a grid would make, and roughly what it would cost."""
    layout, points, bins = grid.layout, math.prod(grid.shape), grid.edges.shape[1] - 1
    per_bin = len(layout.per_bin) * np.dtype(layout.bin_type).itemsize
    size = points * (bins * per_bin + 8 * len(layout.per_point)) + _OVERHEAD * len(layout.datasets)
    seconds = len(grid.B) * _FIRST_AT_A_FIELD + points * _FURTHER
    heading = f"a {layout.kind} table of {grid.choice.ion}, model {grid.choice.model}"
    rows = _axes(grid.B, grid.T, grid.density, grid.edges) | {
        "file": f"about {_bytes(size)}, and twice that while it is written",
        "time": f"very roughly {_duration(seconds)} on one core",
    }
    return _aligned(heading, rows)


def holdings(contents: Contents) -> str:
    """What a finished table holds."""
    meta, arrays, layout = contents.meta, contents.arrays, contents.layout
    heading = (
        f"a {layout.kind} table of {meta['ion']}, model {meta['model']}, in format "
        f"{meta['format_version']}, from magnetion {meta['magnetion_version']}"
    )
    rows = _axes(arrays["B"], arrays["T"], arrays["density"], arrays["edges"])
    for name, (unit, _) in (layout.per_point | layout.per_bin).items():
        rows[name] = f"{arrays[name].min():.3g} to {arrays[name].max():.3g} {unit}"
    notes = [f"warning, at some points: {note}" for note in contents.warnings]
    return "\n".join([_aligned(heading, rows), *notes])


def _axes(B: ArrayLike, T: ArrayLike, density: ArrayLike, edges: ArrayLike) -> dict[str, str]:
    bins = np.shape(edges)[1] - 1
    return {
        "B": axis_in_words(B, "G", between=False),
        "T": axis_in_words(T, "K"),
        "density": axis_in_words(density, "g/cm^3"),
        "points": f"{np.size(B) * np.size(T) * np.size(density)}",
        "energy": "{} bins from {} to {} eV".format(
            bins, *inner_ends(np.min(edges), np.max(edges))
        ),
    }


def _aligned(heading: str, rows: dict[str, str]) -> str:
    width = max(map(len, rows)) + 2
    return "\n".join([heading, *(f"{name:{width}}{text}".strip() for name, text in rows.items())])


def _bytes(size: float) -> str:
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{float(f'{size / scale:.2g}'):g} {unit}"


def _duration(seconds: float) -> str:
    if seconds < 2 * 3600:
        return f"{math.ceil(seconds / 60)} min"
    return f"{seconds / 3600:.0f} hours"
