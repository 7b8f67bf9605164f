"""Gives a fault in a user's own simulator one message, with their line and the plant's time."""

import asyncio
import functools
from collections.abc import Mapping
from traceback import walk_tb
from typing import Any

from hes_mosaik.errors import HesError, RunError
from hes_mosaik.settings.clock import Clock, format_time
from hes_mosaik.settings.durations import SECOND_MS
from hes_mosaik.support import blame
from hes_mosaik.world.mosaik_internals import bare

_SCHEDULING = ("mosaik.scheduler", "mosaik.progress", "asyncio.locks")


def explain_faults(world: Any, clock: Clock, own: Mapping[str, Any]) -> None:
    """Wrap `world.run`. `own` are the entities that stand in for the plant's parts."""
    run, parts = world.run, getattr(world.run, "parts", None)
    if parts is None:
        parts = {}

        @functools.wraps(run)
        def explained(*arguments: Any, **options: Any) -> Any:
            try:
                return run(*arguments, **options)
            except Exception as error:
                if (fault := _explained(error, world, parts)) is None:
                    raise
            _end_tasks(world.loop)
            try:
                raise fault from None
            except HesError:
                fault.__traceback__ = None  # raised again as it is, it shows no frame of ours
                raise

        explained.parts = parts  # type: ignore[attr-defined]
        world.run = explained
    parts.update({entity.sid: (name, clock) for name, entity in own.items()})


def _explained(error: Exception, world: Any, parts: dict[str, tuple[str, Clock]]) -> Any:
    """mosaik tells no one which simulator was stepping, or when, so this looks at its frames."""
    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    runners = [f.f_locals.get("sim") for f in frames if f.f_code.co_name == "sim_process"]
    if not runners or (step := getattr(runners[0], "current_step", None)) is None:
        return error if isinstance(error, HesError) else None
    senders = (sender.partition(".")[0] for sender in getattr(error, "senders", ()))
    sid = next((s for s in (runners[0].sid, *senders) if s in parts), None)  # type: ignore[union-attr]
    if sid is None:
        return error if isinstance(error, HesError) else None
    name, clock = parts[sid]
    when = format_time(
        clock.start_ms + round(step.time * world.time_resolution * SECOND_MS), clock.zone
    )
    if not isinstance(error, HesError):
        is_inside = any(frame.f_code.co_name == "send" for frame in frames)
        where = None if is_inside else _definition(world, sid)
        return blame.failure(f"your {name}, {sid},", error, when, where)
    if sid == runners[0].sid:  # type: ignore[union-attr]
        return error
    return RunError(f"{error} Your {name} sent it at {when}; see {_definition(world, sid)}.")


def _definition(world: Any, sid: str) -> str:
    proxy = bare(world._async_world._proxies[sid])
    return blame.definition(proxy.sim.step) if hasattr(proxy, "sim") else f"the process of {sid}"


def _end_tasks(loop: asyncio.AbstractEventLoop) -> None:
    """After a fault mosaik leaves the other simulators waiting, and asyncio complains of each."""
    tasks = [t for t in asyncio.all_tasks(loop) if _home(t) in _SCHEDULING]
    for task in tasks:
        task.cancel()
    if tasks:
        loop.run_until_complete(asyncio.wait(tasks))


def _home(task: asyncio.Task[Any]) -> str:
    frame = getattr(task.get_coro(), "cr_frame", None)
    return str(frame.f_globals.get("__name__")) if frame else ""
