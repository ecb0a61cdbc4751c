"""Sweeps and second methods, which check that the equations are solved. The tests use some."""
