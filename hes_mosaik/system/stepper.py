"""Steps a system through its run. Every engine, and `Simulation`, is a thin loop over this."""

import bisect
import copy
import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from itertools import pairwise
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from hes_mosaik.bids.base import Bid, Moment, RuleBidder
from hes_mosaik.control.dispatch import BID, PINNED, SIGNAL, WISH, Dispatch
from hes_mosaik.control.messages import RELAYED
from hes_mosaik.inputs.series.feed import AHEAD_STEPS, covered
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.state import State
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.system.build import System
from hes_mosaik.system.feedback import Feedback, injections_mva

if TYPE_CHECKING:
    from hes_mosaik.grid.connection import GridRun

FLAGGED = "bid_flagged"
_BAR_SECONDS = 1.0  # a slow feeder takes so long at a time, so that a bar shows progress


class Stepper:
    """It works on one block of steps at a time, in a table with a row for each of `names`.

    To give an input by hand, write it into `table` at `column()`, and then `advance`.
    """

    def __init__(
        self,
        system: System,
        loop: Loop | None = None,
        told: Collection[str] = (),
        block_steps: int = AHEAD_STEPS,
    ) -> None:
        """It is always `told` some inputs, so it reads no source for them."""
        self.system, self._loop, self._block_steps = system, loop or system.loop, block_steps
        plant, clock, measured = system.plant, system.clock, system.scenario.product.measured.name
        self.product = system.scenario.product
        own = [measured] * (measured in system.inputs.sources and SIGNAL.name not in told)
        self.names = list(dict.fromkeys([*self._loop.names, *own, FLAGGED, *system.bidder.names]))
        self.rows = {name: row for row, name in enumerate(self.names)}
        inputs = dict.fromkeys([*own, *self._loop.inputs])
        self._sampled = [k for k in inputs if k in system.inputs.sources and k not in told]
        #: The inputs in which NaN says that the step works the value out, or does without.
        self._unset = {WISH.name, PINNED.name, RELAYED.name, *[SIGNAL.name] * bool(plant.tables)}
        self._unset |= {unit.orders()[0].name for unit in (*plant.generators, *plant.loads)}
        inner = set(self._loop.inputs) - {SIGNAL.name, *(c.name for c in BID), *plant.asset_names}
        inner -= {place.name for place in plant.outputs}
        #: The rows that a result needs.
        self.recorded = {name: row for name, row in self.rows.items() if name not in inner}
        self._pick_recorded = itemgetter(*self.recorded.values())
        self.state, self.step = State(plant.parts), 0
        self.table: Floats = np.empty((len(self.names), 0))
        self._first = self._stop = 0  # the steps of the table

        self._edges = clock.edges(0, clock.steps).tolist()
        self._bidder, self._bid = copy.deepcopy(system.bidder), Bid(0.0, 0.0)
        self._given_bid: Bid | None = None
        self._opened, self._closes = -1, 0  # the steps of the interval
        self._opened_at: datetime | None = None
        self._past: list[Floats] = []  # its steps in earlier tables

        self._grid: GridRun | None = None
        self._handed = 0
        self._done: deque[tuple[int, Rows]] | None = None

    def keeping_rows(self, may_be_copied: bool = False) -> "Stepper":
        """From now on it keeps its steps for `drain`, and solves its system's grid."""
        self._done = deque()
        if self.system.connection is not None:
            from hes_mosaik.grid.connection import GridRun

            self._grid = GridRun(self.system.connection, may_be_copied)
        return self

    def copy(self) -> "Stepper":
        twin = copy.copy(self)
        twin.state, twin.table = self.state.copy(), self.table.copy()
        twin._bidder, twin._past = copy.deepcopy(self._bidder), self._past.copy()
        twin._grid, twin._done = self._grid and self._grid.copy(), copy.copy(self._done)
        return twin

    def column(self) -> int:
        """Where in `table` the coming step is."""
        if self.step >= self._stop:
            self._load()
        return self.step - self._first

    def measure(self, values: Any, columns: slice | int) -> None:
        """Give these columns of the table the request for what the product follows."""
        asked, product = self.product.asked(values), self.product
        if product.asks_in != SIGNAL:  # the step works out the signal
            self.table[self.rows[SIGNAL.name], columns] = math.nan
        self.table[self.rows[product.asks_in.name], columns] = asked

    def advance(self, stop: int) -> None:
        """Take the steps up to `stop`, or as many of them as are in the table."""
        self.column()
        stop = min(stop, self._stop)
        if self._grid is not None and self.system.plant.needs_voltage:
            self._run_closed(min(stop, self.step + (self._at_a_time or stop)))
            return
        while self.step < stop:
            self._run_in_interval(self.step, stop)

    def _run_in_interval(self, first: int, stop: int) -> int:
        """Take these steps, as far as they are in the first one's interval. Returns how far."""
        self.step = first
        if first >= self._closes:
            self._open()
        stop = min(stop, self._closes)
        self._loop.run(self.state, self.table, first - self._first, stop - self._first, self._when)
        self.step = stop
        return stop

    def take_one(self) -> dict[str, float]:
        """Take a step, and give its recorded values."""
        self.advance(self.step + 1)
        values = self.table[:, self.step - 1 - self._first].tolist()
        return dict(zip(self.recorded, self._pick_recorded(values), strict=False))

    def peek(self, changes: Mapping[str, float]) -> Dispatch:
        """What the plant would decide in the coming step, with these inputs and no policy."""
        column, state = self.column(), self.state.copy()
        table = self.table[:, column : column + 1].copy()
        table[self.rows[WISH.name]] = 0.0
        for name, value in changes.items():
            table[self.rows[name]] = value
        self._loop.run(state, table, 0, 1, lambda _: self._when(column))
        return state.dispatch()

    def coming(self) -> Dispatch:
        """The same with the coming step's own inputs and bid."""
        self.column()
        if self.step >= self._closes:
            self._open()
        return self.peek({})

    def bid(self, bid: Bid) -> None:
        """Put this bid in the bidder's place, for the intervals that start from now on."""
        self._given_bid = bid
        if self._opened == self.step:
            self._bid = bid
            self.system.qualification.check(bid)
            self._write_bid()

    def drain(self) -> Iterator[Rows]:
        """The steps that have not been handed out yet, with the grid's columns."""
        self._put_by()
        while self._done:
            first, rows = self._done.popleft()
            if self._grid is None or "vm_pu" in rows:
                yield rows
                continue
            power_mva = np.stack(injections_mva(self.system, rows.__getitem__), axis=1)
            size = self._at_a_time or len(power_mva)
            for at in range(0, len(power_mva), size):
                for columns in self._grid.columns(first + at, power_mva[at : at + size]):
                    stop = at + len(columns["vm_pu"])
                    yield {name: values[at:stop] for name, values in rows.items()} | columns

    @property
    def _at_a_time(self) -> int:
        """How many steps a slow feeder takes before they are handed on, or 0 for a quick one."""
        seconds = self.system.connection.model.step_seconds if self.system.connection else 0.0
        return math.ceil(_BAR_SECONDS / seconds) if seconds else 0

    def _when(self, column: int) -> str:
        return self.system.clock.format_time(self._first + column)

    def _put_by(self, of_grid: Rows | None = None) -> None:
        if self._done is not None and self._handed < self.step:
            table = self.table[:, self._handed - self._first : self.step - self._first]
            rows = {name: table[row] for name, row in self.recorded.items()}
            self._done.append((self._handed, rows | (of_grid or {})))
            self._handed = self.step

    def _load(self) -> None:
        """The next table. It holds whole intervals, if they fit."""
        self._put_by()
        if self._opened >= 0:
            self._past.append(self.table[:, max(self._opened - self._first, 0) :])
        system, first, before = self.system, self.step, self.table
        sources = {name: system.inputs.sources[name] for name in self._sampled}
        stop = self._edges[bisect.bisect_right(self._edges, first + self._block_steps) - 1]
        if first >= system.clock.steps:  # a world may run on
            stop = covered(sources.values(), first, system.clock.steps)
        elif stop <= first:
            stop = first + self._block_steps
        self.table = table = np.empty((len(self.names), max(stop - first, 1)))
        self._first, self._stop = first, first + table.shape[1]
        for name in (*self._loop.inputs, *system.bidder.names):
            table[self.rows[name]] = math.nan if name in self._unset else 0.0
        for name, source in sources.items():
            row = self.rows[name]
            table[row] = source.sample(first, stop) if stop > first else before[row, -1]
        if (measured := self.product.measured.name) in sources:
            self.measure(table[self.rows[measured]], slice(None))
        self._write_bid()

    def _write_bid(self) -> None:
        columns = slice(self.step - self._first, max(self._closes - self._first, 0))
        for name, value in zip((BID[0].name, BID[1].name, FLAGGED), self._bid, strict=True):
            self.table[self.rows[name], columns] = value
        if schedule := self._bidder.schedule:
            rows, values = (
                [self.rows[k] for k in schedule.rows],
                np.array([*schedule.rows.values()]),
            )
            for k, edges in enumerate(pairwise(schedule.edges)):
                first, stop = (max(edge, self.step) - self._first for edge in edges)
                self.table[rows, first:stop] = values[:, k : k + 1]

    def _open(self) -> None:
        """Tell the bidder of the interval that has ended, and fix the bid for the next."""
        clock, step, column = self.system.clock, self.step, self.step - self._first
        variable = self.system.plant.variable
        if self._grid and self.system.plant.needs_voltage:  # the bidder's trials heed it too
            voltages = [self.rows[name] for name in self.system.plant.voltage_names]
            self.table[voltages, column] = self._grid.voltages()
        if self._opened_at is not None and not isinstance(self._bidder, RuleBidder):
            past = [*self._past, self.table[:, max(self._opened - self._first, 0) : column]]
            past = [table for table in past if table.shape[1]]
            table = past[0] if len(past) == 1 else np.hstack(past)
            available = {name: table[self.rows[name]] for name in variable}
            asked = table[self.rows[self.product.asks_in.name]]
            self._bidder.observe(self._opened_at, asked, available)
        later = bisect.bisect_right(self._edges, step)
        closes = self._edges[later] if later < len(self._edges) - 1 else clock.next_edge(step)
        end, start = min(closes, clock.steps) if step < clock.steps else closes, clock.local(step)
        now: dict[str, Any] = dict(
            zip(self._loop.inputs, self.table[:, column].tolist(), strict=False)
        )
        hours, available_mw = (end - step) * clock.step_hours, {k: now[k] for k in variable}
        moment = Moment(step, start, hours, now, available_mw, self.state, self.peek)
        own = self._bidder.bid(moment) if self._bidder.names or not self._given_bid else self._bid
        self._bid = self._given_bid or own
        if self._given_bid or self.system.qualification.is_in_doubt:
            self.system.qualification.check(self._bid)
        self._opened, self._opened_at, self._closes, self._past = step, start, closes, []
        self._write_bid()

    def _run_closed(self, stop: int) -> None:
        """The plant heeds its voltage of the step before, so the feeder leads."""
        assert self._grid is not None
        rows = dict(zip(self.names, self.table, strict=True))
        plant = Feedback(self.system, self.state, rows, self._first, self._run_in_interval)
        of_grid, self.step = self._grid.closed(self.step, stop, plant), stop
        self._put_by(of_grid)
