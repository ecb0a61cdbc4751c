"""The finished points of an unfinished table.

They are kept in an SQLite file beside the output. SQLite makes each save atomic through a crash or
a full disk, and its lock, which ends with the process, keeps a second run out.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from magnetion._version import __version__
from magnetion.errors import InputError
from magnetion.tables.grid import Grid, Index
from magnetion.tables.spectrum import Spectrum

_TABLES = (
    "run (id INTEGER PRIMARY KEY, specification TEXT, version TEXT)",
    "points (inputs TEXT PRIMARY KEY, per_point BLOB, warnings TEXT, per_bin BLOB)",
)


def journal_path(output: Path) -> Path:
    """Where the work towards `output` is kept."""
    return output.with_name(output.name + ".partial")


class Journal:
    """Points filed under all their inputs, so that none can be mistaken for another grid's."""

    def __init__(self, database: sqlite3.Connection, path: Path, grid: Grid) -> None:
        self._database, self._path, self._grid = database, path, grid
        shared = grid.specification() | {"B": None, "T": None, "density": None}
        self._digest = hashlib.sha256(json.dumps([shared, __version__]).encode()).hexdigest()
        self._signature = json.dumps(grid.specification()), __version__
        self.spent = False  # set once the table is written, to have the journal removed

    def claim(self, overwrite: bool) -> None:
        """Take over the file, unless it holds another grid's work and `overwrite` is false."""
        if self.is_ours():
            return
        if not overwrite and not self.is_empty():
            try:
                self._grid.require_same(str(self._path), *self._owner())
            except InputError as error:
                raise InputError(
                    f"the unfinished work in {error}; choose another output, or give --overwrite "
                    "to keep only the points that the two share"
                ) from None
        self._database.execute("REPLACE INTO run VALUES (1, ?, ?)", self._signature)

    def is_ours(self) -> bool:
        """Whether the file was claimed for this grid, by this version."""
        return self._owner() == self._signature

    def _owner(self) -> tuple[str, str]:
        return self._database.execute("SELECT specification, version FROM run").fetchone()

    def is_empty(self) -> bool:
        """Whether there is no work to lose."""
        return self._database.execute("SELECT 1 FROM points").fetchone() is None

    def missing(self) -> list[Index]:
        """The points that are still to be computed."""
        saved = {inputs for (inputs,) in self._database.execute("SELECT inputs FROM points")}
        return [index for index in self._grid.indices() if self._inputs(index) not in saved]

    def save(self, index: Index, spectrum: Spectrum) -> None:
        """Put one point on the disk."""
        per_point = np.asarray(spectrum.per_point, "<f8").tobytes()
        per_bin = np.asarray(spectrum.per_bin, self._grid.layout.bin_type).tobytes()
        row = self._inputs(index), per_point, json.dumps(spectrum.warnings), per_bin
        self._database.execute("REPLACE INTO points VALUES (?, ?, ?, ?)", row)

    def load(self, index: Index) -> Spectrum:
        """A point that has been saved."""
        query = "SELECT per_point, warnings, per_bin FROM points WHERE inputs = ?"
        per_point, notes, per_bin = self._database.execute(query, [self._inputs(index)]).fetchone()
        layout = self._grid.layout
        return Spectrum(
            np.frombuffer(per_bin, layout.bin_type).reshape(len(layout.per_bin), -1),
            np.frombuffer(per_point, "<f8"),
            tuple(json.loads(notes)),
        )

    def _inputs(self, index: Index) -> str:
        grid, (i, j, k) = self._grid, index
        return f"{self._digest} {grid.B[i]!r} {grid.T[j]!r} {grid.density[k]!r}"


@contextmanager
def open_journal(output: Path, grid: Grid) -> Iterator[Journal]:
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
            journal = Journal(database, path, grid)
            try:
                yield journal
            finally:
                with suppress(sqlite3.Error):
                    if journal.spent or journal.is_empty():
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
