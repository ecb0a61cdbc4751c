"""Spectra between the nodes of a grid, with the error of that step.

The logarithm of the flux is a cubic along each axis, and so is the ratio to it of whatever comes
with it, such as Stokes Q. Along the field, each node's features are first moved to their new place.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.numerics.stencils import Stencil, stencil
from magnetion.runner.job import Index
from magnetion.star.atmosphere.between import moved
from magnetion.tables.emission.parameters import PARAMETERS, Parameter

_FAINTEST = 1e-300
_NO_WEIGHT = 1e-9
# Two nodes show no curvature, so the slope is taken to change by itself in one e-fold of the axis.
# Spectra follow a small power of the gravity, and their slope in it changes more slowly.
_E_FOLDS = {"gravity": 4}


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


class Nodes:
    """The axes of a finished grid of this kind, along which its spectra are interpolated."""

    def __init__(self, kind: str, axes: Iterable[str], arrays: Mapping[str, Real]) -> None:
        self._kind = kind
        self.axes = {name: arrays[name] for name in axes}
        self.edges, self._landmarks = arrays["edges"], arrays["landmarks"]

    @property
    def parameters(self) -> dict[str, Parameter]:
        """What each axis is."""
        return {name: PARAMETERS[self._kind][name] for name in self.axes}

    def weights(self, name: str, values: Real) -> Weights:
        """How these values are reached along one axis."""
        best, error = self._stencil(name, values).matrices(len(self.axes[name]))
        if len(axis := self.axes[name]) == 2 and self.parameters[name].unit not in ("deg", ""):
            error *= min(np.log(axis[1] / axis[0]) / (2 * _E_FOLDS.get(name, 1)), 1)
        return Weights(list(range(len(axis))), best, error).needed()

    def spectra(
        self, at_node: Callable[[Index], Real], wanted: Mapping[str, Real], judged: Collection[str]
    ) -> Interpolated:
        """The spectra at every combination of the wanted values.

        Args:
            at_node: Gives a node's bin means [..., component, bin]. The first component is a flux.
            wanted: Values inside each axis.
            judged: The axes whose errors are to be estimated.
        """
        along_B, *others = (self.weights(name, wanted[name]) for name in self.axes)
        block = _gather(at_node, [along_B, *others]).astype(float)
        fields = [
            self._at_field(block, along_B.places, [along_B.row(n), *others], judged)
            for n in range(len(wanted["B"]))
        ]
        errors = {name: np.concatenate([each.errors[name] for each in fields]) for name in judged}
        return Interpolated(np.concatenate([each.spectra for each in fields]), errors)

    def smooth(self, at_node: Callable[[Index], Real], point: Mapping[str, Real]) -> Real:
        """Any array that changes smoothly, at one point."""
        weights = [self.weights(name, point[name]) for name in self.axes]
        values = _blend(_gather(at_node, weights), [each.best for each in weights])
        return values.reshape(values.shape[len(weights) :])

    def around(self, point: Mapping[str, Real]) -> dict[Index, float]:
        """The corners of a point's cell with their linear weights, the nearest first."""
        corners: dict[Index, float] = {(): 1.0}
        for name in self.axes:
            found = self._stencil(name, point[name])
            corners = {
                (*index, int(place)): weight * float(share)
                for index, weight in corners.items()
                for place, share in zip(found.places[0], found.linear[0], strict=True)
                if share > _NO_WEIGHT
            }
        return dict(sorted(corners.items(), key=lambda corner: -corner[1]))

    def _stencil(self, name: str, values: Real) -> Stencil:
        coordinate = self.parameters[name].coordinate
        return stencil(coordinate(self.axes[name]), coordinate(values))

    def _at_field(
        self, block: Real, fields: list[int], weights: list[Weights], judged: Collection[str]
    ) -> Interpolated:
        """At one field, from the nodes `block` that lie at these `fields`."""
        used, landmarks = weights[0].places, self._landmarks[weights[0].places]
        block = block[[fields.index(i) for i in used]]
        if len(used) > 1:
            here = np.exp(weights[0].best[0] @ np.log(landmarks))
            for means, own in zip(block, landmarks, strict=True):
                means[...] = moved(means, self.edges, own, here)
        flux = np.maximum(block[..., :1, :], _FAINTEST)
        block = np.concatenate([np.log(flux), block[..., 1:, :] / flux], axis=-2)

        best = [each.best for each in weights]
        found = _blend(block, best)
        flux = np.exp(found[..., :1, :])
        spectra = np.concatenate([flux, flux * np.clip(found[..., 1:, :], -1, 1)], axis=-2)
        errors = {}
        for n, name in enumerate(self.axes):
            if name in judged:
                errors[name] = error = _blend(block, [*best[:n], weights[n].error, *best[n + 1 :]])
                error[..., 1:, :] += error[..., :1, :] * found[..., 1:, :]
        return Interpolated(spectra, errors)


def _gather(at_node: Callable[[Index], Real], weights: list[Weights]) -> Real:
    shape = tuple(len(each.places) for each in weights)
    rows = np.array([at_node(index) for index in product(*(each.places for each in weights))])
    return rows.reshape(shape + rows.shape[1:])


def _blend(block: Real, matrices: list[Real]) -> Real:
    for axis, matrix in enumerate(matrices):
        block = np.moveaxis(np.tensordot(matrix, block, (1, axis)), 0, axis)
    return block
