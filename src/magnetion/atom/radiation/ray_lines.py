"""Lines beyond the dipole approximation, Eq. (153): strengths for a ray, and decay rates.

|M|^2 of `operators.wave` stands for |D|^2. It is summed over an ion's final guiding centre. An
atom ends in the level of the same name at the pseudomomentum |K + q_x|, and |M|^2 is averaged
over the direction of K. Each pass takes other bound states and more directions.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import roots_legendre

from magnetion.arrays import Complex, Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.rational import lattice, lattice_step
from magnetion.atom.bound.waves import BlockWaves, ChannelWaves, Waves
from magnetion.atom.operators.kick import Kick, directions, kicked, recoiling
from magnetion.atom.operators.rates import einstein_A
from magnetion.atom.operators.ray import Ray
from magnetion.atom.operators.wave import Form, recoil_energy
from magnetion.atom.radiation.folded import Folded
from magnetion.atom.radiation.images import Image, Target, phase
from magnetion.atom.radiation.initial import PASSES, Initial, pass_rtol
from magnetion.errors import ConvergenceError

RTOL = 1e-3
FLOOR = 1e-12
"""|M|^2 is good to RTOL of itself, or to FLOOR times the squared norm of M psi in the final N."""

_ORDER_MAX = 12  # of the change in s that is followed for an atom, where no N counts it


@dataclass(frozen=True)
class Transition:
    """From one bound state to another, up or down."""

    initial: Initial
    final: Initial
    form: Form = Form.LENGTH

    @property
    def w(self) -> float:
        """The photon's energy, which is negative for emission."""
        return self.final.level.energy - self.initial.level.energy

    def strength(self, ray: Ray) -> float:
        """|M|^2 for this ray."""
        return _converged(lambda step: self.one_pass(step, [ray])[0])

    def rate(self) -> float:
        """The spontaneous rate into all rays and polarizations."""

        def mean(step: int) -> Real:
            half = 2 + step + self._order // 2 + int(phase(self.initial, self.w))
            cosines, weights = (each[half:] for each in roots_legendre(2 * half))
            return weights @ self.one_pass(step, [Ray.unpolarized(math.acos(x)) for x in cosines])

        return einstein_A(abs(self.w), 3 * _converged(mean))  # a dipole's mean is |D|^2/3

    def one_pass(self, step: int, rays: Sequence[Ray]) -> Real:
        """One pass, unchecked: [ray, (|M|^2, the squared norm of M psi)]."""
        initial, energy = self.initial.for_pass(step), np.array([self.w])
        system, N, kicks = initial.system, initial.level.N, []
        for ray in rays:
            photons, radians = ray.photons(energy, energy), phase(initial, self.w, *ray.direction)
            across, final = float(photons.across[0]), self.final.level.N
            drifts = recoiling(system, across).drifting
            K = N if system.drifting else 0.0
            half = 2 + step + int(radians)
            mirrors = directions(K, across, half)
            for azimuths in mirrors:
                final = float(kicked(K, across, azimuths[0])) if drifts else final
                columns = photons.repeated(len(azimuths))
                kick = Kick(system, N, final, columns.across, np.repeat(azimuths, len(photons.w)))
                kicks.append((kick, columns, drifts))
        moved = [kick.final for kick, _, drifts in kicks if drifts]
        finals, results = self._finals(step, moved), []
        for kick, columns, drifts in kicks:
            waves, w, turn = (
                next(finals) if drifts else (self.final.for_pass(step).waves, self.w, 1)
            )
            columns = replace(columns, w=w + recoil_energy(system, columns.along))
            image = Image(initial, kick, columns, self.form, self._order, pass_rtol(step))
            element, norm = overlap(initial, image, waves, turn)
            results.append(np.mean([np.abs(element) ** 2, norm], axis=1) / columns.w[0] ** 2)
        return np.reshape(results, (len(rays), -1, 2)).mean(axis=1)

    @property
    def _order(self) -> int:
        """About the lowest multipole that joins the two states."""
        if not self.initial.system.drifting:
            return abs(int(self.final.level.N - self.initial.level.N))
        return min(round(abs(_mean_block(self.final) - _mean_block(self.initial))), _ORDER_MAX)

    def _finals(self, step: int, Ks: list[float]) -> Iterator[tuple[Waves, float, complex]]:
        """An atom's final wave at each K, its energy over the initial one, and `Folded.turn`."""
        final, origin = self.final, self.initial.level.energy
        system = replace(final.system, drifting=True)
        if final.system.drifting or final.model.single_channel:
            for level in final.solved(step, system, Ks):
                yield level.wave.waves.pick(np.array([level.wave.column])), level.energy - origin, 1
            return
        # The recoil mixes the blocks of a level at rest by about q a_m, as much as the wave does.
        own, margin = int(final.level.N), 1 + step
        low, high = sorted((own, int(self.initial.level.N)))
        blocks = (own, *range(low - margin, high + margin + 1))
        stakes = {s: 1e-3 ** max(low - s, s - high, 0) for s in blocks}
        folded = Folded(system, final.model, final.level, stakes, pass_rtol(step))
        for waves, energy in map(folded.at, Ks):
            yield waves, energy - origin, folded.turn


