"""The polarization on its way out, against reference values and against traced amplitudes."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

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


def traced(u, normal, sight, strength):
    """Q/I of one ray, from its orbit in Cartesian vectors and exact exponentials of the amplitudes.

    The magnetic axis is z. It returns the weight cos a (d cos a/d cos psi) too.
    """
    zenith, stretch = spacetime.Bending(u).ray(normal @ sight)
    forward = sight - normal @ sight * normal
    forward /= np.linalg.norm(forward)
    orbit = np.cross(normal, forward)

    def moving(log_r, angle):
        sine = np.sin(zenith) * np.exp(-log_r) * np.sqrt((1 - u * np.exp(-log_r)) / (1 - u))
        return sine / np.sqrt((1 - sine**2) * (1 - u * np.exp(-log_r)))

    log_r = np.linspace(0, 7, 3000)
    angle = solve_ivp(moving, (0, 7), [0.0], t_eval=log_r, rtol=1e-10, atol=1e-12).y[0]
    x = np.exp(-log_r)[:, None]
    sine = np.sin(zenith) * x * np.sqrt((1 - u * x) / (1 - u))
    out = np.outer(np.cos(angle), normal) + np.outer(np.sin(angle), forward)
    ray = np.sqrt(1 - sine**2) * out + sine * np.cross(orbit, out)
    f, h = np.divide(dipole.curvature_factors(u * x), dipole.curvature_factors(u)[0])
    field = x**3 * ((f + h / 2) * out[:, 2:] * out - h / 2 * np.array([0, 0, 1]))
    in_plane, across = (field * np.cross(orbit, ray)).sum(axis=1), field @ orbit
    ds = log_r[1] / (x * np.sqrt((1 - u * x) * (1 - sine**2)))[:, 0]
    phases = strength * (in_plane**2 + across**2) * np.sqrt((1 - u) / (1 - u * x[:, 0])) * ds
    chi = np.unwrap(np.arctan2(across, in_plane), period=np.pi)
    O, X = 1 + 0j, 0j
    for half, turn in zip((phases[1:] + phases[:-1]) / 4, np.diff(chi), strict=True):
        size = np.hypot(half, turn)
        c, s = np.cos(size), np.sinc(size / np.pi)
        O, X = (c + 1j * s * half) * O + s * turn * X, (c - 1j * s * half) * X - s * turn * O
    along = np.cos(chi[-1]) * np.cross(orbit, sight) + np.sin(chi[-1]) * orbit
    beside = np.cos(chi[-1]) * orbit - np.sin(chi[-1]) * np.cross(orbit, sight)
    axis = np.array([-sight[2], 0, sight[0]])
    return 2 * abs((O * along + X * beside) @ axis) ** 2 - 1, np.cos(zenith) * stretch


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
