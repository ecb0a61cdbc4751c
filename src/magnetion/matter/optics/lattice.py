"""Partly ionized plasmas on a lattice in temperature and pressure, solved where they are needed.

An atmosphere asks for a hundred layers, many times over, along one track through the lattice. So
only the nodes near that track are solved, once, and they serve every later atmosphere.

Opacities change by decades across a cell where the gas ionizes, so they are not interpolated. What
is, changes slowly: Saha's constant without its Boltzmann factor, the intact share of the bound
ions over that in the ground level, the pressure over an ideal gas's, and the spectrum of one intact
ion. The free charges are computed afresh from that composition. With the pressure as an axis no
equation of state is inverted, and a layer's density is smooth in its temperature.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.system import System
from magnetion.constants import HARTREE_K
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.optics.layers import PlasmaColumn
from magnetion.matter.optics.medium import Medium, Susceptibility
from magnetion.matter.plasma import cgs, equilibrium, validity
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.phases import atomic_pressure, state_at
from magnetion.matter.plasma.response import THOMSON
from magnetion.matter.plasma.species import BoundStates
from magnetion.threads import in_parallel

STEPS = 0.15 * math.log(10), 0.6 * math.log(10)
"""Of the coarsest lattice, in ln T and ln P. Each finer one halves them."""

_KELVIN = 2e4, 2e8  # outside these, what is interpolated stays as it is at the end
# An intact fraction that needs no spectrum. A polynomial reaches to 16 times a layer's pressure,
# where the logarithm of that fraction can be 16 times as large.
_NO_IONS = 1e-50
_LINEAR = (
    20  # ln(Saha's constant) is interpolated as it is within this, and as its logarithm beyond
)
_FLOOR = 0.01  # of the free electrons' Thomson scattering: a cross section under this is as none
_CRUSHING = np.array([3e-4, 3e-2])  # times the atomic pressure of the ground level
_MOST_CURVED = 0.7  # what higher orders may add to the logarithm of a cross section

_FINEST = 8  # steps of the finest lattice make one of the coarsest


class Key(NamedTuple):
    """The place of a node, in steps of the finest lattice. Hydrogen's has a row of nodes at its
    critical pressure, from which its pressures are counted."""

    log_kelvin: int
    log_pressure: int
    liquid: bool


class Node(NamedTuple):
    """The plasma at one point, in atomic units."""

    smooth: Real  # the five quantities of the composition that are interpolated
    binding: float
    size: float  # of the ground level
    cyclotron: tuple[float, float]
    sigma: Callable[[Real], Real] | None  # [fate, alpha, w] of an intact ion, if there are any
    chi: Susceptibility | None
    free: float = 1.0  # electrons of a nucleus that absorb as free ones, up to 1


def solved_node(
    system: System, species: BoundStates, key: Key, critical_pressure: float | None = None
) -> Node:
    """The plasma at a node."""
    kelvin = math.exp(key.log_kelvin * STEPS[0] / _FINEST)
    pressure = math.exp(key.log_pressure * STEPS[1] / _FINEST) * (critical_pressure or 1)
    levels, state = state_at(system, species, kelvin, pressure, key.liquid)
    plasma, (binding, size) = state.composition, validity.ground_level(levels)
    kT, ideal = plasma.kT, (system.Z + 1 - plasma.bound) * plasma.nuclei * plasma.kT
    smooth = np.array(
        [
            math.asinh((plasma.log_saha_ratio + math.log(plasma.nuclei) - binding / kT) / _LINEAR),
            math.log(pressure / (cgs.PRESSURE_CGS * ideal)),
            plasma.log_intact_share + (state.volume_o - state.volume_t) * size**3,
            math.log1p(-plasma.log_ground_share),
            math.log(state.mean_cube / size**3),
        ]
    )
    if plasma.intact < _NO_IONS:
        return Node(smooth, binding, size, (2.0, system.w_minus), None, None)
    medium = Medium(system, species, levels, state)
    spectrum = medium.cyclotron[:2], medium.spectrum.at, medium.susceptibility
    return Node(smooth, binding, size, *spectrum, min(system.Z - plasma.intact + 1e-12, 1))


@dataclass
class Lattice:
    """The nodes that one atmosphere has used, and their spectra at the energies that it asked for.

    `solve` gives a node. A copy has the nodes so far, and cannot solve more.
    """

    system: System
    solve: Callable[[Key], Node] | None
    workers: int = 1
    critical_pressure: float | None = None
    nodes: dict[Key, Node] = field(default_factory=dict)
    _sampled: dict[Key, tuple[Real, Real]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"solve": None, "_sampled": {}}

    def at(self, keys: list[Key]) -> list[Node]:
        """These nodes."""
        if missing := [key for key in keys if key not in self.nodes]:
            assert self.solve is not None, "a copy only needs the nodes of its own layers"
            self.nodes |= zip(missing, in_parallel(self.solve, missing, self.workers), strict=True)
        return [self.nodes[key] for key in keys]

    @property
    def ground_level(self) -> tuple[float, float]:
        """Its binding energy and size, which are those of any node."""
        return next(iter(self.nodes.values()))[1:3]

    def spectra(self, key: Key, w: Real) -> Real:
        """[(ln absorbed, ln scattered, w chi), alpha, w] of an intact ion at a node."""
        known, values = self._sampled.get(key, (np.zeros(0), np.zeros((3, 3, 0), np.float32)))
        if len(new := w[known.searchsorted(w) == known.searchsorted(w, "right")]):
            node, found = self.nodes[key], np.zeros((3, 3, len(new)))
            if node.sigma is not None and node.chi is not None:
                found[:2], found[2] = node.sigma(new), new * node.chi(new)
            found[:2] = np.log1p(found[:2] / (node.free * _floor(self.system, new)))
            places = known.searchsorted(new)
            known, values = np.insert(known, places, new), np.insert(values, places, found, axis=-1)
            self._sampled[key] = known, values
        return values.take(known.searchsorted(w), axis=-1)

    def forget_spectra(self) -> None:
        """Free their memory."""
        self._sampled = {}


@dataclass(frozen=True)
class InterpolatedPlasma:
    """The `Matter` between the nodes of a lattice that is halved so many times.

    `points` are the nodes of a polynomial: 2, 3 or 4. Both are pairs, for T and for the pressure.
    If it is `condensed`, all past the critical pressure is liquid.
    """

    lattice: Lattice
    halvings: tuple[int, int] = 0, 0
    points: tuple[int, int] = 4, 4
    condensed: bool = False

    def column(self, kelvin: Real, pressure: Real) -> PlasmaColumn:
        """The layers at these temperatures and gas pressures."""
        system, (keys, weights, linear) = self.lattice.system, self._weights(kelvin, pressure)
        nodes, kT, Z = self.lattice.at(keys), kelvin / HARTREE_K, system.Z
        saha, nonideal, intact, ground, swollen = (weights @ [each.smooth for each in nodes]).T
        binding, size = self.lattice.ground_level
        log_odds = equilibrium.ideal_log_odds(Z, _LINEAR * np.sinh(saha) + binding / kT)
        nuclei = pressure / (cgs.PRESSURE_CGS * kT * (Z + expit(-log_odds)) * np.exp(nonideal))
        volume = 4 * np.pi / 3 * nuclei * size**3
        perturbed = (equilibrium.optical_over_thermal(Z, log_odds) - 1) * volume
        # <w_o/w_t> is at least exp<ln w_o/w_t>. Without that bound the error of a polynomial would
        # pass for free electrons in a neutral gas, and outnumber the true ones.
        intact = np.maximum(intact - perturbed, -perturbed * np.exp(swollen))
        shares = np.minimum([intact, -np.expm1(ground)], 0)
        strength, energy = (linear @ [each.cyclotron for each in nodes]).T
        plasma = Composition(Z, kT, nuclei, log_odds, *shares)
        background = Background(system, plasma, BoundCyclotron(strength, energy, binding))
        return PlasmaColumn(background, partial(self._ion, keys, weights, linear), size)

    def _ion(self, keys: list[Key], weights: Real, linear: Real, w: Real) -> IonResponse:
        """What is interpolated is ln(sigma + floor)."""
        table = np.array([self.lattice.spectra(key, w) for key in keys], float)
        best, plain = (np.tensordot(each, table, 1) for each in (weights, linear))
        free = np.log([each.free for each in self.lattice.at(keys)])[:, None, None, None]
        best_free, plain_free = (np.tensordot(each, free, 1) for each in (weights, linear))
        floor = _limited(best_free, plain_free)
        logs = _limited(best[:, :2] + best_free, plain[:, :2] + plain_free) - floor
        sigma = np.maximum(np.expm1(logs), 0) * np.exp(floor) * _floor(self.lattice.system, w)
        return IonResponse(sigma[:, 0], sigma[:, 1], best[:, 2] / w)

    def _weights(self, kelvin: Real, pressure: Real) -> tuple[list[Key], Real, Real]:
        """The nodes, and their weights [layer, node]: in the polynomial, and in the linear one."""
        x = np.log([np.clip(kelvin, *_KELVIN), pressure / (self.lattice.critical_pressure or 1)])
        x /= np.array(STEPS)[:, None]
        scale = np.minimum(
            2 ** (np.c_[self.halvings].T + self._crushed(x[1]) * [[0], [1]]), _FINEST
        )
        x *= scale
        liquid = (x[1] > 0) & self.condensed
        # Not far past the critical pressure, cold nodes are ionized in a jump.
        last = np.where((x[1] <= 0) & (self.lattice.critical_pressure is not None), 0, np.inf)
        rows, *down = _stencil(x[0], self.points[0])
        columns, *across = _stencil(x[1], self.points[1], last)
        rows, columns = (
            rows * (_FINEST // scale[0, :, None]),
            columns * (_FINEST // scale[1, :, None]),
        )
        every = np.broadcast_arrays(rows[:, :, None], columns[:, None], liquid[:, None, None])
        keys, place = np.unique(np.stack(every, -1).reshape(-1, 3), axis=0, return_inverse=True)
        found = np.zeros((2, len(kelvin), len(keys)))
        for each, a, b in zip(found, down, across, strict=True):
            products = (a[:, :, None] * b[:, None]).reshape(len(kelvin), -1)
            np.put_along_axis(each, place.reshape(products.shape), products, axis=1)
        return [Key(i, j, bool(k)) for i, j, k in keys.tolist()], found[0], found[1]

    def _crushed(self, x: Real) -> Array:
        """[layer]: where a lattice that is halved in the pressure is halved once more.

        There the ground level of an ion stops being intact, and the wings of its lines rise and
        fall within one coarse step. x is ln P in those steps.
        """
        if self.lattice.system.Z == 1 or not self.halvings[1] or not self.lattice.nodes:
            return np.zeros(len(x), bool)
        low, high = np.log(_CRUSHING * atomic_pressure(*self.lattice.ground_level)) / STEPS[1]
        return (np.floor(low) < x) & (x < np.ceil(high))


def _limited(best: Real, plain: Real) -> Real:
    """Gaps are decades deep, so what the higher orders add to a logarithm is limited."""
    return plain + _MOST_CURVED * np.tanh((best - plain) / _MOST_CURVED)


def _stencil(x: Real, points: int, last: Real | float = np.inf) -> tuple[Integers, Real, Real]:
    """[layer, point]: the whole numbers around x and up to `last`, Lagrange's weights, and the
    linear weights."""
    first = np.minimum(np.floor(x - points / 2 + 1), last - points + 1)
    nodes = first.astype(int)[:, None] + np.arange(points)
    distance, own = x[:, None] - nodes, np.arange(points)
    weights = [np.prod(np.delete(distance, i, 1) / np.delete(i - own, i), axis=1) for i in own]
    return nodes, np.transpose(weights), np.maximum(1 - np.abs(distance), 0)


def _floor(system: System, w: Real) -> Real:
    """[alpha, w]. Across the field, scattering is weaker by (w/w_ce)^2."""
    across = np.minimum(w / system.w_minus, 1) ** 2
    return _FLOOR * THOMSON * np.array([np.ones(len(w)), across, across])
