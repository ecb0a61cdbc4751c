"""Eddington's approximation to the transfer, which speeds up the iterations and enters no result.

Let u be the same for all rays of a mode j, and sum the equations of `feautrier` over the rays, with
the weights w mu, where w is a ray's weight in J. With m = sum w mu and a_j,alpha = sum w
|e_j,alpha|^2, that gives the equations of one ray of cosine m and shares a, for which

    1/(r + d) = (1/m) sum w mu/(r_ray + d),        y_j = (dm/m) sum_alpha a_j,alpha k_alpha

Diffusion has d = 0. But the few rays along the field, to which a whole scale height is transparent,
would then carry far too much; so d is about the cell's width in ln(column).

Scattering is then no more than an exchange between the modes, over the optical depth
(dm/m) sum_alpha a_X,alpha a_O,alpha s_alpha, and one sweep solves all. This is exact in thin layers
and in thick ones, and it conserves photons.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled
from magnetion.star.transfer import feautrier
from magnetion.star.transfer.depths import Depths
from magnetion.star.transfer.feautrier import Chain

_THIN = 3.0  # d, over the width in ln(column). From 1 to 4 the iterations are about as quick
_OPAQUE = 1e8  # a greater y changes no slope, but would drown it in rounding


class Sources(NamedTuple):
    """Arrays [node, mode]: what a change makes in the halves of the cells above and under a node.

    A `gain` is a change of q in the node. A `flow` is the flux that the cell holds back.
    """

    gain_above: Real
    flow_above: Real
    gain_under: Real
    flow_under: Real


class Streams:
    """The two streams of some `rays`, with the r and P of those.

    Rays of no weight are left to other streams. `whole` is the a of all, [mode, alpha, node]. k and
    s are [node, alpha], and include dm.

    Attributes:
        rays: The indices of its own.
        ray_shares: w mu/m.
    """

    def __init__(
        self, rays: Chain, r: Real, P: Real, whole: Real, k: Real, s: Real, nodes: Depths
    ) -> None:
        self._m, self._nodes, self.rays = rays.weight @ rays.mu, nodes, np.flatnonzero(rays.weight)
        self.ray_shares = mean = rays.weight * rays.mu / self._m
        a = whole if rays.weight.all() else rays.shares @ np.bincount(rays.cone, rays.weight)
        self._y = np.einsum("jai,ia->ij", a, k / self._m, order="C")[:, None]
        exchange = np.einsum("jai,jai,ia->i", a, whole[::-1], s / (2 * self._m))
        r = _mean_depth(r, self.rays, mean, _THIN * nodes.width + 1e-100)
        self._cells = r, exchange, nodes.under, (P @ mean)[:, None]
        self._R = rays.floor.mean(mean) if len(rays.floor.R) else None
        M, C, _ = self._eliminated(self._y)
        self.chain = Chain(M, C, a[..., None], np.zeros(1, np.intp), np.r_[self._m], np.ones(1))

    def in_layers(self) -> tuple[Real, Real, Real, Real]:
        """The two streams on the layers alone: the last four arrays of `compton.LayerLight`."""
        nodes, (r, exchange, under, P) = self._nodes, self._cells
        exchange, crossing = exchange.copy(), np.flatnonzero(under >= 0)
        exchange[crossing] += 1 - P[under[crossing], 0]
        # Only the cells between two layers hold light back, and not those above the first.
        between = (under == feautrier.CELL) & (np.roll(nodes.layer + nodes.share, -1) > 0)
        depth = nodes._replace(share=0 * nodes.share).to_layers(r[:, 0] * between[:, None])
        a = nodes.to_layers(np.moveaxis(self.chain.shares[..., 0] * nodes.mass, -1, 0))
        a /= nodes.to_layers(nodes.mass)[..., None, None]
        y, exchange = nodes.to_layers(self._y[:, 0]), nodes.to_layers(exchange)
        return a, self._m * y, self._m * exchange, self._m / (depth + 1e-12)

    def slopes(self, weights: Real, changes: Sequence[Sources], floor: Real) -> Real:
        """[change, layer and flux, layer]: the heat m (y u - q) that each gains by changes in each.

        The last row is instead m u at the surface. The last change is of the mass of the cells
        between two layers, and its last column is that of the light from below.

        Args:
            weights: [energy]: of the sum over the energies of the slab.
            changes: What each makes at the nodes.
            floor: [energy]: the change of the intensity that enters from below.
        """
        nodes, kept = self._nodes, np.minimum(_OPAQUE / (self._y[:, 0] + 1e-100), 1)
        y = self._y[:, 0] * kept
        M, C, emissivity = self._eliminated(y[:, None])
        found = []
        for change in changes:
            # [node, (above, under), ...]: the two columns that a node's halves belong to.
            halves = np.stack([change.gain_above * kept, change.gain_under * kept], axis=1)
            flows = np.stack([change.flow_above, change.flow_under], axis=1)
            if change is changes[-1]:
                columns = np.column_stack([np.roll(nodes.layer, 1), nodes.layer])
                solid = nodes.share + np.roll(nodes.share, -1) > 0  # not above the first layer
                solid |= np.roll(nodes.layer, -1) > nodes.layer
                mixing = np.eye(2) * np.column_stack([np.roll(solid, 1), solid])[:, :, None]
            else:
                columns = np.column_stack([nodes.layer, nodes.layer + 1])
                mixing = np.column_stack([1 - nodes.share, nodes.share])[:, :, None] * np.ones(2)
            sources = columns, mixing @ halves, mixing[..., None] * flows[:, None]
            entering = emissivity * floor[:, None] * (change is changes[-1])
            places = nodes.starts, nodes.layer, nodes.share, self._m * weights[nodes.energy]
            found.append(_slopes(M[:, 0], C[:, 0], *places, y, *sources, entering))
        return np.array(found)

    def _eliminated(self, y: Real) -> tuple[Real, Real, Real]:
        """M and C, with the floor's mean reflection in C; and what enters for a unit B/2.

        With K = R (1 - C)^-1, a bottom has u = C (1 + K C)(z + B/2) - C K B/2.
        """
        (M, C), bottom = feautrier.eliminate(y, *self._cells), self._nodes.starts[1:] - 1
        if self._R is None:
            return M, C, np.ones((len(bottom), 2))
        black = C[bottom].reshape(-1, 2, 2)
        K = self._R @ np.linalg.inv(np.eye(2) - black)
        gain = np.eye(2) + K @ black
        C[bottom] = (black @ gain).reshape(-1, 1, 4)
        return M, C, 1 - np.linalg.solve(gain, K).sum(axis=2)


@compiled
def _mean_depth(r: Real, rays: Integers, mean: Real, thin: Real) -> Real:
    found = np.empty((len(r), 1, 2))
    for i in range(len(r)):
        for mode in range(2):
            above, below = 0.0, 0.0
            for ray in rays:
                weight = mean[ray] / (r[i, ray, mode] + thin[i])
                above, below = above + weight * r[i, ray, mode], below + weight
            found[i, 0, mode] = above / below
    return found


@compiled
def _slopes(
    M: Real,
    C: Real,
    starts: Integers,
    layer: Integers,
    share: Real,
    weight: Real,
    absorbed: Real,
    columns: Integers,
    gain: Real,
    flow: Real,
    entering: Real,
) -> Real:
    """A sweep for the changes of all layers at once.

    Each node adds to two `columns` of the result: a gain [node, column, mode], and a flow
    [node, column, (above, under), mode].
    """
    layers = layer[-1] + 2
    heat = np.zeros((layers + 1, layers))
    kept, z = np.empty((np.diff(starts).max(), 2, layers)), np.empty((2, layers))
    X, O = z[0], z[1]
    for energy in range(len(starts) - 1):
        first, last = starts[energy], starts[energy + 1]
        z[:] = 0.0
        for i in range(first, last):
            for n in range(2):
                for j in range(2):
                    z[j, columns[i, n]] += gain[i, n, j] + flow[i, n, 0, j] - flow[i, n, 1, j]
                    if i > first:
                        z[j, columns[i - 1, n]] += flow[i - 1, n, 1, j]
                    if i + 1 < last:
                        z[j, columns[i + 1, n]] -= flow[i + 1, n, 0, j]
            if i + 1 == last:
                X[-1], O[-1] = X[-1] + entering[energy, 0], O[-1] + entering[energy, 1]
            own_X, own_O = kept[i - first, 0], kept[i - first, 1]
            a, b, c, d, e, f, g, h = (
                C[i, 0],
                C[i, 1],
                C[i, 2],
                C[i, 3],
                M[i, 0],
                M[i, 1],
                M[i, 2],
                M[i, 3],
            )
            for n in range(layers):
                own_X[n], own_O[n] = a * X[n] + b * O[n], c * X[n] + d * O[n]
                X[n], O[n] = e * X[n] + g * O[n], f * X[n] + h * O[n]
        for i in range(last - 1, first - 1, -1):
            own_X, own_O = kept[i - first, 0], kept[i - first, 1]
            e, f, g, h = M[i, 0], M[i, 1], M[i, 2], M[i, 3]
            for n in range(layers):
                X[n], O[n] = own_X[n] + e * X[n] + f * O[n], own_O[n] + g * X[n] + h * O[n]
            for side, part in enumerate((1 - share[i], share[i])):
                if part:
                    row, part = heat[layer[i] + side], part * weight[i]
                    of_X, of_O = part * absorbed[i, 0], part * absorbed[i, 1]
                    for n in range(layers):
                        row[n] += of_X * X[n] + of_O * O[n]
                    for n in range(2):
                        row[columns[i, n]] -= part * (gain[i, n, 0] + gain[i, n, 1])
        for n in range(layers):
            heat[-1, n] += weight[first] * (X[n] + O[n])
    return heat
