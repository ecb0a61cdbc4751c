"""The transverse mass of a moving atom's level: K over its velocity dE/dK."""

import math

from magnetion.atom.level import Level, Solver

# Under this kappa a level mixes too little with its neighbours for any tolerance to hold its
# velocity. K/velocity is even in K, so it is extrapolated from here and from twice as far.
_SLOW = 0.01


def transverse_mass(precise: Solver, level: Level) -> float:
    """K/velocity, which tends to the M of E = E(0) + K^2/2M as K vanishes."""
    slow = precise.system.motion.with_quanta(_SLOW**2)
    if slow <= level.N:
        return _ratio(level)
    near, far = map(_ratio, _at(precise, level, [slow, 2 * slow]))
    return 1 / (1 / near + (1 / far - 1 / near) * ((level.N / slow) ** 2 - 1) / 3)


def _ratio(level: Level) -> float:
    return level.N / level.velocity if level.velocity else math.inf


def _at(solver: Solver, level: Level, Ks: list[float]) -> list[Level]:
    if level.index is None:
        return [solver.labelled(K, level.n_minus, level.n_plus, level.nu) for K in Ks]
    return [levels[-1] for levels in solver.levels(Ks, level.parity, level.index + 1)]
