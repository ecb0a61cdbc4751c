"""Opacity tables: thermal spectra on a grid of field, temperature and density."""

from magnetion.tables.build import compute
from magnetion.tables.table import Table

__all__ = ["Table", "compute"]
