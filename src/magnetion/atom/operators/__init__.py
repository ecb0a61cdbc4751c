"""The operators and rates, each defined once, for the exact and the thermal methods alike."""
