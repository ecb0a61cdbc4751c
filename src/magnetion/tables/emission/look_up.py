"""One atmosphere or one star between the nodes of a grid."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api import atmosphere as direct
from magnetion.api import plasma_range
from magnetion.api.atmosphere_range import MOST_INVALID
from magnetion.api.result_table import ResultTable
from magnetion.api.star import stokes_columns
from magnetion.api.star_view import check_distance
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.bins import Bins
from magnetion.inputs.quantities import Measure
from magnetion.runner.job import Index
from magnetion.star import rebinning
from magnetion.star.atmosphere.energies import FAINT
from magnetion.star.transfer import beam
from magnetion.star.transfer.rays import cosine_to_field
from magnetion.tables.emission.interpolation import Interpolated
from magnetion.tables.emission.layout import LAYERS
from magnetion.tables.emission.light import ERROR, FLUX, Light, Q, U
from magnetion.tables.store import Contents
from magnetion.tables.within import on_axis

_SETTINGS = ("ion", "model", "n_minus_max", "nuclear_mass", "ionized", "vacuum", "rtol", "surface")
_IN_META = {
    "G": "_gauss",
    "K": "_K",
    "cm/s2": "_cm_s2",
    "deg": "_deg",
    "km": "_km",
    "solMass": "_sun",
}
_DOUBTFUL = 0.05  # an estimated error past which a look-up warns
_RAY_ERROR = 0.005  # of the splines between the stored rays


class _Tabulated:
    """What atmospheres and stars share: a place in the grid, and the spectrum there."""

    def __init__(self, contents: Contents, given: Mapping[str, Any]) -> None:
        self._contents, self._light = contents, Light(contents)
        self._nodes = self._light.nodes
        for name, value in given.items():
            if value is not None and name not in self._nodes.axes:
                raise InputError(
                    f"this grid has no {name}: its axes are {', '.join(self._nodes.axes)}"
                )
        self._point = {name: self._place(name, given.get(name)) for name in self._nodes.axes}
        self._edges = self._nodes.edges
        if "mass" in self._point:
            self._edges = self._light.seen(self._point["mass"][0], self._point["radius"][0])
        found = self._light.local(self._point)
        self._spectra = found.spectra.reshape(found.spectra.shape[-2:])
        flux = self._spectra[FLUX]
        between = flux * self._between(found)
        self._spectra[ERROR] = np.abs(self._spectra[ERROR]) + between
        self.invalid_share = self._number("invalid_share")

        self._warnings = []
        if (doubt := float(rebinning.worst_share(between, flux, self._edges))) > _DOUBTFUL:
            self._warnings.append(
                f"the grid is coarse here: the spectrum between its nodes may be off by {doubt:.0%}"
            )
        if self.invalid_share > MOST_INVALID:
            self._warnings.append(
                f"{self.invalid_share:.0%} of the light comes from where the plasma's model fails; "
                "the table's warnings give the cause"
            )
        for message in self._warnings:
            plasma_range.warn(message)

    def __repr__(self) -> str:
        parameters = self._nodes.parameters
        values = (
            f"{name} = {parameters[name].text(f'{x[0]:g}')}" for name, x in self._point.items()
        )
        return f"<{type(self).__name__} of {self._contents.meta['ion']}: {', '.join(values)}>"

    def _place(self, name: str, given: Any) -> Real:
        axis, parameter = self._nodes.axes[name], self._nodes.parameters[name]
        if given is None and len(axis) > 1:
            raise InputError(f"give {name}, since this grid has {len(axis)} values of it")
        if given is None:
            return axis
        return on_axis(np.array(parameter.parse(given)), given, axis, name, parameter.unit)[None]

    def _between(self, found: Interpolated) -> Real:
        """The relative error of interpolation. Its estimate can pass through 0 by chance."""
        flux = found.spectra[..., FLUX, :].ravel()
        estimate = np.abs(list(found.errors.values())).sum(axis=0).ravel()
        bright = flux * self._edges[1:] > FAINT * np.max(flux * self._edges[1:])
        return np.maximum(rebinning.spread(estimate, self._edges), estimate[bright].mean())

    def _number(self, name: str) -> float:
        """A share that each node has; linear between them, since it can rise abruptly."""
        values, corners = self._contents.arrays[name], self._nodes.around(self._point)
        return float(sum(weight * values[index] for index, weight in corners.items()))

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Real | Bins:
        """What was asked for, which must lie within the grid's bins."""
        if energies is None and edges is None and bins is None:
            return Bins(self._edges)
        low, high = self._edges[0], self._edges[-1]
        asked = direct.parse_photons(
            energies, edges, bins, lambda n: np.geomspace(low, high, n + 1)
        )
        ev = asked.edges if isinstance(asked, Bins) else asked
        on_axis(ev, energies, self._edges, "the photon energy", "eV", "value")
        return asked

    def _sampled(self, means: Real, asked: Real | Bins) -> Real:
        if isinstance(asked, Bins):
            return rebinning.over_bins(means, self._edges, asked.edges)
        return rebinning.at_energies(means, self._edges, asked)

    def _spectrum(self, asked: Real | Bins) -> Real:
        """[component, row]. The error includes what the stored bins cannot show."""
        found = self._sampled(self._spectra, asked)
        unseen = self._spectra[FLUX] * rebinning.bend(self._spectra[FLUX])
        if isinstance(asked, Bins):
            unseen = rebinning.in_cut_bins(unseen, self._edges, asked.edges)
        else:
            unseen = unseen[rebinning.bin_of(self._edges, asked)]
        found[ERROR] += unseen
        return found

    def _meta(self, **extra: Any) -> dict[str, Any]:
        meta, parameters = self._contents.meta, self._nodes.parameters
        settings = json.loads(meta["specification"])
        return {
            **{key: settings[key] for key in _SETTINGS if key in settings},
            **{
                n + _IN_META.get(parameters[n].unit, ""): float(x[0])
                for n, x in self._point.items()
            },
            **extra,
            "invalid_share": self.invalid_share,
            "package": "magnetion",
            "version": meta["magnetion_version"],
            "conventions": meta["conventions"],
            "warnings": list(self._warnings),
        }


