"""Workers of an existing Dask cluster. Points go out and spectra come back over its connections."""

import asyncio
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
from magnetion.inputs.numbers import shown
from magnetion.tables.grid import Point
from magnetion.tables.schedule import Outcome, Pool, Task
from magnetion.tables.spectrum import forget_ion

_TIMEOUT = 10  # seconds to wait for the scheduler
_ROLL_CALL = 1.0  # seconds between looks at which workers are alive
_MUST_MATCH = ("distributed", "magnetion")


@contextmanager
def cluster_pool(task: Task, address: str) -> Iterator[Pool]:
    """Borrow the workers of the scheduler at `address`, and leave them running."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'magnetion[cluster]'") from None
    try:  # the client is slow to refuse a bad address, and starts its own cluster if given none
        host, port = get_address_host_port(address.strip())
    except (ValueError, TypeError, AttributeError, ImportError):
        host, port = "", 0
    if not (host and 0 < port < 65536):
        raise InputError(
            f"the scheduler address must be like tcp://HOST:8786, not {shown(address)}"
        )

    with ExitStack() as stack:
        for name in ("distributed", "distributed.client"):  # tracebacks of what we say in a line
            log = logging.getLogger(name)
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        if not _answers(address.strip()):
            raise ConnectionError(f"no Dask scheduler answers at '{address}'")
        with warnings.catch_warnings(action="ignore"):  # its table of version differences
            client = distributed.Client(address.strip(), timeout=_TIMEOUT, set_as_default=False)
        stack.callback(client.close)
        pool = _Cluster(client, task, address)
        yield pool
        pool.release()


def _answers(address: str) -> bool:
    """Greet the scheduler first: a client would wait for ever at a port that is open but silent."""
    import distributed

    async def greet() -> None:
        security = distributed.Security().get_connection_args("client")
        async with (
            asyncio.timeout(_TIMEOUT),
            distributed.rpc(address, connection_args=security) as peer,
        ):
            answers.append((await peer.identity())["type"] == "Scheduler")

    def ask() -> None:
        with suppress(Exception):  # whatever else is there may reply with anything
            asyncio.run(greet())

    answers: list[bool] = []
    thread = threading.Thread(target=ask, daemon=True)  # ours may be running an event loop
    thread.start()
    thread.join()
    return any(answers)


class _Cluster:
    def __init__(self, client: Any, task: Task, address: str) -> None:
        self._client, self._task, self._address = client, task, address
        self._alive: list[str] = []
        self._called: float | None = None
        self._running: dict[str, Any] = {}
        self._stopped: queue.Queue[tuple[str, Any]] = queue.Queue()
        for package in _MUST_MATCH:
            try:
                found = client.run_on_scheduler(pkgutil.resolve_name, f"{package}:__version__")
            except (ImportError, AttributeError) as error:
                found = error
            _require_version("the scheduler", package, found)

    def workers(self) -> list[str]:
        if self._called is None or time.monotonic() - self._called > _ROLL_CALL:
            with self._connected():
                listed, known = set(self._client.nthreads()), set(self._alive)
                alive = sorted([*(listed & known), *self._admit(list(listed - known))])
            if not alive and (self._alive or self._called is None):
                warnings.warn("the scheduler has no workers; waiting for some", stacklevel=1)
            self._alive, self._called = alive, time.monotonic()
        return self._alive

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
                    _require_version(f"the worker {worker}", package, versions[worker])
        return newcomers

    def start(self, worker: str, point: Point) -> None:
        with self._connected(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(self._task, point, workers=[worker], pure=False)
            future.add_done_callback(lambda done: self._stopped.put((worker, done)))
        self._running[worker] = future

    def wait(self) -> tuple[str, Outcome] | None:
        from distributed import KilledWorker

        for worker, future in self._running.items():
            # Only this worker may run the task, so its result would be awaited for ever.
            if worker not in self._alive:
                with self._connected():
                    future.cancel()
                del self._running[worker]
                return worker, None
        try:
            worker, future = self._stopped.get(timeout=_ROLL_CALL)
        except queue.Empty:
            return None
        if worker not in self._running or self._running[worker] is not future:
            return None
        outcome: Outcome
        try:
            outcome = future.result(timeout=_TIMEOUT)
        except TimeoutError:  # its worker may have died with the result: see the next roll call
            self._stopped.put((worker, future))
            return None
        except (KilledWorker, CancelledError, OSError):
            outcome, self._called = None, -_ROLL_CALL
        except Exception as error:
            outcome = error
        del self._running[worker]
        return worker, outcome

    def release(self) -> None:
        with suppress(ConnectionError), self._connected():
            self._client.run(forget_ion, workers=self._alive, on_error="ignore")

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


def _require_version(who: str, package: str, found: object) -> None:
    ours = pkgutil.resolve_name(f"{package}:__version__")
    if found != ours:
        has = f"has {package} {found}" if isinstance(found, str) else f"cannot import {package}"
        raise InputError(f"{who} {has}: install {package} {ours} there, as on this machine")
