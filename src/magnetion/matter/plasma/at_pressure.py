"""The equilibrium at a given pressure, in place of a density."""

import math
from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

from magnetion.matter.plasma.coulomb_term import coupling
from magnetion.matter.plasma.equilibrium import Equilibrium

_SURELY_STABLE = 0.5  # a coupling parameter under which the pressure rises with the density
_STEP = 0.4  # in ln n0, which steps over no unstable stretch
_NEWTON_STEPS = 5


def at_pressure(
    solve: Callable[[float], Equilibrium],
    Z: int,
    kT: float,
    pressure: float,
    bounds: tuple[float, float],
    tolerance: float = 1e-7,
    nearest: bool = False,
) -> Equilibrium | None:
    """The equilibrium at this pressure with the fewest nuclei per volume in `bounds`, if any.

    `solve` takes that density. The search starts by Newton's method, in the gas that is surely
    stable. If the pressure is not found there, it climbs in steps.
    With `nearest`, a pressure within a jump of the composition gives the state at that jump.
    """
    state = cache(lambda x: solve(math.exp(x)))

    def excess(x: float) -> float:
        return state(x).pressure / pressure - 1

    least, most = map(math.log, bounds)
    stable = (_SURELY_STABLE / float(coupling(Z, kT, 1.0, 1.0))) ** 3
    surely = max(min(math.log(stable), most), least)
    low = max(min(math.log(pressure / ((Z + 1) * kT)), surely), least)
    for _ in range(_NEWTON_STEPS):
        slope = state(low).stiffness * math.exp(low) * kT / state(low).pressure  # d ln P/d ln n0
        if abs(excess(low)) <= tolerance or slope <= 0:
            break
        low = max(min(low - math.log1p(excess(low)) / slope, surely), least)
    while excess(low) > tolerance and low > least:
        low = max(low - _STEP - math.log1p(excess(low)), least)
    if abs(excess(low)) <= tolerance:
        return state(low)
    while excess(low) < 0 and low < most:
        high = min(low + _STEP, most)
        if excess(high) < 0 and state(low).stiffness > 0 > state(high).stiffness:
            peak = brentq(lambda x: state(x).stiffness, low, high, xtol=1e-5)
            high = peak if excess(peak) > -tolerance else high
        root = brentq(excess, low, high, xtol=tolerance / 30) if excess(high) > 0 else high
        if abs(excess(root)) <= tolerance or (nearest and excess(high) > 0):
            return state(root)
        low = high  # past a jump in the composition, the excess is positive and the search ends
    return None
