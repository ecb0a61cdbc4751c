"""The dipole operator D = Z r_plus - r_minus, Eqs. (179), (184) and (185).

Along the field D_0 = -q z, with q the recoil factor. Across it, the component that absorbs
alpha = +1 is

    D_+ = a_m (sqrt(Z) B+ - a)      in the paper's channels,
        = a_m b+ + rho / sqrt(2)    in the blocks, where the last term raises s by one.

B and a are the Landau ladder operators of nucleus and electron, and b is the collective amplitude
of `hamiltonian.motion`. The component that absorbs alpha = -1 is the adjoint.
"""

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.system import Model, System

ALPHAS = (0, 1, -1)
"""The order of the polarizations in every array. So an alpha is also its own index."""

RAISING = float(np.sqrt(0.5))
"""The factor of rho in D_+."""

_CYCLOTRON_CAP = 0.01  # of w_minus; see `landau_factor`


def final_parity(parity: int, alpha: int) -> int:
    """Light that is polarized along the field flips the parity, and no other does."""
    return parity ^ (alpha == 0)


def polarizations(system: System, N: float, final: float, flips: bool) -> tuple[int, ...]:
    """The alphas that lead from N to `final`, with or without a change of parity."""
    return tuple(a for a in ALPHAS if system.motion.final(N, a) == final and flips == (a == 0))


def along(system: System) -> float:
    """The factor of z in D_0."""
    return -system.recoil


def collective(system: System, N: float, alpha: int, s: Array) -> Real:
    """The element of a_m b+, or of its adjoint, from block s of N to the same block."""
    return system.a_m * system.motion.amplitude(max(N, system.motion.final(N, alpha)), s)


def ladder_factors(system: System) -> tuple[float, float]:
    """The factors of a and of B+ in D_+."""
    return -system.a_m, system.a_m * float(np.sqrt(system.motion.channel_Z))


def landau_factor(system: System, model: Model, alpha: int, w: Array) -> Array:
    """A circular element of D over that of its nuclear part a_m sqrt(Z) B+, at photon energy w.

    The commutators of H with sqrt(Z) B+ and with a hold the same force F (see `force`). So
    between eigenstates sqrt(Z) B+ = F/(w - w_plus) and a = F/(w + w_minus), and D_+ is its first
    term times (w_minus + w_plus)/(w_minus + w). For the adjoint, w changes its sign. Models
    without higher Landau levels have no a. The pole at w = w_minus is the bound electron's own
    cyclotron line, which spectra leave out: it is capped 1% from its centre.
    """
    if alpha == 0 or model.single_channel or model.n_minus_max == 0:
        return np.ones_like(w)
    return (system.w_minus + system.w_plus) / np.hypot(
        system.w_minus + alpha * w, _CYCLOTRON_CAP * system.w_minus
    )
