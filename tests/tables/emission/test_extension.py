"""A finished grid that gets more nodes."""

from pathlib import Path

import numpy as np
import pytest
import toy_emission as toy
from toy_emission import ATMOSPHERES, STARS

from magnetion import ConvergenceError, InputError, tables
from magnetion.tables import build, store

pytestmark = pytest.mark.usefixtures("toy_grid")


@pytest.mark.parametrize(
    ("small", "more", "further"),
    [
        (ATMOSPHERES | {"T": [1e6, 2e6]}, {"gravity": [1e14, 2e14]}, 2),
        (ATMOSPHERES | {"T": [1e6, 2e6]}, {"T": [1e6, 1.5e6, 2e6], "B": [9e13, 1e14]}, 4),
        (STARS | {"T": [1e6, 2e6]}, {"radius": [12, 13], "angle": ["10 deg", "30 deg"]}, 2),
        (STARS | {"T": [1e6, 2e6]}, {"angle": ["10 deg", "30 deg"]}, 0),
    ],
)
def test_only_the_further_nodes_are_computed_and_the_file_is_as_if_new(small, more, further):
    tables.compute(small | more, "fresh.h5")
    tables.compute(small, "grid.h5")
    toy.computed.clear()
    tables.compute(small | more, "grid.h5")
    assert len(toy.computed) == further
    fresh, extended = (store.read(Path(name)).arrays for name in ("fresh.h5", "grid.h5"))
    for name, values in fresh.items():
        np.testing.assert_allclose(extended[name], values, rtol=2e-3, atol=1e-300, err_msg=name)


def test_a_grid_that_would_lose_nodes_or_has_other_settings_is_refused():
    tables.compute(ATMOSPHERES | {"T": [1e6, 2e6]}, "grid.h5")
    for keys in ({"T": [1e6, 3e6]}, {"T": [1e6, 2e6, 3e6], "vacuum": False}):
        with pytest.raises(InputError, match="extended only by a grid that has all its nodes"):
            tables.compute(ATMOSPHERES | keys, "grid.h5")


def test_a_failed_extension_leaves_the_file_whole_and_is_resumed(monkeypatch):
    def failing(point):
        if point.values["T"] == 3e6:
            raise ConvergenceError("not today")
        return toy.compute(point)

    tables.compute(ATMOSPHERES | {"T": 1e6}, "grid.h5")
    before, larger = Path("grid.h5").read_bytes(), ATMOSPHERES | {"T": [1e6, 2e6, 3e6]}
    with monkeypatch.context() as patch, pytest.raises(ConvergenceError, match="not today"):
        patch.setattr(build, "compute_point", failing)
        tables.compute(larger, "grid.h5")
    assert Path("grid.h5").read_bytes() == before
    assert len(tables.compute(larger, "grid.h5")["T"]) == len(toy.computed) == 3
