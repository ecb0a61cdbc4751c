"""The finished points of an unfinished job.

They are kept in an SQLite file beside the output. SQLite makes each save atomic through a crash or
a full disk, and its lock, which ends with the process, keeps a second run out.
"""

import hashlib
import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from magnetion._version import __version__
from magnetion.errors import InputError
from magnetion.runner.job import Index, Job, PointValues

_TABLES = (
    "run (id INTEGER PRIMARY KEY, specification TEXT, version TEXT)",
    "points (inputs TEXT PRIMARY KEY, arrays TEXT, warnings TEXT, numbers BLOB)",
    "failures (place INTEGER PRIMARY KEY, point TEXT, cause TEXT)",
)
_FAILURES = "SELECT point, cause FROM failures ORDER BY place"
_CAUSES_SHOWN = 20  # of the points that failed; the rest are only named


def journal_path(output: Path) -> Path:
    """Where the work towards `output` is kept."""
    return output.with_name(output.name + ".partial")


def name_failures(failures: list[tuple[str, str]]) -> str:
    """Points that did not converge, with the causes, for a message."""
    return " | ".join(
        f"at {point}: {cause}" if n < _CAUSES_SHOWN else f"at {point}"
        for n, (point, cause) in enumerate(failures)
    )


def recorded_failures(path: Path) -> list[tuple[str, str]]:
    """The failures in the journal at `path`; none if it is in use or cannot be read."""
    try:
        address = f"{path.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, timeout=0, uri=True)) as database:
            return database.execute(_FAILURES).fetchall()
    except sqlite3.Error:
        return []


class Journal:
    """Points filed under all their inputs, so that none can be mistaken for another grid's."""

    def __init__(self, database: sqlite3.Connection, path: Path, job: Job) -> None:
        self._database, self.path, self._job = database, path, job
        shared = dict(job.specification) | {axis.name: None for axis in job.axes}
        self._digest = hashlib.sha256(json.dumps([shared, __version__]).encode()).hexdigest()
        self._signature = json.dumps(job.specification), __version__
        self.spent = False  # set once the table is written, to have the journal removed

    def claim(self, overwrite: bool) -> None:
        """Take over the file, unless it holds another grid's work and `overwrite` is false."""
        if not (self.is_ours() or overwrite or self.is_empty()):
            try:
                self._job.require_same(str(self.path), *self._owner())
            except InputError as error:
                raise InputError(
                    f"the unfinished work in {error}; choose another output, or give --overwrite "
                    "to keep only the points that the two share"
                ) from None
        self._database.execute("REPLACE INTO run VALUES (1, ?, ?)", self._signature)
        self._database.execute("DELETE FROM failures")  # they are about to be tried again

    def is_ours(self) -> bool:
        """Whether the file was claimed for this grid, by this version."""
        return self._owner() == self._signature

    def _owner(self) -> tuple[str, str]:
        return self._database.execute("SELECT specification, version FROM run").fetchone()

    def is_empty(self) -> bool:
        """Whether there is no work to lose."""
        return self._database.execute("SELECT 1 FROM points").fetchone() is None

    def saved(self) -> list[Index]:
        """The points of this job that are finished, in order."""
        places = [{repr(x): i for i, x in enumerate(axis.values)} for axis in self._job.axes]
        rows = (inputs.split() for (inputs,) in self._database.execute("SELECT inputs FROM points"))
        ours = (values for digest, *values in rows if digest == self._digest)
        found = (
            tuple(own.get(x, -1) for own, x in zip(places, each, strict=True)) for each in ours
        )
        return sorted(index for index in found if -1 not in index)

    def save(self, index: Index, values: PointValues) -> None:
        """Put one point on the disk: the name, type and shape of each array, and their bytes."""
        arrays = {name: np.asarray(array) for name, array in values.arrays.items()}
        listed = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
        numbers = b"".join(array.tobytes() for array in arrays.values())
        row = self._inputs(index), json.dumps(listed), json.dumps(values.warnings), numbers
        self._database.execute("REPLACE INTO points VALUES (?, ?, ?, ?)", row)

    def load(self, index: Index) -> PointValues:
        """A point that has been saved."""
        query = "SELECT * FROM points WHERE inputs = ?"  # the columns had other names in 0.2
        _, listed, notes, numbers = self._database.execute(query, [self._inputs(index)]).fetchone()
        arrays, start = {}, 0
        for name, number, shape in json.loads(listed):
            arrays[name] = np.frombuffer(numbers, number, math.prod(shape), start).reshape(shape)
            start += arrays[name].nbytes
        return PointValues(arrays, tuple(json.loads(notes)))

    def save_failure(self, index: Index, cause: str) -> None:
        """Record that a point did not converge. It stays missing."""
        row = int(np.ravel_multi_index(index, self._job.shape)), self._job.label(index), cause
        self._database.execute("REPLACE INTO failures VALUES (?, ?, ?)", row)

    def failures(self) -> list[tuple[str, str]]:
        """The label and the cause of each point that failed in the last run."""
        return self._database.execute(_FAILURES).fetchall()

    def _inputs(self, index: Index) -> str:
        return " ".join([self._digest, *map(repr, self._job.values(index).values())])


@contextmanager
def open_journal(output: Path, job: Job) -> Iterator[Journal]:
    """Hold the journal of `output`, and so the sole right to write that file."""
    path = journal_path(output)
    try:
        with closing(sqlite3.connect(path.absolute(), timeout=1, isolation_level=None)) as database:
            # The lock is made permanent only once it is won, or two runs could block each other.
            database.execute("BEGIN EXCLUSIVE")
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            for table in _TABLES:
                database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            database.execute("COMMIT")
            journal = Journal(database, path, job)
            try:
                yield journal
            finally:
                with suppress(sqlite3.Error):
                    if journal.spent or (journal.is_empty() and not journal.failures()):
                        _remove(database, path)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_READONLY_DBMOVED")):
            raise InputError(f"another run is writing '{output}'") from None
        raise OSError(
            f"cannot write '{path}': {error}; the finished points are kept, "
            "and the same command carries on once there is room"
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot use '{path}' ({error}): remove it to start afresh") from None


def _remove(database: sqlite3.Connection, path: Path) -> None:
    database.execute("PRAGMA journal_mode = OFF")  # SQLite lets go of its own side file
    path.with_name(path.name + "-journal").unlink(missing_ok=True)
    try:
        path.unlink(missing_ok=True)  # still locked, so that no other run can have taken it over
    except PermissionError:  # Windows removes no open file
        database.close()
        path.unlink()
