"""Many ions together: sampled atomic data, their bands, the plasma and its optics."""
