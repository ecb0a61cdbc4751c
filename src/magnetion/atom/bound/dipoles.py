"""Elements of the dipole operator of `operators.dipole` between bound states."""

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.bound.waves import BlockWaves, ChannelWaves, Waves
from magnetion.atom.operators import dipole


def dipoles(initial: Waves, final: Waves, alpha: int) -> Real:
    """D[initial state, final state], for a pair that absorbing alpha connects."""
    if alpha < 0:
        return dipoles(final, initial, 1).T
    system = initial.system
    overlap = final.axial.overlap(initial.axial, 1 - alpha) * (1 if alpha else dipole.along(system))
    if isinstance(initial, ChannelWaves) and isinstance(final, ChannelWaves):
        if alpha:
            initial = initial.raised(*dipole.ladder_factors(system), 0)
        return _between_channels(initial, final, overlap)
    held = initial if isinstance(initial, BlockWaves) else final
    assert isinstance(held, BlockWaves)
    s = np.unique(np.add.outer([-1, 0, 1], [each.s for each in held.radials]))
    total = np.zeros((initial.count, final.count))
    return total + _between_blocks(initial.in_blocks(s), final.in_blocks(s), overlap, alpha)


def _between_channels(initial: ChannelWaves, final: ChannelWaves, overlap: Real) -> Real:
    start = np.maximum(initial.origin, final.origin)
    ends = [np.add(each.origin, each.box.shape[:2]) for each in (initial, final)]
    stop = np.maximum(start, np.minimum(*ends))
    left, right = (
        each.box[tuple(map(slice, start - each.origin, stop - each.origin))]
        for each in (initial, final)
    )
    return np.tensordot(overlap @ left, right, ([0, 1, 2], [0, 1, 2]))


def _between_blocks(
    initial: BlockWaves, final: BlockWaves, overlap: Real, alpha: int
) -> Real | float:
    targets = {r.s: (r, part) for r, part in zip(final.radials, final.parts, strict=True)}
    total: Real | float = 0.0
    for radial, part in zip(initial.radials, initial.parts, strict=True):
        terms = [(0, 1.0)]
        if alpha:
            ladder = dipole.collective(initial.system, initial.N, alpha, np.array(radial.s))
            terms = [(0, float(ladder)), (1, dipole.RAISING)]
        for step, factor in terms:
            if radial.s + step in targets:
                target, other = targets[radial.s + step]
                image = np.tensordot(target.overlap(radial, step), overlap @ part, 1)
                total += factor * np.tensordot(image, other, ([0, 1], [0, 1]))
    return total
