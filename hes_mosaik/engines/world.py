"""The `mosaik` and `composite` engines: the same world that `add_hes` builds for users."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import mosaik

from hes_mosaik.simulators import SIM_CONFIG
from hes_mosaik.support.arrays import Rows
from hes_mosaik.system.build import System
from hes_mosaik.world.handle import as_rows
from hes_mosaik.world.wiring import wire


def run_world(system: System, emit: Callable[[Rows], None], sim_config: Any = SIM_CONFIG) -> float:
    """The world runs in a thread, so the caller may have an event loop of its own, as Jupyter
    does, and Ctrl-C stops the run between two steps and not inside one."""
    loop = asyncio.new_event_loop()
    stop = asyncio.Event()
    with ThreadPoolExecutor(1, "hes-mosaik") as thread:
        future = thread.submit(_run, system, emit, sim_config, loop, stop)
        try:
            while not wait([future], timeout=0.2).done:  # an endless wait is deaf on Windows
                pass
        except BaseException:
            if system.pace:
                system.pace.released.set()
            with suppress(RuntimeError):  # it has just ended by itself
                loop.call_soon_threadsafe(stop.set)
            raise
    return future.result()


def _run(
    system: System,
    emit: Callable[[Rows], None],
    sim_config: Any,
    loop: asyncio.AbstractEventLoop,
    stop: asyncio.Event,
) -> float:
    with mosaik.World(
        sim_config,
        time_resolution=system.clock.step_seconds,
        cache=False,  # for one plant, pruning the cache costs more than the cache saves
        skip_greetings=True,
        configure_logging=False,
        asyncio_loop=loop,
    ) as world:
        hes = wire(world, system, {}, lambda chunk: emit(as_rows(chunk)))
        if system.connection:
            grid = world.start("HesGrid", step_size=1).Grid(scenario=system)
            bus = str(system.connection.buses[0]).partition(".")[0]
            hes.connect_to(grid.children_dict[f"Bus-{bus}"])
        watcher = loop.create_task(_cancel_on(stop))
        began = time.perf_counter()
        try:
            world.run(hes.until, print_progress=False)
            return time.perf_counter() - began
        finally:  # after a fault, mosaik leaves the other simulators' tasks waiting
            tasks = asyncio.all_tasks(loop) | {watcher}
            for task in tasks:
                task.cancel()
            loop.run_until_complete(asyncio.wait(tasks))


async def _cancel_on(stop: asyncio.Event) -> None:
    await stop.wait()
    for task in asyncio.all_tasks():
        task.cancel()
