"""From an element and a range to the file of an atlas."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from magnetion import notes
from magnetion.arrays import Array, Real
from magnetion.errors import ConvergenceError, InputError
from magnetion.files import FileName, writable
from magnetion.inputs.numbers import integer, real
from magnetion.inputs.quantities import range_ends
from magnetion.inputs.ranges import within
from magnetion.runner.job import Index, Progress
from magnetion.runner.journal import Journal, name_failures, open_journal
from magnetion.runner.run import attempt
from magnetion.star.atlas.atmospheres import Atmospheres, Places
from magnetion.star.atlas.design import Lattice
from magnetion.star.atlas.scale import Scale
from magnetion.tables import build, store
from magnetion.tables.atlas.atlas import Atlas
from magnetion.tables.atlas.layout import KIND, LAYOUT, PLACES, PROFILES
from magnetion.tables.atlas.library import beam_of
from magnetion.tables.grid import Grid
from magnetion.tables.kinds.emission import has_atoms
from magnetion.tables.specification import parse_grid
from magnetion.threads import one_thread

RTOL = 0.01, 0.25

_DEFAULTS = {"gravity": [6e13, 8e14], "inclination": [0, "90 deg"], "energy": [1, 2e4]}
_OF_NODES = 0.4  # the tolerance of each atmosphere, over the atlas's
# The three truncations of `Beaming`, in an atlas of so many nodes at this tolerance. They only save
# space and time, so a smaller atlas has tighter ones, and a looser atlas has none looser.
_OF_BEAMS, _LARGE, _USUAL_RTOL = np.array([0.008, 0.008, 0.003]), 500, 0.05
_GROWTH, _MOST = 0.6, 3000  # further nodes in a round, over those so far; and nodes in all
_MOST_FAILED = 0.1  # of the atmospheres
_LAYERS = 48  # of each atmosphere, which are kept
_STEP = 2.0**-10  # to which logarithms and shares are rounded, so that they compress


def compute_atlas(
    specification: Mapping[str, Any],
    output: FileName,
    *,
    rtol: float = 0.05,
    nodes: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Atlas:
    """Compute an atlas, or carry on with one that was interrupted.

    Atmospheres are added where look-ups are least sure, until those meet the tolerance.

    Args:
        specification: The keys of a grid of atmospheres, but for `kind` and `rtol`. Each axis is
            one value, its two ends, or text such as "1e6..3e6 K". Unless they are given, the
            gravity runs from 6e13 to 8e14 cm/s², the inclination from 0 to 90 degrees, and the
            energy from 1 eV to 20 keV.
        output: The HDF5 file to write.
        rtol: The bound on the estimated error of the flux, in 95% of the bright bins of random
            look-ups; from 0.01 to 0.25.
        nodes: Stop at so many atmospheres, and warn if the tolerance is not met.
        workers: As in `compute`, and so are `scheduler`, `overwrite` and `progress`.

    Raises:
        InputError: For a mistake in the specification, or an output that is taken.
        ConvergenceError: If over a tenth of the atmospheres do not converge, or 3000 do not meet
            the tolerance. They are kept for another run.
    """
    pool, tolerance = build.pools(workers, scheduler), real(rtol, "rtol")
    within("atlases rtol", tolerance, RTOL, "(a share)")
    most = _MOST if nodes is None else integer(nodes, "nodes", 2, _MOST)
    ranges = _ranges(specification, tolerance)
    keys = ranges.specification() | {"kind": KIND, "rtol": tolerance}
    path = writable(output)
    if path.exists() and not overwrite:
        raise InputError(f"'{path}' exists: choose another output, or give --overwrite")
    ends = [np.array(ranges.values.get(name, [np.inf]))[[0, -1]] for name in PLACES]
    lattice = Lattice(Places.in_degrees(ends))
    grid = replace(ranges, values=dict(zip(ranges.values, lattice.axes, strict=False)))
    job, count = build.job_of(grid), len(grid.values)
    wanted, failed = [each[:count] for each in lattice.first_nodes()], set[Index]()
    if len(wanted) > most:
        raise InputError(f"this range needs at least {len(wanted)} nodes, not {most}")

    with open_journal(path, job) as journal, one_thread():
        journal.claim(overwrite)
        while True:
            solved = journal.saved()
            missing = sorted(set(wanted) - set(solved))
            report = partial(_onward, progress, len(solved))
            attempt(job, journal, pool(), report, missing)
            solved = journal.saved()
            failed |= set(missing) - set(solved)
            if len(failed) > _MOST_FAILED * (len(solved) + len(failed)):
                raise ConvergenceError(
                    f"{len(failed)} atmospheres did not converge; the other {len(solved)} are kept "
                    f"in '{journal.path}'. {name_failures(journal.failures())}"
                )
            found = _gathered(grid, lattice, journal, solved, tolerance)
            if (error := lattice.error(found)) <= tolerance or len(solved) >= most:
                break
            further = min(int(_GROWTH * len(solved)) + 1, most - len(solved))
            chosen = lattice.further_nodes(found, further, tolerance, set(map(_whole, failed)))
            if not (wanted := sorted({each[:count] for each in chosen} - set(solved))):
                break
        missed = (
            f"with {len(solved)} atmospheres the atlas is good to {error:.1%}, not {tolerance:.1%}"
        )
        if error > tolerance and nodes is None:
            raise ConvergenceError(f"{missed}: give a larger rtol or a smaller range, or --nodes")
        _write(path, keys, found, lambda n: journal.load(solved[n]).arrays, error)
        journal.spent = True
    notes.doubt(missed * (error > tolerance))
    return Atlas(path)


def _ranges(specification: Mapping[str, Any], rtol: float) -> Grid:
    """The checked grid of the atlas's corners."""
    written: dict[str, Any] = dict(_DEFAULTS)
    written |= {key: value for key, value in specification.items() if value is not None}
    for name in PLACES.keys() & written.keys():
        if isinstance(written[name], str):
            written[name] = range_ends(written[name], name) or written[name]
    written |= {"kind": "atmosphere", "rtol": round(_OF_NODES * rtol, 12)}
    grid = parse_grid(written, "the atlas")
    for name in (name for name, values in grid.values.items() if len(values) > 2):
        raise InputError(f"an atlas chooses its own nodes: give only the two ends of {name}")
    return grid


