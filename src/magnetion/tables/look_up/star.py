"""One view of a star between the nodes of a grid."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.result_table import ResultTable
from magnetion.api.star.star_request import seen_from_afar
from magnetion.api.star.star_results import stokes_columns
from magnetion.inputs import quantities
from magnetion.inputs.quantities import Measure
from magnetion.inputs.star_range import check_distance
from magnetion.star import rebinning
from magnetion.star.atmosphere.energies import FAINT
from magnetion.star.atmosphere.validity import share_of
from magnetion.tables.grid import IonChoice
from magnetion.tables.kinds.star_axes import AXES_OF_STARS, star_request
from magnetion.tables.layout import Contents
from magnetion.tables.look_up.between_stars import ERROR, FLUX, INVALID, BetweenStars
from magnetion.tables.look_up.tabulated import LookedUp, Tabulated


class TabulatedStar(Tabulated):
    """One view of a star, interpolated in a grid; made by `Table.star`.

    Attributes:
        redshift: As for a [Star][magnetion.Star]; and so are there `gravity`, `T_infinity`,
            `radius_infinity` and `luminosity_infinity`.
        T_eff: The local effective temperature at the pole.
        invalid_share: Taken from the neighbouring nodes.
    """

    redshift: float

    def __init__(self, contents: Contents, given: Mapping[str, Any]) -> None:
        super().__init__(contents, contents.axes, AXES_OF_STARS, given)
        self._source = contents
        keys = contents.specification | {name: float(x[0]) for name, x in self._point.items()}
        star = star_request(IonChoice.recorded(keys), keys)
        vars(self).update(seen_from_afar(star), T_eff=star.T * u.K)
        self._take(self._looked_up(BetweenStars(contents, AXES_OF_STARS), star.mass, star.radius))

    def spectrum(
        self,
        energies: Any = None,
        distance: Measure = "1 kpc",
        *,
        edges: Any = None,
        bins: int | None = None,
    ) -> QTable:
        """The columns of `Star.spectrum`, as seen from afar; by default on the grid's own bins.

        `error` adds that of the interpolation, between nodes and inside bins, to that of the nodes.
        It is the largest among the flux, Q and U.
        """
        asked, cm = self._photons(energies, edges, bins), quantities.distance_cm(distance)
        check_distance(cm, self._point["radius"][0])
        kpc = float((cm * u.cm).to_value(u.kpc))
        stokes, error, shares = self._spectrum(asked)
        flux, along, diagonal = stokes / kpc**2
        # Q and U are each within the flux, and so must their sum of squares be.
        excess = np.maximum(np.hypot(along, diagonal) / np.where(flux > 0, flux, 1), 1)
        columns = stokes_columns(flux, along / excess, diagonal / excess, error / kpc**2, shares)
        meta = self._meta(self._judged(asked, shares), distance_kpc=kpc, redshift=self.redshift)
        return ResultTable(asked.rows(columns), meta=meta)

    def _looked_up(self, stars: BetweenStars, mass: float, radius: float) -> LookedUp:
        """Shares of invalid light can rise abruptly, so they are linear between the nodes."""
        edges, arrays = stars.seen(mass, radius), self._contents.arrays
        found, around = stars.local(self._point, INVALID, stars.axes), stars.around(self._point)
        spectra = found.spectra.reshape(INVALID, -1)
        # The estimate of the interpolation's error can pass through 0 by chance.
        estimate = np.abs(list(found.errors.values())).sum(axis=0).reshape(INVALID, -1)
        estimate, power = estimate[:ERROR].max(axis=0), spectra[FLUX] * edges[1:]
        usual = estimate.mean(where=power > FAINT * power.max())
        between = spectra[FLUX] * np.maximum(rebinning.spread(estimate, edges), usual)

        at_node = stars.at_nodes(self._point)
        nodes = np.array([at_node(index, INVALID + 1).reshape(INVALID + 1, -1) for index in around])
        weights = np.array(list(around.values()))
        shares = weights @ share_of(nodes[:, INVALID], nodes[:, FLUX])
        whole = weights @ [arrays["invalid_share"][index].flat[0] for index in around]
        of_bins, causes = (
            np.bitwise_or.reduce([arrays[name][index] for index in around]) if name in arrays else 0
            for name in ("bin_causes", "causes")
        )
        light = spectra[:ERROR], np.abs(spectra[ERROR]), between, shares, np.asarray(of_bins)
        return LookedUp(edges, *light, float(whole), int(causes))
