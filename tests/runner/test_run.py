"""The runner with tasks that have nothing to do with physics."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from cheap_spectra import inline_pool

from magnetion import ConvergenceError, runner
from magnetion.runner.job import Axis, Job, PointValues
from magnetion.runner.journal import open_journal
from magnetion.runner.run import finish, map_points


def powers(point):
    base, count = point
    if base == 0:
        raise ConvergenceError("zero is too small")
    return PointValues({"powers": base ** np.arange(count), "count": np.float32(count)}, ("odd",))


def run(path, bases):
    axes = [Axis("base", "", bases), Axis("count", "terms", [0, 3])]
    specification = {axis.name: axis.values for axis in axes}
    job = Job(powers, lambda index: tuple(job.values(index).values()), axes, specification)
    steps = []
    with open_journal(path, job) as journal:
        journal.claim(overwrite=True)
        finish(job, journal, inline_pool(job.task, 2), lambda done, total: steps.append(done))
        return steps, [journal.load(index) for index in job.indices()]


def test_a_job_keeps_what_converged_for_a_grid_that_avoids_the_rest(tmp_path):
    with pytest.raises(ConvergenceError, match="2 of 4.* base = 0, count = 3 terms: zero is too"):
        run(tmp_path / "out", [0, 2])
    steps, points = run(tmp_path / "out", [2, 5])
    assert steps == [2, 3, 4]
    assert [point.arrays["powers"].tolist() for point in points] == [[], [1, 2, 4], [], [1, 5, 25]]
    assert (points[1].arrays["count"].dtype, points[1].warnings) == (np.float32, ("odd",))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_map_keeps_the_order_of_its_points(workers):
    steps = []
    found = map_points(
        math.factorial, [5, 0, 3, 4], workers, lambda *step: steps.append(step), group=bool
    )
    assert found == [120, 1, 6, 24]
    assert steps == [(done, 4) for done in range(5)]


def test_a_map_names_the_point_that_does_not_converge():
    with pytest.raises(ConvergenceError, match=r"at \(0, 2\): zero is too small"):
        map_points(powers, [(1, 2), (0, 2)], 1)


def test_the_runner_knows_no_physics():
    source = "".join(path.read_text() for path in Path(runner.__file__).parent.glob("*.py"))
    used = set(re.findall(r"from magnetion\.(\w+)", source))
    assert used == {"_version", "arrays", "errors", "inputs", "notes", "runner", "threads"}
