"""The figure of a table."""

from pathlib import Path

import numpy as np
from cheap_spectra import power_law

from magnetion import plots
from magnetion.tables import Table

RELEASED = Path(__file__).parents[1] / "tables" / "released"


def test_a_thermal_table_has_a_row_for_each_field(undisturbed):
    panels = plots.table(Table(undisturbed)).axes
    assert [len(axes.lines) for axes in panels] == [3] * 6
    np.testing.assert_allclose(panels[3].lines[2].get_xydata(), [[1, 1 / 4e6], [10, 10 / 4e6]])
    expected = power_law(1e14, 1e6, 10, np.geomspace(10, 5000, 401))[4]
    np.testing.assert_allclose(panels[5].lines[0].get_ydata(), expected)


def test_the_command_draws_a_table_and_still_describes_it(command):
    outcome = command(f"table {RELEASED / 'version_2.h5'} --plot table.svg")
    assert (outcome.status, "a plasma table" in outcome.out) == (0, True)
    assert "Rosseland mean along B" in Path("table.svg").read_text()
    assert "must end in" in command("table absent.toml -o table.h5 --plot table.doc").err
