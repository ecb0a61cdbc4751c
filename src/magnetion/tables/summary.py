"""A grid or a finished table, in words."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from magnetion.tables.axes import axis_in_words, inner_ends
from magnetion.tables.grid import Grid
from magnetion.tables.layout import PLASMA
from magnetion.tables.store import Contents

# CPU seconds, roughly, on one core: see docs/speed.md.
_FIRST_AT_A_FIELD, _FURTHER = 15.0, 0.25
_OVERHEAD = 4500  # bytes of HDF5 for each dataset
_RECOMMENDED = {"T": 0.1, "density": 0.5, "energy": 0.005}  # dex; see docs/tables.md


def plan(grid: Grid) -> str:
    """What computing a grid would make, and roughly what it would cost."""
    from magnetion.matter.table.ion_samples import EXTRA_SAMPLES

    layout, points, bins = grid.layout, math.prod(grid.shape), grid.edges.shape[1] - 1
    numbers = bins * len(layout.per_bin) + (bins + EXTRA_SAMPLES) * len(layout.per_sample)
    per_point = numbers * np.dtype(layout.bin_type).itemsize + 8 * len(layout.per_point)
    size = points * per_point + _OVERHEAD * len(layout.datasets)
    seconds = len(grid.B) * _FIRST_AT_A_FIELD + points * _FURTHER
    heading = f"a {layout.kind} table of {grid.choice.ion}, model {grid.choice.model}"
    rows = _axes(grid.B, grid.T, grid.density, grid.edges) | cost(size, seconds)
    axes = {"T": grid.T, "density": grid.density}
    if grid.layout.kind == PLASMA.kind:
        axes["energy"] = grid.edges[0].tolist()
    return "\n".join([aligned(heading, rows), *coarse_axes(axes, _RECOMMENDED)])


def cost(size: float, seconds: float) -> dict[str, str]:
    """The rows for a file of so many bytes, and for so much CPU time."""
    return {
        "file": f"about {_bytes(size)}, and twice that while it is written",
        "time": f"very roughly {_duration(seconds)} on one core",
    }


def coarse_axes(axes: Mapping[str, list[float]], recommended: Mapping[str, float]) -> list[str]:
    """A note on each axis whose widest step is wider than the manual recommends, in dex."""
    steps = {name: np.diff(np.log10(axis)).max(initial=0) for name, axis in axes.items()}
    return [
        f"note: {name} has steps of up to {step:.2g} dex; look-ups between the points need "
        f"{recommended[name]:g} dex, and are coarse with more"
        for name, step in steps.items()
        if step > 1.05 * recommended[name]
    ]


def holdings(contents: Contents) -> str:
    """What a finished table holds."""
    meta, arrays = contents.meta, contents.arrays
    heading = f"a {contents.layout.kind} table of {meta['ion']}, model {meta['model']}"
    if contents.layout.kind == PLASMA.kind and not meta.get("screening"):
        heading += ", without screening"
    rows = _axes(arrays["B"], arrays["T"], arrays["density"], arrays["edges"])
    return finished(contents, heading, rows)


def finished(contents: Contents, heading: str, rows: dict[str, str]) -> str:
    """The heading with the versions, these rows, the range of each dataset, and the warnings."""
    meta, arrays = contents.meta, contents.arrays
    heading += f", in format {meta['format_version']}, from magnetion {meta['magnetion_version']}"
    for name, (unit, _) in contents.layout.on_grid.items():
        rows[name] = f"{arrays[name].min():.3g} to {arrays[name].max():.3g} {unit}"
    notes = [
        f"warning{', at some points' * (not note.startswith('at '))}: {note}"
        for note in contents.warnings
    ]
    return "\n".join([aligned(heading, rows), *notes])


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


def aligned(heading: str, rows: dict[str, str]) -> str:
    """The heading, and the rows in two columns."""
    width = max(map(len, rows)) + 2
    return "\n".join([heading, *(f"{name:{width}}{text}".strip() for name, text in rows.items())])


def _bytes(size: float) -> str:
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{float(f'{size / scale:.2g}'):g} {unit}"


def _duration(seconds: float) -> str:
    if seconds < 2 * 3600:
        return f"{math.ceil(seconds / 60)} min"
    return f"{seconds / 3600:.0f} hours"
