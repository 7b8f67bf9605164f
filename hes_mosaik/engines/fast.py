"""The `fast` engine: the plant's equations in a compiled loop, a block of intervals at a time."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from hes_mosaik.assembly.bidders import bidder_of
from hes_mosaik.assembly.case import Case
from hes_mosaik.control.policies import Memory
from hes_mosaik.market.bids.bidders import Bid, Moment
from hes_mosaik.plant.step import NO_MEMORY, Decision, Delivery, Plant, decide, deliver
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.support.numerics import compiled

#: The rows of the array that a compiled loop fills.
DISPATCH_COLUMNS = (*Decision._fields[:4], *Delivery._fields)


@compiled
def dispatch(
    plant: Plant,
    memory: Memory,
    soc: float,
    up_mw: float,
    down_mw: float,
    signal: Floats,
    available_mw: Floats,
    first: int,
    stop: int,
    out: Floats,
) -> tuple[float, float, float]:
    """Fill the steps from `first` up to `stop` of `out`. Returns the SoC and the memory."""
    for k in range(first, stop):
        decision, memory = decide(plant, memory, soc, signal[k], available_mw[k], up_mw, down_mw)
        delivery = deliver(plant, soc, available_mw[k], decision)
        soc = delivery.soc
        out[0, k], out[1, k], out[2, k], out[3, k] = decision[:4]
        out[4, k], out[5, k], out[6, k], out[7, k], out[8, k] = delivery
    return soc, memory.recent_mw, memory.lasting_mw


def plant_rows(case: Case) -> Iterator[Rows]:
    """The plant's rows, without the grid, for each of the clock's blocks."""
    clock, bidder = case.clock, bidder_of(case)
    soc, memory = case.scenario.battery.soc_initial, NO_MEMORY
    for edges in clock.blocks():
        begin, end = int(edges[0]), int(edges[-1])
        signal, sun = case.signal.sample(begin, end), case.weather.sample(begin, end)
        available_mw = case.available_mw(case.weather.samples, sun)
        out, bids = np.empty((len(DISPATCH_COLUMNS), end - begin)), []
        for first, stop in pairwise((edges - begin).tolist()):
            start, hours = clock.local(begin + first), (stop - first) * clock.step_hours
            bid = bidder.bid(
                Moment(begin + first, start, hours, soc, float(available_mw[first]), memory)
            )
            soc, *means_mw = dispatch(
                case.plant,
                memory,
                soc,
                bid.up_mw,
                bid.down_mw,
                signal,
                available_mw,
                first,
                stop,
                out,
            )
            memory = Memory(*means_mw)
            bidder.observe(start, signal[first:stop], available_mw[first:stop])
            bids.append(bid)
        rows: Rows = {"signal": signal, "pv_available_mw": available_mw}
        if not case.is_measured_power:
            rows["irradiance_w_m2"] = sun
        yield rows | dict(zip(DISPATCH_COLUMNS, out, strict=True)) | _bid_columns(bids, edges)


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
