"""A stand-in for the physics, whose workers can be made to stall, fail or die.

Workers log each point to the folder named by CHEAP_SPECTRA, and look there for orders, which apply
to points at TRAPPED_T. Run as a script, this is the `magnetion` command with these spectra.
"""

import os
import signal
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from magnetion.errors import ConvergenceError
from magnetion.runner.job import PointValues
from magnetion.tables.kinds import thermal

PATIENCE = 300  # seconds; only a broken run waits so long
TRAPPED_T = 4e6
GRID = """\
ion = "He+"
B = [1e13, 1e14]
T = [1e6, 2e6, 4e6]
density = [1, 10]
energy = "10..5000 eV"
bins = 400
"""


def power_law(B, T, density, edges):
    """Six different spectra, which logarithmic interpolation reproduces exactly."""
    return np.outer(np.arange(1, 7), edges[1:] ** -3) * B**-0.5 * T**-1.5 * density**0.7


def spectrum(point):
    folder, (B, T, density) = Path(os.environ["CHEAP_SPECTRA"]), point.values.values()
    with open(folder / "log", "a") as log:
        print(os.getpid(), B, T, density, file=log)
    if T == TRAPPED_T:
        _obey(folder)
    arrays = dict(zip(thermal.NUMBERS, np.array([density / T, 1e-4, B, np.inf]), strict=True))
    arrays |= zip(thermal.SPECTRA, power_law(B, T, density, point.edges), strict=True)
    return PointValues(arrays, ("too hot",) if T > TRAPPED_T else ())


def _obey(folder):
    deadline = time.monotonic() + 2 * PATIENCE
    while (folder / "stall").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    if (folder / "fail").exists():
        raise ConvergenceError("the sum did not settle")
    try:
        (folder / "die once").unlink()
    except FileNotFoundError:
        return
    os.kill(os.getpid(), signal.SIGKILL)


def logged(folder):
    """(process, B, T, density) for each point that was started."""
    lines = (folder / "log").read_text().splitlines() if (folder / "log").exists() else []
    return [tuple(map(float, line.split())) for line in lines]


class InlinePool:
    """Workers that take turns in this process, which is quicker than starting any."""

    def __init__(self, task, count):
        self.task, self.names, self.queue = task, [str(n) for n in range(count)], []

    def workers(self):
        return self.names

    def start(self, worker, point):
        self.queue.append((worker, point))

    def wait(self):
        worker, point = self.queue.pop(0)
        try:
            return worker, self.task(point)
        except ConvergenceError as error:
            return worker, error


@contextmanager
def inline_pool(task, count):
    yield InlinePool(task, count)


def set_status(name, dask_worker):
    """Pause a Dask worker as its memory monitor would, or let it resume."""
    dask_worker.memory_manager.memory_pause_fraction = False
    dask_worker.status = type(dask_worker.status)[name]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


if __name__ == "__main__":
    import cheap_spectra  # under this name workers can import it

    from magnetion.cli import main
    from magnetion.tables import build

    build.compute_point = cheap_spectra.spectrum
    main()
