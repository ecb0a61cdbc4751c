"""Grids of atmospheres."""

from itertools import product
from typing import Any

import numpy as np

from magnetion.api.ion import problem_of
from magnetion.api.star.atmosphere import causes_of, model_of
from magnetion.api.star.atmosphere_request import Physics, Request, parse_request
from magnetion.api.star.second_electron import check_atmosphere
from magnetion.inputs import quantities
from magnetion.runner.worker import kept
from magnetion.star.atmosphere.validity import share_of
from magnetion.tables import parameters
from magnetion.tables.grid import SAFE_B, Grid, Point
from magnetion.tables.keys import Mistakes
from magnetion.tables.kind import Arrays, Keys
from magnetion.tables.kinds.emission import FLUX, SHARED, Emission
from magnetion.tables.layout import AXES, Dataset

LAYERS = {
    "column": ("g / cm2", "mass above the layer; NaN below the last layer, as in all of these"),
    "T": ("K", "temperature"),
    "density": ("g / cm3", "mass density"),
    "pressure": ("dyn / cm2", "gas pressure"),
    "intact_fraction": ("", "share of the nuclei that absorb as one-electron ions"),
    "valid": ("", "1 where the model of the plasma holds, and otherwise 0"),
}
RAYS = {
    "cos_zenith": Dataset(("cos_zenith",), "", "cosines of the rays' zenith angles"),
    "angle_to_field": Dataset(("angle_to_field",), "rad", "angles of the rays to the field"),
}
_SAFE = {"T": 1e6, "gravity": 2e14, "rtol": 0.01}
_INCLINED = 1.5  # times the cost of a normal field


class Atmospheres(Emission):
    """`Ion.atmosphere` at each point, with the light of all its rays."""

    name = look_up = "atmosphere"
    axes = {
        "B": parameters.FIELD,
        "T": parameters.temperature("effective temperature at the surface, not redshifted", "lgT"),
        "gravity": parameters.Parameter("cm/s2", "surface gravity", quantities.gravity_cgs, "lgg"),
        "inclination": parameters.angle(
            "the inclination", "angle of the field to the normal", "inclination", mirrored=True
        ),
        "column": parameters.column("column of gas over the ground", "column"),
    }
    required, rtol = ("ion", "B", "T", "gravity"), 0.01
    conventions = (
        "Spectra are means over each bin, at the surface, with no redshift. nuclear_mass is in "
        "electron masses."
    )

    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        return {"inclination": [0.0]} | super().completed(values, mistakes)

    def check(self, grid: Grid, mistakes: Mistakes) -> None:
        """Each key's ends are tried apart from the others, to learn which a refusal is about."""
        super().check(grid, mistakes)
        for key, values in (grid.values | {"rtol": [grid.options["rtol"]]}).items():
            with mistakes.key(key):
                for value in (values[0], values[-1]) if key in _SAFE else ():
                    _request(grid, SAFE_B, **_SAFE | {key: value})
        mistakes.report()
        gravities, coldest = grid.values["gravity"], grid.values["T"][0]
        for B, gravity in product(grid.values["B"], {gravities[0], gravities[-1]}):
            with mistakes.key("T", f"at B = {B:g} G and a gravity of {gravity:g} cm/s^2, "):
                request = _request(grid, B, coldest, gravity, _SAFE["rtol"])
                check_atmosphere(problem_of(grid.choice.at(B)), request)
            mistakes.report()

    def datasets(self, specification: Keys, version: int) -> dict[str, Dataset]:
        rays = (*RAYS, *["turn"] * (Physics.recorded(specification).rays.turns > 1))
        ground = {"ground_temperature": Dataset((AXES,), "K", "temperature of the ground")}
        return {
            **SHARED,
            **(ground if "column" in specification else {}),
            "flux_error": Dataset((AXES,), "", "worst departure of the flux from sigma T_eff^4"),
            "flux_X": Dataset((AXES, "bin"), FLUX, "flux in the extraordinary mode"),
            "flux_O": Dataset((AXES, "bin"), FLUX, "flux in the ordinary mode"),
            **RAYS,
            "intensity": Dataset(
                (AXES, "mode", "bin", *rays),
                "erg / (s cm2 eV sr)",
                "emergent intensity in the modes X and O",
                "<f4",
            ),
            "ray_invalid_share": Dataset(
                (AXES, "bin", *rays),
                "",
                "share of the intensity in both modes from where the plasma model fails",
                "<f2",
                5,
            ),
            **{f"layer_{name}": Dataset((AXES, "layer"), *about) for name, about in LAYERS.items()},
        }

    def lengths(self, grid: Grid) -> dict[str, int]:
        rays = zip((*RAYS, "turn"), Physics.recorded(grid.options).rays.shape, strict=True)
        return {"layer": 150, "landmark": 15, **dict(rays)}

    def atmospheres(self, grid: Grid) -> float:
        return float(np.mean([_INCLINED if each else 1 for each in grid.values["inclination"]]))

    def compute(self, point: Point) -> Arrays:
        B, T, gravity, degrees, *column = point.values.values()
        atmosphere = kept((point.choice, B), lambda: point.choice.at(B)).atmosphere(
            T,
            gravity,
            inclination=f"{degrees!r} deg",
            column=column[0] if column else None,
            workers=1,
            **point.options,
        )
        rays, structure = Physics.recorded(point.options).rays, atmosphere.structure
        beam = model_of(atmosphere).emergent(point.edges, True).beam(point.edges, rays)
        shape, ground = (-1, *rays.shape[: 2 + (rays.turns > 1)]), atmosphere.ground_temperature
        assert beam.ray_invalid is not None
        return {f"layer_{name}": np.array(structure[name], float) for name in LAYERS} | {
            "landmarks": self.landmarks(point),
            "invalid_share": np.array(atmosphere.invalid_share),
            "bin_invalid_share": share_of(beam.invalid, beam.flux.sum(axis=0)),
            "ray_invalid_share": beam.ray_invalid.reshape(shape),
            "causes": np.array(causes_of(atmosphere)),
            "bin_causes": beam.causes,
            "ground_temperature": np.array(np.nan if ground is None else ground.value),
            "flux_error": np.array(atmosphere.flux_error),
            "flux_X": beam.flux[0],
            "flux_O": beam.flux[1],
            "error": beam.error,
            "cos_zenith": rays.mu,
            "angle_to_field": rays.angles,
            "intensity": beam.intensity.reshape(2, *shape),
        }


def _request(grid: Grid, B: float, T: float, gravity: float, rtol: float) -> Request:
    """An atmosphere's own check, under the grid's thickest gas."""
    column, physics = grid.values.get("column", [None])[-1], Physics.recorded(grid.options)
    problem = problem_of(grid.choice.at(B))
    return parse_request(problem, T, gravity, 0, rtol, column, **physics.arguments)


KIND = Atmospheres()
