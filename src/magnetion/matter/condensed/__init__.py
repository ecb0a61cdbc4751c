"""Condensed matter under an atmosphere, and the light that it reflects."""
