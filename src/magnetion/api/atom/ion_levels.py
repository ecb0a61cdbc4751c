"""The methods of `Ion` that list levels and lines."""

from collections.abc import Iterable
from typing import Any

from astropy.table import QTable

from magnetion.api.atom import bound
from magnetion.api.atom.level_list import LevelList
from magnetion.api.atom.line_list import LineList, with_reversed_pairs
from magnetion.api.atom.line_view import LineView
from magnetion.api.atom.state import State
from magnetion.api.problem import Problem
from magnetion.atom.level import Progress
from magnetion.errors import InputError
from magnetion.inputs.names import is_name
from magnetion.inputs.quantities import Measure


class LevelMethods:
    """A part of `Ion`."""

    _problem: Problem

    def levels(
        self,
        N: int | str | Iterable[int] | None = None,
        parity: str | None = None,
        count: int = 4,
        *,
        K: Any = None,
        shell: Any = None,
        progress: Progress | None = None,
    ) -> QTable:
        """The lowest bound levels of each N and parity.

        Args:
            N: One value, several, or text such as "-3..2", which includes both ends. 0 by
                default. Or field-free names, such as "2p-1,3d".
            parity: "even", "odd", or None for both.
            count: Levels per N and parity, up to 30.
            K: For moving hydrogen, in place of N: the pseudomomentum across the field, in
                atomic units or with a unit. One value, several, or text such as "0..600", which
                stands for 101 even steps. Without K, hydrogen is at rest.
            shell: In place of N and `count`: whole shells, such as 2, [2, 3] or "1..3", or names.
            progress: Called with (steps done, steps in all) as the work goes on.

        Returns:
            One row per level. The columns are the attributes of [State][magnetion.State].
        """
        return LevelList.parse(self._problem, N, parity, count, K, shell).table(progress)

    def state(
        self,
        N: int | str | None = None,
        parity: str | None = None,
        index: int | None = None,
        *,
        K: Measure | None = None,
        n_minus: int | None = None,
        n_plus: int | None = None,
        nu: int | None = None,
    ) -> State:
        """One bound state, by (N, parity, index), by (N, n_minus, n_plus, nu), or by its name.

        Labels are exact in the adiabatic and analytic models. Elsewhere they describe the
        heaviest channel, and labels that fit several levels are refused with a list of them.
        Where that channel holds little of a level, labels get a warning or an error.

        Args:
            N: The conserved number that counts the ion's motion across the field. Or, in place
                of all the arguments, a field-free name with n, l and m, such as "2p-1" or "3d0".
            parity: "even" (the default) or "odd".
            index: The rank in energy within N and parity; 0 by default.
            K: For moving hydrogen, in place of N: its pseudomomentum.
            n_minus: The electron's Landau number; by default the lowest that N allows.
            n_plus: The nucleus's Landau number; not needed at rest.
            nu: The number of nodes along z; by default the fewest for the parity.
        """
        if is_name(N):
            if any(each is not None for each in (parity, index, n_minus, n_plus, nu)):
                raise InputError("a name such as 2p-1 fixes the parity, the index and the labels")
            return bound.state(self._problem, bound.named_level(self._problem, N, K))
        problem, value = self._problem.one_motion(N, K)
        level = bound.find_level(problem, value, parity, index, n_minus, n_plus, nu)
        return bound.state(problem, level)

    def lines(
        self,
        N: int | str | Iterable[int] | None = None,
        count: int = 3,
        *,
        K: Any = None,
        alpha: int | None = None,
        lower: Any = None,
        upper: Any = None,
        between: Any = None,
        sort: str | None = None,
        air: bool = False,
        progress: Progress | None = None,
    ) -> QTable:
        """The absorption lines among the lowest levels of these N, or between named levels.

        Forbidden pairs are left out, and so are pairs whose levels lie within their errors of
        each other; `meta["unresolved_pairs"]` counts the latter. The analytic model has circular
        lines only, and `meta["alphas"]` says which polarizations were listed. `meta["note"]` says
        what the table holds.

        Args:
            N: As in `levels`. A circular line needs both of its N in the list. Or the name of
                a line, such as "H alpha" or "Lyman beta", for all its components; of a series,
                such as "Balmer", for its first five lines; or a list of such names.
            count: Levels per N and parity, up to 30.
            K: As in `levels`. Light leaves K unchanged, so one pair of levels of the same parity
                has both circular lines. The table has one column `K` for `N_lower` and `N_upper`.
            alpha: Only this polarization, -1, 0 or +1; by default, all.
            lower: In place of N and `count`: the absorbing levels, as shells (2), subshells
                ("2p") or names ("2p-1"), or a list of those. By default, all shells under `upper`.
            upper: The names of the final levels. By default, the shell over `lower`.
            between: Keep only the lines between two photon energies or wavelengths, such as
                "4000..7000 Å".
            sort: By rising "energy" or "wavelength", or by falling "f" or "A". By default the
                lines are in the order of their lower levels.
            air: Whether to add the column `wavelength_air`. Wavelengths in `between` are then
                in air too.
            progress: As in `levels`.

        Returns:
            Columns `alpha`; `N_lower`, `parity_lower`, `index_lower` and the same for `_upper`;
                `photon_energy` and its `error`; `wavelength` in vacuum; `dipole`, the element
                |D|/e; `f` = 2ω|D|² in atomic units, Eq. (177), and its `f_error`; the Einstein
                coefficient `A`; and where levels have names, `name_lower`, `name_upper` and the
                Zeeman `component`: "pi", "sigma+" or "sigma-" for a change of m by 0, +1 or -1.
        """
        view = LineView.parse(between, sort, air)
        asked = LineList.parse(self._problem, N, count, K, alpha, lower, upper, view)
        return with_reversed_pairs(asked.table(progress))

    def line(self, lower: State, upper: State) -> QTable:
        """The rows of `lines` for two given states; `f` is 0 if the selection rules forbid it."""
        problem = self._problem.owning(lower, upper)
        found = bound.between(problem, lower, upper)
        return bound.lines_table(problem, found, problem.meta())
