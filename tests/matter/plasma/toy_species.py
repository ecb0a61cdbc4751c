"""A made-up one-electron ion with closed forms, to test the plasma apart from the atomic data.

Its levels get shallower as they grow. Its spectrum is an edge and a line along the field, and one
line across it, whose strength obeys the sum rule for a slow wave. Run as

    python toy_species.py SCRIPT [arguments]

it runs a benchmark or an example with this ion in place of the real ones.
"""

import math
import runpy
import sys
from dataclasses import dataclass
from types import SimpleNamespace
from unittest import mock

import numpy as np
from scipy.special import ndtr

from magnetion.atom.system import System
from magnetion.constants import FIELD_G, HARTREE_K
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.optics.medium import Medium
from magnetion.matter.plasma.equilibrium import solve
from magnetion.matter.plasma.response import LIGHT
from magnetion.tables.build import compute_point as real_point

EDGES = np.geomspace(1e-3, 5e3, 5001)
PER_STRENGTH = 2 * math.pi**2 / LIGHT


@dataclass(frozen=True)
class ToySpecies:
    system: System
    width: float = 0.02  # of the Gaussian lines, over their energy

    @property
    def binding(self):
        return self.system.Z**2 * (0.5 + 0.16 * math.log(self.system.gamma_star) ** 2)

    def levels(self, kT, nuclei):
        size = np.geomspace(0.25, 3000, 400) / self.system.Z
        return SimpleNamespace(
            energy=-self.binding * (size[0] / size) ** 0.8,
            size=size,
            count=size / size[0],
            ground=np.arange(400) % 2 == 0,
        )

    def log_saha_factor(self, kT):
        return math.log(2 * math.pi / self.system.g * math.sqrt(2 * math.pi / kT))

    def spectrum(self, levels, kT, electrons, volume, friction):
        return ToySpectrum(self, self.width * (1 + electrons) ** 0.1 * (kT / 3) ** 0.2)


class ToyPolarization:
    def __init__(self, spectrum, alpha):
        self.spectrum, self.alpha = spectrum, alpha

    def __call__(self, w):
        return self.spectrum.values(w)[:, self.alpha]

    def resolving(self):
        return FineGrid(EDGES[0], EDGES[-1]).centres


class ToySpectrum:
    edges = EDGES

    def __init__(self, species, width):
        system, self.edge, self.width = species.system, species.binding, width
        across = system.w_plus + self.edge / 4
        self.lines = [(0, 0.9 * self.edge, 0.2), (1, across, 2 * system.Z * across / system.g)]
        self.marks = [self.edge]
        self.sigma = self.bin_means(EDGES)
        self.polarizations = [ToyPolarization(self, alpha) for alpha in range(3)]

    def values(self, w):
        f = np.zeros((3, len(w)))
        f[0] = np.where(w > self.edge, 0.8 * 2 * self.edge**2 / w**3, 0)
        for row, energy, strength in self.lines:
            x = (w / energy - 1) / self.width
            f[row] += strength * np.exp(-x * x / 2) / (math.sqrt(2 * math.pi) * self.width * energy)
        return PER_STRENGTH * np.array([f, 0 * f])

    def bin_means(self, edges):
        f = np.zeros((3, len(edges) - 1))
        f[0] = -0.8 * np.diff(np.minimum(self.edge / edges, 1) ** 2)
        for row, energy, strength in self.lines:
            f[row] += strength * np.diff(ndtr((edges / energy - 1) / self.width))
        return PER_STRENGTH * np.array([f, 0 * f]) / np.diff(edges)


def system_of(Z, gauss):
    return System(Z, 1836.152673 if Z == 1 else 3647.15 * Z, gauss / FIELD_G)


def medium(Z, gauss, kelvin, cgs, screening=True, **options):
    """The plasma of toy ions, at a density in g/cm^3."""
    system, kT = system_of(Z, gauss), kelvin / HARTREE_K
    species, nuclei = ToySpecies(system, **options), cgs * 162.6727 / (system.mass + 1)
    levels = species.levels(kT, nuclei)
    return Medium(
        system,
        species,
        levels,
        solve(system, kT, nuclei, levels, species.log_saha_factor(kT)),
        screening,
    )


def species_of(problem, workers, progress):
    return ToySpecies(problem.system)


def compute_point(point):
    """A table's point, in a worker that has to be told of the toy."""
    with mock.patch("magnetion.api.plasma.plasma.species_of", species_of):
        return real_point(point)


def connect(patch):
    """Put toy ions into every plasma and table, with a `pytest.MonkeyPatch`."""
    patch.setattr("magnetion.api.plasma.plasma.species_of", species_of)
    patch.setattr("magnetion.tables.build.compute_point", compute_point)


if __name__ == "__main__":
    from pathlib import Path

    import pytest
    import toy_species  # under this name workers can import it

    toy_species.connect(pytest.MonkeyPatch())
    del sys.argv[0]
    sys.path.append(str(Path(sys.argv[0]).parent))
    runpy.run_path(sys.argv[0], run_name="__main__")
