"""Workers on this machine.

They are plain subprocesses that exchange pickles over pipes. `multiprocessing` would run the user's
script again in each, print a traceback from each at Ctrl-C, and leave them working after kill -9.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from magnetion.runner.schedule import Lost, Pool, Task
from magnetion.threads import ONE_THREAD

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_READY = b"magnetion worker ready\n"  # what precedes it was printed as Python started


@contextmanager
def local_pool(task: Task, count: int) -> Iterator[Pool]:
    """Up to `count` processes, each started when it is first needed."""
    pool = _Processes(task, count)
    try:
        yield pool
    finally:
        pool.close()


class _Processes:
    def __init__(self, task: Task, count: int) -> None:
        self._task = task
        self._names = [str(n) for n in range(count)]
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._outcomes: queue.Queue[tuple[str, Any]] = queue.Queue()

    def workers(self) -> list[str]:
        return self._names

    def start(self, worker: str, point: Any) -> None:
        if new := worker not in self._processes:
            self._processes[worker] = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
        request = pickle.dumps((self._task, point))
        arguments = worker, self._processes[worker], request, new
        threading.Thread(target=self._exchange, args=arguments, daemon=True).start()

    def _exchange(self, worker: str, process: Any, request: bytes, new: bool) -> None:
        try:
            if new and not any(line.endswith(_READY) for line in process.stdout):
                status = process.wait()  # negative if it was killed: a death like any other
                failure = ChildProcessError(
                    f"a worker could not start: Python's status was {status}"
                )
                self._outcomes.put((worker, Lost.DIED if status < 0 else failure))
                return
            process.stdin.write(request)
            process.stdin.flush()
            outcome = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            outcome = Lost.DIED
        except Exception as error:  # a reply that cannot be rebuilt must not leave us waiting
            outcome = error
        self._outcomes.put((worker, outcome))

    def wait(self) -> tuple[str, Any] | None:
        try:
            worker, outcome = self._outcomes.get(timeout=1)
        except queue.Empty:
            return None
        if outcome is Lost.DIED:
            self._stop(worker)
        return worker, outcome

    def close(self) -> None:
        for worker in list(self._processes):
            self._stop(worker)

    def _stop(self, worker: str) -> None:
        with suppress(OSError), self._processes.pop(worker) as process:
            process.kill()


def serve() -> None:
    """A worker's life: answer requests on standard input until that is closed."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the pickles
    replies.write(_READY)
    replies.flush()
    requests: queue.Queue[tuple[Task, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests.put), daemon=True).start()
    try:
        while True:
            task, point = requests.get()
            try:
                outcome = task(point)
            except Exception as error:
                error.add_note(traceback.format_exc())
                outcome = error
            replies.write(pickle.dumps(outcome))
            replies.flush()
    finally:
        os._exit(1)


def _listen(stream: IO[bytes], deliver: Callable[[Any], None]) -> None:
    """Read in a thread, so that a worker ends with its parent even in the middle of a point."""
    try:
        while True:
            deliver(pickle.load(stream))
    except (EOFError, pickle.UnpicklingError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)
