"""Models, tolerances and ranges of N, and their limits."""

import itertools

import numpy as np
import pytest

from magnetion import InputError
from magnetion.atom.system import Model
from magnetion.inputs import choices


def parse_Ns(value, moving=True, B=1e13):
    return choices.parse_Ns(value, moving=moving, B=B)


@pytest.mark.parametrize(
    ("value", "Ns"),
    [
        (3, [3]),
        (np.int64(3), [3]),
        (np.array(3), [3]),
        (range(3), [0, 1, 2]),
        (np.array([2.0, 0.0]), [2, 0]),
        ([5, 1, 5], [5, 1]),
        ("-3..-1", [-3, -2, -1]),
        ("−1 .. 1, 10", [-1, 0, 1, 10]),
        ("1e5", [100_000]),
    ],
)
def test_values_of_N(value, Ns):
    assert parse_Ns(value) == Ns


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (-11, "-10 to 100000"),
        (100_001, "-10 to 100000"),
        (1.5, "whole number"),
        (True, "plain number"),
        (None, "plain number"),
        ([], "empty"),
        ("5..1", "write 1..5"),
        ("0-5", "0..20"),
        ("0:5", "0..20"),
        ("1,000", "ambiguous"),
        ("0..1000000000000", "outside the supported range"),
        ("0..100000", "too many"),
        (range(10**12), "too many"),
        (itertools.count(), "too many"),
    ],
)
def test_bad_values_of_N(value, cause):
    with pytest.raises(InputError, match=cause):
        parse_Ns(value)


def test_large_N_needs_a_moving_ion_in_a_strong_field():
    assert parse_Ns(1000, moving=False, B=1e7) == [1000]
    assert parse_Ns(1001, B=1e12) == [1001]
    for conditions in ({"moving": False}, {"B": 9e11}):
        with pytest.raises(InputError, match="needs a moving ion"):
            parse_Ns(1001, **conditions)


def test_models():
    assert choices.parse_model("Exact") == Model("exact")
    assert choices.parse_model("coupled") == Model("coupled", 3)
    assert choices.parse_model("coupled", 0) == Model("coupled", 0)
    assert choices.parse_model("e_adiabatic") == Model("e-adiabatic", 0)


@pytest.mark.parametrize(
    ("parse", "values", "cause"),
    [
        (choices.parse_model, ["best"], "choose from exact"),
        (choices.parse_model, ["exact", 3], "belongs to the model 'coupled'"),
        (choices.parse_model, ["coupled", 21], "0 to 20"),
        (choices.parse_rtol, [1e-10], "1e-09 to 0.01"),
        (choices.parse_rtol, ["nan"], "1e-09 to 0.01"),
        (choices.parse_count, [0], "1 to 30"),
        (choices.parse_count, [10**5000], "too large"),
        (choices.parse_parity, [0], "'even' or 'odd'"),
        (choices.parse_alpha, [2], r"-1, 0 or \+1"),
    ],
)
def test_bad_choices(parse, values, cause):
    with pytest.raises(InputError, match=cause):
        parse(*values)
