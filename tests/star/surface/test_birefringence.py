"""The polarization on its way out, against reference values and against traced amplitudes."""

import csv
from pathlib import Path

import numpy as np
import pytest
from traced_ray import traced

from magnetion.star.surface import birefringence, dipole, rings, spacetime
from magnetion.star.surface.view import Sight

with (Path(__file__).parents[2] / "reference" / "birefringence.csv").open() as file:
    ROWS = [[float(x) for x in row.values()] for row in csv.DictReader(file)]


def kept_by_ring(surface, u, degrees, strength):
    strengths = np.full((len(surface.area), 1), strength)
    return Sight(u).ring_weights(surface, np.radians(degrees), strengths).sum(axis=2).T


@pytest.mark.parametrize(("B", "ev", "mass", "radius", "degrees", "kept", "spread"), ROWS)
def test_an_even_surface_keeps_the_reference_share(B, ev, mass, radius, degrees, kept, spread):
    u = spacetime.compactness(mass, radius)
    surface = rings.cut(u, *rings.read_map(np.ones_like))
    strength = birefringence.strength(B, radius, ev / np.sqrt(1 - u))
    flux, Q = kept_by_ring(surface, u, degrees, strength).sum(axis=1)
    assert Q / flux == pytest.approx(kept, abs=0.015)
    on_circles = Sight(u).kept_on_circles(
        np.arcsin(np.sqrt((np.arange(30) + 0.5) / 30)), np.radians(degrees), np.r_[strength]
    )
    assert on_circles.mean() == pytest.approx(kept, abs=0.015)


@pytest.mark.parametrize(("colatitude", "degrees", "ev"), [(15, 10, 1000), (40, 25, 3)])
def test_one_ring_keeps_what_its_traced_rays_do(colatitude, degrees, ev):
    """An even surface cannot tell one side of the star's image from the other, and a ring can."""
    u, c, angle = 0.35, np.radians([colatitude]), np.radians(degrees)
    strength = birefringence.strength(1e13, 12, ev)
    flux, Q = kept_by_ring(rings.Rings(c, c, *dipole.field(u, c), c), u, degrees, strength)[:, 0]
    sight = np.array([np.sin(angle), 0, np.cos(angle)])
    normals = [
        np.r_[np.sin(c) * np.cos(azimuth), np.sin(c) * np.sin(azimuth), np.cos(c)]
        for azimuth in np.pi * (np.arange(16) + 0.5) / 16
    ]
    kept, weights = np.transpose([traced(u, each, sight, strength) for each in normals])
    assert Q / flux == pytest.approx(kept @ weights / weights.sum(), abs=0.005)
