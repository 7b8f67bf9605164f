"""What reaches a plant from other simulators. The controller and the composite plant share this."""

import math
from collections.abc import Sequence
from typing import Any

from hes_mosaik.area import requests
from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.bids.base import Bid
from hes_mosaik.bids.rules import UNEVEN
from hes_mosaik.control.dispatch import AREA_SETPOINT, FREQUENCY, SIGNAL
from hes_mosaik.control.messages import RELAYED
from hes_mosaik.market.products.base import Product
from hes_mosaik.settings.sections import MAX_DEVIATION_HZ, NOMINAL_HZ
from hes_mosaik.simulators.base import Inputs, attrs_of
from hes_mosaik.simulators.ports import port
from hes_mosaik.system.stepper import Stepper

FOLLOWED = SIGNAL, FREQUENCY, AREA_SETPOINT
RECEIVED = "received"
BIDS = {
    "bid[MW]": "In place of `market.bid`, for the intervals that start from now on.",
    "bid_up[MW]": "The same for the upward side.",
    "bid_down[MW]": "The same for the downward side.",
}
PRICES = {
    "capacity_price": "For each MW and hour, in the run's currency. It takes the scenario's place.",
    "mileage_price": "The same for each MW of mileage.",
    "energy_price": "The same for each MWh.",
}
INPUTS = {
    **attrs_of(FOLLOWED),
    RECEIVED: "What a `link` has passed on of those. The plant follows it, and is scored on them.",
    **BIDS,
    **PRICES,
}
PARAMS = {"expects": "Used by `add_hes`: the inputs that are connected, even if they are silent."}
OUTPUTS = {"P_bid[MW]": "The bid in the signal's direction, if the product follows a signal."}
_NIGHT_DRAW_MW = 0.05  # some PV models draw a little at night


def measured_value(inputs: Inputs, attr: str, product: Product, nominal_hz: float | None) -> float:
    """What the product follows, from the input `attr`."""
    value = inputs.one(attr)
    if attr not in (product.measured.attr, RECEIVED):
        raise inputs.fault(attr, "is not followed. Set market.service to a product that does.")
    if not product.is_sensible(value, nominal_hz):
        raise inputs.fault(attr, f"is {value:g}. Send it in Hz, near {nominal_hz or '50 or 60'}.")
    return value


