"""Workers keep to their groups, since the first point of a group is the slow one."""

import pytest
from cheap_spectra import InlinePool

from magnetion.runner.schedule import Lost, run_points


class Recorded(InlinePool):
    def __init__(self, count, task=lambda point: None):
        super().__init__(task, count)
        self.groups = []

    def start(self, worker, point):
        self.groups.append((worker, point[0]))
        super().start(worker, point)


def preparations(pool, groups, size):
    keys = [[(group, n) for n in range(size)] for group in range(groups)]
    finished = [key for key, _ in run_points(keys, tuple, str, pool, preparation=10)]
    assert sorted(finished) == sum(keys, [])
    return len(set(pool.groups))


def test_each_group_is_prepared_once_when_there_are_groups_for_all():
    assert preparations(Recorded(2), 4, 30) == 4


def test_spare_workers_share_a_group():
    assert preparations(Recorded(3), 1, 6) == 3


@pytest.mark.parametrize(("size", "expected"), [(4, 3), (40, 4)])
def test_an_idle_worker_joins_a_group_only_if_much_is_left(size, expected):
    assert preparations(Recorded(2), 3, size) == expected


def test_a_point_that_kills_every_worker_ends_the_run():
    pool = Recorded(1, task=lambda point: Lost.DIED)
    with pytest.raises(ChildProcessError, match=r"3 workers died at \(0, 0\)"):
        preparations(pool, 1, 2)
    assert len(pool.groups) == 3
