"""Ends a run when a simulator's process dies.

mosaik notices a closed connection only while it is waiting for an answer on it. If the process
dies between two requests, the next one waits for ever. It has no hook for this, so this module
reaches into its channels; a test with a killed process holds it to each supported version.
"""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Any

from mosaik_api_v3.connection import EndOfRequests

from hes_mosaik.errors import RunError


def watch(world: Any) -> None:
    """Make `world.run` raise `RunError` if a simulator that was started so far dies.

    `add_hes` and `connect_to` call this. Call it yourself in a world that is wired by hand.
    """
    for sid, proxy in world._async_world._proxies.items():
        channel = getattr(bare(proxy), "_channel", None)
        if channel is not None and "send" not in vars(channel):
            channel.send = partial(_send, sid, channel, channel.send)
            channel.close = partial(_close, channel, channel.close)


def bare(proxy: Any) -> Any:
    """mosaik's link to a simulator, without the adapters for older versions of its API."""
    while hasattr(proxy, "_out"):
        proxy = proxy._out
    return proxy


async def _send(sid: str, channel: Any, send: Any, request: Any) -> Any:
    listener = channel._receiver_task
    if not listener.done():
        answer = asyncio.ensure_future(send(request))
        try:
            await asyncio.wait([answer, listener], return_when=asyncio.FIRST_COMPLETED)
            if answer.done():
                with suppress(ConnectionError, asyncio.IncompleteReadError):
                    return answer.result()
        finally:
            answer.cancel()
    if request[0] == "stop":
        return None
    raise RunError(
        f"the simulator {sid} closed its connection before it answered {request[0]}(): its "
        "process has died. Its own output may say why."
    )


async def _close(channel: Any, close: Any) -> None:
    if channel._receiver_task.done() and not channel._receiver_task.cancelled():
        channel._receiver_task.exception()  # seen, so that asyncio does not log it
    channel._incoming_requests.put_nowait(EndOfRequests())  # or shutting down would wait too
    with suppress(ConnectionError):
        await close()
