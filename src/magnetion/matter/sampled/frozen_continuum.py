"""The continuum of one slice, with the ion's motion frozen.

The squared element of the force from a level to the energy E, per unit energy, is

    G(E) = Im <F phi| (H - E)^-1 |F phi> / pi,

which is taken on the ray z exp(i theta), where outgoing waves decay. With the motion frozen, G
is smooth in E and in s, so a few dozen energies serve a block. They are even in arcsinh(E/scale),
and tables run over [polarization, parity, level, energy].

Far from the axis G sinks under the noise of that solution. The force is singular only at
z = +-i rho, so G falls about as exp(-2 rho dk), with dk the wave number gained at z = 0. From ten
times the noise on it is continued by that law, and it is clamped under the last lines' strength
times a quarter of that exponent.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.bound.resolution import depth
from magnetion.atom.operators.dipole import ALPHAS, final_parity
from magnetion.atom.operators.folding import dressed_functions
from magnetion.atom.system import EVEN, System
from magnetion.matter.sampled.continuum import highest_energy
from magnetion.matter.sampled.longitudinal import CORRECTIONS, Longitudinal, level_counts
from magnetion.matter.sampled.slices import CLOSED, TURN, scaled_basis

_SOLVED_STEP, _REFINE = 0.35, 2  # in arcsinh(E / scale); a spline fills in the finer steps
_SCALE = 0.02  # times Z^2
_SCALED_LEVELS = 5  # more nodes than this do not survive the continuation to complex z
_NOISE = 2e-5  # the error of a response, relative to its modulus
_CLEAR = 10  # times the noise: G is good to 10% there and is then continued by its decay
_FLOOR = 1e-16  # of a level's largest G; it keeps the logarithm finite
_FELT = 5000  # gamma* (1 + s) from which the higher Landau levels do not feel the energy at all
_NEAR, _FAR = 2, 40  # Z rho from which G sinks into the noise, and from which all of it has


class FrozenContinuum(NamedTuple):
    """Tables over the `energies` of the system."""

    logs: Real  # ln G as [polarization, parity, level, energy]
    corrections: Real  # their amplitudes over the tight level's: [polarization, 2, energy]


def energies(system: System) -> Real:
    """Where G is tabulated."""
    return _SCALE * system.Z**2 * np.sinh(_steps(system))


def position(system: System, energy: Real) -> Real:
    """The fractional index of an energy among `energies`; G is flat under 0."""
    return np.arcsinh(np.maximum(energy, 0) / (_SCALE * system.Z**2)) * (_REFINE / _SOLVED_STEP)


def interpolated(system: System, logs: Real, energy: Real) -> Real:
    """G from logs[..., tabulated energy] at energy[..., any]."""
    place, size = position(system, energy), logs.shape[-1]
    left = np.minimum(place.astype(int), size - 2)
    index = left + np.arange(0, logs.size, size).reshape(*logs.shape[:-1], 1)
    low, high = logs.take(index), logs.take(index + 1)
    return np.exp(low + np.minimum(place - left, 1) * (high - low))


def frozen_continuum(solved: Longitudinal) -> FrozenContinuum:
    """The tables of one slice."""
    part, system = solved.part, solved.part.system
    steps, count = _steps(system)[_solved(system)], level_counts(system)[0]
    E, rho = _SCALE * system.Z**2 * np.sinh(steps), system.a_m * np.sqrt(2 * solved.s + 1)
    # The force is singular only at z = +-i rho, so G falls about as exp(-2 rho dk), where dk is
    # the wave number gained at z = 0.
    k = np.sqrt(2 * (E + system.Z / rho))
    decay = 2 * rho * (k - k[0])
    G = np.zeros((len(ALPHAS), 2, _SCALED_LEVELS, len(E)))
    corrections = np.zeros((len(ALPHAS), CORRECTIONS, len(E)))
    for final in (0, 1) if system.Z * rho < _FAR else ():
        smallest = min(0.12 * rho, 0.3 / np.sqrt(2 * E[-1]) + 0.03 * rho)
        axial = scaled_basis(system, final, smallest, part.core, 0)
        for alpha in part.alphas:
            parity = final_parity(final, alpha)
            own, mixed = _responses(solved, alpha, parity, axial, E)
            if system.Z * rho > _NEAR:
                G[alpha, parity] = _continued(own, decay)
            else:
                G[alpha, parity] = np.maximum(own.imag - _NOISE * np.abs(own), 0)
            if parity == EVEN:  # with one open channel, the mixed term is a product of amplitudes
                corrections[alpha] = mixed.imag / (
                    np.abs(own[0].imag) + 30 * _NOISE * np.abs(own[0])
                )

    # The series of lines runs into the continuum: G there is the force squared over the spacing.
    finals = [solved.final_energy(a)[[final_parity(p, a) for p in (0, 1)]] for a in ALPHAS]
    spacings = np.gradient(np.array(finals), axis=-1)[:, :, None, -3:-1]
    last = (solved.forces[:, :, :count, -3:-1] ** 2 / spacings).max(axis=-1)
    # Higher levels have the shape of the last scaled one near the nucleus, where the force acts.
    copied = np.minimum(np.arange(count), _SCALED_LEVELS - 1)
    G = G[:, :, copied] * np.minimum(last / (last[:, :, copied] + 1e-200), 1)[..., None]
    if system.Z * rho > _NEAR:
        # A quarter of that exponent bounds it safely, whatever noise has passed for a signal.
        bound = 4 * last.max(axis=1, keepdims=True)[..., None] * (1 + 4 * E / system.Z**2)
        bound = bound * np.exp(-decay / 4)
        G = np.minimum(G if system.Z * rho < _FAR else last[..., None], bound)
    logs = np.log(np.maximum(G, _FLOOR * G.max(axis=-1, keepdims=True) + 1e-80))
    return FrozenContinuum(_refined(system, logs, 0.1), _refined(system, corrections, 0.0))


def _continued(responses: Array, decay: Real) -> Real:
    """G as [level, energy]. From where it sinks towards the noise, it goes on as exp(-decay)."""
    clear = np.logical_and.accumulate(responses.imag > _CLEAR * _NOISE * np.abs(responses), axis=1)
    last = np.maximum(np.cumsum(clear, axis=1) - 1, 0)
    known = np.take_along_axis(responses.imag, last, axis=1) * clear[:, :1]
    return known * np.exp(decay[last] - decay)


def _steps(system: System) -> Real:
    count = int(np.arcsinh(highest_energy(system) / (_SCALE * system.Z**2)) / _SOLVED_STEP) + 1
    return np.arange(_REFINE * count + 1) * (_SOLVED_STEP / _REFINE)


def _solved(system: System) -> Integers:
    """The steps that are solved for. They are closer where the next Landau level draws near."""
    share = energies(system) / system.g
    stride = np.where((share > 0.3) & (share < 1), 1, _REFINE)
    return np.flatnonzero(np.arange(len(share)) % stride == 0)


def _responses(
    solved: Longitudinal, alpha: int, parity: int, axial: Axial, E: Real
) -> tuple[Array, Array]:
    """<S|(H - E)^-1|S>/pi as [level, energy], and between the tight level and its corrections.

    The higher Landau levels are folded in. They feel the energy only up to a cap, which keeps
    their resonances out, and only in steps, which are longer the less those levels matter.
    """
    part, system = solved.part, solved.part.system
    matrix = part.hamiltonian(part.block(alpha), axial, TURN)
    sources = solved.sources(alpha, parity, axial, TURN, np.r_[:_SCALED_LEVELS, -CORRECTIONS:0])
    cap = min(
        system.g - 1.3 * depth(system, solved.model, max(solved.s + alpha, 1)), 0.9 * system.g
    )
    step = system.g * (0.01 + system.gamma_star * (1 + solved.s) / _FELT)
    felt = np.minimum(np.rint(E / step) * step, cap) * (len(matrix) > axial.size)
    result = np.empty((len(E), sources.shape[1]), dtype=complex)
    for energy in np.unique(felt).tolist():
        pushed, basis = sources.copy(), dressed_functions(matrix, axial.size, energy)
        if (alpha, parity) == (-1, EVEN) and CLOSED in part.transverse:
            pushed[:, -2] += solved.closed_source(axial, energy, TURN)
        pushed, here = basis.T @ pushed, felt == energy
        shifted = matrix[: axial.size] @ basis - E[here, None, None] * np.eye(axial.size)
        partners = pushed[:, np.r_[:_SCALED_LEVELS, [0] * CORRECTIONS]]
        result[here] = (partners * np.linalg.solve(shifted, pushed[None])).sum(axis=1)
    result = TURN * result.T / np.pi
    return result[:_SCALED_LEVELS], result[_SCALED_LEVELS:]


def _refined(system: System, values: Real, overshoot: float) -> Real:
    """Cubic interpolation that cannot ring where a curve drops to its floor."""
    fine = _steps(system)
    steps = fine[_solved(system)]
    left = np.minimum(np.searchsorted(steps, fine, side="right") - 1, len(steps) - 2)
    ends = values[..., left], values[..., left + 1]
    cubic = CubicSpline(steps, values, axis=-1)(fine)
    return np.clip(cubic, np.minimum(*ends) - overshoot, np.maximum(*ends) + overshoot)
