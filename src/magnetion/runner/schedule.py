"""Which worker computes which point.

The first spectrum at a field is slow, and leaves atomic data in its worker that makes the others
quick. So a worker keeps to one field, but is sent one point at a time, and each is saved at once.
"""

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from typing import Protocol

from magnetion.errors import ConvergenceError, InputError
from magnetion.tables.grid import Grid, Index, Point
from magnetion.tables.spectrum import Spectrum


class Declined:
    """The worker is alive, but will not begin the point."""


Task = Callable[[Point], Spectrum]
Outcome = Spectrum | Declined | BaseException | None  # None: the worker died

_ATTEMPTS = 3  # at a point whose workers keep dying
_WORTH_JOINING = 10  # points left for each worker at a field, to repay making its atomic data again


class Pool(Protocol):
    """Named workers that each compute one point at a time."""

    def workers(self) -> Collection[str]:
        """Those that can take a point now."""

    def start(self, worker: str, point: Point) -> None:
        """Set an idle worker going."""

    def wait(self) -> tuple[str, Outcome] | None:
        """A worker that has stopped and its outcome, or None if none does within a moment."""


def run_points(grid: Grid, indices: list[Index], pool: Pool) -> Iterator[tuple[Index, Spectrum]]:
    """Yield the spectra as they are finished."""
    waiting: dict[int, deque[Index]] = {}
    for index in indices:
        waiting.setdefault(index[0], deque()).append(index)
    field_of: dict[str, int] = {}
    running: dict[str, Index] = {}
    deaths: Counter[Index] = Counter()
    at_start = True

    while running or any(waiting.values()):
        alive = pool.workers()
        field_of = {worker: field for worker, field in field_of.items() if worker in alive}
        for worker in alive:
            if worker not in running:
                field = _choose_field(worker, waiting, field_of, at_start)
                if field is not None:
                    field_of[worker], running[worker] = field, waiting[field].popleft()
                    pool.start(worker, grid.point(running[worker]))
        if (event := pool.wait()) is None:
            continue
        worker, outcome = event
        index = running.pop(worker)
        if isinstance(outcome, Spectrum):
            at_start = False
            yield index, outcome
        elif outcome is None or isinstance(outcome, Declined):
            deaths[index] += outcome is None
            if deaths[index] == _ATTEMPTS:
                raise ChildProcessError(
                    f"{_ATTEMPTS} workers died at {grid.point(index)}, perhaps for lack of memory; "
                    "the finished points are kept"
                )
            waiting[index[0]].appendleft(index)
            field_of.pop(worker, None)
        elif isinstance(outcome, InputError | ConvergenceError):
            raise type(outcome)(f"at {grid.point(index)}: {outcome}")
        else:
            outcome.add_note(f"in a worker, at {grid.point(index)}")
            raise outcome


def _choose_field(
    worker: str, waiting: dict[int, deque[Index]], field_of: dict[str, int], at_start: bool
) -> int | None:
    """The worker's own field, else one that has no worker, else the busiest if that pays."""
    if worker in field_of and waiting[field_of[worker]]:
        return field_of[worker]
    crew = Counter(field_of.values())
    unfinished = [field for field, points in waiting.items() if points]
    for field in unfinished:
        if not crew[field]:
            return field
    backlog = {field: len(waiting[field]) / crew[field] for field in unfinished}
    if backlog and (at_start or max(backlog.values()) >= _WORTH_JOINING):
        return max(backlog, key=backlog.__getitem__)
    return None
