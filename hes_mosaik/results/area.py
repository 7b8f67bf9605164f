"""The frequency with the plants and without, and whether their loop comes to rest."""

from typing import Any

import numpy as np

from hes_mosaik.area.model import WITHOUT, swing_seconds
from hes_mosaik.control.dispatch import FREQUENCY
from hes_mosaik.settings.durations import MINUTE_MS, from_ms, to_ms
from hes_mosaik.settings.sections import nominal_near
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.system.build import System

_WINDOW_MS = 30 * MINUTE_MS
#: A frequency oscillates if its notable swings add up to so many times its own range.
_SWINGS, _NOTABLE_HZ = 5, 0.01


class _Frequency:
    """It also keeps, for each window of the run, its range and its notable swings.

    A swing goes from one turning point to the next. So a drift is no part of its size, and a fine
    ripple counts for nothing, however far it travels.
    """

    def __init__(self, system: System) -> None:
        self._clock = clock = system.clock
        self.width = max(min(_WINDOW_MS // clock.step_ms, -(-clock.steps // 2)), 1)
        windows = -(-clock.steps // self.width)
        self.low_hz, self.high_hz = np.full((2, windows), [[np.inf], [-np.inf]])
        self.travel_hz, self.turns = np.zeros((2, windows))
        self._turn_hz, self._turn_window, self._is_rising = np.nan, 0, False
        self.nominal_hz, self._last_hz = system.scenario.nominal_hz, np.nan
        self._squares = self._fastest_hz = 0.0
        self._lowest = np.inf, 0

    def add(self, first: int, values_hz: Floats) -> None:
        self.nominal_hz = self.nominal_hz or nominal_near(values_hz[0])
        moves_hz = np.ediff1d(values_hz, to_begin=values_hz[0] - self._last_hz if first else 0)
        windows = np.arange(first // self.width, (first + len(values_hz) - 1) // self.width + 1)
        cuts, self._last_hz = np.maximum(windows * self.width - first, 0), values_hz[-1]
        for kept, pick in ((self.low_hz, np.minimum), (self.high_hz, np.maximum)):
            kept[windows] = pick(kept[windows], pick.reduceat(values_hz, cuts))
        self._add_swings(first, values_hz, moves_hz)
        deviation_hz, at = values_hz - self.nominal_hz, int(values_hz.argmin())
        self._squares += float(np.einsum("i,i", deviation_hz, deviation_hz))
        self._fastest_hz = max(self._fastest_hz, float(moves_hz.max()), -float(moves_hz.min()))
        self._lowest = min(self._lowest, (float(values_hz[at]), first + at))

    def _add_swings(self, first: int, values_hz: Floats, moves_hz: Floats) -> None:
        is_moving = moves_hz != 0
        is_rising = np.append(self._is_rising, (moves_hz > 0)[is_moving])
        at = np.flatnonzero(is_rising[1:] != is_rising[:-1])
        if len(is_rising) <= len(moves_hz):  # it stood still in some steps
            at = np.flatnonzero(is_moving)[at]
        turns_hz = np.append(self._turn_hz if first else values_hz[0], values_hz[at] - moves_hz[at])
        windows = np.append(self._turn_window, (first + at) // self.width)
        self._turn_hz, self._turn_window, self._is_rising = turns_hz[-1], windows[-1], is_rising[-1]
        swings_hz = np.abs(np.diff(turns_hz))
        # One that began in an earlier window is no part of this one's range.
        counts = (swings_hz > _NOTABLE_HZ) & (windows[1:] == windows[:-1])
        np.add.at(self.travel_hz, windows[1:][counts], swings_hz[counts])
        np.add.at(self.turns, windows[1:][counts], 1.0)

    def figures(self) -> dict[str, Any]:
        return {
            "frequency_min_hz": self._lowest[0],
            "frequency_min_time": self._clock.local(self._lowest[1]).isoformat(),
            "frequency_max_hz": float(self.high_hz.max()),
            "frequency_rms_mhz": 1000 * (self._squares / self._clock.steps) ** 0.5,
            "rocof_max_hz_per_s": self._fastest_hz / self._clock.step_seconds,
        }

    def swings(self) -> Any:
        """For each window, whether it went back and forth."""
        return self.travel_hz > _SWINGS * (self.high_hz - self.low_hz)


class AreaTally:
    def __init__(self, system: System) -> None:
        self._system = system
        self._own, self._alone = _Frequency(system), _Frequency(system)
        self._has_alone = False

    def add(self, first: int, rows: Rows) -> None:
        self._own.add(first, rows[FREQUENCY.name])
        if WITHOUT.name in rows:
            self._alone.add(first, rows[WITHOUT.name])
            self._has_alone = True

    def figures(self) -> dict[str, Any]:
        found = {"nominal_hz": self._own.nominal_hz} | self._own.figures()
        return found | ({"without_plant": self._alone.figures()} if self._has_alone else {})

    def warnings(self) -> list[str]:
        system, own, found = self._system, self._own, []
        scenario, area, clock = system.scenario, system.scenario.area, system.clock
        is_closed = area.feeds(scenario.product.follows) or "area" in system.reader.replaced
        is_swinging = own.swings() & (own.travel_hz > 2 * self._alone.travel_hz)
        is_trip_alone = area.preset and area.trip_mw and area.file is None and not area.imbalance_mw
        if is_closed and self._has_alone and is_swinging.any():
            window, delay_ms = int(is_swinging.argmax()), to_ms(scenario.signal.delay)
            amplitude_mhz = 500 * own.travel_hz[window] / own.turns[window]
            has_link = "link" in system.reader.replaced
            delay = from_ms(delay_ms + clock.step_ms // 2)
            found.append(
                f"The frequency oscillates by {amplitude_mhz:.0f} mHz "
                f"from {clock.format_time(window * own.width)}, since the plants answer too late "
                f"for their gain. Their delay is {'that of your link plus ' * has_link}{delay} "
                "with half a step, and any lag of their assets comes on top. Shorten "
                f"{'that delay' if has_link else 'signal.delay'} or simulation.step, or lower the "
                "gain with market.bid or area.plants."
            )
        elif is_trip_alone and self._alone.swings().any():
            found.append(
                "The area oscillates without the plants too, since its own control has too much "
                "gain for its delay. Lengthen area.agc_time, or lower area.reserve_mw_per_hz."
            )
        if is_trip_alone and clock.step_seconds > swing_seconds(area):
            found.append(
                f'simulation.step = "{scenario.simulation.step}" is long for this area, '
                "so the lowest frequency and the steepest fall may be missed. Shorten it."
            )
        return found
