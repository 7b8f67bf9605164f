"""Gives a fault in a user's own simulator one message, with their line and the plant's time."""

import functools
from collections.abc import Mapping
from traceback import walk_tb
from typing import Any

from hes_mosaik.errors import HesError, RunError
from hes_mosaik.settings.clock import Clock, format_time
from hes_mosaik.settings.durations import SECOND_MS
from hes_mosaik.support import blame
from hes_mosaik.world import mosaik_internals as internals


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
            internals.end_tasks(world.loop)
            try:
                raise fault from None
            except HesError:
                fault.__traceback__ = None  # raised again as it is, it shows no frame of ours
                raise

        explained.parts = parts  # type: ignore[attr-defined]
        world.run = explained
    parts.update({entity.sid: (name, clock) for name, entity in own.items()})


def _explained(error: Exception, world: Any, parts: dict[str, tuple[str, Clock]]) -> Any:
    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    stepping, time = internals.stepping(frames) or (None, 0)
    senders = (sender.partition(".")[0] for sender in getattr(error, "senders", ()))
    sid = stepping and next((s for s in (stepping, *senders) if s in parts), None)
    if not sid:
        return error if isinstance(error, HesError) else None
    name, clock = parts[sid]
    when = format_time(clock.start_ms + round(time * world.time_resolution * SECOND_MS), clock.zone)
    if not isinstance(error, HesError):
        is_inside = any(frame.f_code.co_name == "send" for frame in frames)
        where = None if is_inside else internals.definition(world, sid)
        return blame.failure(f"your {name}, {sid},", error, when, where)
    if sid == stepping:
        return error
    where = internals.definition(world, sid)
    see = "" if blame.is_ours(where) else f"; see {where}"  # our own code is not theirs to mend
    return RunError(f"{error} Your {name} sent it at {when}{see}.")
