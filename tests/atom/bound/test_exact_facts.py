"""Limits, scalings and inequalities that hold exactly."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson

from magnetion import ConvergenceError, InputError, Ion, ValidityWarning
from magnetion.atom.bound.solver import NumericalSolver
from magnetion.atom.system import Model, System
from magnetion.constants import FIELD_G, HARTREE_EV


def hartrees(table, column="energy"):
    return table[column].value / HARTREE_EV


@pytest.mark.parametrize("model", ["exact", "coupled", "adiabatic"])
def test_a_fixed_nucleus_scales_with_Z(model):
    light, heavy = (
        Ion(name, 3e10 * Z**2, model=model, rtol=1e-8, nuclear_mass=math.inf).levels(
            [-1, 2], count=2
        )
        for name, Z in (("H", 1), ("Fe", 26))
    )
    assert heavy["binding"].value == pytest.approx(26**2 * light["binding"].value, rel=2e-8)
    assert heavy["size_z"].value == pytest.approx(light["size_z"].value / 26, rel=1e-4)


@pytest.mark.parametrize(("s", "n"), [(0, 1), (1, 2), (-1, 2), (4, 5)])
def test_the_zeeman_limit(s, n):
    """To second order: the circular state's <rho^2> is n^3 (n + 1) / Z^2."""
    Z, g = 10, 1e7 / FIELD_G
    state = Ion("Ne", 1e7, rtol=1e-9, nuclear_mass=math.inf).state(s, "even", 0)
    expected = -(Z**2) / (2 * n * n) - g * (s + 1) / 2 + g * g / 8 * n**3 * (n + 1) / Z**2
    assert state.energy.value / HARTREE_EV == pytest.approx(expected, rel=1e-9)
    assert state.size_perp.value**2 == pytest.approx(n**3 * (n + 1) / Z**2, rel=1e-4)


def test_a_weak_field_mixes_3s_and_3d_as_perturbation_theory_says():
    """The two levels diagonalise rho^2 in the shell n = 3, m = 0."""
    table = Ion("Ca", 1e7, rtol=1e-4, nuclear_mass=math.inf).levels(0, "even", 4)
    expected = np.linalg.eigvalsh([[138, -30 * np.sqrt(2)], [-30 * np.sqrt(2), 60]]) / 20**2
    assert table["size_perp"].value[2:] ** 2 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("name", "mass"), [("He+", 7294.3), ("C5+", 100.0)])
def test_the_ion_gyrates_as_one_particle_in_a_weak_field(name, mass):
    ion = Ion(name, 1e8, rtol=1e-9, nuclear_mass=mass)
    energies = hartrees(ion.levels([0, 1, 30], "even", 1))
    cyclotron = (ion.Z - 1) * 1e8 / FIELD_G / (mass + 1)
    assert (energies[1:] - energies[0]) / [1, 30] == pytest.approx(cyclotron, rel=1e-3)


@pytest.mark.parametrize(("B", "N"), [(1e11, 3), (1e13, 12), (1e15, 300)])
def test_each_model_lies_under_the_poorer_ones(B, N):
    choices = [("exact", None), ("coupled", 4), ("coupled", 1), ("e-adiabatic", None)]
    tables = [
        Ion("Li", B, model=m, n_minus_max=n, rtol=1e-8).levels(N, "even", 3) for m, n in choices
    ]
    for better, poorer in zip(tables, tables[1:], strict=False):
        assert (better["energy"] <= poorer["energy"] + better["error"]).all()
    assert tables[0]["energy"][0] < tables[-1]["energy"][0]
    assert tables[-1]["energy"][0] < Ion("Li", B, model="adiabatic").state(N, "even", 0).energy


@pytest.mark.parametrize("N", [2000, 100_000])
def test_a_far_decentred_ion_is_a_soft_coulomb_well(N):
    """The potential tends to -Z/sqrt(z^2 + r_c^2); here it is solved by finite differences."""
    ion = Ion("C5+", 1e14)
    r_c, mu = np.sqrt(2 * FIELD_G / 1e14 * (1 + 5 * N / 6)), 1 / (1 + 1 / ion.nuclear_mass)
    z, step = np.linspace(-8, 8, 1501, retstep=True)
    second = (np.eye(len(z), k=1) + np.eye(len(z), k=-1) - 2 * np.eye(len(z))) / step**2
    expected = np.linalg.eigvalsh(np.diag(-6 / np.hypot(z, r_c)) - second / (2 * mu))[0]
    state = ion.state(N, "even", 0)
    assert state.energy.value / HARTREE_EV == pytest.approx(expected, rel=1e-3)
    assert state.size_perp.value == pytest.approx(r_c, rel=1e-3)


def test_the_two_bases_agree(monkeypatch):
    def solve():
        solver = NumericalSolver(System(2, 7294.3, 1e13 / FIELD_G), Model("exact"), 1e-7)
        lower, upper = (solver.levels([N], 0, 2)[0] for N in (100, 101))
        return lower, solver.dipoles(lower, upper, upper[0].N - lower[0].N)

    channels, channel_dipoles = solve()
    monkeypatch.setattr("magnetion.atom.bound.in_channels._SMALLEST_N", 1000)
    blocks, block_dipoles = solve()
    assert type(channels[0].wave.waves) is not type(blocks[0].wave.waves)
    for one, other in zip(channels, blocks, strict=True):
        assert one.binding == pytest.approx(other.binding, abs=one.error + other.error)
        assert (one.n_plus, one.nu) == (other.n_plus, other.nu)
        assert (one.weight, one.size_perp) == pytest.approx(
            (other.weight, other.size_perp), rel=1e-5
        )
    assert channel_dipoles == pytest.approx(block_dipoles, abs=1e-6)


