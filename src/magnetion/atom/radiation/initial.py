"""The bound state that absorbs a photon."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from magnetion.arrays import Array
from magnetion.atom.bound.solver import NumericalSolver
from magnetion.atom.bound.waves import BlockWaves, Waves
from magnetion.atom.continuum.selection import Drive
from magnetion.atom.level import Level
from magnetion.atom.radiation.folded import Folded
from magnetion.atom.system import Model, System
from magnetion.errors import ConvergenceError

_RESONANT = 0.02  # of the binding: this near a cyclotron energy the force form is 0/0
_RTOLS = (3e-8, 1e-9, 3e-11, 3e-12, 1e-12, 4e-13)  # of the state in each pass; it comes with 1e-9
_ROUND_OFF = 2e-13  # no rtol can be met under this times (nu + 1)^2
_FEEDING_STAKE = 1e-2  # a block that light needs is resolved as if it held this share of the state
PASSES = len(_RTOLS)


def pass_rtol(step: int) -> float:
    """What a pass asks of the binding energies of its bound states."""
    return _RTOLS[min(step, PASSES - 1)]


class Initial:
    """A bound level, with what the continuum needs to know of it."""

    def __init__(self, system: System, model: Model, level: Level) -> None:
        self.system, self.model, self.level = system, model, level
        self.waves: Waves = level.wave.waves.pick(np.array([level.wave.column]))
        self.blocks: BlockWaves = self.waves.in_blocks()
        amplitudes = np.concatenate([part[:, :, 0] for part in self.blocks.parts])
        axial = self.waves.axial
        self._profile = np.linalg.norm(np.linalg.qr(amplitudes, "r") @ axial(axial.z), axis=0)
        self._others = {_RTOLS[1]: self}
        self._sharpened: dict[int, Initial] = {}

    def for_pass(self, step: int) -> "Initial":
        """The state as converged for one pass of a calculation, with its energy unchanged.

        A cross section that is exponentially small feels the error of the bound state. Each pass
        takes another, so that the comparison of two passes sees that error too.
        """
        rtol = pass_rtol(step)
        if rtol not in self._others:
            (found,) = self.solved(step, self.system, [self.level.N])
            level = replace(self.level, wave=found.wave)
            self._others[rtol] = Initial(self.system, self.model, level)
        return self._others[rtol]

    def for_weak_light(self, step: int) -> "Initial":
        """As `for_pass`, for alpha = -1 while the lowest Landau level alone is open.

        Only the blocks s > 0 reach that level directly. If they hold next to nothing, no rtol
        resolves them, and two passes could agree on one error. They then get a basis of their own.
        """
        system, level = self.system, self.level
        weights = {
            r.s: (x**2).sum() for r, x in zip(self.blocks.radials, self.blocks.parts, strict=True)
        }
        own, top = max(weights, key=weights.__getitem__), system.motion.top_block(level.N)
        moves = system.motion.coupled and level.N > 0 and not self.model.single_channel
        feeding = sum(weight for s, weight in weights.items() if s > 0)
        if not moves or feeding > _FEEDING_STAKE / 10 or weights[own] < 0.9:
            return self.for_pass(step)
        if step not in self._sharpened:
            outward = {s: max(own - s, s - 1, 0) for s in range(own - 2, min(top, 3) + 1)}
            stakes = {own: 1.0} | {
                s: _FEEDING_STAKE ** (1 + n) for s, n in outward.items() if s != own
            }
            waves = Folded(system, self.model, level, stakes, pass_rtol(step)).at(level.N)[0]
            wave = replace(level.wave, waves=waves, column=0)
            self._sharpened[step] = Initial(system, self.model, replace(level, wave=wave))
        return self._sharpened[step]

    def solved(self, step: int, system: System, Ns: Sequence[float]) -> list[Level]:
        """The level of this name at each of `Ns` in `system`, as converged for one pass."""
        try:
            return self._solved(pass_rtol(step), system, Ns)
        except ConvergenceError:  # round-off; a looser state still shows the error
            return self._solved(_RTOLS[1] * (step + 1), system, Ns)

    def extent(self, tolerance: float, falling: int) -> float:
        """The z beyond which the state, times r^-falling, is negligible."""
        z = self.waves.axial.z
        profile = self._profile / np.hypot(z, self.level.size_perp) ** falling
        inside = np.flatnonzero(profile > 3e-4 * tolerance * profile.max())
        return float(z[min(inside[-1] + 1, len(z) - 1)])

    def drive(self, alphas: Sequence[int], tolerance: float, lifts: int = 0) -> Drive:
        """Where light of these polarizations acts: it takes block s of the state to s + alpha."""
        blocks: dict[int, float] = {}
        for radial, part in zip(self.blocks.radials, self.blocks.parts, strict=True):
            for s in (radial.s + alpha for alpha in alphas):
                blocks[s] = max(blocks.get(s, 0), float((part**2).sum()))
        return Drive(blocks, self.extent(tolerance, 2), lifts)

    def n_plus(self, tolerance: float) -> range:
        """The n_plus that hold all but `tolerance` of the state."""
        lowest = self.system.motion.lowest_level(self.level.N)
        held = []
        for n in getattr(self.waves, "landau_levels", range(lowest, lowest + 3)):
            n_plus, amplitudes = self.waves.channels(n)
            weights = (amplitudes**2).sum(axis=(1, 2))
            held += n_plus[weights >= tolerance * weights.max(initial=0)].tolist()
        return range(min(held), max(held) + 1)

    def needs_length_form(self, alpha: int, photons: Array) -> Array:
        """Whether these photons are too near the cyclotron energy of their polarization."""
        cyclotron = {0: 0.0, 1: self.system.w_plus, -1: self.system.w_minus}[alpha]
        if alpha < 0 and self.model.n_minus_max == 0:
            cyclotron = 0.0
        return np.abs(photons - cyclotron) < _RESONANT * self.level.binding

    def _solved(self, rtol: float, system: System, Ns: Sequence[float]) -> list[Level]:
        level = self.level
        solver = NumericalSolver(system, self.model, max(rtol, _ROUND_OFF * (level.nu + 1) ** 2))
        if self.model.single_channel or level.index is None:
            n_minus, n_plus = level.wave.waves.origin
            return [solver.labelled(N, n_minus, n_plus, level.nu) for N in Ns]
        return [each[-1] for each in solver.levels(Ns, level.parity, level.index + 1)]