class TabulatedAtmosphere(_Tabulated):
    """An atmosphere interpolated in a grid; made by `Table.atmosphere`.

    It answers as an [Atmosphere][magnetion.Atmosphere] does, within the grid's photon energies.

    Attributes:
        flux_error: That of the neighbouring nodes, and so is `invalid_share`.
    """

    def __init__(self, contents: Contents, given: Mapping[str, Any]) -> None:
        super().__init__(contents, given)
        self.flux_error = self._number("flux_error")

    @property
    def structure(self) -> QTable:
        """The layers of the nearest node, from the top down, as far as its neighbours have them.

        A layer is `valid` if it is so at all the nodes around.
        """
        arrays, around = self._contents.arrays, self._nodes.around(self._point)
        columns = [arrays["layer_column"][index] for index in around]
        top, bottom = max(map(np.nanmin, columns)), min(map(np.nanmax, columns))
        column = columns[0][(columns[0] >= top) & (columns[0] <= bottom)]

        def profile(name: str, index: Index) -> Real:
            depths, values = arrays["layer_column"][index], arrays[f"layer_{name}"][index]
            x, y = np.log(depths[np.isfinite(depths)]), values[np.isfinite(depths)]
            if name in ("intact_fraction", "valid"):
                return np.interp(np.log(column), x, y)
            return np.interp(np.log(column), x, np.log(y))

        found: dict[str, Any] = {"column": column}
        for name in ("T", "density", "pressure"):
            found[name] = np.exp(self._nodes.smooth(partial(profile, name), self._point))
        found = {name: values * u.Unit(LAYERS[name][0]) for name, values in found.items()}
        intact = self._nodes.smooth(partial(profile, "intact_fraction"), self._point)
        found["intact_fraction"] = np.clip(intact, 0, 1)
        found["valid"] = np.all([profile("valid", index) == 1 for index in around], axis=0)
        return ResultTable(found, meta=self._meta())

    def spectrum(
        self, energies: Any = None, *, edges: Any = None, bins: int | None = None
    ) -> QTable:
        """The columns of `Atmosphere.spectrum`; with no arguments, on the grid's own bins.

        `error` adds that of the interpolation, between nodes and inside bins, to that of the nodes.
        """
        asked = self._photons(energies, edges, bins)
        found = self._spectrum(asked)
        flux, difference = found[FLUX], np.clip(found[Q], -found[FLUX], found[FLUX])
        parts = {"flux": flux, "flux_X": (flux - difference) / 2, "flux_O": (flux + difference) / 2}
        columns = {name: x * direct.FLUX for name, x in (parts | {"error": found[ERROR]}).items()}
        return ResultTable(direct.with_energies(energies, asked, columns), meta=self._meta())

    def intensity(
        self,
        energies: Any = None,
        zenith: Any = None,
        azimuth: Any = "0 deg",
        *,
        cosine: Any = None,
        edges: Any = None,
        bins: int | None = None,
    ) -> QTable:
        """The columns of `Atmosphere.intensity`, and the `error` of the two modes' sum."""
        down, around = direct.parse_rays(zenith, azimuth, cosine)
        asked = self._photons(energies, edges, bins)
        inclination = np.radians(self._point["inclination"][0])
        to_field = cosine_to_field(down.ravel(), around.ravel(), inclination)
        rays = [self._ray(*ray, asked) for ray in zip(np.cos(down.ravel()), to_field, strict=True)]
        names = "intensity_X", "intensity_O", "error"
        columns = dict(zip(names, np.transpose(rays, (1, 2, 0)), strict=True))
        return direct.ray_table(energies, asked, columns, down, around, self._meta())

    def _ray(self, mu: float, to_field: float, asked: Real | Bins) -> Real:
        """[X, O or error, row]."""
        weights = beam.ray_weights(np.array([mu]), np.array([to_field]))[0]

        def at_node(index: Index) -> Real:
            X, O = np.tensordot(self._contents.arrays["intensity"][index], weights).clip(0)  # noqa: E741
            return np.array([X + O, O - X])

        found = self._nodes.spectra(at_node, self._point, self._nodes.axes)
        total, difference = found.spectra.reshape(2, -1)
        share = self._spectra[ERROR] / self._spectra[FLUX] + self._between(found) + _RAY_ERROR
        parts = np.array([(total - difference) / 2, (total + difference) / 2, total * share])
        return self._sampled(parts, asked)


class TabulatedStar(_Tabulated):
    """One view of a star, interpolated in a grid; made by `Table.star`.

    Attributes:
        invalid_share: That of the neighbouring nodes.
    """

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
        """
        asked, cm = self._photons(energies, edges, bins), quantities.distance_cm(distance)
        check_distance(cm, self._point["radius"][0])
        kpc = float((cm * u.cm).to_value(u.kpc))
        found = self._spectrum(asked) / kpc**2
        columns = stokes_columns(found[FLUX], found[ERROR], found[Q], found[U])
        meta = self._meta(distance_kpc=kpc)
        return ResultTable(direct.with_energies(energies, asked, columns), meta=meta)
