"""The command as a real process: start-up, pipes, Ctrl-C and the terminal."""

import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "magnetion"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "magnetion", "levels", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "astropy", "matplotlib", "h5py", "dask"}


@posix
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["levels", "He+", "-B", "1e13", "--model", "adiabatic"]
    done = subprocess.run(COMMAND + arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@posix
def test_a_terminal_shows_progress_and_ctrl_c_ends_quietly(tmp_path):
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "levels", "He+", "-B", "1e12", "-N", "0..1000", "--count", "30", "-o", "a.csv"],
        stderr=terminal,
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # if pytest ignores it
    ) as process:
        os.close(terminal)
        seen = b""
        while b"levels" not in seen:
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        try:
            while chunk := os.read(screen, 4096):
                seen += chunk
        except OSError:  # how Linux says that the other end has closed
            pass
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in seen
    assert not list(tmp_path.iterdir())
