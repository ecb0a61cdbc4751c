"""The light that a condensed surface reflects, against references and a plain eigenproblem."""

import csv
from pathlib import Path

import mpmath
import numpy as np
import pytest

from magnetion.matter.condensed.fresnel import amplitudes
from magnetion.matter.condensed.ground import Ground

with (Path(__file__).parents[2] / "reference" / "condensed.csv").open() as file:
    ROWS = list(csv.DictReader(file))


def direction(inclination, azimuth):
    i, phi = np.radians([inclination, azimuth])
    return np.array([np.sin(i) * np.cos(phi), -np.sin(i) * np.sin(phi), np.cos(i)])


def reflected(ground, ev, zenith, field, kelvin=1e6):
    tensor = ground.tensor(kelvin, np.atleast_1d(ev).astype(float))
    return amplitudes(tensor, np.cos(np.radians([zenith])), field[None])[:, 0]


def emissivities(r):
    """[energy, (s, p)], by Kirchhoff's law."""
    return 1 - (np.abs(r) ** 2).sum(axis=-1)


def test_every_reference_row():
    assert len(ROWS) == 360
    for row in ROWS:
        B, i, k, phi, keV, *_, along, across, J, J_s, J_p = map(float, list(row.values())[1:])
        ground = Ground(26, 56, B, row["ions"] == "free")
        s, p = emissivities(reflected(ground, 1e3 * keV, k, direction(i, phi)))[0]
        assert [(s + p) / 2, s, p] == pytest.approx([J, J_s, J_p], abs=1e-3), row
        assert ground.damping(1e6) == pytest.approx([1e3 * along, 1e3 * across], rel=1e-3)


@pytest.mark.parametrize("ground", [Ground(26, 56, 1e13), Ground(1, 1, 3e14), Ground(6, 12, 2e11)])
def test_a_normal_field_and_ray_have_the_closed_form(ground):
    """Van Adelsberg, Lai, Potekhin & Arras 2005, ApJ 628, 902, Eq. (16)."""
    ev = np.geomspace(0.1, 1e5, 200)
    eps, g, _ = ground.tensor(1e6, ev)
    n = np.sqrt([eps + g, eps - g])
    expected = 1 - (np.abs((n - 1) / (n + 1)) ** 2).mean(axis=0)
    found = emissivities(reflected(ground, ev, 0, direction(0, 0))).mean(axis=1)
    assert found == pytest.approx(expected, abs=1e-9)


def by_eigenvectors(eps, g, eta, zenith, h):
    s, c = np.sin(np.radians(zenith)), np.cos(np.radians(zenith))
    e = eps * np.eye(3) + (eta - eps) * np.outer(h, h) - 1j * g * np.cross(h, np.eye(3)).T
    d, m = e[2, 2], e - np.outer(e[:, 2], e[2]) / e[2, 2]
    matrix = [
        [-s * e[2, 0] / d, -s * e[2, 1] / d, 0, 1 - s * s / d],
        [0, 0, -1, 0],
        [-m[1, 0], s * s - m[1, 1], 0, s * e[1, 2] / d],
        [m[0, 0], m[0, 1], 0, -s * e[0, 2] / d],
    ]
    with mpmath.workdps(30):  # in doubles, rounding can pick the wrong waves
        q, vectors = mpmath.eig(mpmath.matrix(matrix))
    q, vectors = np.array(q, complex), np.array(vectors.tolist(), complex)
    coming, leaving = ([[0, c], [1, 0], [x * c, 0], [0, -x]] for x in (1, -1))
    both = np.hstack([leaving, -vectors[:, np.argsort(q.imag)[:2]]])
    return np.linalg.solve(both, -np.array(coming, float))[:2]


def test_any_element_field_and_ray_agrees_with_the_eigenvectors():
    random = np.random.default_rng(0)
    for _ in range(150):
        Z = random.choice([1, 2, 6, 8, 26])
        ground = Ground(Z, 2 * Z, 10 ** random.uniform(10, 15), random.random() < 0.5)
        ev, kelvin = 10 ** random.uniform([-1, 5.3], [5.5, 7.5])
        zenith = random.choice([0, 89.9, random.uniform(0, 90)], p=[0.1, 0.1, 0.8])
        inclination = random.choice([0, 90, random.uniform(0, 180)], p=[0.1, 0.1, 0.8])
        field = direction(inclination, random.uniform(0, 360))
        r = reflected(ground, ev, zenith, field, kelvin)[0]
        expected = by_eigenvectors(*ground.tensor(kelvin, np.r_[ev])[:, 0], zenith, field)
        assert r == pytest.approx(expected, abs=2e-5)
        assert np.linalg.norm(r, 2) < 1 + 1e-6


def test_the_sign_of_the_azimuth_matters_and_its_supplement_does_not():
    def J(azimuth):
        return emissivities(reflected(Ground(26, 56, 1e12), 150, 75, direction(90, azimuth))).mean()

    assert [J(60), J(-60)] == pytest.approx([0.068, 0.157], abs=1e-3)
    assert J(120) == pytest.approx(J(60), rel=1e-9)


def test_critical_temperatures():
    """Iron's formula, Lai 2001's values for hydrogen, and the general estimate for carbon."""
    grounds = Ground(26, 56, 4e12), Ground(26, 56, 1e14), Ground(1, 1, 1e14), Ground(6, 12, 1e13)
    found = [each.critical_temperature for each in grounds]
    assert found == pytest.approx([6e5 * 0.8**0.75, 2.5e6, 5e5, 4.4e5], rel=0.01)
