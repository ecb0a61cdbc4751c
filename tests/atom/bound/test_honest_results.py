"""What `error` does not cover: the model, the sizes, and the oscillator strengths."""

import math
import warnings

import pytest

from magnetion import Ion, ValidityWarning


@pytest.mark.parametrize("model", ["coupled", "e-adiabatic", "adiabatic", "analytic"])
def test_every_truncated_model_warns_in_a_weak_field(model):
    ion = Ion("H", "100 MG", model=model)
    for ask in (ion.state, ion.levels, ion.lines):
        with pytest.warns(ValidityWarning) as caught:
            ask()
        assert any(f"{model} model may be wrong" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("name", "B", "motion"),
    [
        ("He+", 1e12, {"N": 0}),
        ("He+", 1e12, {"N": 5}),
        ("He+", 1e16, {"N": 5}),
        ("He+", 1e13, {"N": 3000}),
        ("H", 1e12, {"K": 1}),
        ("H", 1e12, {"K": 80}),
        ("H", 1e12, {"K": 2000}),
    ],
)
def test_the_adiabatic_model_warns_where_it_is_far_off(name, B, motion):
    with warnings.catch_warnings(record=True, action="always") as caught:
        binding = Ion(name, B, model="adiabatic").state(**motion).binding
    off = abs(binding / Ion(name, B, rtol=1e-3).state(**motion).binding - 1)
    assert bool(caught) == (off > 0.05)


def test_a_tight_level_keeps_its_size_among_rydberg_levels():
    many = Ion("He+", 1e16, model="e-adiabatic", rtol=1e-2).levels(2, "even", 30)
    few = Ion("He+", 1e16, model="e-adiabatic", rtol=1e-9).levels(2, "even", 2)
    assert many["size_z"].value[:2] == pytest.approx(few["size_z"].value, rel=1e-5, abs=0)


def test_f_error_covers_an_exact_value():
    """The field changes the strength of 1s to 2p0 in iron by only some gamma*^2 = 4e-13."""
    (row,) = Ion("Fe25+", "1 MG", nuclear_mass=math.inf).lines(lower=1, upper="2p0")
    assert abs(row["f"] - 2**13 / 3**9) < row["f_error"] < 1e-4
