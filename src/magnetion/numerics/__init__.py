"""Interpolation and rebinning, which know no physics."""
