"""The example that redraws the paper's figures."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from magnetion.inputs import limits

pytestmark = pytest.mark.xdist_group("paper figures")

SCRIPT = Path(__file__).parents[2] / "examples" / "paper_figures.py"


@pytest.fixture(scope="module")
def figures():
    """Markers need no dipole elements beyond those of the default tolerance."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "RTOL_MIN", 1e-6)
        return list(runpy.run_path(str(SCRIPT))["figures"]())


def test_all_eight_figures_have_finite_curves(figures):
    assert [each.get_suptitle()[:6] for each in figures] == [f"Fig. {n}" for n in range(1, 9)]
    for axes in (axes for figure in figures for axes in figure.axes):
        assert axes.lines
        assert all(np.isfinite(line.get_xydata()).all() for line in axes.lines)


def test_figure_3_shows_how_far_the_adiabatic_levels_are_misplaced(figures):
    lower, upper = (x.get_ydata() for x in figures[2].axes[2].lines if x.get_marker() == "s")
    assert np.all((lower > 19) & (lower < 120) & (upper < -19) & (upper > -120))