class Outside:
    def __init__(self, stepper: Stepper, expects: Sequence[str], needs_signal: bool) -> None:
        """With `needs_signal`, the stepper has none of its own."""
        self._stepper, self._product, self._system = stepper, stepper.product, stepper.system
        self._scenario, plant = stepper.system.scenario, stepper.system.plant
        self._column = next((c for c in FOLLOWED if c.attr in expects), None)
        self._is_expected, self._needs_signal = self._column is not None, needs_signal
        self._has_link, self._requests = RECEIVED in expects, plant.tables.get("requests")
        self._prices = dict.fromkeys(PRICES.keys() & expects, math.nan)
        self._bid: Bid | None = None
        self._sent_hz = math.inf, -math.inf  # the least and the most so far
        self._fed = [
            (unit.asset, port(unit.spec, AVAILABLE), stepper.rows[unit.column(AVAILABLE.name)])
            for unit in plant.generators
            if len(unit.asset.entities) > 1
        ]
        #: Whether it has anything to do in a step with no inputs.
        self.is_waiting = bool(expects)

    def read(self, inputs: Inputs, column: int) -> dict[str, float]:
        """Write the inputs into this column of the stepper's table. Returns what to record."""
        data, table, recorded = inputs.data, self._stepper.table, {}
        if self._column is None or self._column.attr not in data:
            self._find_followed(inputs)
        if self._column is not None:
            recorded = self._follow(inputs, column)
        for asset, attr, row in self._fed:
            if attr in data or (self._needs_signal and asset.rated_mw):
                if (available_mw := inputs.one(attr)) < -_NIGHT_DRAW_MW and asset.kind == "pv":
                    raise inputs.fault(attr, f"is {available_mw:g}. Send it as injection.")
                table[row, column] = max(available_mw, 0.0)
        if not data.keys().isdisjoint(BIDS):
            self._take_bid(inputs)
        for attr in PRICES:
            if attr in data:
                self._prices[attr] = inputs.one(attr)
        return recorded | self._prices

    def _find_followed(self, inputs: Inputs) -> None:
        found = next((c for c in FOLLOWED[::-1] if c.attr in inputs.data), None)
        if found and inputs.step and not self._is_expected:
            warn_of_late_start(self._system.reader, inputs, found.attr)
        if found and not self._needs_signal:
            note_of_sender(self._system.reader, inputs, found.attr)
        self._column = found or self._column or (SIGNAL if self._needs_signal else None)

    def _follow(self, inputs: Inputs, column: int) -> dict[str, float]:
        stepper, followed = self._stepper, self._column
        assert followed is not None
        if followed.attr in inputs.data or not self._is_expected:
            value = shown = self._value(inputs, followed.attr)
            inputs.recent(followed.attr, self._scenario.signal.max_gap)
        else:  # nothing is asked for until the first message
            value = (self._scenario.nominal_hz or NOMINAL_HZ) if followed == FREQUENCY else 0.0
            # Only that message tells 50 Hz from 60, so the plant's result fills this in.
            shown = math.nan if followed == FREQUENCY and not self._scenario.nominal_hz else value
            inputs.recent(followed.attr, self._scenario.signal.max_gap, since=0)
        asks_in = SIGNAL if followed == SIGNAL else self._product.asks_in
        stepper.table[stepper.rows[SIGNAL.name], column] = math.nan
        stepper.table[stepper.rows[asks_in.name], column] = self._asked(value)
        if self._has_link:
            stepper.table[stepper.rows[RELAYED.name], column] = self._relayed(inputs, shown)
        return {} if followed == SIGNAL else {followed.name: shown}

    def _relayed(self, inputs: Inputs, sent: float) -> float:
        """What the link asks for. An area may collapse, so a frequency is judged by those sent."""
        if self._column != FREQUENCY:
            return self._asked(self._value(inputs, RECEIVED)) if RECEIVED in inputs.data else 0.0
        self._sent_hz = low_hz, high_hz = min(self._sent_hz[0], sent), max(self._sent_hz[1], sent)
        if RECEIVED not in inputs.data:
            return 0.0
        value = inputs.one(RECEIVED)
        if low_hz > high_hz:  # nothing has been sent yet
            low_hz, high_hz = NOMINAL_HZ, 60.0
        if not low_hz - MAX_DEVIATION_HZ <= value <= high_hz + MAX_DEVIATION_HZ:
            raise inputs.fault(
                RECEIVED,
                f"is {value:g}, but the link carries a frequency in Hz. Until a message has come "
                "through, give the nominal frequency or the first value that was sent.",
            )
        return self._asked(value)

    def _value(self, inputs: Inputs, attr: str) -> float:
        if self._column == SIGNAL:
            if abs(signal := inputs.one(attr)) > 1.001:
                raise inputs.fault(attr, f"is {signal:g}. Scale it into [-1, 1].")
            return signal
        if self._requests is not None:  # its own area may well collapse
            return inputs.one(attr)
        return measured_value(inputs, attr, self._product, self._scenario.nominal_hz)

    def _asked(self, value: float) -> float:
        if (table := self._requests) is None:
            return value if self._column == SIGNAL else float(self._product.asked(value))
        if self._column == FREQUENCY:
            return requests.of_frequency(table, value - (self._scenario.nominal_hz or 0.0))
        return requests.of_signal(table, value) if self._product.follows == "signal" else value

    def _take_bid(self, inputs: Inputs) -> None:
        both, *sides = BIDS
        attrs = [attr if attr in inputs.data or both not in inputs.data else both for attr in sides]
        sides_mw = [inputs.one(attr) if attr in inputs.data else 0.0 for attr in attrs]
        if (least_mw := min(sides_mw)) < 0:
            raise inputs.fault(attrs[sides_mw.index(least_mw)], f"is {least_mw:g}. Send 0 or more.")
        if self._product.follows == "nothing":
            raise inputs.fault(attrs[0], "is a bid, but market.service sells no reserve.")
        if self._product.is_symmetric and least_mw != max(sides_mw):
            self._system.notes.announce(UNEVEN)
            sides_mw = [least_mw] * 2
        if (bid := Bid(sides_mw[0], sides_mw[1])) != self._bid:
            self._system.reader.replaced.setdefault("market", "another simulator's bids")
            self._bid = bid
            self._stepper.bid(bid)

    def outputs(self, record: dict[str, float]) -> dict[str, float]:
        side = "capacity_up_mw" if record[SIGNAL.name] >= 0 else "capacity_down_mw"
        return {"P_bid[MW]": record[side] if self._product.follows == "signal" else 0.0}


def note_of_sender(reader: Any, inputs: Inputs, attr: str) -> None:
    follows, sender = reader.scenario.product.follows, inputs.sole(attr)[0]
    reader.replaced.setdefault("signal", f"the {follows} of the entity {sender}")


def warn_of_late_start(reader: Any, inputs: Inputs, attr: str) -> None:
    reader.notes.announce(
        f"The first {attr} came at {reader.clock.format_time(inputs.step)}, and until then the "
        "plant followed the scenario's own. Send one at the start, or pass its sender to add_hes."
    )
