"""Real helium in a strong field, which is seen from the layers where pressure crushes its ions."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.validation.direct_plasma import DirectPlasma
from magnetion import Ion, ValidityWarning
from magnetion.api.ion import problem_of
from magnetion.api.plasma.plasma import species_of
from magnetion.api.star.atmosphere import model_of
from magnetion.star.atmosphere.budget import FluxBudget


@pytest.mark.long
def test_its_light_is_that_of_plasmas_that_are_solved_one_by_one():
    """The star is as cool as one electron allows."""
    ion, ev = Ion("He+", 2.7e14), np.array([115.0, 148, 400, 700])
    with pytest.warns(ValidityWarning, match="strongly coupled"):
        layers = model_of(ion.atmosphere(1.5e6, 2e15, workers=1)).structure
    problem = problem_of(ion)
    direct = replace(layers, matter=DirectPlasma(problem.system, species_of(problem, 1, None)))
    ours, true = (FluxBudget.of(each, ev).flux.sum(axis=1) for each in (layers, direct))
    assert ours == pytest.approx(true, rel=0.004)
