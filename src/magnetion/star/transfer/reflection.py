"""A floor that reflects: the lower boundary of the transfer over a condensed surface.

With R the squared amplitudes of `fresnel` between the gas's normal modes (Potekhin, Suleimanov, van
Adelsberg & Werner 2012, A&A 546, A121, Eqs. (29) and (30)):

    I_j(up) - B/2 = sum over the modes i of R_ji [I_i(down, the mirror ray) - B/2]

So an isothermal enclosure stays exact however the mirror ray is interpolated. X is along i K x + y,
with y along B x k and x = y x k. O is taken orthogonal to it, so that no sum of R passes 1.

In an inclined field the mirror ray has the same zenith cosine, but another angle to the field. And
R has a step at the angle of total reflection, which the few rays of a quadrature cannot resolve. So
R is taken along many more directions, and each ray gets its mean over those that it stands for.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Integers, Real
from magnetion.compiled import compiled, inlined
from magnetion.matter.condensed.fresnel import amplitudes
from magnetion.matter.optics.modes import Tensor
from magnetion.star.transfer.feautrier import Links, Reflection
from magnetion.star.transfer.rays import Rays

_GOLDEN = np.pi * (3 - np.sqrt(5))


class Mirrors(NamedTuple):
    """Directions that each carry the same flux, and how the rays of a quadrature share them."""

    mu: Real  # [direction]
    field: Real  # [direction, 3]: in the frame of `fresnel`
    leaving: Links  # each ray's light is the mean of its directions'
    falling: Links  # each direction's mirror ray has the mean of its rays' light

    @staticmethod
    def of(rays: Rays, inclination: float, count: int) -> "Mirrors":
        """So many directions on a Fibonacci spiral, for a field at this inclination."""
        mu, azimuth = np.sqrt((np.arange(count) + 0.5) / count), _GOLDEN * np.arange(count)
        x, y = np.sin(inclination) * np.cos(azimuth), -np.sin(inclination) * np.sin(azimuth)
        z = np.full(count, np.cos(inclination))
        leaving, falling = (
            _shared(rays, mu, np.abs(np.sqrt(1 - mu**2) * x + sense * mu * z)) for sense in (1, -1)
        )
        leaving /= leaving.sum(axis=1, keepdims=True)
        falling /= falling.sum(axis=0)
        return Mirrors(mu, np.column_stack([x, y, z]), _links(leaving), _links(falling))


class Floor(NamedTuple):
    """The metal under a slab."""

    tensor: Complex  # [(eps, g, eta), energy]
    mirrors: Mirrors  # of the rays that carry the flux

    def reflection(self, energies: range, gas: Tensor, bottom: Integers) -> Reflection:
        """At some energies, for which the `gas` over it and their `bottom` nodes are given."""
        mu, field, leaving, falling = self.mirrors
        R = reflectivities(self.tensor[:, energies], gas, mu, field)
        return Reflection(R, leaving, falling, bottom)


def _links(matrix: Real) -> Links:
    ray, direction = np.array(np.nonzero(matrix))
    return Links(ray, direction, matrix[ray, direction])


def _shared(rays: Rays, mu: Real, to_field: Real) -> Real:
    """[ray, direction]: the flux that the two have in common.

    The directions are dealt to the cones in the order of their angles to the field, and on each
    cone to its rays in the order of mu, until each has its own flux.
    """
    flux = rays.weight * rays.mu
    in_cones = np.bincount(rays.cone, flux).astype(float)
    of_cones = _overlaps(rays.angle, in_cones, -to_field, np.ones(len(mu)))
    found = np.empty((len(flux), len(mu)))
    for cone, own in enumerate(of_cones):
        on_it = rays.cone == cone
        found[on_it] = own.sum() * _overlaps(rays.mu[on_it], flux[on_it], mu, own)
    return found


def _overlaps(first: Real, its_weights: Real, second: Real, weights: Real) -> Real:
    """[first, second]: with each of two sets laid along a unit length, in order and by weight."""
    stretches = []
    for keys, lengths in ((first, its_weights), (second, weights)):
        ends, order = np.empty(len(keys)), np.argsort(keys)
        ends[order] = np.cumsum(lengths[order])
        stretches.append(np.array([ends - lengths, ends]) / lengths.sum())
    (low, high), (start, stop) = stretches
    return np.maximum(np.minimum(high[:, None], stop) - np.maximum(low[:, None], start), 0)


def reflectivities(metal: Complex, gas: Tensor, mu: Real, field: Real) -> Real:
    """R [energy, ray, outgoing mode, incoming mode]; the arguments are those of `amplitudes`."""
    r = amplitudes(np.ascontiguousarray(metal), mu, field)
    return _between_modes(r, *_x_mode(gas, mu, field), *_x_mode(gas, -mu, field))


def _x_mode(gas: Tensor, upward: Real, field: Real) -> tuple[Complex, Real]:
    """The X mode `across_ray`, for rays with these cosines; and what turns it to the waves s and p.

    The second is [ray, (s, p), (x, y)]. x lies against the field's part across the ray.
    """
    sin_k = np.sqrt(1 - upward**2)
    # That part, in the right-handed frame (e, s, k). The p wave is e as it leaves, and else -e.
    on_e, on_s = upward * field[:, 0] - sin_k * field[:, 2], field[:, 1]
    azimuth, sense = np.arctan2(on_s, on_e), np.sign(upward)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    turn = np.moveaxis(np.array([[-sin, -cos], [-sense * cos, sense * sin]]), -1, 0).copy()
    return gas.across_ray(sin_k * field[:, 0] + upward * field[:, 2], np.hypot(on_e, on_s)), turn


@compiled
def _between_modes(
    r: Complex, leaving: Complex, its_turn: Real, coming: Complex, turn: Real
) -> Real:
    """|r|^2 between the modes. With X = (a, b) in the waves (s, p), O is (-b*, a*)."""
    R = np.empty(r.shape)
    for n in range(r.shape[0]):
        for ray in range(r.shape[1]):
            a, b = _turned(turn, ray, coming[n, ray, 0], coming[n, ray, 1])
            c, d = _turned(its_turn, ray, leaving[n, ray, 0], leaving[n, ray, 1])
            for mode, (s, p) in enumerate(((a, b), (-b.conjugate(), a.conjugate()))):
                s, p = (
                    r[n, ray, 0, 0] * s + r[n, ray, 0, 1] * p,
                    r[n, ray, 1, 0] * s + r[n, ray, 1, 1] * p,
                )
                X, O = c.conjugate() * s + d.conjugate() * p, c * p - d * s
                R[n, ray, 0, mode], R[n, ray, 1, mode] = (
                    X.real**2 + X.imag**2,
                    O.real**2 + O.imag**2,
                )
    return R


@inlined
def _turned(turn: Real, ray: int, x: complex, y: complex) -> tuple[complex, complex]:
    return turn[ray, 0, 0] * x + turn[ray, 0, 1] * y, turn[ray, 1, 0] * x + turn[ray, 1, 1] * y
