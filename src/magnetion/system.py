"""The two-body problem and its truncations, in atomic units."""

import math
from dataclasses import dataclass

from magnetion.errors import InputError

EVEN, ODD = 0, 1


@dataclass(frozen=True)
class System:
    """A nucleus of charge `Z` and `mass` (may be infinite), and an electron, in the field `g`."""

    Z: int
    mass: float
    g: float

    @property
    def mu(self) -> float:
        """The reduced mass."""
        return 1 / (1 + 1 / self.mass)

    @property
    def a_m(self) -> float:
        """The magnetic length."""
        return self.g**-0.5

    @property
    def w_minus(self) -> float:
        """The electron's cyclotron energy."""
        return self.g

    @property
    def w_plus(self) -> float:
        """The bare nucleus's cyclotron energy."""
        return self.Z * self.g / self.mass

    @property
    def gamma_star(self) -> float:
        """The field in the ion's own units, Eq. (207)."""
        return self.g / (self.Z * self.mu) ** 2

    @property
    def recoil(self) -> float:
        """The effective charge q in the dipole operator along the field, D_0 = -q z."""
        return 1 + (self.Z - 1) / (self.mass + 1)

    @property
    def moving(self) -> bool:
        """Whether motion couples the blocks s. If not, N means s, and n_plus = n_minus + s."""
        return self.Z > 1 and math.isfinite(self.mass)

    @property
    def channel_Z(self) -> int:
        """The charge in the coefficients C. It is 1 at rest, where a channel is a single block."""
        return self.Z if self.moving else 1

    def threshold(self, n_minus: int, n_plus: int) -> float:
        """The continuum edge of one channel."""
        return n_minus * self.w_minus + n_plus * self.w_plus

    def lowest_channel(self, N: int) -> tuple[int, int]:
        """The (n_minus, n_plus) with the lowest edge at this N."""
        return max(0, -N), 0 if self.moving else max(0, N)

    def channels(self, N: int, n_minus: int) -> range:
        """The n_plus that exist at this N and n_minus."""
        return range(0 if self.moving else max(0, N + n_minus), N + n_minus + 1)

    def label(self, n_plus: int) -> int:
        """A channel's n_plus as users see it: 0 for a fixed nucleus, which has no Landau levels."""
        return n_plus if math.isfinite(self.mass) else 0

    def edge(self, N: int) -> float:
        """The lowest continuum edge at this N."""
        return self.threshold(*self.lowest_channel(N))


@dataclass(frozen=True)
class Model:
    """A truncation of the Hamiltonian.

    `n_minus_max` is the highest Landau level kept: 0 for "e-adiabatic", the user's choice for
    "coupled", and None for "exact" and for the models in which channels do not mix.
    """

    name: str
    n_minus_max: int | None = None

    @property
    def single_channel(self) -> bool:
        """Whether each state lives in one channel (n_minus, n_plus)."""
        return self.name in ("adiabatic", "analytic")

    def check_has(self, N: int) -> None:
        """Refuse an N whose states all need Landau levels that this model leaves out."""
        if self.n_minus_max is not None and -self.n_minus_max > N:
            raise InputError(
                f"N = {N} needs Landau levels n_minus >= {-N}, but the {self.name} model "
                f"stops at {self.n_minus_max}"
            )
