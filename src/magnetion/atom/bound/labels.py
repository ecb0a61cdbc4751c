"""Describe states by their heaviest channel, and make levels of them."""

import math
from collections.abc import Iterator

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.bound.waves import ChannelWaves, Wave, Waves
from magnetion.atom.level import Level

_MOST_LANDAU_LEVELS = 8
_FAINT = 1e-8  # a far stretch of blocks is costly to project, and with less weight names nothing


def describe(
    waves: Waves, bindings: Real, errors: Real, squares: tuple[Real, Real], forces: Real
) -> list[Level]:
    """Levels ranked from 0, given their bindings, their <z^2> and <rho^2>, and their <F>."""
    system, parity = waves.system, waves.axial.parity
    n_minus, n_plus, weights, amplitudes = _heaviest(waves, len(bindings))
    nodes, signs = nodes_and_signs(amplitudes, waves.axial)
    velocities = system.motion.velocity(forces)
    gaps = np.abs(np.diff(bindings, prepend=np.inf, append=np.inf))
    return [
        Level(
            N=waves.N,
            parity=parity,
            index=i,
            n_minus=int(n_minus[i]),
            n_plus=system.label(int(n_plus[i])),
            nu=2 * int(nodes[i]) + parity,
            weight=min(float(weights[i]), 1.0),
            energy=system.edge(waves.N) - float(bindings[i]),
            binding=float(bindings[i]),
            error=float(errors[i]),
            size_z=math.sqrt(squares[0][i]),
            size_perp=math.sqrt(squares[1][i]),
            velocity=float(velocities[i]),
            wave=Wave(waves, i, float(signs[i]), float(gaps[i : i + 2].min())),
        )
        for i in range(len(bindings))
    ]


def _heaviest(waves: Waves, count: int) -> tuple[Integers, Integers, Real, Real]:
    """Each state's heaviest channel, its weight, and its amplitudes [state, function of z]."""
    n_minus, n_plus = np.zeros(count, int), np.zeros(count, int)
    best, unseen, states = np.zeros(count), np.ones(count), np.arange(count)
    amplitudes = np.zeros((count, waves.axial.size))
    for n, (channels, values) in _likely_levels(waves):
        if not len(channels):
            continue
        weights = np.einsum("czi,czi->ci", values, values)
        heaviest = weights.argmax(axis=0)
        better = weights[heaviest, states] > best
        n_minus[better], n_plus[better] = n, channels[heaviest[better]]
        best[better] = weights[heaviest, states][better]
        amplitudes[better] = values[heaviest, :, states][better]
        unseen -= weights.sum(axis=0)
        if (unseen < best).all():
            break
    return n_minus, n_plus, best, amplitudes


def _likely_levels(waves: Waves) -> Iterator[tuple[int, tuple[Integers, Real]]]:
    """The lowest Landau level, then those that hold much of some state; each with its channels.

    In a weak field a state spreads over thousands of levels, so the high ones are only sampled.
    """
    if isinstance(waves, ChannelWaves):
        yield from ((n, waves.channels(n)) for n in waves.landau_levels)
        return
    first = waves.system.motion.lowest_level(waves.N)
    yield first, waves.channels(first)
    pairs = list(zip(waves.radials, waves.parts, strict=True))
    mean = sum(
        (part * np.tensordot(r.excitation + max(0, -r.s) * np.eye(r.size), part, 1)).sum((0, 1))
        for r, part in pairs
    )
    last = first + 2 * float(np.max(mean)) + 4
    levels = np.unique(np.rint(np.geomspace(1, last - first, 120)).astype(int)) + first
    overlaps = [r.on_landau(levels) for r in waves.radials]
    weights = sum(
        (np.tensordot(overlap, part, 1) ** 2).sum(axis=1)
        for overlap, part in zip(overlaps, waves.parts, strict=True)
    )
    scores = np.where(levels[:, None] <= first + 2 * mean + 4, weights, 0)
    if waves.system.motion.coupled:  # level n shares its weight among about sqrt(n) channels
        scores /= np.sqrt(levels - first + 1)[:, None]
    tried = 2 if last > 100 else _MOST_LANDAU_LEVELS
    for i in np.unique(np.argsort(-scores, axis=0)[:tried]):
        n = int(levels[i])
        yield n, waves.channels(n, [each[i] for each in overlaps], _FAINT)


def nodes_and_signs(amplitudes: Real, axial: Axial) -> tuple[Integers, Real]:
    """The nodes at z > 0 of each row, not counting ripples in its tail, and its first sign."""
    values = amplitudes @ axial.values / np.sqrt(axial.weights)
    size = np.abs(values)
    past_peak = np.arange(size.shape[1]) > size.argmax(axis=1)[:, None]
    visible = size > np.where(past_peak, 2e-2, 1e-3) * size.max(axis=1, keepdims=True)
    signs = [np.sign(row[keep]) for row, keep in zip(values, visible, strict=True)]
    nodes = [np.count_nonzero(each[1:] != each[:-1]) for each in signs]
    return np.array(nodes), np.array([each[0] for each in signs])
