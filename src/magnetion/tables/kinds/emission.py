"""What grids of atmospheres and of stars share: their physics, their bins and their validity."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from magnetion.api.ion import Ion, problem_of
from magnetion.api.star.atmosphere_request import (
    SWITCHES,
    Physics,
    ground_in_words,
    matter_in_words,
)
from magnetion.api.star.invalid_light import FAILS
from magnetion.api.star.photons import check_photons
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import grounds, plasma_range
from magnetion.inputs.choices import parse_flag
from magnetion.inputs.ions import parse_ion
from magnetion.inputs.numbers import real
from magnetion.star.atlas.landmarks import landmarks
from magnetion.tables.grid import Grid, IonChoice, Point
from magnetion.tables.keys import Mistakes
from magnetion.tables.kind import Keys, Kind
from magnetion.tables.kinds import invalid_nodes
from magnetion.tables.layout import AXES, POINT, Contents, Dataset

FLUX = "erg / (s cm2 eV)"
CAUSES = (
    "why the model fails: the sum of 1 molecules, 2 a second electron, 4 degeneracy, 8 strong "
    "coupling, 16 dP/drho < 0, 32 negative pressure, 64 under the plasma frequency, "
    "128 condensation, 256 refraction, 512 a ground over its critical temperature"
)
SHARED = {
    "edges": Dataset(("edge",), "eV", "edges of the photon energy bins, at the surface"),
    "landmarks": Dataset(("B", "landmark"), "eV", "energies of features that move with the field"),
    "invalid_share": Dataset((AXES,), "", "share of the flux from where the plasma model fails"),
    "bin_invalid_share": Dataset((AXES, "bin"), "", "the same share of each bin's flux", "<f4", 5),
    "causes": Dataset((POINT,), "", CAUSES, "<u2", 5),
    "bin_causes": Dataset((POINT, "bin"), "", "the same for the light of each bin", "<u2", 5),
    "error": Dataset((AXES, "bin"), FLUX, "estimated numerical error of the flux"),
}

_BINS, _DEFAULT_RANGE_BINS = 800, 1000  # the second keeps the default's as narrow as XSPEC needs
_MOST_BINS = 100_000  # one point must fit into memory, and into one value of the journal
_BYTES_MAX = 4e9  # a table is read whole
# CPU seconds, for ionized and for partly ionized gas; and the factor for the lines of an ion.
_AT_A_FIELD, _ATMOSPHERE, _FOR_IONS = {True: 0.0, False: 20.0}, {True: 2.0, False: 5.0}, 3
_COOL = 1.5e6  # K: under this, hydrogen's atoms need closer temperatures


def has_atoms(keys: Keys) -> bool:
    """Whether a grid with these keys needs atomic data."""
    thickest = max(keys.get("column", [1]) + keys.get("spot_column", []))
    return thickest > 0 and not keys["ionized"]


@lru_cache(maxsize=4)
def _landmarks(choice: IonChoice, B: float, atoms: bool, physics: Physics) -> Real:
    ion = problem_of(choice.at(B))
    return landmarks(ion.system, ion.model, atoms, physics.metal(B))


class Emission(Kind):
    """A kind of grid whose nodes are spectra of emitted light.

    Attributes:
        rtol: The default tolerance.
    """

    versions = 4, 5
    options = {
        **{name: partial(parse_flag, name=name) for name in SWITCHES},
        "rtol": partial(real, name="rtol"),
        "ground": lambda value: grounds.parse_ground(value, None, True)[0],
        "ground_ions": lambda value: grounds.parse_ground(None, value, True)[1],
    }
    rtol: float

    @abstractmethod
    def atmospheres(self, grid: Grid) -> float:
        """What one point costs, in atmospheres with a normal field."""

    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        named = "energy" in values or "bins" in values
        found = {"energy": invalid_nodes.DEFAULT_ENERGY, "rtol": self.rtol}
        found |= {"bins": _BINS if named else _DEFAULT_RANGE_BINS}
        given = {name: values[name] for name in Physics._fields if name in values}
        with mistakes.key("ground" if "ground" in values else "ground_ions"):
            has_column = "column" in values or "spot_column" in values
            found |= Physics.parse(has_column, **given).arguments
        if values.get("bins", 0) > _MOST_BINS:
            mistakes.add("bins", f"the limit for atmospheres and stars is {_MOST_BINS}")
        return found | {key: value for key, value in values.items() if key not in given}

    def check_ion(self, ion: Ion, values: Keys) -> None:
        plasma_range.check_ion(f"{self.name}s", problem_of(ion), atoms=has_atoms(values))

    def edges(self, choice: IonChoice, values: Keys) -> Real:
        return np.geomspace(values["energy"][0], values["energy"][1], values["bins"] + 1)

    def check(self, grid: Grid, mistakes: Mistakes) -> None:
        if grid.size > _BYTES_MAX:
            raise InputError(
                f"{mistakes.source}: {math.prod(grid.shape)} spectra of {grid.binning['bins']} "
                f"bins would take {grid.size / 1e9:.2g} GB, and the limit is {_BYTES_MAX / 1e9:g} "
                "GB in one table"
            )
        with mistakes.key("energy"):
            check_photons(grid.edges, None)
            if not (np.diff(grid.edges) > 0).all():
                raise InputError("the range is too narrow for so many bins")

    def seconds(self, grid: Grid) -> float:
        bare = not has_atoms(grid.specification())
        points = math.prod(len(axis.values) for axis in grid.axes) * self.atmospheres(grid)
        seconds = len(grid.values["B"]) * _AT_A_FIELD[bare] + points * _ATMOSPHERE[bare]
        return seconds * (1 if bare or parse_ion(grid.choice.ion).Z == 1 else _FOR_IONS)

    def recommended(self, grid: Grid) -> dict[str, float]:
        is_cool = parse_ion(grid.choice.ion).Z > 1 or grid.values["T"][0] < _COOL
        T = 0.05 if is_cool and has_atoms(grid.specification()) else 0.1
        return {"B": 0.05, "T": T, "T_equator": 0.1, "spot_T": 0.1, "gravity": 0.4, "column": 0.5}

    def landmarks(self, point: Point) -> Real:
        """The landmarks of a point's field, in eV. All the points of a grid have equally many."""
        atoms, physics = has_atoms(point.axes | point.options), Physics.recorded(point.options)
        return _landmarks(point.choice, point.values["B"], atoms, physics)

    def noted(self, warning: str) -> str:
        """Invalid light is stored, and is `judged` for the whole grid."""
        return "" if FAILS in warning else warning

    def judged(self, specification: Keys, arrays: Mapping[str, Any]) -> str:
        axes = {name: self.axes[name] for name in self.layout(specification).point_axes}
        return invalid_nodes.warning(specification, axes, arrays)

    def heading(self, specification: Keys) -> str:
        keys = specification
        surface = f"{keys['surface']} " if "surface" in keys else ""
        atoms = f", model {keys['model']}" * has_atoms(keys)
        ground = f", on {ground_in_words(keys)}" if "ground" in keys else ""
        matter = f"{keys['ion']}, {matter_in_words(keys)}{atoms}{ground}"
        return f"a grid of {surface}{self.name}s of {matter}"

    def outdated(self, contents: Contents) -> str:
        lacks = "without screening or Compton exchange, which can move its spectra by over 10%"
        return lacks * (contents.layout.version < 5)
