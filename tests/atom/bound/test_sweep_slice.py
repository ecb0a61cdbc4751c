"""A quick slice of benchmarks/validation/sweep_levels.py."""

import runpy
from pathlib import Path

import pytest

from magnetion.atom.system import Model

pytestmark = pytest.mark.long

SWEEP = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/validation/sweep_levels.py"))
SEEDS = [seed for seed in (*range(25), 45) if seed not in (1, 13, 16)]  # these three are slow


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_request_agrees_with_a_much_tighter_run(seed):
    verdict, _, size_error, _ = SWEEP["check"](SWEEP["draw"](seed))
    assert verdict == "passed"
    assert size_error < 1e-4


@pytest.mark.parametrize("seed", [3, 9, 45])
def test_oscillator_strengths_are_within_their_errors(seed):
    assert SWEEP["check_lines"](SWEEP["draw"](seed))[0] == "passed"


def test_shallow_adiabatic_levels_over_a_high_edge_keep_their_digits():
    case = SWEEP["Draw"](16, 100.0, 7.6e14, Model("adiabatic"), [-1], 1, 20, 3.5e-9)
    assert SWEEP["check"](case)[0] == "passed"
