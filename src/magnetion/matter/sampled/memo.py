"""Remember a costly function's results, computing each once however many threads ask."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Memo(Generic[Key, Value]):
    """`functools.cache`, except that a second caller waits for the first."""

    def __init__(self, function: Callable[[Key], Value]) -> None:
        self._function = function
        self._values: dict[Key, Value] = {}
        self._locks: dict[Key, threading.Lock] = {}

    def __call__(self, key: Key) -> Value:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._values:
                self._values[key] = self._function(key)
            return self._values[key]
