"""The `fast` engine: the compiled step, a block of intervals at a time."""

import time
from collections.abc import Callable, Iterator

from hes_mosaik.settings import clock
from hes_mosaik.support.arrays import Rows
from hes_mosaik.system.build import System
from hes_mosaik.system.pace import Pace
from hes_mosaik.system.stepper import Stepper

_PACED_SECONDS = 0.1


def blocks(system: System) -> Iterator[Rows]:
    """The rows of the whole run, with the grid's if the system has one."""
    stepper = Stepper(system, block_steps=clock.BLOCK_STEPS).keeping_rows()
    while stepper.step < system.clock.steps:
        stepper.advance(system.clock.steps)
        yield from stepper.drain()


def _paced(pace: Pace, emit: Callable[[Rows], None]) -> Callable[[Rows], None]:
    """The rows are worked out ahead, and handed on a few at a time as they fall due."""
    size, done = max(round(_PACED_SECONDS / pace.step_seconds), 1), 0

    def hand_on(rows: Rows) -> None:
        nonlocal done
        for at in range(0, len(rows["signal"]), size):
            some = {name: values[at : at + size] for name, values in rows.items()}
            if not done:
                pace.wait_for(0)
            done += len(some["signal"])
            pace.wait_for(done - 1)
            emit(some)

    return hand_on


def run_fast(system: System, emit: Callable[[Rows], None]) -> float:
    began = time.perf_counter()
    if system.pace:
        emit = _paced(system.pace, emit)
    for rows in blocks(system):
        emit(rows)
    return time.perf_counter() - began
