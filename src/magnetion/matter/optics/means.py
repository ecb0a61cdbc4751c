"""Rosseland and Planck means, per length.

With u = w/kT, and kappa_j the absorption plus scattering of mode j at the angle t to the field
(Potekhin, Ho & Chabrier 2016, arXiv:1605.01281, Eq. (2.10)):

    1/kappa_par  = (1/2) sum_j (3/2) int_0^pi cos^2 t sin t dt/kappa_j
    1/kappa_perp = (1/2) sum_j (3/4) int_0^pi sin^3 t dt/kappa_j
    1/kappa_R    = (15/4 pi^4) int u^4 exp(u) (exp(u) - 1)^-2 du/kappa
    kappa_P      = (15/pi^4) int u^3 (exp(u) - 1)^-1 du (1/3) sum_alpha absorption_alpha

Both integrals start at the plasma frequency, under which light does not travel, and neither is
renormalised; the published hydrogen tables follow the same rule. A neutral gas has almost no plasma
frequency, and Rayleigh's law makes its mean free path diverge. That integral starts at 0.01 eV.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from magnetion.arrays import Real
from magnetion.constants import HARTREE_EV
from magnetion.errors import ConvergenceError
from magnetion.matter.optics import modes, quadrature
from magnetion.matter.optics.background import Background
from magnetion.matter.optics.medium import Medium
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.response import Response

TOLERANCE = 4e-3  # on the estimated errors in energy and in angle, to leave the whole under 1%
_LOWEST, _SPAN = 1e-4, 32  # of u; the weights hold under 1e-8 outside
_SOFTEST = 0.01 / HARTREE_EV
_STRETCHES, _PANELS = 16, 32  # at first, each stretch of energies has so many panels
_MOST_ENERGIES = 500_000
_MOST_HALVINGS = 5  # of the step in angle
_BLOCK = 8192  # energies times angles at once, which fit the processor's cache


def rosseland_weight(u: Real, start: float = 0.0) -> Real:
    """(15/4 pi^4) u^4 exp(u)/(exp(u) - 1)^2, times exp(start), which keeps it from underflow."""
    return 15 / (4 * np.pi**4) * u**4 * np.exp(start - u) / np.expm1(-u) ** 2


def free_paths(response: Response, w: Real, vacuum: Vacuum, halvings: int = 0) -> Real:
    """[rule, (par, perp), w]: 1/kappa by a rule in angle, and by every other node of that rule."""
    rays = modes.directions(halvings)
    rules = np.array([rays.weights, 2 * rays.weights * (np.arange(len(rays.cos)) % 2)])
    moments = rules[:, None] * [1.5 * rays.cos**2, 0.75 * rays.sin**2]
    absorption, scattering, chi = response.absorption, response.scattering, response.complex_chi(w)
    paths, size = [], max(_BLOCK // len(rays.cos), 1)
    for start in range(0, absorption.shape[1], size):
        part = np.s_[:, start : start + size]
        shares = modes.Tensor.of(chi[part], vacuum).shares(rays.cos, rays.sin)
        outgoing = modes.outgoing_shares(shares, rays.weights).sum(axis=0)
        kappa = modes.in_modes(shares, absorption[part] + scattering[part] * outgoing)
        paths.append(moments @ (1 / kappa).sum(axis=0).T)
    return np.concatenate(paths, axis=-1)


def sample_weights(plasma: Composition, edges: Real) -> Real:
    """Rosseland's weights for opacities that are sampled in the geometric middles of bins."""
    low = plasma.plasma_frequency / plasma.kT
    widths = np.diff(np.clip(edges / plasma.kT, low, low + _SPAN))
    return rosseland_weight(np.sqrt(edges[:-1] * edges[1:]) / plasma.kT) * widths


def rosseland_means(medium: Medium, tolerance: float = TOLERANCE) -> tuple[float, float]:
    """The means along and across the field. Energies and angles are refined until they settle.

    They grow as exp(w_pl/kT), and are infinite past the range of a float.
    """
    for halvings in range(_MOST_HALVINGS + 1):
        fine, coarse = _mean_paths(medium, halvings, tolerance)
        if np.abs(coarse / fine - 1).max() < tolerance:
            with np.errstate(over="ignore"):
                parallel, perp = np.exp(_start(medium.plasma) - np.log(fine))
            return float(parallel), float(perp)
    raise ConvergenceError("the Rosseland mean does not converge in the angle to the field")


