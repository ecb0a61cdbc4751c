"""One ion: its levels, lines and continuum."""
