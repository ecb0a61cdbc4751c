"""The formulas behind the interface that every model shares, in atomic units."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, xlogy

from magnetion.arrays import Integers, Real
from magnetion.atom.analytic import accuracy
from magnetion.atom.analytic.channels import mean_harmonic, mean_harmonic_step, transverse_size
from magnetion.atom.analytic.levels import NU_MAX, at_origin
from magnetion.atom.analytic.transitions import (
    ALONG_FIELD,
    circular_jump,
    cross_section,
    effective_number,
    overlap,
)
from magnetion.atom.analytic.waves import even_function, odd_function
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.level import Level, Progress
from magnetion.atom.operators.dipole import polarizations
from magnetion.atom.system import EVEN, ODD, Model, System
from magnetion.errors import InputError, ValidityWarning

_INSTEAD = "use model 'adiabatic' or 'exact'"
_RIM = 5  # how far sqrt(s) reaches inside a classical orbit, before its weight is round-off
_SERIES = (NU_MAX + 1) // 2  # levels per channel and parity


class AnalyticSolver:
    """Levels and circular transitions by Sect. VI. A level's `wave` is its nu_star."""

    def __init__(self, system: System) -> None:
        self.system, self.model = system, Model("analytic")
        self._gamma = system.gamma_star
        self._rydberg = system.Z**2 * system.mu / 2
        self._bohr = 1 / (system.Z * system.mu)
        # A single block s has the transverse functions of Z = 1 with n_plus = N.
        self._Z = system.motion.channel_Z

    def levels(
        self, Ns: Sequence[float], parity: int, count: int, progress: Progress | None = None
    ) -> list[list[Level]]:
        """For each N, its `count` lowest levels of this parity, by rank."""
        for N in map(int, Ns):
            self._check_covered(N, 0)
        found = []
        for N in map(int, Ns):
            nu = parity + 2 * np.arange(count)
            n = np.array(self.system.motion.channels(N, 0)[:count])
            numbers, energies = self._table(N, n, nu)
            needed = self._channels_under(N, parity, np.sort(energies, axis=None)[count - 1])
            if len(needed) > len(n):
                n = needed
                numbers, energies = self._table(N, n, nu)
            order = np.argsort(energies, axis=None, kind="stable")[:count]
            rows, columns = np.unravel_index(order, energies.shape)
            found.append(self._build(N, n[rows], nu[columns], numbers[rows, columns], range(count)))
            if progress is not None:
                progress(len(found), len(Ns))
        self._judge([level for group in found for level in group])
        return found

    def labelled(self, N: float, n_minus: int, n_plus: int, nu: int) -> Level:
        """The level with these labels. A fixed nucleus takes n_plus as 0 or as N."""
        system, N = self.system, int(N)
        self._check_covered(N, n_minus)
        if not 0 <= n_plus <= N:
            raise InputError(f"no such state: n_plus must be from 0 to N = {N}, not {n_plus}")
        if not system.motion.coupled and n_plus != N and (n_plus or math.isfinite(system.mass)):
            raise InputError(f"no such state: here n_plus equals N = {N}, not {n_plus}")
        n, nodes = np.array([system.motion.n_plus(N, 0, n_plus)]), np.array([nu])
        number, energy = self._table(N, n, nodes)
        index = self._rank(N, int(n[0]), nu, energy.item())
        levels = self._build(N, n, nodes, number[0], [index])
        self._judge(levels)
        return levels[0]

    def channel_functions(self, level: Level, z: Real) -> tuple[Integers, Real]:
        """The level's one channel, and its g(z)."""
        x = z / self._bohr
        g = odd_function(level.nu, x) if level.parity else even_function(level.wave, x)
        return np.array([[0, level.n_plus]]), g[None] / math.sqrt(self._bohr)

    def density(self, level: Level, rho: Real, z: Real) -> Real:
        """The electron's density around the nucleus, averaged over azimuth: [rho, z]."""
        n, g = self._channel(level), self.system.g
        k, C = Coefficients.of_ion(self._Z, int(level.N)).window(range(n, n + 1))
        across = np.empty(len(rho))
        for part in np.array_split(np.arange(len(rho)), 1 + len(k) * len(rho) // 10**6):
            x = g * rho[part, None] ** 2 / 2
            across[part] = np.exp(xlogy(k, x) - x - gammaln(k + 1)) @ C[:, 0] ** 2
        return np.outer(across * g / (2 * np.pi), self.channel_functions(level, z)[1][0] ** 2)

    def dipoles(self, initial: Sequence[Level], final: Sequence[Level], alpha: int) -> Real:
        """D[initial, final] by Eq. (251)."""
        result = np.zeros((len(initial), len(final)))
        if not result.size:
            return result
        flips = final[0].parity != initial[0].parity
        if alpha not in polarizations(self.system, initial[0].N, final[0].N, flips):
            return result
        if alpha == 0:
            raise InputError(ALONG_FIELD)
        if alpha < 0:
            return self.dipoles(final, initial, 1).T
        n, n_final = (np.array([self._channel(x) for x in levels]) for levels in (initial, final))
        rows, columns = np.nonzero(n[:, None] + 1 == n_final)
        lower, upper = [initial[int(i)] for i in rows], [final[int(j)] for j in columns]
        N, n = int(initial[0].N), n[rows]
        J, dJ = mean_harmonic(self._Z, N, n), mean_harmonic_step(self._Z, N, n)
        L = overlap(self._gamma, J, dJ, [x.nu for x in lower], [x.nu for x in upper])
        result[rows, columns] = self.system.a_m * np.sqrt(self._Z * (n + 1)) * L
        if initial[0].parity == EVEN:
            self._judge_lines(lower, upper, dJ)
        return result

    def photoionization(self, level: Level, photon_energies: Real, alpha: int) -> Real:
        """The cross sections of an even level in circular polarization; 0 below threshold."""
        system, N, n = self.system, int(level.N), self._channel(level)
        channel = (self._gamma, self._Z, system.mass, N, n, alpha)
        jump = circular_jump(*channel)
        if level.parity == ODD:
            raise InputError(f"the analytic formulas photoionize even levels only; {_INSTEAD}")
        freed = np.asarray(photon_energies, dtype=float) - level.binding
        if alpha < 0 and np.any(freed >= system.w_minus):
            _warn("the analytic cross section leaves out the channel n_minus = 1, which is open")
        eps = (freed - alpha * system.w_plus) / self._rydberg
        sigma, above = np.zeros(eps.shape), (eps >= 0) & (n + alpha >= 0)
        if above.any():
            sigma[above] = cross_section(*channel, eps[above], level.nu) * self._bohr**2
            size = transverse_size(self._gamma, self._Z, N + max(alpha, 0), n + max(alpha, 0))
            error = accuracy.step_error(self._gamma, self._Z, size, eps.max())
            if 2 * error > accuracy.STRENGTH_LIMIT * abs(jump.dJ):
                _warn(
                    "the analytic cross section may be wrong by more than "
                    f"{accuracy.STRENGTH_LIMIT:.0%}: the field is too weak for this level and "
                    "these photon energies"
                )
        return sigma

    @staticmethod
    def _check_covered(N: int, n_minus: int) -> None:
        if N < 0 or n_minus:
            raise InputError(f"the analytic formulas need N >= 0 and n_minus = 0; {_INSTEAD}")

    def _channel(self, level: Level) -> int:
        """The n_plus that the formulas take."""
        return self.system.motion.n_plus(level.N, 0, level.n_plus)

    def _table(self, N: int, n: Integers, nu: Integers) -> tuple[Real, Real]:
        """nu_star and the energy, as [n_plus, nu]."""
        numbers = effective_number(self._gamma, self._Z, N, n[:, None], nu)
        return numbers, self._energy(n[:, None], numbers)

    def _energy(self, n: Integers, nu_star: Real) -> Real:
        return n * self.system.w_plus - self._rydberg / nu_star**2

    def _channels_under(self, N: int, parity: int, ceiling: float) -> Integers:
        """Every n_plus that may have a level under `ceiling`.

        No channel binds more than the single block s at the inner rim of its orbit.
        """
        if not self.system.motion.coupled:
            return np.array([N])
        Z, top = self._Z, N
        while top:
            rim = math.sqrt((Z - 1) * (N - top) / Z) - math.sqrt(top / Z) - _RIM
            s = int(max(rim, 0) ** 2)
            deepest = self._rydberg / effective_number(self._gamma, 1, s, s, parity) ** 2
            reach = int((ceiling + deepest) / self.system.w_plus + 1e-6)
            if reach > 0.8 * top:
                break
            top = reach
        return np.arange(top + 1)

    def _rank(self, N: int, n: int, nu: int, energy: float) -> int | None:
        """None above the lowest edge, and over the last level that the formulas list under it."""
        if not self.system.motion.coupled:
            return nu // 2
        if n and energy > -self._rydberg / _SERIES**2:
            return None
        count = min(_SERIES, math.ceil(math.sqrt(-self._rydberg / energy)) + 1)
        channels = self._channels_under(N, nu % 2, energy)
        energies = self._table(N, channels, nu % 2 + 2 * np.arange(count))[1]
        return int(np.sum(energies < energies[n, nu // 2]))

    def _build(
        self, N: int, n: Integers, nu: Integers, nu_star: Real, ranks: Sequence[int | None]
    ) -> list[Level]:
        across = transverse_size(self._gamma, self._Z, N, n)
        errors = accuracy.binding_error(nu, nu_star, across) * self._rydberg
        along, energies = _longitudinal_size(nu, nu_star), self._energy(n, nu_star)
        return [
            Level(
                N=N,
                parity=int(nu[i] % 2),
                index=rank,
                n_minus=0,
                n_plus=int(n[i]) if math.isfinite(self.system.mass) else 0,
                nu=int(nu[i]),
                weight=1.0,
                energy=float(energies[i]),
                binding=float(self._rydberg / nu_star[i] ** 2),
                error=float(errors[i]),
                size_z=float(along[i] * self._bohr),
                size_perp=float(across[i] * self._bohr),
                wave=float(nu_star[i]),
            )
            for i, rank in enumerate(ranks)
        ]

    def _judge(self, levels: Sequence[Level]) -> None:
        poor = [x.N for x in levels if x.error > accuracy.BINDING_LIMIT * x.binding]
        if poor:
            _warn(
                f"analytic binding energies may be wrong by more than {accuracy.BINDING_LIMIT:.0%}"
                f" from N = {min(poor)} on: the field is too weak (gamma* = {self._gamma:.3g})"
            )

    def _judge_lines(self, lower: Sequence[Level], upper: Sequence[Level], dJ: Real) -> None:
        """An error in dJ moves a line of equal nu, and scales the dipole of any other."""
        for first, second, step in zip(lower, upper, dJ, strict=True):
            size = np.array(second.size_perp / self._bohr)
            error = 2 * accuracy.step_error(self._gamma, self._Z, size)
            if first.nu == second.nu:
                slope = at_origin(first.wave) ** 2 * self._rydberg
                step = abs(second.energy - first.energy) / slope
            if error > accuracy.STRENGTH_LIMIT * step:
                _warn(
                    "some analytic oscillator strengths may be wrong by more than "
                    f"{accuracy.STRENGTH_LIMIT:.0%} in this field, first of all the weak ones "
                    "between different nu"
                )
                return


def _longitudinal_size(nu: Integers, nu_star: Real) -> Real:
    """The rms z of the Coulomb functions, by Kramers's relations with their boundary term."""
    even = nu % 2 == 0
    number, centre = np.where(even, nu_star, (nu + 1) / 2), np.zeros(len(nu))
    centre[even] = at_origin(nu_star[even]) ** 2
    mean = number**2 * (3 + centre) / 2
    return number * np.sqrt((10 * mean + 3) / 6)


def _warn(message: str) -> None:
    warnings.warn(f"{message}; {_INSTEAD}", ValidityWarning, stacklevel=3)
