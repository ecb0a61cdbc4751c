"""The numbers of the error estimate that were set by comparison with better calculations.

None of them enters a cross section. They size the error columns, and so decide whether a spectrum
is refined. `benchmarks/validation/calibrate_errors.py` lists the states and the gases that judge
them. The numbers were set on those gases, so that is no independent check.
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
"""The error from interfering channels lasts for this many w_plus past the edge."""

ATOM_WIDTH_ERRORS = {0: 0.0, 1: 0.1, -1: 0.0}
"""By alpha: the error that is put into an atom's collisional widths. It stands for that of the
wings of alpha = +1, in which the slow-motion method and the coupled channels differ by 13%."""

CLASSICAL_ERROR = 0.1
"""Of a strength from a classical orbit: about how far it is from the last solved level's."""

TRUNCATION_FACTOR, TRUNCATION_POWER = 4.5, 2.6
"""In the `coupled` model the force form and the length form of a circular strength differ by up to
factor / (gamma* (n_minus_max + 1)^power)."""

BASIS_ERROR = 0.003
"""Of any strength, from the bases along z: about the square root of their `TOLERANCE`."""

# The rough spectrum, which is made beside each fine one.

ROUGH_RATIO = 2
"""It has half the samples, and so errs at least this many times more. The errors above are put into
it at this many times their size."""

ROUGH_TRIANGLE = 1.7
"""Cells: the least half width of its triangles, for 1 in the fine spectrum."""

ROUGH_SHIFT = 0.2
"""Cells: how far it moves the minor lines, to show what the grid blurs."""

LINE_SHIFT = 3e-5
"""Of its energy: how far it moves a narrow line, which is the error of the bases."""

# How the change from the rough spectrum becomes an error; see `bands.checked_spectrum`.

ION_FACTORS = {0: 1.0, 1: 1.0, -1: 1.0}
ATOM_FACTORS = {0: 6.0, 1: 4.0, -1: 6.0}
"""By alpha: the error over the change, times ROUGH_RATIO. An atom has too few lines for their
errors to average out. And its faint alpha = -1 comes from the avoided crossings, where the
slow-motion method is at its worst."""

ION_NEIGHBOURS, ATOM_NEIGHBOURS = 5, 15
"""The bins over which the rms change is taken, since two spectra may agree in one by chance."""

NOISE_ONSET, NOISE_FACTOR = 0.04, 2.0
"""A change of several per cent marks a forest of lines that is sampled too thinly. Its error is
noise, as large as the change. So the factor is at least the change over NOISE_ONSET, up to
NOISE_FACTOR standard deviations."""
