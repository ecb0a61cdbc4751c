"""Atlases of atmospheres: their file, how one is built, and the stars that are made from them."""
