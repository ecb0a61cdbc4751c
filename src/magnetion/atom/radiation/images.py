"""The operator of `operators.wave` applied to a bound state, block by block."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import jv

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.atom.basis.radial import Radial
from magnetion.atom.bound.waves import BlockWaves
from magnetion.atom.operators.kick import Kick
from magnetion.atom.operators.ray import Photons
from magnetion.atom.operators.wave import AcrossField, Form, along_field
from magnetion.atom.radiation.initial import Initial
from magnetion.constants import FINE_STRUCTURE
from magnetion.errors import InputError

PHASE_MAX = 100.0
"""The most radians by which the wave may change across a state."""

_STEP = 1e-5  # of a central difference, which is then good to 1e-10
_IMAGINARY = 1e-20  # the relative step of a derivative that is taken off the real axis


class Target(NamedTuple):
    """Functions of one final block, as [function, rho] times the weights of the points `rho`."""

    s: int
    rho: Real
    weighted: Real


def transverse_size(initial: Initial) -> float:
    """About how far the charges go from the axis that the motion leaves fixed."""
    return initial.level.size_perp + initial.system.motion.larmor_radius(initial.level.N)


def phase(initial: Initial, w: float, across: float = 1.0, along: float = 1.0) -> float:
    """The change in the phase of the wave across the state; InputError past the limit."""
    size = abs(across) * transverse_size(initial) + abs(along) * initial.level.size_z
    if (radians := FINE_STRUCTURE * abs(w) * size) > PHASE_MAX:
        raise InputError(
            f"the wave changes by {radians:.3g} radians across this state, and the limit with "
            f"dipole=False is {PHASE_MAX:g}: lower the photon energy"
        )
    return radians


class Image:
    """w M psi = the sum over rows of (a factor across the field) (a factor along it) psi."""

    def __init__(
        self, initial: Initial, kick: Kick, photons: Photons, form: Form, order: int, cut: float
    ) -> None:
        """Harmonics are kept to `order`, and beyond it until they have fallen by `cut`."""
        self._initial, self._kick, self._photons, self._form = initial, kick, photons, form
        level = initial.level
        radius = level.size_perp + 4 * min(level.size_perp, 2 * initial.system.a_m)
        argument = float(np.abs(photons.across).max()) * radius
        orders = np.arange(int(argument) + 1, int(2 * argument) + 40)
        self.harmonics = order + 1 + int(orders[np.argmax(jv(orders, argument) < cut)])
        """The largest change in s."""
        self.wave_number = float(np.hypot(photons.across, photons.along).max())

    def along(self, z: Array, parity: int) -> Complex:
        """[column, row, the state's function of z, z], for the part that has this parity."""
        system, axial = self._initial.system, self._initial.waves.axial
        q, place = np.unique(self._photons.along, return_inverse=True)
        if np.iscomplexobj(z):
            psi, slope = axial(z), (axial(z + _STEP * z) - axial(z - _STEP * z)) / (2 * _STEP * z)
        else:
            values = axial(z + 1j * _IMAGINARY * z)
            psi, slope = values.real, values.imag / (_IMAGINARY * z)
        here = along_field(system, q, self._form, z, psi, slope)
        mirrored = along_field(system, q, self._form, -z, psi, -slope)
        return (here + (-1) ** (parity + axial.parity) * mirrored)[place] / 2

    def across(self, targets: Sequence[Target]) -> list[Complex]:
        """For each target, [its function, column, row, the state's function of z]."""
        initial, reach = self._initial, self.harmonics
        rho, places = np.unique(np.concatenate([x.rho for x in targets]), return_inverse=True)
        size, columns = initial.level.size_perp, len(self._photons.w)
        terms = AcrossField(self._kick, self._photons, self._form, rho, reach + 3, size).terms
        words, rows = {key[1:3] for key in terms}, 1 + max(key[0] for key in terms)
        wanted = np.unique(np.add.outer([x.s for x in targets], np.arange(-reach, reach + 1)))
        blocks = _Blocks(initial.waves.in_blocks(wanted), rho)
        results, done = [], 0
        for target in targets:
            points, done = places[done : done + len(target.rho)], done + len(target.rho)
            s = blocks.s[np.abs(blocks.s - target.s) <= reach]
            shape = (len(target.weighted), columns, rows, initial.waves.axial.size)
            if not len(s) or not len(points):
                results.append(np.zeros(shape, complex))
                continue
            elements = self._kick.elements(target.s, s, words)
            factors = np.zeros((columns, rows, 3, len(s), len(points)), complex)
            for (row, power, word, landau), function in terms.items():
                harmonic = reach + 3 + target.s - s - landau
                factors[:, row, landau] += (
                    elements[power, word][:, :, None] * function[:, harmonic[:, None], points]
                )
            psi = np.stack([blocks.at(each, points) for each in s.tolist()], axis=1)
            left = factors.reshape(columns * rows, -1, len(points)).transpose(2, 0, 1)
            right = psi.reshape(3 * len(s), len(points), -1).transpose(1, 0, 2)
            real, imaginary = (
                np.tensordot(target.weighted, np.ascontiguousarray(part) @ right, 1)
                for part in (left.real, left.imag)
            )
            results.append((real + 1j * imaginary).reshape(shape))
        return results


class _Blocks:
    """A state's blocks at the points of a grid, each with its images under a and a+."""

    def __init__(self, waves: BlockWaves, rho: Real) -> None:
        self._rho, self.s = rho, np.array([each.s for each in waves.radials], int)
        self._blocks = {
            r.s: (r, x[:, :, 0]) for r, x in zip(waves.radials, waves.parts, strict=True)
        }
        self._known: dict[int, Real] = {}

    def at(self, s: int, points: Integers) -> Real:
        """[(psi, a psi, a+ psi), point, function of z]."""
        radial, part = self._blocks[s]
        if s not in self._known:
            self._known[s] = _with_ladders(radial, self._rho)
        return self._known[s][:, :, points].transpose(0, 2, 1) @ part


def _with_ladders(radial: Radial, rho: Real) -> Real:
    """[(f, a f, a+ f), function, rho], where a and a+ are (∓d/dx + s/x - x/2)/sqrt(2).

    The envelope's derivative is taken by hand, because far from the axis it cancels the rest.
    """
    s, a_m, width, step = radial.s, radial.a_m, radial.functions.width, _IMAGINARY * rho
    values, off_axis = radial(rho), radial(rho + 1j * step)
    rest = off_axis.imag / step - off_axis.real * (abs(s) / rho - rho / (2 * width**2))
    lowered = -rest + values * ((s - abs(s)) / rho + rho / 2 * (width**-2 - a_m**-2))
    raised = rest + values * ((s + abs(s)) / rho - rho / 2 * (width**-2 + a_m**-2))
    return np.stack([values, a_m / math.sqrt(2) * lowered, a_m / math.sqrt(2) * raised])
