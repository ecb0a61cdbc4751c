"""Spectra between the nodes of a grid of stars, with the error of that step.

The logarithm of the flux is a cubic along each axis, and so is the ratio to it of whatever comes
with it, such as Stokes Q. Along the field, each node's features are first moved to their new place.
Stars are stored by their energies at the surface, and given their own redshift afterwards.
"""

from collections.abc import Callable, Collection, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.numerics.stencils import Stencil, stencil
from magnetion.runner.job import Index
from magnetion.star.atlas.scale import Scale
from magnetion.star.rebinning import moved, over_bins
from magnetion.star.surface.spacetime import redshift
from magnetion.tables.layout import Contents
from magnetion.tables.look_up.views import AXIAL, Views
from magnetion.tables.parameters import Parameter

FLUX, Q, U, ERROR, INVALID = range(5)
"""The components. The last two are the numerical error of the nodes' flux, and its invalid part."""

_FAINTEST = 1e-300
_NO_WEIGHT = 1e-9


class Weights(NamedTuple):
    """The nodes of one axis that are needed, and matrices [wanted value, needed node]."""

    places: list[int]
    best: Real
    error: Real  # what the highest order added

    def needed(self) -> "Weights":
        """Without the nodes that have no weight."""
        used = np.flatnonzero((np.abs(self.best) + np.abs(self.error)).max(axis=0) > _NO_WEIGHT)
        return Weights([self.places[n] for n in used], self.best[:, used], self.error[:, used])

    def row(self, n: int) -> "Weights":
        """For one of the wanted values."""
        return Weights(self.places, self.best[n : n + 1], self.error[n : n + 1]).needed()


class Interpolated(NamedTuple):
    """Arrays with a dimension for each axis first."""

    spectra: Real  # [..., component, bin]
    errors: dict[str, Real]  # for each judged axis, the same shape: over the flux, with sign


