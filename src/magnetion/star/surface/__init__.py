"""A whole star: its dipole, the bending of its light, and the sum over its surface."""
