"""The `fast` engine: the plant's equations in a compiled loop, a block of intervals at a time."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from hes_mosaik.bids.base import Bid, Moment
from hes_mosaik.bids.rules import bidder_of
from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.support.arrays import Ints, Rows
from hes_mosaik.system.build import Case
from hes_mosaik.system.pace import Pace

_PACED_SECONDS = 0.1


def plant_rows(case: Case, heeds_voltage: bool = False) -> Iterator[Rows]:
    """The plant's rows, a block of intervals at a time. If it heeds its voltage, the grid's too."""
    clock, bidder, loop, closed = case.clock, bidder_of(case), case.loop, None
    sources, state = [case.source(name) for name in loop.inputs], loop.start.copy()
    soc = state["battery"]["soc"]  # these are views, which follow the state and change it
    up_mw, down_mw = state["dispatch"]["capacity_up_mw"], state["dispatch"]["capacity_down_mw"]
    blocks = clock.blocks()
    if heeds_voltage:
        from hes_mosaik.engines.closed import ClosedLoop

        closed, blocks = (
            ClosedLoop(case, loop),
            map(np.array, pairwise(clock.edges(0, clock.steps))),
        )
    for edges in blocks:
        begin, end = int(edges[0]), int(edges[-1])
        inputs = loop.arrays(source.sample(begin, end) for source in sources)
        rows: Rows = dict(zip(loop.inputs, inputs, strict=True))
        signal, available_mw = rows[SIGNAL.name], [rows[c.name] for c in case.plant.available]
        outputs, bids, when = loop.table(end - begin), [], clock.from_step(begin).format_time
        for first, stop in pairwise((edges - begin).tolist()):
            start, hours = clock.local(begin + first), (stop - first) * clock.step_hours
            now = {name: rows[name].item(first) for name in loop.inputs}
            now_mw = tuple(values.item(first) for values in available_mw)
            moment = Moment(begin + first, start, hours, soc.item(), now_mw, state, now)
            bids.append(bidder.bid(moment))
            up_mw[0], down_mw[0], _ = bids[-1]
            if closed:
                rows |= closed.run(state, inputs, outputs, begin)
            else:
                loop.run(state, inputs, outputs, range(first, stop), when)
            bidder.observe(start, signal[first:stop], [mw[first:stop] for mw in available_mw])
        yield rows | dict(zip(loop.outputs, outputs, strict=True)) | _bid_columns(bids, edges)


def _bid_columns(bids: list[Bid], edges: Ints) -> Rows:
    values = np.repeat(np.array(bids, float).T, np.diff(edges), axis=1)
    return dict(zip(("capacity_up_mw", "capacity_down_mw", "bid_flagged"), values, strict=True))


def _paced(pace: Pace, emit: Callable[[Rows], None]) -> Callable[[Rows], None]:
    """The rows are worked out ahead, and handed on a few at a time as they fall due."""
    size, done = max(round(_PACED_SECONDS / pace.step_seconds), 1), 0

    def hand_on(rows: Rows) -> None:
        nonlocal done
        for at in range(0, len(rows["soc"]), size):
            some = {name: values[at : at + size] for name, values in rows.items()}
            if not done:
                pace.wait_for(0)
            done += len(some["soc"])
            pace.wait_for(done - 1)
            emit(some)

    return hand_on


def run_fast(case: Case, emit: Callable[[Rows], None]) -> float:
    began = time.perf_counter()
    if case.pace:
        emit = _paced(case.pace, emit)
    if case.plant.takes(VOLTAGE):
        for rows in plant_rows(case, heeds_voltage=True):
            emit(rows)
    else:
        emit_with_grid(case, plant_rows(case), emit)
    return time.perf_counter() - began


def emit_with_grid(case: Case, blocks: Iterable[Rows], emit: Callable[[Rows], None]) -> None:
    """Add the grid's columns to each of the clock's blocks, and hand it on."""
    if (connection := case.connection) is None:
        for rows in blocks:
            emit(rows)
        return
    from hes_mosaik.grid.connection import GridRun

    run, first = GridRun(connection), 0
    for rows in blocks:
        steps = len(rows["soc"])
        size = steps if connection.setup.powerflow.is_quick else 100  # so that a bar shows progress
        for at in range(0, steps, size):
            for columns in run.columns(first + at, rows["hes_mw"][at : at + size]):
                stop = at + len(columns["vm_pu"])
                emit({name: values[at:stop] for name, values in rows.items()} | columns)
        first += steps
