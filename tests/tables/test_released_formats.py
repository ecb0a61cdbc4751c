"""Files of format version 1, which every later release must read. Never regenerate them.

They pin the layout; their numbers are no reference for the physics.
"""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from magnetion.tables import Table

RELEASED = Path(__file__).parent / "released"
TEXT = (RELEASED / "version_1.txt").read_text()
LAST_BIN = [float(word) for word in TEXT.splitlines()[-2].split()]


def test_version_1_opens():
    table = Table(RELEASED / "version_1.h5")
    assert repr(table) == "<Table of He+, e-adiabatic: 1 B x 2 T x 2 density x 8 bins>"
    assert table.meta["format_version"] == 1
    row = table.absorption("1e15 G", "2e5 K", 10)[-1]
    assert [row[name].value for name in row.colnames[:8]] == LAST_BIN


def test_its_text_export_is_unchanged(tmp_path):
    Table(RELEASED / "version_1.h5").write_text(tmp_path / "table.txt")
    assert (tmp_path / "table.txt").read_text() == TEXT


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
def test_the_fortran_reader_in_the_manual(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    (tmp_path / "reader.f90").write_text(re.search(r"```fortran\n(.*?)```", manual, re.S)[1])
    (tmp_path / "helium.txt").write_text(TEXT)
    subprocess.check_call(["gfortran", "-fcheck=all", "reader.f90", "-o", "reader"], cwd=tmp_path)
    printed = subprocess.check_output([tmp_path / "reader"], cwd=tmp_path, text=True)
    np.testing.assert_allclose([float(word) for word in printed.split()], LAST_BIN[5:], rtol=1e-15)
