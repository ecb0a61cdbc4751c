"""Standard error: messages, warnings and the progress bar."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 0.7  # seconds; quicker work shows no bar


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
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """A callback (steps done, steps in all) that draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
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
