"""How close the nodes of an XSPEC model must be, and whether the grid's own are close enough.

XSPEC mixes the spectra of neighbouring nodes linearly, which is poor in the Wien tail and doubles a
line that moves. So the model has more nodes than were computed, from our own interpolation. Each
error is the worst over bands 5% wide in which E F_E is over 1% of its peak.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.star.rebinning import worst_share
from magnetion.tables.emission.light import FLUX, Light

PROMISE = 0.02  # the error of the model halfway between nodes
AT_ONCE = 4_000_000  # numbers that are interpolated together
_MIXING, _MIXING_ALONG_ONE = 0.01, 0.003  # what linear mixing may add: in all, and for one axis
_VALUES_MAX = 60_000_000  # a file of 240 MB
_PARTS_MAX, _ROUNDS = 4, 5  # a cell is cut into so many parts at most, so many times


class Spacing(NamedTuple):
    """One axis of the model."""

    nodes: Real  # as XSPEC's parameter
    mixing: float  # the error of mixing these linearly
    interpolation: float  # the estimated error of our own spectra, between the computed nodes


def choose_spacing(light: Light, stokes: int) -> dict[str, Spacing]:
    """The nodes of every axis, for a model with this many Stokes parameters."""
    varying = sum(len(values) > 1 for values in light.nodes.axes.values())
    tolerance = min(_MIXING / max(varying, 1), _MIXING_ALONG_ONE)
    while True:
        found = {name: _refine(light, name, stokes, tolerance) for name in light.nodes.axes}
        size = math.prod(len(each.nodes) for each in found.values()) * stokes * len(light.edges)
        computed = all(
            len(found[name].nodes) == len(axis) for name, axis in light.nodes.axes.items()
        )
        if size <= _VALUES_MAX or computed:
            return found
        tolerance *= max((size / _VALUES_MAX) ** (2 / varying), 1.5)


def _refine(light: Light, name: str, stokes: int, tolerance: float) -> Spacing:
    """Cut each cell until mixing meets the tolerance, with the other axes at their nodes."""
    parameter = light.nodes.parameters[name]
    nodes = parameter.to_xspec(light.nodes.axes[name])
    if len(nodes) == 1:
        return Spacing(nodes, 0.0, 0.0)
    mixing, interpolation = _halfway(light, name, nodes, stokes)
    for _ in range(_ROUNDS):
        if mixing.max() <= tolerance:
            break
        parts = np.clip(np.ceil(np.sqrt(mixing / tolerance)), 1, _PARTS_MAX).astype(int)
        cells = zip(nodes, nodes[1:], parts, strict=False)
        nodes = np.concatenate(
            [*(np.linspace(*cell, endpoint=False) for cell in cells), nodes[-1:]]
        )
        mixing = _halfway(light, name, nodes, stokes)[0]
    return Spacing(nodes, float(mixing.max()), float(interpolation.max()))


def _halfway(light: Light, name: str, nodes: Real, stokes: int) -> tuple[Real, Real]:
    """In the middle of each cell, the error of linear mixing and that of our interpolation."""
    axis, parameter = list(light.nodes.axes).index(name), light.nodes.parameters[name]
    others = math.prod(len(values) for other, values in light.nodes.axes.items() if other != name)
    cells = max(AT_ONCE // (2 * others * stokes * len(light.edges)), 1)
    mixing, estimated = [], []
    for start in range(0, len(nodes) - 1, cells):
        ends = nodes[start : start + cells + 1]
        values = np.insert(ends, range(1, len(ends)), (ends[:-1] + ends[1:]) / 2)
        found = light.spectra(light.nodes.axes | {name: parameter.from_xspec(values)}, stokes, name)
        spectra = np.moveaxis(found.spectra, axis, 0)
        flux = spectra[1::2, ..., FLUX : FLUX + 1, :]
        miss = (spectra[:-1:2] + spectra[2::2]) / 2 - spectra[1::2]
        estimate = np.moveaxis(found.errors[name], axis, 0)[1::2, ..., None, :] * flux
        mixing += [each.max() for each in worst_share(miss, flux, light.edges)]
        estimated += [each.max() for each in worst_share(estimate, flux, light.edges)]
    return np.array(mixing), np.array(estimated)


def shortcoming(light: Light, spacing: Mapping[str, Spacing]) -> str:
    """Why the model may miss the promise, and what would do; nothing if it keeps it."""
    mixing = sum(each.mixing for each in spacing.values())
    total = mixing + sum(each.interpolation for each in spacing.values())
    if total <= PROMISE:
        return ""
    varying = [name for name, each in spacing.items() if len(each.nodes) > 1]
    allowed = (PROMISE - min(mixing, _MIXING)) / len(varying)
    advice = [
        _step(light, name, spacing[name].interpolation, allowed)
        for name in varying
        if spacing[name].interpolation > allowed
    ]
    if mixing > _MIXING:
        advice.append(
            f"XSPEC's linear mixing adds {mixing:.1%}, since closer nodes would make the file too "
            "large: use fewer bins, fewer parameters or shorter axes"
        )
    return (
        f"the grid is too coarse for {PROMISE:.0%}: between its nodes the model may be off by "
        f"{_percent(total)}; {'; '.join(advice)}"
    )


def _step(light: Light, name: str, error: float, allowed: float) -> str:
    """The estimate goes as the step cubed; squared if lines move or nodes are few."""
    parameter = light.nodes.parameters[name]
    nodes = parameter.to_xspec(light.nodes.axes[name])
    order = 2 if name == "B" or len(nodes) < 4 else 3
    step = np.diff(nodes).max() * (allowed / error) ** (1 / order)
    count = max(math.ceil(np.ptp(nodes) / step) + 1, len(nodes) + 1)
    unit = "dex" if parameter.logarithmic else parameter.unit or "turns"
    blind = " (two values show no curvature)" * (len(nodes) == 2)
    return (
        f"{name} adds {_percent(error)}{blind}, and needs a step of about "
        f"{np.ptp(nodes) / (count - 1):.2g} {unit} ({count} values)"
    )


def _percent(share: float) -> str:
    return f"{share:.1%}" if share < 1 else "over 100%"
