"""What look-ups of atmospheres and of stars share: a place in a file, and the spectrum there."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from magnetion import notes
from magnetion.api.star import invalid_light
from magnetion.api.star.atmosphere_request import Physics
from magnetion.api.star.photons import Photons, check_within
from magnetion.arrays import Integers, Real
from magnetion.errors import InputError
from magnetion.inputs.bins import Bins
from magnetion.star import rebinning
from magnetion.star.atmosphere.validity import share_of
from magnetion.tables.layout import Contents
from magnetion.tables.look_up.within import on_axis
from magnetion.tables.parameters import Parameter

_SETTINGS = ("ion", "model", "n_minus_max", "nuclear_mass", "rtol", "surface")
_IN_META = {
    "G": "_gauss",
    "K": "_K",
    "cm/s2": "_cm_s2",
    "deg": "_deg",
    "km": "_km",
    "solMass": "_sun",
    "g / cm2": "_g_cm2",
}
# The estimated error in the worst band past which a look-up warns. An atlas meets its tolerance in
# most bins, so some edge of a band is usually over it.
_DOUBTFUL = {"grid": 0.05, "atlas": 0.25}


class LookedUp(NamedTuple):
    """A look-up's light, as means over its bins.

    Attributes:
        edges: [bin + 1], in eV.
        stokes: [(I, Q, ...), bin].
        of_nodes: [bin]: the error of the flux that the nodes bring with them.
        between: [bin]: that of the interpolation.
        shares: [bin]: the invalid share; NaN if the file does not know it.
        causes: [bin]: why that light is invalid.
        whole_share: The invalid share of all the light, and `whole_causes` are its causes.
    """

    edges: Real
    stokes: Real
    of_nodes: Real
    between: Real
    shares: Real
    causes: Integers
    whole_share: float
    whole_causes: int


class Tabulated:
    """A subclass finds the light at the `_point` in its `_source`, and hands it to `_take`."""

    _source: object

    def __init__(
        self,
        contents: Contents,
        axes: Mapping[str, Real],
        parameters: Mapping[str, Parameter],
        given: Mapping[str, Any],
    ) -> None:
        self._contents, self._axes, self._parameters = contents, axes, parameters
        self._given = _by_axis(given, axes)
        self._point = {name: self._place(name, self._given.get(name)) for name in axes}

    def __reduce__(self) -> tuple[Any, ...]:
        return _quietly, (type(self), self._source, self._given)

    def __repr__(self) -> str:
        values = (f"{n} = {self._parameters[n].text(f'{x[0]:g}')}" for n, x in self._point.items())
        return f"<{type(self).__name__} of {self._contents.meta['ion']}: {', '.join(values)}>"

    def _take(self, light: LookedUp) -> None:
        self._light, self.invalid_share, self._coarse = light, light.whole_share, ""
        doubt = float(rebinning.worst_share(light.between, light.stokes[0], light.edges))
        kind = "atlas" if self._contents.layout.kind == "atlas" else "grid"
        if doubt > _DOUBTFUL[kind]:
            self._coarse = (
                f"the {kind} is coarse here: the spectrum between its nodes may be off by "
                f"{doubt:.0%}"
            )
        metal = Physics.recorded(self._contents.specification).metal(self._point["B"][0])
        self._melting = invalid_light.melting([metal])
        self._invalid = invalid_light.of_all_light(
            light.whole_share, light.whole_causes, "the", light.edges, light.shares, self._melting
        )
        notes.doubt(self._coarse)
        notes.doubt(self._invalid)

    def _place(self, name: str, given: Any) -> Real:
        axis, parameter = self._axes[name], self._parameters[name]
        if given is None and len(axis) > 1:
            raise InputError(f"give {name}, since this grid has {len(axis)} values of it")
        if given is None:
            return axis
        value = np.array((parameter.folded or parameter.parse)(given))
        if name == "phase" and "from_axis" in self._contents.arrays:  # all follow from the star
            return value[None]
        return on_axis(value, given, axis, name, parameter.label)[None]

    def _photons(self, energies: Any, edges: Any, bins: int | None) -> Photons:
        """What was asked for, which must lie within the file's bins."""
        own = self._light.edges
        if energies is None and edges is None and bins is None:
            return Photons.in_bins(Bins(own), False)
        asked = Photons.parse(energies, edges, bins, own[[0, -1]])
        check_within(asked, own, edges if energies is None else energies, "the table")
        return asked

    def _sampled(self, means: Real, asked: Photons) -> Real:
        return rebinning.sampled(means, self._light.edges, asked.ev, asked.binned)

    def _spectrum(self, asked: Photons) -> tuple[Real, Real, Real]:
        """[(I, Q, ...), row]; the error, with what the bins cannot show; and the invalid shares."""
        light, flux = self._light, self._light.stokes[0]
        found = self._sampled(light.stokes, asked)
        error = self._sampled(light.of_nodes + light.between, asked)
        error += rebinning.unresolved(flux, light.edges, asked.ev, asked.binned)
        return found, error, share_of(self._sampled(flux * light.shares, asked), found[0])

    def _judged(self, asked: Photons, shares: Real) -> str:
        """The warning for these rows. Format 4 can only give that of all the light."""
        light = self._light
        if np.isnan(light.shares).any():
            return self._invalid
        low, high = (rebinning.bin_of(light.edges, ends) for ends in asked.ends)
        flagged = (shares.reshape(-1, len(low)) > invalid_light.MOST_INVALID).any(axis=0)
        of_bins, causes = light.causes * (light.shares > 0), np.zeros(len(low), int)
        for row in np.flatnonzero(flagged):
            causes[row] = np.bitwise_or.reduce(of_bins[low[row] : high[row] + 1])
        return invalid_light.judged(asked, shares, causes, self._invalid, self._melting)

    def _meta(self, warning: str, **extra: Any) -> dict[str, Any]:
        meta, settings = self._contents.meta, self._contents.specification
        return {
            **{key: settings[key] for key in _SETTINGS if key in settings},
            **Physics.recorded(settings).arguments,
            **{
                name + _IN_META.get(self._parameters[name].unit, ""): float(x[0])
                for name, x in self._point.items()
            },
            **extra,
            "invalid_share": self.invalid_share,
            "package": "magnetion",
            "version": meta["magnetion_version"],
            "conventions": meta["conventions"],
            "warnings": [each for each in (self._coarse, warning) if each],
        }


def _quietly(kind: Callable[..., Tabulated], source: object, given: Mapping[str, Any]) -> Tabulated:
    """A copy, whose original has given the warnings."""
    with notes.collected():
        return kind(source, given)


def _by_axis(given: Mapping[str, Any], axes: Collection[str]) -> dict[str, Any]:
    """The values that were given, under the names of their axes. T_eff stands for T."""
    found = {name: value for name, value in given.items() if value is not None}
    if "T_eff" in found and "T" in found:
        raise InputError("give T or T_eff, which are the same, but not both")
    found = {"T" if name == "T_eff" else name: value for name, value in found.items()}
    for name in found.keys() - set(axes):
        raise InputError(f"this grid has no {name}: its axes are {', '.join(axes)}")
    return found
