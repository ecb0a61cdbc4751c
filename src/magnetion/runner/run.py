"""The two ways to run: a job into its journal, or a plain map into a list."""

from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from magnetion.errors import ConvergenceError
from magnetion.runner.job import Index, Job, Progress
from magnetion.runner.journal import Journal, name_failures
from magnetion.runner.processes import local_pool
from magnetion.runner.schedule import Key, Pool, run_points

Point = TypeVar("Point")
Result = TypeVar("Result")


def finish(
    job: Job,
    journal: Journal,
    workers: AbstractContextManager[Pool],
    progress: Progress,
    held: Container[Index] = (),
) -> None:
    """Compute and save the points that the journal lacks, but for those `held` elsewhere.

    Raises:
        ConvergenceError: Once all have been tried, if some did not converge. It names them.
    """
    every, saved = job.indices(), set(journal.saved())
    missing, total = [each for each in every if each not in saved and each not in held], len(every)
    attempt(job, journal, workers, lambda done, left: progress(total - left + done, total), missing)
    if failures := journal.failures():
        raise ConvergenceError(
            f"{len(failures)} of {total} points did not converge. The others are kept in "
            f"'{journal.path}': the same command tries these again, and with --overwrite a grid "
            f"that avoids them takes the others over. {name_failures(failures)}"
        )


def attempt(
    job: Job,
    journal: Journal,
    workers: AbstractContextManager[Pool],
    progress: Progress,
    indices: Sequence[Index],
) -> None:
    """Compute these points, and save each one or its failure."""
    if not indices:
        return progress(0, 0)
    groups = _grouped(indices, lambda index: index[0])
    with workers as pool:
        progress(0, len(indices))
        outcomes = run_points(groups, job.point, job.label, pool, job.preparation)
        try:
            for done, (index, outcome) in enumerate(outcomes, 1):
                if isinstance(outcome, ConvergenceError):
                    journal.save_failure(index, str(outcome))
                else:
                    journal.save(index, outcome)
                progress(done, len(indices))
        except ChildProcessError as error:
            raise ChildProcessError(f"{error}; the finished points are kept") from None


def map_points(
    task: Callable[[Point], Result],
    points: Sequence[Point],
    workers: int,
    progress: Progress | None = None,
    *,
    group: Callable[[Point], Hashable] = lambda point: None,
    preparation: float = 1,
) -> list[Result]:
    """`[task(point) for point in points]` on local processes, with nothing kept on the disk.

    With one worker or one point, the work is done in this process, group by group.

    Args:
        task: It must be importable by name, and its argument and result picklable. Warnings do not
            cross between processes, so it should return them.
        points: Messages name one by its `str`.
        workers: The most processes to start.
        progress: Called with (points done, points in all) at the start and after each point.
        group: Points of one group share a preparation that the task keeps in its process.
        preparation: What that costs, in points.

    Raises:
        ConvergenceError: At the first point that does not converge. It names the point.
    """
    groups = _grouped(range(len(points)), lambda n: group(points[n]))
    report = progress or (lambda done, total: None)
    results: dict[int, Result] = {}

    def collect(outcomes: Iterable[tuple[int, Any]]) -> None:
        report(0, len(points))
        for n, outcome in outcomes:
            if isinstance(outcome, ConvergenceError):
                raise ConvergenceError(f"at {points[n]}: {outcome}")
            results[n] = outcome
            report(len(results), len(points))

    if min(workers, len(points)) <= 1:
        collect((n, _outcome(task, points[n])) for members in groups for n in members)
    else:
        with local_pool(task, workers) as pool:
            collect(
                run_points(groups, points.__getitem__, lambda n: str(points[n]), pool, preparation)
            )
    return [results[n] for n in range(len(points))]


def _outcome(task: Callable[[Point], Result], point: Point) -> Result | ConvergenceError:
    try:
        return task(point)
    except ConvergenceError as error:
        return error


def _grouped(keys: Iterable[Key], group: Callable[[Key], Hashable]) -> list[list[Key]]:
    groups: dict[Hashable, list[Key]] = {}
    for key in keys:
        groups.setdefault(group(key), []).append(key)
    return list(groups.values())
