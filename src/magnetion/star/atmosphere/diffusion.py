"""Temperatures from the diffusion of light: a first guess, and the gas under the solved layers.

With the Rosseland mean kappa_R of both modes over all rays, and Eddington's approximation,

    d(T^4)/dm = (3/4) T_eff^4 kappa_R,        1/kappa_R = <(3/2) sum_modes int mu^2/kappa dmu>

where the mean is weighted by dB/dT. That is exact where the photons that carry the flux are
trapped. Softer photons are not: the X mode's opacity falls as E^2, so optical light comes from far
deeper than the X rays. It carries no flux, and only needs the temperatures down there.
"""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from magnetion.arrays import Real
from magnetion.matter.optics.layers import Matter
from magnetion.matter.optics.modes import cos_sin
from magnetion.star.atmosphere import mesh
from magnetion.star.atmosphere.energies import SOFTEST
from magnetion.star.atmosphere.planck import EV_PER_K, planck_slope
from magnetion.star.atmosphere.structure import Structure, Surface
from magnetion.star.transfer.rays import Rays

_THINNEST = 1e-6  # g/cm^3, at T_eff: all above the first layer is transparent outside line cores
_ABOVE = 0.01  # of a finite column: the most that lies above the first layer
_DEEPEST = 1e9  # g/cm^2; the guess looks no further for a bottom
_BURIED, _SOFT_BURIED = 150, 15  # the floor's depth in lengths over which a photon is absorbed
_COOLING = 1e-3  # the Rosseland depth above which the guess lets the temperature fall
_WARM = 3.5e5  # K; neutral gas is unstable under its equilibrium, so the guess starts above that
_SLOPE = 0.28  # d ln T/d ln m of deep gas, as a guess
_PASSES = 4  # of T and kappa_R in turn


def first_guess(surface: Surface, matter: Matter, rays: Rays, step: float) -> Structure:
    """Layers `step` apart in ln m, from transparent gas down to where no bright light escapes."""
    trial = matter.layers(np.array([surface.T_eff]), np.ones(1))
    top = min(_THINNEST / trial.density[0] / surface.gravity, _ABOVE * surface.column)
    column = np.exp(np.arange(np.log(top), np.log(_DEEPEST), step))
    kelvin = surface.T_eff * (0.3 + column) ** 0.2
    return nearly_grey(Structure(surface, matter, column, kelvin, kelvin[-1], rays, step))


def nearly_grey(structure: Structure) -> Structure:
    """With T^4 = (3/4) T_eff^4 (tau + 1/3) at the Rosseland depth tau, and no needless layers.

    The outer layers cool in the O mode, which is far more opaque than the X mode that heats them.
    """
    surface = structure.surface
    ev, coldest = surface.kT * np.geomspace(0.3, 300, 24), np.clip(_WARM / surface.T_eff, 0.35, 1)
    for _ in range(_PASSES):
        kappa, effective = _opacities(structure, ev)
        tau = cumulative_trapezoid(kappa, structure.column, initial=0)
        grey = surface.T_eff * (0.75 * np.minimum(tau, 1e7) + 0.25) ** 0.25
        grey *= np.clip((tau / _COOLING) ** 0.2, coldest, 1)
        structure = replace(structure, kelvin=structure.kelvin * (grey / structure.kelvin) ** 0.6)
    depth = cumulative_trapezoid(effective[:, ev < 25 * surface.kT].T, structure.column, initial=0)
    deep = (depth.min(axis=0) > _BURIED) & (tau > 30)
    return _down_to(structure, int(deep.argmax()) + 1 if deep.any() else len(deep))


def deepened(structure: Structure, factor: float, step: float) -> Structure:
    """With further layers, `step` apart in ln m, down to this factor times the column."""
    further = step * np.arange(np.ceil(np.log(factor) / step) + 1)
    column, top = structure.column[-1] * np.exp(further), structure.kelvin[-1]
    under = replace(structure, column=column, kelvin=top * np.exp(_SLOPE * further))
    for _ in range(_PASSES):
        ends = EV_PER_K * top / 2, 30 * EV_PER_K * top * factor**_SLOPE
        kappa = _opacities(under, np.geomspace(*ends, 40))[0]
        # kappa m is close to a power of m, whose integral this rule has exactly.
        slopes = np.diff(np.log(kappa * column)) + 1e-9
        tau = np.r_[0, np.cumsum((kappa * column)[:-1] * step * np.expm1(slopes) / slopes)]
        kelvin = (top**4 + 0.75 * structure.surface.T_eff**4 * tau) ** 0.25
        under = replace(under, kelvin=under.kelvin * (kelvin / under.kelvin) ** 0.7)
    column, kelvin = np.r_[structure.column, column[1:]], np.r_[structure.kelvin, under.kelvin[1:]]
    return ended(replace(structure, column=column, kelvin=kelvin, floor=kelvin[-1], ground=None))


def ended(structure: Structure) -> Structure:
    """On the ground, if its layers reach past the whole column of gas."""
    column, last = structure.column, structure.surface.column
    if column[-1] < last:
        return structure
    kept = mesh.onto_ground(column, last)
    kelvin = np.exp(np.interp(np.log(kept), np.log(column), np.log(structure.kelvin)))
    floor = max(kelvin[-1], structure.surface.T_eff)
    return replace(
        structure, column=kept, kelvin=kelvin, floor=floor, ground=structure.surface.ground
    )


def semi_infinite(structure: Structure, step: float) -> Structure:
    """With further layers, `step` apart in ln m, until the softest light cannot see the floor.

    Gas that has an end goes on down to that.
    """
    while structure.ground is None:
        effective = _opacities(structure, np.array([SOFTEST]))[1][:, 0]
        depth = np.trapezoid(effective, structure.column)
        if depth > _SOFT_BURIED and structure.surface.column == np.inf:
            break
        structure = deepened(structure, float(np.clip(_SOFT_BURIED / depth, 2, 100)), step)
    return structure


def _down_to(structure: Structure, count: int) -> Structure:
    column, kelvin = structure.column[:count], structure.kelvin[:count]
    return replace(structure, column=column, kelvin=kelvin, floor=kelvin[-1])


def _opacities(structure: Structure, ev: Real) -> tuple[Real, Real]:
    """kappa_R [layer], from energies that are even in ln E; and an opacity [layer, energy].

    That is sqrt[absorption (absorption + scattering)] of the most transparent mode and ray.
    """
    local, rays = structure.slab(ev).on_layers(), structure.rays
    shares = local.tensor.shares(*cos_sin(rays.angle))
    absorption, extinction = (
        np.einsum("japc,pa->jpc", shares, each).reshape(2, len(ev), len(structure.column), -1)
        for each in (local.absorption, local.absorption + local.scattering)
    )
    paths = (1 / extinction).mean(axis=0) @ np.bincount(rays.cone, 3 * rays.weight * rays.mu**2)
    weights = planck_slope(structure.kelvin, ev) * ev
    effective = np.sqrt(absorption * extinction).min(axis=(0, 3)).T
    return weights.sum(axis=1) / (weights * paths.T).sum(axis=1), effective
