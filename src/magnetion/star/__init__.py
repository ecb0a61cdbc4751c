"""From opacities to the light of a star. Plain arrays, in kelvin, eV and cgs units."""
