"""One BLAS thread per test process, and a way to run the command."""

import os
import shlex
from typing import NamedTuple

import pytest

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `magnetion <line>` in this process, in an empty directory."""
    from magnetion.cli import run

    monkeypatch.chdir(tmp_path)

    def run_line(line):
        capsys.readouterr()
        return Outcome(run(shlex.split(line)), *capsys.readouterr())

    return run_line
