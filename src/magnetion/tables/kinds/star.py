"""Grids of stars, which solve their own atmospheres or take them from an atlas."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from magnetion.api.star.own_atmospheres import Problems
from magnetion.api.star.photons import check_photons
from magnetion.api.star.second_electron import check_star
from magnetion.api.star.star import causes_of, from_axis, star_from
from magnetion.arrays import Real
from magnetion.inputs.numbers import plain_text
from magnetion.runner.worker import kept
from magnetion.star.atmosphere.validity import share_of
from magnetion.star.surface.spacetime import redshift
from magnetion.tables.grid import SAFE_B, Grid, Point
from magnetion.tables.keys import Mistakes
from magnetion.tables.kind import Arrays, Keys
from magnetion.tables.kinds import star_atlas
from magnetion.tables.kinds.emission import FLUX, SHARED, Emission
from magnetion.tables.kinds.star_axes import AXES_OF_STARS, check_together, star_request
from magnetion.tables.layout import AXES, POINT, Contents, Dataset
from magnetion.tables.look_up.views import ANGLES, AXIAL, Views

_FROM_AXIS = POINT, "from_axis", "bin"
_DATASETS = SHARED | {
    "redshift": Dataset((AXES,), "", "z: the bins are seen at edges / (1 + z)"),
    "flux": Dataset((AXES, "bin"), FLUX, "flux at 1 kpc, per photon energy as seen there"),
    "Q": Dataset((AXES, "bin"), FLUX, "Stokes Q, likewise"),
    "U": Dataset((AXES, "bin"), FLUX, "Stokes U, likewise"),
    "from_axis": Dataset(("from_axis",), "deg", "angles of the sight to the axis", "<f8", 5),
    "axial_flux": Dataset(_FROM_AXIS, FLUX, "the flux at those angles", "<f8", 5),
    "axial_Q": Dataset(_FROM_AXIS, "", "Q about the magnetic axis, over it", "<f4", 5),
    "axial_error": Dataset(_FROM_AXIS, "", "its relative error", "<f2", 5),
    "axial_invalid_share": Dataset(_FROM_AXIS, "", "its invalid share", "<f2", 5),
}
_OF_VIEWS = "flux", "Q", "U", "error", "bin_invalid_share"
_SAFE = {"B": SAFE_B, "T": 1e6, "mass": 1.4, "radius": 12}
# The limits on each of these keys depend only on those before it.
_IN_TURN = (
    ["ionized", "column", "spot_column", "ground", "ground_ions"],
    ["surface"],
    ["rtol"],
    ["mass", "radius"],
    ["spot_T", "spot_radius"],
    ["T_equator"],
    ["T"],
    ["B"],
)
_MOST_IONS = 12  # whose atomic data a worker keeps for the next star
_IN_A_STAR = 10  # the cost of a dipole, in atmospheres
_FROM_ATLAS = 0.02, 0.012  # CPU seconds: for a star, and for each angle at which it is seen


class Stars(Emission):
    """A `Star` at each point, seen from enough angles to its axis for every view."""

    name = look_up = "star"
    axes, required, rtol = AXES_OF_STARS, ("ion", "B", "T", "mass", "radius"), 0.02
    options = Emission.options | {
        "surface": lambda value: plain_text(value).lower() if isinstance(value, str) else value,
        "atlas": lambda value: value,
    }
    conventions = (
        "Spectra are means over each bin, as seen from 1 kpc. Temperatures, the radius and the "
        "edges are those at the surface. Q is positive along the projected magnetic axis, or along "
        "the projected spin axis if the view is given by that. With no phase, spectra are means "
        "over the rotation. nuclear_mass is in electron masses."
    )

    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        if "atlas" in values:
            values = star_atlas.with_its_settings(values, mistakes)
        found = {"surface": "dipole"} | super().completed(values, mistakes)
        return found | check_together(found, mistakes)

    def check(self, grid: Grid, mistakes: Mistakes) -> None:
        """The corners are tried. Keys join a safe star in turn, to learn which is refused."""
        super().check(grid, mistakes)
        corners: list[dict[str, Any]] = [_SAFE]
        ends = {axis.name: sorted({axis.values[0], axis.values[-1]}) for axis in grid.axes}
        ends |= {name: [value] for name, value in grid.options.items()}
        for keys in _IN_TURN:
            names = [name for name in keys if name in ends]
            corners = [
                corner | dict(zip(names, values, strict=True))
                for corner in corners
                for values in product(*(ends[name] for name in names))
            ]
            with mistakes.key(" or ".join(names)):
                stars = [star_request(grid.choice, corner) for corner in corners]
            mistakes.report()
        if "atlas" in grid.options:
            star_atlas.check_within(grid, stars, mistakes)
            return
        with mistakes.key("T"):
            for star in (each for each in stars if grid.values["T"][0] == each.T):
                check_star(star)
        with mistakes.key("energy"):
            check_photons(grid.edges / (1 + max(redshift(x.mass, x.radius) for x in stars)), None)

    def datasets(self, specification: Keys, version: int) -> dict[str, Dataset]:
        return _DATASETS

    def lengths(self, grid: Grid) -> dict[str, int]:
        return {"landmark": 15, "from_axis": len(stored_angles(grid.specification()))}

    def atmospheres(self, grid: Grid) -> float:
        return 1.0 if grid.options["surface"] == "uniform" else _IN_A_STAR

    def seconds(self, grid: Grid) -> float:
        if "atlas" not in grid.options:
            return super().seconds(grid)
        each = _FROM_ATLAS[0] + _FROM_ATLAS[1] * len(stored_angles(grid.specification()))
        return each * math.prod(len(axis.values) for axis in grid.axes)

    def compute(self, point: Point) -> Arrays:
        request = star_request(point.choice, point.values | point.options)
        if "atlas" in point.options:
            star = star_atlas.library(point.options["atlas"]).star(request)
        else:
            alike = point.choice, *(point.values[name] for name in ("B", "mass", "radius"))
            ions: Problems = kept(alike, dict)
            if len(ions) > _MOST_IONS:
                ions.clear()
            star = star_from(request, ions)
        angles, seen = stored_angles(point.axes | point.options), point.edges / (1 + star.redshift)
        light, bin_causes = from_axis(star, np.radians(angles), seen)
        return {
            "landmarks": self.landmarks(point),
            "redshift": np.array(star.redshift),
            "invalid_share": np.array(star.invalid_share),
            "causes": np.array(causes_of(star)),
            "bin_causes": bin_causes,
            "from_axis": angles,
            "axial_flux": light.flux,
            "axial_Q": (light.Q / np.where(light.flux > 0, light.flux, np.inf)).astype("<f4"),
            "axial_error": share_of(light.error, light.flux).astype("<f2"),
            "axial_invalid_share": share_of(light.invalid, light.flux).astype("<f2"),
        }

    def derived(self, grid: Grid) -> Callable[[Arrays], Arrays]:
        """A star's views are made only as it is written, since they may be very many."""
        wanted = {name: np.array(x) for name, x in grid.values.items() if self.axes[name].is_view}
        views = Views(stored_angles(grid.specification()), wanted)

        def in_views(star: Arrays) -> Arrays:
            *light, invalid = np.moveaxis(views.light(*(star[name] for name in AXIAL)), -2, 0)
            found = dict(zip(_OF_VIEWS, [*light, share_of(invalid, light[0])], strict=True))
            numbers = "redshift", "invalid_share"
            return found | {name: np.full(invalid.shape[:-1], star[name]) for name in numbers}

        return in_views

    def outdated(self, contents: Contents) -> str:
        lacks = super().outdated(contents)
        return lacks + bool(lacks and contents.meta["vacuum"]) * (
            "; and before the polarization was carried out through the vacuum, so that its Q "
            "and U can be many times too high"
        )


def stored_angles(keys: Keys) -> Real:
    """The angles to the axis at which each star is stored.

    A grid of one angle needs only that. But a dipole that solves its own atmospheres is dear, and
    gets all of them, so that further views cost nothing.
    """
    is_cheap = "atlas" in keys or keys["surface"] == "uniform"
    return np.array(keys["angle"]) if is_cheap and len(keys.get("angle", ())) == 1 else ANGLES


KIND = Stars()
