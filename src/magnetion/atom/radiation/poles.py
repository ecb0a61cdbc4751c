"""Absorption seen from the complex-scaled Hamiltonian: strengths of resonances, and totals."""

from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Array, Complex, Real
from magnetion.atom.continuum.channels import Channels
from magnetion.atom.continuum.scaled import ANGLE, Scaled
from magnetion.atom.continuum.selection import Drive
from magnetion.atom.operators.rates import CROSS_SECTION, cross_section, oscillator_strength
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.atom.radiation.sources import DipoleSource


@dataclass(frozen=True)
class Strengths:
    """The residues F = 2 w D^2 from one state. The oscillator strength is Re F."""

    initial: Initial
    alphas: tuple[int, ...]

    def drive(self, tolerance: float) -> Drive:
        """Where the light acts."""
        return self.initial.drive(self.alphas, tolerance)

    def __call__(
        self, scaled: Scaled, tolerance: float, poles: Complex, vectors: Complex
    ) -> Complex:
        """[pole, alpha], where alpha = -1 is the last."""
        dipoles, photons = np.zeros((len(poles), 3), complex), poles - self.initial.level.energy
        for alpha in self.alphas:
            initial = self.initial.for_weak_light(1) if alpha < 0 else self.initial
            lengths = initial.needs_length_form(alpha, photons)
            for length in np.unique(lengths).tolist():
                source = DipoleSource(initial, alpha, scaled.channels, tolerance, length)
                own = lengths == length
                overlaps = vectors[:, own].T @ scaled.vectors(source)
                dipoles[own, alpha] = (overlaps * source.weights(photons[own])).sum(axis=1)
        return oscillator_strength(photons[:, None], dipoles**2)


def profile(photons: Real, poles: Complex, residues: Complex) -> Real:
    """What poles at these complex photon energies add to the cross section: Fano profiles."""
    return CROSS_SECTION / np.pi * (residues / (poles - photons[:, None])).imag.sum(axis=1)


def response(absorption: Absorption, photons: Array, tolerance: float) -> Array:
    """A function analytic over the real axis, whose imaginary part on it is the cross section.

    That is 4 pi alpha_f w Im <D psi|(H - E)^-1|D psi>: the second method, against which the first
    is tested. It makes one pass, and does not resolve Rydberg resonances above the twelfth.
    """
    initial, total = absorption.initial, np.zeros(len(photons), complex)
    energies = initial.level.energy + photons
    for layout in absorption.layouts(energies.real.max(), tolerance):
        channels = Channels(initial.system, absorption.N, layout)
        source = DipoleSource(initial, absorption.alpha, channels, tolerance)
        top = energies.real.max()
        scaled = Scaled(channels, absorption.parity, top, tolerance, 12, ANGLE, source.extent)
        pushes = source.weights(photons) @ scaled.vectors(source).T
        for i, (energy, push) in enumerate(zip(energies, pushes, strict=True)):
            total[i] += push @ scaled.resolvent(energy)(push)
    return cross_section(photons, total)
