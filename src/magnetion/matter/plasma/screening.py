"""How the plasma's own screening lowers the Coulomb logarithm of the lowest Landau level.

Free-free absorption is the loss function of the electrons, weighted by the structure factor S of
static ions, as Dawson & Oberman 1962, Phys. Fluids 5, 517, have it without a field. The form in a
field is our own. With u = w/kT, u_pl = w_pl/kT, b = w_ce/kT, the wave numbers q = k_z/sqrt(2 kT)
and t = k_perp^2/(2 w_ce), k2 = q^2 + b t, and the plasma dispersion function Z:

    eps    = 1 + u_pl^2 exp(-t) F/(2 k2),         F = -[Z((u/q + q)/2) - Z((u/q - q)/2)]/(2 q)
    S      = (k2 + e2)/(k2 + e2 + Z_i u_pl^2/2),  e2 = u_pl^2 exp(-t) Dawson(q/2)/q
    Lambda = 3 b/(sqrt(pi) u_pl^2 (1 - exp(-u))) int dq int dt (W/k2) S Im(-1/eps)

W is 2 q^2 along the field and b t across it, and Z_i = sum n_i Z_i^2/n_e. As u_pl -> 0 this is the
term n = 0 of `coulomb_logarithm`, for large b. That term is multiplied by the ratio of the two
integrals, at max(b, 3). The theory is for weak coupling and classical electrons.

Under the plasma frequency 1/eps has a plasmon's pole, with almost no width. The trapezoid rule in
ln t is corrected for it exactly, by its residue (Trefethen & Weideman 2014, SIAM Rev. 56, 385).
"""

import cmath
import math
from functools import cache as once

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import dawsn

from magnetion import cache
from magnetion.arrays import Complex, Real
from magnetion.compiled import compiled, inlined
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.splines import EvenKnots

_STEP, _NODES = 0.7, 140  # of the trapezoid rule in ln t; and the nodes of that in q
_LEAST_B = 3.0

# The table of ratios. Its energies are even in asinh[ln(u/u_pl)/_SHARP], and so crowd at u_pl.
_SHARP, _ENERGIES = 0.15, np.linspace(-5.1, 4.7, 44)
_LOG_PLASMA = np.array([-14, -10, -7, -5, -3.6, -2.6, *np.arange(-1.8, 4.9, 0.6)])
_LOG_B = np.array([math.log(_LEAST_B), 2, 3.1, 4.5, 6.2, 8.4, 11.3, 15.5])
_IN_ENERGY = EvenKnots(_ENERGIES)
_IN_PLASMA, _IN_B = (CubicSpline(x, np.eye(len(x))) for x in (_LOG_PLASMA, _LOG_B))


def screened_logarithms(u: Real, u_pl: Real, b: Real, charges: Real) -> Real:
    """Lambda [point, b, charge, (along, across)], at points (u, u_pl), for each b and Z_i."""
    # Im F is a Gaussian in xi = (u/q - q)/2. Far on its side of small q all goes as a power of q.
    root, scale = np.sqrt(u)[:, None], np.sqrt(u / (1 + u))[:, None]
    first, last = -np.arcsinh(5.5 / scale), np.arcsinh(np.maximum(70, 17 * root) / scale)
    tau = first + (last - first) * (np.arange(_NODES) + 0.5) / _NODES
    xi = scale * np.sinh(tau)
    q = root * np.exp(-np.arcsinh(xi / root))
    dq = q * scale * np.cosh(tau) / np.hypot(xi, root) * (last - first) / _NODES

    middle = xi + q / 2  # under q = 1e-4 the difference of the two Z is a derivative
    real = np.where(q > 1e-4, (dawsn(xi + q) - dawsn(xi)) / q, 1 - 2 * middle * dawsn(middle))
    emitted = -np.expm1(-u)[:, None]
    F = real + 1j * math.sqrt(math.pi) * np.exp(-np.minimum(xi**2, 600)) * emitted / (2 * q)
    squares = u_pl[:, None] ** 2
    weights = 3 * dq / (math.sqrt(math.pi) * squares * emitted)
    ions = squares * charges / 2
    return _integrals(q * q, weights, squares * F / 2, squares * dawsn(q / 2) / q, ions, b)


