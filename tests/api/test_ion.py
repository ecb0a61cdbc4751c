"""The Ion, its table of levels, and its states."""

import math
import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import a0
from scipy import constants
from scipy.integrate import simpson

import magnetion
from magnetion import InputError, Ion

COLUMNS = "N parity index n_minus n_plus nu weight energy binding error size_z size_perp"


@pytest.fixture(scope="module")
def ion():
    return Ion("He II", "1e9 T", model="e-adiabatic")


def test_every_public_name_exists():
    assert all(getattr(magnetion, name) for name in magnetion.__all__)
    assert not hasattr(magnetion, "Iron")
    for module in map(magnetion.__getattr__, ("analytic", "tables", "theory")):
        assert all(getattr(module, name) for name in module.__all__)


def test_the_recorded_codata_edition_is_scipys(ion):
    assert ion.levels().meta["codata"] == "2022"
    assert constants.value("Bohr radius") == 5.29177210544e-11


def test_an_ion_describes_itself_and_does_not_change(ion):
    assert (ion.name, ion.Z, ion.B, ion.n_minus_max) == ("He+", 2, 1e13 * u.G, 0)
    fixed = Ion("C VI", 1e12, model="coupled", nuclear_mass=math.inf)
    assert repr(eval(repr(fixed), {"Ion": Ion, "inf": math.inf})) == repr(fixed)
    with pytest.raises(AttributeError):
        ion.B = 1e12


def test_the_table_of_levels():
    steps = []
    table = Ion("He+", 1e12).levels([1, 0], count=2, progress=lambda *step: steps.append(step))
    assert table.colnames == COLUMNS.split()
    assert list(table.iterrows("N", "parity", "index")) == [
        (N, parity, index) for N in (1, 0) for parity in ("even", "odd") for index in (0, 1)
    ]
    ground = table[4]  # the first row of tests/reference/levels.csv
    assert ground["energy"].to_value(u.eV) == pytest.approx(-420.79399597, rel=1e-6)
    assert (ground["size_z"] / a0).to_value(u.one) == pytest.approx(0.1697719, rel=1e-4)
    assert ground["size_perp"].to_value("bohr") == pytest.approx(0.06775422, rel=1e-4)
    expected = {"ion": "He+", "B_gauss": 1e12, "model": "exact", "version": magnetion.__version__}
    assert expected.items() <= table.meta.items()
    assert steps[-1][0] == steps[-1][1]
    assert pickle.loads(pickle.dumps(table))["size_z"][4] == ground["size_z"]


def test_a_state_is_a_row_of_the_table(ion):
    row = ion.levels(2, "odd", 2)[1]
    labels = {name: row[name] for name in ("n_minus", "n_plus", "nu")}
    for state in (ion.state(2, "odd", 1), ion.state(2, **labels)):
        for name in COLUMNS.split()[:6]:
            assert getattr(state, name) == row[name]
        assert u.isclose(state.energy, row["energy"], rtol=2e-6)
        assert u.isclose(state.size_z, row["size_z"], rtol=2e-4)


def test_numpy_values_serve_as_whole_numbers(ion):
    table = ion.levels(np.arange(2), np.str_("odd"), np.array(1))
    assert list(table["N"]) == [0, 1]
    assert ion.state(np.array(1), "odd", table["index"][1]).N == 1
    for count in (np.array(True), np.array(2.5), 2 * u.eV, np.ma.masked):
        with pytest.raises(InputError, match="count"):
            ion.levels(count=count)


@pytest.mark.parametrize("model", ["exact", "e-adiabatic", "adiabatic", "analytic"])
def test_a_state_and_its_ion_can_be_pickled(model):
    ion = Ion("He+", 1e15, model=model, rtol=1e-3)
    state = ion.state()
    other_ion, other = pickle.loads(pickle.dumps((ion, state)))
    assert other_ion.state().energy == other.energy == state.energy
    assert u.isclose(other.density(0, 0), state.density(0, 0), rtol=1e-12)


@pytest.mark.xdist_group("cold adiabatic gas")
@pytest.mark.usefixtures("shared_atomic_data")
def test_a_used_gas_can_be_pickled():
    gas = Ion("He+", 1e15, model="adiabatic").thermal(1e5, 100, progress=lambda *step: None)
    before = gas.absorption([1000, 4000])["sigma_0"]
    assert u.allclose(
        pickle.loads(pickle.dumps(gas)).absorption([1000, 4000])["sigma_0"], before, rtol=1e-12
    )


def test_labels_reach_an_adiabatic_level_above_the_edge():
    state = Ion("He+", 1e14, model="adiabatic").state(N=1, n_plus=1, nu=1)
    assert state.index is None
    assert (state.energy + state.binding).to_value(u.eV) == pytest.approx(317.4194734)


@pytest.mark.parametrize("mass", [None, math.inf])
def test_hydrogen_needs_no_n_plus(mass):
    ion = Ion("H", 1e13, model="adiabatic", nuclear_mass=mass)
    assert u.isclose(ion.state(N=1, nu=2).energy, ion.state(1, "even", 1).energy, rtol=2e-6)


def test_wave_functions_have_the_states_norm_and_sizes(ion):
    state = ion.state(N=1)
    z, rho = np.linspace(-2, 2, 801) * u.Unit("bohr"), np.linspace(0, 0.15, 101)
    channels, g = state.channel_functions(z.to(u.AA))
    weights = (simpson(g.value**2, x=z.value) * g.unit**2 * z.unit).to_value(u.one)
    assert weights.sum() == pytest.approx(1, abs=1e-5)
    assert tuple(channels[weights.argmax()]) == (state.n_minus, state.n_plus)
    ring = 2 * np.pi * rho * simpson(state.density(rho, z).to_value("bohr-3"), x=z.value)
    assert simpson(ring * rho**2, x=rho) == pytest.approx(state.size_perp.value**2, rel=1e-4)
    assert state.density(0, 0).shape == ()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ({"N": range(3)}, "one whole number"),
        ({"index": 30}, "0 to 29"),
        ({"index": 0, "nu": 0}, "not both"),
        ({"N": 1, "nu": 0}, "need n_plus"),
        ({"N": 1, "n_plus": 2}, "more than N"),
        ({"N": -1, "n_minus": 0, "n_plus": 0}, "at least 1"),
        ({"parity": "odd", "n_plus": 0, "nu": 2}, "means even parity"),
        ({"N": -1}, "N"),
    ],
)
def test_states_that_do_not_exist(ion, name, cause):
    with pytest.raises(InputError, match=cause):
        ion.state(**name)


def test_other_refusals(ion):
    state = ion.state()
    with pytest.raises(InputError, match="another ion, field or model"):
        Ion("He+", 2e13, model="e-adiabatic").lifetime(state)
    with pytest.raises(InputError, match="expected a state"):
        ion.photoionization((0, "even", 0), 1000)
    with pytest.raises(InputError, match="too many lines"):
        ion.lines(range(1000), count=30)
    with pytest.raises(InputError, match="limit is 1000000"):
        state.density(np.zeros(10**4), np.zeros(10**4))
    with pytest.raises(InputError, match="negative"):
        state.density(-1, 0)
