"""Normalised Laguerre functions, the radial parts of the Landau functions."""

import numpy as np
from scipy.special import gammaln, jv, xlogy

from magnetion.arrays import Integers, Real

_RESCALE_EVERY = 8
_LONGEST_RECURRENCE = 400


def laguerre_functions(s: int | Integers, count: int, x: Real) -> Real:
    """I_{n+s,n}(x) of Eq. (25) for the `count` lowest Landau levels n >= max(0, -s): [n, ...].

    The recurrence carries its own exponent, so nothing overflows at large n, s or x.
    """
    x, m = np.asarray(x, dtype=float), np.abs(s)
    exponent = (xlogy(m, x) - x - gammaln(m + 1)) / 2
    previous = np.zeros_like(exponent)
    current = previous + (-1.0) ** np.minimum(s, 0)
    envelope = np.exp(exponent)
    result = np.empty((count, *exponent.shape))
    for n in range(count):
        result[n] = current * envelope
        following = (2 * n + m + 1 - x) * current - np.sqrt(n * (n + m)) * previous
        previous, current = current, following / np.sqrt((n + 1) * (n + m + 1))
        if n % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            size = np.hypot(previous, current)
            previous, current, exponent = previous / size, current / size, exponent + np.log(size)
            envelope = np.exp(exponent)
    return result


def landau_radial(s: int, excited: Integers, x: Real) -> Real:
    """Laguerre functions for chosen radial numbers, in rising order: [excited, x].

    High ones take their Bessel limit, which needs x well under the radial number. They are only
    asked for by states much smaller than the magnetic length.
    """
    low, high = excited[excited < _LONGEST_RECURRENCE], excited[excited >= _LONGEST_RECURRENCE]
    exact = laguerre_functions(s, int(low.max(initial=0)) + 1, x)[low]
    limit = jv(abs(s), 2 * np.sqrt(np.outer(high + (abs(s) + 1) / 2, x)))
    return np.vstack([exact, (-1.0) ** min(s, 0) * limit])
