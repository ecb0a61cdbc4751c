"""Interrupted runs carry on to the same bytes, and other people's files are left alone."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import cheap_spectra
import psutil
import pytest
from cheap_spectra import GRID, PATIENCE, TRAPPED_T, logged, wait_until

from magnetion import InputError, ValidityWarning, tables
from magnetion.runner import job, journal

pytestmark = pytest.mark.long

RUN = "table grid.toml -o table.h5"


def litter(folder):
    return {path.name for path in folder.iterdir()} - {"grid.toml", "table.h5", "log"}


def stop_early(folder, command, flags=""):
    """Leave all but the four hottest points in the journal."""
    (folder / "fail").touch()
    outcome = command(f"{RUN} --workers 1 {flags}")
    (folder / "fail").unlink()
    (folder / "log").unlink()
    return outcome


@contextmanager
def full_disk(size):
    """No file can grow past `size` bytes. Python ignores the signal, so that writes just fail."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_after_ctrl_c_or_kill(inline, command, undisturbed, blow, status):
    (inline / "stall").touch()
    arguments = [sys.executable, cheap_spectra.__file__, *RUN.split(), "--workers", "1"]
    with subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            wait_until(lambda: any(T == TRAPPED_T for _, _, T, _ in logged(inline)))
            second = command(RUN)
            assert (second.status, "another run is writing" in second.err) == (2, True)
            run.send_signal(blow)
            messages = run.communicate(timeout=PATIENCE)[1]
        finally:
            run.kill()
    assert run.returncode == status
    assert messages.splitlines() == [f"magnetion: {n} of 12 points done" for n in range(5)]
    wait_until(lambda: has_ended(int(logged(inline)[0][0])))
    for name in ("table.h5", "table.h5.partial"):
        with pytest.raises(InputError, match="unfinished"):
            tables.Table(name)

    (inline / "stall").unlink()
    (inline / "log").unlink()
    outcome = command(RUN)
    assert (outcome.status, outcome.out) == (0, "")
    assert "carrying on from 4 of 12 points" in outcome.err
    assert len(logged(inline)) == 8
    assert (inline / "table.h5").read_bytes() == undisturbed.read_bytes()
    assert not litter(inline)


def test_a_dead_worker_is_replaced(folder, undisturbed):
    (folder / "die once").touch()
    tables.compute("grid.toml", "table.h5", workers=2)
    processes = {int(entry[0]) for entry in logged(folder)}
    assert len(logged(folder)) == 13
    assert os.getpid() not in processes and all(map(has_ended, processes))
    assert (folder / "table.h5").read_bytes() == undisturbed.read_bytes()


def test_points_that_do_not_converge_are_named_and_tried_again(folder, command, undisturbed):
    outcome = stop_early(folder, command)
    assert (outcome.status, "4 of 12 points did not converge" in outcome.err) == (1, True)
    later = command("table table.h5")
    assert (later.status, "unfinished" in later.err) == (2, True)
    for B, density in [("1e+13", 1), ("1e+13", 10), ("1e+14", 1), ("1e+14", 10)]:
        named = f"B = {B} G, T = 4e+06 K, density = {density} g/cm^3: the sum did not settle"
        assert named in outcome.err and named in later.err

    assert command(RUN + " --workers 1").status == 0
    assert [T for _, _, T, _ in logged(folder)] == [TRAPPED_T] * 4
    assert (folder / "table.h5").read_bytes() == undisturbed.read_bytes()
    assert not litter(folder)


def test_a_disk_that_fills_while_computing(inline, undisturbed):
    with full_disk(120_000), pytest.raises(OSError, match="finished points are kept"):
        tables.compute("grid.toml", "table.h5")
    assert not (inline / "table.h5").exists()
    saved = len(logged(inline)) - 1
    (inline / "log").unlink()
    tables.compute("grid.toml", "table.h5")
    assert saved > 2 and len(logged(inline)) == 12 - saved
    assert (inline / "table.h5").read_bytes() == undisturbed.read_bytes()


def test_a_disk_that_fills_while_writing_the_table(inline, undisturbed):
    def interrupt_at_the_end(done, total):
        if done == total:
            raise KeyboardInterrupt

    (inline / "table.h5").write_text("the old table")
    with pytest.raises(KeyboardInterrupt):
        tables.compute("grid.toml", "table.h5", overwrite=True, progress=interrupt_at_the_end)
    with full_disk(50_000), pytest.raises(OSError, match="cannot write 'table.h5'"):
        tables.compute("grid.toml", "table.h5", overwrite=True)
    assert (inline / "table.h5").read_text() == "the old table"
    assert litter(inline) == {"table.h5.partial"}
    tables.compute("grid.toml", "table.h5", overwrite=True)
    assert len(logged(inline)) == 12
    assert (inline / "table.h5").read_bytes() == undisturbed.read_bytes()


