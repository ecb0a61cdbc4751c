"""Atmospheres and whole stars."""
