"""Each curve's name, written where the curve ends or leaves the frame."""

from typing import Any, NamedTuple

import numpy as np

from magnetion.arrays import Real

_MOST = {"right": 28, "top": 40, "bottom": 40, "inside": 12}  # more names would not fit
_SPACING = {"right": 1 / 32, "top": 1 / 46, "bottom": 1 / 46}  # as shares of the frame
_BAND = 0.31  # of the frame's height, for upright names over or under the curves
_LEADER = 0.025


class Curve(NamedTuple):
    """A curve, with NaN where it is absent, and its name at each point, which may be empty."""

    x: Real
    y: Real
    names: list[str]
    colour: Any
    strength: float = 0.0


class _End(NamedTuple):
    side: str
    x: float  # as a share of the frame, before any band is added
    y: float
    name: str
    curve: Curve


def write_names(axes: Any, curves: list[Curve]) -> None:
    """Name the curves, or the strongest if there are too many. The limits must be final.

    Where curves leave through the top or the bottom, the axes grow by a band for their names.
    """
    from matplotlib.patches import Rectangle

    to_frame = axes.transScale + axes.transLimits
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    ends = [end for curve in curves if (end := _end(curve, to_frame))]
    ends.sort(key=lambda end: -end.curve.strength)
    sides = {side: [end for end in ends if end.side == side][:n] for side, n in _MOST.items()}
    under, over = (_BAND * bool(sides[side]) for side in ("bottom", "top"))
    if under or over:
        frame = Rectangle((left, low), right - left, high - low, transform=axes.transData)
        for artist in (*axes.lines, *axes.collections):
            artist.set_clip_path(frame)
        ticks = [
            tick
            for tick in axes.get_yticks()
            if abs(to_frame.transform((left, tick))[1] - 0.5) < 0.501
        ]
        limits = to_frame.inverted().transform([(0, -under), (0, 1 + over)])[:, 1]
        axes.set_yticks(ticks)
        axes.set_yticks([], minor=True)
        for edge, limit, band in ((low, limits[0], under), (high, limits[1], over)):
            if band:
                axes.axhspan(edge, limit, color="0.95", lw=0, zorder=0)
        axes.set(xlim=(left, right), ylim=limits)

    def height(y: float) -> float:
        return (y + under) / (1 + under + over)

    def write(end: _End, place: tuple[float, float], at: tuple[float, float], **how: Any) -> None:
        colour = end.curve.colour
        leader = {"arrowstyle": "-", "color": colour, "lw": 0.6, "ls": ":", "shrinkA": 0}
        shares = {"xycoords": "axes fraction", "annotation_clip": False}
        axes.annotate("", (end.x, height(end.y)), place, arrowprops=leader, **shares)
        axes.text(*at, end.name, transform=axes.transAxes, size="small", color=colour, **how)

    for end, y in _spread(sides["right"], [height(end.y) for end in sides["right"]], "right"):
        write(end, (1.06, y), (1.065, y), va="center")
    for side, edge, way in (("top", height(1), 1), ("bottom", height(0), -1)):
        for end, x in _spread(sides[side], [end.x for end in sides[side]], side):
            y, anchor = edge + way * _LEADER, "bottom" if way > 0 else "top"
            write(end, (x, y), (x, y + way * 0.004), rotation=90, ha="center", va=anchor)
    for end, y in _spread(sides["inside"], [height(end.y) for end in sides["inside"]], "right"):
        write(end, (end.x + 0.015, y + 0.02), (end.x + 0.02, y + 0.02), va="center")


def _end(curve: Curve, to_frame: Any) -> _End | None:
    """The last place at which the curve is both in the frame and named."""
    present = np.isfinite(curve.y) & (np.array(curve.names) != "")
    points = np.full((len(curve.x), 2), np.nan)
    points[present] = to_frame.transform(np.column_stack([curve.x, curve.y])[present])
    for i in np.flatnonzero(present)[::-1]:
        (x, y), name = points[i], curve.names[i]
        if 0 <= y <= 1:
            return _End("right" if i == len(points) - 1 else "inside", x, y, name, curve)
        edge = float(y > 1)
        if i and (points[i - 1, 1] - edge) * (y - edge) <= 0:  # it crossed this edge to get here
            share = (edge - y) / (points[i - 1, 1] - y)
            crossing = x + share * (points[i - 1, 0] - x)
            return _End("top" if edge else "bottom", crossing, edge, name, curve)
    return None


def _spread(ends: list[_End], places: list[float], side: str) -> list[tuple[_End, float]]:
    """The nearest places along a side at which no name hides another."""
    from scipy.optimize import isotonic_regression

    if not ends:
        return []
    order, steps = np.argsort(places), _SPACING[side] * np.arange(len(ends))
    starts = isotonic_regression(np.array(places)[order] - steps).x
    spread = np.clip(starts, _SPACING[side] / 2, 1 - _SPACING[side] / 2 - steps[-1]) + steps
    return [(ends[i], place) for i, place in zip(order, spread, strict=True)]
