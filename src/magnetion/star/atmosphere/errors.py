"""The error of a spectrum, from its change between solutions.

Every error of a `Solution` falls at least as the square of its step, so the change from one step to
a smaller one gives the error of the second (Richardson's estimate). The error of interpolated
opacities is the change to the equilibrium with polynomials of one order less.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from magnetion.arrays import Array, Real
from magnetion.matter.table.on_demand import PlasmaTable
from magnetion.star.atmosphere import energies, recoil
from magnetion.star.atmosphere.energies import BIN, FAINT
from magnetion.star.atmosphere.solution import Solution, energy_tolerance

_SAFETY = 1.25  # on the error that the square law gives
_OF_NODES = 0.6  # the error that Compton's nodes leave, over the change to sparser ones
_WIEN = 10  # d ln(flux)/d ln T in the bright tail
_MARKED = 0.25  # of the worst layer's part in the table's error


class Errors(NamedTuple):
    """The relative errors of a spectrum in the standard bins, whose middles are `ev`."""

    ev: Real
    flux: Real
    of_step: Real  # from the layers, the energies and the rays
    of_matter: Real  # from the interpolation of opacities, and from the atomic data

    @staticmethod
    def of(
        fine: Solution, coarse: Solution, orders: tuple[Solution, Solution], of_data: float
    ) -> "Errors":
        """From two steps, and from one step with two `orders` of interpolation."""
        spectra = [each.spectrum for each in (fine, coarse, *orders)]
        ends = np.log([max(ev[0] for ev, _ in spectra), min(ev[-1] for ev, _ in spectra)])
        edges = np.exp(np.arange(ends[0], ends[1], BIN))
        flux, *others = (energies.bin_means(*each, edges) for each in spectra)
        ev = np.sqrt(edges[:-1] * edges[1:])
        brightness = np.minimum(ev * flux / (FAINT * np.max(ev * flux)), 1)

        def change(one: Real, other: Real) -> Real:
            """Two solutions cross here and there, so a bin has the largest of its neighbours'.

            The change of a faint bin, as in the core of a line, says less about a bright one.
            """
            own = np.abs(one / other - 1)
            return np.maximum(own, maximum_filter1d(own * brightness, 3, mode="nearest"))

        of_step = 0 * flux if coarse is fine else richardson(coarse, fine) * change(others[0], flux)
        of_step = np.hypot(of_step, energy_tolerance(fine.step))
        return Errors(ev, flux, of_step, np.hypot(change(*others[1:]), of_data))

    @property
    def total(self) -> Real:
        """The error of both kinds."""
        return np.hypot(self.of_step, self.of_matter)

    def bright(self) -> "Errors":
        """The errors of the bins in which the tolerance holds."""
        power = self.ev * self.flux
        return Errors._make(each[power > FAINT * power.max()] for each in self)


def with_exchange(found: Errors, fine: Solution) -> Errors:
    """With the error of resolving Compton exchange, which no smaller step can lessen."""
    sparser = recoil.on_sparser_nodes(fine.structure, fine.light, energy_tolerance(fine.step) / 2)
    other = replace(fine, light=sparser)
    change = Errors.of(fine, fine, (other, fine), 0)
    added = _OF_NODES * np.interp(found.ev, change.ev, change.of_matter)
    return found._replace(of_step=np.hypot(found.of_step, added))


def richardson(coarse: Solution, fine: Solution) -> float:
    """The factor that turns the change between two steps into the error of the finer."""
    return _SAFETY / ((coarse.step / fine.step) ** 2 - 1)


def flux_error(found: Solution) -> float:
    """The largest departure from sigma T_eff^4, with the error of the sum over energies."""
    (ev, flux), wanted = found.spectrum, found.structure.surface.flux
    panels = energies.panel_errors(ev, flux) * np.diff(np.log(ev))
    return float(np.abs(found.light.flux_errors(wanted)).max() + np.linalg.norm(panels) / wanted)


def coarse_cells(found: Solution, table: PlasmaTable) -> Array:
    """[(in T, in P), layer]: where the table's last order does most to the light.

    An opacity acts on the light that its layer emits or dims. It also acts on the flux that passes
    it, by which it sets the temperatures of all below.
    """
    structure, light = found.structure, found.light
    power, in_bins = light.ev * light.flux.sum(axis=1), light.weights / light.ev / BIN
    bright_bins = np.count_nonzero(power > FAINT * power.max()) * in_bins.mean()
    seen = (light.born()[:, :-1] + light.dimmed()) * in_bins[:, None] / np.sqrt(bright_bins)
    under = light.in_bins().born_from()[:, 1:].max(axis=0)
    passing = np.abs(light.at_depths[:, :-1]) * light.weights[:, None] / structure.surface.flux
    weights = seen + passing * _WIEN * np.abs(np.gradient(np.log(structure.kelvin))) * under

    def log_opacity(orders: tuple[int, int]) -> Real:
        """[(along the field, across it), layer, energy]."""
        layers = replace(table, orders=orders).layers(structure.kelvin, structure.pressure)
        absorption, scattering = layers.opacity(light.ev)[:2]
        return np.log([absorption[..., 0], (absorption + scattering)[..., 1:].sum(axis=-1)])

    changes = np.abs([log_opacity((2, 3)), log_opacity((3, 2))] - log_opacity((3, 3)))
    parts = (changes.mean(axis=1) * weights.T).sum(axis=-1)
    return parts >= _MARKED * parts.max()
