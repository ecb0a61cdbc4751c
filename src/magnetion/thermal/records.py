"""Atomic data for the thermal sums. None of it depends on temperature or density."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Array, Integers, Real
from magnetion.constants import FINE_STRUCTURE
from magnetion.system import Model, System

ALPHAS = (0, 1, -1)
LARGEST_SIZE = 18.0  # bohr; at the lowest density a level this large has an occupation of 1e-4


class Cell(NamedTuple):
    """A value of N that stands for its neighbours, with weights that fall linearly to zero."""

    N: int
    before: int  # the distance to the previous sampled N
    after: int

    @property
    def weight(self) -> float:
        """How many N it stands for."""
        return (self.before + self.after) / 2


@dataclass(frozen=True)
class Levels:
    """Bound levels; each stands for `count` like it."""

    N: Integers
    parity: Integers
    energy: Real
    size_z: Real
    size_perp: Real
    count: Real

    @property
    def size(self) -> Real:
        """The l of the occupation probability and the collision rate."""
        return np.hypot(self.size_z, self.size_perp)


@dataclass(frozen=True)
class Lines:
    """Absorption lines and narrow resonances of the levels `lower`."""

    lower: Integers
    alpha: Integers
    energy: Real
    f: Real
    radiative: Real  # the upper level's radiative width
    autoionizing: Real  # its half width for autoionization
    wings: Real  # past this distance the autoionization profile is part of the continuum
    asymmetry: Real  # the imaginary part of its f, which skews that profile
    slope: Real  # d energy / dN
    bend: Real  # d ln|slope| / dN
    blur: Real  # the half width of the range of lines that this one stands for, at fixed N


@dataclass(frozen=True)
class Continuum:
    """Piecewise linear curves, one after another, each from zero to zero.

    `strength` is df/dw over `kinematic_factor`, which leaves a slowly varying function.
    """

    lower: Integers
    alpha: Integers
    energy: Real
    strength: Real


@dataclass(frozen=True)
class Transitions:
    """All that some levels absorb, and their own radiative widths."""

    radiative: Real
    lines: Lines
    continuum: Continuum


class Sample(Protocol):
    """Some of the levels of one sampled N."""

    cell: Cell
    levels: Levels

    def transitions(self) -> Transitions:
        """What they absorb. This is the costly part."""


Record = TypeVar("Record", Levels, Lines, Continuum)


def make(kind: type[Record], keep: Array, **columns: ArrayLike) -> Record:
    """The entries of broadcast columns where `keep` holds; a column not given is zero."""
    return kind(
        *(
            np.broadcast_to(columns.get(each.name, np.float32(0)), keep.shape)[keep]
            for each in fields(kind)
        )
    )


def join(kind: type[Record], parts: Sequence[Record]) -> Record:
    """Records end to end."""
    columns = ([getattr(part, each.name) for part in parts] for each in fields(kind))
    return kind(*(np.concatenate(each) if each else np.empty(0, int) for each in columns))


def curves(lower: Integers, alpha: int, energy: Real, strength: Real) -> Continuum:
    """A continuum from [level, node] arrays, without the nodes that interpolation recovers."""
    x = np.column_stack([energy[:, 0], energy, energy[:, -1]])
    y = np.pad(np.maximum(strength, 0), ((0, 0), (1, 1)))
    keep = np.ones(x.shape, dtype=bool)
    for half in (1, 2, 4, 8):
        middle = np.arange(half, x.shape[1] - half, 2 * half)
        low, high = middle - half, middle + half
        share = (x[:, middle] - x[:, low]) / (x[:, high] - x[:, low] + 1e-300)
        guess = y[:, low] + share * (y[:, high] - y[:, low])
        needed = np.abs(guess - y[:, middle]) > 5e-4 * y[:, middle]
        if half > 1:
            needed |= keep[:, middle - half // 2] | keep[:, middle + half // 2]
        keep[:, middle] = needed
    keep &= y.any(axis=1, keepdims=True)
    return make(Continuum, keep, lower=lower[:, None], alpha=np.int8(alpha), energy=x, strength=y)


def landau_factor(system: System, model: Model, alpha: int, w: Array) -> Array:
    """The circular dipole element over its nuclear part, sqrt(Z) a_m B+.

    The commutators of H with B+ and with a hold the same force, which ties the two parts. The
    pole at the electron's cyclotron energy belongs to transitions that raise n_minus; it is capped.
    """
    if model.single_channel or model.n_minus_max == 0:
        return np.ones_like(w)
    return (system.g + system.w_plus) / np.hypot(system.g + alpha * w, 0.01 * system.g)


def detuning_floor(system: System) -> float:
    """The distance from the ion's cyclotron line within which the line holds the absorption."""
    return 0.02 * system.w_plus


def kinematic_factor(system: System, model: Model, alpha: int, w: Real) -> Real:
    """df/dw over the squared matrix element of the Coulomb force, per unit energy."""
    if alpha == 0:
        return 2 * (system.recoil / system.mu) ** 2 / w**3
    detuning = (w - alpha * system.w_plus) ** 2 + detuning_floor(system) ** 2
    return 2 * w * (system.a_m * landau_factor(system, model, alpha, w)) ** 2 / detuning


def decay_rate(w: Real | float, f: Real) -> Real:
    """Einstein's A of a line with one polarization."""
    return 2 / 3 * FINE_STRUCTURE**3 * w * w * f
