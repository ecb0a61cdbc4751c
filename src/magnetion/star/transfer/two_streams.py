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


def ray_shares(rays: Chain) -> Real:
    """w mu/m."""
    return rays.weight * rays.mu / (rays.weight @ rays.mu)


def chain(rays: Chain, a: Real, r: Real, k: Real, s: Real, nodes: Depths, P: Real) -> Chain:
    """From the `rays` with their r and P. a is [mode, alpha, node]; k dm and s dm [node, alpha]."""
    m, mean = rays.weight @ rays.mu, ray_shares(rays)
    y = np.einsum("jai,ia->ij", a, k / m, order="C")[:, None]
    exchange = np.einsum("ai,ai,ia->i", a[0], a[1], s / m)
    r = _mean_depth(r, mean, _THIN * nodes.width + 1e-100)
    M, C = feautrier.eliminate(y, r, exchange, nodes.under, (P @ mean)[:, None])
    return Chain(M, C, a[..., None], np.zeros(1, np.intp), np.array([m]), np.ones(1))


def slopes(
    streams: Chain, nodes: Depths, weights: Real, q: Real, absorbed: Real, own: Real
) -> Real:
    """[layer, layer]: the heat that each gains by a change in each. The last row is the top's m u.

    Args:
        streams: The `chain`.
        nodes: Its nodes, which take their changes from the layers, and hand their heat back.
        weights: [energy]: of the sum over the energies of the slab.
        q: [node, neighbour, mode]: the sources that a node's change makes above, at and under it.
        absorbed: [node, mode]: the heat per unit of u.
        own: [node]: the heat that its change gives it directly.
    """
    M, C, m = streams.M[:, 0], streams.C[:, 0], streams.mu[0]
    places = nodes.starts, nodes.layer, nodes.share, weights[nodes.energy]
    return _slopes(M, C, m, *places, q, absorbed, own)


@compiled
def _mean_depth(r: Real, mean: Real, thin: Real) -> Real:
    found = np.empty((len(r), 1, 2))
    for i in range(len(r)):
        for mode in range(2):
            above, below = 0.0, 0.0
            for ray in range(len(mean)):
                weight = mean[ray] / (r[i, ray, mode] + thin[i])
                above, below = above + weight * r[i, ray, mode], below + weight
            found[i, 0, mode] = above / below
    return found


@compiled
def _slopes(
    M: Real,
    C: Real,
    m: float,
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
            escaped[n] += weight[first] * m * (X[n] + O[n])
    for n in range(layers):
        heat[-1, n] = escaped[n]
    return heat
