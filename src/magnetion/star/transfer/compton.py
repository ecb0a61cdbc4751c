"""Compton exchange: the small change of a photon's energy as it scatters on an electron.

Let n = J/(A I_E) be the occupation number of one basic polarization, in the symbols of `radiation`,
with I_E = (B/2) (exp(u) - 1) and u = E/kT. Each gram then gains, by Kompaneets' equation,

    A C = (I_E/E^2) dPhi/dE,        Phi = A D E^4 (kT/mc^2) n (1 + n) dpsi/dE,
    psi = ln[n/(1 + n)] + u

where D is the opacity of the electrons that recoil; see `matter.optics.layers`. The form in a field
is our own. psi is constant in Planck's light, and Phi is 0 at both ends of the spectrum.

Phi is taken between some of the energies, the nodes, as if it were constant from one to the next
(Chang & Cooper 1970, J. Comput. Phys. 6, 1). Energies between two nodes count with both, by weights
that are linear in ln E. So photons are conserved exactly, and a forest of narrow lines is seen only
by its mean.

The transfer solves each energy by itself. A share of its scattering takes a given source S in place
of J/A, which is so to be chosen that the difference is C. The exchange is stiff, so S is found by
Newton's method, in which a change of the light travels in two streams. Arrays are [energy or node,
layer, alpha].
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import constants, sparse
from scipy.sparse.linalg import splu
from scipy.special import exprel

from magnetion.arrays import Array, Real

REST_EV = constants.m_e * constants.c**2 / constants.e
"""mc^2."""

SHIFT = 0.055
"""About the change of ln E in one scattering at 1e7 K."""

_LEAST = 0.05  # of itself: one step leaves a source no fainter than this
_SURFACE = 0.75  # the flux that leaves a stream, over its u: the m of `two_streams`
_UNSTREAMED = 0.05  # about d ln J/d ln S, for the blend of sources that the streams do not see
_DARK = 1e-250


class LayerLight(NamedTuple):
    """The light of some energies in each layer, and the two streams that stand for its rays."""

    A: Real
    black: Real  # A B/2
    excess: Real  # J less that
    departure: Real  # the size of that, in which depths of opposite signs do not cancel
    received: Real  # A C dm, as the present sources give it
    lost: Real  # the part of the light that those take away
    shares: Real  # [energy, layer, mode, alpha]: the a of `two_streams`
    absorbing: Real  # [energy, layer, mode]: m y
    exchanging: Real  # [energy, layer]: the same between the modes
    conducting: Real  # [energy, layer, mode]: m/r of the cell under the layer


def hats(ev: Real, nodes: Real) -> Real:
    """[node, energy]: each energy's share in its two nodes."""
    return np.array([np.interp(np.log(ev), np.log(nodes), row) for row in np.eye(len(nodes))])


def node_means(photons: Real, values: Real) -> Real:
    """[node, ...]: the means of values[energy, ...], with the weights photons[node, energy]."""
    return np.tensordot(photons / photons.sum(axis=1, keepdims=True), values, 1)


class Kompaneets:
    """The gain of photons at each node, and its derivatives.

    Args:
        ev: [energy].
        photons: [node, energy]: the weights of an integral over dE/E at each node.
        kT: [layer], in eV.
        n: The occupation numbers.
        opacity: A D dm.

    Attributes:
        gain: int A C dm dE/E, over I_E/E^3.
        slopes: [(the node under it, itself, the node over it), ...]: its derivatives by ln n.
    """

    def __init__(self, ev: Real, photons: Real, kT: Real, n: Real, opacity: Real) -> None:
        mean = partial(node_means, photons)
        E, kT = mean(ev)[:, None, None], kT[:, None]
        # exp(psi - u) at the nodes. Planck's light has exactly exp(-u) there.
        node, energy = np.nonzero(photons)
        boltzmann = np.exp(np.clip((E[node, 0] - ev[energy, None]) / kT[:, 0], -50, 50))
        starts = node.searchsorted(np.arange(len(photons)))
        gibbs = np.add.reduceat(photons[node, energy, None] * boltzmann, starts)
        own = np.tensordot(photons, n / (1 + n), 1) / gibbs[..., None]
        stimulated, strength = 1 + mean(n), mean(opacity) * E**4 * kT / REST_EV
        rise, each = np.diff(E, axis=0) / kT, np.sqrt(strength) * stimulated
        conductance = each[:-1] * each[1:] / np.diff(E, axis=0)
        down, up = conductance * own[1:] / exprel(-rise), conductance * own[:-1] / exprel(rise)
        flow, induced = down - up, 1 - 1 / stimulated
        by_lower = flow * induced[:-1] - up / stimulated[:-1]
        by_upper = flow * induced[1:] + down / stimulated[1:]
        flow, by_lower, by_upper = (
            np.pad(each, ((1, 1), (0, 0), (0, 0))) for each in (flow, by_lower, by_upper)
        )
        self.gain: Real = np.diff(flow, axis=0)
        self.slopes: Real = np.array([-by_lower[:-1], by_lower[1:] - by_upper[:-1], by_upper[1:]])


