"""An atlas, as users read it."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import astropy.units as u
import numpy as np

from magnetion import notes
from magnetion.api.ion import problem_of
from magnetion.api.star.atmosphere_request import SWITCHES
from magnetion.api.star.spot import Spot
from magnetion.api.star.star import Star
from magnetion.api.star.star_request import parse_star
from magnetion.files import FileName
from magnetion.inputs import quantities
from magnetion.inputs.quantities import Measure
from magnetion.tables.atlas.layout import KIND, PLACES
from magnetion.tables.atlas.library import PACKAGED, Library, located
from magnetion.tables.axes import axis_in_words, inner_ends
from magnetion.tables.grid import SAFE_B
from magnetion.tables.kinds import kind_named
from magnetion.tables.look_up.atmosphere import TabulatedAtmosphere
from magnetion.tables.summary import aligned


class Atlas:
    """Atmospheres over the field, the temperature, the gravity and the inclination.

    It gives any atmosphere between them, and whole stars in milliseconds. Nothing is extrapolated.
    [The atlas](atlas.md) gives its range and its accuracy.

    Args:
        path: A file of `magnetion atlas`, or any grid of atmospheres; or "hydrogen".

    Raises:
        InputError: If the file is missing, damaged, or holds no atmospheres.
    """

    def __init__(self, path: FileName) -> None:
        self._library = library = Library.read(*located(path))
        self._problem = problem_of(library.choice.at(SAFE_B))
        if library.contents.layout.kind != KIND:
            notes.doubt(kind_named("atmosphere").warning_of_age(library.contents, library.name))

    @staticmethod
    @cache
    def hydrogen() -> "Atlas":
        """The atlas of partly ionized hydrogen that comes with the package."""
        return Atlas(PACKAGED)

    def __repr__(self) -> str:
        library = self._library
        return f"<Atlas '{library.name}' of {library.choice.ion}: {len(library.places.B)} nodes>"

    @property
    def ranges(self) -> dict[str, u.Quantity]:
        """The two ends of each local quantity that it holds, and of the photon `energy`."""
        library = self._library
        ends = {
            name: values[[0, -1]] << u.Unit(PLACES[name]) for name, values in library.axes.items()
        }
        return ends | {"energy": library.edges[[0, -1]] << u.eV}

    @property
    def meta(self) -> dict[str, Any]:
        """The file's attributes (ion, model, versions and so on), and its "warnings"."""
        contents = self._library.contents
        return contents.meta | {"warnings": list(contents.warnings)}

    def describe(self) -> str:
        """What it holds, as text."""
        library, meta = self._library, self.meta
        grid = kind_named("atmosphere")
        rows = {
            name: axis_in_words(np.unique(x[[0, -1]]), grid.axes[name].label)
            for name, x in library.axes.items()
        }
        rows = {name: words.replace(",", " to") for name, words in rows.items()}
        rows["energy"] = "{} to {} eV, at the surface".format(*inner_ends(*library.edges[[0, -1]]))
        rows["atmospheres"] = f"{len(library.places.B)}"
        if "error" in meta:
            rows["error"] = f"under {meta['error']:.1%} in 95% of the bright bins of look-ups"
        heading = grid.heading(library.keys).replace("a grid", "an atlas")
        return aligned(f"{heading}, from magnetion {meta['magnetion_version']}", rows)

    def atmosphere(
        self,
        B: Measure | None = None,
        T_eff: Measure | None = None,
        gravity: Measure | None = None,
        inclination: Any = None,
        *,
        column: Measure | None = None,
    ) -> TabulatedAtmosphere:
        """An atmosphere between its nodes. A quantity of which it has one value may be left out.

        The field is along the normal unless an `inclination` is given.

        Raises:
            InputError: Outside its range.
        """
        given = {"B": B, "T": T_eff, "gravity": gravity, "column": column}
        if inclination is None and not self._library.axes["inclination"][0]:
            inclination = 0
        return TabulatedAtmosphere(self._library, given | {"inclination": inclination})

    def star(
        self,
        B: Measure,
        T: Measure | Callable[[float], Measure],
        *,
        mass: Measure,
        radius: Measure,
        T_equator: Measure | None = None,
        surface: str = "dipole",
        spots: Sequence[Spot] = (),
        column: Measure | None = None,
    ) -> Star:
        """A [Star][magnetion.Star] with these arguments, and with the atlas's element and physics.

        Raises:
            InputError: If any part of the surface that shines lies outside the atlas's range.
        """
        library = self._library
        if column is None and len(library.axes.get("column", ())) == 1:
            column = float(library.axes["column"][0])
        request = parse_star(
            self._problem.in_field(quantities.field_gauss(B)),
            T,
            mass=mass,
            radius=radius,
            T_equator=T_equator,
            surface=surface,
            spots=spots,
            column=column,
            coldest=float(library.axes["T"][0]),
            **{name: getattr(library.physics, name) for name in SWITCHES},
        )
        return library.star(request._replace(physics=library.physics, rtol=library.rtol))