class Screening:
    """The ratios of the screened to the plain logarithm, in the layers of one composition."""

    def __init__(self, plasma: Composition, w_ce: float) -> None:
        kT, Z = np.ravel(plasma.kT), plasma.Z
        self._w_pl = np.maximum(np.ravel(plasma.plasma_frequency), 1e-30)[:, None]
        charge = Z - (Z - 1) * np.ravel(plasma.intact / (Z - 1 + plasma.stripped + 1e-300))
        by_charge = np.ones((len(kT), 1))
        if Z > 1:
            by_charge = CubicSpline(np.log(_charges(Z)), np.eye(3))(np.log(charge))
        along_plasma, along_b = (
            spline(np.clip(np.log(x), spline.x[0], spline.x[-1]))
            for spline, x in ((_IN_PLASMA, self._w_pl[:, 0] / kT), (_IN_B, w_ce / kT))
        )
        weights = np.einsum("lp,lb,lz->lpbz", along_plasma, along_b, by_charge)
        self._curves = np.tensordot(weights, _log_ratios(Z), 3).swapaxes(0, 1)

    def __call__(self, w: Real) -> Real:
        """[(along, across), layer, w]."""
        x = np.arcsinh(np.log(w / self._w_pl) / _SHARP).clip(_ENERGIES[0], _ENERGIES[-1])
        return np.exp(_IN_ENERGY.interpolate(self._curves, x))


def _charges(Z: int) -> Real:
    """The Z_i of the table: from that of one-electron ions to that of bare nuclei."""
    return np.geomspace(Z - 1, Z, 3) if Z > 1 else np.ones(1)


@once
def _log_ratios(Z: int) -> Real:
    """[u_pl, b, Z_i, (along, across), energy]."""

    def solved() -> dict[str, Real]:
        u_pl = np.repeat(np.exp(_LOG_PLASMA), len(_ENERGIES))
        u = u_pl * np.tile(np.exp(_SHARP * np.sinh(_ENERGIES)), len(_LOG_PLASMA))
        screened = screened_logarithms(u, u_pl, np.exp(_LOG_B), _charges(Z))
        plain = screened_logarithms(u, 1e-5 * np.minimum(u, 1), np.exp(_LOG_B), np.ones(1))
        logs = np.log(screened / plain)
        return {"logs": np.moveaxis(logs.reshape(-1, len(_ENERGIES), *logs.shape[1:]), 1, -1)}

    return cache.kept(("screening", Z), solved)["logs"]


@compiled
def _integrals(q2: Real, weights: Real, A: Complex, e2: Real, ions: Real, fields: Real) -> Real:
    """The sums over t and over q [point, node]. With y = k2 exp(t), -1/eps = A/(y + A) - 1."""
    found = np.zeros((len(q2), len(fields), ions.shape[1], 2))
    t = np.exp(_STEP * (5 - np.arange(160)))
    fall = np.exp(-t)
    for point, n, node in np.ndindex(len(q2), len(fields), q2.shape[1]):
        b, square, a = float(fields[n]), float(q2[point, node]), complex(A[point, node])
        count = min(int(math.log(t[0] / min(square / b, 1.0)) / _STEP) + 13, len(t))
        has_pole = a.real < 0 and abs(a) > square / 2
        pole, correction = _plasmon(a, square, b) if has_pole else (1 + 0j, 0j)
        for z in range(ions.shape[1]):
            along, across = 0.0, 0.0
            for i in range(count):
                k2 = square + b * t[i]
                free = k2 + e2[point, node] * fall[i]
                size = (k2 + a.real * fall[i]) ** 2 + (a.imag * fall[i]) ** 2
                term = _STEP * t[i] * a.imag * fall[i] * free / (size * (free + ions[point, z]))
                along, across = along + term, across + term * t[i]
            if has_pole:
                shifted = square + b * pole
                screened = shifted * (1 - e2[point, node] / a)
                extra = correction * screened / (shifted * (screened + ions[point, z]))
                along, across = along + extra.imag, across + (extra * pole).imag
            found[point, n, z, 0] += weights[point, node] * b * 2 * square * along
            found[point, n, z, 1] += weights[point, node] * b * b * across
    return found


@inlined
def _plasmon(A: complex, q2: float, b: float) -> tuple[complex, complex]:
    """The t at which y = -A; and what the trapezoid rule misses of int A/(y + A) dt there."""
    t = cmath.log(1 - (A + q2) / (b + q2))
    for _ in range(30):
        miss = q2 + b * t + A * cmath.exp(-t)
        change = miss / (b + q2 + b * t - miss)
        t -= change
        if abs(change) < 1e-12 * abs(t):
            break
    turns = cmath.log(complex(t.real, -abs(t.imag))) / _STEP
    residue = -(q2 + b * t) / (b + q2 + b * t)
    return t, residue * 2j * math.pi / (cmath.exp(2j * math.pi * turns) - 1)
