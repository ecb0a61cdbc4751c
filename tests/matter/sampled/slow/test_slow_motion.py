"""The slow-motion method, against the free nucleus and the exact path."""

import numpy as np
import pytest

from benchmarks.validation.exact_gas import state_by_state
from magnetion import Ion
from magnetion.atom.system import System
from magnetion.matter.sampled.slow.wells import BlockWell, ChannelWell

pytestmark = [
    pytest.mark.long,
    pytest.mark.xdist_group("methods"),
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
]


@pytest.mark.parametrize(("kind", "N"), [(BlockWell, 11), (ChannelWell, 5000)])
def test_on_a_flat_surface_the_nucleus_is_a_free_oscillator(kind, N):
    """Its energies are n_plus w_plus, and B+ raises n_plus with the element sqrt(n_plus + 1)."""
    system = System(3, 12000.0, 4000.0)
    lower = kind(system, N, 13, 0.0)
    upper = lower.after(1)
    (energy, vectors), (_, finals) = (
        well.states(*np.zeros((2, 1, len(well.s)))) for well in (lower, upper)
    )
    assert energy[0, :10] == pytest.approx(system.w_plus * np.arange(10), abs=1e-9)
    elements = finals[0].T @ lower.ladders(upper)[0] @ vectors[0] / np.sqrt(system.Z)
    assert elements[:10, :10] ** 2 == pytest.approx(np.diag(np.arange(1, 10), -1), abs=1e-9)


def test_sampled_atoms_have_the_sizes_of_the_exact_levels():
    """A tight level borrows from Rydberg levels, whose tails cancel unless one is near."""
    atom = Ion("H", 1e13, model="e-adiabatic")
    sampled = atom.thermal(3e6, 30).populations
    sampled = sampled[sampled["parity"] == "even"]
    every = np.unique(sampled["K"])
    for K in every[np.searchsorted(every, [230, 290, 560])]:
        exact = atom.levels(K=K, parity="even", count=2)["size_z"].value
        assert sampled[sampled["K"] == K]["size_z"].value[:2] == pytest.approx(
            exact, rel=0.03, abs=0
        )


def test_the_continuum_of_a_wide_ion_holds_four_decades_under_its_edge():
    """Wider blocks, from which it is interpolated, have sunk into their noise there."""
    found = state_by_state(Ion("O7+", 8.2e12, model="e-adiabatic"), 1962, 0, 0, [2.2, 3])
    assert np.abs(found.continuum).max() < 0.1
