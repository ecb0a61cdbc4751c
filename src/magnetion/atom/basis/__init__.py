"""Transverse functions, their coefficients, and the effective potentials."""
