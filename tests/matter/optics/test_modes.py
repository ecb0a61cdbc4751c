"""The vacuum, the normal modes and the Kramers-Kronig transform."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import eig

from magnetion.constants import FINE_STRUCTURE
from magnetion.matter.optics import kramers_kronig, modes
from magnetion.matter.optics.vacuum import Vacuum, vacuum
from magnetion.matter.plasma.response import Response

STRONG = Vacuum(-0.02, 0.11, -0.05)  # far larger than any real one, so that a slip shows
BASIS = np.array([[0, 0, 2**0.5], [1, -1j, 0], [1, 1j, 0]]) / 2**0.5  # alpha = 0, +1, -1


@pytest.mark.parametrize(
    ("b", "exact"),
    [(1, (-6.8988e-5, 2.78323e-4, -1.03889e-4)), (10, (-7.67815e-4, 6.57650e-3, -5.12499e-4))],
)
def test_the_vacuum_against_heisenberg_and_euler(b, exact):
    errors = np.abs(np.divide(vacuum(b / FINE_STRUCTURE**2), exact) - 1)
    assert (errors < [0.011, 0.023, 0.042]).all()


def test_the_vacuum_in_a_weak_field():
    delta = FINE_STRUCTURE / (45 * np.pi) * 1e-8
    found = vacuum(1e-4 / FINE_STRUCTURE**2)
    np.testing.assert_allclose(found, [-2 * delta, 7 * delta, -4 * delta], rtol=1e-3)


def maxwell(chi, empty, angle):
    """The two solutions of n^2 k x (mu^-1 (k x E)) + eps E = 0 that have a finite n."""
    a, q, m = empty
    eps = np.diag([1 + a, 1 + a, 1 + a + q]) + 4 * np.pi * (BASIS.T * chi) @ BASIS.conj()
    cross = np.cross(np.eye(3), [np.sin(angle), 0, np.cos(angle)])
    inverse_n2, vectors = eig(-cross @ np.diag([1 + a, 1 + a, 1 + a + m]) @ cross, eps)
    vectors = vectors[:, np.argsort(np.abs(inverse_n2))[1:]].T
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def solved(chi, empty, degrees):
    """The shares [mode, alpha] and the vectors [mode, axis] of one ray."""
    tensor, ray = modes.Tensor.of(np.reshape(chi, (3, 1)), empty), np.radians([degrees])
    return (each(*modes.cos_sin(ray))[..., 0, 0] for each in (tensor.shares, tensor.vectors))


@pytest.mark.parametrize("damping", [0, 0.01, 1])
@pytest.mark.parametrize("degrees", [0, 0.5, 30, 60, 89.5, 90, 135, 180])
def test_the_modes_solve_maxwells_equations(degrees, damping):
    for real, imaginary in np.random.default_rng(1).normal(0, 0.1, (30, 2, 3)):
        chi = real + 1j * damping * np.abs(imaginary)
        shares, vectors = solved(chi, STRONG, degrees)
        expected = maxwell(chi, STRONG, np.radians(degrees))
        overlaps = np.abs(vectors * [1, 1j, 1] @ expected.conj().T)
        order = overlaps.argmax(axis=1)
        assert sorted(order) == [0, 1]
        np.testing.assert_allclose(overlaps.max(axis=1), 1, rtol=1e-9)
        np.testing.assert_allclose(shares, np.abs(expected[order] @ BASIS.conj().T) ** 2, atol=1e-9)


def test_across_the_field_the_ordinary_mode_lies_along_it():
    shares, _ = solved([-1e-3, 1e-6, -2e-6], vacuum(4000), 90)
    np.testing.assert_array_equal(shares[:, 0], [0, 1])


def test_strong_damping_keeps_the_modes_linear_where_they_would_be_circular():
    chi, nothing = np.array([0, 1e-9, -1e-9]), Vacuum(0, 0, 0)
    np.testing.assert_allclose(next(solved(chi, nothing, 60))[:, 0], 3 / 8, rtol=1e-6)
    damped, _ = solved(chi + [1e-6j, 0, 0], nothing, 60)
    np.testing.assert_allclose(damped[:, 0], [0, 3 / 4], atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("degrees", [0, 45, 90])
@pytest.mark.parametrize("chi", [[0, 0, 0], [-1, 0.1, 0.3], [0.2, -0.5, -1.5], [-1, -1, -1]])
def test_the_modes_exist_where_the_tensor_is_singular(chi, degrees):
    shares, _ = solved(np.divide(chi, 4 * np.pi), Vacuum(0, 0, 0), degrees)
    np.testing.assert_allclose(shares.sum(axis=1), 1)


def test_scattering_from_mode_to_mode():
    chi, scattering = np.array([[-1e-3], [1e-5], [-2e-5]]), np.array([[1e-5], [1e-8], [2e-8]])
    response, w = Response(0 * chi, 0 * chi, scattering, 0 * chi, chi), np.array([10.0])
    found = modes.mode_opacities(response, w, vacuum(4000), np.radians([50]))

    def outgoing(t, mode):
        shares, _ = solved(response.complex_chi(w), vacuum(4000), np.degrees(t))
        return 0.75 * np.sin(t) * (found.shares[0, :, 0, 0] * scattering[:, 0]) @ shares[mode]

    expected = [2 * quad(outgoing, 0, np.pi / 2, (j,), epsabs=0, epsrel=1e-5)[0] for j in (0, 1)]
    np.testing.assert_allclose(found.scattering[0, :, 0, 0], expected, rtol=1e-4)


def test_kramers_kronig_of_a_damped_oscillator_in_a_field():
    """A charge on a spring: chi = 1/(w0^2 - w^2 - alpha w w_c - i w gamma)."""

    def chi(w):
        return 1 / (9 - w**2 - np.array([[0], [1], [-1]]) * w * 2 - 0.3j * w)

    edges = np.geomspace(1e-3, 1e4, 6001)
    middle = (edges[1:] + edges[:-1]) / 2
    found = kramers_kronig.susceptibility(
        edges, 2 / np.pi * middle * chi(middle).imag * np.diff(edges)
    )
    inside = (kramers_kronig.ENERGIES > 0.01) & (kramers_kronig.ENERGIES < 1e3)
    expected = chi(kramers_kronig.ENERGIES[inside])
    assert (np.abs(found[:, inside] - expected.real) < 5e-3 * np.abs(expected)).all()
