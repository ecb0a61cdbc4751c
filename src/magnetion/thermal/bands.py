"""The Franck-Condon bands of a slowly moving ion, in one polarization."""

import numpy as np

from magnetion.arrays import Real
from magnetion.thermal import records
from magnetion.thermal.longitudinal import level_counts, series_cut
from magnetion.thermal.surfaces import AHEAD, States, Surfaces


class Bands:
    """The transitions of some states of one parity from the surfaces `own` to `final`.

    A band is all that lead to one final level along z. Arrays run over [band, final state, state].
    """

    def __init__(self, own: Surfaces, final: Surfaces, parity: int, states: States) -> None:
        self._own, self._final, self._parity, self._states = own, final, parity, states
        self._system, self.alpha = own.table.system, final.well.N - own.well.N
        self._flipped = parity ^ (self.alpha == 0)
        self._ranks = np.arange(level_counts(self._system)[1])
        solved = [final.states(self._flipped, rank) for rank in self._ranks.tolist()]
        self._energies, self._vectors = map(np.array, zip(*solved, strict=True))
        self._sources = _sources(own, final, parity, states)[self._ranks]
        self._squares = (self._vectors.transpose(0, 2, 1) @ self._sources) ** 2
        self._norms = (self._sources**2).sum(axis=1) + 1e-300
        self.photon_energy = self._energies[..., None] - states.energy
        self._centres = (self._squares * self.photon_energy).sum(axis=1) / self._norms

    def squared_dipoles(self) -> Real:
        """|D|^2, recoil included."""
        system, alpha, w, squares = self._system, self.alpha, self.photon_energy, self._squares
        if alpha:  # between different levels the source is the force, not the dipole
            other = (self._ranks[:, None] != self._states.level)[:, None]
            factor = system.a_m * records.landau_factor(system, self._own.table.model, alpha, w)
            detuning = (w - alpha * system.w_plus) ** 2 + squares + 1e-300
            return factor**2 * squares / np.where(other, detuning, 1)
        # But for low photon energies, the force gives the better sidebands.
        upper = self._final.energy[:, self._flipped, self._ranks].T[..., None]
        gaps = upper - self._own.energy[:, self._parity, self._states.level]
        forces = self._vectors.transpose(0, 2, 1) @ (self._sources * gaps**2)
        over, squares = w > 0.6 * np.abs(self._centres[:, None]) + 1e-9, squares.copy()
        squares[over] = forces[over] ** 2 / w[over] ** 4
        return system.recoil**2 * squares

    def edges(self, squared_dipoles: Real) -> tuple[Real, Real]:
        """Where the continuum opens past the last band, and the share of each step."""
        w, potential = self.photon_energy[-1], self._final.energy[:, self._flipped]
        shares = self._squares[-1] if self.alpha else squared_dipoles[-1] * np.maximum(w, 0) ** 4
        cut = (series_cut(potential) - potential[:, -2]) @ self._sources[-1] ** 2 / self._norms[-1]
        return w + cut, shares / (shares.sum(axis=0) + 1e-300)

    def upper_widths(self) -> Real:
        """The radiative widths [band, final state]."""
        ranks = self._ranks[:, None]
        return self._final.radiative(self._flipped, ranks, self._energies, self._vectors)

    def drift(self, reach: int) -> tuple[Real, Real, Real]:
        """d energy / dN of each line and of each band, and d ln|that| / dN of each band.

        As N grows a band moves as a whole, and its members drift through it. Over `reach` values
        of N a member is let move no further than to where the next one was.
        """
        well, states = self._final.well, self._states
        gradients = self._final.gradients[:, :, self._flipped, self._ranks].swapaxes(1, 2)
        starts = [
            self._own.well.drift(states.vectors.T[..., None], each[:, self._parity, states.level].T)
            for each in self._own.gradients
        ]
        band, ahead = (
            well.drift(self._sources, gradient) / self._norms - start[:, 0]
            for gradient, start in zip(gradients, starts, strict=True)
        )
        member = well.drift(self._vectors, gradients[0])[..., None] - starts[0][:, 0]
        spacing = np.gradient(self._energies, axis=1) if len(well.s) > 1 else 0 * self._energies
        limit = np.maximum(spacing, self._system.w_plus)[..., None] / reach
        passing = np.abs(member - band[:, None]) > limit
        bend = np.clip((ahead - band) * band / (band * band + 1e-300) / AHEAD, -4, 4)
        slope = np.where(passing, np.hypot(band[:, None], limit), member)
        return slope, band, bend / max(self._own.well.N, 1)

    def blur(self) -> Real:
        """How far each band moves from one sampled state to the next, where some are skipped."""
        states, steps = self._states, np.zeros(self._centres.shape)
        for ladder in np.unique(states.ladder[states.multiplicity > 1]):
            members = states.ladder == ladder
            steps[:, members] = np.abs(np.gradient(self._centres[:, members], axis=1))
        return steps * np.sqrt(1 - 1 / states.multiplicity**2)


def _sources(own: Surfaces, final: Surfaces, parity: int, states: States) -> Real:
    """The dipole or the force on each state, as [final level, final node, state]."""
    table, chi, levels = own.table, states.vectors, states.level
    alpha = final.well.N - own.well.N
    if alpha == 0:
        return table("along", own.well.s)[:, parity, levels].transpose(2, 0, 1) * chi
    low, high = (own, final) if alpha > 0 else (final, own)
    B, t = low.well.ladders(high.well)  # type: ignore[arg-type]
    overlap = table("up", low.well.s)[:, parity]
    gaps = table.energy(low.well.s + 1)[:, parity, None] - low.energy[:, parity, :, None]
    unit = np.eye(overlap.shape[-1])
    factors = np.where(unit > 0, overlap - 1, overlap * gaps)
    if alpha > 0:
        sources, ladder = t @ (factors[:, levels].transpose(2, 0, 1) * chi), B @ chi
    else:
        sources, ladder = factors[:, :, levels].transpose(1, 0, 2) * (t.T @ chi), B.T @ chi
    sources[levels, :, np.arange(len(levels))] += ladder.T
    return sources
