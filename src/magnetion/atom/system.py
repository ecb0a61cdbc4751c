"""The two-body problem and its truncations, in atomic units."""

import math
from dataclasses import dataclass, replace

from magnetion.atom.hamiltonian.motion import AtRest, Motion, MovingAtom, MovingIon
from magnetion.errors import InputError
from magnetion.lazy import cached_property

EVEN, ODD = 0, 1


@dataclass(frozen=True)
class System:
    """A nucleus of charge `Z` and `mass` (may be infinite), and an electron, in the field `g`.

    Hydrogen is at rest unless it is `drifting`.
    """

    Z: int
    mass: float
    g: float
    drifting: bool = False

    @property
    def mu(self) -> float:
        """The reduced mass."""
        return self.motion.mu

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

    @cached_property
    def motion(self) -> Motion:
        """How the two particles move across the field, as a whole."""
        kind: type[Motion] = MovingAtom if self.drifting else MovingIon
        if math.isinf(self.mass) or (self.Z == 1 and not self.drifting):
            kind = AtRest
        return kind(self.Z, self.mass, self.g)

    def set_moving(self) -> "System":
        """The system once it is pushed across the field, as in a gas: hydrogen then drifts."""
        return replace(self, drifting=self.Z == 1 and math.isfinite(self.mass))

    def threshold(self, n_minus: int, n_plus: int) -> float:
        """The continuum edge of one channel."""
        return n_minus * self.w_minus + n_plus * self.w_plus

    def label(self, n_plus: int) -> int:
        """A channel's n_plus as users see it: 0 for a fixed nucleus, which has no Landau levels."""
        return n_plus if math.isfinite(self.mass) else 0

    def edge(self, N: float) -> float:
        """The lowest continuum edge at this N."""
        return self.threshold(*self.motion.lowest_channel(N))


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

    def check_has(self, N: float) -> None:
        """Refuse an N whose states all need Landau levels that this model leaves out."""
        if self.n_minus_max is not None and -self.n_minus_max > N:
            raise InputError(
                f"N = {N} needs Landau levels n_minus >= {-N}, but the {self.name} model "
                f"stops at {self.n_minus_max}"
            )
