"""The `fast` engine: the plant's equations in a compiled loop, a block of intervals at a time."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from hes_mosaik.assembly.bidders import bidder_of
from hes_mosaik.assembly.case import Case
from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.control.row import SIGNAL
from hes_mosaik.market.bids.bidders import Bid, Moment
from hes_mosaik.support.arrays import Ints, Rows


def plant_rows(case: Case) -> Iterator[Rows]:
    """The plant's rows, without the grid, for each of the clock's blocks."""
    clock, bidder, loop = case.clock, bidder_of(case), case.loop
    sources, state = [case.source(name) for name in loop.inputs], loop.start.copy()
    soc = state["battery"]["soc"]  # these are views, which follow the state and change it
    up_mw, down_mw = state["row"]["capacity_up_mw"], state["row"]["capacity_down_mw"]
    for edges in clock.blocks():
        begin, end = int(edges[0]), int(edges[-1])
        inputs = loop.arrays(source.sample(begin, end) for source in sources)
        rows: Rows = dict(zip(loop.inputs, inputs, strict=True))
        signal, available_mw = rows[SIGNAL.name], rows[AVAILABLE.name]
        outputs, bids, when = loop.table(end - begin), [], clock.from_step(begin).spell
        for first, stop in pairwise((edges - begin).tolist()):
            start, hours = clock.local(begin + first), (stop - first) * clock.step_hours
            moment = Moment(
                begin + first, start, hours, soc.item(), available_mw.item(first), state
            )
            bids.append(bidder.bid(moment))
            up_mw[0], down_mw[0], _ = bids[-1]
            loop.run(state, inputs, outputs, range(first, stop), when)
            bidder.observe(start, signal[first:stop], available_mw[first:stop])
        yield rows | dict(zip(loop.outputs, outputs, strict=True)) | _bid_columns(bids, edges)


def _bid_columns(bids: list[Bid], edges: Ints) -> Rows:
    values = np.repeat(np.array(bids, float).T, np.diff(edges), axis=1)
    return dict(zip(("capacity_up_mw", "capacity_down_mw", "bid_flagged"), values, strict=True))


def run_fast(case: Case, emit: Callable[[Rows], None]) -> float:
    began = time.perf_counter()
    emit_with_grid(case, plant_rows(case), emit)
    return time.perf_counter() - began


def emit_with_grid(case: Case, blocks: Iterable[Rows], emit: Callable[[Rows], None]) -> None:
    """Add the grid's columns to each of the clock's blocks, and hand it on."""
    connection, first = case.connection, 0
    response = connection.response() if connection else None
    for rows in blocks:
        columns = response.columns(rows["hes_mw"]) if response else {}
        if connection is None or (columns and not np.isnan(columns["vm_pu"]).any()):
            emit(rows | columns)
        else:
            _solve_each(case, first, rows, emit)
        first += len(rows["soc"])


def _solve_each(case: Case, first: int, rows: Rows, emit: Callable[[Rows], None]) -> None:
    """A power flow for every step, where the grid's response is not a smooth function."""
    connection, size = case.connection, 100
    assert connection is not None
    powerflow = connection.powerflow
    for at in range(0, len(rows["soc"]), size):
        records: list[Rows] = []
        try:
            for power_mw in rows["hes_mw"][at : at + size].tolist():
                injections = connection.injections(power_mw)
                if (flow := powerflow.solve(injections)) is None:
                    raise powerflow.failure(injections, case.clock.spell(first + at + len(records)))
                records.append(powerflow.record(flow, connection.bus))
        finally:
            if records:
                part = {name: values[at : at + len(records)] for name, values in rows.items()}
                emit(part | {name: np.array([r[name] for r in records]) for name in records[0]})
