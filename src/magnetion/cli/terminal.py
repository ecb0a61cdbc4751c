"""Standard error: messages, warnings and the progress bar."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from magnetion import notes

_PATIENCE = 0.7  # seconds; quicker work shows no bar
_LOG_LINES = 20
_WAITING = 1.0  # seconds in each one that a log is left silent; tests change it


def say(message: str) -> None:
    """One line on standard error, with no markup or control characters taken from the text."""
    line = " ".join(message.split())
    print("magnetion:", "".join(c if c.isprintable() else "?" for c in line), file=sys.stderr)


def warning_printer() -> Callable[..., None]:
    """A `warnings.showwarning` that leaves out the source line, and says each thing once."""
    said: set[str] = set()

    def show(message: Warning | str, *details: object, **more: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {message}")

    return show


@contextmanager
def progress_bar(description: str, silence: float = 60) -> Iterator[Callable[[int, int], None]]:
    """A callback (steps done, steps in all) that draws a bar if standard error is a terminal.

    A pipe or a file gets a line after `silence` seconds, and then one every minute.
    """
    if not sys.stderr.isatty():
        with _progress_lines(description, silence) as report:
            yield report
        return

    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(description, total=None)
    delay = threading.Timer(_PATIENCE, bar.start)
    delay.start()
    try:
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        delay.cancel()
        delay.join()
        bar.stop()


@contextmanager
def _progress_lines(description: str, silence: float) -> Iterator[Callable[[int, int], None]]:
    finished, start, steps = threading.Event(), time.monotonic(), ""

    def report(done: int, total: int) -> None:
        nonlocal steps
        steps = f", {done} of {total} steps done"

    def speak() -> None:
        wait = silence
        while not finished.wait(wait * _WAITING):
            say(f"{description}: working for {time.monotonic() - start:.0f} s{steps}")
            wait = 60

    speaker = threading.Thread(target=speak, daemon=True)
    speaker.start()
    try:
        yield report
    finally:
        finished.set()
        speaker.join()


@contextmanager
def logged_progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """For work that resumes: a bar on a terminal, and a few lines in the log of a batch job."""
    said: set[tuple[int, int]] = set()
    with progress_bar(description) as bar:

        def report(done: int, total: int) -> None:
            step = total, done * _LOG_LINES // max(total, 1)
            if not said and done:
                say(f"carrying on from {done} of {total} points")
            elif step not in said and not sys.stderr.isatty():
                say(f"{done} of {total} points done")
            said.add(step)
            bar(done, total)

        yield report


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def logged(verbose: bool) -> Iterator[None]:
    """Show the package's log inside the block, if that is asked for."""
    log, handler = logging.getLogger("magnetion"), _Lines()
    level = log.level
    if verbose:
        log.addHandler(handler)
        log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def judged_by_rows(energy: str | None) -> Iterator[None]:
    """Hold back the warning about all of a model's light if `energy` names what counts."""
    from magnetion.api.star.invalid_light import FAILS

    with notes.collected() as found:
        yield
    for note in found:
        if energy is None or FAILS not in note:
            notes.doubt(note)
