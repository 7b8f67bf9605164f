"""All that this package takes from mosaik's private parts. Tests hold it to each supported version.

mosaik notices a closed connection only while it is waiting for an answer on it. If a process dies
between two requests, the next one waits for ever. Nor does it say which simulator was stepping when
one raised. It has no hook for either.
"""

import asyncio
import copy
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import Any

from mosaik_api_v3.connection import EndOfRequests

from hes_mosaik.errors import RunError
from hes_mosaik.support import blame

_SCHEDULING = ("mosaik.scheduler", "mosaik.progress", "asyncio.locks")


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
        channel = getattr(_bare(proxy), "_channel", None)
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


def _bare(proxy: Any) -> Any:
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


def watch_steps(world: Any, sid: str) -> list[int]:
    """A list that keeps the time of a simulator's last step, and the longest gap between two."""
    proxy, found = world._async_world._proxies[sid], [0, 0]
    send = proxy.send

    def watched(request: Any) -> Any:
        if request[0] == "step":
            found[:] = request[1][0], max(found[1], request[1][0] - found[0])
        return send(request)

    proxy.send = watched
    return found


def has_started(world: Any) -> bool:
    return hasattr(world._async_world, "until")


def has_method(entity: Any, method: str) -> bool:
    return method in entity.model_mock._factory.meta.get("extra_methods", ())


def call(world: Any, entity: Any, method: str, argument: Any) -> Any:
    """One of the extra methods of an entity's simulator."""
    return world.loop.run_until_complete(getattr(entity.model_mock._factory.call, method)(argument))


def sibling(entity: Any, eid: str, index: Any) -> Any:
    """Another entity of the same model and simulator."""
    if eid == entity.eid:
        return entity
    twin = copy.copy(entity)
    twin.eid, twin.extra_info = eid, entity.extra_info | {"index": index, "name": None}
    entity.model_mock._factory.entities.setdefault(eid, twin)
    return twin


def is_in_this_process(entity: Any) -> bool:
    return hasattr(_bare(entity.model_mock._factory._proxy), "sim")


def stepping(frames: list[FrameType]) -> tuple[str, int] | None:
    """The simulator that was stepping in a traceback's frames, and its mosaik time."""
    runners = [f.f_locals.get("sim") for f in frames if f.f_code.co_name == "sim_process"]
    step = getattr(runners[0], "current_step", None) if runners else None
    return None if step is None else (runners[0].sid, step.time)  # type: ignore[union-attr]


def definition(world: Any, sid: str) -> str:
    proxy = _bare(world._async_world._proxies[sid])
    return blame.definition(proxy.sim.step) if hasattr(proxy, "sim") else f"the process of {sid}"


def end_tasks(loop: asyncio.AbstractEventLoop) -> None:
    """After a fault mosaik leaves the other simulators waiting, and asyncio complains of each."""
    tasks = [t for t in asyncio.all_tasks(loop) if _home(t) in _SCHEDULING]
    for task in tasks:
        task.cancel()
    if tasks:
        loop.run_until_complete(asyncio.wait(tasks))


def _home(task: asyncio.Task[Any]) -> str:
    frame = getattr(task.get_coro(), "cr_frame", None)
    return str(frame.f_globals.get("__name__")) if frame else ""
