"""The commands' figures, drawn from result tables. Matplotlib loads only when one is drawn."""

from magnetion.plots.atmosphere import atmosphere
from magnetion.plots.bound import levels
from magnetion.plots.plasma import plasma
from magnetion.plots.spectra import lines, opacity, photoionization, resonances
from magnetion.plots.star import star
from magnetion.plots.tables import table

__all__ = [
    "atmosphere",
    "levels",
    "lines",
    "opacity",
    "photoionization",
    "plasma",
    "resonances",
    "star",
    "table",
]
