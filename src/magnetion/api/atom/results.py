"""Result tables: atomic units in, laboratory units out."""

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, vstack

from magnetion.api.result_table import ResultTable
from magnetion.atom.hamiltonian.motion import Motion
from magnetion.atom.level import Level
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.radiation.lines import Line
from magnetion.constants import BOHR_CM, HARTREE_EV, TIME_S
from magnetion.inputs.choices import PARITIES
from magnetion.inputs.quantities import BOHR

CONVENTIONS = (
    "Energies count from the lowest continuum edge (n_minus = n_plus = 0), without spin. "
    "Binding counts from the lowest edge of the level's own N; in the adiabatic and analytic "
    "models, of its own channel. Absorbing polarization alpha takes N to N + alpha, and +1 is "
    "the ion-cyclotron sense. Sizes are rms, widths are full widths at half maximum, "
    "wavelengths are in vacuum, and nuclear_mass is in electron masses."
)
K_CONVENTIONS = (
    " For moving hydrogen the pseudomomentum K, in atomic units, takes the place of N. Light leaves"
    " it unchanged, and rates are averaged over its direction."
)
ALPHA_NAMES = {a: "plus" if a > 0 else "minus" if a else "0" for a in ALPHAS}  # ends of columns
SIGMA_COLUMNS = {alpha: f"sigma_{name}" for alpha, name in ALPHA_NAMES.items()}


def electronvolts(hartrees: Any) -> u.Quantity:
    """Energies in atomic units, as a quantity in eV."""
    return np.multiply(hartrees, HARTREE_EV) << u.eV


def speed(atomic: Any) -> u.Quantity:
    """Velocities in atomic units, as a quantity in cm/s."""
    return np.multiply(atomic, BOHR_CM / TIME_S) << u.cm / u.s


def lifetime(width: u.Quantity) -> u.Quantity:
    """ħ over a full width; infinite where that is 0."""
    with np.errstate(divide="ignore"):
        return np.divide(HARTREE_EV * TIME_S, width.to_value(u.eV)) << u.s


def _column(records: Sequence[object], name: str, dtype: type = float) -> Any:
    return np.array([getattr(record, name) for record in records], dtype)


def motion_column(motion: Motion, values: Any) -> Any:
    """Values of N or of K."""
    return np.array(values, float if motion.continuous else int)


def _names(levels: Sequence[Level], suffix: str = "") -> dict[str, Any]:
    """The columns parity and index. The index of a level that has no rank is masked."""
    index: Any = np.array([level.index or 0 for level in levels], int)
    unranked = [level.index is None for level in levels]
    return {
        f"parity{suffix}": np.array(PARITIES)[_column(levels, "parity", int)],
        f"index{suffix}": np.ma.array(index, mask=unranked) if any(unranked) else index,
    }


def levels_table(motion: Motion, levels: Sequence[Level], meta: dict[str, Any]) -> QTable:
    """One row per level."""
    columns = {motion.symbol: motion_column(motion, _column(levels, "N")), **_names(levels)}
    columns |= {name: _column(levels, name, int) for name in ("n_minus", "n_plus", "nu")}
    columns["weight"] = _column(levels, "weight")
    for name in ("energy", "binding", "error"):
        columns[name] = electronvolts(_column(levels, name))
    for name in ("size_z", "size_perp"):
        columns[name] = _column(levels, name) << BOHR
    return ResultTable(columns, meta=meta, copy=False)


def lines_table(motion: Motion, lines: Sequence[Line], meta: dict[str, Any]) -> QTable:
    """One row per absorption line."""
    photon_energy = electronvolts(_column(lines, "energy"))
    columns = {"alpha": _column(lines, "alpha", int)}
    for end in ("lower", "upper"):
        levels = [getattr(line, end) for line in lines]
        values = motion_column(motion, _column(levels, "N"))
        if motion.continuous:
            columns = {motion.symbol: values} | columns
        else:
            columns[f"{motion.symbol}_{end}"] = values
        columns |= _names(levels, f"_{end}")
    columns |= {
        "photon_energy": photon_energy,
        "wavelength": photon_energy.to(u.AA, u.spectral()),
        "f": _column(lines, "f"),
        "A": _column(lines, "A") / TIME_S << u.s**-1,
        "dipole": np.abs(_column(lines, "dipole")) << BOHR,
        "error": electronvolts(_column(lines, "error")),
        "f_error": np.array([float(f"{line.f_error:.1e}") for line in lines]),
    }
    return ResultTable(columns, meta=meta, copy=False)


def stacked(tables: Sequence[QTable]) -> QTable:
    """The rows of all the tables, without `meta`.

    A moving ion's names end with the weak fields, so a column of text that a table lacks is empty.
    """
    columns = max((each.colnames for each in tables), key=len)
    filled = [
        ResultTable(
            {name: t[name] if name in t.colnames else np.full(len(t), "") for name in columns}
        )
        for t in tables
    ]
    return vstack(filled)
