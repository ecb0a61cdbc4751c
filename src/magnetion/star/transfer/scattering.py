"""The scattered light, by iteration: J = J0 + Lambda s dm J, in the symbols of `radiation`.

A sweep along all rays scatters each photon once more, which alone would take as many sweeps as a
photon scatters. So whatever a guess leaves over is also carried, through all its scatterings, by
`two_streams`: diffusion synthetic acceleration (Adams & Larsen 2002, Prog. Nucl. Energy 40, 3).
That gives the guess's error to some tens of per cent. The method of generalized conjugate residuals
(Eisenstat, Elman & Schultz 1983, SIAM J. Numer. Anal. 20, 345) combines these corrections so as to
leave the least error. The result is that of the full rays: the streams only set how fast it comes.
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled
from magnetion.star.transfer.feautrier import Chain, sweep

_MOST_SWEEPS = 120
_OUTGROWN = 30.0  # units


@compiled
def solve(
    rays: Chain,
    streams: Chain,
    starts: Integers,
    s: Real,
    direct: Real,
    scale: Real,
    tolerance: float,
) -> tuple[Real, int]:
    """J [node, alpha]; and an energy that did not converge, or -1.

    `s` is s dm and `direct` is J0. Each energy is iterated until no error is over `tolerance` times
    `scale` + |J|. A tolerance of 1 takes the first correction as it is.
    """
    found = np.empty(direct.size)
    for energy in range(len(starts) - 1):
        first, last = starts[energy], starts[energy + 1]
        size, dark = 3 * (last - first), np.zeros(last - first)
        u, of_streams = np.empty((last - first, len(rays.mu), 2)), np.empty((last - first, 1, 2))
        own, emitted = s[first:last].ravel(), np.empty((last - first, 3))
        flat, J = emitted.ravel(), found[3 * first : 3 * last]
        # Each correction, and the error that it removes. All are in units of `unit`.
        steps, removed = np.empty((_MOST_SWEEPS, size)), np.empty((_MOST_SWEEPS, size))
        left, unit, error = direct[first:last].ravel().copy(), np.empty(size), np.empty(size)
        count = 0
        for n in range(-1, _MOST_SWEEPS):
            if n >= 0:
                for i in range(size):
                    flat[i] = own[i] * unit[i] * error[i]
                again = sweep(rays, first, emitted, dark, u).ravel()
                for i in range(size):
                    left[i] = unit[i] * error[i] - again[i]
            for i in range(size):
                flat[i] = own[i] * left[i]
            further = sweep(streams, first, emitted, dark, of_streams).ravel()
            if n < 0:
                for i in range(size):
                    unit[i] = scale[first + i // 3, i % 3] + abs(left[i] + further[i]) + 1e-300
                    error[i], J[i] = (left[i] + further[i]) / unit[i], 0.0
                if tolerance >= 1:
                    break
                continue
            for i in range(size):
                steps[count, i], removed[count, i] = error[i], (left[i] + further[i]) / unit[i]
            if _outgrown(unit, J, error, removed[count]):
                count = 0
            elif _corrected(J, error, steps, removed, count) <= tolerance:
                break
            else:
                count += 1
        else:
            return direct, energy
        for i in range(size):
            J[i] = (J[i] + error[i]) * unit[i]
    return found.reshape(direct.shape), -1


@compiled
def _outgrown(unit: Real, J: Real, error: Real, removed: Real) -> bool:
    """Whether a sweep found far more light than the `unit`, which is then raised to it.

    Under cold gas, hard photons fade by tens of decades, and the streams can miss that by many.
    """
    largest = 0.0
    for each in removed:
        largest = max(largest, abs(each))
    if largest < _OUTGROWN:
        return False
    for i in range(len(unit)):
        growth = max(abs(removed[i]), 1.0)
        unit[i], J[i], error[i] = unit[i] * growth, J[i] / growth, error[i] / growth
    return True


@compiled
def _corrected(J: Real, error: Real, steps: Real, removed: Real, n: int) -> float:
    """Take as much of step n as leaves the least error, and return the largest that is left.

    What it removes is first made a unit vector, at right angles to those of the earlier steps.
    """
    for k in range(n):
        overlap = _dot(removed[k], removed[n])
        for i in range(len(J)):
            steps[n, i] -= overlap * steps[k, i]
            removed[n, i] -= overlap * removed[k, i]
    shrink = 1 / np.sqrt(_dot(removed[n], removed[n]) + 1e-300)
    amount, largest = shrink * _dot(removed[n], error), 0.0
    for i in range(len(J)):
        steps[n, i] *= shrink
        removed[n, i] *= shrink
        J[i] += amount * steps[n, i]
        error[i] -= amount * removed[n, i]
        largest = largest if abs(error[i]) <= largest else abs(error[i])
    return largest


@compiled
def _dot(a: Real, b: Real) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
