"""The folders in which solved opacities and compiled code are kept."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from magnetion import cache


@pytest.fixture
def place(tmp_path, monkeypatch):
    monkeypatch.setenv("MAGNETION_CACHE", str(tmp_path / "kept"))
    return tmp_path / "kept"


def asked(key, size=100):
    """Whether the entry had to be solved. Its values are checked."""
    solved = []
    found = cache.kept(key, lambda: solved.append(key) or {"x": np.arange(size) + len(str(key))})
    assert list(found) == ["x"] and np.array_equal(found["x"], np.arange(size) + len(str(key)))
    return bool(solved)


def test_an_entry_is_solved_once_for_its_inputs_and_its_source(place, monkeypatch):
    assert [asked(key) for key in ("a", "a", "bb", "a")] == [True, False, True, False]
    monkeypatch.setattr(cache, "_source", lambda: "another release")
    assert asked("a")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-40],
        lambda data: data.replace(np.int64(50).tobytes(), np.int64(51).tobytes()),
    ],
)
def test_a_damaged_entry_is_solved_again(place, damage):
    asked("a")
    (entry,) = place.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [asked("a"), asked("a")] == [True, False]


def test_an_entry_under_another_name_or_with_a_pickle_is_not_believed(place):
    asked("a")
    (first,) = place.iterdir()
    asked("bb")
    (second,) = set(place.iterdir()) - {first}
    second.replace(first)
    assert asked("a")
    np.savez(first, name=first.name, arrays=["x"], x=np.array([print], object))
    assert asked("a")


def test_a_folder_that_takes_nothing_only_costs_time(place, monkeypatch):
    place.write_text("a file in its way")
    assert [asked("a"), asked("a")] == [True, True]
    place.unlink()

    def full_disk(path, **arrays):
        path.write_text("half of it")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez", full_disk)
    assert asked("a") and not list(place.iterdir())


def test_the_oldest_entries_go_first_and_other_files_stay(place, monkeypatch):
    monkeypatch.setattr(cache, "LIMIT", 3e5)
    place.mkdir()
    (place / "mine.npz").write_text("mine")
    for key in range(8):
        asked(key, 10_000)
        os.utime(cache.entries()[-1][0], (key, key))
    assert sum(status.st_size for _, status in cache.entries()) <= 3e5
    assert [asked(key, 10_000) for key in (7, 6, 0)] == [False, False, True]
    cache.clear()
    assert [path.name for path in place.iterdir()] == ["mine.npz"]


def test_writers_of_one_entry_need_no_lock(place):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(asked, 8 * ["a", "bb"]))
    assert len(list(place.iterdir())) == 2


def test_the_command_shows_and_clears_it_and_the_empty_name_turns_it_off(
    place, command, monkeypatch
):
    asked("a", 100_000)
    assert command("cache").out == f"{place}\n1 entries in 0.8 MB, of at most 2000 MB\n"
    assert "\n0 entries" in command("cache --clear").out
    monkeypatch.setenv("MAGNETION_CACHE", "")
    assert [asked("a"), asked("a")] == [True, True]
    assert "is off" in command("cache").out


COMPILED = """
import numpy as np
from magnetion.star.transfer.scattering import _dot
{}
assert _dot(np.ones(3), np.ones(3)) == 3
"""
FULL_DISK = """
import numba.core.caching
def refuse(*arguments):
    raise OSError(28, "No space left on device")
numba.core.caching.IndexDataCacheFile.save = refuse
"""


@pytest.mark.long
def test_trouble_with_compiled_code_names_the_folder_and_the_cure(tmp_path):
    def said(extra=""):
        command = [sys.executable, "-c", COMPILED.format(extra)]
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(
            command, env=variables, check=True, capture_output=True, text=True
        ).stderr

    words = said(FULL_DISK)
    assert all(each in words for each in (str(tmp_path), "No space left", "NUMBA_CACHE_DIR"))
    assert said() == ""
    for ending in ("nbc", "nbi"):
        next(tmp_path.rglob(f"*.{ending}")).write_bytes(b"")
        words = said()
        assert str(tmp_path) in words and "is damaged" in words and "Traceback" not in words
        assert said() == ""
