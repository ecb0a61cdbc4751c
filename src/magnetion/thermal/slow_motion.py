"""Levels and spectra when the electron follows the ion's motion across the field.

The level's shape along z adapts to each s, and its energy there acts as a potential for the
transverse motion, as in a molecule. Lines get Franck-Condon sidebands. This is accurate when
w_plus is small beside the longitudinal binding, and at large N in any field.
"""

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.thermal import records
from magnetion.thermal.bands import Bands
from magnetion.thermal.block_table import BlockTable
from magnetion.thermal.records import ALPHAS, Cell, Continuum, Levels, Lines, Transitions
from magnetion.thermal.sidebands import continuum_with_sidebands
from magnetion.thermal.surfaces import States, Surfaces, bound_states
from magnetion.thermal.wells import Well

# A line is kept if it has this share of its level's strength, or the larger one of its band's.
# The first share rises tenfold where N is sampled, since weak lines there merge with their betters.
# The lowest levels keep nearly all their lines: in a cold gas nothing else would cover them.
_WEAKEST, _WEAKEST_IN_BAND = 1e-6, 0.05


class SlowSample:
    """The levels of one well of one N, from rank `first` along z up."""

    def __init__(
        self, table: BlockTable, cell: Cell, well: Well, barrier: float, first: int = 0
    ) -> None:
        self.cell, self._table, self._well = cell, table, well
        surfaces = Surfaces(table, well)
        squares = [np.exp(table(name, well.s)) for name in ("log_z_squared", "log_rho_squared")]
        self._states, parts = [], []
        self.most_quanta = 0.0
        """The largest <n_plus> of any level."""
        for parity in (0, 1):
            states = bound_states(surfaces, parity, first, barrier)
            weights = states.vectors**2
            z2, rho2, own = (
                (weights * each[:, parity, states.level]).sum(axis=0)
                for each in (*squares, surfaces.energy)
            )
            quanta = (states.energy - own).max(initial=0) / table.system.w_plus
            self.most_quanta = max(self.most_quanta, quanta)
            keep = z2 + rho2 < records.LARGEST_SIZE**2
            self._states.append(States._make(each[..., keep] for each in states))
            columns = {"size_z": np.sqrt(z2), "size_perp": np.sqrt(rho2), "energy": states.energy}
            count = states.multiplicity * cell.weight
            parts.append(
                records.make(Levels, keep, N=cell.N, parity=parity, count=count, **columns)
            )
        self.levels = records.join(Levels, parts)

    def transitions(self) -> Transitions:
        """What the levels absorb."""
        own, widths, lines, continua = Surfaces(self._table, self._well), [], [], []
        for parity, states in enumerate(self._states):
            widths.append(own.radiative(parity, states.level, states.energy, states.vectors))
        for alpha in ALPHAS:
            if self.cell.N + alpha < 0:
                continue
            final = Surfaces(self._table, self._well.at(self.cell.N + alpha)) if alpha else own
            for parity, states in enumerate(self._states):
                if len(states.level):
                    lower = np.arange(len(states.level)) + parity * len(self._states[0].level)
                    found = self._absorb(Bands(own, final, parity, states), parity, lower)
                    lines.append(found[0])
                    continua.append(found[1])
        return Transitions(
            np.concatenate(widths), records.join(Lines, lines), records.join(Continuum, continua)
        )

    def _absorb(self, bands: Bands, parity: int, lower: Integers) -> tuple[Lines, Continuum]:
        """One polarization of one parity."""
        system, states, w = self._table.system, self._states[parity], bands.photon_energy
        squares, reach = bands.squared_dipoles(), max(self.cell.before, self.cell.after)
        (slope, band_slope, bend), blur, f = bands.drift(reach), bands.blur(), 2 * w * squares
        continuum, at_cyclotron = continuum_with_sidebands(
            self._table,
            self._well.s,
            (parity, bands.alpha),
            (lower, states.level, states.vectors**2),
            bands.edges(squares),
            np.hypot(band_slope[-1] * np.sqrt(reach**2 - 1), blur[-1]),
        )
        # A continuum at the cyclotron energy is the wing of an autoionizing cyclotron line.
        wings = records.detuning_floor(system)
        near = (bands.alpha > 0) & (np.abs(w - system.w_plus) < wings)
        half = np.pi * system.a_m**2 * at_cyclotron / ((squares * near).sum(axis=(0, 1)) + 1e-300)
        is_lowest = states.energy <= np.sort(states.energy)[:3][-1]
        lines = records.make(
            Lines,
            _worth_keeping(f, np.where(is_lowest, _WEAKEST**2, _WEAKEST * min(reach, 10))),
            lower=lower.astype(np.int32),
            alpha=np.int8(bands.alpha),
            energy=w,
            f=f.astype(np.float32),
            radiative=bands.upper_widths()[..., None].astype(np.float32),
            autoionizing=near * np.float32(np.minimum(half, wings) * (half > 1e-5 * wings)),
            wings=np.float32(wings),
            slope=slope.astype(np.float32),
            bend=bend[:, None].astype(np.float32),
            blur=blur[:, None].astype(np.float32),
        )
        return lines, continuum


def _worth_keeping(f: Real, share: Real) -> Array:
    bands = np.maximum(f, 0).sum(axis=1, keepdims=True)
    total = bands.sum(axis=0)
    return f > np.clip(_WEAKEST_IN_BAND * bands, share * total / 100, share * total)
