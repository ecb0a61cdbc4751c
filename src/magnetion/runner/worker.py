"""What a task needs inside a worker: one core, its warnings, and a place for its preparation."""

import gc
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from magnetion.notes import collected
from magnetion.threads import one_thread

Prepared = TypeVar("Prepared")

_kept: dict[Hashable, Any] = {}
_busy = threading.RLock()  # a Dask worker may have several threads


@contextmanager
def working() -> Iterator[list[str]]:
    """Compute one point at a time, on one core. The list takes its validity warnings."""
    with _busy, one_thread(), collected() as notes:
        yield notes


def kept(key: Hashable, prepare: Callable[[], Prepared]) -> Prepared:
    """`prepare()`, unless the last point had this key too. Only one is kept: they are large."""
    with _busy:
        if key not in _kept:
            _kept.clear()
            _kept[key] = prepare()
        prepared: Prepared = _kept[key]
        return prepared


def release() -> None:
    """Give a worker that outlives the run its memory back, once its present point is done."""

    def forget() -> None:
        with _busy:
            _kept.clear()
            gc.collect()

    threading.Thread(target=forget, daemon=True).start()
