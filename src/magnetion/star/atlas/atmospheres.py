"""Solved atmospheres at any places, and the light of those between them.

Every spectrum is kept in the bins of one `Scale`, in which lines stay put. Bin by bin, `kriging`
interpolates the logarithm of the light over a smooth trend, and the beam pattern about its rms.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from magnetion.arrays import Integers, Real
from magnetion.lazy import cached_property
from magnetion.star import rebinning
from magnetion.star.atlas.beaming import FINE, Beaming, Beams
from magnetion.star.atlas.kriging import Kriging, Points
from magnetion.star.atlas.scale import Scale
from magnetion.star.atmosphere.planck import EV_PER_K
from magnetion.star.atmosphere.validity import share_of
from magnetion.star.transfer.beam import Beam

RMS, FLUX = 0, 1
"""The two kinds of `logs`: of the rms intensity over the rays and the modes, and of the flux."""
POLARIZATION, ERROR, INVALID = range(3)
"""The kinds of `shares` of the flux: O less X, its numerical error, and its invalid part."""
THIN, THICK = 1e-3, 1e7
"""Columns under and over these, in g/cm^2, change the light little."""

# The lengths over which spectra are correlated, along the axes of `Places.points`. With these, and
# the numbers there, the 500 atmospheres of the hydrogen atlas best foretell each other.
_LONG, _SHORT = np.array([[6.5, 7.3, 26, 9, 19, 1.5], [0.33, 0.35, 4.3, 2.9, 4, 0.6]])
_HIDING = 100.0  # g/cm^2 of gas, under which a ground is half hidden
_HARDER, _SOFTENED = 1.6, 12.0  # of the `trend`
_FAINTEST = -70.0  # ln(light/trend): a stored intensity holds no less
_OF_ROUGHNESS, _OF_ORDER = 2.5, 1.2  # the factors on two estimates of the error
_USUAL = 0.3, 0.2  # the least roughness that is believed: a constant, and its slope in E/kT
_BAND = 9  # bins, over which the roughness is averaged


class Places(NamedTuple):
    """Arrays [place], in gauss, kelvin, cgs units and radians."""

    B: Real
    T: Real
    gravity: Real
    inclination: Real
    column: Real

    @staticmethod
    def in_degrees(values: Iterable[Real]) -> "Places":
        """From its five arrays, with the inclinations in degrees."""
        found = Places._make(values)
        return found._replace(inclination=np.radians(found.inclination))

    @staticmethod
    def on_axes(axes: Mapping[str, Real]) -> "Places":
        """Every combination of the values of a grid. Gas has no end, unless it has a column."""
        every = np.meshgrid(*(axes.get(name, [np.inf]) for name in Places._fields), indexing="ij")
        return Places.in_degrees(each.ravel() for each in every)

    def points(self, atoms: bool) -> Points:
        """Where they lie for `kriging`: in ln B, 4 c^(1/4), ln g, sin^2 i and ln(column).

        Cool gas changes fastest, and a stronger field binds it more. So the temperature enters by
        c = (1e6 K/T) (B/4.5e12 G)^0.4, and the ripple grows as c^6 until the gas condenses. It
        comes from the `atoms`, and is far weaker without them.

        A last axis has the `grazing` of the field, as far as a ground shows through the gas.
        """
        c = 1e6 / self.T * (self.B / 4.5e12) ** 0.4
        column = np.log(np.minimum(self.column, THICK) + THIN)
        axes = np.log(self.B), 4 * c**0.25, np.log(self.gravity), np.sin(self.inclination) ** 2
        seen = 1 / (1 + self.column / _HIDING)
        every = np.column_stack([*axes, column, grazing(self.inclination) * seen])
        ripple = (1.5 if atoms else 0.15) * np.tanh((c / 8) ** 6)
        # In the tail ln(flux) goes as 1/T, or as its root, with a slope of some ten.
        linear = np.column_stack([every / _LONG, 1e7 / self.T, 1e4 / np.sqrt(self.T)])
        return Points(linear, every / _LONG, every / _SHORT, ripple)

    def take(self, chosen: Sequence[int] | Integers) -> "Places":
        """Some of them."""
        return Places._make(each[chosen] for each in self)


@dataclass(frozen=True)
class Atmospheres:
    """The nodes.

    Attributes:
        places: Where they are.
        atoms: Whether their gas has bound electrons.
        edges: Fixed bins in eV, which hold the energies at which all of them are known.
        scale: Their own bins.
        logs: [(RMS, FLUX), node, bin]: the logarithm of the light in both modes, less the `trend`.
        shares: [(POLARIZATION, ERROR, INVALID), node, bin].
        causes: [node, bin].
        invalid_shares: [node]: that of its whole light.
        beams: Their beam patterns.
    """

    places: Places
    atoms: bool
    edges: Real
    scale: Scale
    logs: Real
    shares: Real
    causes: Integers
    invalid_shares: Real
    beams: Beams | Beaming

    @staticmethod
    def of(
        places: Places,
        atoms: bool,
        edges: Real,
        scale: Scale,
        solved: Callable[[int], Beam],
        tolerances: tuple[float, float, float] = FINE,
    ) -> "Atmospheres":
        """From the light of each node, in any bins."""
        own = scale.at(places.B)
        logs = np.empty((2, len(own), own.shape[1] - 1))
        shares, causes = np.empty((3, *logs.shape[1:])), np.empty(logs.shape[1:], "u2")
        invalid = np.empty(len(own))
        for n, node in enumerate(map(solved, range(len(own)))):
            (X, O), mean = node.flux, node.rms
            parts = np.array([mean, X + O, O - X, node.error, node.invalid])
            smooth = trend(places.T[n], rebinning.middles(node.edges))
            found = rebinning.moved(parts * np.exp(-smooth), node.edges, own[n])
            logs[:, n] = np.log(np.maximum(found[:2], np.exp(_FAINTEST)))
            shares[0, n] = np.clip(found[2] / np.where(found[1] > 0, found[1], np.inf), -1, 1)
            shares[1:, n] = share_of(found[3:], found[1])
            causes[n] = node.causes[rebinning.bin_of(node.edges, rebinning.middles(own[n]))]
            invalid[n] = node.invalid @ np.diff(node.edges) / ((X + O) @ np.diff(node.edges))
        beams = Beams(solved, own, tolerances)
        return Atmospheres(places, atoms, edges, scale, logs, shares, causes, invalid, beams)

    def __getstate__(self) -> dict[str, object]:
        """A copy has the truncated patterns, and not the beams that they were made from."""
        return {each.name: getattr(self, each.name) for each in fields(self)} | {
            "beams": self.beaming
        }

    @cached_property
    def beaming(self) -> Beaming:
        """The principal components of their beam patterns."""
        return self.beams.truncated()

    @cached_property
    def kriging(self) -> Kriging:
        """The interpolation between the nodes."""
        return Kriging(self.places.points(self.atoms))

    @cached_property
    def cruder(self) -> Kriging:
        """The interpolation of a lower order, from whose difference the error is estimated."""
        return Kriging(self.places.points(self.atoms), cruder=True)

    @cached_property
    def roughness(self) -> Real:
        """[(RMS, FLUX), node, bin]: the square of that of `kriging`, in the band about each bin."""
        squares = np.array([self.kriging.roughness(each) for each in self.logs]) ** 2
        return uniform_filter1d(squares, _BAND, mode="nearest").clip(0).astype(np.float32)


class Between:
    """The atmospheres at any places. Results are arrays [place, bin], in the `bins` that are asked.

    Attributes:
        edges: [place, edge]: those of all its bins, in eV.
        weights: [place, node]: each node's share in it.
        sigma: [place]: that of `kriging`.
    """

    def __init__(self, nodes: Atmospheres, places: Places) -> None:
        self.nodes, self.places, self._points = nodes, places, places.points(nodes.atoms)
        self.edges = nodes.scale.at(places.B)
        weights, self.sigma = nodes.kriging.weights(self._points)
        self.weights = weights.astype(nodes.logs.dtype)

    @cached_property
    def nearness(self) -> Real:
        """[place, node]: positive weights, for what may set in abruptly."""
        found = self.nodes.kriging.nearness(self._points)
        return np.where(found > 1e-14, found, 0)

    @cached_property
    def core(self) -> Real:
        """[place, k, j]: that of their `Beaming`."""
        return self.nodes.beaming.mixed(self.weights)

    def covering(self, low: float, high: float) -> slice:
        """The bins that hold these energies at every place, and a few more for their slopes."""
        first = self.edges.max(axis=0).searchsorted(low) - 3
        last = self.edges.min(axis=0).searchsorted(high) + 2
        return slice(max(int(first), 0), min(int(last), self.edges.shape[1] - 1))

    def edges_of(self, bins: slice) -> Real:
        """[place, edge]."""
        return self.edges[:, bins.start : bins.stop + 1]

    def light(self, kind: int, bins: slice) -> Real:
        """The RMS intensity or the FLUX, in both modes."""
        smooth = trend(self.places.T[:, None], rebinning.middles(self.edges_of(bins)))
        return np.exp(self.weights @ self.nodes.logs[kind, :, bins] + smooth)

    def polarization(self, bins: slice) -> Real:
        """The flux of the O mode less that of the X mode, over their sum."""
        return np.clip(self.weights @ self.nodes.shares[POLARIZATION, :, bins], -1, 1)

    def share(self, kind: int, bins: slice) -> Real:
        """The nodes' own ERROR, or the INVALID part, over the light."""
        return self.nearness.astype(self.weights.dtype) @ self.nodes.shares[kind, :, bins]

    def doubt(self, kind: int, bins: slice) -> Real:
        """The relative error of the interpolation, in the RMS intensity or the FLUX.

        It adds three estimates in quadrature. The first is sigma times the roughness of the nearest
        nodes. On a regular grid a node that is left out is foretold by its twins along the
        smoothest axis, so the second is the change to a lower order. Two values on an axis show no
        curvature, so the third is sigma times a usual roughness, which grows with E/kT.
        """
        squares = self.nearness.astype(np.float32) @ self.nodes.roughness[kind, :, bins]
        change = np.abs(self._to_cruder @ self.nodes.logs[kind, :, bins])
        u = rebinning.middles(self.edges_of(bins)) / (EV_PER_K * self.places.T[:, None])
        usual = _USUAL[0] + _USUAL[1] * np.minimum(u, 25)
        by_sigma = self.sigma[:, None] ** 2 * (_OF_ROUGHNESS**2 * squares + usual**2)
        return np.sqrt(
            by_sigma + (_OF_ORDER * maximum_filter1d(change, _BAND, mode="nearest")) ** 2
        )

    @cached_property
    def _to_cruder(self) -> Real:
        return self.nodes.cruder.weights(self._points)[0].astype(self.weights.dtype) - self.weights


def grazing(inclination: Real) -> Real:
    """From 0 for a normal field to about 1 for one along the surface.

    Waves enter a metal along the field, so its emissivity falls as sqrt(cos i), until damping stops
    that.
    """
    return 1 - np.sqrt(np.abs(np.cos(inclination)) * 0.99 + 0.01)


def trend(kelvin: Real | float, ev: Real) -> Real:
    """The logarithm of a spectrum that takes out most of the change with T and with the energy.

    It is a black body that is 1.6 times as hot. Harder photons come from deeper layers, so in its
    tail u = E/kT gives way to u [1 + (u/12)^2]^(-1/4).
    """
    u = ev / (_HARDER * EV_PER_K * np.asarray(kelvin))
    u = u / np.sqrt(np.sqrt(1 + (u / _SOFTENED) ** 2))
    return np.asarray(np.log(ev * ev * ev / np.expm1(u)) + 24)