def overlap(
    initial: Initial, image: Image, final: Waves, turn: complex = 1
) -> tuple[Complex, Real]:
    """For each column <final|w M|initial>, and the squared norm of the image in the final basis."""
    blocks, stride = _blocks(initial, final, image.harmonics)
    z, weights = _axial_rule(initial.waves.axial, final.axial, image.wave_number)
    along = image.along(turn * z, final.axial.parity) @ (final.axial(z) * weights * turn**0.5).T
    element, norm = np.zeros(len(along), complex), np.zeros(len(along))
    targets = _targets(initial.blocks, blocks, image.wave_number)
    for across, part in zip(image.across(targets) if targets else [], blocks.parts, strict=True):
        projected = np.einsum("fcri,crij->cfj", across, along, optimize=True)
        element += np.tensordot(projected, part[:, :, 0], 2)
        norm += (np.abs(projected) ** 2).sum(axis=(1, 2))
    return stride * element, stride * norm


def _converged(one_pass: Callable[[int], Real]) -> float:
    now = one_pass(0)[0]
    for step in range(1, PASSES):
        before, (now, norm) = now, one_pass(step)
        change = abs(now - before)
        if change <= RTOL / 4 * now or (step > 2 and change <= FLOOR * norm):
            return float(now)
    raise ConvergenceError(f"the strength of this line did not settle to {RTOL:g}")


def _mean_block(state: Initial) -> float:
    weights = [(part**2).sum() for part in state.blocks.parts]
    return float(np.average([each.s for each in state.blocks.radials], weights=weights))


def _blocks(initial: Initial, final: Waves, reach: int) -> tuple[BlockWaves, int]:
    """The final blocks that matter, and how many each stands for where both states are smooth."""
    if isinstance(final, BlockWaves):
        return final, 1
    own = np.array([each.s for each in initial.blocks.radials])
    if not isinstance(initial.waves, ChannelWaves):
        return final.in_blocks(np.unique(np.add.outer(own, np.arange(-reach, reach + 1)))), 1
    other = np.array([each.s for each in final.in_blocks().radials])
    stride = min(int(np.diff(s).min()) if len(s) > 1 else 1 for s in (own, other))
    return final.in_blocks(np.arange(other[0], other[-1] + 1, stride)), stride


def _targets(initial: BlockWaves, final: BlockWaves, wave_number: float) -> list[Target]:
    """The final blocks on a lattice that resolves both states and the wave."""
    sets = [each.functions for each in (*initial.radials, *final.radials)]
    inner = min(each.poles.min(initial=each.width / 4) for each in sets)
    knee = min(*(each.width for each in sets), 1 / max(wave_number, 1e-100))
    step = min(lattice_step(int(np.isinf(each.poles).sum()), each.poles) for each in sets)
    outer = max(each.rho[-1] for each in initial.radials) + 8 * initial.system.a_m
    targets = []
    for radial in final.radials:
        low, high = radial.rho[0], min(radial.rho[-1], outer)
        rho, weights = lattice(inner, knee, high, step, knee * step * (low // (knee * step)))
        rho, weights = rho[rho >= low / 2], weights[rho >= low / 2]
        targets.append(Target(radial.s, rho, radial(rho) * weights * rho))
    return targets


def _axial_rule(first: Axial, second: Axial, wave_number: float) -> tuple[Real, Real]:
    """Gauss points between those of both bases, and at most a radian of the wave apart."""
    end = min(first.z[-1], second.z[-1])
    even = np.linspace(0, end, 2 + int(end * wave_number))
    edges = np.unique(np.minimum(np.concatenate([first.z, second.z, even]), end))
    x, weights = roots_legendre(5)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (x + 1)).ravel(), (half * weights).ravel()
