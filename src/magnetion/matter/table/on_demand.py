"""Partly ionized plasmas between the nodes of a table that is filled where it is needed.

An atmosphere asks for a hundred layers, many times over, along one track in temperature and
pressure. So only the nodes near that track are solved. The axes are coarse where little changes,
and an atmosphere halves the cells whose error shows in its light.

Opacities change by decades across a cell where the gas ionizes, so they are not interpolated. What
is, changes slowly: Saha's constant without its Boltzmann factor, the intact share of the bound
ions over that in the ground level, the pressure over an ideal gas's, and the spectrum of one intact
ion. The free charges are computed afresh from that composition. With the pressure as an axis no
equation of state is inverted, and a layer's density is smooth in its temperature.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.system import System
from magnetion.constants import HARTREE_K
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.optics.layers import PlasmaLayers
from magnetion.matter.plasma import cgs, equilibrium
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.table import curves
from magnetion.matter.table.nodes import LINEAR, UNITS, Node, Nodes, Place
from magnetion.numerics.stencils import stencil

# The first axes, in UNITS. T runs from 1.6e4 to 2.5e8 K, and outside that all that is interpolated
# stays as it is at the end. Cells are twice as wide in very hot, very thin or fully crushed gas.
_KELVIN = np.r_[224:384:8, 384:449:16]
_PRESSURES = np.r_[-224:-64:16, -64:16:8, 16:225:16]
_CRUSHING = np.r_[-32:0:4]  # where the wings of an ion's lines rise and fall within a wide cell
_MOST_CURVED = 0.7  # what higher orders may add to the logarithm of a cross section


@dataclass
class _Memory:
    """The nodes that one atmosphere has used. A copy has those, and cannot solve more."""

    source: Nodes | None
    workers: int
    nodes: dict[Place, Node] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"source": None}


@dataclass(frozen=True)
class PlasmaTable:
    """The `Matter` between the nodes on two rising `axes`: cubic in ln T and ln P.

    `orders` are those of the polynomials along each: 3, or 2 to judge their error, or 1.
    """

    system: System
    ground_level: tuple[float, float]  # its binding energy and size
    critical_pressure: float
    screening: bool
    axes: tuple[Integers, ...]
    memory: _Memory
    orders: tuple[int, int] = 3, 3

    @staticmethod
    def of(nodes: Nodes, workers: int = 1) -> "PlasmaTable":
        """On the first axes."""
        pressures = np.union1d(_PRESSURES, _CRUSHING) if nodes.system.Z > 1 else _PRESSURES
        scales = (nodes.binding, nodes.size), nodes.critical_pressure, nodes.screening
        return PlasmaTable(nodes.system, *scales, (_KELVIN, pressures), _Memory(nodes, workers))

    def refined(self, kelvin: Real, pressure: Real, marked: Array) -> "PlasmaTable | None":
        """With the cells of the layers marked[axis, :] halved; None if they are all the finest."""
        axes = []
        for axis, x, own in zip(self.axes, self._places(kelvin, pressure), marked, strict=True):
            above = np.clip(axis.searchsorted(x[own]), 1, len(axis) - 1)
            axes.append(np.union1d(axis, (axis[above - 1] + axis[above]) // 2))
        grew = sum(map(len, axes)) > sum(map(len, self.axes))
        return replace(self, axes=tuple(axes)) if grew else None

    def layers(self, kelvin: Real, pressure: Real) -> PlasmaLayers:
        """The layers at these temperatures and gas pressures."""
        system, (places, weights, linear) = self.system, self._weights(kelvin, pressure)
        nodes, kT, Z = self._nodes(places), kelvin / HARTREE_K, system.Z
        saha, nonideal, intact, ground, swollen = (weights @ [each.smooth for each in nodes]).T
        binding, size = self.ground_level
        log_odds = equilibrium.ideal_log_odds(Z, LINEAR * np.sinh(saha) + binding / kT)
        nuclei = pressure / (cgs.PRESSURE_CGS * kT * (Z + expit(-log_odds)) * np.exp(nonideal))
        volume = 4 * np.pi / 3 * nuclei * size**3
        perturbed = (equilibrium.optical_over_thermal(Z, log_odds) - 1) * volume
        # <w_o/w_t> is at least exp<ln w_o/w_t>. Without that bound the error of a polynomial would
        # pass for free electrons in a neutral gas, and outnumber the true ones.
        intact = np.maximum(intact - perturbed, -perturbed * np.exp(swollen))
        shares = np.minimum([intact, -np.expm1(ground)], 0)
        strength, energy = (linear @ [each.cyclotron for each in nodes]).T
        plasma = Composition(Z, kT, nuclei, log_odds, *shares)
        line = BoundCyclotron(strength, energy, binding)
        background = Background(system, plasma, line, self.screening)
        return PlasmaLayers(background, partial(self._ion, nodes, weights, linear), size)

    def _nodes(self, places: list[Place]) -> list[Node]:
        memory = self.memory
        if missing := [place for place in places if place not in memory.nodes]:
            assert memory.source is not None, "a copy only needs the nodes of its own layers"
            memory.nodes |= zip(missing, memory.source.at(missing, memory.workers), strict=True)
        return [memory.nodes[place] for place in places]

    def _ion(self, nodes: list[Node], weights: Real, linear: Real, w: Real) -> IonResponse:
        """ln(sigma + floor) is interpolated, with a floor for each node's free electrons."""
        free = np.log([each.free for each in nodes])
        table = curves.read([each.curves for each in nodes], w).reshape(len(nodes), -1)
        best, plain = (
            (each.astype(np.float32) @ table).reshape(-1, 3, 3, len(w))
            for each in (weights, linear)
        )
        best_free, plain_free = (
            (each @ free).astype(np.float32).reshape(-1, 1, 1, 1) for each in (weights, linear)
        )
        floor = _limited(best_free, plain_free)
        logs = _limited(best[:, :2] + (best_free - floor), plain[:, :2] + (plain_free - floor))
        sigma = np.maximum(np.expm1(logs), 0) * (np.exp(floor) * curves.floor(self.system, w))
        return IonResponse(sigma[:, 0], sigma[:, 1], best[:, 2] / w)

    def _places(self, kelvin: Real, pressure: Real) -> list[Real]:
        logs = np.log([kelvin, pressure / self.critical_pressure]) / UNITS[:, None]
        return [np.clip(x, axis[0], axis[-1]) for x, axis in zip(logs, self.axes, strict=True)]

    def _weights(self, kelvin: Real, pressure: Real) -> tuple[list[Place], Real, Real]:
        """The nodes, and their weights [layer, node]: in the polynomial, and in the linear one."""
        x, y = self._places(kelvin, pressure)
        # Not far past its critical pressure, cold hydrogen is ionized in a jump.
        gas = (y < 1e-6) & (self.system.Z == 1)
        last = np.where(gas, self.axes[1].searchsorted(0), len(self.axes[1]) - 1)
        down, across = stencil(self.axes[0], x), stencil(self.axes[1], y, last)
        best = down.of_order(self.orders[0])[:, :, None] * across.of_order(self.orders[1])[:, None]
        linear = down.linear[:, :, None] * across.linear[:, None]
        every = down.places[:, :, None] * len(self.axes[1]) + across.places[:, None]
        used = (best != 0) | (linear != 0)
        flat, node = np.unique(every[used], return_inverse=True)
        found = np.zeros((2, len(kelvin), len(flat)))
        found[:, np.nonzero(used)[0], node] = best[used], linear[used]
        rows, columns = np.divmod(flat, len(self.axes[1]))
        places = zip(self.axes[0][rows].tolist(), self.axes[1][columns].tolist(), strict=True)
        return list(places), found[0], found[1]


def _limited(best: Real, plain: Real) -> Real:
    """Gaps are decades deep, so what the higher orders add to a logarithm is limited."""
    return plain + _MOST_CURVED * np.tanh((best - plain) / _MOST_CURVED)
