"""The continuum of a slowly moving ion.

Each energy E of the free electron is one more surface, as flat as that of the last line. So the
continuum opens in sidebands e, one for each state chi_e of the ion's motion there, at the photon
energy w_e. With a_s(E) the root of the frozen block's G(E),

    df/dw = envelope(w) sum_e |<chi_e| t |a(w - w_e) chi>|^2.

Neighbouring sidebands that hold little are gathered into groups, which open together.
Arrays run over [state, sideband or group, energy].
"""

from dataclasses import replace
from typing import Any

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.matter.sampled import calibration, continuum, frozen_continuum, records
from magnetion.matter.sampled.longitudinal import series_cut
from magnetion.matter.sampled.records import Curves, Steps
from magnetion.matter.sampled.slow.bands import FAR_SIDEBAND, Bands

_BORDERS = np.array([1e-4, 0.003, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 0.997])  # of the strength
_STRIDE = 6  # energies, between those at which the sidebands' slowly changing shares are found
_SHARPNESS = 4  # of the turn to a constant dipole near w = 0; a softer one lowers the band too
_RISE = 14  # nodes from the first sideband to the main one
_AROUND = np.sinh(np.linspace(-4, 4, 21))  # nodes around the ion's cyclotron energy, in its reach


def continuum_of(bands: Bands, slope: Real, blur: Real, dense: Array) -> tuple[Steps, Curves]:
    """The continuum past the last band, whose lines have this slope and blur [final, state]."""
    system, alpha, lower = bands.system, bands.alpha, np.arange(len(bands.tight))
    G, every = _sidebands(bands, np.s_[::_STRIDE])
    surface = bands.final.nodes.energy[:, bands.flipped]
    weights = bands.finals.vectors[-1].T ** 2
    last, cut = (
        weights @ surface[:, bands.levels[-1]],
        weights @ series_cut(surface, len(bands.levels)),
    )
    zero = bands.photon_energy[-1].T - last  # the photon energy at which E = 0

    # Groups are cut by the strength at the edge, and by that half way up, where it may have moved.
    shares = sum(
        x / (x.sum(axis=1, keepdims=True) + 1e-300) for x in (G[..., 0], G[..., G.shape[2] // 2])
    )
    shares = np.asarray(shares) / 2
    group = np.searchsorted(_BORDERS, np.cumsum(shares, axis=1) - shares / 2)
    members = 1.0 * (group[:, None] == np.unique(group)[:, None])  # [state, group, sideband]
    total = members @ G  # [state, group, energy]; the shares change slowly, and are interpolated
    places = np.arange(every.shape[1]) / _STRIDE
    between = np.maximum(
        1 - np.abs(np.minimum(places, G.shape[2] - 1) - np.arange(G.shape[2])[:, None]), 0
    )
    total = total / (total.sum(axis=1, keepdims=True) + 1e-300) @ between * every[:, None]
    at_edge = members * (G[:, None, :, 0] + 1e-290)
    at_edge /= at_edge.sum(axis=2, keepdims=True) + 1e-305

    def mean(values: Real) -> Real:
        return (at_edge @ values[..., None])[..., 0]

    used, opens = members.any(axis=2), mean(zero + cut)
    variance = np.maximum(mean((zero + cut) ** 2) - opens**2, 0)
    floor = 1e-4 * np.abs(cut).max()  # a state above the cut, as in the fast method, starts here
    opens = np.maximum(np.where(used, opens, opens.max(axis=1, keepdims=True)), floor)
    zeros, reach = mean(zero), bands.cyclotron_reach[:, None]

    middle = (zeros * total[..., 0]).sum(axis=1) / (total[..., 0].sum(axis=1) + 1e-300)
    first = opens.min(axis=1, keepdims=True)
    rising = first * (np.maximum(middle[:, None], first) / first) ** np.linspace(0, 1, _RISE)
    nodes = [opens, rising, middle[:, None] + frozen_continuum.energies(system)]
    if alpha > 0 and opens.min() < 2 * system.w_plus:
        nodes.append(system.w_plus + reach * _AROUND)
    w = np.sort(np.maximum(np.hstack(nodes), first), axis=1)
    values = frozen_continuum.interpolated(
        system, np.log(total + 1e-300), w[:, None] - zeros[..., None]
    )
    values *= _pole_factor(bands, w)[:, None]
    heights = frozen_continuum.interpolated(
        system, np.log(total + 1e-300), (opens - zeros)[..., None]
    )
    pole = _pole_factor(bands, opens)
    heights = heights[..., 0] * pole * used
    is_open = (w[:, None] >= opens[..., None]) & used[..., None]
    steps = records.make(
        Steps,
        used,
        lower=lower[:, None],
        energy=opens,
        f=heights,
        slope=mean(slope.T),
        blur=np.sqrt(12 * variance + mean(blur.T**2)),
    )
    whole = (values * is_open).sum(axis=1)
    rest = whole - (heights[..., None] * is_open).sum(axis=1)
    curves = continuum.curves(lower, w, rest, whole, dense)
    return _with_errors(bands, steps, np.maximum(pole[used] / 2, 1)), curves


def _pole_factor(bands: Bands, w: Real) -> Real:
    """What the envelope lacks near a pole of the force form, for photon energies [state, any].

    Between exact states the force vanishes there. For alpha = 0 the pole is at w = 0, which only
    a far sideband comes near; as in the length form, its dipole then stops growing.
    """
    if bands.alpha:
        return continuum.cyclotron_factor(
            bands.system, bands.alpha, w, bands.cyclotron_reach[:, None]
        )
    return (1 + (FAR_SIDEBAND * bands.centres[-1][:, None] / w) ** (4 * _SHARPNESS)) ** (
        -1 / _SHARPNESS
    )


def _with_errors(bands: Bands, steps: Steps, peak: Real) -> Steps:
    """For the first few w_plus resonances and continuum interfere, which is left out.

    Near the cyclotron line a step is `peak` times higher than it stays.
    """
    height_error = (
        steps.f * (calibration.INTERFERENCE[bands.alpha] * bands.admixture)[steps.lower] / peak
    )
    total = np.bincount(steps.lower, height_error)
    reach = calibration.INTERFERING_CHANNELS * bands.system.w_plus
    ends = np.bincount(steps.lower, height_error * steps.energy) / (total + 1e-300) + reach
    columns: dict[str, Any] = {
        "lower": np.arange(len(total)),
        "energy": ends,
        "height_error": -total,
        "blur": reach,
    }
    return records.join(
        Steps,
        [replace(steps, height_error=height_error), records.make(Steps, total > 0, **columns)],
    )


def _sidebands(bands: Bands, at: slice) -> tuple[Real, Real]:
    """|<chi_e| t |a(E) chi>|^2 as [state, sideband, some energies], and its sum at every energy."""
    states, nodes = bands.states, bands.own.nodes
    first, last = states.level.min(), states.level.max()
    roots = np.exp(nodes.log_continuum(bands.alpha, bands.parity, np.s_[first : last + 1]) / 2)
    sources = roots[:, states.level - first] * states.vectors[..., None]
    if bands.tight.any():
        hopping = np.stack([each[:, bands.tight] for each in bands.hopping], axis=-1)
        sources[:, bands.tight] += hopping @ (
            nodes.continuum_corrections(bands.alpha) * roots[:, :1]
        )
    quanta = (nodes.s + max(bands.alpha, 0)) ** abs(bands.alpha)
    total = np.einsum("n,nie,nie->ie", quanta, sources, sources)
    finals = bands.finals.vectors[-1].T @ bands.moved(np.eye(len(sources)))
    return np.tensordot(finals, sources[..., at], 1).transpose(1, 0, 2) ** 2, total
