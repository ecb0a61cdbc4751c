"""Workers keep to their fields, since the first spectrum at a field is the slow one."""

import pytest
from cheap_spectra import InlinePool

from magnetion.runner.schedule import run_points
from magnetion.tables.specification import parse_grid
from magnetion.tables.spectrum import Spectrum


class Recorded(InlinePool):
    def __init__(self, count, task=lambda point: Spectrum([], [])):
        super().__init__(task, count)
        self.fields = []

    def start(self, worker, point):
        self.fields.append((worker, point.B))
        super().start(worker, point)


def run(pool, fields, temperatures):
    T = {"from": 1e5, "to": 1e6, "count": temperatures}
    grid = parse_grid({"ion": "He+", "B": fields, "T": T, "density": 1, "bins": 1}, "")
    assert sorted(index for index, _ in run_points(grid, grid.indices(), pool)) == grid.indices()
    return len(set(pool.fields))


def test_each_field_is_prepared_once_when_there_are_fields_for_all():
    assert run(Recorded(2), [1e13, 2e13, 3e13, 4e13], 30) == 4


def test_spare_workers_share_a_field():
    assert run(Recorded(3), [1e13], 6) == 3


@pytest.mark.parametrize(("temperatures", "preparations"), [(4, 3), (40, 4)])
def test_an_idle_worker_joins_a_field_only_if_much_is_left(temperatures, preparations):
    assert run(Recorded(2), [1e13, 2e13, 3e13], temperatures) == preparations


def test_a_point_that_kills_every_worker_ends_the_run():
    pool = Recorded(1, task=lambda point: None)
    with pytest.raises(ChildProcessError, match="3 workers died at B = 1e\\+13 G, T = 100000 K"):
        run(pool, [1e13], 2)
    assert len(pool.fields) == 3
