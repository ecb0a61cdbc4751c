"""The bound states of the four numerical models."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.bound.adiabatic import AdiabaticProblem, Channel, low_channels
from magnetion.atom.bound.convergence import converge, first_tolerance
from magnetion.atom.bound.dipoles import dipoles
from magnetion.atom.bound.in_blocks import BlockProblem
from magnetion.atom.bound.in_channels import ChannelProblem
from magnetion.atom.bound.labels import describe
from magnetion.atom.bound.survey import Sketch, survey
from magnetion.atom.bound.waves import ChannelWaves, Waves
from magnetion.atom.level import Level, Progress
from magnetion.atom.operators.dipole import polarizations
from magnetion.atom.system import Model, System
from magnetion.errors import ConvergenceError, InputError, ValidityWarning

_MOST_STATES_AT_ONCE = 160
_LABELS_SEARCHED = 30
_TELLING = 1 / 3  # the least weight at which labels describe a level
_LANDAU_LEVELS_LISTED = 60


class NumericalSolver:
    """Implements `magnetion.atom.level.Solver`, and remembers what it has solved."""

    def __init__(self, system: System, model: Model, rtol: float) -> None:
        self.system, self.model, self.rtol = system, model, rtol
        self._known: dict[tuple[float, int], list[Level]] = {}

    def levels(
        self, Ns: Sequence[float], parity: int, count: int, progress: Progress | None = None
    ) -> list[list[Level]]:
        """For each N, its `count` lowest levels of this parity, by rank."""
        missing = sorted({N for N in Ns if len(self._known.get((N, parity), ())) < count})
        if missing:
            self.model.check_has(missing[0])
        done = 0
        for batch in self._batches(missing, count):
            solve = self._adiabatic if self.model.single_channel else self._coupled
            if self.model.name == "exact" and not self.system.motion.coupled:
                solve = self._mirrored
            for levels in solve(batch, parity, count):
                self._known[levels[0].N, parity] = levels
            done += len(batch)
            if progress:
                progress(done, len(missing))
        return [self._known[N, parity][:count] for N in Ns]

    def labelled(self, N: float, n_minus: int, n_plus: int, nu: int) -> Level:
        """The one level with these labels; InputError if there is none, or several."""
        self.model.check_has(N)
        labels = f"n_minus = {n_minus}, n_plus = {n_plus}, nu = {nu}"
        motion, limit = self.system.motion, self.model.n_minus_max
        channels, place = motion.channels(N, n_minus), motion.name(N)
        if len(channels) == 1 and n_plus == self.system.label(channels[0]):
            n_plus = channels[0]
        if n_plus not in channels or (limit is not None and n_minus > limit):
            raise InputError(f"{place} has no channel for {labels} in the {self.model.name} model")
        if self.model.single_channel:
            return self._in_channel(Channel(N, n_minus, n_plus, nu // 2 + 1), nu % 2)
        return self._by_heaviest_channel(N, (n_minus, self.system.label(n_plus), nu), labels)

    def channel_functions(self, level: Level, z: Real) -> tuple[Integers, Real]:
        """Rows (n_minus, n_plus), and for each its g(z), normalised over the whole z axis."""
        waves, first = _alone(level), self.system.motion.lowest_level(level.N)
        listed = range(first, first + _LANDAU_LEVELS_LISTED)
        rows, amplitudes = [], []
        for n in waves.landau_levels if isinstance(waves, ChannelWaves) else listed:
            n_plus, values = waves.channels(n)
            keep = (values**2).sum(axis=(1, 2)) > 1e-14
            rows += [(n, self.system.label(p)) for p in n_plus[keep]]
            amplitudes.append(values[keep, :, 0])
        stacked = np.concatenate(amplitudes)
        if (share := (stacked**2).sum()) < 0.999:
            message = (
                f"the {_LANDAU_LEVELS_LISTED} lowest Landau levels hold only {share:.1%} of this "
                "state: the field is too weak for channel functions to describe it; use its density"
            )
            warnings.warn(message, ValidityWarning, stacklevel=3)
        return np.array(rows), level.wave.sign * stacked @ waves.axial(z) / np.sqrt(2)

    def density(self, level: Level, rho: Real, z: Real) -> Real:
        """The electron's density around the nucleus, averaged over azimuth: [rho, z]."""
        return _alone(level).in_blocks().density(rho, z)[:, :, 0]

    def density_in_plane(self, level: Level, x: Real, y: Real, z: float | None) -> Real:
        """An atom's density at the points (x, y) of one plane, or integrated along z."""
        waves = _alone(level)
        psi = waves.in_plane(x, y)[:, :, 0]
        if z is None:
            return 2 * (np.abs(psi) ** 2).sum(axis=1)
        return np.abs(psi @ waves.axial(np.array([z]))[:, 0]) ** 2

    def dipoles(self, initial: Sequence[Level], final: Sequence[Level], alpha: int) -> Real:
        """D[initial, final], recoil included. Each list has one N and one parity."""
        result = np.zeros((len(initial), len(final)))
        if not result.size:
            return result
        flips = final[0].parity != initial[0].parity
        if alpha in polarizations(self.system, initial[0].N, final[0].N, flips):
            finals = list(_sets(final))
            for rows, left, left_signs in _sets(initial):
                for columns, right, signs in finals:
                    result[np.ix_(rows, columns)] = dipoles(left, right, alpha) * np.outer(
                        left_signs, signs
                    )
        return result

    def _by_heaviest_channel(self, N: float, wanted: tuple[int, int, int], labels: str) -> Level:
        """A label says little of a level that has only a small part of its norm in that channel.

        At rest the labels of the lowest channel still name a level: the one that takes them as
        the field grows, which is the one of that rank.
        """
        motion, (rank, parity) = self.system.motion, divmod(wanted[2], 2)
        place = motion.name(N)
        if not motion.coupled and wanted[0] == motion.lowest_level(N):
            level = self.levels([N], parity, rank + 1)[0][-1]
            if (level.n_minus, level.n_plus, level.nu) == wanted and level.weight >= _TELLING:
                return level
            if level.weight < _TELLING:
                message = (
                    f"labels say little in so weak a field: index {rank} of {place} is returned, "
                    f"which has {labels} in a strong one; name it by its index or like 2p-1"
                )
                warnings.warn(message, ValidityWarning, stacklevel=5)
                return level
        rough = NumericalSolver(self.system, self.model, max(self.rtol, 1e-4))
        searched = rough.levels([N], parity, _LABELS_SEARCHED)[0]
        fits = [each for each in searched if (each.n_minus, each.n_plus, each.nu) == wanted]
        # In a weak field the level that is meant may well bear other labels, as the lowest shows.
        judged = fits + searched[:1] if not fits or self.system.gamma_star < 1 else fits
        weight = min(each.weight for each in judged)
        vague = f"labels say little here, where a channel holds only {weight:.0%} of a level"
        if len(fits) == 1:
            if weight < _TELLING:
                warnings.warn(f"{vague}; name it by its index", ValidityWarning, stacklevel=5)
            return self.levels([N], parity, searched.index(fits[0]) + 1)[0][-1]
        if weight < _TELLING:
            raise InputError(f"{vague}: name the state of {place} by its parity and index")
        if fits:
            listed = ", ".join(str(each.index) for each in fits)
            raise InputError(f"several levels of {place} fit {labels}: choose among index {listed}")
        raise InputError(f"none of the {_LABELS_SEARCHED} lowest levels of {place} has {labels}")

    def _batches(self, Ns: list[float], count: int) -> Iterator[list[float]]:
        """Groups of N that are near enough to share their blocks."""
        motion, start = self.system.motion, 0
        while start < len(Ns):
            first, near = motion.quanta(Ns[start]), 1
            if motion.coupled and first >= 0:
                near = bisect_right(Ns, 2 * first + 32, key=motion.quanta) - start
            size = math.ceil(near / math.ceil(near * count / _MOST_STATES_AT_ONCE))
            yield Ns[start : start + size]
            start += size

    def _coupled(self, Ns: list[float], parity: int, count: int) -> list[list[Level]]:
        system, model, tight = self.system, self.model, first_tolerance(self.rtol)
        solved: list[list[Level]] = []
        for spare in (2 + count // 4, 6 + count, 20 + count):
            sketches = survey(system, model, Ns, parity, count, spare)
            found, rest = [], []
            for sketch in sketches:
                problem = ChannelProblem.if_cheaper(
                    system, model, parity, count, sketch, tight, len(Ns)
                )
                if problem:
                    found += converge(problem, self.rtol)
                else:
                    rest.append(sketch)
            if rest:
                blocks = BlockProblem(system, model, parity, count, rest)
                found += converge(blocks, self.rtol, self._to_split_shells(rest))
            # The search is complete if the sketch's last spare level lies over the last true one.
            ceilings = {each.N: each.energies[-1] for each in sketches}
            Ns = [each[0].N for each in found if -each[-1].binding > ceilings[each[0].N]]
            Ns = sorted(Ns) if system.motion.coupled else []
            solved += [each for each in found if each[0].N not in Ns]
            if not Ns:
                return solved
        raise ConvergenceError(
            f"could not make sure that no level of {system.motion.name(Ns[0])} is missing"
        )

    def _mirrored(self, Ns: list[float], parity: int, count: int) -> list[list[Level]]:
        """At rest the blocks s and -s are one matrix, apart from a shift, so one solves both."""
        (N,) = Ns
        known = self._known.get((-N, parity), [])
        if len(known) < count:
            return self._coupled(Ns, parity, count)
        bindings, errors, along, across = np.array(
            [(each.binding, each.error, each.size_z**2, each.size_perp**2) for each in known]
        ).T
        waves = known[0].wave.waves.mirrored()
        return [describe(waves, bindings, errors, (along, across), 0 * bindings)]

    def _to_split_shells(self, sketches: list[Sketch]) -> float:
        """The tolerance at which a weak field, not the basis, decides how a shell's levels mix.

        From n = 3 on, levels of one s and parity differ only by terms in gamma*^2.
        """
        system = self.system
        third_shell = min(each.binding for each in sketches) < system.Z**2 * system.mu / 13
        return (
            max(0.01 * system.gamma_star**2, 1e-12)
            if third_shell and self.model.name == "exact"
            else 1.0
        )

    def _adiabatic(self, Ns: list[float], parity: int, count: int) -> list[list[Level]]:
        channels = low_channels(self.system, Ns, parity, count)
        found = converge(AdiabaticProblem(self.system, parity, channels), self.rtol)
        ranked = []
        for _, group in groupby(found, key=lambda levels: levels[0].N):
            levels = sorted((level for each in group for level in each), key=self._height)
            ranked.append([replace(level, index=i) for i, level in enumerate(levels[:count])])
        return ranked

    def _height(self, level: Level) -> float:
        """A single-channel level's energy over the lowest edge of its N, without cancellation."""
        n_minus, n_plus = level.wave.waves.origin
        lowest = self.system.motion.lowest_channel(level.N)
        return self.system.threshold(n_minus - lowest[0], n_plus - lowest[1]) - level.binding

    def _in_channel(self, channel: Channel, parity: int) -> Level:
        level = converge(AdiabaticProblem(self.system, parity, [channel]), self.rtol)[0][-1]
        if self._height(level) < 0:
            for count in (8, _LABELS_SEARCHED):
                for ranked in self.levels([channel.N], parity, count)[0]:
                    if (ranked.wave.waves.origin, ranked.nu) == (channel[1:3], level.nu):
                        return ranked
        return level


def _alone(level: Level) -> Waves:
    return level.wave.waves.pick(np.array([level.wave.column]))


def _sets(levels: Sequence[Level]) -> Iterator[tuple[list[int], Waves, list[float]]]:
    """The places, waves and signs of the levels that were solved together."""
    places: dict[Waves, list[int]] = {}
    for i, level in enumerate(levels):
        places.setdefault(level.wave.waves, []).append(i)
    for waves, rows in places.items():
        columns = np.array([levels[i].wave.column for i in rows])
        yield rows, waves.pick(columns), [levels[i].wave.sign for i in rows]
