"""A Dask scheduler with TLS on loopback, and the ways to get its settings wrong."""

import shutil
import subprocess

import dask
import distributed
import pytest

from magnetion import InputError
from magnetion.runner.cluster import cluster_pool
from magnetion.runner.greeting import greet

pytestmark = [
    pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificates"),
    pytest.mark.xdist_group("tls"),
]


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Two files, each with a key and its self-signed certificate."""
    folder = tmp_path_factory.mktemp("keys")
    for name in ("ours", "other"):
        request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        files = f"-subj /CN={name} -keyout key -out certificate"
        subprocess.run(f"{request} {files}".split(), cwd=folder, check=True, capture_output=True)
        parts = [(folder / part).read_text() for part in ("key", "certificate")]
        (folder / name).write_text("".join(parts))
    return folder


@pytest.fixture(scope="module")
def port(keys):
    pem = str(keys / "ours")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tls://",
        dashboard_address="127.0.0.1:0",
        security=distributed.Security(tls_ca_file=pem, tls_scheduler_cert=pem, tls_client_cert=pem),
    ) as cluster:
        yield cluster.scheduler_address.rpartition(":")[2]


def settings(keys, authority, certificate):
    files = {"ca-file": authority, "client.cert": certificate}
    return dask.config.set(
        {f"distributed.comm.tls.{key}": str(keys / name) for key, name in files.items() if name}
    )


@pytest.mark.parametrize(
    ("scheme", "authority", "certificate", "error", "cause"),
    [
        ("tls", None, None, InputError, "needs TLS certificates"),
        ("tls", "ours", "absent", InputError, "cannot load the TLS files"),
        ("tls", "other", "ours", ConnectionError, "the TLS connection .* failed"),
        ("tls", "ours", "other", ConnectionError, "the TLS connection .* failed"),
        ("tcp", None, None, ConnectionError, "if it uses TLS, write tls://"),
    ],
)
def test_a_mistake_is_named(keys, port, scheme, authority, certificate, error, cause):
    with settings(keys, authority, certificate), pytest.raises(error, match=cause):
        greet(f"{scheme}://127.0.0.1:{port}", 2)


def test_the_right_settings_reach_the_scheduler(keys, port):
    with (
        settings(keys, "ours", "ours"),
        cluster_pool(print, f"tls://127.0.0.1:{port}") as pool,
        pytest.warns(UserWarning, match="no workers"),
    ):
        assert pool.workers() == []
