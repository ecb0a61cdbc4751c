"""The three kinds of motion across the field, and the formulas that differ between them.

In every case H = p_z^2/2mu + w_minus n_minus + w_plus n_plus - Z/r. With t the electron's
guiding-centre ladder operator, the nucleus's energy w_plus n_plus is (g/m) |b + t|^2, and only
the collective amplitude b differs:

    at rest        no b: the blocks s do not couple, and N means s
    a moving ion   b = sqrt(Z - 1) times the ion's ladder operator, of which block s has N - s
    a moving atom  b = kappa = K/sqrt(2g), a number: the limit Z -> 1 at fixed (Z - 1) N

Throughout the physics `N` is whatever the motion conserves. For a moving atom it is the
transverse pseudomomentum K.

The couplings, the selection rule, the channels, the radius of gyration and the Saha factor are
here. Other modules read the flags `coupled`, `continuous` and `gyrates` to choose a method: one
block or a chain of them, a sum over N or an integral over K, a column of integers or of floats.
The one formula that differs elsewhere is a photon's recoil, in `operators.kick`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.basis.coefficients import Coefficients

ENDLESS = 10**15  # more channels or blocks than any calculation reaches


@dataclass(frozen=True)
class Motion(ABC):
    """The motion of a nucleus of charge `Z` and `mass`, with its electron, in the field `g`."""

    Z: int
    mass: float
    g: float

    symbol: ClassVar[str] = "N"
    """What users call the conserved quantity."""
    coupled: ClassVar[bool] = True
    """Whether the motion couples the blocks s."""
    continuous: ClassVar[bool] = False
    """Whether the conserved quantity takes any value, and light leaves it unchanged."""
    gyrates: ClassVar[bool] = False
    """Whether the whole has a charge that circles the field, so that b is an operator."""

    @property
    def mu(self) -> float:
        """The reduced mass."""
        return 1 / (1 + 1 / self.mass)

    @property
    def channel_Z(self) -> int:
        """The Z of sqrt(Z) B = b + t, where B is the nucleus's ladder operator."""
        return self.Z if self.coupled else 1

    @property
    def growth(self) -> float:
        """d b^2 / d quanta, at fixed s."""
        return self.channel_Z - 1

    @abstractmethod
    def amplitude(self, N: Array | float, s: Array) -> Real:
        """The element of b that leaves block s."""

    @abstractmethod
    def coefficients(self, N: float, n_minus: int = 0) -> Coefficients:
        """What turns the blocks of one Landau level into the channels n_plus."""

    def name(self, N: float) -> str:
        """One value of the conserved quantity, for a message."""
        return f"{self.symbol} = {N:.10g}"

    def final(self, N: float, alpha: int) -> float:
        """The selection rule, Eq. (168): N after a photon of polarization alpha is absorbed."""
        return N + alpha

    def change(self, N: float, final: float) -> int:
        """The steps in N from one state to another. An atom has none: its K is no ladder."""
        return int(final - N)

    def leads_down(self, N: float) -> bool:
        """Whether the lowest level of N can radiate its way to a lower one, of another N."""
        return N != 0

    def quanta(self, N: float) -> float:
        """How many quanta of motion N holds: about the block of a decentred state."""
        return N

    def with_quanta(self, quanta: float) -> float:
        """The inverse of `quanta`."""
        return round(quanta)

    def top_block(self, N: float) -> int:
        """The highest s."""
        return int(N)

    def lowest_level(self, N: float) -> int:
        """The lowest Landau level n_minus."""
        return max(0, -self.top_block(N))

    def channels(self, N: float, n_minus: int) -> range:
        """The n_plus that exist in one Landau level."""
        last = self.top_block(N) + n_minus
        return range(0 if self.coupled else max(0, last), last + 1)

    def n_plus(self, N: float, n_minus: int, label: int) -> int:
        """The channel of a level whose n_plus has this label."""
        return label

    def lowest_channel(self, N: float) -> tuple[int, int]:
        """The (n_minus, n_plus) with the lowest edge."""
        n_minus = self.lowest_level(N)
        return n_minus, self.channels(N, n_minus).start

    def landau_offset(self, N: Array | float, s: Array) -> Real:
        """The energy of block s's lowest Landau level over that of the lowest edge."""
        return self.g * (np.maximum(-s, 0) - np.maximum(-N, 0))

    def shift(self, N: Array | float, s: Array) -> Real:
        """The constant in H(s, s), counted from the lowest edge of N."""
        quanta = self.amplitude(N, s) ** 2 + np.maximum(s, 0) if self.coupled else 0
        return self.landau_offset(N, s) + self.g / self.mass * quanta

    def coupling(self, N: Array | float, s: Array) -> Real:
        """The factor of t in H(s - 1, s)."""
        return self.g / self.mass * self.amplitude(N, s - 1)

    def least_kinetic(self, N: float, s: Array) -> Real:
        """About the least transverse energy of a state in block s: (g/m) (|b| - |t|)^2."""
        inward = np.maximum(self.amplitude(N, s) - np.sqrt(np.abs(s) + 1), 0)
        outward = np.maximum(np.sqrt(np.maximum(s, 0)) - self.amplitude(N, s - 1), 0)
        moving = self.coupled * self.g / self.mass * (inward**2 + outward**2)
        return self.landau_offset(N, s) + moving

    def mean_amplitude(self, N: float) -> float:
        """|<b>|. It vanishes for an ion, whose phase of gyration is undefined at a given N."""
        return 0.0

    def larmor_radius(self, N: float) -> float:
        """The rms radius of the circle on which the whole moves; 0 if it does not gyrate."""
        return 0.0

    def velocity(self, mean_force: Real) -> Real:
        """The mean velocity across the field of states with this <[V, B+]>: an atom's alone."""
        return np.zeros_like(mean_force)

    def log_saha_factor(self, kT: float) -> float:
        """ln of n_bound / (n_nucleus n_e Q), where Q sums exp(-E/kT) over `quanta` and levels.

        Each state stands for growth/Z as many positions across the field as the nucleus's does.
        For an atom Q is thus the integral over K dK/g.
        """
        area = self.growth / self.Z * 2 * math.pi / self.g
        landau = math.expm1(-self.Z * self.g / self.mass / kT) * math.expm1(-self.g / kT)
        return math.log(area * math.sqrt(2 * math.pi * (1 + 1 / self.mass) / kT) * landau)


