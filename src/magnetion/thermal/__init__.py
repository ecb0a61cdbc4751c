"""Populations, ionization balance and absorption of a gas, in atomic units."""
