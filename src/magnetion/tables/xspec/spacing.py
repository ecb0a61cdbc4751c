"""How close the nodes of an XSPEC model must be, and whether the grid's own are close enough.

XSPEC mixes the spectra of neighbouring nodes linearly, which is poor in the Wien tail and doubles a
line that moves. So the model has more nodes than were computed, from our own interpolation. Each
error is the worst over bands 5% wide in which E F_E is over 1% of its peak, from 0.1 keV up
if the model is one for X rays. The sharp edges of atoms lie mostly under that, where no X-ray
detector sees, and following their redshift would take all the nodes.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.star.rebinning import worst_share
from magnetion.tables.look_up.between_stars import FLUX
from magnetion.tables.xspec.sources import Source

PROMISE = 0.02  # the error of the model halfway between nodes
AT_ONCE = 4_000_000  # numbers that are interpolated together
_MIXING, _MIXING_ALONG_ONE = 0.01, 0.003  # what linear mixing may add: in all, and for one axis
_SOFTEST, _X_RAYS = 100.0, 1000.0  # eV: the softest that is judged, in a model that reaches so far
_VALUES_MAX = 60_000_000  # a file of 240 MB
ROUNDS, _PARTS_MAX = 10, 4  # a cell is cut so many times at most, into so many parts


class Spacing(NamedTuple):
    """One axis of the model. Errors are the worst among its Stokes parameters, over the flux."""

    nodes: Real  # as XSPEC's parameter
    mixing: float  # the error of mixing these linearly
    interpolation: float  # the estimated error of our own spectra, between the computed nodes


def choose_spacing(
    light: Source, stokes: int, done: Callable[[], None] = lambda: None
) -> dict[str, Spacing]:
    """The nodes of every axis, for a model with this many Stokes parameters.

    Mixing errs as the square of a cell's width. Each round cuts the worst cells of all axes, and as
    many more as the size of the file allows. `done` is called after each round.
    """
    with np.errstate(divide="ignore"):  # the T of a dark star
        nodes = {name: light.parameters[name].to_xspec(x) for name, x in light.axes.items()}
    found = {name: _halfway(light, name, each, stokes) for name, each in nodes.items()}
    mixing = {name: errors for name, (errors, _) in found.items()}
    varying = sum(len(each) > 1 for each in nodes.values())
    tolerance = min(_MIXING / max(varying, 1), _MIXING_ALONG_ONE)

    def parts(name: str, aim: float) -> Integers:
        return np.clip(np.ceil(np.sqrt(mixing[name] / aim)), 1, _PARTS_MAX).astype(int)

    def size(aim: float) -> int:
        return (
            math.prod(1 + int(parts(name, aim).sum()) for name in nodes) * stokes * len(light.edges)
        )

    for _ in range(ROUNDS):
        done()
        worst = max(each.max(initial=0) for each in mixing.values())
        aim = max(tolerance, worst / _PARTS_MAX**2)
        while aim < worst and size(aim) > _VALUES_MAX:
            aim *= 1.2
        if aim >= worst:
            break
        for name in (name for name in nodes if mixing[name].max(initial=0) > aim):
            cells = zip(nodes[name], nodes[name][1:], parts(name, aim), strict=False)
            cut = [np.linspace(*cell, endpoint=False) for cell in cells]
            nodes[name] = np.concatenate([*cut, nodes[name][-1:]])
            mixing[name] = _halfway(light, name, nodes[name], stokes)[0]
    return {
        name: Spacing(nodes[name], mixing[name].max(initial=0), found[name][1].max(initial=0))
        for name in nodes
    }


def _halfway(light: Source, name: str, nodes: Real, stokes: int) -> tuple[Real, Real]:
    """In the middle of each cell, the error of linear mixing and that of our interpolation.

    The other axes are at their computed nodes.
    """
    axis, parameter = list(light.axes).index(name), light.parameters[name]
    others = math.prod(len(values) for other, values in light.axes.items() if other != name)
    cells = max(AT_ONCE // (2 * others * stokes * len(light.edges)), 1)
    mixing, estimated = [], []
    judged = (light.edges[1:] > _SOFTEST) | (light.edges[-1] < _X_RAYS)
    for start in range(0, len(nodes) - 1, cells):
        ends = nodes[start : start + cells + 1]
        values = np.insert(ends, range(1, len(ends)), (ends[:-1] + ends[1:]) / 2)
        found = light.spectra(light.axes | {name: parameter.from_xspec(values)}, stokes, name)
        spectra = np.moveaxis(found.spectra, axis, 0)
        flux = spectra[1::2, ..., FLUX : FLUX + 1, :]
        miss = (spectra[:-1:2] + spectra[2::2]) / 2 - spectra[1::2]
        mixing += [each.max() for each in worst_share(miss * judged, flux, light.edges)]
        for errors in found.errors.values():
            estimate = np.moveaxis(errors, axis, 0)[1::2] * flux * judged
            estimated += [each.max() for each in worst_share(estimate, flux, light.edges)]
    return np.array(mixing), np.array(estimated)


def shortcoming(light: Source, spacing: Mapping[str, Spacing]) -> str:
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


def _step(light: Source, name: str, error: float, allowed: float) -> str:
    """The estimate goes as the step cubed; squared if lines move or nodes are few."""
    parameter = light.parameters[name]
    nodes = parameter.to_xspec(light.axes[name])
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
