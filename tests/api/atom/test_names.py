"""Field-free names, against the field-free atom and published values."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import constants

from magnetion import InputError, Ion, ValidityWarning
from magnetion.atom.bound.shells import Orbital, of_rank, shell, states_up_to
from magnetion.constants import FIELD_G
from magnetion.inputs.names import parse_lines, parse_state, parse_states

cached_ion = cache(Ion)
MAGNETON = constants.value("Bohr magneton in eV/T") / 1e4  # eV per gauss


def test_the_order_of_names():
    assert [str(of_rank(0, 0, i)) for i in range(6)] == ["1s0", "2s0", "3d0", "3s0", "4d0", "4s0"]
    assert [str(of_rank(-1, 0, i)) for i in range(4)] == ["2p-1", "3p-1", "4f-1", "4p-1"]
    states = [each for n in range(1, 7) for each in shell(n)]
    assert all(of_rank(each.m, each.parity, each.rank) == each for each in states)
    for parity, top in [(0, 9), (1, 0), (0, -2)]:
        expected = sum(each.parity == parity and -each.m <= top for each in states)
        assert states_up_to(6, parity, top) == expected


@pytest.mark.parametrize("text", ["2p-1", " 2P−1", "2p_{-1}", "$2p_{-1}$", "2p₋₁", "2p (m=-1)"])
def test_a_name_as_people_write_it(text):
    assert parse_state(text) == Orbital(2, 1, -1)


def test_shells_and_lines_as_people_write_them():
    assert parse_state("1s") == (1, 0, 0) and parse_state("2p1") == parse_state("2p+1")
    assert parse_states("2..3", "") == parse_states(np.array([2, 3]), "") == shell(2) + shell(3)
    assert parse_states(["2s", "2p"], "") == parse_states("2s, 2p", "") == shell(2)
    assert parse_lines(["H alpha", "Hα", "H-alpha", "Balmer_a"]) == [(2, 3)]
    assert parse_lines("Ly β") == [(1, 3)] and parse_lines("Paschen gamma") == [(3, 6)]


@pytest.mark.parametrize("name", ["H", "He+"])
@pytest.mark.parametrize("n", [2, 3])
def test_each_name_has_its_zeeman_shift_and_its_size(name, n):
    ion = cached_ion(name, "1 MG")
    table, mu = ion.levels(shell=n), 1 / (1 + 1 / ion.nuclear_mass)
    assert list(table["name"]) == [str(each) for each in shell(n)]
    l, m = np.array(shell(n)).T[1:]
    assert list(table["N"]) == list(-m)
    free = -constants.value("Rydberg constant times hc in eV") * mu * ion.Z**2 / n**2
    shift = (table["energy"].value - free) / (MAGNETON * 1e6)
    assert shift == pytest.approx(m - 1, abs=0.04)  # the edge rises by one magneton
    squares = (table["size_z"] ** 2 + table["size_perp"] ** 2).value * (mu * ion.Z) ** 2
    pure = (n < 3) | (m != 0) | (l == 1)  # the field mixes 3s0 with 3d0
    expected = n**2 * (5 * n**2 + 1 - 3 * l * (l + 1)) / 2
    assert squares[pure] == pytest.approx(expected[pure], rel=2e-3, abs=0)


def test_a_name_gives_the_state_of_its_row():
    ion = cached_ion("He+", "1 MG")
    state = ion.state("2p-1")
    assert (state.N, state.parity, state.index, state.name) == (1, "even", 1, "2p-1")
    assert list(ion.levels(1, "even", 4)["name"]) == ["1s0", "2p-1", "2s0", "2p+1"]
    assert list(ion.levels("2p+1,2s")["N"]) == [-1, 0]
    assert "name" not in Ion("He+", 1e13).levels(count=1).colnames


@pytest.mark.parametrize("name", ["H", "He+"])
def test_lyman_alpha_is_a_triplet_of_the_field_free_strength(name):
    table = cached_ion(name, "1 MG").lines("Lyman alpha", sort="wavelength")
    assert list(table["name_upper"]) == ["2p+1", "2p0", "2p-1"]
    assert list(table["alpha"]) == [-1, 0, 1]
    assert list(table["f"]) == pytest.approx([2**13 / 3**9] * 3, rel=2e-3, abs=0)


def test_published_lines():
    """Schimeczek & Wunner 2014, ApJS 212, 26: beta = gamma/2, energies in Ry, and |D|^2."""
    for beta, upper, energy, strength in [
        (0.99967, "2p0", 1.44883, 0.471734),
        (1.00095, "3p0", 1.85131, 0.0312649),
        (0.99967, "4f0", 1.95042, 0.00844157),
    ]:
        (row,) = Ion("H", 2 * beta * FIELD_G, nuclear_mass=math.inf).lines(lower="1s", upper=upper)
        assert row["photon_energy"].to_value("Ry") == pytest.approx(energy, abs=2e-5)
        assert row["dipole"].value ** 2 == pytest.approx(strength, rel=2e-4, abs=0)


def test_a_mirrored_level_is_the_one_solved_alone():
    both, alone = Ion("H", "300 MG"), Ion("H", "300 MG")
    both.lines([1], 2)
    first, second = (ion.lines([-1, 0], 2) for ion in (both, alone))
    assert list(first["f"]) == pytest.approx(list(second["f"]), rel=1e-6, abs=0)
    first, second = both.levels([1, -1], "even", 2)[2:], alone.levels(-1, "even", 2)
    for name in ("n_minus", "n_plus", "weight", "energy", "size_perp"):
        assert first[name].value == pytest.approx(second[name].value, rel=1e-9, abs=0)


def test_a_window_an_order_and_a_note():
    ion = cached_ion("H", "1000 MG")
    every = ion.lines(lower=2, upper=3)
    assert len(every) == 13 and every.meta["reversed_pairs"] == 2  # 2p+1 is over 3d0 and 3s0
    assert "n = 2 to n = 3" in every.meta["note"]
    some = ion.lines("H alpha", between="400..900 nm", sort="f")
    inside = (every["wavelength"].value > 4000) & (every["wavelength"].value < 9000)
    assert list(some["f"]) == sorted(every["f"][inside], reverse=True) != []
    assert "N = 0..1" in ion.lines([0, 1], 1).meta["note"]


def test_labels_that_say_little():
    with pytest.warns(ValidityWarning, match="labels say little"):
        assert Ion("H", "10 MG").state(N=1, nu=0).name == "2p-1"
    with pytest.raises(InputError, match="labels say little"):
        Ion("He+", "100 MG", rtol=1e-3).state(N=0, n_plus=0, nu=0)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda ion: ion.state("2d0"), "n is at least 3"),
        (lambda ion: ion.state("2p-2"), "at most 1"),
        (lambda ion: ion.state("2p"), "needs its m"),
        (lambda ion: ion.state("11s"), "1 to 10"),
        (lambda ion: ion.state("2p0", "odd"), "fixes the parity"),
        (lambda ion: ion.state("2p0", K=1), "moving atom"),
        (lambda ion: ion.lines(0, lower=2), "not both"),
        (lambda ion: ion.lines("H omega"), "unknown line"),
        (lambda ion: ion.lines(upper="3-4"), "cannot read upper"),
        (lambda ion: ion.lines(lower=[]), "empty"),
        (lambda ion: ion.lines(sort="colour"), "sort by"),
        (lambda _: Ion("He+", 1e13).state("2p-1"), "only up to 9.4e\\+09 G"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask(Ion("H", "100 MG"))
