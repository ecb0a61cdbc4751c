"""What a plasma is made of: bare nuclei, one-electron ions and free electrons."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.special import expit, log_expit

from magnetion.arrays import Real

PerLayer: TypeAlias = Any
"""A float for one plasma, or an array [layer] for many."""


@dataclass(frozen=True)
class Composition:
    """The state of a plasma. Shares are kept as logarithms, which neither end rounds away."""

    Z: int
    kT: PerLayer
    nuclei: PerLayer  # their number density
    log_odds: PerLayer  # ln x/(1 - x), where x is `bound`
    log_intact_share: PerLayer  # of the bound ions
    log_ground_share: PerLayer  # of the intact ions

    @staticmethod
    def ionized(Z: int, kT: PerLayer, nuclei: PerLayer) -> "Composition":
        """Bare nuclei and electrons alone."""
        zero = 0.0 * kT * nuclei
        return Composition(Z, kT, nuclei, zero - np.inf, zero, zero)

    @property
    def bound(self) -> PerLayer:
        """The share of the nuclei that hold an electron."""
        return _plain(expit(self.log_odds))

    @property
    def intact(self) -> PerLayer:
        """The share of the nuclei that absorb as one-electron ions."""
        return _plain(self.bound * np.exp(self.log_intact_share))

    @property
    def ground(self) -> PerLayer:
        """The share of the nuclei that are intact, in the lowest even level of their N or K."""
        return _plain(self.intact * np.exp(self.log_ground_share))

    @property
    def stripped(self) -> PerLayer:
        """1 - `intact`: the share of the nuclei that light sees as bare."""
        return _plain(expit(-self.log_odds) - self.bound * np.expm1(self.log_intact_share))

    @property
    def electrons(self) -> PerLayer:
        """The number density of electrons that are not bound."""
        return _plain(self.nuclei * (self.Z - 1 + expit(-self.log_odds)))

    @property
    def optical_electrons(self) -> PerLayer:
        """The number density of electrons that light sees as free."""
        return self.nuclei * (self.Z - 1 + self.stripped)

    @property
    def plasma_frequency(self) -> PerLayer:
        """The plasma frequency of the electrons that light sees as free, in hartrees."""
        return _plain(np.sqrt(4 * np.pi * self.optical_electrons))

    @property
    def log_saha_ratio(self) -> PerLayer:
        """ln n_bound / (n_nucleus n_e), with all that is not ideal in it."""
        return _plain(self.log_odds - np.log(self.nuclei) - log_electrons(self.Z, self.log_odds))


def log_electrons(Z: int, log_odds: Real | float) -> Real:
    """ln(Z - x): the logarithm of the free electrons per nucleus."""
    return log_expit(-log_odds) if Z == 1 else np.log(Z - expit(log_odds))


def over_spectrum(value: PerLayer) -> Real:
    """A layer's value, shaped to multiply arrays [layer, alpha, w]."""
    return np.asarray(value)[..., None, None]


def _plain(value: Any) -> PerLayer:
    return value if np.ndim(value) else float(value)
