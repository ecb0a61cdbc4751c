"""A quick slice of benchmarks/sweep_levels.py."""

import runpy
from pathlib import Path

import pytest

SWEEP = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "sweep_levels.py"))


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 9, 10, 11, 12, 14, 18, 19, 21, 22, 23, 24, 45])
def test_a_random_request_agrees_with_a_much_tighter_run(seed):
    verdict, _, size_error, _ = SWEEP["check"](SWEEP["draw"](seed))
    assert verdict == "passed"
    assert size_error < 1e-4


@pytest.mark.parametrize("seed", [3, 9, 45])
def test_oscillator_strengths_are_within_their_errors(seed):
    assert SWEEP["check_lines"](SWEEP["draw"](seed))[0] == "passed"
