"""The slow-motion spectra against the fully coupled ones, and sampling against every N."""

import numpy as np
import pytest

from magnetion.constants import FIELD_G, HARTREE_EV
from magnetion.system import Model, System
from magnetion.thermal.absorption import Absorbers
from magnetion.thermal.atoms import AtomicData
from magnetion.thermal.fast_motion import FastSample
from magnetion.thermal.populations import Populations
from magnetion.thermal.records import Cell
from magnetion.thermal.slow_motion import SlowSample
from magnetion.thermal.wells import wells

pytestmark = pytest.mark.xdist_group("methods")


@pytest.fixture(scope="module")
def data():
    return AtomicData(System(2, 7294.3, 1e13 / FIELD_G), Model("e-adiabatic", 0))


def spectrum(data, samples, edges, width, window=lambda N: 1):
    """The strength in each bin at 1e6 K and 10 g/cm^3, not normalised."""
    shares = [
        each.levels.count
        * window(each.cell.N)
        * np.exp(-each.levels.energy * HARTREE_EV / 86 - 2.8 * each.levels.size**3)
        for each in samples
    ]
    absorbers = Absorbers(data, Populations(samples, shares, 0, 0), 1, None)
    widths = np.full(len(absorbers.sizes), width / HARTREE_EV)
    return absorbers.cross_sections(edges / HARTREE_EV, widths, False) * np.diff(edges)


def test_the_electron_follows_a_slow_ion(data):
    cell, edges = Cell(5, 1, 1), np.r_[5, 30, 100, 300, 600, np.geomspace(1000, 3e4, 5)]
    coupled = FastSample(data._coupled, cell, np.array([4.0, 4.0]))
    slow = SlowSample(data._table, cell, wells(data._table, 5)[0][0], 0.0)
    assert spectrum(data, [slow], edges, 2) == pytest.approx(
        spectrum(data, [coupled], edges, 2), rel=0.02
    )


def test_sampled_N_give_the_sum_over_every_N(data):
    """A window in N that is linear between the sampled values weights both sums alike."""
    cells = [cell for cell in data.cells if 130 < cell.N < 170]
    nodes = [
        cells[0].N - cells[0].before,
        *(cell.N for cell in cells),
        cells[-1].N + cells[-1].after,
    ]
    heights = np.sin(np.linspace(0, np.pi, len(nodes))) ** 2

    def window(N):
        return np.interp(N, nodes, heights)

    edges = np.geomspace(20, 1000, 41)
    sampled, every = (
        spectrum(data, [s for cell in each for s in data.samples(cell)], edges, 2, window)
        for each in (cells, [Cell(N, 1, 1) for N in range(nodes[0] + 1, nodes[-1])])
    )
    assert sampled == pytest.approx(every, rel=0.01)
