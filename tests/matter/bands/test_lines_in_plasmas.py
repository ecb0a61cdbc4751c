"""The lines of real helium plasmas, as solved and as looked up in a table."""

import astropy.units as u
import numpy as np
import pytest
from astropy import constants
from cheap_spectra import inline_pool
from scipy.special import voigt_profile

from magnetion import Ion, tables
from magnetion.api.problem import Problem
from magnetion.constants import HARTREE_EV
from magnetion.matter.plasma.free_charges import FreeCharges

pytestmark = [
    pytest.mark.long,
    pytest.mark.xdist_group("gas"),
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
]


@pytest.fixture(params=["solved", "looked up"])
def plasma_of(request, helium, tmp_path, monkeypatch):
    """Makes a plasma, or a layer of a table whose bins' middles are near the given energies."""

    def make(B, T, density, edges):
        if request.param == "solved":
            return helium[B].plasma(T, density, workers=1)
        ions = helium[B]._problem.ions
        monkeypatch.setattr(Problem, "ions", property(lambda problem: ions))
        monkeypatch.setattr("magnetion.tables.build.local_pool", inline_pool)
        grid = {"kind": "plasma", "ion": "He+", "model": "e-adiabatic", "B": B, "T": T}
        grid |= {"density": density, "edges": list(edges)}
        return tables.compute(grid, tmp_path / "table.h5", workers=1).layers(T, density)

    return make


def weaker_mode(plasma, ev, degrees):
    """The lesser extinction of the two waves that the plasma's own dielectric tensor allows."""
    sin, cos = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    axes = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])  # the last is the ray's
    across = np.linalg.inv(axes @ plasma.dielectric_tensor(ev) @ axes.T)[:, :2, :2]
    # The vacuum's permeability is not in the tensor, and helps to set a resonance's place.
    vacuum = plasma.medium.vacuum
    across = across * np.array([1 + vacuum.a, 1 + vacuum.a + vacuum.m * sin**2])[:, None]
    n_squared = 1 / np.linalg.eigvals(across)
    wave_number = ev * u.eV / (constants.hbar * constants.c)
    return (n_squared.imag.min(axis=1) * wave_number / plasma.density).to(u.cm**2 / u.g)


def test_damping_leaves_the_x_mode_no_false_lines(plasma_of, helium):
    edges = np.linspace(740, 840, 201)
    ev = np.sqrt(edges[:-1] * edges[1:])
    found = plasma_of(1e13, 5e5, 0.1, edges).modes(ev, "60 deg")
    mean = (found["absorption_X"] + found["scattering_X"]).mean()
    solved = helium[1e13].plasma(5e5, 0.1, workers=1)
    assert u.allclose(mean, weaker_mode(solved, ev, 60).mean(), rtol=0.02)
    assert mean.value == pytest.approx(0.97, abs=0.1)


def test_damping_keeps_the_modes_linear_at_a_vacuum_resonance():
    plasma = Ion("H", 1e14).plasma(1e6, 0.1, ionized=True)
    ev = np.array([plasma.vacuum_resonance.value])
    found = plasma.modes(ev, "60 deg")
    X, O = (found[f"absorption_{j}"] + found[f"scattering_{j}"] for j in "XO")
    assert u.allclose(X, weaker_mode(plasma, ev, 60), rtol=0.02)
    assert X < O / 5  # circular modes would share the opacity equally


def test_far_under_every_resonance_an_ion_absorbs_as_a_point_charge(plasma_of):
    """It only drifts there, in either polarization, so the opacity goes as the energy squared.

    These two energies lie between the narrow lines of decentred ions, which are 0.2 eV apart.
    """
    found = plasma_of(1e14, 1e6, 0.1, np.array([2.5, 5, 10]) * 2**0.5).opacity([5, 10])
    plus, minus = found["absorption_plus"].value, found["absorption_minus"].value
    assert minus[0] == pytest.approx(8.4e-9, abs=0.8e-9)
    assert 1 < plus[0] / minus[0] < 1.5
    assert np.log2([plus[1] / plus[0], minus[1] / minus[0]]) == pytest.approx([2, 2], abs=0.5)


def test_thin_helium_is_continuous_in_the_temperature(helium):
    plasmas = [helium[1e13].plasma(T, 1e-3, workers=1) for T in (1007240, 1007246)]
    before, after = (each.opacity(np.r_[222.68, np.geomspace(20, 2000, 3000)]) for each in plasmas)
    assert u.allclose(before["absorption_plus"], after["absorption_plus"], rtol=2e-3)


def test_a_strong_line_of_thin_gas_scatters(plasma_of):
    edges = np.linspace(1506, 1508, 101)
    found = plasma_of(1e14, 1e6, 1e-3, edges).opacity(np.sqrt(edges[:-1] * edges[1:]))
    absorbed, scattered = found["absorption_0"].sum(), found["scattering_0"].sum()
    assert scattered / (absorbed + scattered) > 0.265  # 27%, to its last digit


def test_the_planck_mean_of_thin_gas_holds_the_wings_of_its_rydberg_lines(helium):
    """The judge is the definition, summed over the opacities in bins. The wings hold 30%."""
    plasma = helium[1e14].plasma(8e5, 1e-7, workers=1)
    kT = plasma.T.to_value(u.eV, u.temperature_energy())
    edges = np.geomspace(0.1, 64 * kT, 3000)
    found, x = plasma.opacity(edges=edges), np.sqrt(edges[:-1] * edges[1:]) / kT
    absorption = sum(found[f"absorption_{alpha}"] for alpha in ("0", "plus", "minus")) / 3
    weights = 15 / np.pi**4 * x**3 / np.expm1(x) * np.diff(edges) / kT
    assert u.allclose(plasma.planck_mean, absorption @ weights, rtol=0.01)


def test_an_ions_cyclotron_line_has_voigts_wings_right_up_to_its_core(helium):
    """In a forest of such lines, the flux leaves within 0.3% of one. The cells blur the wing by 8%
    where they take it over."""
    ion, T = helium[1e14], 5e4
    plasma = ion.plasma(T, 1e-2, workers=1)
    (line,) = np.diff(ion.levels(N=[0, 1], count=1, parity="even")["energy"].to_value(u.eV))
    edges = line * np.array([0.98, 1.02])
    area = plasma.opacity(edges=edges)["absorption_plus"].value[0] * np.diff(edges)[0]
    doppler = line * np.sqrt(constants.k_B * T * u.K / (4.0026 * constants.u)) / constants.c
    charges = FreeCharges(plasma.medium.system, plasma.medium.plasma, True)
    damping = line * charges.line_friction(np.array([line / HARTREE_EV]))[0]
    d = line * np.array([-6e-3, -2e-3, -7e-4, 7e-4, 2e-3, 6e-3])
    expected = area * voigt_profile(d, doppler.to_value(""), damping)
    assert plasma.opacity(line + d)["absorption_plus"].value == pytest.approx(expected, rel=0.1)


def test_a_band_of_hydrogen_ends_at_the_line_of_the_atom_at_rest():
    """No moving atom has a harder line, so the gap beside it opens at once."""
    ion = Ion("H", 1e13, model="e-adiabatic")
    (head,) = np.diff(ion.levels(K=0, count=2, parity="even")["energy"].to_value(u.eV))
    found = ion.plasma(5e5, 1e-3, workers=1).opacity(head * np.array([0.99, 0.9995, 1.0005, 1.01]))
    band, last, first, gap = found["absorption_plus"].value
    assert band > 100 * gap
    assert (last / band, first / gap) == pytest.approx((1, 1), abs=0.2)
