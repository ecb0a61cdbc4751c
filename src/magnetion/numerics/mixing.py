"""Anderson's mixing of an iteration's steps (Walker & Ni 2011, SIAM J. Numer. Anal. 49, 1715)."""

import numpy as np

from magnetion.arrays import Real

_LONGEST = 3  # times the plain step


def mixed(x: Real, steps: Real, weights: Real) -> Real:
    """The next step, from the unknowns x[iteration, :] so far and the plain `steps` there.

    It starts from the blend of those whose own step is least. The first unknowns count in that by
    their `weights`, and any others do not.
    """
    changes = np.diff(steps[:, : len(weights)], axis=0) * weights
    lengths = np.linalg.norm(changes, axis=1) + 1e-300
    wanted = steps[-1, : len(weights)] * weights
    shares = np.linalg.lstsq(changes.T / lengths, wanted, rcond=1e-2)[0] / lengths
    correction = -shares @ np.diff(x + steps, axis=0)
    excess = np.abs(correction[: len(weights)] * weights).max() / (_LONGEST * np.abs(wanted).max())
    return steps[-1] + correction / max(excess, 1)
