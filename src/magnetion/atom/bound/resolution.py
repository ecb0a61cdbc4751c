"""Choose the functions that a tolerance calls for.

These rules only have to be about right: the solver tightens them until its error bound is met. They
rest on one fact. With d poles per e-fold of distance, an energy is wrong by exp(-pi^2 d) times
the part of it that is decided on that scale, so the poles thin out where little is at stake.
"""

import math
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.radial import RadialGrid, Shape
from magnetion.atom.system import Model, System

_SAMPLES = np.geomspace(1e-13, 30, 700)
_E_FOLD = float(np.log(_SAMPLES[1] / _SAMPLES[0]))


@dataclass(frozen=True)
class Demand:
    """What a set of states asks of a basis.

    `stake[i]` is the largest share of any state's binding that block `s[i]` decides, and
    `binding` is that of the shallowest state.
    """

    system: System
    model: Model
    parity: int
    s: Integers
    stake: Real
    binding: float


def axial_basis(demand: Demand, tolerance: float, inner: float = np.inf) -> Axial:
    """Functions of z; `inner` is the smallest scale of the radial functions used with them."""
    system, digits = demand.system, _digits(tolerance)
    z, wave_number, decay, reach = _classical(demand, digits)
    m, stake = _leading_blocks(demand)
    size = _core(demand, m)
    size = np.minimum(size, (size**3 / system.Z) ** 0.25)
    power = np.minimum(2 * m + (2 if demand.model.name == "exact" else 4), 6)
    at_stake = (stake * np.minimum(1, z[:, None] / size) ** power).max(axis=1)
    at_stake *= np.minimum(1, system.Z * z) ** (1 + 2 * demand.parity) * np.exp(-2 * decay)
    poles = _poles(demand, z, at_stake / tolerance, wave_number)
    width = reach / np.sqrt(2 * digits)
    degree = 1 + int(digits / 4) + _wave_degree(z, wave_number, digits)
    return Axial(demand.parity, width, degree, poles, min(inner, system.a_m / 4))


def radial_grid(demand: Demand, tolerance: float, extra: int = 0) -> RadialGrid:
    """Functions of rho for each block, and `extra` more where the model allows them."""
    return RadialGrid(demand.system.a_m, *radial_shapes(demand, tolerance, extra))


def radial_shapes(demand: Demand, tolerance: float, extra: int) -> tuple[float, dict[int, Shape]]:
    """The width and the shapes of `radial_grid`."""
    system, limit, digits = demand.system, demand.model.n_minus_max, _digits(tolerance)
    most = 1 + int(digits / 5) if limit is None else limit
    errors = landau_errors(demand, most) * demand.stake[:, None] / tolerance
    degrees = np.count_nonzero(errors >= 1, axis=1)
    shapes = {int(s): Shape(int(n) + extra) for s, n in zip(demand.s, degrees, strict=True)}
    if limit is not None:
        shapes = {s: Shape(min(shape.degree, limit + min(s, 0))) for s, shape in shapes.items()}
        return system.a_m, shapes
    rho, wave_number, decay, reach = _classical(demand, digits)
    width = _radial_width(demand, reach, digits)
    common = np.minimum(1, system.Z * rho) ** (1 + 2 * demand.parity) * np.exp(-2 * decay)
    for b in np.flatnonzero((degrees > most) | (width < system.a_m)):
        s = int(demand.s[b])
        inside = np.minimum(1, rho / _core(demand, demand.s[b])) ** min(2 * abs(s) + 2, 6)
        outside = np.exp(-4 * np.maximum((rho / width) ** 2 / (2 * abs(s) + 1) - 1, 0))
        barrier = (abs(s) / rho - system.g * rho / 2) ** 2
        turning = np.sqrt(np.maximum(wave_number**2 - barrier, 0))
        degree = most + max(extra - 1, 0) + _wave_degree(rho, turning, digits)
        degree += min(abs(s), 3) if width < system.a_m else 0
        degree += 2 * _weak(demand)
        excess = demand.stake[b] * common * inside * outside / tolerance
        shapes[s] = Shape(degree, _poles(demand, rho, excess, turning))
    return width, shapes


def landau_errors(demand: Demand, most: int) -> Real:
    """The relative error of keeping 1, ..., most + 1 Landau levels in each block: [block, n]."""
    system, m = demand.system, np.abs(demand.s)[:, None]
    n = np.arange(1, most + 2)
    coupling = system.Z * system.a_m / (m + 1)
    first = np.minimum(1, coupling / np.sqrt(m + 1)) * (system.Z * system.a_m / 4 + 0.1)
    first *= np.minimum(1, system.Z * system.a_m * np.sqrt(m + 1)) ** (2 * demand.parity)
    ratio = np.maximum(n / (n + m + 1.5), coupling**2 / n) + coupling / np.sqrt(m + 1) / 2
    return first * np.cumprod(ratio, axis=1) / ratio[:, :1]


