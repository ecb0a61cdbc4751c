"""Choose the channels that an energy and a tolerance call for.

As for bound states, the rules only have to be about right: every result is computed again with
a tighter choice, until two agree.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.basis.radial import Shape
from magnetion.atom.bound.resolution import depth
from magnetion.atom.continuum.channels import Layout
from magnetion.atom.system import Model, System
from magnetion.errors import ConvergenceError, InputError

OPEN_MAX = 600
"""The most open channels in one calculation."""

TOLERANCES = (3e-4, 3e-5, 3e-6, 3e-7, 3e-8, 3e-9)
"""What successive passes aim at, as an error in a phase or a relative error in an amplitude."""

_LARGE, _SIZE_MAX = 80, 2500
_FEW_ENERGIES = 50  # these cost little more than one
_FEW = 30  # a Landau level with no more channels than this is kept whole
_RADII = np.geomspace(1e-9, 1, 400)


@dataclass(frozen=True)
class Drive:
    """Where a source acts: its weight in each block s, and how far it reaches along z.

    A block that the open channels barely hold still matters if the source is strong there. So
    do the closed Landau levels into which the source `lifts` the electron, however weakly they
    couple: from the first, the length form takes w/w_minus of its amplitude, and the velocity form
    the electron's whole drift.
    """

    blocks: dict[int, float]
    extent: float
    lifts: int = 0

    @staticmethod
    def union(drives: Iterable["Drive"]) -> "Drive":
        """Where any of several sources acts."""
        blocks: dict[int, float] = {}
        extent, lifts = 0.0, 0
        for each in drives:
            blocks |= {s: max(weight, blocks.get(s, 0)) for s, weight in each.blocks.items()}
            extent, lifts = max(extent, each.extent), max(lifts, each.lifts)
        return Drive(blocks, extent, lifts)


UNDRIVEN = Drive({}, 0.0)


def passes(size: int, energies: int = 1) -> tuple[float, ...]:
    """The tolerances for a problem of this `rough_size`. A cheap one can afford to start finer.

    The cost goes as the cube of the size, and beyond a few energies as their number.
    """
    cheap = size**3 * max(energies / _FEW_ENERGIES, 1) < _LARGE**3
    return TOLERANCES[cheap:]


def rough_size(system: System, model: Model, N: float, energy: float) -> int:
    """The number of channels at the loosest tolerance."""
    return choose(system, model, N, energy, TOLERANCES[0]).size


def open_channels(
    system: System, model: Model, N: float, energy: float, reach: range | None = None
) -> Integers:
    """Rows (n_minus, n_plus) of the open channels; with `reach`, only those n_plus count."""
    rows: list[tuple[int, int]] = []
    for n in range(system.motion.lowest_level(N), _highest_level(system, model, energy) + 1):
        n_plus = np.array(_under(system, _within(system.motion.channels(N, n), reach), energy), int)
        rows += [(n, p) for p in n_plus[n * system.w_minus + n_plus * system.w_plus < energy]]
        if len(rows) > OPEN_MAX:
            raise InputError(
                f"more than {OPEN_MAX} channels are open at this energy, which is the limit: "
                "lower the energy or N, or raise the field"
            )
    return np.array(rows, int).reshape(-1, 2)


def widened(n_plus: range, tolerance: float) -> range:
    """The n_plus that the ion can reach from these as the electron leaves."""
    margin = _margin(n_plus.stop, tolerance)
    return range(max(0, n_plus.start - margin), n_plus.stop + margin)


def complete_levels(system: System, model: Model, N: float, energy: float | Real) -> Integers:
    """The highest Landau level that is open, or near enough to hold a resonance."""
    headroom = min(1.5 * depth(system, model, 0), 1.2 * system.w_minus)
    return np.maximum(
        _highest_level(system, model, energy + headroom), system.motion.lowest_level(N)
    )


def choose(
    system: System,
    model: Model,
    N: float,
    energy: float,
    tolerance: float,
    reach: range | None = None,
    drive: Drive = UNDRIVEN,
) -> Layout:
    """The channels for energies up to this one. `reach` limits n_plus where there are many."""
    if model.single_channel:
        return uncoupled(open_channels(system, model, N, energy))
    top = int(complete_levels(system, model, N, energy))
    levels = range(system.motion.lowest_level(N), top + 1)
    windows = {n: _window(system, model, N, n, energy, tolerance, reach) for n in levels}
    layout = Layout(windows, beyond := _beyond(system, model, N, windows, tolerance, drive))
    sampled = system.motion.coefficients(N, top).stride(windows[top]) > 1
    if beyond and (
        sampled or len(beyond) > _FEW and not any(len(x.poles) for x in beyond.values())
    ):
        # Far from the nucleus a few more levels of the same n_plus do the same work.
        highest = max(shape.degree - min(s, 0) for s, shape in beyond.items())
        more = Layout(windows | dict.fromkeys(range(top + 1, highest + 1), windows[top]))
        layout = more if sampled else min(layout, more, key=lambda each: each.size)
    if layout.size > _SIZE_MAX:
        raise ConvergenceError(
            f"this energy needs {layout.size} coupled channels, and the limit is {_SIZE_MAX}"
        )
    return layout


def uncoupled(rows: Integers) -> Layout:
    """The layout of channels [row, (n_minus, n_plus)] that do not couple: the adiabatic model."""
    own = {int(n): rows[rows[:, 0] == n, 1] for n in np.unique(rows[:, 0])}
    return Layout({n: range(p[0], p[-1] + 1) for n, p in own.items()}, coupled=False)


def _highest_level(system: System, model: Model, energy: float | Real) -> Integers:
    limit = 10**9 if model.n_minus_max is None else model.n_minus_max
    return np.floor(np.minimum(energy / system.w_minus, limit)).astype(int)


def _within(n_plus: range, reach: range | None) -> range:
    if reach is None or len(n_plus) <= _FEW:
        return n_plus
    return range(min(reach.start, n_plus.stop - 1), min(reach.stop, n_plus.stop))


def _under(system: System, n_plus: range, energy: float) -> range:
    """The n_plus whose own energy is under `energy`, and one more. An atom has no last n_plus."""
    if len(n_plus) <= _FEW:
        return n_plus
    return n_plus[: max(int(energy / system.w_plus) + 2 - n_plus.start, 1)]


def _margin(n_plus: int, tolerance: float) -> int:
    return int(np.log(1 / tolerance) * (0.4 + 0.2 * np.sqrt(n_plus)))


def _window(
    system: System,
    model: Model,
    N: float,
    n: int,
    energy: float,
    tolerance: float,
    reach: range | None,
) -> range:
    """The n_plus of level n, up to a margin past the last that is open anywhere along z."""
    every = _within(system.motion.channels(N, n), reach)
    if len(every) <= _FEW:
        return every
    n_plus = np.array(_under(system, every, energy + 2 * depth(system, model, 0)))
    nearest = np.maximum(system.motion.coefficients(N, n).classical_range(n_plus)[0] - 4 * n, 1e-9)
    well = np.minimum(2 * depth(system, model, 0), system.Z / system.a_m / np.sqrt(nearest))
    # A closed level follows the open ones, so its own Landau energy does not narrow it.
    last = int(n_plus[n_plus * system.w_plus - well < energy].max(initial=every.start))
    return range(every.start, min(every.stop, last + 1 + _margin(last + 1, tolerance)))


def _beyond(
    system: System,
    model: Model,
    N: float,
    windows: dict[int, range],
    tolerance: float,
    drive: Drive,
) -> dict[int, Shape]:
    """The blocks in which higher Landau levels or the cusp matter, and their functions."""
    top, limit = max(windows), model.n_minus_max
    if limit == top:
        return {}
    weights: dict[int, float] = {}
    for n, n_plus in windows.items():
        level = system.motion.coefficients(N, n)
        k, C = level.sampled(n_plus, level.stride(n_plus))
        for s, weight in zip((k - n).tolist(), (C * C).sum(axis=1).tolist(), strict=True):
            weights[s] = max(weights.get(s, 0), weight)
    if system.motion.coupled and -top in weights:  # motion leads on to blocks that start higher
        passed = min(0.3, 4 * system.Z * (abs(system.motion.quanta(N)) + top + 1) / system.mass**2)
        for s in range(-top - 1, -top - 6 if limit is None else -limit - 1, -1):
            weights[s] = max(passed * weights[s + 1], drive.blocks.get(s, 0))
    shapes = {
        s: _shape(system, model, s, top, weight / tolerance, s in drive.blocks)
        for s, weight in weights.items()
    }
    for s, shape in shapes.items() if drive.lifts else ():
        least = Shape(max(top + drive.lifts + min(s, 0), 0))
        if shape is None and weights[s] > tolerance / 100:
            shapes[s] = least
        elif shape is not None:
            shapes[s] = shape._replace(degree=max(shape.degree, least.degree))
    return {s: shape for s, shape in shapes.items() if shape is not None}


def _shape(
    system: System, model: Model, s: int, top: int, demand: float, driven: bool
) -> Shape | None:
    """The functions of block s that cut the error of stopping at level `top` by `demand`."""
    m, strength = abs(s), system.Z * system.a_m
    inside = max(top + min(s, 0) + 1, 0)  # the block's functions that are true channels
    error = demand * min(1, 0.3 * strength / (m + 1) ** 1.5)
    if error < 1:
        return None
    most = 1 + int(np.log(demand) / 4 * (1 + strength ** (2 / 3) / 2 + np.sqrt(inside) / 8))
    room = most if model.n_minus_max is None else model.n_minus_max + min(s, 0) + 1 - inside
    for added in range(1, room + 1):
        n = inside + added
        error *= min(1, n / (n + m + 0.5) + strength / (m + 1) ** 1.5 / 2)
        if error < 1 or (added == room and model.n_minus_max is not None):
            return Shape(n - 1)
    return Shape(inside + most - 1, _cusp_poles(system, m, inside, most, demand, driven))


def _cusp_poles(
    system: System, m: int, inside: int, margin: int, demand: float, driven: bool
) -> Real:
    """Poles as in `bound.resolution`, for what lies over `margin` closed Landau levels.

    Those just over it answer from as far as a step of `margin` in n changes the wave's phase.
    A `driven` block must also resolve its source, which has the size of a state of block m - 1.
    """
    ridge = system.a_m * (m + 1) / np.sqrt(inside + (m + 1) / 2)
    rho = max(1.5 * ridge, 3 * system.a_m * np.sqrt(inside + margin) / margin) * _RADII
    size = min(ridge, max(m + 1 - driven, 1) ** 2 / system.Z)
    stake = np.minimum(1, system.Z * np.minimum(rho, ridge) / (m + 1) ** 2)
    stake *= np.minimum(1, rho / size) ** np.clip(2 * m, 2, 6) * np.minimum(1, ridge / rho) ** 2
    needed = np.log(np.maximum(demand * stake, 1))
    waves = np.sqrt(np.maximum(2 * system.Z * rho - m * m, 0)) / np.pi * np.minimum(1, ridge / rho)
    total = np.cumsum(needed * (1.5 / np.pi**2 + waves / 7)) * np.log(_RADII[1] / _RADII[0])
    count = int(np.ceil(total[-1]))
    places = (np.arange(count) + 0.5) * total[-1] / max(count, 1)
    return np.exp(np.interp(places, total, np.log(rho)))
