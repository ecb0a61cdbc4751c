"""The polarization on its way out, against reference values and against traced amplitudes."""

import csv
from pathlib import Path

import numpy as np
import pytest
from sums import MU, even, spot, summed

from benchmarks.validation.traced_ray import traced
from magnetion.star.surface import birefringence, rings, spacetime

with (Path(__file__).parents[2] / "reference" / "birefringence.csv").open() as file:
    ROWS = [[float(x) for x in row.values()] for row in csv.DictReader(file)]


@pytest.mark.parametrize(("B", "ev", "mass", "radius", "degrees", "kept", "spread"), ROWS)
def test_an_even_surface_keeps_the_reference_share(B, ev, mass, radius, degrees, kept, spread):
    u = spacetime.compactness(mass, radius)
    strength = birefringence.strength(B, radius, ev / np.sqrt(1 - u))
    found = summed(u, rings.covered(u, even(1)), [np.ones_like(MU)], degrees, 0, strength)
    flux, Q, U = found.sum(axis=(1, 2))
    assert [Q / flux, U / flux] == pytest.approx([kept, 0], abs=0.015)


@pytest.mark.parametrize(("colatitude", "degrees", "ev"), [(15, 10, 1000), (40, 25, 3)])
def test_one_ring_keeps_what_its_traced_rays_do(colatitude, degrees, ev):
    """An even surface cannot tell one side of the star's image from the other, and a ring can."""
    u, c, angle = 0.35, np.radians([colatitude]), np.radians(degrees)
    strength = birefringence.strength(1e13, 12, ev)
    belt = [spot(colatitude + 0.1), spot(colatitude - 0.1, kelvin=0)]
    found = summed(
        u, rings.covered(u, even(0), spots=belt), [np.ones_like(MU)], degrees, 0, strength
    )
    flux, Q, _ = found.sum(axis=(1, 2))
    sight = np.array([np.sin(angle), 0, np.cos(angle)])
    normals = [
        np.r_[np.sin(c) * np.cos(azimuth), np.sin(c) * np.sin(azimuth), np.cos(c)]
        for azimuth in np.pi * (np.arange(16) + 0.5) / 16
    ]
    kept, weights = np.transpose([traced(u, each, sight, strength) for each in normals])
    assert Q / flux == pytest.approx(kept @ weights / weights.sum(), abs=0.005)
