"""Hydrogen-like ions moving in strong magnetic fields."""
