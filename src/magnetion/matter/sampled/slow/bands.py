"""The Franck-Condon bands of a slowly moving ion, in one polarization.

A band is all the lines from one state to one final surface. The element of a line is the overlap
of its final state chi' with a source: the state's chi(s), times the element of the frozen block,
and for circular light moved to the next block by t+ or t. On the tight surface the source also
holds the two corrections of `longitudinal`, times what T brings from the neighbouring blocks, and
so does a final state.
Arrays run over [band, final state, state].
"""

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.operators import dipole, force
from magnetion.atom.system import EVEN
from magnetion.lazy import cached_property
from magnetion.matter.sampled.continuum import CYCLOTRON_FLOOR, cyclotron_factor
from magnetion.matter.sampled.slow.surfaces import Chosen, Surfaces

FAR_SIDEBAND = 0.6
"""Under this share of its band's mean energy, a line along the field is in the length form."""

_STRONG = 0.01  # a line with this share of its band is taken in the length form
_LEFT = 0.3  # of the error that the surfaces' mixing causes, once it is taken in to first order


class Bands:
    """The transitions of some states of one parity to the lowest `count` surfaces of `final`."""

    def __init__(
        self, own: Surfaces, final: Surfaces, alpha: int, parity: int, states: Chosen, count: int
    ) -> None:
        self.own, self.final, self.alpha, self.parity, self.states = (
            own,
            final,
            alpha,
            parity,
            states,
        )
        self.system, self.flipped = own.table.system, dipole.final_parity(parity, alpha)
        self.levels = range(count)
        self.finals = final.ladders(self.flipped, self.levels)
        self.photon_energy = self.finals.energy[..., None] - states.energy
        self.tight = (states.level == 0) & (parity == EVEN)
        self.pulls = [each * self.tight for each in own.well.pulls(states.vectors)]
        self._mixing = final.mixing(self.flipped, count)
        self._own_mixing = own.mixing(parity, count)
        self._beyond = self._own_mixing.applies
        self._sources = self.moved(self._on_nodes(own.nodes.forces(alpha, parity, self._beyond)))
        forces = self._overlaps(self._sources)
        if self.flipped == EVEN:
            forces[0] += self._borrowed_by_finals()
        self._forces = self._mixing.of_finals(forces)
        self._norms = (self._sources**2).sum(axis=1) + 1e-300

    def moved(self, vectors: Real) -> Real:
        """Vectors [..., node, state] after the ladder t+ or t that this light applies."""
        return self._ladders[1] @ vectors if self.alpha else vectors

    @cached_property
    def squared_dipoles(self) -> Real:
        """|D|^2, recoil included.

        The force form suits weak lines, whose length form is a small remainder. The length form
        suits the strong ones, and those near a pole of the force form.
        """
        system, alpha, w = self.system, self.alpha, np.maximum(self.photon_energy, 1e-30)
        if alpha == 0:
            sources = self._on_nodes(self.own.nodes.along(self.parity, self._beyond))
            length = self._mixing.of_finals(self._overlaps(sources)) ** 2
            strong = length >= _STRONG * length.sum(axis=1, keepdims=True)
            strong |= w < FAR_SIDEBAND * np.abs(self.centres[:, None])
            by_force = (self._forces * force.along_per_force(system, w)) ** 2
            return np.where(strong, dipole.along(system) ** 2 * length, by_force)
        squares = (self._forces * force.nucleus_per_force(system, -1, w)) ** 2
        if alpha > 0:
            own, length = self._cyclotron
            near = np.abs(w[own] - system.w_plus) < system.w_plus / 2
            strong = near | (length >= _STRONG * length.sum(axis=1, keepdims=True))
            weak = squares[own] * cyclotron_factor(system, alpha, w[own])
            squares *= cyclotron_factor(system, alpha, w, self.cyclotron_reach)
            squares[own] = np.where(strong, system.a_m**2 * length, weak)
        return squares * dipole.landau_factor(system, self.own.table.model, alpha, w) ** 2

    @cached_property
    def cyclotron_reach(self) -> Real:
        """[state]: how far its cyclotron lines lie from w_plus, on average."""
        if self.alpha != 1:
            return np.zeros(len(self.tight))
        own, length = self._cyclotron
        detuning = np.abs(self.photon_energy[own] - self.system.w_plus)
        floor = CYCLOTRON_FLOOR * self.system.w_plus
        return length.sum(axis=1) / (length / (detuning + floor)).sum(axis=1)

    @cached_property
    def centres(self) -> Real:
        """[band, state]: the mean photon energy of each band."""
        return (self._forces**2 * self.photon_energy).sum(axis=1) / self._norms

    def doubts(self) -> Real:
        """The relative error of each line, with a sign.

        A state off the tight surface lacks what it should borrow from the other surfaces. In the
        lower state that errs the same way in all its lines. In the upper it moves strength from
        one line to another. Among the many lines of an ion that averages out, so this part is
        given a sign at random. An atom has few, and each errs alike at all K near this one. There
        half of this part is taken, with one sign.
        """
        lacking = self.final.borrowing[:, self.flipped, self.levels].T
        lacking = lacking * (_LEFT if self._mixing.applies else 1)
        lacking[0] *= _LEFT if self.flipped == EVEN else 1
        upper, sizes = (
            (lacking[:, None] @ self.finals.vectors**2).swapaxes(1, 2),
            np.abs(self._forces),
        )
        weakness = sizes.max(axis=(0, 1)) / (sizes + 1e-300)
        if self.alpha > 0:  # the cyclotron lines are strong with hardly any force
            own, length = self._cyclotron
            in_length = np.sqrt(length.max(axis=1, keepdims=True) / (length + 1e-300))
            weakness[own] = np.minimum(weakness[own], in_length)
        moved = np.minimum(upper * weakness, 0.5)
        if self.system.motion.continuous:
            return self.doubt + moved / 2
        return self.doubt + np.copysign(moved, np.sin(1e6 * self.photon_energy))

    @cached_property
    def doubt(self) -> Real:
        """[state]: the relative error that its own lack leaves in its strengths."""
        return self.borrowing * np.where(self.tight, self.borrowing, 1)

    @cached_property
    def borrowing(self) -> Real:
        """[state]: the mean of `Surfaces.borrowing`."""
        local = self.own.borrowing[:, self.parity, self.states.level]
        return (local * self.states.vectors**2).sum(axis=0)

    def spread(self, reach: float) -> tuple[Real, Real, Real]:
        """The slope, curvature and blur of each line, where N stands for neighbours this far away.

        As N grows a band moves as a whole, and its members drift through it. Those that would
        pass the next member's place take the band's slope, and are blurred over their spacing.
        """
        energy = self.finals.energy
        spacing: Array = (
            np.asarray(np.gradient(energy, axis=1)) if energy.shape[1] > 1 else 0 * energy
        )
        member, band = self.finals.slope[..., None] - self.states.slope, self.band_slopes[:, None]
        passing = np.abs(member - band) * reach > np.maximum(spacing, self.system.w_plus)[..., None]
        passing |= self.final.well.cut_short(self.finals.vectors)[..., None]
        blur = np.hypot(passing * spacing[..., None], self._ladder_steps[:, None])
        curvature = ~passing * (self.finals.curvature[..., None] - self.states.curvature)
        return np.where(passing, band, member), curvature, blur

    @cached_property
    def band_slopes(self) -> Real:
        """[band, state]."""
        final = self.final.slopes(self.flipped, self.levels, self._sources)
        return final / self._norms - self.states.slope

    @cached_property
    def _ladder_steps(self) -> Real:
        """How far each band moves from one sampled state to the next, where some are skipped."""
        states, steps = self.states, np.zeros(self.centres.shape)
        for ladder in np.unique(states.ladder[states.fine_count > 1]):
            members = states.ladder == ladder
            steps[:, members] = np.abs(np.gradient(self.centres[:, members], axis=1))
        return steps * np.sqrt(1 - 1 / states.fine_count**2)

    @cached_property
    def _ladders(self) -> tuple[Real, Real]:
        """sqrt(Z) B+ and t+, or their adjoints."""
        if self.alpha > 0:
            return self.own.well.ladders(self.final.well)  # type: ignore[arg-type]
        B, t = self.final.well.ladders(self.own.well)  # type: ignore[arg-type]
        return B.T, t.T

    @cached_property
    def _cyclotron(self) -> tuple[tuple[Array, slice, Array], Real]:
        """The index of each state's own surface, and there |sqrt(Z) B+|^2 as [state, final]."""
        (B, t), chi, level = self._ladders, self.states.vectors, self.states.level
        image = B @ chi - t @ (self.own.loss[:, self.parity, level] * chi)
        index = level, np.s_[:], np.arange(len(level))
        return index, (self.finals.vectors.transpose(0, 2, 1) @ image)[index] ** 2

    def _on_nodes(self, table: Real) -> Real:
        """Sources [band, node, state] from table[node, column, final level]."""
        table = table[:, :, self.levels]
        if self._beyond:
            sources = (table[:, self.levels].transpose(0, 2, 1) @ self._components).transpose(
                1, 0, 2
            )
        else:
            sources = table[:, self.states.level].transpose(2, 0, 1) * self.states.vectors
        if self.tight.any():
            sources += (table[:, -2:].transpose(0, 2, 1) @ np.stack(self.pulls, axis=1)).transpose(
                1, 0, 2
            )
        return sources

    @cached_property
    def _components(self) -> Real:
        """The mixed states as [node, surface, state]."""
        return self._own_mixing.components(self.states.level, self.states.rank).transpose(1, 0, 2)

    def _borrowed_by_finals(self) -> Real:
        """[final state, state]: what tight final states borrow, by the reverse element."""
        states, table = (
            self.states,
            self.final.nodes.forces(-self.alpha, EVEN, self._mixing.applies),
        )
        start = self.moved(states.vectors) * (-1 if self.alpha else 1)
        pulls = self.final.well.pulls(self.finals.vectors[0])
        return sum(
            x.T @ (table[:, j, states.level] * start) for j, x in zip((-2, -1), pulls, strict=True)
        )  # type: ignore[return-value]

    def _overlaps(self, sources: Real) -> Real:
        return self.finals.vectors.transpose(0, 2, 1) @ sources
