"""The light that leaves an atmosphere, tabulated for every ray.

In deep gas a ray's intensity depends only on its zenith cosine mu and its angle t to the field. So
one grid in the two serves every inclination, and atmospheres of different inclinations can be mixed
node by node. Pairs that no ray of one inclination has are still well defined, and smooth.

A floor that reflects also knows the ray's `turn`, which with mu and t fixes the inclination. Each
ray of such a grid is reflected as under a field of its own inclination.

The intensity is a trigonometric polynomial in the turn. It is a cubic spline in mu^(1/4), since
grazing rays come from ever higher layers; and in

    t + a asinh(t/t_0) - b asinh[(90 deg - t)/t_1]

which opens up the O mode's pencil along the field, and the X mode's fan across it. With turns the
zenith angle k enters at first order, so the first variable is then mu^(1/4) - k.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Integers, Real
from magnetion.lazy import cached_property
from magnetion.numerics.stencils import stencil
from magnetion.star.transfer.rays import MOST_GRAZING, Rays

_PENCIL, _FAN = np.radians([11, 0.01]), np.radians([8, 1])  # a and t_0; b and t_1
_OF_ZENITH = 1.0


def opened(t: Real) -> Real:
    """The variable in which the intensity is smooth, for an angle to the field."""
    pencil = _PENCIL[0] * np.arcsinh(t / _PENCIL[1])
    return t + pencil - _FAN[0] * np.arcsinh((np.pi / 2 - t) / _FAN[1])


def raised(mu: Real, turns: int) -> Real:
    """The variable in which the intensity is smooth, for a zenith cosine."""
    mu = np.clip(mu, MOST_GRAZING, 1)
    return mu**0.25 - _OF_ZENITH * (turns > 1) * np.arccos(mu)


class RayGrid:
    """Every zenith cosine `mu`, with each of the `angles` to the field, at so many even `turns`."""

    def __init__(self, mu: Real, angles: Real, turns: int = 1) -> None:
        self.mu, self.angles, self.turns = mu, angles, turns
        self.shape = len(mu), len(angles), turns
        self.axes = raised(mu, turns), opened(angles)

    @cached_property
    def rays(self) -> Rays:
        """All of them. The turn varies fastest, and then the angle."""
        turn = 2 * np.pi * np.arange(self.turns) / self.turns
        mu, angle, turn = (
            x.ravel() for x in np.meshgrid(self.mu, self.angles, turn, indexing="ij")
        )
        return Rays.single(angle, mu, turn)

    def weights(self, rays: Rays) -> Real:
        """[ray, ray of the grid]: those of the splines."""
        return _outer(*self.along_axes(*self._coordinates(rays)))

    def error_weights(self, rays: Rays) -> Real:
        """[axis, ray, ray of the grid]: what the highest order adds along each axis."""
        *places, turn = every = self._coordinates(rays)
        best = self.along_axes(*every)
        added = [
            stencil(x, own).matrices(len(x))[1] for x, own in zip(self.axes, places, strict=True)
        ]
        added.append(best[2] - self._harmonics(turn, max(self.turns // 2 - 1, 0)))
        return np.array([_outer(*best[:n], added[n], *best[n + 1 :]) for n in range(3)])

    @cached_property
    def importance(self) -> Real:
        """[ray]: weights that add up to 1: about the flux of each over all inclinations.

        A hundredth is shared evenly, so that the narrowest pencil counts too.
        """
        mu, t = self.mu, self.angles
        flux = np.outer(mu * np.gradient(mu), np.sin(t) * np.gradient(t)).repeat(self.turns)
        return np.asarray(0.99 * flux / flux.sum() + 0.01 / len(flux))

    def along_axes(self, of_mu: Real, of_angle: Real, turn: Real) -> list[Real]:
        """Matrices [value, node] for each axis, at values of `raised`, `opened` and the turn."""
        splines = (
            spline(np.clip(x, *spline.x[[0, -1]]))
            for spline, x in zip(self._splines, (of_mu, of_angle), strict=True)
        )
        return [*splines, self._harmonics(turn, self.turns // 2)]

    @cached_property
    def _splines(self) -> list[CubicSpline]:
        return [CubicSpline(x, np.eye(len(x))) for x in self.axes]

    def _harmonics(self, turn: Real, highest: int) -> Real:
        apart = turn[:, None] - 2 * np.pi * np.arange(self.turns) / self.turns
        terms = ((2 - (2 * n % self.turns == 0)) * np.cos(n * apart) for n in range(highest + 1))
        return np.asarray(sum(terms) / self.turns)

    def _coordinates(self, rays: Rays) -> tuple[Real, Real, Real]:
        return raised(rays.mu, self.turns), opened(rays.angle[rays.cone]), rays.turn


def _outer(*matrices: Real) -> Real:
    return np.einsum("ri,rj,rk->rijk", *matrices).reshape(len(matrices[0]), -1).astype(np.float32)


def _evenly(count: int, values: Real, variable: Real) -> Real:
    """So many of the values, at even steps of a variable that rises with them."""
    return np.interp(np.linspace(variable[0], variable[-1], count), variable, values)


_SQUARED_SINE = np.sin(np.linspace(0, np.pi / 2, 2001)) ** 2
_T, _MU = np.pi / 2 * _SQUARED_SINE**2, MOST_GRAZING + (1 - MOST_GRAZING) * _SQUARED_SINE

RAYS = RayGrid(np.linspace(MOST_GRAZING**0.25, 1, 10) ** 4, _evenly(24, _T, opened(_T)))
"""The rays of a `Beam` from deep gas."""
TURNED_RAYS = RayGrid(_evenly(16, _MU.clip(0, 1), raised(_MU, 12)), RAYS.angles, 12)
"""The rays of one over a floor that reflects."""


@dataclass(frozen=True)
class Beam:
    """Means over energy bins, at the surface. The modes are X, then O.

    Attributes:
        edges: [bin + 1], in eV.
        grid: Its rays.
        intensity: [mode, bin, ray], in erg/s/cm^2/eV/sr.
        flux: [mode, bin], in erg/s/cm^2/eV.
        error: [bin]: that of the flux in both modes, in the same unit.
        invalid: [bin]: the flux that was emitted where the model fails.
        causes: [bin]: why it fails there, as the bits of `validity.causes_that_matter`.
        ray_invalid: [bin, ray]: the invalid share of the intensity in both modes, if it is known.
    """

    edges: Real
    grid: RayGrid
    intensity: Real
    flux: Real
    error: Real
    invalid: Real
    causes: Integers
    ray_invalid: Real | None = None

    @cached_property
    def rms(self) -> Real:
        """[bin]: the root of the intensity's mean square over the rays, summed over the modes."""
        return np.sqrt(np.square(self.intensity, dtype=float).sum(axis=0) @ self.grid.importance)
