"""The analytic model behind `Ion`: its labels, functions, refusals and warnings."""

import math

import numpy as np
import pytest

from magnetion import InputError, Ion, ValidityWarning, analytic


def helium(B=1e15, **options):
    return Ion("He+", B, model="analytic", nuclear_mass=options.pop("mass", 7294.3), **options)


@pytest.mark.parametrize(("parity", "first"), [("even", 0), ("odd", 1)])
@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_ranks_are_those_of_all_channels_sorted(parity, first):
    ion, units = Ion("C5+", 2e12, model="analytic", nuclear_mass=2e4), analytic.scales(2e12, 6, 2e4)
    n, nu = np.mgrid[:13, first:40:2]
    if first:
        numbers = analytic.odd_number(units.gamma_star, 6, 12, n, nu)
    else:
        numbers = analytic.even_number(units.gamma_star, analytic.mean_harmonic(6, 12, n), nu)
    energies = n * units.cyclotron_eV - units.rydberg_eV / numbers**2
    table = ion.levels(12, parity, 30)
    assert table["energy"].value == pytest.approx(np.sort(energies.ravel())[:30], rel=1e-10)
    for row in table[::7]:
        assert ion.state(12, n_plus=row["n_plus"], nu=row["nu"]).index == row["index"]


def test_a_level_above_the_lowest_edge_has_no_rank():
    state = helium().state(1, n_plus=1, nu=0)
    assert state.index is None
    assert state.energy.value > 0
    assert (state.energy + state.binding).value == pytest.approx(3174.19, rel=1e-5)


def test_a_fixed_nucleus_scales_with_Z():
    hydrogen = Ion("H", 1e14, model="analytic", nuclear_mass=math.inf)
    ion = helium(4e14, mass=math.inf)
    small, large = ion.levels("0..3"), hydrogen.levels("0..3")
    assert small["binding"].value == pytest.approx(4 * large["binding"].value, rel=1e-10)
    assert small["size_z"].value == pytest.approx(large["size_z"].value / 2, rel=1e-10)
    assert not small["n_plus"].any()
    assert ion.state(2, n_plus=0).energy == ion.state(2, n_plus=2).energy
    with pytest.raises(InputError, match="no such state"):
        ion.state(2, n_plus=1)


def test_hydrogen_is_near_a_published_line():
    """Ruder et al. 1994 give 132.5 angstrom and f = 3.400e-3 at gamma* = 2000."""
    ion = Ion("H", 2000 * 2.35051757e9 / (1 + 1 / 1836.15) ** 2, model="analytic")
    upper = ion.state(1)
    line = ion.line(ion.state(0), upper)[0]
    assert upper.n_plus == 1
    assert line["wavelength"].value == pytest.approx(132.5, rel=0.05)
    assert line["f"] == pytest.approx(3.400e-3, rel=0.05)


@pytest.mark.parametrize("nu", [0, 1, 4])
def test_sizes_are_moments_of_a_normalised_density(nu):
    state = helium().state(3, n_plus=1, nu=nu)
    rho, z = np.exp(np.arange(-18, -3, 0.1)), np.exp(np.arange(-28, 5, 0.1))
    mass = state.density(rho, z).value * np.outer(2 * np.pi * rho**2, 2 * z) * 0.01
    assert mass.sum() == pytest.approx(1, rel=1e-8)
    assert mass.sum(0) @ z**2 == pytest.approx(state.size_z.value**2, rel=1e-8)
    assert mass.sum(1) @ rho**2 == pytest.approx(state.size_perp.value**2, rel=1e-8)
    channels, g = state.channel_functions(z)
    assert channels.tolist() == [[0, 1]]
    assert 2 * np.count_nonzero(g.value[0, 1:] * g.value[0, :-1] < 0) + nu % 2 == nu


@pytest.mark.parametrize(("nu", "nu_final"), [(0, 0), (0, 2), (1, 1), (2, 2)])
def test_lines_are_those_of_the_plain_function(nu, nu_final):
    ion, field = helium(), analytic.scales(1e15, 2, 7294.3).gamma_star
    line = ion.line(ion.state(2, n_plus=1, nu=nu), ion.state(3, n_plus=2, nu=nu_final))
    expected = analytic.oscillator_strength(field, 2, 7294.3, 2, 1, 1, nu, nu_final)
    assert line["f"][0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_the_cyclotron_line_of_every_N_is_listed():
    """Its two levels err alike, so it is far better known than either."""
    lines = helium(1e13).lines("0..8", count=2, alpha=1)
    tight = lines[(lines["parity_lower"] == "even") & (lines["index_lower"] == 0)]
    assert set(tight["N_lower"]) == set(range(8))


def test_photoionization_starts_at_the_final_channels_edge():
    ion = helium()
    state = ion.state(0)
    edge = state.binding.value + analytic.scales(1e15, 2, 7294.3).cyclotron_eV
    below, above = ion.photoionization(state, [edge - 1e-6, edge + 1e-6], 1).value
    assert below == 0 < above
    assert ion.photoionization(state, 2 * edge, -1).value == 0


@pytest.mark.parametrize(
    "call",
    [
        lambda ion: ion.levels(-1),
        lambda ion: ion.state(0, n_minus=1, n_plus=0),
        lambda ion: ion.lines(0, alpha=0),
        lambda ion: ion.photoionization(ion.state(0), 9000, 0),
        lambda ion: ion.photoionization(ion.state(0, "odd"), 9000, 1),
        lambda ion: ion.radiative_width(ion.state(0, "odd")),
    ],
)
def test_what_is_not_covered_names_a_model_that_covers_it(call):
    with pytest.raises(InputError, match="exact"):
        call(helium())


@pytest.mark.filterwarnings("error")
def test_inside_their_range_the_formulas_are_silent():
    ion = helium(1e14)
    ion.levels("0..20")
    ion.line(ion.state(5), ion.state(6, n_plus=1, nu=0))
    ion.photoionization(ion.state(0), [1000, 2500], 1)


@pytest.mark.parametrize(
    ("B", "call", "cause"),
    [
        (1e7, lambda ion: ion.levels("0,100"), "binding"),
        (1e12, lambda ion: ion.state(0), "binding"),
        (1e13, lambda ion: ion.levels(100_000), "binding"),
        (1e15, lambda ion: ion.photoionization(ion.state(12), 9000, 1), "cross section"),
        (1e14, lambda ion: ion.photoionization(ion.state(0), 3e5, 1), "cross section"),
        (1e13, lambda ion: ion.photoionization(ion.state(0), 2e5, -1), "n_minus = 1"),
        (1e15, lambda ion: ion.line(ion.state(12), ion.state(13, n_plus=1, nu=2)), "oscillator"),
    ],
)
@pytest.mark.filterwarnings("ignore:the dipole approximation")
def test_outside_their_range_the_formulas_warn(B, call, cause):
    with pytest.warns(ValidityWarning, match=cause):
        call(helium(B))