class Step(NamedTuple):
    """One of Newton's steps, at the nodes."""

    factor: Real  # on the source
    importance: Real  # from 0 to 1: how much of the exchange is in that polarization
    change: Real  # about that of ln J
    emergent: Real  # [node]: the same of the flux that leaves


class Newton:
    """Steps towards the `gain` of `Kompaneets`, with the derivatives of this light for all.

    `photons` are its weights. Its `slopes` and gains are here in the units of J[energy, layer,
    alpha].
    """

    def __init__(self, light: LayerLight, photons: Real, J: Real, slopes: Real) -> None:
        extent, mean = photons.sum(axis=1), partial(node_means, photons)
        J, A, a = mean(J), mean(light.A), mean(light.shares)
        # The unknowns are the changes of u, over the mean J. `seen` turns them into those of ln J.
        unit = J.mean(axis=-1, keepdims=True)
        seen, fed = a * (unit / J)[:, :, None], a / (A * extent[:, None, None] * unit)[:, :, None]
        absorbing, exchanging = (
            1 / mean(1 / (x + 1e-100)) for x in (light.absorbing, light.exchanging)
        )
        matrix = _streams(absorbing, exchanging, mean(light.conducting), unit[..., 0])
        for offset, own in zip((-1, 0, 1), slopes, strict=True):
            block = np.einsum("klja,kla,klia->klji", fed, own, np.roll(seen, -offset, axis=0))
            matrix -= _banded(block, 2 * offset * J.shape[1])
        rows = 1 / abs(matrix).max(axis=1).toarray().ravel()
        scaled = sparse.csc_array(matrix * rows[:, None])
        self._solver = splu(scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        self._fed, self._seen = fed * rows.reshape(*J.shape[:2], 2, 1), seen
        self._photons, self._slopes, self._at_top = photons, slopes, J[:, 0]

    def step(self, light: LayerLight, gain: Real, least: Array | bool = False) -> Step:
        """From any light near the first, whose gain that is. The `least` sources cannot fall."""
        lost, received = (np.tensordot(self._photons, x, 1) for x in (light.lost, light.received))
        lacking = np.where(least & (gain < received), 0, gain - received)
        lacking = np.einsum("klja,kla->klj", self._fed, lacking)
        change = self._solver.solve(lacking.ravel()).reshape(lacking.shape)
        change = np.einsum("klja,klj->kla", self._seen, change)

        around = np.array([np.roll(change, -offset, axis=0) for offset in (-1, 0, 1)])
        more = gain + (self._slopes * around).sum(axis=0) - received
        held = self._held_back(np.where(least, 0, more), lost)
        wanted = received + more - held + lost * (1 + change)
        importance = np.clip(3 * lost / (np.abs(lost).sum(axis=-1, keepdims=True) + _DARK), 0, 1)
        emergent = (change[:, 0] * self._at_top).sum(axis=-1) / self._at_top.sum(axis=-1)
        factor = np.where(lost > _DARK, wanted / (np.abs(lost + received) + _DARK), 1)
        return Step(np.maximum(factor, _LEAST), importance, change, emergent)

    def _held_back(self, more: Real, lost: Real) -> Real:
        """The part of a further gain that must wait for the next step.

        Three sources feed two streams, so one blend v of gains feeds neither. It still changes J a
        little, through the modes' change with the angle. Between close nodes the exchange is so
        stiff that this would overshoot, so that blend is taken as in an implicit step.
        """
        v = np.cross(
            *np.moveaxis(self._fed / (self._fed.max(axis=-1, keepdims=True) + _DARK), 2, 0)
        )
        relative = np.abs(lost) / (np.abs(lost).max(axis=-1, keepdims=True) + _DARK) + 1e-30
        dual = v / relative / (np.sum(v * v / relative, axis=-1, keepdims=True) + _DARK)
        rate = np.sum(dual * v * 2 * np.abs(self._slopes[1]) / (np.abs(lost) + _DARK), axis=-1)
        held = np.sum(dual * more, axis=-1) * (1 - 1 / (1 + _UNSTREAMED * rate))
        return v * held[..., None]


def _streams(absorbing: Real, exchanging: Real, conducting: Real, unit: Real) -> sparse.csr_array:
    """The equations of `feautrier` for each node, with rows and unknowns [node, layer, mode]."""
    under = conducting.copy()
    under[:, -1] = 0
    above = np.roll(under, 1, axis=1)
    own = absorbing + above + under
    own[:, [0, -1]] += _SURFACE
    mixed = exchanging[..., None, None] * np.array([[1, -1], [-1, 1]])
    matrix = _banded(own[..., None] * np.eye(2) + mixed, 0)
    for offset, each in ((-1, above), (1, under)):
        ratio = np.roll(unit, -offset, axis=1) / unit
        matrix -= _banded((each * ratio[..., None])[..., None] * np.eye(2), 2 * offset)
    return matrix


def _banded(blocks: Real, offset: int) -> sparse.csr_array:
    """The matrix with these blocks[..., 2, 2] down its rows, so many columns off the diagonal."""
    size = blocks.size // 2
    rows = np.repeat(np.arange(size), 2)
    columns = (rows // 2 * 2 + np.tile([0, 1], size) + offset) % size
    held = blocks.ravel() != 0
    return sparse.csr_array((blocks.ravel()[held], (rows[held], columns[held])), (size, size))
