"""The mean opacities of layers inside a table, with the errors of their logarithms.

A mean changes as abruptly as the opacities do, so it is summed afresh over the layer's own
spectrum. The means that the table stores only correct that sum for the coarseness of the bins.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.matter.optics import means
from magnetion.matter.optics.vacuum import vacuum
from magnetion.matter.plasma.response import Response
from magnetion.matter.table.stored import TabulatedLayers
from magnetion.numerics.stencils import smooth

_WELL_SAMPLED = 2  # the bins must give the Rosseland means at grid points to within this factor
_MOST_IN_ONE_BIN, _LEAST_COVERED = 0.15, 0.5  # shares of Rosseland's weight
_WHOLE_FLUX = np.geomspace(1e-4, 1e5, 2000)  # edges of bins that hold all of it
_LOG_LIMIT = 650  # far under the plasma frequency, means leave the range of a float


class StoredMeans(NamedTuple):
    """The mean opacities at the grid points, in atomic units."""

    edges: Real  # of the table's bins
    rosseland: Real  # [(parallel, perp), T, density], per length
    sampled: Real  # like it: 1/kappa_R as summed over the bins, over its true value
    ion_planck: Real  # [T, density]: of one intact ion


class Rosseland(NamedTuple):
    """The means per length, and the errors of their logarithms: [(parallel, perp), layer]."""

    values: Real
    errors: Real
    from_stored: Array  # [layer]: where the bins miss the flux, and stored means are interpolated


def planck_means(layers: TabulatedLayers, stored: StoredMeans) -> tuple[Real, Real]:
    """The Planck mean of each layer, per length, and the error of its logarithm."""
    log, error = smooth(_log(stored.ion_planck), *layers.stencils)
    plasma, spread = layers.background.plasma, layers.spread
    ions = np.exp(log) * plasma.nuclei * plasma.intact
    rest = np.array([means.background_planck_mean(each) for each in layers.backgrounds()])
    error = ions * (error + spread.intact) + 2 * rest * spread.optical_electrons
    return ions + rest, error / (ions + rest + np.exp(-_LOG_LIMIT)) + means.TOLERANCE


def rosseland_means(layers: TabulatedLayers, stored: StoredMeans) -> Rosseland:
    """Sums over the table's bins, scaled to be exact at the grid points."""
    rows, columns = layers.stencils
    found = [smooth(_log(each), rows, columns) for each in stored.rosseland]
    logs, errors = np.swapaxes(found, 0, 1)
    values, from_stored = np.exp(np.minimum(logs, _LOG_LIMIT)), np.ones(len(layers.kelvin), bool)
    middles = np.sqrt(stored.edges[:-1] * stored.edges[1:])
    for i, background in enumerate(layers.backgrounds()):
        around = stored.sampled[:, rows.places[i][:, None], columns.places[i]]
        corners = around[:, rows.linear[i] != 0][:, :, columns.linear[i] != 0]
        weights = means.sample_weights(background.plasma, stored.edges)
        whole = means.sample_weights(background.plasma, _WHOLE_FLUX).sum()
        if (
            1 / _WELL_SAMPLED < corners.min() <= corners.max() < _WELL_SAMPLED
            and weights.sum() > _LEAST_COVERED * whole
            and weights.max() < _MOST_IN_ONE_BIN * whole
        ):
            used, from_stored[i] = weights > 1e-9 * whole, False
            paths, error = _mean_paths(layers[i : i + 1], middles[used], weights[used])
            values[:, i] = rows.linear[i] @ around @ columns.linear[i] / paths
            errors[:, i] = error + np.ptp(np.log(corners), axis=(1, 2)) / 2
    return Rosseland(values, errors + means.TOLERANCE, from_stored)


def _log(mean: Real) -> Real:
    return np.log(np.clip(mean, np.exp(-_LOG_LIMIT), np.exp(_LOG_LIMIT)))


def _mean_paths(layer: TabulatedLayers, w: Real, weights: Real) -> tuple[Real, Real]:
    """1/kappa_R of one layer, and the error of its logarithm.

    The flux finds whatever gap an error opens, so the error is what a lower opacity would give.
    """
    found, error = layer.response(w, between_samples=False)
    response, empty = Response(*(part[0] for part in found.parts())), vacuum(layer.table.system.g)
    lower = np.exp(-np.minimum(error[0], 50))
    opacities = ("bound", "free_free", "electron_scattering", "ion_scattering")
    clearer = replace(response, **{name: getattr(response, name) * lower for name in opacities})
    paths, longer = (means.free_paths(each, w, empty)[0] @ weights for each in (response, clearer))
    return paths, np.abs(np.log(longer / paths))
