"""Runs one simulator as a process of its own."""

import asyncio
import ipaddress
from typing import Any

import mosaik_api_v3
from mosaik_api_v3.connection import Channel, EndOfRequests

from hes_mosaik.errors import InputError, RunError, log
from hes_mosaik.simulators import simulator_class


def serve(name: str, connect: str | None, host: str, port: int | None) -> None:
    """Serve one run: for the world at `connect`, or for the first that calls `host` and `port`."""
    if connect is not None:
        host, _, digits = connect.rpartition(":")
        port = int(digits) if digits.isdecimal() else None
    if port is None or not 0 <= port < 2**16:
        raise InputError("a port is a number up to 65535, and an address is HOST:PORT.")
    try:
        asyncio.run(_serve(name, connect is not None, host, port))
    except (EndOfRequests, ConnectionResetError, BrokenPipeError):
        raise RunError(f"{name}: the world closed its connection before the run ended.") from None
    except OSError as error:
        raise RunError(f"{name} cannot use {host}:{port}: {error.strerror}.") from None


async def _serve(name: str, is_caller: bool, host: str, port: int) -> None:
    if is_caller:
        streams = await asyncio.open_connection(host, port)
    else:
        callers: asyncio.Queue[Any] = asyncio.Queue()
        server = await asyncio.start_server(lambda *pair: callers.put_nowait(pair), host, port)
        address, port = server.sockets[0].getsockname()[:2]
        if not ipaddress.ip_address(address).is_loopback:
            log.warning("mosaik has no authentication: use this only on a network that you trust.")
        print(f"{name} is listening on {address}:{port}", flush=True)
        streams = await callers.get()
        server.close()
    # Importing comes after connecting, since mosaik allows only so long for each of the two.
    simulator = simulator_class(name)()
    channel = Channel(*streams)
    try:
        await mosaik_api_v3.run_simulator(channel, simulator, api_compliant=True)
    finally:
        streams[1].close()
