"""One BLAS thread per test process, a way to run the command, and shared atomic data."""

import functools
import os
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pytest

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

sys.path.insert(0, str(Path(__file__).parent / "tables"))  # workers must find cheap_spectra
sys.path.insert(0, str(Path(__file__).parent / "matter" / "plasma"))  # for toy_species
sys.path.insert(0, str(Path(__file__).parent / "star" / "surface"))  # for toy_atmospheres
sys.path.insert(0, str(Path(__file__).parents[1]))  # for the second methods in benchmarks

pytest_plugins = ["table_fixtures", "toy_atmospheres"]  # each serves several folders


@pytest.fixture(autouse=True, scope="session")
def cache_of_this_run(tmp_path_factory):
    """No test reads or fills the user's own cache. The processes of one run share theirs."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        in_worker = "PYTEST_XDIST_WORKER" in os.environ
        patch.setenv("MAGNETION_CACHE", str((base.parent if in_worker else base) / "cache"))
        yield


@pytest.fixture(autouse=True)
def no_default_absolute_tolerance(monkeypatch):
    """`approx` allows 1e-12 unless told otherwise, under which any cross section equals zero."""
    monkeypatch.setattr(type(pytest.approx(0.0)), "DEFAULT_ABSOLUTE_TOLERANCE", 0.0)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `magnetion <line>` in this process, in an empty directory.

    Its figures are drawn without fitting their margins, which takes over half of a figure's time.
    The tests of the figures themselves do fit them.
    """
    from magnetion.cli import run

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("magnetion.cli.terminal._WAITING", 1000)  # a slow host must not speak
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)

    def run_line(line):
        capsys.readouterr()
        return Outcome(run(shlex.split(line)), *capsys.readouterr())

    return run_line


@functools.cache
def atomic_data(system, model):
    from magnetion.matter.bands.ions import AtomicDataCache

    return AtomicDataCache(replace(system, drifting=system.Z == 1), model)


@pytest.fixture
def shared_atomic_data(monkeypatch):
    """Equal ions share their atomic data. The cache shares their plasmas."""
    from magnetion.api.problem import Problem

    shared = property(lambda problem: atomic_data(problem.system, problem.model))
    monkeypatch.setattr(Problem, "ions", shared)


@functools.lru_cache(maxsize=64)
def _kept_solver(make, *arguments):
    return make(*arguments)


@pytest.fixture
def shared_levels(monkeypatch):
    """Equal ions share the levels that they have solved. Not for tests that alter the solver."""
    from magnetion.api import problem

    shared = functools.partial(_kept_solver, problem._make_solver)
    monkeypatch.setattr(problem, "_make_solver", shared)
