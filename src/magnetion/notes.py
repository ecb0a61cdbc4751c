"""Warnings: given at the caller's own line, or collected as values.

Python's `warnings.catch_warnings` acts on the whole process, so it would swallow the warnings of
other threads. `collected` acts on one thread alone.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from magnetion.errors import ValidityWarning

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the caller's own line, however deep inside the package we are."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("magnetion.", "functools")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def doubt(message: str) -> None:
    """Give a `ValidityWarning`, unless the message is empty or is being `collected`."""
    if not message:
        return
    if (notes := _notes.get()) is None:
        warn(message, ValidityWarning)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list that takes this thread's doubts inside the block, in place of their warnings."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)
