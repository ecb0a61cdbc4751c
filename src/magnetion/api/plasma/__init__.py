"""Matter in equilibrium: the thermal gas and the plasma."""
