"""One atmosphere or one star between the nodes of a grid."""

import json
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion import notes
from magnetion.api import invalid_light
from magnetion.api.atmosphere_range import SWITCHES
from magnetion.api.photons import FLUX as FLUX_UNIT
from magnetion.api.photons import Photons, check_rows, unit_hint
from magnetion.api.result_table import ResultTable
from magnetion.api.star import stokes_columns
from magnetion.api.star_range import seen_from_afar
from magnetion.api.star_view import check_distance, one_angle
from magnetion.api.surface_rays import parse_rays
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import quantities
from magnetion.inputs.bins import Bins
from magnetion.inputs.quantities import Measure
from magnetion.runner.job import Index
from magnetion.star import rebinning
from magnetion.star.atmosphere.energies import FAINT
from magnetion.star.atmosphere.validity import share_of
from magnetion.star.surface import dipole, spacetime
from magnetion.star.transfer.beam import RayGrid
from magnetion.tables.emission.interpolation import Interpolated
from magnetion.tables.emission.layout import LAYERS
from magnetion.tables.emission.light import ERROR, FLUX, INVALID, GridLight, Q, U
from magnetion.tables.store import Contents
from magnetion.tables.within import on_axis

_SETTINGS = ("ion", "model", "n_minus_max", "nuclear_mass", "rtol", "surface")
_IN_META = {
    "G": "_gauss",
    "K": "_K",
    "cm/s2": "_cm_s2",
    "deg": "_deg",
    "km": "_km",
    "solMass": "_sun",
}
_DOUBTFUL = 0.05  # an estimated error past which a look-up warns
_RAY_ERROR = 0.005  # the least that the splines between the stored rays are taken to have
_RAYS_AT_ONCE = 100_000  # times bins, to save memory


class _Tabulated:
    """What atmospheres and stars share: a place in the grid, and the spectrum there."""

    def __init__(self, contents: Contents, given: Mapping[str, Any]) -> None:
        self._contents, self._light = contents, GridLight(contents)
        self._nodes, axes = self._light.nodes, self._light.axes
        self._given = _by_axis(given, axes)
        self._point = {name: self._place(name, self._given.get(name)) for name in axes}
        self._around, self._edges = self._nodes.around(self._point), self._nodes.edges
        if "mass" in self._point:
            self._edges = self._light.seen(self._point["mass"][0], self._point["radius"][0])
        found = self._light.local(self._point, INVALID, axes)
        self._spectra = found.spectra.reshape(found.spectra.shape[-2:])
        flux = self._spectra[FLUX]
        between = flux * self._between(found, slice(ERROR)).ravel()
        self._spectra[ERROR] = np.abs(self._spectra[ERROR]) + between

        at_node = self._light.at_nodes(self._point)
        self._shares = self._linear(
            lambda index: share_of(*at_node(index).reshape(-1, len(flux))[[INVALID, FLUX]])
        )
        self.invalid_share = self._number("invalid_share")
        self._coarse = ""
        if (doubt := float(rebinning.worst_share(between, flux, self._edges))) > _DOUBTFUL:
            self._coarse = (
                f"the grid is coarse here: the spectrum between its nodes may be off by {doubt:.0%}"
            )
        self._invalid = invalid_light.of_all_light(
            self.invalid_share, int(self._causes("causes")), "the", self._edges, self._shares
        )
        notes.doubt(self._coarse)
        notes.doubt(self._invalid)

    def __reduce__(self) -> tuple[Any, ...]:
        return _quietly, (type(self), self._contents, self._given)

    def __repr__(self) -> str:
        parameters = self._light.parameters
        values = (
            f"{name} = {parameters[name].text(f'{x[0]:g}')}" for name, x in self._point.items()
        )
        return f"<{type(self).__name__} of {self._contents.meta['ion']}: {', '.join(values)}>"

    def _place(self, name: str, given: Any) -> Real:
        axis, parameter = self._light.axes[name], self._light.parameters[name]
        if given is None and len(axis) > 1:
            raise InputError(f"give {name}, since this grid has {len(axis)} values of it")
        if given is None:
            return axis
        value = np.array((parameter.folded or parameter.parse)(given))
        if name == "phase" and name not in self._nodes.axes:  # every phase follows from the star
            return value[None]
        return on_axis(value, given, axis, name, parameter.unit)[None]

    def _between(self, found: Interpolated, components: slice) -> Real:
        """[any, bin]: the error of interpolation over the flux, in the worst of these components.

        Its estimate can pass through 0 by chance.
        """
        bins = len(self._edges) - 1
        power = found.spectra[..., FLUX, :].reshape(-1, bins) * self._edges[1:]
        estimate = np.abs(list(found.errors.values())).sum(axis=0)[..., components, :]
        estimate = estimate.max(axis=-2).reshape(-1, bins)
        bright = power > FAINT * power.max(axis=1, keepdims=True)
        usual = estimate.mean(axis=1, where=bright, keepdims=True)
        return np.maximum(rebinning.spread(estimate, self._edges), usual)

    def _linear(self, at_node: Callable[[Index], Any]) -> Any:
        """A share that each node has; linear between them, since it can rise abruptly."""
        return sum(weight * at_node(index) for index, weight in self._around.items())

    def _number(self, name: str) -> float:
        return float(self._linear(lambda index: self._contents.arrays[name][index].flat[0]))

    def _causes(self, name: str) -> Any:
        """Those of all the nodes around. Format 4 has none."""
        if name not in self._contents.arrays:
            return 0
        return np.bitwise_or.reduce([self._contents.arrays[name][index] for index in self._around])

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Photons:
        """What was asked for, which must lie within the grid's bins."""
        if energies is None and edges is None and bins is None:
            return Photons.in_bins(Bins(self._edges), False)
        asked = Photons.parse(energies, edges, bins, self._edges[[0, -1]])
        try:
            on_axis(asked.ev, energies, self._edges, "the photon energy", "eV", "value")
        except InputError as error:
            raise InputError(
                f"{error}{unit_hint(edges if energies is None else energies)}"
            ) from None
        return asked

    def _sampled(self, means: Real, asked: Photons) -> Real:
        return rebinning.sampled(means, self._edges, asked.ev, asked.binned)

    def _spectrum(self, asked: Photons) -> tuple[Real, Real]:
        """[component, row], and the invalid shares. The error has what the bins cannot show."""
        flux = self._spectra[FLUX]
        found = self._sampled(self._spectra, asked)
        found[ERROR] += rebinning.unresolved(flux, self._edges, asked.ev, asked.binned)
        return found, share_of(self._sampled(flux * self._shares, asked), found[FLUX])

    def _judged(self, asked: Photons, shares: Real) -> str:
        """The warning for these rows. Format 4 can only give that of all the light."""
        if "bin_causes" not in self._contents.arrays:
            return self._invalid
        low, high = (rebinning.bin_of(self._edges, ends) for ends in asked.ends)
        flagged = (shares.reshape(-1, len(low)) > invalid_light.MOST_INVALID).any(axis=0)
        of_bins, causes = self._causes("bin_causes") * (self._shares > 0), np.zeros(len(low), int)
        for row in np.flatnonzero(flagged):
            causes[row] = np.bitwise_or.reduce(of_bins[low[row] : high[row] + 1])
        return invalid_light.judged(asked, shares, causes, self._invalid)

    def _meta(self, warning: str, **extra: Any) -> dict[str, Any]:
        meta, parameters = self._contents.meta, self._light.parameters
        settings = json.loads(meta["specification"])
        return {
            **{key: settings[key] for key in _SETTINGS if key in settings},
            **{key: settings.get(key, False) for key in SWITCHES},
            **{
                n + _IN_META.get(parameters[n].unit, ""): float(x[0])
                for n, x in self._point.items()
            },
            **extra,
            "invalid_share": self.invalid_share,
            "package": "magnetion",
            "version": meta["magnetion_version"],
            "conventions": meta["conventions"],
            "warnings": [each for each in (self._coarse, warning) if each],
        }


