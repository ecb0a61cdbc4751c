"""What a photon's momentum across the field does to the motion of the whole.

With kappa = q_x a_m / sqrt(2), the wave at the nucleus is

    exp(i q_x x_plus) = U = exp[i kappa (b + b+) / (Z - 1)],        U+ b U = b + i kappa,

times a shift of the ion's guiding centre, which is unitary and so drops out of the sum over final
states. b is the collective amplitude of `hamiltonian.motion`.

    a fixed nucleus   U = 1.
    a moving ion      b holds j = N - s quanta, and <j'|U|j> = i^(j' - j) I_{j',j}(kappa^2/(Z - 1)).
    an atom           b is a number, whose phase is the direction of K. So K goes to |K + q_x|, and
                      block s, which turns with K, gains the phase of b to the power s.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, hyp1f1, xlogy

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.atom.system import System

Word = tuple[int, ...]
"""A product of b+ (1) and b (-1)."""


def recoiling(system: System, across: float) -> System:
    """The system that takes up this momentum across the field: hydrogen at rest starts to drift."""
    return system.set_moving() if across != 0 else system


@dataclass(frozen=True)
class Kick:
    """From the motion `N` of `system` to `final`, with an entry for each column of photons.

    `azimuth` is the phase of an atom's b: K lies along q_x when it is pi/2.
    """

    system: System
    N: float
    final: float
    across: Real
    azimuth: Real

    @property
    def kappa(self) -> Real:
        """The photons' q_x, which is `across`, in the units of b."""
        return self.across * self.system.a_m / math.sqrt(2)

    @property
    def amplitude(self) -> Complex:
        """An atom's b before the kick, and otherwise 0."""
        return self.system.motion.mean_amplitude(self.N) * np.exp(1j * self.azimuth)

    def elements(
        self, s_final: int, s: Integers, words: set[tuple[float, Word]]
    ) -> dict[tuple[float, Word], Complex]:
        """U^power times a word, for each (power, word), between blocks: [column, s].

        Only an ion has powers other than 1.
        """
        if self.system.motion.gyrates:
            return self._gyrating(s_final, s, words)
        b = self.amplitude[:, None]
        after = b + 1j * self.kappa[:, None] * math.isfinite(self.system.mass)
        own = np.exp(1j * self.azimuth[:, None])
        turn = np.angle(after / own)  # small, so its product with a huge s keeps its digits
        phase = np.exp(-1j * (turn * s_final + self.azimuth[:, None] * (s_final - s)))
        return {
            (power, word): phase * b.conj() ** word.count(1) * b ** word.count(-1)
            for power, word in words
        }

    def _gyrating(
        self, s_final: int, s: Integers, words: set[tuple[float, Word]]
    ) -> dict[tuple[float, Word], Complex]:
        motion, j = self.system.motion, int(self.N) - s
        reached = np.arange(max(j.min() - 2, 0), j.max() + 3)
        unit = self.kappa[:, None] / math.sqrt(self.system.Z - 1)
        tables = {
            power: _displacement(int(self.final) - s_final, reached, power * unit)
            for power in {power for power, _ in words}
        }
        result: dict[tuple[float, Word], Complex] = {}
        for power, word in words:
            quanta, factor = j, np.ones(len(s))
            for step in reversed(word):
                factor = factor * motion.amplitude(quanta + max(step, 0), np.array(0))
                quanta = quanta + step
            result[power, word] = factor * tables[power][:, np.maximum(quanta, 0) - reached[0]]
        return result


def kicked(K: float, across: Array | float, azimuth: Array | float) -> Real:
    """An atom's pseudomomentum after the kick."""
    return np.abs(K * np.exp(1j * azimuth) + 1j * across)


def directions(K: float, across: float, half: int) -> Real:
    """Evenly spaced azimuths for a mean over the direction of K; each row shares its `kicked` K.

    A kick needs `half` pairs of mirror images. Without one, only the cross term of the two circular
    polarizations turns with K, and two directions cancel it.
    """
    if not K:
        return np.array([[np.pi / 2]])
    if not across:
        return np.array([[0, np.pi / 2]])
    return np.pi / 2 + np.outer(np.arange(half) + 0.5, [np.pi, -np.pi]) / half


def _displacement(j_final: int, j: Integers, size: Real) -> Complex:
    """<j_final|exp[i size (c + c+)]|j> for a ladder operator c, by Eq. (25)."""
    n, m, x = np.minimum(j, j_final), np.abs(j_final - j), size**2
    exponent = (gammaln(n + m + 1) - gammaln(n + 1) + xlogy(m, x) - x) / 2 - gammaln(m + 1)
    return np.where(size < 0, -1j, 1j) ** (m % 4) * np.exp(exponent) * hyp1f1(-n, m + 1, x)
