"""Levels and transitions of sampled N or K. None of it depends on temperature or density."""
