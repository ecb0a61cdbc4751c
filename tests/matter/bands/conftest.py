"""Ions whose atomic data the tests of the xdist group "gas" share."""

import pytest

from magnetion import Ion


@pytest.fixture(scope="session")
def helium():
    return {B: Ion("He+", B, model="e-adiabatic") for B in (1e13, 1e14)}
