"""The ultra-strong-field formulas of Sect. VI, as plain functions of NumPy arrays.

Equation numbers are those of Demidov & Potekhin, "One-electron ion in a quantizing magnetic
field". Energies are in the ion's Rydberg Ry* and lengths in its Bohr radius a*; `scales` gives
both, and the field `gamma_star`. The electron is in its ground Landau level. For hydrogen and for
a fixed nucleus, pass Z = 1 and N = n_plus = s to every function but `scales`.

These functions evaluate the formulas wherever they are defined and do not judge their accuracy.
`Ion(..., model="analytic")` adds error estimates and warnings. The paper's cruder forms, which
its figures show, are in `leading_order`.
"""

from magnetion.analytic import leading_order
from magnetion.atom.analytic.channels import mean_harmonic, mean_harmonic_step, transverse_size
from magnetion.atom.analytic.levels import even_number, norm_factor, odd_number, odd_shift, theta
from magnetion.atom.analytic.transitions import (
    continuum_overlap,
    cross_section,
    oscillator_strength,
    overlap,
)
from magnetion.atom.analytic.units import scales
from magnetion.atom.analytic.waves import (
    continuum_factor,
    continuum_function,
    even_function,
    odd_function,
)

__all__ = [
    "continuum_factor",
    "continuum_function",
    "continuum_overlap",
    "cross_section",
    "even_function",
    "even_number",
    "leading_order",
    "mean_harmonic",
    "mean_harmonic_step",
    "norm_factor",
    "odd_function",
    "odd_number",
    "odd_shift",
    "oscillator_strength",
    "overlap",
    "scales",
    "theta",
    "transverse_size",
]
