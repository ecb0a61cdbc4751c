"""How a continuum is stored: as steps and curves of a function that varies slowly.

A cross section falls by many decades, and has an edge for each channel. So it is factored as

    df/dw = envelope(w) G(w),      G(w) = sum of the steps under w + curve(w).

G is the squared element of the force per unit energy, and the envelope holds the powers of w that
turn a force into a dipole. A step moves with N as a line does, so that the edges of neighbouring N
join smoothly. The curve is the rest, linear in ln w between nodes. Arrays are [level, node].
"""

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.operators import dipole, force
from magnetion.atom.operators.rates import oscillator_strength
from magnetion.atom.system import Model, System
from magnetion.matter.sampled import calibration, records
from magnetion.matter.sampled.records import Curves, Steps

_HIGHEST = 4000.0  # hartree; a plasma's photons reach 100 keV
_PRUNED = 1e-3  # the relative error of leaving a node out
_STEEP = 0.01  # a rise over less than this share of the photon energy is a step

CYCLOTRON_FLOOR = 0.02
"""Within this share of w_plus from it, absorption counts as the ion's cyclotron line.

It only keeps the pole of `cyclotron_factor` finite. The line outshines what it cuts off."""


def highest_energy(system: System) -> float:
    """The photon energy up to which continua are known."""
    return max(1.2 * system.w_minus, _HIGHEST)


def envelope(system: System, model: Model, alpha: int, w: Real) -> Real:
    """df/dw over the squared element of the force per unit energy; see `operators.force`.

    For alpha = +1 the pole at w_plus is left to `cyclotron_factor`.
    """
    if alpha == 0:
        return oscillator_strength(w, force.along_per_force(system, w) ** 2)
    per_force = force.nucleus_per_force(system, -1, w) * dipole.landau_factor(
        system, model, alpha, w
    )
    return oscillator_strength(w, per_force**2)


def truncation_error(system: System, model: Model, alpha: int) -> float:
    """How far the force form, used here, may lie from the length form, which defines a model.

    They differ in circular light if the Landau levels are cut off above the lowest. This bounds
    what was measured for 1 to 8 levels, from gamma* = 4 to 43.
    """
    top = model.n_minus_max
    if not (alpha and top):
        return 0.0
    power = calibration.TRUNCATION_POWER
    return calibration.TRUNCATION_FACTOR / (system.gamma_star * (top + 1) ** power)


def cyclotron_factor(system: System, alpha: int, w: Real, reach: Real | float = 0.0) -> Real:
    """What `envelope` lacks: ((w + w_plus)/(w - w_plus))^2 for alpha = +1.

    The pole is the wing of the ion's cyclotron line, which autoionizes. Between exact states the
    force vanishes at w_plus, and the line lies some way off. Within that `reach` the line itself
    holds the absorption, so the factor is cut off there.
    """
    if alpha != 1:
        return np.ones(np.shape(w))
    floor = np.maximum(reach, CYCLOTRON_FLOOR * system.w_plus)
    return (w + system.w_plus) ** 2 / np.hypot((w - system.w_plus) ** 2, floor**2)


def curves(
    lower: Integers, energy: Real, value: Real, total: Real, dense: Array | bool = False
) -> Curves:
    """From [level, node] arrays, without the nodes that interpolation recovers.

    `total` is the value with the steps added, beside which an error is judged. The errors of
    the levels of a `dense` ladder partly cancel, and may be larger.
    """
    x, count = np.log(np.maximum(energy, 1e-30)), energy.shape[1]
    keep = np.ones(x.shape, dtype=bool)
    total = total * np.reshape(np.where(dense, 4, 1), (-1, 1))
    for half in (1, 2, 4, 8):
        low, middle, high = (
            np.s_[:, i * half : count - (2 - i) * half : 2 * half] for i in range(3)
        )
        share = (x[middle] - x[low]) / (x[high] - x[low] + 1e-300)
        guess = value[low] + share * (value[high] - value[low])
        needed = np.abs(guess - value[middle]) > _PRUNED * np.abs(total[middle])
        if half > 1:
            places = np.arange(count)[middle[1]]
            needed |= keep[:, places - half // 2] | keep[:, places + half // 2]
        keep[middle] = needed
    return records.make(Curves, keep, lower=lower[:, None], energy=energy, value=value)


def from_values(
    lower: Integers, energy: Real, value: Real, slope: Real, blur: Array | float = 0.0
) -> tuple[Steps, Curves]:
    """A continuum that opens at the first of its nodes [level, node].

    Where a level's `slope` or `blur` is not zero its steep rises become steps, and move with it.
    """
    rise, length = np.diff(value, prepend=0), np.diff(energy, prepend=energy[:, :1])
    steep = (length < _STEEP * energy) & ((slope != 0) | (blur != 0))[:, None]
    steep[:, 0] = True
    rest = np.cumsum(np.where(steep, 0, rise), axis=1)
    steps = records.make(
        Steps,
        steep & (rise != 0),
        lower=lower[:, None],
        energy=energy - length / 2,
        f=rise,
        slope=slope[:, None],
        blur=np.hypot(length, np.reshape(blur, (-1, 1))),
    )
    return steps, curves(lower, energy, rest, value)
