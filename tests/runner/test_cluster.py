"""A real Dask scheduler and two workers on loopback, in a directory of their own."""

import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import distributed
import pytest
import toy_emission
import toy_species
from cheap_spectra import PATIENCE, TRAPPED_T, logged, set_status, wait_until

import magnetion
from magnetion import InputError, tables
from magnetion.runner import cluster

pytestmark = pytest.mark.long

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self):
        contact = self.folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", contact)
        for _ in range(2):
            self._dask("worker", "--scheduler-file", contact, "--nthreads", "1", "--no-nanny")
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]
        with self.client() as client:
            client.wait_for_workers(2, timeout=PATIENCE)

    def client(self):
        return distributed.Client(self.address, timeout=PATIENCE, set_as_default=False)

    def _dask(self, role, *arguments):
        settings = {"CHEAP_SPECTRA": str(self.folder), "PYTHONPATH": os.pathsep.join(sys.path)}
        with open(self.folder / "messages", "a") as messages:
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments],
                cwd=self.folder,
                env=os.environ | settings | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)},
                stdout=messages,
                stderr=messages,
            )
        self.processes.append(process)
        return process


@pytest.fixture
def dask(tmp_path_factory):
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        running.start()
        yield running
    finally:
        for process in running.processes:
            process.kill()
            process.wait()


def test_a_cluster_from_health_to_collapse(folder, dask, undisturbed, command, monkeypatch):
    """One story, because a cluster is slow to start."""
    monkeypatch.setattr(cluster, "_TIMEOUT", PATIENCE)

    def run(output):
        (dask.folder / "log").unlink(missing_ok=True)
        return command(f"table grid.toml -o {output} --scheduler {dask.address}")

    # The same bytes as on one machine, with one field on each worker.
    assert run("whole.h5").status == 0
    assert Path("whole.h5").read_bytes() == undisturbed.read_bytes()
    assignments = {(process, B) for process, B, _, _ in logged(dask.folder)}
    assert len(assignments) == len({process for process, _ in assignments}) == 2
    assert not logged(folder) and not list(dask.folder.rglob("*.h5*"))

    # A table of plasmas holds what this machine finds.
    with monkeypatch.context() as patch:
        toy_species.connect(patch)
        grid = {"kind": "plasma", "ion": "H", "B": 1e13, "T": [2e6, 4e6], "density": 0.1, "bins": 9}
        remote = tables.compute(grid, "plasma.h5", scheduler=dask.address)
        expected = magnetion.Ion("H", 1e13).plasma(4e6, 0.1).rosseland_perp.value
    assert remote["rosseland_perp"].value[0, 1, 0] == pytest.approx(expected, rel=1e-9, abs=0)

    # So does a grid of stars, whose views come back in one piece.
    with monkeypatch.context() as patch:
        patch.setattr("magnetion.tables.build.compute_point", toy_emission.compute)
        keys = toy_emission.STARS | {"T": [1e6, 2e6], "angle": ["0 deg", "60 deg"]}
        remote = tables.compute(keys, "stars.h5", scheduler=dask.address)
    seen = remote.star(T=2e6, angle="60 deg").spectrum(1000)["flux"].value[0]
    assert seen == pytest.approx(toy_emission.star_flux(1000, T=2e6, angle=60), rel=1e-3, abs=0)

    # Another version, here or on one worker, is refused before any work.
    with monkeypatch.context() as patch:
        patch.setattr(magnetion, "__version__", "99")
        assert "the scheduler has magnetion 0" in run("mixed.h5").err
    with dask.client() as client:
        odd_one = min(client.nthreads())
        client.run(exec, "import magnetion; magnetion.__version__ += 'x'", {}, workers=[odd_one])
        outcome = run("mixed.h5")
        client.run(exec, f"import magnetion; magnetion.__version__ = {magnetion.__version__!r}", {})
    assert (outcome.status, f"the worker {odd_one} has magnetion" in outcome.err) == (2, True)
    assert not logged(dask.folder)

    # A worker pauses just as it is given its first point, and the other does all the work.
    with dask.client() as client, monkeypatch.context() as patch:
        start = cluster._Cluster.start

        def pause_and_start(pool, worker, point):
            if worker == odd_one:
                client.run(set_status, "paused", workers=[odd_one])
            start(pool, worker, point)

        patch.setattr(cluster._Cluster, "start", pause_and_start)
        outcome = run("paused.h5")
        client.run(set_status, "running")
        wait_until(lambda: len(client.sync(client.scheduler.ncores_running)) == 2)
    assert (outcome.status, f"the worker {odd_one} is paused" in outcome.err) == (0, True)
    assert Path("paused.h5").read_bytes() == undisturbed.read_bytes()
    assert len({process for process, *_ in logged(dask.folder)}) == 1

    # After Ctrl-C, the workers drop their ions.
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with dask.client() as client:
        kept = "__import__('magnetion.runner.worker').runner.worker._kept"
        client.run(exec, f"{kept}['ion'] = 'large'", {})
        with pytest.raises(KeyboardInterrupt):
            tables.compute("grid.toml", "cut.h5", scheduler=dask.address, progress=interrupt)
        wait_until(lambda: not any(client.run(eval, kept, {}).values()))

    # Another Dask is found before a client is made, since a client may not cope with it.
    with monkeypatch.context() as patch:
        patch.setattr(distributed, "__version__", "2099.1")
        patch.setattr(distributed, "Client", None)
        assert "install distributed 2099.1 there" in run("mixed.h5").err

    # A worker dies, and the other finishes its field.
    (dask.folder / "die once").touch()
    assert run("survivor.h5").status == 0
    assert Path("survivor.h5").read_bytes() == undisturbed.read_bytes()
    assert len(logged(dask.folder)) == 13

    # The scheduler dies, and the run is finished on this machine.
    def kill_scheduler():
        wait_until(lambda: any(T == TRAPPED_T for _, _, T, _ in logged(dask.folder)))
        dask.scheduler.kill()

    (dask.folder / "stall").touch()
    (dask.folder / "log").unlink()
    threading.Thread(target=kill_scheduler, daemon=True).start()
    outcome = run("orphan.h5")
    assert outcome.status == 1
    assert "lost the scheduler" in outcome.err.splitlines()[-1]
    assert "Traceback" not in outcome.err
    tables.compute("grid.toml", "orphan.h5", workers=1)
    assert len(logged(folder)) == 8
    assert Path("orphan.h5").read_bytes() == undisturbed.read_bytes()


@pytest.mark.parametrize("listening", [False, True])
def test_a_closed_or_silent_port(folder, monkeypatch, listening):
    monkeypatch.setattr(cluster, "_TIMEOUT", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listening:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            tables.compute("grid.toml", "table.h5", scheduler=address)
    assert os.listdir(folder) == ["grid.toml"]


def test_without_dask_the_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"magnetion\[cluster\]"):
        tables.compute("grid.toml", "table.h5", scheduler="tcp://127.0.0.1:1")
