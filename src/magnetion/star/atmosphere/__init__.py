"""Depths, energies, and the iteration to radiative equilibrium."""