def test_a_finished_table_is_not_computed_again(inline, command, undisturbed):
    shutil.copy(undisturbed, "table.h5")
    (inline / "grid.toml").write_text(GRID.replace("1e13", '"1e9 T"'))
    assert command(RUN).status == 0
    assert not logged(inline) and not litter(inline)


def test_another_table_is_replaced_only_when_asked(inline, command, undisturbed):
    shutil.copy(undisturbed, "table.h5")
    (inline / "grid.toml").write_text(GRID.replace("[1, 10]", "[1, 20]"))
    outcome = command(RUN)
    assert outcome.status == 2
    assert "another specification (it differs in density)" in outcome.err
    assert (inline / "table.h5").read_bytes() == undisturbed.read_bytes()
    assert not logged(inline) and not litter(inline)
    assert command(RUN + " --overwrite").status == 0
    assert tables.Table("table.h5")["density"].value.tolist() == [1, 20]


def test_a_file_that_appears_during_the_run_is_kept(inline):
    with pytest.raises(InputError, match="--overwrite"):
        tables.compute(
            "grid.toml", "table.h5", progress=lambda *_: (inline / "table.h5").write_text("mine")
        )
    assert (inline / "table.h5").read_text() == "mine"


def test_an_edited_grid_keeps_shared_points_when_asked(inline, command):
    stop_early(inline, command)
    (inline / "grid.toml").write_text(GRID.replace("1e6, 2e6, 4e6", "2e6, 3e6"))
    outcome = command(RUN)
    assert (outcome.status, "unfinished work" in outcome.err) == (2, True)
    assert command(RUN + " --overwrite").status == 0
    assert len(logged(inline)) == 4
    assert tables.Table("table.h5")["bound_fraction"][0, :, 0].value.tolist() == [1 / 2e6, 1 / 3e6]


@pytest.mark.parametrize("change", ["width", "version"])
def test_points_made_otherwise_are_never_mixed_in(inline, command, monkeypatch, change):
    stop_early(inline, command)
    if change == "width":
        (inline / "grid.toml").write_text(GRID + "width = 1")
    else:
        monkeypatch.setattr(job, "__version__", "99")
        monkeypatch.setattr(journal, "__version__", "99")
    assert command(RUN).status == 2
    assert command(RUN + " --overwrite").status == 0
    assert len(logged(inline)) == 12


def test_a_stranger_in_the_place_of_the_journal_is_kept(inline, command):
    (inline / "table.h5.partial").write_text("notes " * 100)
    assert command(RUN).status == 2
    assert (inline / "table.h5.partial").read_text() == "notes " * 100


def test_warnings_of_workers_reach_the_user_and_the_file(inline):
    with pytest.warns(ValidityWarning, match="too hot"):
        table = tables.compute({"ion": "He+", "B": 1e13, "T": 5e6, "density": [1, 2]}, "é.h5")
    assert table.meta["warnings"] == ["too hot"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.toml -o table.h5", "No such file"),
        ("grid.toml -o absent/table.h5", "no directory"),
        ("grid.toml -o grid.toml --overwrite", "must end in"),
        ("grid.toml -o table.txt", "finished table"),
        ("table.h5 -o other.h5", "a table already"),
        ("grid.toml -o table.h5 --workers 0", "workers"),
        ("grid.toml -o table.h5 --workers 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("grid.toml -o table.h5 --scheduler ''", "address"),
        ("grid.toml -o table.h5 --scheduler tpc://127.0.0.1:1", "address"),
    ],
)
def test_a_bad_command_line_gets_one_line_and_leaves_nothing(inline, command, line, cause):
    outcome = command(f"table {line}")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err
    assert os.listdir(inline) == ["grid.toml"]


def test_what_python_prints_as_it_starts_does_no_harm(folder, command, undisturbed, monkeypatch):
    (folder / "sitecustomize.py").write_text(
        "print('Welcome\\n' * 20000, end='to the cluster', flush=True); print('and more')"
    )
    monkeypatch.setenv("PYTHONPATH", str(folder))
    assert command(f"{RUN} --workers 1").status == 0
    assert (folder / "table.h5").read_bytes() == undisturbed.read_bytes()


def test_a_worker_that_cannot_start_is_not_blamed_on_memory(folder, command, monkeypatch):
    (folder / "sitecustomize.py").write_text("import os; os._exit(3)")
    monkeypatch.setenv("PYTHONPATH", str(folder))
    outcome = command(f"{RUN} --workers 1")
    assert (outcome.status, "could not start: Python's status was 3" in outcome.err) == (1, True)
