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

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled
from magnetion.star.transfer import feautrier
from magnetion.star.transfer.depths import Depths
from magnetion.star.transfer.feautrier import Chain

_THIN = 3.0  # d, over the width in ln(column). From 1 to 4 the iterations are about as quick
_OPAQUE = 1e8  # a greater y changes no slope, but would drown it in rounding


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
        M, C = feautrier.eliminate(self._y, *self._cells)
        self.chain = Chain(M, C, a[..., None], np.zeros(1, np.intp), np.r_[self._m], np.ones(1))

    def slopes(self, weights: Real, emitted: Real, held: Real) -> Real:
        """[layer, layer]: the heat that each gains by a change in each, m (y u - `emitted`).

        The last row is instead m u at the surface.

        Args:
            weights: [energy]: of the sum over the energies of the slab.
            emitted: [node, mode]: the q that a node's change makes in itself.
            held: [node, neighbour, mode]: those that it makes by holding back flux: in the node
                above, in itself and in the one below.
        """
        nodes, kept = self._nodes, np.minimum(_OPAQUE / (self._y[:, 0] + 1e-100), 1)
        y, emitted, q = self._y[:, 0] * kept, emitted * kept, held.copy()
        q[:, 1] += emitted
        M, C = feautrier.eliminate(y[:, None], *self._cells)
        places = nodes.starts, nodes.layer, nodes.share, self._m * weights[nodes.energy]
        return _slopes(M[:, 0], C[:, 0], *places, q, y, -emitted.sum(axis=1))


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
    q: Real,
    absorbed: Real,
    own: Real,
) -> Real:
    """A sweep for the changes of all layers at once."""
    layers = layer[-1] + 2
    heat, escaped = np.zeros((layers, layers)), np.zeros(layers)
    for energy in range(len(starts) - 1):
        first, last = starts[energy], starts[energy + 1]
        kept, X, O = np.empty((last - first, 2, layers)), np.zeros(layers), np.zeros(layers)
        for i in range(first, last):
            for k in range(max(i - 1, first), min(i + 2, last)):
                for side, part in enumerate((1 - share[k], share[k])):
                    X[layer[k] + side] += part * q[k, i - k + 1, 0]
                    O[layer[k] + side] += part * q[k, i - k + 1, 1]
            own_X, own_O = kept[i - first, 0], kept[i - first, 1]
            (a, b, c, d), (e, f, g, h) = C[i], M[i]
            for n in range(layers):
                own_X[n], own_O[n] = a * X[n] + b * O[n], c * X[n] + d * O[n]
                X[n], O[n] = e * X[n] + g * O[n], f * X[n] + h * O[n]
        for i in range(last - 1, first - 1, -1):
            own_X, own_O, (e, f, g, h) = kept[i - first, 0], kept[i - first, 1], M[i]
            for n in range(layers):
                X[n], O[n] = own_X[n] + e * X[n] + f * O[n], own_O[n] + g * X[n] + h * O[n]
            for side, part in enumerate((1 - share[i], share[i])):
                row, part = heat[layer[i] + side], part * weight[i]
                of_X, of_O = part * absorbed[i, 0], part * absorbed[i, 1]
                for n in range(layers):
                    row[n] += of_X * X[n] + of_O * O[n]
                row[layer[i]] += part * (1 - share[i]) * own[i]
                row[layer[i] + 1] += part * share[i] * own[i]
        for n in range(layers):
            escaped[n] += weight[first] * (X[n] + O[n])
    for n in range(layers):
        heat[-1, n] = escaped[n]
    return heat
