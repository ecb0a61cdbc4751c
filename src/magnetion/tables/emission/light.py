"""The spectra that a finished grid gives between its nodes, in the frame in which they are used."""

from collections.abc import Mapping

import numpy as np

from magnetion.arrays import Real
from magnetion.runner.job import Index
from magnetion.star.rebinning import over_bins
from magnetion.star.surface.spacetime import redshift
from magnetion.tables.emission.interpolation import Interpolated, Nodes
from magnetion.tables.emission.layout import EmissionLayout
from magnetion.tables.store import Contents

FLUX, Q, U, ERROR = range(4)  # the components; the last is the numerical error of the nodes' flux


class Light:
    """Flux, Q, U and error: at an atmosphere's surface, or 1 kpc from a star.

    For an atmosphere, Q is the flux of the O mode less that of the X mode, and U is 0.

    Attributes:
        nodes: The axes.
        edges: Of the bins that `spectra` has. For stars they are the photon energies that every
            star of the grid covers, as seen from afar.
    """

    def __init__(self, contents: Contents) -> None:
        assert isinstance(contents.layout, EmissionLayout)
        self._arrays, self._of_stars = contents.arrays, contents.layout.kind == "star"
        self.nodes = Nodes(contents.layout, contents.arrays)
        self.edges = self.nodes.edges
        if self._of_stars:
            stretch = 1 + self._arrays["redshift"]
            seen = self.edges / stretch.min()
            self.edges = seen[seen <= self.edges[-1] / stretch.max() * (1 + 1e-12)]

    def local(self, wanted: Mapping[str, Real]) -> Interpolated:
        """At every combination of the wanted values, on the stored bins, with every error."""
        return self.nodes.spectra(self._at_node, wanted, self.nodes.axes)

    def spectra(self, wanted: Mapping[str, Real], stokes: int, *judged: str) -> Interpolated:
        """The same on `edges`, with so many Stokes parameters and the errors along some axes."""
        found = self.nodes.spectra(lambda index: self._at_node(index)[:stokes], wanted, judged)
        if not self._of_stars:
            return found
        bins = len(self.edges) - 1
        spectra = np.empty((*found.spectra.shape[:-1], bins))
        errors: dict[str, Real] = {
            name: np.empty((*each.shape[:-1], bins)) for name, each in found.errors.items()
        }
        before = (slice(None),) * list(self.nodes.axes).index("mass")
        for m, r in np.ndindex(len(wanted["mass"]), len(wanted["radius"])):
            seen, star = (
                self.seen(float(wanted["mass"][m]), float(wanted["radius"][r])),
                (*before, m, r),
            )
            spectra[star] = over_bins(found.spectra[star], seen, self.edges)
            for name, error in errors.items():
                error[star] = over_bins(found.errors[name][star], seen, self.edges)
        return Interpolated(spectra, errors)

    def seen(self, mass: float, radius: float) -> Real:
        """The stored edges, as seen from afar."""
        return self.nodes.edges / (1 + redshift(mass, radius))

    def _at_node(self, index: Index) -> Real:
        if self._of_stars:
            flux, *polarized = (self._arrays[name][index] for name in ("flux", "Q", "U"))
        else:
            X, O = self._arrays["flux_X"][index], self._arrays["flux_O"][index]  # noqa: E741
            flux, polarized = X + O, [O - X, np.zeros_like(X)]
        return np.array([flux, *polarized, self._arrays["error"][index]])
