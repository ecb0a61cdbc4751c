"""What a plasma needs to know of its one-electron ions (atoms, for hydrogen), in atomic units."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from magnetion.arrays import Array, Real


class SampledLevels(Protocol):
    """Sampled bound levels. Every attribute has one entry for each row."""

    @property
    def energy(self) -> Real:
        """From the lowest continuum edge."""

    @property
    def size(self) -> Real:
        """The rms distance l of the electron from the nucleus."""

    @property
    def count(self) -> Real:
        """How many levels the row stands for."""

    @property
    def ground(self) -> Array:
        """Whether this is the lowest even level of its N or K."""


class PolarizedSpectrum(Protocol):
    """The cross sections of an intact ion in one polarization."""

    def __call__(self, w: Real, /) -> Real:
        """[fate, w], at rising photon energies."""

    def resolving(self) -> Real:
        """Rising energies, close enough to show every line and edge."""


class IonSpectrum(Protocol):
    """The cross sections of an intact ion, without stimulated emission.

    Arrays are [fate, alpha, energy], where the photon's fate is to be absorbed or scattered.
    Transitions that raise the electron's Landau level are left out.
    """

    @property
    def edges(self) -> Real:
        """The edges of fine cells that cover the whole spectrum."""

    @property
    def sigma(self) -> Real:
        """The mean over each of those cells, with all of a narrow line at its centre."""

    @property
    def marks(self) -> Sequence[float] | Real:
        """The photon energies of the main ionization edges."""

    @property
    def polarizations(self) -> Sequence[PolarizedSpectrum]:
        """The values at single energies, for each alpha."""

    def bin_means(self, edges: Real, /) -> Real:
        """The means between rising edges."""


class BoundStates(Protocol):
    """The bound states of one kind of one-electron ion in one field."""

    def levels(self, kT: float, nuclei: float, /) -> SampledLevels:
        """Enough levels for a plasma with this number density of nuclei."""

    def log_saha_factor(self, kT: float, /) -> float:
        """ln S, where n_bound / (n_nucleus n_e) = S sum(count w_t exp(-energy/kT))."""

    def spectrum(
        self,
        levels: Any,
        kT: float,
        electrons: float,
        volume: float,
        friction: Callable[[Real], Real],
        /,
    ) -> IonSpectrum:
        """The spectrum, for the occupation w_o = exp(-volume l^3) and a `line_friction`."""
