"""Populations, line profiles, and the spectrum of a gas of one-electron ions."""
