"""Grids of atmospheres and of stars: their files, the look-up, and models for XSPEC."""
