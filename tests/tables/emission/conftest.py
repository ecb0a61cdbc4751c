"""Grids of toy atmospheres and stars."""

import pytest
import toy_emission

from magnetion import tables
from magnetion.tables import build


@pytest.fixture
def toy_grid(inline, monkeypatch):
    """Computes a specification, with some keys changed, into grid.h5."""
    monkeypatch.setattr(build, "compute_point", toy_emission.compute)
    monkeypatch.setattr(toy_emission, "computed", [])
    return lambda base, **keys: tables.compute(base | keys, "grid.h5", overwrite=True)
