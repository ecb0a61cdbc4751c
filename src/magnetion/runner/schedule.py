"""Which worker computes which point.

Points come in groups that share a slow preparation, such as the atomic data of one field, which
stays in the worker that made it. So a worker keeps to one group, but is sent one point at a time,
and each result is handed on at once.
"""

from collections import Counter, deque
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from enum import Enum
from typing import Any, Protocol, TypeVar

from magnetion.errors import ConvergenceError, InputError

Key = TypeVar("Key", bound=Hashable)
Task = Callable[[Any], Any]

_ATTEMPTS = 3  # at a point whose workers keep dying


class Lost(Enum):
    """Why a worker has neither a result nor an exception."""

    DIED = "it died"
    DECLINED = "it is alive, but will not begin the point"


class Pool(Protocol):
    """Named workers that each compute one point at a time."""

    def workers(self) -> Collection[str]:
        """The names of the workers that can take a point now."""

    def start(self, worker: str, point: Any) -> None:
        """Set an idle worker going."""

    def wait(self) -> tuple[str, Any] | None:
        """A worker that has stopped, with its result, exception or `Lost`; or None for now."""


def run_points(
    groups: Sequence[Sequence[Key]],
    point: Callable[[Key], Any],
    label: Callable[[Key], str],
    pool: Pool,
    preparation: float,
) -> Iterator[tuple[Key, Any]]:
    """Yield each key with its result, or with its `ConvergenceError`, as they are finished.

    Args:
        groups: The keys of the points, by the preparation that they share.
        point: The task's argument for a key.
        label: How messages name a key.
        pool: The workers.
        preparation: Its cost in points. An idle worker joins a group if so many are left for each.
    """
    waiting = {group: deque(keys) for group, keys in enumerate(groups)}
    group_of: dict[str, int] = {}
    running: dict[str, tuple[int, Key]] = {}
    deaths: Counter[Key] = Counter()
    least = 0.0  # at the start, all workers prepare side by side and none is kept waiting

    while running or any(waiting.values()):
        alive = pool.workers()
        group_of = {worker: group for worker, group in group_of.items() if worker in alive}
        for worker in alive:
            if worker not in running:
                chosen = _choose_group(worker, waiting, group_of, least)
                if chosen is not None:
                    group_of[worker], key = chosen, waiting[chosen].popleft()
                    running[worker] = chosen, key
                    pool.start(worker, point(key))
        if (event := pool.wait()) is None:
            continue
        worker, outcome = event
        group, key = running.pop(worker)
        if isinstance(outcome, Lost):
            deaths[key] += outcome is Lost.DIED
            if deaths[key] == _ATTEMPTS:
                raise ChildProcessError(
                    f"{_ATTEMPTS} workers died at {label(key)}, perhaps for lack of memory"
                )
            waiting[group].appendleft(key)
            group_of.pop(worker, None)
        elif isinstance(outcome, InputError):
            raise InputError(f"at {label(key)}: {outcome}")
        elif isinstance(outcome, BaseException) and not isinstance(outcome, ConvergenceError):
            outcome.add_note(f"in a worker, at {label(key)}")
            raise outcome
        else:
            least = preparation
            yield key, outcome


def _choose_group(
    worker: str, waiting: Mapping[int, Collection[Any]], group_of: Mapping[str, int], least: float
) -> int | None:
    """The worker's own group, else one that has no worker, else the busiest if that pays."""
    if worker in group_of and waiting[group_of[worker]]:
        return group_of[worker]
    crew = Counter(group_of.values())
    unfinished = [group for group, points in waiting.items() if points]
    for group in unfinished:
        if not crew[group]:
            return group
    backlog = {group: len(waiting[group]) / crew[group] for group in unfinished}
    if backlog and max(backlog.values()) >= least:
        return max(backlog, key=backlog.__getitem__)
    return None
