"""Ends a run when a simulator's process dies, and lets a world run in a notebook.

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
    """Make a world work in a notebook, and fail rather than hang when a simulator's process dies.

    `add_hes` and `connect_to` call this. In a world that is wired by hand, call it yourself: in a
    notebook before you start a simulator, and for processes after you have started them.

    Args:
        world: A `mosaik.World`. Its `run` then raises `RunError` if a process dies.

    Example:
        >>> with mosaik.World(hes_mosaik.SIM_CONFIG, skip_greetings=True) as world:
        ...     hes_mosaik.watch(world)
        ...     signal = world.start("HesSignal").Signal()
    """
    if "run_until_complete" not in vars(world.loop):
        world.loop.run_until_complete = partial(_inside_another, world.loop.run_until_complete)
    for sid, proxy in world._async_world._proxies.items():
        channel = getattr(bare(proxy), "_channel", None)
        if channel is not None and "send" not in vars(channel):
            channel.send = partial(_send, sid, channel, channel.send)
            channel.close = partial(_close, channel, channel.close)


def _inside_another(run_until_complete: Any, future: Any) -> Any:
    """A notebook's cell runs in an event loop, and asyncio starts no second one while it knows."""
    outer = asyncio._get_running_loop()
    asyncio._set_running_loop(None)
    try:
        return run_until_complete(future)
    finally:
        asyncio._set_running_loop(outer)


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
