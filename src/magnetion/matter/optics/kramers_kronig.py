"""The susceptibility that goes with an absorption spectrum.

Potekhin, Lai, Chabrier & Ho 2004, astro-ph/0405383, Eq. (13), as a principal value over the
oscillator strength df = c sigma dv/(2 pi^2):

    chi_alpha(w) = (1/2w) int [df_alpha/(v - w) - df_(-alpha)/(v + w)]

The strength is gathered into cells that are even in ln v. Over each the integral is a logarithm
that depends only on the distance in cells, so the sum is a convolution, and is taken by FFT.
"""

from functools import cache

import numpy as np
from scipy import fft

from magnetion.arrays import Real

_CELLS = 2**13
_LOG_EDGES, _STEP = np.linspace(np.log(1e-4), np.log(2e4), _CELLS + 1, retstep=True)  # 0.23% wide
_EDGES = np.exp(_LOG_EDGES)
ENERGIES = np.sqrt(_EDGES[:-1] * _EDGES[1:])


def susceptibility(edges: Real, f: Real) -> Real:
    """chi[alpha, ENERGIES] of one absorber, with the strength f[alpha, cell] between `edges`.

    Structure that is narrower than a cell of either grid is smoothed over that cell.
    """
    below = np.cumsum(np.pad(f, ((0, 0), (1, 0))), axis=1)
    density = np.diff([np.interp(_EDGES, edges, row) for row in below]) / np.diff(_EDGES)
    transform, (resonant, opposite) = fft.rfft(density, 2 * _CELLS), _kernels()
    both = fft.irfft(transform * resonant - transform[[0, 2, 1]] * opposite)
    return both[:, _CELLS - 1 : -1] / (2 * ENERGIES)


@cache
def _kernels() -> tuple[Real, Real]:
    """The transforms of the integrals of dv/(v - w) and dv/(v + w) over a cell."""
    offset = -np.arange(1 - _CELLS, _CELLS) * _STEP  # ln(v/w) at the middle of the cell
    low, width = np.exp(offset - _STEP / 2), 2 * np.exp(offset) * np.sinh(_STEP / 2)
    resonant, opposite = np.log(np.abs(1 + width / (low - 1))), np.log1p(width / (low + 1))
    # Flat cells miss ln 2 times the spectrum's rise over one cell, which the two neighbours supply.
    resonant[[_CELLS - 2, _CELLS]] += np.array([1, -1]) * np.log(2) / 2
    return fft.rfft(resonant, 2 * _CELLS), fft.rfft(opposite, 2 * _CELLS)
