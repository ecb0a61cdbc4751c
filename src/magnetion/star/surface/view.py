"""What an observer sees of each patch, as sums of the components of its `Beaming`.

    F(E) = (R/D)^2 (1 + z)^-1 int I(E (1 + z), ray) cos a |d cos a/d cos psi| dOmega

The integral is over the visible surface; a and psi are those of `spacetime`. A compact star shows
some of its far side again, by rays that go the other way round, through 360 degrees - psi.

Q and U count from the magnetic axis as it is seen on the sky, so light polarized along it has
Q > 0. They are the same integral of (I_O - I_X) times the shares that `birefringence` keeps.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from magnetion.arrays import Real
from magnetion.compiled import compiled, inlined
from magnetion.star.atlas.beaming import Beaming
from magnetion.star.surface import spacetime
from magnetion.star.surface.birefringence import LOG_STEP, Orbits
from magnetion.star.surface.rings import Rings
from magnetion.star.transfer import beam

ALONG_AXIS = 1e-7
"""The angle under which the axis has no direction on the sky."""

# The cells of the visible half of one side of a ring, and the place in each at which it is seen.
# Gauss's rule crowds them at 0 and 180 degrees, the only azimuths at which a ray can run along the
# field, in the pencil.
_NODES, _WEIGHTS = leggauss(20)
_CUTS = np.r_[0, np.cumsum(_WEIGHTS / 2)]
_OFF_MIDDLE = ((1 + _NODES) / 2 - _CUTS[:-1]) / np.diff(_CUTS) - 0.5
# (1 - |cos t|)^(1/8) at even steps, and where each lies in the range of `beam.opened`.
_OPENED = beam.opened(2 * np.arcsin(np.linspace(0, 1, 1025) ** 4 / np.sqrt(2)))
_OPENED = (_OPENED - _OPENED[0]) / np.ptp(_OPENED)
_BLUR = 1 / (2 * np.pi)  # of a ring's width: the far pole's image, a ring of light, is as wide
_UNPOLARIZED = np.zeros((2, 2, 0, 0), np.float32)


class Paths(NamedTuple):
    """Rays at even steps of psi, up to the `furthest`. Each row of the `table` has these:

    cos a, sin a, -cos a d cos a/d psi, the share of a in 90 degrees, and the share of `beam.raised`
    in its range.
    """

    furthest: float
    table: Real


@lru_cache(maxsize=8)
def _paths(u: float, turns: int) -> Paths:
    psi, a, slope = spacetime.paths(u)
    raised = beam.raised(np.cos(a), turns)
    places = 2 * a / np.pi, (raised - raised[-1]) / np.ptp(raised)
    return Paths(psi[-1], np.column_stack([np.cos(a), np.sin(a), np.cos(a) * slope, *places]))


_orbits = lru_cache(maxsize=4)(Orbits)


@lru_cache(maxsize=32)
def _kept(u: float, angle: float, strength: float, steps: range) -> Real:
    return _orbits(u).kept(angle, strength * np.exp(LOG_STEP * np.array(steps)))


class Sight:
    """The sums over the rings of a star of compactness u, for the rays of some atmospheres.

    Args:
        u: The compactness.
        rings: The surface.
        beaming: How its atmospheres spread their light over the rays.
        mirrored: Whether the star is its own mirror image, from any direction. U is then 0.
    """

    def __init__(self, u: float, rings: Rings, beaming: Beaming, mirrored: bool) -> None:
        self._u, self._rings, self._table, self.mirrored = u, rings, beaming.table, mirrored
        self._paths = _paths(u, beaming.grid.turns)
        self._shape = rings.patch.max() + 1, len(beaming.rays)

    def intensities(self, angle: float, longitude: float) -> Real:
        """[patch, component]: the integral, from this angle to the axis and this longitude."""
        return self._sums(angle, longitude, _UNPOLARIZED)[:, 0]

    def stokes(
        self, angle: float, longitude: float, *, strength: float, steps: range
    ) -> tuple[Real, Real]:
        """The `intensities`, and [patch, (Q, U), step, component]; without U if it is 0.

        The steps are the photon energies exp(LOG_STEP n) eV, and the `strength` that at 1 eV.
        """
        kept = _kept(self._u, max(angle, ALONG_AXIS), strength, steps)
        if self.mirrored:
            kept = kept[:, :, :1] * (np.sin(angle) > ALONG_AXIS)
        sums = self._sums(angle, longitude, np.ascontiguousarray(kept))
        return sums[:, 0], sums[:, 1:].reshape(len(sums), -1, len(steps), sums.shape[-1])

    def _sums(self, angle: float, longitude: float, kept: Real) -> Real:
        sums = np.zeros((self._shape[0], 1 + kept[0, 0].size, self._shape[1]), np.float32)
        view = float(angle), float(longitude), self.mirrored
        _add_rings(self._rings, self._paths, self._table, kept, *view, sums)
        return sums


@compiled
def _add_rings(
    rings: Rings,
    paths: Paths,
    table: Real,
    kept: Real,
    angle: float,
    longitude: float,
    mirrored: bool,
    sums: Real,
) -> None:
    """Go through the visible part of each arc, cell by cell. Azimuths count from the observer's."""
    sine, cosine = max(np.sin(angle), ALONG_AXIS), np.cos(angle)
    components, shares = np.empty(table.shape[3], np.float32), np.empty(sums.shape[1], np.float32)
    for ring in range(len(rings.area)):
        sin_c, cos_c = np.sin(rings.colatitude[ring]), np.cos(rings.colatitude[ring])
        leaning = np.sin(rings.inclination[ring]), np.cos(rings.inclination[ring])
        level, swing, blur = cos_c * cosine, sin_c * sine + 1e-300, _BLUR * rings.width[ring]
        limb = np.arccos(min(max((np.cos(paths.furthest) - level) / swing, -1.0), 1.0))
        twice = paths.furthest > np.pi
        for image, near, far in ((1, 0.0, np.pi if twice else limb), (-1, limb, np.pi * twice)):
            for piece in range(4 * rings.patch.shape[1] * (far > near)):
                # An arc may lie to either side of the observer, and may pass the far meridian.
                arc, side, turns = piece // 4, 1 - piece % 2 * 2, piece // 2 % 2
                first = (rings.cuts[ring, arc] - longitude + np.pi) % (2 * np.pi)
                first -= np.pi * (1 + 2 * turns)
                last = first + rings.cuts[ring, arc + 1] - rings.cuts[ring, arc]
                first, last = (first, last) if side > 0 else (-last, -first)
                patch = rings.patch[ring, arc]
                if patch < 0 or min(last, far) <= max(first, near) or (mirrored and side < 0):
                    continue
                for cell in range(len(_OFF_MIDDLE)):
                    start, stop = _CUTS[cell] * (far - near), _CUTS[cell + 1] * (far - near)
                    low, high = max(near + start, first), min(near + stop, last)
                    if high <= low:
                        continue
                    off = _OFF_MIDDLE[cell] * (high - low) ** 2 / (stop - start)
                    azimuth = side * ((low + high) / 2 + off)
                    cos_az, sin_az = np.cos(azimuth), np.sin(azimuth)
                    # The line of sight along the normal, and towards the north and the east.
                    cos_psi = level + swing * cos_az
                    north, east = sin_c * cosine - cos_c * sine * cos_az, -sine * sin_az
                    sin_psi = np.sqrt(north * north + east * east) + 1e-300
                    psi = np.pi - image * (np.pi - np.arccos(min(max(cos_psi, -1.0), 1.0)))
                    mu, sin_a, spread, zenith, raised = _on_path(paths, psi)
                    towards = image * north / sin_psi, image * east / sin_psi
                    _fill_components(table, raised, mu, sin_a, towards, leaning, components)
                    if len(shares) > 1:
                        on_sky = -sin_c * sin_az, sine * cos_c - cosine * sin_c * cos_az
                        position = np.arctan2(image * on_sky[0], image * on_sky[1])
                        _fill_shares(kept, zenith, position, shares)
                    shares[0] = 1.0
                    solid_angle = 2 * rings.area[ring] * (high - low) * (1 + mirrored)
                    blurred = np.sqrt(sin_psi**2 + (blur * (1 - cos_psi) / 2) ** 2)
                    weight = np.float32(solid_angle * spread / blurred)
                    for n in range(len(shares)):
                        part = weight * shares[n]
                        for k in range(len(components)):
                            sums[patch, n, k] += part * components[k]


