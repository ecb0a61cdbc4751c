"""One atmosphere between the nodes of a grid or of an atlas."""

from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.result_table import ResultTable
from magnetion.api.star.photons import FLUX as FLUX_UNIT
from magnetion.api.star.photons import Photons, check_rows
from magnetion.api.star.surface_rays import parse_rays
from magnetion.arrays import Real
from magnetion.inputs.angles import polar_angle
from magnetion.star import rebinning
from magnetion.star.atlas.atmospheres import ERROR, FLUX, INVALID, RMS, Between, Places
from magnetion.star.atmosphere.validity import share_of
from magnetion.star.transfer.rays import Rays
from magnetion.tables.atlas.library import Library
from magnetion.tables.kinds import atmosphere
from magnetion.tables.look_up.tabulated import LookedUp, Tabulated
from magnetion.threads import one_thread

_RAY_ERROR = 0.005  # the least that the splines between the stored rays are taken to have
_RAYS_AT_ONCE = 300_000  # times bins, to save memory
_AROUND = 0.05  # the nearness of a node that counts as a neighbour


class TabulatedAtmosphere(Tabulated):
    """An interpolated atmosphere; made by `Table.atmosphere` or `Atlas.atmosphere`.

    It answers as an [Atmosphere][magnetion.Atmosphere] does, within the file's photon energies.

    Attributes:
        T_eff: The effective temperature; and so are there `gravity`, `inclination` and
            `ground_temperature`.
        flux_error: Taken from the neighbouring nodes, and so is `invalid_share`.
    """

    def __init__(self, library: Library, given: Mapping[str, Any]) -> None:
        super().__init__(library.contents, library.axes, atmosphere.KIND.axes, given)
        self._source = self._library = library
        self._places = Places.on_axes(self._point)
        B, T, gravity, inclination, column = (float(each[0]) for each in self._places)
        if "inclination" in self._given:  # past 90 degrees the field leans the other way
            inclination = polar_angle(self._given["inclination"], "")
        self.T_eff, self.gravity = T * u.K, gravity * u.cm / u.s**2
        self.inclination, self.ground_temperature = np.degrees(inclination) * u.deg, None
        with one_thread():
            between = Between(library.at(B), self._places)
            self._weights, self._nearness = between.weights[0], between.nearness[0]
            self._around = np.flatnonzero(self._nearness >= _AROUND * self._nearness.max())
            self.flux_error = float(self._nearness @ library.of_nodes("flux_error"))
            if column < np.inf:
                warmer = np.log(library.of_nodes("ground_temperature") / library.places.T)
                self.ground_temperature = np.exp(self._weights @ warmer) * self.T_eff
            self._take(self._looked_up(between))

    @property
    def structure(self) -> QTable:
        """The layers of the nearest node, from the top down, as far as its neighbours have them.

        A layer is `valid` if it is so at all the nodes around.
        """
        library, (_, T, gravity, *_) = self._library, self._places
        every, nodes = library.of_nodes("layer_column"), library.places
        column = every[self._nearness.argmax()].astype(float)
        with np.errstate(invalid="ignore"):
            inside = [(column >= x[0]) & (column <= np.fmax.reduce(x)) for x in every[self._around]]
        column = column[np.all(inside, axis=0)]
        has_gas = np.isfinite(every[:, 0])

        def profiles(values: Real) -> Real:
            """[node, layer], at these columns."""
            found = np.zeros((len(every), len(column)))
            for n in np.flatnonzero(has_gas):
                own = np.isfinite(every[n])
                found[n] = np.interp(np.log(column), np.log(every[n, own]), values[n, own])
            return found

        weights = self._weights * has_gas / max(self._weights @ has_gas, 1e-30)
        kelvin, density, intact, valid = (
            library.of_nodes(f"layer_{name}")
            for name in ("T", "density", "intact_fraction", "valid")
        )
        # What is interpolated are T over T_eff, and rho T/P.
        per_pressure = density * kelvin / (every * nodes.gravity[:, None])
        kelvin = T * np.exp(weights @ profiles(np.log(kelvin / nodes.T[:, None])))
        found = {
            "column": column,
            "T": kelvin,
            "density": np.exp(weights @ profiles(np.log(per_pressure))) * gravity * column / kelvin,
            "pressure": gravity * column,
        }
        columns = {name: x * u.Unit(atmosphere.LAYERS[name][0]) for name, x in found.items()}
        columns["intact_fraction"] = np.clip(weights @ profiles(intact), 0, 1)
        columns["valid"] = (profiles(valid)[self._around] == 1).all(axis=0)
        return ResultTable(columns, meta=self._meta(self._invalid))

    def spectrum(
        self, energies: Any = None, *, edges: Any = None, bins: int | None = None
    ) -> QTable:
        """The columns of `Atmosphere.spectrum`; with no arguments, on the file's own bins.

        `error` adds that of the interpolation, between nodes and inside bins, to that of the nodes.
        """
        asked = self._photons(energies, edges, bins)
        (flux, difference), error, shares = self._spectrum(asked)
        difference = np.clip(difference, -flux, flux)
        parts = {"flux": flux, "flux_X": (flux - difference) / 2, "flux_O": (flux + difference) / 2}
        columns = {name: x * FLUX_UNIT for name, x in (parts | {"error": error}).items()}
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
        bins = len(self._light.edges) - 1
        check_rows(
            rays.zenith.size // 10, "tens of rays", bins
        )  # each is interpolated in every bin
        with one_thread():
            between = Between(self._library.at(self._point["B"][0]), self._places)
            every = rays.leaving(self.inclination.to_value(u.rad))
            parts = every.in_parts(max(_RAYS_AT_ONCE // bins, 1))
            X, O, error, invalid = np.hstack([self._rays(between, some, asked) for some in parts])
        shares = share_of(invalid, X + O)
        columns = {"intensity_X": X, "intensity_O": O, "error": error}
        return rays.table(asked, columns, shares, self._meta(self._judged(asked, shares)))

    def _looked_up(self, between: Between) -> LookedUp:
        library, edges = self._library, self._library.edges
        bins = between.covering(edges[0], edges[-1])
        own, flux = between.edges_of(bins)[0], between.light(FLUX, bins)[0]
        shares = between.polarization(bins), between.share(ERROR, bins), between.doubt(FLUX, bins)
        parts = flux * np.vstack([np.ones(len(flux)), *shares, between.share(INVALID, bins)])
        flux, difference, of_nodes, doubt, invalid = rebinning.over_bins(parts, own, edges)
        causes = np.bitwise_or.reduce(between.nodes.causes[self._around, bins])
        is_judged = "causes" in library.contents.arrays  # format 4 knows only the whole share
        return LookedUp(
            *(edges, np.array([flux, difference]), of_nodes, doubt),
            share_of(invalid, flux) if is_judged else np.nan * flux,
            causes[rebinning.bin_of(own, rebinning.middles(edges))],
            float(self._nearness @ library.of_nodes("invalid_share")),
            int(np.bitwise_or.reduce(library.of_nodes("causes")[self._around])) if is_judged else 0,
        )

    def _rays(self, between: Between, rays: Rays, asked: Photons) -> Real:
        """[(X, O, error, invalid), ray, row]."""
        beams, edges = between.nodes.beams, self._light.edges
        bins, weights = between.covering(edges[0], edges[-1]), beams.grid.weights(rays)
        sums = np.concatenate([weights, *beams.grid.error_weights(rays)])
        rms = between.light(RMS, bins)[0]
        found = (beams.along(sums, self._weights)[..., bins] * rms).reshape(4, len(weights), 2, -1)
        (X, O), added = found[0].clip(0).swapaxes(0, 1), np.abs(found[1:].sum(axis=2)).sum(axis=0)
        share = between.share(ERROR, bins) + between.doubt(RMS, bins) + _RAY_ERROR
        # A truncation errs most along the rays that count least.
        weight = len(beams.grid.importance) * beams.grid.importance
        error = (
            (X + O) * share + added + beams.error * np.outer(np.abs(weights) @ weight**-0.5, rms)
        )
        X, O, error = rebinning.over_bins(np.array([X, O, error]), between.edges_of(bins)[0], edges)
        invalid = self._light.shares
        if "ray_invalid_share" in self._contents.arrays:
            stored = self._library.of_nodes("ray_invalid_share")[self._around]
            nearness = self._nearness[self._around] / self._nearness[self._around].sum()
            invalid = weights @ np.tensordot(nearness, stored, 1).reshape(len(invalid), -1).T
        rows = self._sampled(np.array([X, O, error, (X + O) * invalid]), asked)
        rows[2] += rebinning.unresolved(X + O, edges, asked.ev, asked.binned)
        return rows
