"""Where a truncated model stops describing the ion.

Both tests are for the binding of the lowest level of an N, and are set so that a result which
passes them is within about `limit` of the exact one. benchmarks/comparison/model_errors.py measures
that.
"""

import math

import numpy as np

from magnetion.atom.bound.resolution import depth
from magnetion.atom.system import Model, System

_WEAKEST = 20.0  # the gamma* under which the lowest Landau level alone falls short
_GAIN = 1.5  # n Landau levels do as well as one does in a field n^_GAIN times as strong
_FALL = 0.7  # the error of too few Landau levels falls as this power of the field
# The estimated gain from coupling the channels at which each model nears its limit. The formulas
# bind too much, which offsets a part of it.
_MISSED = {"adiabatic": 0.03, "analytic": 0.12}


def limit(model: Model) -> float:
    """The relative error past which a model warns; the formulas have a wider one of their own."""
    return 0.1 if model.name == "analytic" else 0.05


def weakest_field(model: Model) -> float:
    """The least gamma* in which the model has enough of the electron's Landau levels."""
    return 0.0 if model.name == "exact" else _WEAKEST / ((model.n_minus_max or 0) + 1) ** _GAIN


def fails_with_motion(system: System, model: Model, N: float) -> bool:
    """Whether the motion makes a model too poor, in a field that would do at rest.

    The lowest channel holds the electron near the block s0. The nucleus can draw it in to a block
    s, where the well is deeper, at a cost of (g/m) (b - sqrt(s))^2 in its own energy; b is the
    amplitude of `hamiltonian.motion`. A single-channel model misses the best such gain. The others
    err by a share of the central well's depth, which is a larger share of what the cost leaves.
    """
    motion = system.motion
    if model.name == "exact" or not (motion.coupled and N > 0):
        return False
    s = np.linspace(0, math.sqrt(motion.coefficients(N).mean(0)), 21) ** 2
    wells = np.array([depth(system, model, each) for each in s])
    cost = system.g / system.mass * (motion.amplitude(N, s) - np.sqrt(s)) ** 2
    binding = (wells - cost).max()
    if model.single_channel and binding > (1 + _MISSED[model.name]) * wells[-1]:
        return True
    magnified = (wells[0] / binding) ** (1 / _FALL) if cost[0] < 1.5 * wells[0] else 1
    return bool(system.gamma_star < weakest_field(model) * magnified)
