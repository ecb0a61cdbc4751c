"""Rays through given opacities, in two normal modes. It knows no atoms."""
