"""First contact with a Dask scheduler, made before there is a client.

A client waits for ever at a port that is open but silent, fails obscurely with a scheduler of
another version, and reports every TLS mistake as a time-out.
"""

import asyncio
import pkgutil
import socket
import threading
from typing import Any

from magnetion.errors import InputError
from magnetion.inputs.numbers import shown

_TLS_SETTINGS = "Dask's settings distributed.comm.tls.ca-file, .client.cert and .client.key"


def greet(address: str, timeout: float) -> None:
    """Return if a scheduler of our Dask version is at `address`, and otherwise say what is."""
    scheme, host, port = _split(address)
    reply = _ask(address.strip(), _security(scheme), timeout)
    if isinstance(reply, str):
        require_version("the scheduler", "distributed", reply)
        return
    absent = f"no Dask scheduler answers at '{address}'"
    if not _is_open(host, port, timeout):
        raise ConnectionError(absent)
    if scheme == "tls":
        raise ConnectionError(
            f"the TLS connection to '{address}' failed ({str(reply) or 'no reply'}): check "
            f"{_TLS_SETTINGS}, or write tcp:// if the scheduler does not use TLS"
        )
    raise ConnectionError(f"{absent}, though the port is open; if it uses TLS, write tls://")


def require_version(who: str, package: str, found: object) -> None:
    """Refuse a version other than ours. Anything but text stands for a failure to import."""
    ours = pkgutil.resolve_name(f"{package}:__version__")
    if found != ours:
        has = f"has {package} {found}" if isinstance(found, str) else f"cannot import {package}"
        raise InputError(f"{who} {has}: install {package} {ours} there, as on this machine")


def _split(address: str) -> tuple[str, str, int]:
    from distributed.comm.addressing import get_address_host_port, parse_address

    try:  # the client is slow to refuse a bad address, and starts its own cluster if given none
        host, port = get_address_host_port(address.strip())
    except (ValueError, TypeError, AttributeError, ImportError):
        host, port = "", 0
    if not (host and 0 < port < 65536):
        raise InputError(
            f"the scheduler address must be like tcp://HOST:8786, not {shown(address)}"
        )
    return parse_address(address.strip())[0], host, port


def _security(scheme: str) -> dict[str, Any]:
    """Dask's arguments for a connection, if its configuration suits the address."""
    import distributed

    try:
        arguments = distributed.Security().get_connection_args("client")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot load the TLS files in {_TLS_SETTINGS}: {error}") from None
    if scheme == "tls" and arguments["ssl_context"] is None:
        raise InputError(f"a tls:// address needs TLS certificates: give {_TLS_SETTINGS}")
    if scheme == "tcp" and arguments["require_encryption"]:
        raise InputError("Dask is configured to require TLS, so the address must start with tls://")
    return arguments


def _ask(address: str, security: dict[str, Any], timeout: float) -> str | Exception:
    """The scheduler's version of Dask, or what went wrong."""
    import distributed

    async def version() -> str:
        async with (
            asyncio.timeout(timeout),
            distributed.rpc(address, connection_args=security) as peer,
        ):
            if (kind := (await peer.identity())["type"]) != "Scheduler":
                raise ConnectionError(f"a {kind} is there")
            return str((await peer.versions())["packages"]["distributed"])

    def ask() -> None:
        try:
            replies.append(asyncio.run(version()))
        except Exception as error:  # whatever else is there may reply with anything
            replies.append(error)

    replies: list[str | Exception] = []
    thread = threading.Thread(target=ask, daemon=True)  # ours may be running an event loop
    thread.start()
    thread.join()
    return replies[0]


def _is_open(host: str, port: int, timeout: float) -> bool:
    try:
        socket.create_connection((host, port), timeout / 5).close()
    except (OSError, UnicodeError):
        return False
    return True
