"""Solved arrays on the disk, where later processes find them.

An entry is one `.npz` file of plain arrays, whose name is a hash of all its inputs and of the
source that made it. It is written once, under another name, and then renamed; so no lock is needed.
The cache only ever saves time: an entry that cannot be read or written is solved again.
"""

import hashlib
import os
import threading
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

LIMIT = 2e9
"""Bytes. Past this, the oldest entries are dropped."""

_ENDING = ".magnetion.npz"  # nothing else in the folder is ever touched
_SOURCES = "atom", "matter", "numerics", "constants.py"
_TRIMS = 20  # the folder is measured whenever this share of the limit has been written
_unmeasured = float("inf")  # bytes that this process has written since
_counting = threading.Lock()


def folder() -> Path | None:
    """The cache's folder: MAGNETION_CACHE, or else the platform's; None if that is empty."""
    if (name := os.environ.get("MAGNETION_CACHE")) is None:
        return user_cache_path("magnetion", appauthor=False)
    return Path(os.path.expanduser(name)) if name.strip() else None


def entries() -> list[tuple[Path, os.stat_result]]:
    """The entries and any drafts of them, the oldest first."""
    found = []
    with suppress(OSError):
        for path in place.glob(f"*{_ENDING}") if (place := folder()) else ():
            with suppress(OSError):  # another process may have dropped it
                found.append((path, path.stat()))
    return sorted(found, key=lambda each: each[1].st_mtime)


def clear() -> None:
    """Remove every entry."""
    for path, _ in entries():
        path.unlink(missing_ok=True)


def kept(inputs: object, solve: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
    """The arrays that `solve` gives. The repr of `inputs` must name all that they depend on."""
    import numpy as np

    if place := folder():
        path = place / (
            hashlib.sha256(f"{_source()} {inputs!r}".encode()).hexdigest()[:32] + _ENDING
        )
        # A damaged archive can raise anything. Its checksums notice every change.
        with (
            suppress(Exception),
            path.open("rb") as file,
            np.load(file, allow_pickle=False) as entry,
        ):
            if entry["name"] == path.name:
                return {name: entry[name] for name in entry["arrays"]}
    arrays = {name: np.asarray(values) for name, values in solve().items()}
    if place:
        draft = place / f"draft-{uuid.uuid4().hex}{_ENDING}"
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            try:
                np.savez(draft, name=path.name, arrays=list(arrays), **arrays)  # type: ignore[arg-type]
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            _trim(path.stat().st_size)
    return arrays


def _trim(written: int) -> None:
    global _unmeasured
    with _counting:
        _unmeasured += written
        if _unmeasured < LIMIT / _TRIMS:
            return
        _unmeasured = 0
    found = entries()
    excess = sum(status.st_size for _, status in found) - LIMIT * (1 - 1 / _TRIMS)
    for path, status in found:
        if excess <= 0:
            break
        path.unlink(missing_ok=True)
        excess -= status.st_size


@cache
def _source() -> str:
    """A hash of the code that solves plasmas, and of the versions of the libraries under it."""
    import numba
    import numpy
    import scipy

    digest = hashlib.sha256(" ".join(each.__version__ for each in (numba, numpy, scipy)).encode())
    for part in (Path(__file__).parent / name for name in _SOURCES):
        for path in sorted(part.rglob("*.py")) if part.is_dir() else [part]:
            digest.update(path.read_bytes())
    return digest.hexdigest()
