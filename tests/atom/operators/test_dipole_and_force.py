"""The dipole, the force and the rates, against free charges and field-free hydrogen."""

import math

import numpy as np
import pytest
from scipy import constants
from scipy.special import roots_laguerre, roots_legendre

from magnetion import theory
from magnetion.atom.operators import dipole, force, rates
from magnetion.atom.system import EVEN, ODD, System

LYMAN_DIPOLE = 2**7 * math.sqrt(2) / 3**5  # <2p|z|1s>
LYMAN_ENERGY = 3 / 8


def test_selection_rules():
    ion, atom = System(2, 7294.0, 100.0), System(1, 1836.0, 100.0, drifting=True)
    assert [dipole.final_parity(EVEN, alpha) for alpha in (0, 1, -1)] == [ODD, EVEN, EVEN]
    assert [dipole.polarizations(ion, 3, N, False) for N in range(1, 6)] == [
        (),
        (-1,),
        (),
        (1,),
        (),
    ]
    assert [dipole.polarizations(ion, 3, N, True) for N in (3, 4)] == [(0,), ()]
    assert dipole.polarizations(atom, 7.5, 7.5, False) == (1, -1)
    assert dipole.polarizations(atom, 7.5, 8.5, False) == ()


def test_along_the_field_both_charges_move_about_their_centre_of_mass():
    nucleus, electron = -1 / 11, 10 / 11  # for z = 1 and a mass of 10
    assert dipole.along(System(3, 10.0, 1.0)) == pytest.approx(3 * nucleus - electron, abs=1e-15)


@pytest.mark.parametrize(("Z", "N"), [(2, 0), (3, 5)])
def test_in_the_blocks_light_raises_a_free_nucleus_by_one_landau_level(Z, N):
    """Its element is Z times that of its position, sqrt((n + 1)/(Z g))."""
    system, s = System(Z, 5000.0, 40.0), np.arange(N + 1)
    blocks = np.zeros((N + 2, N + 1))
    blocks[s, s] = dipole.collective(system, N, 1, s)
    blocks[s + 1, s] = dipole.RAISING * np.sqrt(2 * (s + 1) / 40)  # <s + 1|rho|s>
    channels = theory.coefficients(Z, N + 1) @ blocks @ theory.coefficients(Z, N).T
    expected = np.eye(N + 2, N + 1, -1) * Z * np.sqrt((s + 1) / (Z * 40))
    assert channels == pytest.approx(expected, abs=1e-13)
    assert dipole.ladder_factors(system)[1] == pytest.approx(expected[1, 0], abs=1e-15)
    assert dipole.collective(system, N + 1, -1, s) == pytest.approx(np.diag(blocks), abs=1e-15)


@pytest.mark.parametrize("alpha", dipole.ALPHAS)
def test_the_force_gives_the_dipole_of_lyman_alpha(alpha):
    system = System(1, math.inf, 1e-7)
    (x, dx), (cosine, dcosine) = roots_laguerre(8), roots_legendre(8)
    r = x[:, None] / 1.5  # the product of the two functions falls as exp(-1.5 r)
    rho, z = r * np.sqrt(1 - cosine**2), r * cosine
    both = (rho / math.sqrt(2) if alpha else z) / (math.pi * math.sqrt(32))
    element = 2 * math.pi / 1.5 * dx @ (r**2 * both * force.coulomb_force(system, alpha, rho, z))
    w = LYMAN_ENERGY
    if alpha:
        factor = force.nucleus_per_force(system, alpha, w) + force.electron_per_force(
            system, alpha, w
        )
    else:
        factor = force.along_per_force(system, w)
    assert abs(factor * element @ dcosine) == pytest.approx(LYMAN_DIPOLE, rel=1e-6, abs=0)


def test_the_rates_of_lyman_alpha():
    """The textbook values: f is 0.4162 for each of the three m, and A is 6.268e8/s."""
    second, squared = constants.value("atomic unit of time"), LYMAN_DIPOLE**2
    assert rates.oscillator_strength(LYMAN_ENERGY, squared) == pytest.approx(0.4162, abs=1e-4)
    assert rates.einstein_A(LYMAN_ENERGY, squared) / second == pytest.approx(6.268e8, abs=1e5)
    width = rates.decay_width(np.array([LYMAN_ENERGY, -0.1]), np.array([squared, 5.0]))
    assert width / second == pytest.approx(6.268e8, abs=1e5)


def test_a_lines_area_is_that_of_a_classical_oscillator():
    """It is f e^2/(4 epsilon_0 m c), over frequency."""
    classical = constants.e**2 / (4 * constants.epsilon_0 * constants.m_e * constants.c)
    unit = constants.value("Bohr radius") ** 2 * constants.value("hartree-hertz relationship")
    area = rates.cross_section(np.array(LYMAN_ENERGY), np.array(math.pi * LYMAN_DIPOLE**2))
    assert area * unit == pytest.approx(2**13 / 3**9 * classical, rel=1e-9, abs=0)
