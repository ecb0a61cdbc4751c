"""The atomic data, as columns of equal length.

A slope is the derivative of an energy by the quanta of motion, and a curvature is that of a slope.
So the N that lie x quanta from a sample have the energy E + slope x + curvature x^2/2.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Array, Integers, Real


@dataclass(frozen=True)
class Levels:
    """Bound levels of one sampled N."""

    N: Real
    parity: Integers
    energy: Real
    size_z: Real
    size_perp: Real
    slope: Real
    curvature: Real
    energy_error: Real  # what the method leaves in it
    count: Real  # how many states of its ladder each stands for
    rough_count: Real  # the same if only every other sampled state is used

    @property
    def size(self) -> Real:
        """The l of the occupation probability and the collision rate."""
        return np.hypot(self.size_z, self.size_perp)


@dataclass(frozen=True)
class Lines:
    """Absorption lines and narrow resonances of the levels `lower`."""

    lower: Integers
    energy: Real
    f: Real
    slope: Real
    curvature: Real
    blur: Real  # the half width of the triangle of lines that this one stands for, at fixed N
    f_error: Real  # the relative error that the method leaves in f, with a sign
    upper_size: Real
    radiative: Real  # the upper level's radiative width
    spacing: Real  # from the upper level to the next of its series along z
    autoionizing: Real  # its half width for autoionization
    wings: Real  # past this distance the autoionization profile is part of the continuum
    asymmetry: Real  # the imaginary part of its f, which skews that profile
    same_state: Real  # 1 if both levels have as many nodes along z, so that only the motion across
    # the field changes; otherwise 0, as for every line of alpha = 0


@dataclass(frozen=True)
class Steps:
    """The jumps of a continuum, where a channel opens. The columns are as for lines."""

    lower: Integers
    energy: Real
    f: Real  # the height of the jump
    slope: Real
    blur: Real
    height_error: Real  # those of one level add up to zero


@dataclass(frozen=True)
class Curves:
    """The rest of each continuum: from zero, linear between nodes, and constant after them."""

    lower: Integers
    energy: Real
    value: Real


@dataclass(frozen=True)
class Absorbed:
    """What some levels absorb in one polarization.

    Steps and curves add up to df/dw over `continuum.envelope`, which varies slowly.
    """

    lines: Lines
    steps: Steps
    curves: Curves
    continuum_error: Real  # relative, for each level


@dataclass(frozen=True)
class Transitions:
    """The radiative widths of some levels, and what they absorb, in the order of ALPHAS."""

    radiative: Real
    absorption: Sequence[Absorbed]


class Sample(Protocol):
    """Some of the levels of one sampled N."""

    levels: Levels

    def transitions(self) -> Transitions:
        """What they absorb. This is the costly part."""


Record = TypeVar("Record", Levels, Lines, Steps, Curves)
Part = TypeVar("Part", Lines, Steps, Curves)

# These columns have single precision, to save memory; but not the f of steps, which must cancel.
_SINGLE = {each.name for each in fields(Lines)} - {"lower", "energy"} | {"energy_error"}


def make(kind: type[Record], keep: Array, **columns: ArrayLike) -> Record:
    """The entries of broadcast columns where `keep` holds; a column not given is zero."""
    count, found = np.count_nonzero(keep), list[Array]()
    for name in (each.name for each in fields(kind)):
        given = np.asarray(columns.get(name, 0.0))
        column = np.broadcast_to(given, keep.shape)[keep] if given.ndim else np.full(count, given)
        single = name in _SINGLE and not (kind is Steps and name == "f")
        found.append(
            column.astype(np.int32 if name == "lower" else np.float32 if single else column.dtype)
        )
    return kind(*found)


def join(kind: type[Record], parts: Sequence[Record]) -> Record:
    """Records end to end."""
    if len(parts) == 1:
        return parts[0]
    columns = ([getattr(part, each.name) for part in parts] for each in fields(kind))
    empty: Array = np.empty(0, np.int8)  # it leaves the type of any other part as it is
    return kind(*(np.concatenate(each) if each else empty for each in columns))


def take(record: Record, rows: Array) -> Record:
    """Some of the entries."""
    return type(record)(*(getattr(record, each.name)[rows] for each in fields(record)))


def join_absorption(parts: Sequence[Absorbed]) -> Absorbed:
    """The absorption of several sets of levels, which are numbered on from set to set."""
    firsts = np.cumsum([0, *(len(each.continuum_error) for each in parts)], dtype=np.int32)

    def joined(kind: type[Part], records: list[Part]) -> Part:
        pairs = zip(records, firsts, strict=False)
        return join(kind, [replace(each, lower=each.lower + first) for each, first in pairs])

    return Absorbed(
        joined(Lines, [each.lines for each in parts]),
        joined(Steps, [each.steps for each in parts]),
        joined(Curves, [each.curves for each in parts]),
        np.concatenate([np.zeros(0), *(each.continuum_error for each in parts)]),
    )


def nothing(levels: int) -> Absorbed:
    """No absorption by so many levels."""
    return replace(join_absorption([]), continuum_error=np.zeros(levels))
