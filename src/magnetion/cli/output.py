"""Where results go. Paths are checked before computing, and files appear whole or not at all."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from magnetion.errors import InputError
from magnetion.files import is_stream, replacing, writable

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure

_SUFFIXES = {
    ".csv": "csv",
    ".ecsv": "ecsv",
    ".json": "json",
    ".fits": "fits",
    ".fit": "fits",
    ".h5": "hdf5",
    ".hdf5": "hdf5",
    ".txt": "table",
}
_BINARY = ("fits", "hdf5")
_PICTURES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


class Destination:
    """The flags --format, -o and --plot, checked."""

    def __init__(self, format: str | None, output: str | None, plot: str | None) -> None:
        self._path = None if output is None or output == "-" else _writable(output)
        self._format = _choose_format(format, Path(output) if output and self._path else None)
        self._plot = None if plot is None else _writable(plot)
        self._picture = Path(plot or "").suffix.lower()
        if self._plot and self._picture not in _PICTURES:
            raise InputError(f"cannot draw '{plot}': its name must end in {', '.join(_PICTURES)}")
        if self._plot and self._path and self._plot.resolve() == self._path.resolve():
            raise InputError(f"-o and --plot name the same file, '{plot}'")

    def send(self, table: "QTable", draw: Callable[[], "Figure"], brief: bool = False) -> None:
        """Write the table and, if one was asked for, the figure.

        With `brief`, a table of named levels or lines is cut to the width of a terminal.
        """
        from magnetion.cli.formats import ENCODERS, by_name

        on_screen = self._format == "table" and not self._path
        data = (by_name if brief and on_screen else ENCODERS[self._format])(table)
        if self._path:
            _write(self._path, data)
        self.draw(draw)
        if not self._path:
            with suppress(BrokenPipeError):  # the reader, such as `head`, has all that it wants
                sys.stdout.write(data.decode())
                sys.stdout.flush()

    def draw(self, draw: Callable[[], "Figure"]) -> None:
        """Write the figure, if one was asked for."""
        if self._plot:
            picture = io.BytesIO()
            draw().savefig(picture, format=self._picture[1:], dpi=150)
            _write(self._plot, picture.getvalue())


def _choose_format(name: str | None, path: Path | None) -> str:
    if name is None:
        if path and path.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"cannot tell the format of '{path}': end its name in {', '.join(_SUFFIXES)}, "
                "or give --format"
            )
        return _SUFFIXES[path.suffix.lower()] if path else "table"
    known = dict.fromkeys([*_SUFFIXES.values(), "csv-meta"])
    chosen = name.strip().lower()
    if chosen not in known:
        raise InputError(f"unknown format '{name}': choose from {', '.join(known)}")
    if chosen in _BINARY and not path:
        raise InputError(f"the format {chosen} needs a file: give -o")
    return chosen


def _writable(name: str) -> Path:
    path = writable(name, streams=True)
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write '{name}': it is read-only")
    return path


def _write(path: Path, data: bytes) -> None:
    if not is_stream(path):
        with replacing(path) as file:
            file.write(data)
        return
    try:
        with suppress(BrokenPipeError), path.open("ab") as stream:
            stream.write(data)
    except OSError as error:
        raise OSError(f"cannot write '{path}': {error.strerror}") from None
