"""A grid or a finished table, in words."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from magnetion.arrays import Real
from magnetion.tables.axes import axis_in_words, inner_ends
from magnetion.tables.grid import Grid
from magnetion.tables.kind import Kind
from magnetion.tables.kinds import kind_named
from magnetion.tables.layout import Contents


def plan(grid: Grid) -> str:
    """What computing a grid would make, and roughly what it would cost."""
    specification, recommended = grid.specification(), grid.kind.recommended(grid)
    rows = _rows(grid.kind, specification, grid.edges) | {
        "file": f"about {_bytes(grid.size)}, and twice that while it is written",
        "time": f"very roughly {_duration(grid.kind.seconds(grid))} on one core",
    }
    axes = grid.values | {"energy": np.atleast_2d(grid.edges)[0].tolist()}
    steps = {
        name: np.diff(np.log10([x for x in axes[name] if x])).max(initial=0)
        for name in recommended
        if name in axes
    }
    notes = [
        f"note: {name} has steps of up to {step:.2g} dex; look-ups between the points need "
        f"{recommended[name]:g} dex, and are coarse with more"
        for name, step in steps.items()
        if step > 1.05 * recommended[name]
    ]
    return "\n".join([aligned(grid.kind.heading(specification), rows), *notes])


def holdings(contents: Contents) -> str:
    """What a finished table holds: its axes, the range of each dataset, and its warnings."""
    meta, arrays, layout = contents.meta, contents.arrays, contents.layout
    kind, specification = kind_named(layout.kind), contents.specification
    heading = (
        f"{kind.heading(specification)}, in format {meta['format_version']}, "
        f"from magnetion {meta['magnetion_version']}"
    )
    rows = _rows(kind, specification, arrays["edges"])
    for name in (*layout.on_grid(), *layout.on_grid("bin"), *layout.on_grid("sample")):
        values, unit = arrays[name], layout.datasets[name].unit
        rows[name] = f"{values.min():.3g} to {values.max():.3g} {unit}"
    notes = [
        f"warning{', at some points' * (not note.startswith('at '))}: {note}"
        for note in contents.warnings
    ]
    return "\n".join([aligned(heading, rows), *notes])


def _rows(kind: Kind, specification: Mapping[str, Any], edges: Real) -> dict[str, str]:
    axes = {name: specification[name] for name in kind.axes if name in specification}
    own_bins = edges.ndim > 1  # fields that have their own are not interpolated
    rows = {
        name: axis_in_words(values, kind.axes[name].label, between=not (own_bins and name == "B"))
        for name, values in axes.items()
    }
    ends = inner_ends(edges.min(), edges.max())
    rows["points"] = f"{math.prod(map(len, axes.values()))}"
    rows["energy"] = f"{edges.shape[-1] - 1} bins from {ends[0]} to {ends[1]} eV"
    if "rtol" in specification:
        rows |= {
            "energy": f"{rows['energy']}, at the surface",
            "rtol": f"{specification['rtol']:g}",
        }
    return rows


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