def _start(plasma: Composition) -> float:
    """The u at which the integrals start."""
    return max(max(plasma.plasma_frequency, _SOFTEST) / plasma.kT, _LOWEST)


def _mean_paths(medium: Medium, halvings: int, tolerance: float) -> Real:
    """[rule, (par, perp)]: exp(start)/kappa_R, by the trapezoid rule in u^(1/4).

    It takes the opacity at points, not over bins: the flux leaves through the gaps between lines,
    which a mean over a bin would fill. A panel's error is what its middle point changes. Those of a
    smooth spectrum add up, and those of a forest of lines add as random errors do.

    Whole stretches are refined at once. To split only the panels that look rough would bias the
    mean, since those whose three points all chance to miss the lines would be believed.
    """
    kT, low = medium.plasma.kT, _start(medium.plasma)

    def integrand(v: Real) -> Real:
        paths = free_paths(medium.at(kT * v**4), kT * v**4, medium.vacuum, halvings)
        return paths * (4 * v**3 * rosseland_weight(v**4, low))

    v = np.linspace(low**0.25, (low + _SPAN) ** 0.25, 2 * _PANELS * _STRETCHES + 1)
    values, panels = integrand(v), np.full(_STRETCHES, _PANELS)
    while len(v) < _MOST_ENERGIES:
        total, fine = np.asarray(np.trapezoid(values, v)), values[0]
        bend = 2 * fine[:, 1::2] - fine[:, :-1:2] - fine[:, 2::2]
        errors = bend * np.diff(v[::2]) / (4 * total[0, :, None])
        sums, squares = np.add.reduceat([errors, errors**2], np.cumsum(panels) - panels, axis=-1)
        if max(np.abs(sums.sum(axis=1)).max(), 2 * squares.sum(axis=1).max() ** 0.5) < tolerance:
            return total
        need = (sums**2 + 4 * squares).max(axis=0) / panels
        # Evenly spaced lines can hide from one stretch's grid, so none lags far behind the next.
        chosen = (need >= need.max() / 16) | (maximum_filter1d(panels, 3) >= 4 * panels)
        split = np.repeat(chosen, 2 * panels)
        panels[chosen] *= 2
        added, places = (v[:-1] + v[1:])[split] / 2, np.flatnonzero(split) + 1
        v, values = np.insert(v, places, added), np.insert(values, places, integrand(added), -1)
    raise ConvergenceError("the Rosseland mean does not converge in the photon energy")


def planck_mean(medium: Medium) -> float:
    """The mean absorption of black-body light, in which every line counts with its whole area."""
    ions = medium.plasma.nuclei * medium.plasma.intact
    return ions * ion_planck_mean(medium) + background_planck_mean(medium.background)


def ion_planck_mean(medium: Medium) -> float:
    """The part of one intact ion, as a cross section. Its spectrum's fine cells need no check.

    The means over them hold every line's wings. In a thin gas the whole result can lie in those of
    the lines between Rydberg levels, whose centres are far under kT.
    """
    kT, spectrum, low = medium.plasma.kT, medium.spectrum, medium.plasma.plasma_frequency
    edges = np.r_[low, spectrum.edges[spectrum.edges > low]]
    if len(edges) < 2:
        return 0.0
    weights = _wien((edges[:-1] + edges[1:]) / (2 * kT)) * np.diff(edges) / kT
    return float(spectrum.bin_means(edges)[0].sum(axis=0) @ weights)


def background_planck_mean(background: Background) -> float:
    """The part of all else, by Gauss's rule in rising orders until two agree."""
    kT = background.plasma.kT
    low = max(background.plasma.plasma_frequency, _LOWEST * kT)
    # Twice the usual span: the electron cyclotron line is strong enough to count from far out.
    bins, last = low + kT * np.arange(0, 2 * _SPAN + 1, 2), np.inf
    for order in (2, 3, 6, 12):
        rule = quadrature.resolving(bins, background.peaks, order)
        absorption, u = background.at(rule.w).absorption.sum(axis=0), rule.w / kT
        mean = float(absorption * _wien(u) / -np.expm1(-u) @ rule.weights) / kT
        if abs(mean - last) <= TOLERANCE * mean:
            return mean
        last = mean
    raise ConvergenceError("the Planck mean does not converge")


def _wien(u: Real) -> Real:
    """A third of Planck's weight, times the factor of stimulated emission."""
    return 5 / np.pi**4 * u**3 * np.exp(-u)
