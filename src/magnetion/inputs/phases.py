"""Phases of a star's rotation: in turns if they are bare, or as angles with their unit."""

from typing import Any

import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs.angles import angle_radians
from magnetion.inputs.numbers import integer, plain_text, real, shown, split_number
from magnetion.inputs.several import is_several, items

MOST_PHASES = 1024
_PLAUSIBLE = 2  # turns: a pulse is often drawn twice
_FEW_TURNS = 10


def turns(value: Any) -> float:
    """One finite phase, in turns. One that is plainly in degrees is refused."""
    return float(_checked([value], value)[0])


def parse_phases(phases: Any) -> Real:
    """Phases in turns: from their number, which is a bare whole number, or from one or a list."""
    if isinstance(phases, str) and "," in plain_text(phases):
        *others, last = (part.strip() for part in plain_text(phases).split(","))
        unit = "" if any(map(_unit, others)) else _unit(last)  # that of the last serves them all
        given = [*(f"{part} {unit}" for part in others), last]
        if all(part.strip().lstrip("+-").isdigit() for part in given):
            raise InputError(
                f"the phases {shown(phases)} are whole turns, and so all alike: for a decimal "
                "comma write a point, as in 0.25; for degrees give the unit, as in 0deg,90deg"
            )
        return _checked(given, phases)
    if not is_several(phases) and not _unit(phases) and real(phases, "phases").is_integer():
        count = integer(phases, "phases", 1, MOST_PHASES)
        return np.arange(count) / count
    given = items(phases, "the phases", MOST_PHASES)
    if not given or any(map(is_several, given)):
        raise InputError(f"the phases must be a flat list of 1 to {MOST_PHASES} finite numbers")
    return _checked(given, phases)


def _checked(given: list[Any], written: Any) -> Real:
    cycles = np.array([_in_turns(item) for item in given])
    if not np.isfinite(cycles).all():
        raise InputError(f"a phase must be finite, not {shown(written)}")
    bare = np.unique(cycles[[not _unit(item) for item in given]])
    if len(bare) and (largest := np.abs(bare).max()) > _PLAUSIBLE:
        step = np.median(np.diff(bare)) if len(bare) > 1 else 0
        in_degrees = (bare == bare.round()).all() or (largest > _FEW_TURNS and step >= 1)
        if in_degrees or np.isclose(2 * np.pi, [largest, largest + step], 1e-3).any():
            unit = "deg" if in_degrees else "rad"
            raise InputError(
                f"bare phases are in turns, and {shown(written)} reaches {largest:g} turns: "
                f"if that is in {'degrees' if in_degrees else 'radians'}, give the unit, as in "
                f"'{largest:g} {unit}' or phases * u.{unit}"
            )
    return cycles


def _in_turns(item: Any) -> float:
    return angle_radians(item, "a phase") / (2 * np.pi) if _unit(item) else real(item, "a phase")


def _unit(item: Any) -> str:
    if isinstance(item, str):
        return split_number(item, "the phases")[1]
    return str(getattr(item, "unit", None) or "")


def parse_phase_edges(edges: Any) -> Real:
    """The rising edges of bins of phase, in turns. No bin is longer than a turn."""
    if not (is_several(edges) or (isinstance(edges, str) and "," in edges)):
        raise InputError(f"phase_edges must be a list such as [0, 0.5, 1], not {shown(edges)}")
    widths = np.diff(cycles := parse_phases(edges))
    if not (len(widths) and (widths > 0).all() and widths.max() <= 1 + 1e-9):
        raise InputError(
            f"phase_edges must rise, by at most one turn from each to the next, not {shown(edges)}"
        )
    return cycles
