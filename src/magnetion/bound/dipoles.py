"""Dipole matrix elements between bound states, Eqs. (179), (184) and (185).

D_0 = -q z. The component that raises N is a_m (sqrt(Z) B+ - a) in the paper's basis, and
a_m sqrt(Z-1) b+ + rho/sqrt(2) in the s basis.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.bound import motion
from magnetion.bound.waves import BlockWaves, ChannelWaves, Waves


def dipoles(initial: Waves, final: Waves) -> Real:
    """D[initial state, final state], for a pair that the selection rules allow."""
    if final.N < initial.N:
        return dipoles(final, initial).T
    system, along = initial.system, final.N == initial.N
    overlap = final.axial.overlap(initial.axial, int(along)) * (-system.recoil if along else 1)
    if isinstance(initial, ChannelWaves) and isinstance(final, ChannelWaves):
        if not along:
            initial = initial.raised(-system.a_m, system.a_m * np.sqrt(system.channel_Z), 0)
        return _between_channels(initial, final, overlap)
    return _between_blocks(initial.in_blocks(), final.in_blocks(), overlap)


def _between_channels(initial: ChannelWaves, final: ChannelWaves, overlap: Real) -> Real:
    start = np.maximum(initial.origin, final.origin)
    ends = [np.add(each.origin, each.box.shape[:2]) for each in (initial, final)]
    stop = np.maximum(start, np.minimum(*ends))
    left, right = (
        each.box[tuple(map(slice, start - each.origin, stop - each.origin))]
        for each in (initial, final)
    )
    return np.tensordot(overlap @ left, right, ([0, 1, 2], [0, 1, 2]))


def _between_blocks(initial: BlockWaves, final: BlockWaves, overlap: Real) -> Real:
    system = initial.system
    targets = {r.s: (r, part) for r, part in zip(final.radials, final.parts, strict=True)}
    total = np.zeros((initial.parts[0].shape[-1], final.parts[0].shape[-1]))
    for radial, part in zip(initial.radials, initial.parts, strict=True):
        terms = [(0, 1.0)]
        if final.N > initial.N:
            ladder = system.a_m * float(motion.amplitude(system, final.N, np.array(radial.s)))
            terms = [(0, ladder), (1, np.sqrt(0.5))]
        for step, factor in terms:
            if radial.s + step in targets:
                target, other = targets[radial.s + step]
                image = np.tensordot(target.overlap(radial, step), overlap @ part, 1)
                total += factor * np.tensordot(image, other, ([0, 1], [0, 1]))
    return total
