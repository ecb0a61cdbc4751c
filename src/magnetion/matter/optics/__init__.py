"""Light in a plasma: the dielectric tensor, the two normal modes and the mean opacities."""
