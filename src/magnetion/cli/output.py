"""Where results go. Paths are checked before computing, and files appear whole or not at all."""

import io
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from magnetion.errors import InputError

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
        self._format = _choose_format(format, self._path)
        self._plot = None if plot is None else _writable(plot)
        if self._plot and self._plot.suffix.lower() not in _PICTURES:
            raise InputError(f"cannot draw '{plot}': its name must end in {', '.join(_PICTURES)}")
        if self._plot and self._path and self._plot.resolve() == self._path.resolve():
            raise InputError(f"-o and --plot name the same file, '{plot}'")

    def send(self, table: "QTable", draw: Callable[[], "Figure"]) -> None:
        """Write the table and, if one was asked for, the figure."""
        from magnetion.cli.formats import ENCODERS

        data = ENCODERS[self._format](table)
        if self._path:
            _write_whole(self._path, data)
        if self._plot:
            picture = io.BytesIO()
            draw().savefig(picture, format=self._plot.suffix[1:].lower(), dpi=150)
            _write_whole(self._plot, picture.getvalue())
        if not self._path:
            try:
                sys.stdout.write(data.decode())
                sys.stdout.flush()
            except BrokenPipeError:
                pass  # the reader, such as `head`, has all that it wants


def _choose_format(name: str | None, path: Path | None) -> str:
    if name is None:
        if path and path.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"cannot tell the format of '{path}': end its name in {', '.join(_SUFFIXES)}, "
                "or give --format"
            )
        return _SUFFIXES[path.suffix.lower()] if path else "table"
    known = dict.fromkeys(_SUFFIXES.values())
    chosen = name.strip().lower()
    if chosen not in known:
        raise InputError(f"unknown format '{name}': choose from {', '.join(known)}")
    if chosen in _BINARY and not path:
        raise InputError(f"the format {chosen} needs a file: give -o")
    return chosen


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and never replaced."""
    return (
        path.match("/dev/std*") or path.match("/dev/fd/*") or path.exists() and not path.is_file()
    )


def _writable(name: str) -> Path:
    path = Path(os.path.expanduser(name))
    try:
        if path.is_dir() or name.endswith(os.sep):
            raise InputError(f"cannot write '{name}': it is a directory")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write '{name}': it is read-only")
        if not _is_stream(path):
            folder = Path(os.path.realpath(path)).parent
            if not folder.is_dir():
                raise InputError(f"cannot write '{name}': the directory '{folder}' does not exist")
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write '{name}': {error.strerror}") from None
    return path


def _write_whole(path: Path, data: bytes) -> None:
    try:
        if _is_stream(path):
            with path.open("ab") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise OSError(f"cannot write '{path}': {error.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".magnetion-{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