def test_no_level_is_lost_where_centred_and_decentred_levels_interleave():
    """Every level of the dense matrix of all channels, in finite differences, is found."""
    from scipy.sparse import block_diag, diags, identity, kron
    from scipy.sparse.linalg import eigsh

    from magnetion.atom.basis.coefficients import Coefficients
    from magnetion.atom.basis.potentials import channel_potentials

    system, N = System(6, 2000.0, 1e12 / FIELD_G), 60
    unit = system.a_m * np.sqrt(2)
    edges = unit * np.sinh(np.linspace(0, np.arcsinh(25 / unit), 241))
    z, width = edges[1::2], np.diff(edges[::2])
    hop = 1 / (2 * system.mu * np.diff(np.r_[z, 2 * edges[-1] - z[-1]]))
    beside = -hop[:-1] / np.sqrt(width[:-1] * width[1:])
    kinetic = diags([beside, (hop + np.r_[0, hop[:-1]]) / width, beside], [-1, 0, 1])
    local = (
        -6
        / unit
        * channel_potentials(lambda n: Coefficients.of_ion(6, N + n), {0: range(N + 1)}, z / unit)
    )
    matrix = block_diag(local + np.diag(system.w_plus * np.arange(N + 1))) + kron(
        kinetic, identity(N + 1)
    )
    expected = np.sort(eigsh(matrix.tocsc(), 15, sigma=-10, return_eigenvectors=False))
    levels = NumericalSolver(system, Model("e-adiabatic", 0), 1e-6).levels([N], 0, 15)[0]
    assert [level.energy for level in levels] == pytest.approx(
        expected, abs=8e-3
    )  # the mesh's error
    assert min(each.size_perp for each in levels) < max(each.size_perp for each in levels) / 4


@pytest.mark.parametrize(("B", "N"), [(1e13, 3), (1e13, 300), (1e11, -2)])
def test_channel_functions_and_density_hold_the_state(B, N):
    solver = NumericalSolver(System(2, 7294.3, B / FIELD_G), Model("exact"), 1e-7)
    level = solver.levels([N], 1, 1)[0][0]
    z = 12 * level.size_z * np.linspace(-1, 1, 601) ** 3
    rho = np.linspace(0, 5 * level.size_perp, 201)
    channels, g = solver.channel_functions(level, z)
    weights = simpson(g**2, x=z)
    assert weights.sum() == pytest.approx(1, abs=1e-5)
    assert tuple(channels[weights.argmax()]) == (level.n_minus, level.n_plus)
    assert weights.max() == pytest.approx(level.weight, abs=1e-5)
    assert g == pytest.approx(-g[:, ::-1], abs=1e-9)
    rings = 2 * np.pi * rho * simpson(solver.density(level, rho, z), x=z)
    assert simpson(rings, x=rho) == pytest.approx(1, abs=1e-5)
    assert simpson(rings * rho**2, x=rho) == pytest.approx(level.size_perp**2, rel=1e-4)


def test_the_exact_state_has_katos_cusp():
    solver = NumericalSolver(System(2, math.inf, 100.0), Model("exact"), 1e-9)
    level, r = solver.levels([0], 0, 1)[0][0], np.array([1e-3, 2e-3])
    for density in (
        solver.density(level, r, 0 * r[:1])[:, 0],
        solver.density(level, 0 * r[:1], r)[0],
    ):
        assert np.diff(np.log(density))[0] / np.diff(r)[0] == pytest.approx(-4, rel=0.06)


def test_channel_functions_warn_in_a_field_too_weak_for_them():
    solver = NumericalSolver(System(2, math.inf, 0.01), Model("exact"), 1e-4)
    with pytest.warns(ValidityWarning, match="too weak"):
        solver.channel_functions(solver.levels([0], 0, 1)[0][0], np.zeros(1))


def test_labels_that_fit_several_levels_list_them():
    ion = Ion("He+", 1e13, model="e-adiabatic")
    with pytest.raises(InputError, match="index 1, 2"):
        ion.state(N=5, n_plus=0, nu=0)
    assert ion.state(N=1, n_plus=1, nu=0).index == 1


def test_a_tolerance_out_of_reach_is_refused():
    solver = NumericalSolver(System(2, 7294.3, 4000.0), Model("adiabatic"), 1e-16)
    with pytest.raises(ConvergenceError):
        solver.levels([0], 0, 1)


def test_a_huge_cyclotron_energy_does_not_magnify_errors_in_shallow_levels():
    """Odd levels barely feel the higher Landau levels, here by less than 1e-9 of their binding."""
    exact, lowest = (
        Ion("He+", 1e16, model=model, rtol=1e-9).levels(3, "odd", 10)["binding"].value
        for model in ("exact", "e-adiabatic")
    )
    assert exact == pytest.approx(lowest, rel=1e-9, abs=0)
