"""The paper: one ion in a magnetic field, with its levels, continuum and radiation."""