def _whole(index: Index) -> Index:
    """The index on the lattice, which has a column even if the gas has no end."""
    return (*index, 0)[: len(PLACES)]


def _onward(report: Progress | None, before: int, done: int, total: int) -> None:
    if report:
        report(before + done, before + total)


def _gathered(
    grid: Grid, lattice: Lattice, journal: Journal, solved: list[Index], rtol: float
) -> Atmospheres:
    places = lattice.places(list(map(_whole, solved)))
    fields, firsts = np.unique(places.B, return_index=True)
    landmarks = np.array([journal.load(solved[n]).arrays["landmarks"] for n in firsts])
    return Atmospheres.of(
        *(places, has_atoms(grid.values | grid.options), grid.edges),
        Scale.covering(grid.edges, fields, landmarks),
        lambda n: beam_of(journal.load(solved[n]).arrays, grid.edges),
        tuple(_OF_BEAMS * min(1, rtol / _USUAL_RTOL, (len(solved) / _LARGE) ** 0.5)),
    )


def _write(
    path: Path,
    keys: Mapping[str, Any],
    found: Atmospheres,
    node: Callable[[int], Mapping[str, Array]],
    error: float,
) -> None:
    scale, beaming = found.scale, found.beaming
    places = found.places._replace(inclination=np.degrees(found.places.inclination).round(9))
    arrays = {f"node_{name}": values for name, values in places._asdict().items()} | {
        "edges": found.edges,
        "own_edges": scale.edges,
        **{name: getattr(scale, name) for name in ("knots", "fields", "shifts")},
        "logs": np.round(found.logs / _STEP) * _STEP,
        "shares": np.round(found.shares / _STEP) * _STEP,
        "bin_causes": found.causes,
        "cos_zenith": beaming.grid.mu,
        "angle_to_field": beaming.grid.angles,
        **{f"beam_{name}": getattr(beaming, name) for name in ("nodes", "core", "rays", "bins")},
    }
    others = [_kept(node(n), LAYOUT.datasets.keys() - arrays.keys()) for n in range(len(places.B))]
    arrays |= {name: np.array([each[name] for each in others]) for name in others[0]}
    with store.new_table(path, LAYOUT, keys) as (file, _):
        file.attrs.update(error=error, beam_error=beaming.error)
        for name in LAYOUT.datasets:
            store.create(file, LAYOUT, name, data=arrays[name])


def _kept(node: Mapping[str, Array], names: Collection[str]) -> dict[str, Real]:
    """The named arrays of a node, with only some of its layers."""
    count = len(node["layer_column"])
    some = np.linspace(0, count - 1, min(count, _LAYERS)).round().astype(int)
    missing = np.full(_LAYERS - len(some), np.nan)
    layers = {f"layer_{name}": np.r_[node[f"layer_{name}"][some], missing] for name in PROFILES}
    return {name: node[name] for name in names} | layers
