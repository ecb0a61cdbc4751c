"""Which lines leave the electron's state along the field as it is."""

import numpy as np
import pytest

from magnetion import Ion
from magnetion.matter.sampled import records
from magnetion.matter.sampled.merging import merged
from magnetion.matter.sampled.records import Lines


@pytest.mark.parametrize(
    ("name", "model", "index", "nu_range"),
    [
        ("He+", "e-adiabatic", 2, 0),  # coupled channels
        ("H", "e-adiabatic", 8, 0),  # the same, with cyclotron lines that autoionize
        ("He+", "e-adiabatic", 150, 0),  # slow motion
        ("He+", "e-adiabatic", 150, 1),
        ("He+", "adiabatic", 2, 0),  # single channels
        ("He+", "adiabatic", 2, 2),  # classical orbits
    ],
)
def test_the_cyclotron_strength_is_in_lines_that_keep_the_state(name, model, index, nu_range):
    """B+ does not act on z, so it leads to the same state along the field. z flips the parity."""
    data = Ion(name, 1e13, model=model)._problem.ions.transitions(0).data
    sample = data.samples((data.points[index], nu_range))[0]
    along, plus, _ = (each.lines for each in sample.transitions().absorption)
    assert len(along.f)
    assert not along.same_state.any()
    assert set(plus.same_state.tolist()) <= {0, 1}
    squares = plus.f / plus.energy
    share = np.bincount(plus.lower, squares * plus.same_state) / np.bincount(plus.lower, squares)
    assert np.median(share) > 0.9
    assert share[sample.levels.energy.argmin()] > 0.99
    assert nu_range == 2 or not plus.same_state.all()


def test_lines_that_differ_in_it_are_never_merged():
    columns = {"lower": 0, "energy": 2.0, "upper_size": 1.0, "f": [0.1, 0.2, 0.4]}
    lines = records.make(Lines, np.ones(3, bool), same_state=[1, 0, 1], **columns)
    found = merged(lines, 1.0, np.zeros(1, bool))
    assert found.same_state.tolist() == [0, 1]
    assert found.f == pytest.approx([0.2, 0.5], abs=1e-7)