@dataclass(frozen=True)
class AtRest(Motion):
    """A fixed nucleus, or hydrogen at zero pseudomomentum. A channel is a single block."""

    coupled: ClassVar[bool] = False

    def amplitude(self, N: Array | float, s: Array) -> Real:
        return np.zeros(np.broadcast(N, s).shape)

    def coefficients(self, N: float, n_minus: int = 0) -> Coefficients:
        return Coefficients.of_ion(1, int(N) + n_minus)

    def n_plus(self, N: float, n_minus: int, label: int) -> int:
        """There is one channel in each Landau level; a fixed nucleus labels it 0."""
        return int(N) + n_minus


@dataclass(frozen=True)
class MovingIon(Motion):
    """A charged ion, which gyrates as a whole."""

    gyrates: ClassVar[bool] = True

    def amplitude(self, N: Array | float, s: Array) -> Real:
        return np.sqrt(self.growth * np.maximum(N - s, 0))

    def coefficients(self, N: float, n_minus: int = 0) -> Coefficients:
        return Coefficients.of_ion(self.Z, int(N) + n_minus)

    def larmor_radius(self, N: float) -> float:
        """a_m sqrt(2 (N + 1)/(Z - 1)), for the charge Z - 1."""
        return self.g**-0.5 * math.sqrt(2 * (max(N, 0) + 1) / (self.Z - 1))


@dataclass(frozen=True)
class MovingAtom(Motion):
    """Neutral hydrogen, which drifts across the field. Its `N` is K, and s has no upper end."""

    symbol: ClassVar[str] = "K"
    continuous: ClassVar[bool] = True

    @property
    def growth(self) -> float:
        return 1.0

    def amplitude(self, N: Array | float, s: Array) -> Real:
        return N / math.sqrt(2 * self.g) + np.zeros(np.shape(s))

    def coefficients(self, N: float, n_minus: int = 0) -> Coefficients:
        return Coefficients(1, self.quanta(N), math.inf)

    def final(self, N: float, alpha: int) -> float:
        return N

    def change(self, N: float, final: float) -> int:
        return 0

    def leads_down(self, N: float) -> bool:
        return False

    def mean_amplitude(self, N: float) -> float:
        return math.sqrt(self.quanta(N))

    def quanta(self, N: float) -> float:
        return N * N / (2 * self.g)

    def with_quanta(self, quanta: float) -> float:
        return math.sqrt(2 * self.g * quanta)

    def top_block(self, N: float) -> int:
        return ENDLESS

    def velocity(self, mean_force: Real) -> Real:
        """dE/dK = sqrt(2g) <B>/m, by Hellmann and Feynman; and w_plus <B> = -<[V, B+]>.

        This is the drift in crossed fields. The force is far less sensitive to errors than <B>.
        """
        return -math.sqrt(2 / self.g) * mean_force
