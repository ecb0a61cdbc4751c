"""The default bins of a thermal gas, and the warning where they miss their aim."""

import numpy as np

from magnetion import notes
from magnetion.api.atom.results import SIGMA_COLUMNS
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.constants import HARTREE_EV
from magnetion.inputs.bins import DEFAULT_BINS
from magnetion.matter.bands.checked_spectrum import AIM, Binned
from magnetion.matter.bands.ions import default_range

MISSED = f"the spectrum may be off by over {AIM:.0%}"
_JOINED, _LISTED = 30, 3  # missed bins this close make one stretch; so many stretches are named


def default_edges(problem: Problem, bins: int = DEFAULT_BINS) -> Real:
    """Edges in eV, even in the logarithm, from under the cyclotron line to far past the edge."""
    ends = (float(f"{x * HARTREE_EV:.2g}") for x in default_range(problem.system, problem.model))
    return np.geomspace(next(ends), next(ends), bins + 1)


def missed_aim(binned: Binned, asked_ev: Real) -> str:
    """Warn where the default bins miss their aim among the energies asked for; and say so."""
    ev, parts = binned.edges * HARTREE_EV, []
    missed = binned.missed() & (ev[1:] > asked_ev[0]) & (ev[:-1] < asked_ev[-1])
    for name, row in zip(SIGMA_COLUMNS.values(), missed, strict=True):
        bins = np.flatnonzero(row)
        if len(bins):
            runs = np.split(bins, np.flatnonzero(np.diff(bins) > _JOINED) + 1)
            longest = sorted(sorted(runs, key=len)[-_LISTED:], key=lambda run: run[0])
            spans = ", ".join(f"{ev[run[0]]:.3g} to {ev[run[-1] + 1]:.3g}" for run in longest)
            parts.append(f"{name} {'mostly ' * (len(runs) > _LISTED)}from {spans} eV")
    if not parts:
        return ""
    message = f"{MISSED} in {'; '.join(parts)}: see the error columns"
    notes.doubt(message)
    return message
