"""The thermal gas against reference values, limits, and sums done another way."""

import csv
import math
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from scipy import constants

from magnetion import ConvergenceError, InputError, Ion, ValidityWarning
from magnetion.atom.system import System
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV, HARTREE_K

pytestmark = [
    pytest.mark.xdist_group("gas"),  # these tests share their ions' atomic data
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
]

COLUMNS = {0: "sigma_0", 1: "sigma_plus", -1: "sigma_minus"}
PER_F = 2 * np.pi**2 * FINE_STRUCTURE * BOHR_CM**2 * HARTREE_EV  # cm^2 eV


def rows_of(name):
    with (Path(__file__).parents[2] / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def strengths(table, alpha):
    return (table[COLUMNS[alpha]] * (table["energy_high"] - table["energy_low"])).value / PER_F


@pytest.fixture(scope="module")
def atom():
    return Ion("H", 3e12, model="e-adiabatic")


@pytest.fixture
def unrefined(monkeypatch):
    monkeypatch.setattr("magnetion.matter.bands.checked_spectrum._MOST_WORK", 0)


@pytest.fixture(scope="module")
def gas(helium):
    return helium[1e14].thermal(1e6, 10)


@pytest.mark.parametrize("row", rows_of("partition.csv"), ids=lambda row: row["B_G"])
def test_the_partition_sum(helium, row):
    gas = helium[float(row["B_G"])].thermal(float(row["T_K"]), float(row["density_g_cm3"]))
    assert gas.partition_sum == pytest.approx(float(row["partition_sum"]), rel=0.01)
    levels = gas.populations
    far = levels["population"][levels["N"] >= 100].sum()
    assert far == pytest.approx(float(row["share_N_from_100"]), abs=1e-3)
    assert levels["population"].sum() == pytest.approx(1)
    assert 0 < gas.omitted_population < 1e-6


@pytest.mark.parametrize("row", rows_of("thermal.csv"), ids=lambda r: r["alpha"] + r["photon_eV"])
def test_the_absorption(gas, row):
    table = gas.absorption(float(row["photon_eV"]) + np.array([-0.01, 0.01]), width=1e-5)
    found = table[COLUMNS[int(row["alpha"])]][0].to_value(u.cm**2)
    assert found == pytest.approx(float(row["sigma_cm2"]), rel=0.02, abs=0)


def test_sigma_0_meets_the_sum_rule(gas):
    assert strengths(gas.absorption(), 0).sum() == pytest.approx(1.000411299, rel=5e-3)


@pytest.mark.parametrize("width", [None, 0.01, 0])
def test_coarse_bins_are_the_mean_of_fine_ones(gas, width):
    edges = np.linspace(20, 4020, 2001)
    fine, coarse = gas.absorption(edges, width), gas.absorption(edges[::200], width)
    for alpha in COLUMNS:
        summed = strengths(fine, alpha).reshape(10, -1).sum(axis=1)
        assert summed == pytest.approx(strengths(coarse, alpha), rel=1e-5, abs=1e-20)


def test_the_fine_structure_in_N_is_kept(gas, helium):
    """Each N has a cyclotron line of its own, with the area that its population gives it."""
    lines, levels = helium[1e14].lines(range(7), 1), gas.populations
    lines = lines[(lines["alpha"] == 1) & (lines["parity_lower"] == "even")]
    assert len(lines) == 6
    for line in lines:
        table = gas.absorption(line["photon_energy"].value + np.array([-0.05, 0.05]), width=1e-4)
        share = levels["population"][levels["N"] == line["N_lower"]][0]
        assert strengths(table, 1)[0] == pytest.approx(share * line["f"], rel=0.01)


def test_sampling_leaves_no_comb_in_a_smooth_wing(gas):
    """These lines come from N of several thousand, of which about one in 500 is solved."""
    sigma = np.log(gas.absorption(np.linspace(60, 120, 601), width=0.01)["sigma_0"].value)
    trend = np.polyval(np.polyfit(np.arange(600), sigma, 3), np.arange(600))
    assert np.abs(sigma - trend).max() < 0.03


def test_a_brute_force_sum_over_every_N():
    """In a dense gas at 1e15 G each N has one level, here taken from the bound-state solver."""
    ion, T, density = Ion("He+", 1e15, model="e-adiabatic", rtol=1e-5), 1e7, 100
    nuclei = density / ((ion.nuclear_mass + 1) * constants.m_e * 1e3) * BOHR_CM**3

    def occupation(levels):
        size = np.hypot(levels["size_z"].value, levels["size_perp"].value)
        return np.exp(-4 * np.pi * nuclei * size**3 - (levels["N"] / 110) ** 4)

    levels = ion.levels(range(200), "even", 1)
    expected = occupation(levels) @ np.exp(-levels["energy"].value / HARTREE_EV * HARTREE_K / T)
    found = ion.thermal(T, density, occupation=occupation).partition_sum
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.filterwarnings("ignore:the dipole approximation")
@pytest.mark.parametrize(
    ("name", "B", "model"),
    [("He+", 1e15, "exact"), ("He+", 1e14, "adiabatic"), ("Ne9+", 1e13, "coupled")],
)
def test_a_cold_gas_has_the_spectrum_of_N_0(name, B, model):
    ion = Ion(name, B, model=model)
    gas, ground = ion.thermal(1e4, 1), ion.state(0, "even", 0)
    assert gas.log_partition_sum == pytest.approx(
        ground.binding.value / HARTREE_EV * HARTREE_K / 1e4, abs=0.02
    )
    lines = ion.lines([0, 1], 2)
    own = (lines["N_lower"] == 0) & (lines["parity_lower"] == "even") & (lines["index_lower"] == 0)
    assert set(lines[own]["alpha"]) == {0, 1}
    for line in lines[own]:
        edges = line["photon_energy"].value + np.array([-0.3, 0.3])
        found = strengths(gas.absorption(edges, width=1e-5), line["alpha"])[0]
        assert found == pytest.approx(line["f"], rel=0.01)
    for alpha in (0, 1):
        for energy in ground.binding.value * np.array([2.6, 9]):
            found = gas.absorption(energy * np.array([0.999, 1.001]), width=1e-5)[COLUMNS[alpha]][0]
            assert float(found / ion.photoionization(ground, energy, alpha=alpha)) == pytest.approx(
                1, abs=0.01
            )


def test_the_default_width_is_radiative_plus_collisional():
    """Those of both levels. Each He+ has given up one electron."""
    ion, T, density = Ion("He+", 1e15, model="e-adiabatic"), 1e5, 0.002
    lower, upper, kT = ion.state(0, "even", 0), ion.state(0, "odd", 0), T / HARTREE_K * HARTREE_EV
    electrons = density / ((ion.nuclear_mass + 1) * constants.m_e * 1e3) * BOHR_CM**3
    area = np.pi * sum(x.size_z.value**2 + x.size_perp.value**2 for x in (lower, upper))
    width = electrons * np.sqrt(8 * T / HARTREE_K / np.pi) * area * HARTREE_EV
    width += ion.radiative_width(upper).to_value(u.eV)
    centre, gas = (upper.energy - lower.energy).value, ion.thermal(T, density)
    wing = strengths(gas.absorption(centre + np.array([-3.05, -2.95])), 0)[0]
    core = strengths(gas.absorption(centre + np.array([-3.0, 3.0])), 0)[0]
    ending = 2 * np.exp(-3 / kT) / (1 + np.exp(3 / kT))
    assert wing / core == pytest.approx(width / (2 * np.pi) * 0.1 / 9 * ending, rel=0.02, abs=0)

    # Its core is no narrower than Doppler's: half of a Gaussian lies within 0.6745 sigma.
    sigma = (
        centre * np.sqrt(constants.k * T / ((ion.nuclear_mass + 1) * constants.m_e)) / constants.c
    )
    assert width < sigma / 3
    middle = strengths(gas.absorption(centre + 0.6745 * sigma * np.array([-1, 1])), 0)[0]
    assert middle / core == pytest.approx(0.5, abs=0.03)


def test_the_gap_under_the_first_line_has_no_floor():
    gas = Ion("He+", 1e15, model="e-adiabatic").thermal(1e5, 10)
    assert gas.absorption(np.geomspace(0.01, 1500, 30))["sigma_0"].value.max() < 1e-50
    assert gas.absorption([1, 100], width=1)["sigma_0"].value[0] > 1e-25


def test_a_spectrum_has_errors_and_meets_its_aim_or_says_where_not(
    gas, atom, unrefined, monkeypatch
):
    table = gas.absorption()
    for alpha, name in COLUMNS.items():
        assert (table[name.replace("sigma", "error")] > 0).all(), alpha
    assert np.quantile(table["error_0"] / table["sigma_0"], 0.95) < 0.01
    monkeypatch.setattr("magnetion.matter.bands.checked_spectrum.AIM", 1e-6)  # out of any reach
    with pytest.warns(ValidityWarning, match=r"off by over 1% in .*sigma_\w+ .*from \d"):
        thin = atom.thermal(5e4, 30).absorption()
    assert "error columns" in thin.meta["accuracy"]


@pytest.mark.parametrize(
    ("B", "T", "density", "Q"), [(1e13, 1e6, 1, 1659), (10**12.4, 4e5, 2, 2678)]
)
def test_the_partition_sum_of_hydrogen(B, T, density, Q):
    gas = Ion("H", B, model="e-adiabatic").thermal(T, density)
    assert gas.partition_sum == pytest.approx(Q, rel=0.01, abs=0)
    assert gas.populations.colnames[0] == "K"


def test_the_line_of_hydrogen_is_a_band_with_a_sharp_edge(atom, unrefined):
    """Its profile is population x f over dw/dK, here from the bound-state solver."""
    T = 5e4
    gas, K = atom.thermal(T, 30), np.linspace(1, 45, 23)
    lines = atom.lines(K=K, count=2, alpha=1)
    lines = lines[(lines["parity_lower"] == "even") & (lines["index_lower"] == 0)]
    levels, w = atom.levels(K=K, parity="even", count=1), lines["photon_energy"].value
    size = np.hypot(levels["size_z"].value, levels["size_perp"].value)
    nuclei = 30 / ((atom.nuclear_mass + 1) * constants.m_e * 1e3) * BOHR_CM**3
    weights = np.exp(-8 * np.pi / 3 * nuclei * size**3 - levels["energy"].value * 11604.518 / T)
    quanta = K**2 / (2 * 3e12 / FIELD_G)
    profile = weights * lines["f"] / gas.partition_sum * np.gradient(quanta, -w, edge_order=2)
    edges = np.linspace(w[-1], w[0] - 0.5, 30)
    expected = np.exp(np.interp(-(edges[1:] + edges[:-1]) / 2, -w, np.log(profile)))
    assert strengths(gas.absorption(edges, width=0), 1) / np.diff(edges) == pytest.approx(
        expected, 0.02
    )
    beyond = strengths(gas.absorption(w[0] + np.array([0.7, 1.7]), width=0), 1)
    assert beyond < 0.01 * profile[0]


def test_hydrogen_does_not_leave_out_its_own_absorbers(atom):
    present, absent = atom.thermal(1e6, 1).populations.meta["left_out"].split("Left out:")
    assert "hydrogen atoms" in present
    assert "atoms" not in absent


def test_the_thinnest_gas_converges():
    gas = Ion("H", 1e15, model="e-adiabatic").thermal(1e6, 1e-7)
    levels = gas.populations
    sizes = np.hypot(levels["size_z"].value, levels["size_perp"].value)
    assert 100 < levels["population"] @ sizes < 500
    assert gas.omitted_population < 1e-6


def test_saha_in_a_weak_field_is_the_field_free_formula():
    """There a level is the atom's, plus N quanta of the whole ion's gyration."""
    system, kT, binding = System(6, 21868.0, 1e-4), 0.7, 18.0
    cyclotron = (system.Z - 1) * system.g / (system.mass + 1)
    log_Q = binding / kT - np.log(-np.expm1(-cyclotron / kT))
    expected = (2 * np.pi / (system.mu * kT)) ** 1.5 * np.exp(binding / kT)
    assert np.exp(system.motion.log_saha_factor(kT) + log_Q) == pytest.approx(
        expected, rel=1e-3, abs=0
    )


def test_the_opacity_is_per_gram_of_all_nuclei(gas):
    table = gas.absorption([2000, 2001] * u.eV)
    ratio = (table["kappa_0"] / table["sigma_0"]).to_value(1 / u.g)
    assert ratio == pytest.approx(gas.bound_fraction / 6.645568e-24, rel=1e-5)
    assert table["stimulated"] == pytest.approx(-math.expm1(-2000.5 / 86.1733))


def test_results_do_not_depend_on_what_was_computed_before(helium):
    fresh = Ion("He+", 1e14, model="e-adiabatic").thermal(1e5, 3).absorption(bins=50)
    helium[1e14].thermal(1e6, 10).absorption(bins=5)
    again = helium[1e14].thermal(1e5, 3).absorption(bins=50)
    assert all((fresh[name] == again[name]).all() for name in fresh.colnames)


def test_an_occupation_that_does_not_fall_is_refused(helium):
    with pytest.raises(ConvergenceError, match="must fall faster"):
        _ = helium[1e14].thermal(1e7, 1, occupation=lambda levels: 1).partition_sum
    for bad in (2, math.nan, [1, 1, 1] * 999, "one"):
        with pytest.raises(InputError, match="occupation must return"):
            _ = helium[1e14].thermal(1e7, 1, occupation=lambda levels, bad=bad: bad).partition_sum


@pytest.mark.parametrize(
    ("ion", "conditions", "cause"),
    [
        (Ion("He+", 1e13, nuclear_mass=math.inf), (1e6, 1), "fixed nucleus"),
        (Ion("He+", 1e13, model="analytic"), (1e6, 1), "exact"),
        (Ion("He+", 1e11), (1e6, 1), "field"),
        (Ion("Fe", 1e12), (1e6, 1), "field"),
        (Ion("He+", 1e13), (1e9, 1), "temperature"),
        (Ion("He+", 1e13), (1e6, 1e-8), "density"),
    ],
)
def test_conditions_out_of_range_are_refused(ion, conditions, cause):
    with pytest.raises(InputError, match=cause):
        ion.thermal(*conditions)


@pytest.mark.parametrize(
    ("edges", "cause"), [([1, 2e5], "cyclotron"), ([3, 2, 4], "rise"), ([5], "at least two")]
)
def test_bad_bins_are_refused_before_any_work(edges, cause):
    with pytest.raises(InputError, match=cause):
        Ion("He+", 1e13).thermal(1e6, 1).absorption(edges)


def test_the_bumps_of_minor_lines_leave_the_spectrum_alone(gas, unrefined, monkeypatch):
    usual = gas.absorption()
    monkeypatch.setattr("magnetion.matter.bands.gathering.MAJOR", 1e-4)
    exact = gas.absorption()
    for name in COLUMNS.values():
        off = np.abs(usual[name].value - exact[name].value) / (exact[name].value + 1e-33)
        assert np.quantile(off, 0.95) < 2e-3


def test_the_widest_ions_stand_for_more_neighbours_than_an_integer_can_square():
    data = Ion("He+", 1e15, model="e-adiabatic")._problem.ions.transitions(0).data
    gap = np.max(data.points[-1].gaps)
    assert gap > 2**32
    assert data.reach(gap) == pytest.approx(gap)
