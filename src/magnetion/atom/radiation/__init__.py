"""Lines and photoionization, in atomic units."""