def depth(system: System, model: Model, s: float) -> float:
    """Roughly the binding of the lowest level of block s with the nucleus at rest."""
    gamma = system.gamma_star / (2 * abs(s) + 1)
    landau = 0.8 * math.log1p(1.3 * gamma**0.5) ** 2 / min(1, gamma**0.45)
    coulomb = 0.5 / (abs(s) + 1) ** 2 if model.name == "exact" else 0
    return float(system.Z**2 * system.mu * max(landau, coulomb))


def least_binding(system: System, parity: int, core: float, count: int) -> float:
    """A cautious estimate of the binding of level `count` in the well -Z/sqrt(z^2 + core^2)."""
    Z, mu = system.Z, system.mu
    binding = np.geomspace(1e-4 * min(Z / core, Z * Z / count**2), Z / core, 80)[:-1, None]
    turning = np.sqrt((Z / binding) ** 2 - core**2)
    angle = (np.arange(24) + 0.5) * np.pi / 48
    z = turning * np.sin(angle) ** 2
    action = np.sqrt(2 * mu * (Z / np.hypot(z, core) - binding)) * turning * np.sin(2 * angle)
    nodes = action.sum(axis=1) / 48
    return float(binding[np.flatnonzero(nodes > count - 0.25 + parity / 2)[-1], 0])


def _digits(tolerance: float) -> float:
    return float(max(4, np.log(1 / tolerance)))


def _leading_blocks(demand: Demand) -> tuple[Integers, Real]:
    """The blocks that have more at stake than every block nearer the axis."""
    order = np.argsort(np.abs(demand.s), kind="stable")
    stake = demand.stake[order]
    leading = stake >= np.maximum.accumulate(stake)
    return np.abs(demand.s[order][leading]), stake[leading]


def _nearest(demand: Demand) -> int:
    """The least |s| that the states really occupy."""
    m, stake = _leading_blocks(demand)
    return int(m[np.argmax(stake >= 1e-3 * stake[-1])])


def _radial_width(demand: Demand, reach: float, digits: float) -> float:
    """The magnetic length, unless the nucleus holds the electron well inside its Landau orbit."""
    system, m = demand.system, _nearest(demand)
    if system.Z * system.a_m < 1e-3 * m:  # its effect is under the interpolation error below
        return system.a_m
    orbit = _SAMPLES * system.a_m * np.sqrt(2 * m + 2)
    balance = orbit**4 * system.g**2 / 4 + system.Z * orbit
    ring = np.interp((m + 1) ** 2, balance, orbit) / np.sqrt(2 * m + 2)
    width = max(ring, reach / np.sqrt(2 * digits + 8 * m))
    return float(width) if (1 - width / system.a_m) * np.sqrt(2 * m + 1) > 0.15 else system.a_m


def _wave_degree(r: Real, wave_number: Real, digits: float) -> int:
    """The polynomial degree spent on following a wave; the poles take the rest of that task."""
    return int(0.45 * _oversampling(digits) * (wave_number @ r) * _E_FOLD / np.pi)


def _oversampling(digits: Real | float) -> Real:
    return 0.6 + np.minimum(digits, 12) / 28 + np.asarray(digits) / 80


def _core(demand: Demand, s: Integers | int) -> Real:
    """The distance from the axis at which an electron of block s is found."""
    system = demand.system
    landau = system.a_m * np.sqrt(2 * np.abs(s) + 1)
    if demand.model.name == "exact":
        return np.minimum(landau, (np.abs(s) + 1.0) ** 2 / system.Z)
    return landau / np.sqrt(1 + (demand.model.n_minus_max or 0) / (np.abs(s) + 1))


def _classical(demand: Demand, digits: float) -> tuple[Real, Real, Real, float]:
    """Distances, and there the shallowest state's wave number and decay exponent; its reach."""
    system = demand.system
    nearest = _nearest(demand)
    core = float(_core(demand, nearest)) * nearest / (nearest + 1)
    r = _SAMPLES * (system.Z / demand.binding + digits / np.sqrt(demand.binding))
    squared = 2 * system.mu * (system.Z / np.hypot(r, core) - demand.binding)
    decay = np.cumsum(np.sqrt(np.maximum(-squared, 0)) * r) * _E_FOLD
    return r, np.sqrt(np.maximum(squared, 0)), decay, float(np.interp(digits / 2, decay, r))


def _weak(demand: Demand) -> bool:
    """Whether the states are nearly spherical, and need more than the rules above give them.

    A block is then large, and a few more functions cost far less than a second pass.
    """
    return demand.system.gamma_star <= 4 and demand.model.name == "exact"


def _poles(demand: Demand, r: Real, excess: Real, wave_number: Real) -> Real:
    """Poles dense enough to cut an error by `excess`, and to follow a wave, at each r."""
    weak = _weak(demand)
    needed = np.log(np.maximum(excess * (3 if weak else 1), 1))
    density = 1.25 * needed / np.pi**2
    density += 1.5 * _oversampling(needed) * wave_number * r / np.pi * (needed > 0)
    total = np.cumsum(density) * _E_FOLD
    count = int(np.ceil(total[-1]))
    places = (np.arange(count) + 0.5) * total[-1] / max(count, 1)
    poles = np.exp(np.interp(places, total, np.log(r)))
    return np.r_[poles[:1] / 2.5, poles] if weak else poles  # one more, for the Coulomb cusp
