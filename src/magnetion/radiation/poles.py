"""Absorption seen from the complex-scaled Hamiltonian: strengths of resonances, and totals."""

import numpy as np

from magnetion.arrays import Array, Complex, Real
from magnetion.constants import FINE_STRUCTURE
from magnetion.continuum.channels import Channels
from magnetion.continuum.resonances import Residues
from magnetion.continuum.scaled import ANGLE, Scaled
from magnetion.radiation.initial import Initial
from magnetion.radiation.photoionization import Absorption
from magnetion.radiation.sources import DipoleSource


def strengths(initial: Initial) -> Residues:
    """The residues F = 2 w D^2 from this state. The oscillator strength is Re F."""

    def residues(scaled: Scaled, tolerance: float, poles: Complex, vectors: Complex) -> Complex:
        photons, dipoles = poles - initial.level.energy, np.zeros(len(poles), complex)
        lengths = initial.needs_length_form(scaled.channels.N - initial.level.N, photons)
        for length in np.unique(lengths).tolist():
            source, own = (
                DipoleSource(initial, scaled.channels, tolerance, length),
                lengths == length,
            )
            overlaps = vectors[:, own].T @ scaled.vectors(source)
            dipoles[own] = (overlaps * source.weights(photons[own])).sum(axis=1)
        return 2 * photons * dipoles**2

    return residues


def profile(photons: Real, poles: Complex, residues: Complex) -> Real:
    """What poles at these complex photon energies add to the cross section: Fano profiles."""
    return 2 * np.pi * FINE_STRUCTURE * (residues / (poles - photons[:, None])).imag.sum(axis=1)


def response(absorption: Absorption, photons: Array, tolerance: float) -> Array:
    """A function analytic over the real axis, whose imaginary part on it is the cross section.

    That is 4 pi alpha_f w Im <D psi|(H - E)^-1|D psi>: the second method, against which the first
    is tested. It makes one pass, and does not resolve Rydberg resonances above the twelfth.
    """
    initial, total = absorption.initial, np.zeros(len(photons), complex)
    energies = initial.level.energy + photons
    for layout in absorption.layouts(energies.real.max(), tolerance):
        channels = Channels(initial.system, absorption.N, layout)
        scaled = Scaled(channels, absorption.parity, energies.real.max(), tolerance, 12, ANGLE)
        source = DipoleSource(initial, channels, tolerance)
        pushes = source.weights(photons) @ scaled.vectors(source).T
        for i, (energy, push) in enumerate(zip(energies, pushes, strict=True)):
            total[i] += push @ scaled.resolvent(energy)(push)
    return total * (4 * np.pi * FINE_STRUCTURE * photons)