@inlined
def _cell(share: float, count: int) -> tuple[int, float]:
    """The step of `count` even nodes that holds this share of their range, and the way along it."""
    place = min(max(share, 0.0), 1.0) * (count - 1)
    step = max(min(int(place), count - 2), 0)
    return step, place - step


@inlined
def _on_path(paths: Paths, psi: float) -> tuple[float, float, float, float, float]:
    t, (i, x) = paths.table, _cell(psi / paths.furthest, len(paths.table))
    return (
        t[i, 0] + x * (t[i + 1, 0] - t[i, 0]),
        t[i, 1] + x * (t[i + 1, 1] - t[i, 1]),
        t[i, 2] + x * (t[i + 1, 2] - t[i, 2]),
        t[i, 3] + x * (t[i + 1, 3] - t[i, 3]),
        t[i, 4] + x * (t[i + 1, 4] - t[i, 4]),
    )


@inlined
def _fill_components(
    table: Real,
    raised: float,
    mu: float,
    sin_a: float,
    towards: tuple[float, float],
    leaning: tuple[float, float],
    found: Real,
) -> None:
    """The `Beaming.table` at a ray that leaves `towards` the north and the east.

    The field leans to the south, with the sine and the cosine `leaning`.
    """
    h_x, h_y, h_z = -leaning[0] * towards[0], -leaning[0] * towards[1], leaning[1]
    to_field = sin_a * h_x + mu * h_z
    n, x = _cell(np.sqrt(np.sqrt(np.sqrt(max(1 - abs(to_field), 0.0)))), len(_OPENED))
    i, x_i = _cell(raised, table.shape[0])
    j, x_j = _cell(_OPENED[n] + x * (_OPENED[n + 1] - _OPENED[n]), table.shape[1])
    k, x_k = 0, 0.0
    if table.shape[2] > 1:
        turn = np.arctan2(h_y, (sin_a * h_z - mu * h_x) * np.sign(to_field))
        k, x_k = _cell(turn / (2 * np.pi) % 1, table.shape[2])
    w_00, w_01, w_10, w_11 = _corners(x_i, x_j)
    for side in range(min(table.shape[2], 2)):
        c, weight = k + side, np.float32(x_k if side else 1 - x_k)
        for n in range(len(found)):
            lower = w_00 * table[i, j, c, n] + w_01 * table[i, j + 1, c, n]
            upper = w_10 * table[i + 1, j, c, n] + w_11 * table[i + 1, j + 1, c, n]
            found[n] = weight * (lower + upper) + (found[n] if side else np.float32(0))


@inlined
def _fill_shares(kept: Real, zenith: float, position: float, found: Real) -> None:
    """From its second place on: what is `kept` of a ray at this position angle on the sky."""
    i, x_i = _cell(zenith, kept.shape[0])
    j, x_j = _cell(abs(position) / np.pi, kept.shape[1])
    w_00, w_01, w_10, w_11 = _corners(x_i, x_j)
    for s in range(kept.shape[2]):
        first, sign = 1 + s * kept.shape[3], np.float32(-1 if s and position < 0 else 1)
        for n in range(kept.shape[3]):
            lower = w_00 * kept[i, j, s, n] + w_01 * kept[i, j + 1, s, n]
            upper = w_10 * kept[i + 1, j, s, n] + w_11 * kept[i + 1, j + 1, s, n]
            found[first + n] = sign * (lower + upper)


@inlined
def _corners(x: float, y: float) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    """The weights of a cell's four corners, for these ways along its two sides."""
    single = np.float32
    return single((1 - x) * (1 - y)), single((1 - x) * y), single(x * (1 - y)), single(x * y)
