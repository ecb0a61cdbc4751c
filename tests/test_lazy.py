"""One object's slow attribute holds up no other's."""

import re
import threading
from pathlib import Path

import magnetion
from magnetion.lazy import cached_property

PATIENCE = 60  # seconds; only a broken run waits so long


class Slow:
    def __init__(self, work):
        self.work = work

    @cached_property
    def value(self):
        return self.work()


def in_two_threads(first, second):
    """Read `value` of both. Each must be inside its computation before either can finish."""
    found = []
    thread = threading.Thread(target=lambda: found.append(first.value), daemon=True)
    thread.start()
    found.append(second.value)
    thread.join()
    return found


def test_two_objects_compute_at_once():
    meeting = threading.Barrier(2, timeout=PATIENCE)
    assert sorted(in_two_threads(Slow(meeting.wait), Slow(meeting.wait))) == [0, 1]


def test_two_threads_get_one_value_and_it_is_kept():
    meeting = threading.Barrier(2, timeout=PATIENCE)
    shared = Slow(lambda: [meeting.wait()])
    first, second = in_two_threads(shared, shared)
    assert first is second is shared.value


def test_no_module_uses_the_standard_one():
    standard = re.compile(r"functools\.cached_property|from functools import .*cached_property")
    modules = Path(magnetion.__file__).parent.rglob("*.py")
    assert [m.name for m in modules if standard.search(m.read_text("utf-8"))] == ["lazy.py"]
