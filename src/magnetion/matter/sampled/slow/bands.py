"""The Franck-Condon bands of a slowly moving ion, in one polarization.

A band is all the lines from one state to one final surface. Let the state be sum chi(s) phi_(s,nu)
and the final one sum chi'(s) phi_(s,nu'). The force acts on the electron alone and moves it from
block s to s + alpha, so its element is an overlap of the two motions across the field:

    <F> = sum_s chi'(s + alpha) l(s) F_(nu',nu)(s) chi(s).

F_(nu',nu)(s) is the frozen block's element from `block_table`, and l(s) that of the ladder: 1,
sqrt(s + 1) or sqrt(s) for alpha = 0, +1 or -1. All that follows chi' is called the source. At the
photon energy w, with q the recoil factor and L the `landau_factor`, the force form is

    D_0 = -q <F>/(mu w^2),      D_alpha = a_m L <F>/(w - alpha w_plus).

Strong lines, and those near a pole of that form, take the length form instead:

    D_0 = -q sum_s chi'(s) z_(nu',nu)(s) chi(s),
    D_+ = a_m L <chi'| b+ + (1 - m) t+ |chi>      for nu' = nu, with the deficit m of `surfaces`.

Two corrections of first order enter both states. `mixing` adds the other listed surfaces. On the
tight surface the rest, the continuum included, is added by the functions u of `longitudinal`:

    chi phi_s  ->  chi phi_s + T(s, s - 1) chi(s - 1) u_below + T(s, s + 1) chi(s + 1) u_above.

Arrays run over [band, final state, state], and sources over [band, node, state].
"""

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.operators import dipole, force
from magnetion.atom.system import EVEN
from magnetion.lazy import cached_property
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.continuum import CYCLOTRON_FLOOR, cyclotron_factor
from magnetion.matter.sampled.longitudinal import CORRECTIONS
from magnetion.matter.sampled.slow.surfaces import SampledStates, Surfaces

FAR_SIDEBAND = 0.6
"""Under this share of its band's mean energy, a line along the field is in the length form.

The force form has a pole at w = 0, which magnifies the errors of a far sideband. The border must
also keep clear of the band itself: against the coupled channels, any value from 0.2 to 0.6 is as
good, and 0.8 is not."""

# Both forms hold at these two borders, so a spectrum does not depend on them.
_STRONG = 0.01  # a line with this share of its band is taken in the length form
_NEAR_CYCLOTRON = 0.5  # of w_plus: so is a line on its own surface that lies this near to w_plus


class Bands:
    """The transitions of some states of one parity to the lowest `count` surfaces of `final`."""

    def __init__(
        self,
        own: Surfaces,
        final: Surfaces,
        alpha: int,
        parity: int,
        states: SampledStates,
        count: int,
    ) -> None:
        self.own, self.final, self.states = own, final, states
        self.alpha, self.parity = alpha, parity
        self.system, self.flipped = own.table.system, dipole.final_parity(parity, alpha)
        self.levels = range(count)
        self.finals = final.ladders(self.flipped, self.levels)
        self.photon_energy = self.finals.energy[..., None] - states.energy
        self.tight = (states.level == 0) & (parity == EVEN)
        self.hopping = [each * self.tight for each in own.well.hopping(states.vectors)]
        self._mixing = final.mixing(self.flipped, count)
        self._own_mixing = own.mixing(parity, count)
        self._beyond = self._own_mixing.applies
        self._sources = self.moved(self._on_nodes(own.nodes.forces(alpha, parity, self._beyond)))
        forces = self._overlaps(self._sources)
        if self.flipped == EVEN:
            forces[0] += self._corrections_of_finals()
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
            near = np.abs(w[own] - system.w_plus) < _NEAR_CYCLOTRON * system.w_plus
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

    def line_errors(self) -> Real:
        """The relative error of each line, with a sign.

        A state lacks part of its admixture of other surfaces. In the lower state that errs the same
        way in all its lines. In the upper it moves strength from one line to another: the amplitude
        that is lacking, times the strongest element of the state over this line's own.

        Among the many lines of an ion those errors are independent, and add in quadrature. Each is
        given a pseudo-random sign, so that the square of their sum in any bin has the sum of their
        squares as its mean, whatever the broadening. An atom has few lines, and each errs alike at
        all K near this one, so there they keep one sign.
        """
        lacking = self.final.admixture[:, self.flipped, self.levels].T
        lacking = lacking * (calibration.UNMIXED_SHARE if self._mixing.applies else 1)
        lacking[0] *= calibration.UNMIXED_SHARE if self.flipped == EVEN else 1
        upper = (lacking[:, None] @ self.finals.vectors**2).swapaxes(1, 2)
        sizes = np.abs(self._forces)
        weakness = sizes.max(axis=(0, 1)) / (sizes + 1e-300)
        if self.alpha > 0:  # the cyclotron lines are strong with hardly any force
            own, length = self._cyclotron
            in_length = np.sqrt(length.max(axis=1, keepdims=True) / (length + 1e-300))
            weakness[own] = np.minimum(weakness[own], in_length)
        moved = np.minimum(upper * weakness, calibration.MOST_MOVED)
        if self.system.motion.continuous:
            return self.state_error + moved * calibration.COHERENT_SHARE
        # The seed names the band, so that a result does not depend on what was computed before.
        seed = int(self.own.well.N), self.alpha + 1, self.parity, *moved.shape
        signs = 1 - 2 * np.random.default_rng(seed).integers(2, size=moved.shape, dtype=np.int8)
        return self.state_error + signs * moved

    @cached_property
    def state_error(self) -> Real:
        """[state]: the relative error of all its strengths; of second order if it is tight."""
        return self.admixture * np.where(self.tight, self.admixture, 1)

    @cached_property
    def admixture(self) -> Real:
        """[state]: the mean of `Surfaces.admixture`."""
        local = self.own.admixture[:, self.parity, self.states.level]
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
        image = B @ chi - t @ (self.own.deficit[:, self.parity, level] * chi)
        index = level, np.s_[:], np.arange(len(level))
        return index, (self.finals.vectors.transpose(0, 2, 1) @ image)[index] ** 2

    def _on_nodes(self, table: Real) -> Real:
        """Sources [band, node, state] from table[node, column, final level]."""
        table = table[:, :, self.levels]
        if self._beyond:
            sources = (table[:, self.levels].swapaxes(1, 2) @ self._components).swapaxes(0, 1)
        else:
            sources = table[:, self.states.level].transpose(2, 0, 1) * self.states.vectors
        if self.tight.any():
            corrections = table[:, -CORRECTIONS:].swapaxes(1, 2)
            sources += (corrections @ np.stack(self.hopping, axis=1)).swapaxes(0, 1)
        return sources

    @cached_property
    def _components(self) -> Real:
        """The mixed states as [node, surface, state]."""
        return self._own_mixing.components(self.states.level, self.states.rank).transpose(1, 0, 2)

    def _corrections_of_finals(self) -> Real:
        """[final state, state]: what u adds to tight final states, by the reverse element."""
        states = self.states
        table = self.final.nodes.forces(-self.alpha, EVEN, self._mixing.applies)
        start = self.moved(states.vectors) * (-1 if self.alpha else 1)
        hopping = self.final.well.hopping(self.finals.vectors[0])
        return sum(
            x.T @ (table[:, j, states.level] * start)
            for j, x in zip((-2, -1), hopping, strict=True)
        )  # type: ignore[return-value]

    def _overlaps(self, sources: Real) -> Real:
        return self.finals.vectors.transpose(0, 2, 1) @ sources
