"""Levels and transitions of thousands of N or K, by methods cheap enough for a whole gas.

`atoms` picks the N that are sampled and a method for each: `fast`, `slow`, `single_channel` or
`rydberg`. All give the columns of `records`. Nothing here depends on a temperature or a density.
docs/methods.md has the outline, and docs/conventions.md a glossary.
"""
