"""The spectra that a finished grid gives between its nodes, in the frame in which they are used."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from magnetion.arrays import Real
from magnetion.runner.job import Index
from magnetion.star.rebinning import over_bins
from magnetion.star.surface.spacetime import redshift
from magnetion.tables.emission.interpolation import Interpolated, Nodes
from magnetion.tables.emission.layout import AXIAL, EmissionLayout
from magnetion.tables.emission.parameters import PARAMETERS
from magnetion.tables.emission.views import Views
from magnetion.tables.store import Contents

FLUX, Q, U, ERROR, INVALID = range(5)
"""The components. The last two are the numerical error of the nodes' flux, and its invalid part."""


class GridLight:
    """The components at an atmosphere's surface, or 1 kpc from a star.

    For an atmosphere, Q is the flux of the O mode less that of the X mode, and U is 0.

    Attributes:
        axes: All of the grid's, with their `parameters`.
        nodes: Those that are interpolated. A star's views are not, unless it is of format 4.
        edges: Of the bins that `spectra` has. For stars they are the photon energies that every
            star of the grid covers, as seen from afar.
    """

    def __init__(self, contents: Contents) -> None:
        layout, self._arrays = contents.layout, contents.arrays
        assert isinstance(layout, EmissionLayout)
        self._of_stars = layout.kind == "star"
        self.axes = {name: contents.arrays[name] for name in layout.axes}
        self.parameters = {name: PARAMETERS[layout.kind][name] for name in layout.axes}
        interpolated = layout.point_axes if "from_axis" in self._arrays else layout.axes
        self.nodes = Nodes(layout.kind, interpolated, contents.arrays)
        self.edges = self.nodes.edges
        if self._of_stars:
            stretch = 1 + self._arrays["redshift"]
            seen = self.edges / stretch.min()
            self.edges = seen[seen <= self.edges[-1] / stretch.max() * (1 + 1e-12)]

    def local(
        self, wanted: Mapping[str, Real], count: int, judged: Collection[str]
    ) -> Interpolated:
        """So many components at every combination of the wanted values, on the stored bins.

        The errors are those of the `judged` axes that are interpolated.
        """
        at_node, judged = (
            self.at_nodes(wanted),
            [name for name in judged if name in self.nodes.axes],
        )
        return self.nodes.spectra(lambda index: at_node(index)[..., :count, :], wanted, judged)

    def spectra(self, wanted: Mapping[str, Real], stokes: int, *judged: str) -> Interpolated:
        """The same on `edges`."""
        found = self.local(wanted, stokes, judged)
        if not self._of_stars:
            return found
        every = [found.spectra, *found.errors.values()]
        moved = [np.empty((*each.shape[:-1], len(self.edges) - 1)) for each in every]
        before = (slice(None),) * list(self.axes).index("mass")
        for m, r in np.ndindex(len(wanted["mass"]), len(wanted["radius"])):
            seen = self.seen(float(wanted["mass"][m]), float(wanted["radius"][r]))
            for target, own in zip(moved, every, strict=True):
                target[*before, m, r] = over_bins(own[*before, m, r], seen, self.edges)
        return Interpolated(moved[0], dict(zip(found.errors, moved[1:], strict=True)))

    def seen(self, mass: float, radius: float) -> Real:
        """The stored edges, as seen from afar."""
        return self.nodes.edges / (1 + redshift(mass, radius))

    def at_nodes(self, wanted: Mapping[str, Real]) -> Callable[[Index], Real]:
        """Gives a node's light [wanted views..., component, bin]."""
        if "from_axis" not in self._arrays:
            return self._stored
        of_view = {name: wanted[name] for name in self.axes if name not in self.nodes.axes}
        views = Views(self._arrays["from_axis"], of_view)
        return lambda index: views.light(*(self._arrays[name][index] for name in AXIAL))

    def _stored(self, index: Index) -> Real:
        """Format 4 does not know the invalid share of a bin, which is then NaN."""
        arrays = self._arrays
        if self._of_stars:
            flux, *polarized = (arrays[name][index] for name in ("flux", "Q", "U"))
        else:
            X, O = arrays["flux_X"][index], arrays["flux_O"][index]
            flux, polarized = X + O, [O - X, np.zeros_like(X)]
        share = arrays["bin_invalid_share"][index] if "bin_invalid_share" in arrays else np.nan
        return np.array([flux, *polarized, arrays["error"][index], flux * share])