class BetweenStars:
    """The components of the light at 1 kpc, anywhere in a finished grid.

    Attributes:
        axes: All of the grid's, with their `parameters`.
        interpolated: The axes that are interpolated. The views are not, unless it is of format 4.
        edges: Of the bins that `spectra` has: those that every star covers, as seen from afar.
    """

    def __init__(self, contents: Contents, parameters: Mapping[str, Parameter]) -> None:
        layout, self._arrays = contents.layout, contents.arrays
        self.axes, self.parameters = contents.axes, {name: parameters[name] for name in layout.axes}
        self.interpolated = layout.point_axes if "from_axis" in self._arrays else layout.axes
        stored, stretch = self._arrays["edges"], 1 + self._arrays["redshift"]
        seen = stored / stretch.min()
        self.edges = seen[seen <= stored[-1] / stretch.max() * (1 + 1e-12)]

    def local(
        self, wanted: Mapping[str, Real], count: int, judged: Collection[str]
    ) -> Interpolated:
        """So many components at every combination of the wanted values, on the stored bins.

        The errors are those of the `judged` axes that are interpolated.
        """
        at_node, judged = self.at_nodes(wanted), [x for x in judged if x in self.interpolated]
        along_B, *others = (self._weights(name, wanted[name]) for name in self.interpolated)
        places = [each.places for each in (along_B, *others)]
        rows = np.array([at_node(index, count) for index in product(*places)], float)
        block = rows.reshape(*map(len, places), *rows.shape[1:])
        fields = [
            self._at_field(block, along_B.places, gauss, [along_B.row(n), *others], judged)
            for n, gauss in enumerate(wanted["B"])
        ]
        errors = {name: np.concatenate([each.errors[name] for each in fields]) for name in judged}
        return Interpolated(np.concatenate([each.spectra for each in fields]), errors)

    def spectra(self, wanted: Mapping[str, Real], stokes: int, *judged: str) -> Interpolated:
        """The spectra of `local` and their errors, redshifted into the bins of `edges`."""
        found = self.local(wanted, stokes, judged)
        every = [found.spectra, *found.errors.values()]
        afar = [np.empty((*each.shape[:-1], len(self.edges) - 1)) for each in every]
        for m, r in np.ndindex(len(wanted["mass"]), len(wanted["radius"])):
            seen = self.seen(float(wanted["mass"][m]), float(wanted["radius"][r]))
            for target, own in zip(afar, every, strict=True):
                target[:, m, r] = over_bins(own[:, m, r], seen, self.edges)
        return Interpolated(afar[0], dict(zip(found.errors, afar[1:], strict=True)))

    def seen(self, mass: float, radius: float) -> Real:
        """The stored edges, as seen from afar."""
        return self._arrays["edges"] / (1 + redshift(mass, radius))

    def at_nodes(self, wanted: Mapping[str, Real]) -> Callable[[Index, int], Real]:
        """Gives so many components of a node's light, [wanted views..., component, bin]."""
        arrays = self._arrays
        if "from_axis" not in arrays:  # format 4 does not know the invalid share of a bin
            names = "flux", "Q", "U", "error"
            unknown = np.full(arrays["flux"].shape[-1], np.nan)
            return lambda index, count: np.array(
                [*(arrays[x][index] for x in names), unknown][:count]
            )
        of_view = {name: wanted[name] for name in self.axes if name not in self.interpolated}
        views = Views(arrays["from_axis"], of_view)
        return lambda index, count: views.light(*(arrays[x][index] for x in AXIAL), count=count)

    def around(self, point: Mapping[str, Real]) -> dict[Index, float]:
        """The corners of a point's cell with their linear weights."""
        corners: dict[Index, float] = {(): 1.0}
        for name in self.interpolated:
            found = self._stencil(name, point[name])
            corners = {
                (*index, int(place)): weight * float(share)
                for index, weight in corners.items()
                for place, share in zip(found.places[0], found.linear[0], strict=True)
                if share > _NO_WEIGHT
            }
        return corners

    def _weights(self, name: str, values: Real) -> Weights:
        """Two nodes show no curvature, so the slope is taken to change by itself in one e-fold."""
        axis = self.axes[name]
        best, error = self._stencil(name, values).matrices(len(axis))
        if len(axis) == 2 and axis[0] and self.parameters[name].unit not in ("deg", ""):
            error *= min(np.log(axis[1] / axis[0]) / 2, 1)
        return Weights(list(range(len(axis))), best, error).needed()

    def _stencil(self, name: str, values: Real) -> Stencil:
        coordinate = self.parameters[name].coordinate
        return stencil(coordinate(self.axes[name]), coordinate(values))

    def _at_field(
        self,
        block: Real,
        fields: list[int],
        gauss: float,
        weights: list[Weights],
        judged: list[str],
    ) -> Interpolated:
        """At one field, from the nodes `block` that lie at these `fields`."""
        used, edges = weights[0].places, self._arrays["edges"]
        block = block[[fields.index(i) for i in used]]
        if len(used) > 1:
            scale = Scale.of(edges, self.axes["B"][used], self._arrays["landmarks"][used], gauss)
            for means, own in zip(block, scale.at(scale.fields), strict=True):
                means[...] = moved(means, edges, own)
        flux = np.maximum(block[..., :1, :], _FAINTEST)
        block = np.concatenate([np.log(flux), block[..., 1:, :] / flux], axis=-2)

        best = [each.best for each in weights]
        found = _blend(block, best)
        flux = np.exp(found[..., :1, :])
        spectra = np.concatenate([flux, flux * np.clip(found[..., 1:, :], -1, 1)], axis=-2)
        errors = {}
        for name in judged:
            n = self.interpolated.index(name)
            errors[name] = error = _blend(block, [*best[:n], weights[n].error, *best[n + 1 :]])
            error[..., 1:, :] += error[..., :1, :] * found[..., 1:, :]
        return Interpolated(spectra, errors)


def _blend(block: Real, matrices: list[Real]) -> Real:
    for axis, matrix in enumerate(matrices):
        if matrix.shape != (1, 1) or matrix[0, 0] != 1:
            block = np.moveaxis(np.tensordot(matrix, block, (1, axis)), 0, axis)
    return block
