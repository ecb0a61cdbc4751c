"""Where an export takes its spectra from: the stars of a grid, or the atlas of its atmospheres."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from magnetion.arrays import Real
from magnetion.star.atlas.atmospheres import FLUX, Between, Places
from magnetion.tables.atlas.library import Library
from magnetion.tables.kinds import kind_named
from magnetion.tables.layout import Contents
from magnetion.tables.look_up.between_stars import BetweenStars, Interpolated
from magnetion.tables.parameters import Parameter


class Source(Protocol):
    """The light anywhere on the `axes` of a grid, in the bins between its `edges`."""

    axes: dict[str, Real]
    parameters: dict[str, Parameter]
    edges: Real

    def spectra(self, wanted: Mapping[str, Real], stokes: int, *judged: str) -> Interpolated:
        """So many Stokes parameters at every combination of the values, with their error."""


class _Atmospheres:
    def __init__(self, contents: Contents, parameters: Mapping[str, Parameter]) -> None:
        self._library, self.axes = Library(contents, ""), contents.axes
        self.parameters, self.edges = {x: parameters[x] for x in self.axes}, self._library.edges

    def spectra(self, wanted: Mapping[str, Real], stokes: int, *judged: str) -> Interpolated:
        """The flux. Off the nodes of one axis alone, all its error is that axis's."""
        bins, flux, doubt = slice(0, len(self.edges) - 1), [], []
        for gauss in wanted["B"]:
            places = Places.on_axes({**wanted, "B": np.array([gauss])})
            between = Between(self._library.at(float(gauss)), places)
            flux.append(between.light(FLUX, bins))
            doubt += [between.doubt(FLUX, bins)] if judged else []
        shape = (*map(len, wanted.values()), 1, -1)
        return Interpolated(np.reshape(flux, shape), {x: np.reshape(doubt, shape) for x in judged})


def source_of(contents: Contents) -> Source:
    """The source of an export's spectra, for a finished grid."""
    kind = kind_named(contents.layout.kind)
    return (BetweenStars if kind.name == "star" else _Atmospheres)(contents, kind.axes)
