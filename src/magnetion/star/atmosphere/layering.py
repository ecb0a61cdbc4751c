"""Where the layers of an atmosphere lie, and a first guess at their temperatures."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d, median_filter

from magnetion.arrays import Real
from magnetion.matter.optics.layers import Matter
from magnetion.matter.optics.modes import cos_sin
from magnetion.star.atmosphere import energies
from magnetion.star.atmosphere.light import Light
from magnetion.star.atmosphere.optical_depth import following, hydrostatic, in_front
from magnetion.star.atmosphere.planck import EV_PER_K, planck_slope
from magnetion.star.atmosphere.structure import Structure, Surface
from magnetion.star.transfer.rays import Rays

_THINNEST = 1e-6  # g/cm^3, at T_eff: all above the first layer is transparent outside line cores
_DEEPEST = 1e9  # g/cm^2; the guess looks no further for a bottom
_THERMALIZED = 150  # the least depth at the bottom, in lengths over which a photon is absorbed
_COOLING = 1e-3  # the Rosseland depth above which the guess lets the temperature fall
_USUAL_BOTTOM, _MOST_ROSSELAND = 1e3, 1e4  # a column that is kept, unless at this optical depth
_LIFTED = 8  # a ratio of columns
_SPARSEST, _DENSEST = 0.3, 2.2  # layers in one step of ln(column)


def first_guess(surface: Surface, matter: Matter, rays: Rays, step: float) -> Structure:
    """Layers from where the gas is transparent down to where no light escapes."""
    trial = matter.column(np.array([surface.T_eff]), np.ones(1))
    top = _THINNEST / trial.density[0] / surface.gravity
    column = np.exp(np.arange(np.log(top), np.log(_DEEPEST), step))
    kelvin = surface.T_eff * (0.3 + column) ** 0.2
    return nearly_grey(Structure(surface, matter, column, kelvin, rays, step))


def nearly_grey(structure: Structure, coldest: float = 0.25) -> Structure:
    """With T^4 = (3/4) T_eff^4 (tau + 1/3) at the Rosseland depth tau, and no needless layers.

    The outer layers cool in the O mode, which is far more opaque than the X mode that heats them.
    There T falls to `coldest` of that.
    """
    surface, rays = structure.surface, structure.rays
    ev = surface.kT * np.geomspace(0.3, 300, 36)
    for _ in range(8):
        column, (absorption, extinction) = structure.column, _in_modes(structure, ev)
        paths = (1 / extinction).mean(axis=0) @ np.bincount(rays.cone, 3 * rays.weight * rays.mu**2)
        weights = planck_slope(structure.kelvin, ev) * ev
        tau = _depth(weights.sum(axis=1) / (weights * paths).sum(axis=1), column)
        grey = surface.T_eff * (0.75 * np.minimum(tau, 1e7) + 0.25) ** 0.25
        grey *= np.clip((tau / _COOLING) ** 0.2, coldest, 1)
        structure = replace(structure, kelvin=np.sqrt(grey * structure.kelvin))
    effective = np.sqrt(absorption * extinction).min(axis=(0, 3))[:, ev < 25 * surface.kT]
    deep = (_depth(effective.T, column).min(axis=0) > _THERMALIZED) & (tau > 30)
    deep &= (column > _USUAL_BOTTOM) | (tau > _MOST_ROSSELAND)
    count = np.argmax(deep) + 1 if deep.any() else len(column)
    return _on(structure, _coordinate(structure)[:count])


def over_liquid(structure: Structure, matter: Matter, pressure: float) -> Structure:
    """A new guess, in which the neutral gas over a front ends at this pressure."""
    assert structure.depth is not None
    end = pressure / structure.surface.gravity
    cold = np.median(structure.kelvin[structure.depth < 1])
    near = np.exp(-np.arange(0.5, 22, structure.step))  # past where the layers stop closing in
    above = np.exp(np.arange(np.log(structure.column[0]), np.log(end / 3), structure.step))
    under = np.exp(np.arange(np.log(end), np.log(_DEEPEST), structure.step))
    column = np.r_[above, end * (1 - near), end * (1 + near[::-1]), end + under]
    kelvin = np.where(column < end, cold, structure.surface.T_eff)
    guess = nearly_grey(replace(structure, matter=matter, column=column, kelvin=kelvin, depth=None))
    kelvin = np.where(guess.column < end, cold, np.maximum(guess.kelvin, cold))
    x = _coordinate(guess := following(replace(guess, kelvin=kelvin, liquid=end)))
    return _on(guess, _evenly(x[0], x[-1], structure.step))


def deepened(structure: Structure) -> Structure:
    """With layers down to ten times the column."""
    x = _coordinate(structure)
    further = (x[-1] - x[-2]) * np.arange(1, np.log(10) / (x[-1] - x[-2]) + 1)
    column = np.r_[structure.column, structure.column[-1] * np.exp(further)]
    kelvin = np.r_[structure.kelvin, structure.kelvin[-1] * np.exp(0.2 * further)]
    deeper = replace(structure, column=column, kelvin=kelvin)
    return deeper if structure.depth is None else following(deeper)


def on_optical_depths(structure: Structure, step: float) -> Structure:
    """On evenly spaced layers that keep their optical depths.

    The temperatures lose their dips, which an unresolved front makes: cold gas is transparent, and
    would send the front far down. A front that fixed layers have pinned is also lifted, so that it
    sinks to the first place where it is steady.
    """
    kelvin = np.maximum.accumulate(median_filter(structure.kelvin, 3, mode="nearest"))
    if structure.depth is None:
        x = np.log(structure.column)
        deeper = np.interp(x + np.log(_LIFTED), x, kelvin)
        kelvin = np.maximum(kelvin, np.minimum(deeper, 0.95 * structure.surface.T_eff))
    x = _coordinate(structure := following(replace(structure, kelvin=kelvin)))
    return _on(structure, _evenly(x[0], x[-1], step))


def spacing(structure: Structure, light: Light) -> PchipInterpolator:
    """ln(column) against a count that is even over the layers which are to be.

    Layers are close where much of some bright energy's light is born, the more so in Wien's tail,
    which magnifies an error in T; where the temperature bends sharply; and where it changes
    above those layers. A front has many, since they decide its column, and so has the cold gas over
    it, which dims the light without emitting any.
    """
    x = _coordinate(structure)
    edges = np.geomspace(light.ev[0], light.ev[-1], int(np.log(light.ev[-1] / light.ev[0]) / 0.1))
    parts = light.flux, light.heating, light.origin
    flux, heating, origin = (energies.bin_means(light.ev, each, edges) for each in parts)
    binned = Light(np.sqrt(edges[:-1] * edges[1:]), flux, heating, origin, np.diff(edges))
    u = np.minimum(binned.ev[:, None] / (EV_PER_K * structure.kelvin), 20)
    seen = binned.visibility(0.4 + (u / 6) ** 2) / np.gradient(x)
    slope = np.gradient(np.log(structure.kelvin), x)
    bend = np.abs(np.gradient(slope, x))
    outer = np.abs(slope) * (x < x[seen.argmax()])
    density = np.clip(np.max([2.2 * seen**0.5, 2 * bend**0.5, 2.4 * outer], 0), _SPARSEST, _DENSEST)
    if structure.depth is not None:
        density = np.where(
            in_front(structure), np.clip(20 * slope, _DENSEST, 3 * _DENSEST), density
        )
        density = np.maximum(density, 6 * np.sqrt(binned.dimming() / np.gradient(x)))
    count = cumulative_trapezoid(gaussian_filter1d(density, 1, mode="nearest"), x, initial=0)
    return PchipInterpolator(count, x)


def relaid(structure: Structure, place: PchipInterpolator, step: float) -> Structure:
    """The same temperatures, on layers that are `step` apart in the count of `spacing`."""
    if structure.liquid is not None:  # single layers of no mass can stray, as they change nothing
        structure = replace(structure, kelvin=median_filter(structure.kelvin, 5, mode="nearest"))
    return _on(structure, place(_evenly(0, place.x[-1], step)))


def _evenly(first: float, last: float, step: float) -> Real:
    return np.linspace(first, last, 1 + round((last - first) / step))


def _coordinate(structure: Structure) -> Real:
    """The logarithm of what the layers keep: their columns or their optical depths."""
    return np.log(structure.column if structure.depth is None else structure.depth)


def _on(structure: Structure, x: Real) -> Structure:
    """On layers at these values of `_coordinate`."""
    known = np.log([structure.column, structure.kelvin])
    column, kelvin = np.exp(PchipInterpolator(_coordinate(structure), known, axis=1)(x))
    depth = None if structure.depth is None else np.exp(x)
    return hydrostatic(replace(structure, column=column, kelvin=kelvin, depth=depth))


def _in_modes(structure: Structure, ev: Real) -> tuple[Real, Real]:
    """[mode, layer, energy, cone]: the absorption, and that with the scattering."""
    local = structure.slab(ev).on_layers()
    shares = local.tensor.shares(*cos_sin(structure.rays.angle))
    absorption, extinction = (
        np.einsum("japc,pa->jpc", shares, each).reshape(2, len(ev), len(structure.column), -1)
        for each in (local.absorption, local.absorption + local.scattering)
    )
    return absorption.swapaxes(1, 2), extinction.swapaxes(1, 2)


def _depth(opacity: Real, column: Real) -> Real:
    return cumulative_trapezoid(opacity, column, initial=0)