def _quietly(kind: type[_Tabulated], contents: Contents, given: Mapping[str, Any]) -> _Tabulated:
    """A copy, whose original has given the warnings."""
    with notes.collected():
        return kind(contents, given)


def _by_axis(given: Mapping[str, Any], axes: Collection[str]) -> dict[str, Any]:
    """The values that were given, under the names of their axes. T_eff stands for T."""
    found = {name: value for name, value in given.items() if value is not None}
    if "T_eff" in found and "T" in found:
        raise InputError("give T or T_eff, which are the same, but not both")
    found = {"T" if name == "T_eff" else name: value for name, value in found.items()}
    for name in found.keys() - set(axes):
        raise InputError(f"this grid has no {name}: its axes are {', '.join(axes)}")
    return found


class TabulatedAtmosphere(_Tabulated):
    """An atmosphere interpolated in a grid; made by `Table.atmosphere`.

    It answers as an [Atmosphere][magnetion.Atmosphere] does, within the grid's photon energies.

    Attributes:
        T_eff: The effective temperature; and so are there `gravity` and `inclination`.
        flux_error: That of the neighbouring nodes, and so is `invalid_share`.
    """

    def __init__(self, contents: Contents, given: Mapping[str, Any]) -> None:
        super().__init__(contents, given)
        self.flux_error = self._number("flux_error")
        self.T_eff, self.gravity = (
            self._point["T"][0] * u.K,
            self._point["gravity"][0] * u.cm / u.s**2,
        )
        self.inclination = self._point["inclination"][0] * u.deg
        if "inclination" in self._given:  # past 90 degrees the field leans the other way
            self.inclination = np.degrees(one_angle(self._given["inclination"], "")) * u.deg

    @property
    def structure(self) -> QTable:
        """The layers of the nearest node, from the top down, as far as its neighbours have them.

        A layer is `valid` if it is so at all the nodes around.
        """
        arrays, around = self._contents.arrays, self._around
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
        return ResultTable(found, meta=self._meta(self._invalid))

    def spectrum(
        self, energies: Any = None, *, edges: Any = None, bins: int | None = None
    ) -> QTable:
        """The columns of `Atmosphere.spectrum`; with no arguments, on the grid's own bins.

        `error` adds that of the interpolation, between nodes and inside bins, to that of the nodes.
        """
        asked = self._photons(energies, edges, bins)
        found, shares = self._spectrum(asked)
        flux, difference = found[FLUX], np.clip(found[Q], -found[FLUX], found[FLUX])
        parts = {"flux": flux, "flux_X": (flux - difference) / 2, "flux_O": (flux + difference) / 2}
        columns = {name: x * FLUX_UNIT for name, x in (parts | {"error": found[ERROR]}).items()}
        rows = asked.rows(columns | {"invalid_share": shares})
        return ResultTable(rows, meta=self._meta(self._judged(asked, shares)))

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
        asked = self._photons(energies, edges, bins)
        rays = parse_rays(zenith, azimuth, cosine, len(asked.order))
        mu, to_field = rays.cosines(self.inclination.to_value(u.rad))
        bins = len(self._edges) - 1
        check_rows(len(mu) // 10, "tens of rays", bins)  # each is interpolated in every bin
        parts = np.array_split(np.arange(len(mu)), 1 + len(mu) * bins // _RAYS_AT_ONCE)
        found = [self._rays(mu[part], to_field[part], asked) for part in parts if len(part)]
        X, O, error, invalid = np.concatenate(found, axis=1)
        shares = share_of(invalid, X + O)
        columns = {"intensity_X": X, "intensity_O": O, "error": error}
        return rays.table(asked, columns, shares, self._meta(self._judged(asked, shares)))

    def _rays(self, mu: Real, to_field: Real, asked: Photons) -> Real:
        """[(X, O, error, invalid), ray, row]."""
        arrays = self._contents.arrays
        grid = RayGrid(arrays["cos_zenith"], arrays["angle_to_field"])
        weights, added = grid.weights(mu, to_field), grid.error_weights(mu, to_field)

        def stored(name: str, index: Index) -> Real:
            """[..., ray of the grid, bin]."""
            values = arrays[name][index]
            return values.reshape(*values.shape[:-2], -1).swapaxes(-1, -2).astype(float)

        def at_node(index: Index) -> Real:
            modes = stored("intensity", index)
            X, O = np.maximum(weights @ modes, 0)
            return np.stack([X + O, O - X, np.abs(added @ modes.sum(axis=0)).sum(axis=0)], axis=1)

        found = self._nodes.spectra(at_node, self._point, self._nodes.axes)
        total, difference, of_rays = found.spectra.reshape(len(mu), 3, -1).swapaxes(0, 1)
        share = share_of(self._spectra[ERROR], self._spectra[FLUX]) + self._between(found, slice(U))
        invalid = np.nan * total
        if "ray_invalid_share" in arrays:
            invalid = total * (weights @ self._linear(partial(stored, "ray_invalid_share")))
        error = total * (share + _RAY_ERROR) + np.abs(of_rays)
        parts = [(total - difference) / 2, (total + difference) / 2, error, invalid]
        rows = self._sampled(np.array(parts), asked)
        rows[2] += rebinning.unresolved(total, self._edges, asked.ev, asked.binned)
        return rows


class TabulatedStar(_Tabulated):
    """One view of a star, interpolated in a grid; made by `Table.star`.

    Attributes:
        redshift: As for a [Star][magnetion.Star]; and so are there `gravity`, `T_infinity`,
            `radius_infinity` and `luminosity_infinity`.
        T_eff: The local effective temperature at the pole.
        invalid_share: That of the neighbouring nodes.
    """

    redshift: float

    def __init__(self, contents: Contents, given: Mapping[str, Any]) -> None:
        super().__init__(contents, given)
        T, mass, radius = (float(self._point[name][0]) for name in ("T", "mass", "radius"))
        equator = float(self._point["T_equator"][0]) if "T_equator" in self._point else T / 2
        kelvin = T
        if contents.meta["surface"] == "dipole":
            kelvin = dipole.mean_temperature(spacetime.compactness(mass, radius), T, equator)
        vars(self).update(seen_from_afar(kelvin, mass, radius), T_eff=T * u.K)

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
        found, shares = self._spectrum(asked)
        flux, along, diagonal, error = found / kpc**2
        # Q and U are each within the flux, and so must their sum of squares be.
        excess = np.maximum(np.hypot(along, diagonal) / np.where(flux > 0, flux, 1), 1)
        columns = stokes_columns(flux, along / excess, diagonal / excess, error, shares)
        meta = self._meta(self._judged(asked, shares), distance_kpc=kpc, redshift=self.redshift)
        return ResultTable(asked.rows(columns), meta=meta)
