"""Output files, which appear whole or not at all."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from magnetion.errors import InputError

FileName = str | os.PathLike[str]


def as_path(name: FileName) -> Path:
    """The path, with a leading ~ expanded."""
    return Path(os.path.expanduser(name))


def is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and never replaced."""
    named = path.match("/dev/std*") or path.match("/dev/fd/*")
    return named or (path.exists() and not path.is_file())


def writable(name: FileName, *, streams: bool = False) -> Path:
    """Check that a file can be put at `name`. A symbolic link stands for its target."""
    path = as_path(name)
    try:
        if path.is_dir() or os.fspath(name).endswith(os.sep):
            raise InputError(f"cannot write '{name}': it is a directory")
        if is_stream(path):
            if streams:
                return path
            raise InputError(f"cannot write '{name}': it is not a regular file")
        if path.is_symlink():
            path = Path(os.path.realpath(path))
        if not path.parent.is_dir():
            raise InputError(f"cannot write '{name}': there is no directory '{path.parent}'")
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot write '{name}': {error.strerror}") from None
    return path


@contextmanager
def replacing(path: Path, tag: str | None = None) -> Iterator[BinaryIO]:
    """Write a draft, which takes the place of `path` only once it is all on the disk.

    A `tag` fixes the draft's name, so that a later run clears away what a killed one left. It is
    only for a writer that holds a lock.
    """
    draft = path.with_name(f".{path.name}.{tag}" if tag else f".magnetion-{uuid.uuid4().hex}.part")
    try:
        draft.unlink(missing_ok=True)
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(f"cannot write '{path}': {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
