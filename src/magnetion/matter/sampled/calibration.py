"""The numbers of the error estimate that were set by comparison with better calculations.

None of them enters a cross section. They size the error columns, and so decide whether a spectrum
is refined. `benchmarks/calibrate_errors.py` lists the states and the gases that judge them.
"""

# What each method leaves in one state.

UNMIXED_SHARE = 0.3
"""Of the error from the mixing of surfaces, once that is taken in to first order."""

MOST_MOVED = 0.5
"""Of a line's strength: the most that the mixing of its upper state is taken to move."""

COHERENT_SHARE = 0.5
"""Of that error in an atom, whose lines err alike at all K nearby, so that none averages out."""

INTERFERENCE = {0: 0.3, 1: 0.6, -1: 1.5}
"""By alpha: the relative error of a slow ion's continuum at its edge, over the state's admixture of
other surfaces. The interference of resonances and continuum is left out there."""

INTERFERING_CHANNELS = 7
"""That error lasts for this many w_plus past the edge."""

CLASSICAL_ERROR = 0.1
"""Of a strength from a classical orbit: about how far it is from the last solved level's."""

TRUNCATION_FACTOR, TRUNCATION_POWER = 4.5, 2.6
"""In the `coupled` model the force form and the length form of a circular strength differ by up to
factor / (gamma* (n_minus_max + 1)^power)."""
