"""The thermal methods against the exact path, state by state, and sampling against every N."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from benchmarks.validation.exact_gas import exact_spectrum, state_by_state
from magnetion import Ion
from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.constants import HARTREE_EV
from magnetion.matter.bands import checked_spectrum, ions
from magnetion.matter.sampled import sampling
from magnetion.matter.sampled.resolution import RESOLUTIONS
from magnetion.matter.sampled.sampling import SampledN

pytestmark = [
    pytest.mark.long,
    pytest.mark.xdist_group("methods"),
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
]
NAMES = ALPHA_NAMES.values()


@pytest.mark.parametrize(
    ("name", "B", "model", "quanta"),
    [
        ("Ne9+", 1e12, "exact", 3),  # slow motion, where alpha = -1 passes through block -1
        ("He+", 1e13, "e-adiabatic", 2),  # fast motion
        ("He+", 1e13, "e-adiabatic", 15),  # slow motion, centred
        ("He+", 1e13, "e-adiabatic", 3000),  # slow motion, decentred
        ("H", 1e14, "e-adiabatic", 0.5),
        ("H", 1e12, "e-adiabatic", 60),
        ("H", 1e13, "adiabatic", 3),
    ],
)
def test_the_lowest_state_of_one_N(name, B, model, quanta):
    found = state_by_state(Ion(name, B, model=model), quanta, 0, 0, [1.5, 3])
    assert abs(found.energy) < 2e-4
    assert min(len(found.strongest), len(found.continuum)) >= 2  # polarizations
    off = np.abs(np.r_[found.strongest, found.others, found.continuum.ravel()])
    assert np.median(off) < 0.01  # the aim for most bins, and for every wide one:
    assert np.abs(np.r_[found.strongest, found.continuum.ravel()]).max() < 0.03


def test_a_cold_gas_is_the_sum_over_its_states():
    """Bins end before the judge's eight lines of a series do. Only N = 1 absorbs alpha = -1."""
    ion, edges = Ion("He+", 3e13, model="e-adiabatic"), np.r_[np.geomspace(15, 1060, 300), 1075]
    table = ion.thermal(4e4, 1).absorption(edges, width=0)
    expected = exact_spectrum(ion, 4e4, 1, edges, 0.0)
    for name, sigma in zip(NAMES, expected, strict=True):
        found, error = table[f"sigma_{name}"].value, table[f"error_{name}"].value
        seen = np.maximum(sigma, found) > 1e-33
        seen[-1] &= name != "0"  # there the series of N = 2 ends
        assert seen.sum() >= {"0": 2, "plus": 5, "minus": 1}[name]
        assert (np.abs(found - sigma) <= np.minimum(error, 0.01 * sigma))[seen].all()


@pytest.fixture(scope="module")
def both_samplings():
    """He+ with the usual samples of N, and with every N and state. Both take the slow method."""
    usual = replace(RESOLUTIONS[0], fast_quanta=0)
    found = []
    for each in (usual, replace(usual, step=1 / 150, ladder_step=0)):
        found.append(Ion("He+", 1e13, model="e-adiabatic"))
        with mock.patch.object(ions, "RESOLUTIONS", (each, each)):
            for refinement in (0, 1):
                found[-1]._problem.ions.transitions(refinement)
    return found


@pytest.fixture
def sampled_and_every(both_samplings, monkeypatch):
    monkeypatch.setattr(checked_spectrum, "_MOST_WORK", 0)  # neither is refined
    return both_samplings


def in_a_window(ion, bins, width, weight=lambda levels: 1):
    """The spectrum of N from 130 to 170, where about one in four is sampled.

    The window is linear between the sampled N, so that it weights both sums alike.
    """
    nodes = [x.N for x in sampling.points(ion._problem.system, RESOLUTIONS[0]) if 126 < x.N < 174]
    heights = np.r_[np.sin(np.linspace(0, np.pi, len(nodes))[:-1]) ** 2, 0]

    def occupation(levels):
        N, size = levels["N"], np.hypot(levels["size_z"].value, levels["size_perp"].value)
        window = np.interp(N, nodes, heights) + 1e-30 * np.exp(-((N / 110) ** 8))
        return window * np.exp(-2.8 * size**3) * weight(levels)

    gas = ion.thermal(1e6, 10, occupation=occupation)
    return gas.absorption(np.geomspace(20, 1000, bins + 1), width=width)


def test_sampled_N_give_the_sum_over_every_N(sampled_and_every):
    """Levels fade as they near the edge: samples cannot tell at which N one ceases to be bound."""

    def fading(levels):
        return np.tanh(levels["energy"].value / 10) ** 2

    sampled, every = (in_a_window(ion, 40, 2, fading) for ion in sampled_and_every)
    for name in NAMES:
        expected = every[f"sigma_{name}"].value
        assert sampled[f"sigma_{name}"].value == pytest.approx(expected, rel=0.01, abs=0)


def test_the_errors_cover_the_sum_over_every_N(sampled_and_every):
    """In narrow bins, and with the levels that cease to be bound. Nor may the errors be idle."""
    sampled, every = (in_a_window(ion, 400, 1) for ion in sampled_and_every)
    for name in NAMES:
        sigma, error = sampled[f"sigma_{name}"].value, sampled[f"error_{name}"].value
        assert np.mean(np.abs(sigma - every[f"sigma_{name}"].value) <= error) >= 0.95
        assert np.median(error / sigma) < 0.01


@pytest.mark.parametrize(
    ("B", "quanta", "rel"), [(1e14, 2, 0.01), (1e12, 2, 0.02), (1e13, 400, 0.1)]
)
def test_a_samples_slope_and_curvature_are_those_of_the_exact_level(B, quanta, rel):
    """By the fast method, and by the slow one on blocks and on channels."""
    atom, step = Ion("H", B, model="e-adiabatic", rtol=1e-9), 0.03 * quanta
    data = atom._problem.ions.transitions(0).data
    K = [data.system.motion.with_quanta(quanta + i * step) for i in (-1, 0, 1)]
    before, here, after = atom.levels(K=K, parity="even", count=1)["energy"].value / HARTREE_EV
    levels = data.samples((SampledN(K[1], (0, 0), (0, 0)), 0))[0].levels
    own = levels.energy.argmin()
    assert levels.slope[own] == pytest.approx((after - before) / 2 / step, rel=0.005, abs=0)
    expected = (after + before - 2 * here) / step**2
    assert levels.curvature[own] == pytest.approx(expected, rel=rel, abs=0)


def test_the_errors_hold_what_a_cold_gas_makes_of_an_error_in_energy():
    """From N = 7 on the slow-motion method serves, and its 0.25 eV are 1.5% of kT."""
    ion, edges = Ion("He+", 7.5e13, model="e-adiabatic"), np.geomspace(30, 80, 200)
    table = ion.thermal(2e5, 0.1).absorption(edges, width=0)
    sigma = exact_spectrum(ion, 2e5, 0.1, edges, 0.0, count=2)[1]
    wrong, seen = np.abs(table["sigma_plus"].value - sigma), sigma > 1e-33
    assert seen.sum() >= 5
    assert (wrong <= table["error_plus"].value)[seen].all()
    assert (wrong <= 0.03 * sigma)[seen].all()
