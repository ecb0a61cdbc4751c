"""Workers of an existing Dask cluster. Points go out and results come back over its connections."""

import logging
import pkgutil
import queue
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from magnetion.errors import InputError
from magnetion.runner.greeting import greet, require_version
from magnetion.runner.schedule import Lost, Pool, Task
from magnetion.runner.worker import release

_TIMEOUT = 10  # seconds to wait for the scheduler
_ROLL_CALL = 1.0  # seconds between looks at which workers are alive
_MUST_MATCH = ("distributed", "magnetion")


@contextmanager
def cluster_pool(task: Task, address: str) -> Iterator[Pool]:
    """Borrow the workers of the scheduler at `address`, and leave them running."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'magnetion[cluster]'") from None

    with ExitStack() as stack:
        for name in ("distributed", "distributed.client"):  # tracebacks of what we say in a line
            log = logging.getLogger(name)
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        greet(address, _TIMEOUT)
        with warnings.catch_warnings(action="ignore"):  # its table of version differences
            client = distributed.Client(address.strip(), timeout=_TIMEOUT, set_as_default=False)
        stack.callback(client.close)
        pool = _Cluster(client, task, address)
        stack.callback(pool.release)
        yield pool


class _Cluster:
    def __init__(self, client: Any, task: Task, address: str) -> None:
        self._client, self._task, self._address = client, task, address
        self._admitted: set[str] = set()
        self._paused: set[str] = set()  # still listed, but they start no task
        self._ready: list[str] = []
        self._called: float | None = None
        self._running: dict[str, Any] = {}
        self._stopped: queue.Queue[tuple[str, Any]] = queue.Queue()
        for package in _MUST_MATCH:
            try:
                found = client.run_on_scheduler(pkgutil.resolve_name, f"{package}:__version__")
            except (ImportError, AttributeError) as error:
                found = error
            require_version("the scheduler", package, found)

    def workers(self) -> list[str]:
        if self._called is None or time.monotonic() - self._called > _ROLL_CALL:
            with self._connected():
                self._call_roll()
            ready = sorted(self._admitted - self._paused)
            if not ready and (self._ready or self._called is None):
                cause = "all workers are paused" if self._paused else "the scheduler has no workers"
                warnings.warn(f"{cause}; waiting for some", stacklevel=1)
            self._ready, self._called = ready, time.monotonic()
        return self._ready

    def _call_roll(self) -> None:
        active = set(self._client.sync(self._client.scheduler.ncores_running))
        listed = set(self._client.nthreads())
        self._admitted &= listed
        self._admitted.update(self._admit(list(listed & active - self._admitted)))
        paused = listed - active
        for worker in sorted(paused - self._paused):
            warnings.warn(
                f"the worker {worker} is paused, as Dask does near its memory limit, and gets "
                "no points until it resumes; raise its --memory-limit",
                stacklevel=1,
            )
            if worker in self._admitted:  # our task's preparation may be what fills it
                self._client.run(release, workers=[worker], on_error="ignore")
        self._paused = paused

    def _admit(self, newcomers: list[str]) -> list[str]:
        """Check the versions of new workers, and return those that answered."""
        for package in _MUST_MATCH:
            if newcomers:
                versions = self._client.run(
                    pkgutil.resolve_name,
                    f"{package}:__version__",
                    workers=newcomers,
                    on_error="return",
                )
                newcomers = [w for w, found in versions.items() if not isinstance(found, OSError)]
                for worker in newcomers:
                    require_version(f"the worker {worker}", package, versions[worker])
        return newcomers

    def start(self, worker: str, point: Any) -> None:
        with self._connected(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(self._task, point, workers=[worker], pure=False)
            future.add_done_callback(lambda done: self._stopped.put((worker, done)))
        self._running[worker] = future

    def wait(self) -> tuple[str, Any] | None:
        from distributed import KilledWorker

        for worker, future in self._running.items():
            # Only this worker may run the task, so its result would be awaited for ever.
            gone = worker not in self._admitted
            if gone or (worker in self._paused and not self._has_begun(future)):
                with self._connected():
                    future.cancel()
                del self._running[worker]
                return worker, Lost.DIED if gone else Lost.DECLINED
        try:
            worker, future = self._stopped.get(timeout=_ROLL_CALL)
        except queue.Empty:
            return None
        if worker not in self._running or self._running[worker] is not future:
            return None
        try:
            outcome = future.result(timeout=_TIMEOUT)
        except TimeoutError:  # its worker may have died with the result: see the next roll call
            self._stopped.put((worker, future))
            return None
        except (KilledWorker, CancelledError, OSError):
            outcome, self._called = Lost.DIED, -_ROLL_CALL
        except Exception as error:
            outcome = error
        del self._running[worker]
        return worker, outcome

    def _has_begun(self, future: Any) -> bool:
        """A paused worker finishes the task that it is running."""
        with self._connected():
            try:
                return bool(self._client.call_stack(keys=[future.key])) or future.done()
            except (KeyError, OSError):  # the task has not arrived, or its worker has just left
                return False

    def release(self) -> None:
        """Leave nothing of ours on the workers, however the run ended. This waits only so long."""

        def clear() -> None:
            with suppress(ConnectionError), self._connected():
                self._client.cancel(list(self._running.values()))
                self._client.run(release, workers=list(self._admitted), on_error="ignore")

        thread = threading.Thread(target=clear, daemon=True)
        thread.start()
        thread.join(_TIMEOUT)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = ConnectionError(
            f"lost the scheduler at '{self._address}'; the finished points are kept, "
            "and the same command carries on"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from None
            raise
