"""The ion's own units of field, energy and length."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from magnetion.arrays import Real
from magnetion.checks import positive, together, whole
from magnetion.constants import BOHR_CM, FIELD_G, HARTREE_EV


class Scales(NamedTuple):
    """What turns the formulas' pure numbers into laboratory ones."""

    gamma_star: Real
    """The field, (a*/a_m)^2."""
    rydberg_eV: Real
    """The unit of energy Ry*, in eV."""
    bohr_cm: Real
    """The unit of length a*, in cm."""
    cyclotron_eV: Real
    """The bare nucleus's cyclotron energy, in eV. Channel n_plus has its edge at n_plus of it."""


def scales(B: ArrayLike, Z: ArrayLike, mass: ArrayLike) -> Scales:
    """The units of Eqs. (191), (193) and (207).

        gamma_star = B / (B_0 Z^2 mu^2),   Ry* = Z^2 mu Ry,   a* = a_B / (Z mu)

    Here mu = mass / (mass + 1), and B_0 is the atomic unit of field, 2.35e9 G.

    Args:
        B: The field in gauss.
        Z: The nuclear charge.
        mass: The nuclear mass in electron masses; infinite for a fixed nucleus.

    Returns:
        The named tuple (gamma_star, rydberg_eV, bohr_cm, cyclotron_eV).
    """
    g, Z, mass = together(
        positive(B, "B") / FIELD_G, whole(Z, "Z", 1), positive(mass, "mass", infinite=True)
    )
    charge = Z / (1 + 1 / mass)
    return Scales(
        g / charge**2, Z * charge / 2 * HARTREE_EV, BOHR_CM / charge, Z * g / mass * HARTREE_EV
    )
