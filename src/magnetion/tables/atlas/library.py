"""The atmospheres that a file holds, whether it is a grid of them or an atlas."""

import hashlib
import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from magnetion.api.star.atmosphere_request import Physics
from magnetion.api.star.star import Star, star_between
from magnetion.api.star.star_request import StarRequest
from magnetion.arrays import Array, Real
from magnetion.errors import InputError
from magnetion.files import as_path
from magnetion.inputs.numbers import plain_text, shown
from magnetion.lazy import cached_property
from magnetion.star.atlas.atmospheres import Atmospheres, Places
from magnetion.star.atlas.beaming import Beaming
from magnetion.star.atlas.scale import Scale
from magnetion.star.transfer.beam import Beam, RayGrid
from magnetion.tables import store
from magnetion.tables.atlas.layout import KIND, PLACES
from magnetion.tables.grid import IonChoice
from magnetion.tables.layout import Contents

PACKAGED = "hydrogen"
"""The name of the atlas that comes with the package."""

_SLACK = 5e-6  # the end of a range, as it is printed, is in it


def located(name: Any, folder: Path = Path()) -> tuple[Path, str]:
    """The file of an atlas, and what to call it. The name of a file counts from the folder."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f'an atlas is "{PACKAGED}" or the name of a file, not {shown(name)}')
    if isinstance(name, str) and plain_text(name).lower() == PACKAGED:
        return Path(str(files(__package__) / f"{PACKAGED}.h5")), PACKAGED
    path = folder / as_path(name)
    return path, str(path)


def beam_of(node: Mapping[str, Array], edges: Real) -> Beam:
    """The light of one node, from its part of the datasets of a grid.

    Format 4 does not know the invalid share of each bin, which then has that of the whole light.
    """
    intensity, flux = node["intensity"], np.array([node["flux_X"], node["flux_O"]])
    rays = _rays(*(tuple(node[name].tolist()) for name in _RAYS), (*intensity.shape, 1)[4])
    invalid = node.get("bin_invalid_share", node["invalid_share"]) * flux.sum(axis=0)
    causes = node.get("bin_causes", np.zeros(len(invalid), int))
    return Beam(
        edges, rays, intensity.reshape(*flux.shape, -1), flux, node["error"], invalid, causes
    )


_RAYS = "cos_zenith", "angle_to_field"


@lru_cache(maxsize=4)
def _rays(mu: tuple[float, ...], angles: tuple[float, ...], turns: int) -> RayGrid:
    return RayGrid(np.array(mu), np.array(angles), turns)


class Library:
    """Nodes, and what else a look-up needs of them.

    Attributes:
        contents: The file's.
        name: What to call it.
        keys: Its specification.
        physics: The switches and the ground of all its atmospheres.
        rtol: Its tolerance.
        edges: The edges of the bins in which the atmospheres were solved, in eV.
        axes: The values along each; for an atlas, only the two ends.
        places: The field, temperature, gravity, inclination and column of each node.
        atoms: Whether their gas has bound electrons.
    """

    def __init__(self, contents: Contents, name: str) -> None:
        self.contents, self.name, self.keys = contents, name, contents.specification
        self.physics, self.choice = Physics.recorded(self.keys), IonChoice.recorded(self.keys)
        self.rtol, self.edges = float(self.keys["rtol"]), contents.arrays["edges"]
        self.axes = {name: np.array(self.keys[name]) for name in PLACES if name in self.keys}
        if contents.layout.kind == KIND:
            self.places = Places.in_degrees(contents.arrays[f"node_{name}"] for name in PLACES)
        else:
            self.places = Places.on_axes(self.axes)
        self.atoms = not self.physics.ionized and bool(self.places.column.any())
        self._beams: dict[int, Beam] = {}
        self._last: tuple[float, Atmospheres] | None = None

    def __reduce__(self) -> tuple[Callable[..., "Library"], tuple[Any, ...]]:
        return Library, (self.contents, self.name)

    @staticmethod
    def read(path: Path, name: str) -> "Library":
        """The atmospheres of a file."""
        contents = store.read(path)
        if (kind := contents.layout.kind) not in (KIND, "atmosphere"):
            raise InputError(
                f"'{path}' is a {kind} table, and an atlas needs atmospheres: make one with "
                '`magnetion atlas`, or a grid of kind = "atmosphere"'
            )
        return Library(contents, name)

    @cached_property
    def digest(self) -> str:
        """A hash that tells it from any other."""
        numbers = self.of_nodes("flux_error").tobytes() + self.of_nodes("invalid_share").tobytes()
        return hashlib.sha256(self.contents.meta["specification"].encode() + numbers).hexdigest()[
            :16
        ]

    def of_nodes(self, name: str) -> Array:
        """[node, ...]: a dataset."""
        values = self.contents.arrays[name]
        return values.reshape(len(self.places.B), *values.shape[len(self.contents.axes) or 1 :])

    @cached_property
    def everywhere(self) -> Atmospheres:
        """The nodes, in bins that serve all its fields."""
        if self.contents.layout.kind == KIND:
            return _unpacked(self)
        scale = Scale.covering(self.edges, self.axes["B"], self.contents.arrays["landmarks"])
        return Atmospheres.of(self.places, self.atoms, self.edges, scale, self._beam)

    def at(self, gauss: float) -> Atmospheres:
        """The nodes, in bins that at this field are a grid's own."""
        if self.contents.layout.kind == KIND or len(self.axes["B"]) == 1:
            return self.everywhere
        if (last := self._last) is None or last[0] != gauss:
            scale = Scale.of(self.edges, self.axes["B"], self.contents.arrays["landmarks"], gauss)
            self._last = last = (
                gauss,
                Atmospheres.of(self.places, self.atoms, self.edges, scale, self._beam),
            )
        return last[1]

    def star(self, request: StarRequest) -> Star:
        """The star of checked arguments, which must lie within its range."""
        self.check_star(request)
        return star_between(request, self.everywhere, self.name)

    def check_star(self, star: StarRequest) -> None:
        """Refuse a star of which some part lies outside its range."""
        places = star.layout.places
        every = places._replace(inclination=np.degrees(places.inclination))
        for (name, unit), values in zip(PLACES.items(), every, strict=True):
            axis, unit = self.axes.get(name, np.array([np.inf])), unit.replace(" ", "")
            if values.min() < axis[0] * (1 - _SLACK) or values.max() > axis[-1] * (1 + _SLACK):
                raise InputError(
                    f"the star's local {name} {_span(values, unit, 4)}, and that of the atlas "
                    f"'{self.name}' {_span(axis, unit, 6)}. Nothing is extrapolated"
                )

    def _beam(self, n: int) -> Beam:
        if n not in self._beams:
            layout, arrays = self.contents.layout, self.contents.arrays
            node = {name: self.of_nodes(name)[n] for name in layout.of_points}
            self._beams[n] = beam_of(node | {name: arrays[name] for name in _RAYS}, self.edges)
        return self._beams[n]


def _span(values: Real, unit: str, digits: int) -> str:
    low, high = (f"{end:.{digits}g}" for end in (values.min(), values.max()))
    if low == "inf":
        return "has no end"
    return f"is {low} {unit}" if low == high else f"runs from {low} to {high} {unit}"


def _unpacked(library: Library) -> Atmospheres:
    arrays = {
        name: values.astype(np.float32) if values.dtype == np.float16 else values
        for name, values in library.contents.arrays.items()
    }
    scale = Scale(*(arrays[name] for name in ("own_edges", "knots", "fields", "shifts")))
    mu, angles = (arrays[name] for name in _RAYS)
    rays = RayGrid(mu, angles, arrays["beam_rays"].shape[1] // (len(mu) * len(angles)))
    nodes, core, of_rays, bins = (arrays[f"beam_{x}"] for x in ("nodes", "core", "rays", "bins"))
    beaming = Beaming(rays, nodes, core, of_rays, bins, library.contents.meta["beam_error"])
    light = arrays["logs"], arrays["shares"], arrays["bin_causes"].astype(np.uint16)
    return Atmospheres(
        library.places,
        library.atoms,
        library.edges,
        scale,
        *light,
        arrays["invalid_share"],
        beaming,
    )
