"""The frequency of one bus with inertia and control. docs/area.md has the equations.

They are linear but for the dead band and the limit of primary control. So a matrix takes the area
exactly through a stretch of time, which is split more finely only where it passes one of those.
"""

import math

import numpy as np

from hes_mosaik.area.settings import AreaSettings
from hes_mosaik.control.dispatch import FREQUENCY, SIGNAL, Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.settings.durations import SECOND_MS, to_ms
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

WITHOUT = Column("frequency_without_hz", "The frequency with no plants.", "frequency_without[Hz]")
SHORTFALL, RECORDED, NEXT = Column("shortfall_mw"), Column("recorded_hz"), Column("next_hz")
#: The deviation in Hz, the governors' valves, primary power, and the slow units' power.
State = tuple[float, float, float, float]

_WITH, _ALONE = 0, 1
_FINE_PARTS = 16
_PART_RADIANS = 0.3  # of the area's own swing
_NO_LAG_SECONDS = 1e-7


def _seconds(span: str) -> float:
    return max(to_ms(span) / SECOND_MS, _NO_LAG_SECONDS)


def _inertia_mws_per_hz(settings: AreaSettings) -> float:
    return float(2 * settings.value("stored_mws") / settings.value("nominal_hz"))


def swing_seconds(settings: AreaSettings) -> float:
    """The time for one radian of the swing between inertia and primary control."""
    lag = _seconds(settings.value("governor_lag")) + _seconds(settings.value("turbine_lag"))
    ratio = _inertia_mws_per_hz(settings) / max(settings.value("reserve_mw_per_hz"), 1e-9)
    return math.sqrt(ratio * max(lag, ratio / 4))


def _matrix(settings: AreaSettings, has_droop: bool, seconds: float) -> Floats:
    """From the state, the net power, the governors' offset and the slow order, to the next."""
    from scipy.linalg import expm

    damping, droop = settings.value("damping_mw_per_hz"), settings.value("reserve_mw_per_hz")
    lags = (_seconds(settings.value(key)) for key in ("governor_lag", "turbine_lag", "agc_lag"))
    rates = np.zeros((7, 7))
    rates[:4] = [
        [-damping, 0, 1, 1, 1, 0, 0],
        [-droop * has_droop, -1, 0, 0, 0, 1, 0],
        [0, 1, -1, 0, 0, 0, 0],
        [0, 0, 0, -1, 0, 0, 1],
    ] / np.array([[_inertia_mws_per_hz(settings), *lags]]).T
    return np.asarray(expm(rates * seconds)[:4])


class Area(Feature):
    """The area with its plants, and beside it the same area with none."""

    def __init__(
        self, settings: AreaSettings, step_hours: float, follows: str, is_recorded: bool
    ) -> None:
        """With a recording, it finds the shortfall that would have caused that."""
        self.inputs = (RECORDED, NEXT) if is_recorded else (SHORTFALL,)
        self.columns = (FREQUENCY, WITHOUT, *[SIGNAL] * settings.feeds(follows))
        self.nominal_hz, self.plants = settings.value("nominal_hz"), settings.plants
        self.droop_mw_per_hz, self.dead_band_hz = map(
            settings.value, ("reserve_mw_per_hz", "dead_band_hz")
        )
        self.reserve_mw = settings.value("reserve_mw") if self.droop_mw_per_hz else 0.0
        self.full_hz = self.dead_band_hz + self.reserve_mw / (self.droop_mw_per_hz or 1.0)
        seconds, is_linear = 3600 * step_hours, self.full_hz == math.inf and not self.dead_band_hz
        self.parts = (
            1 if is_linear else math.ceil(seconds / swing_seconds(settings) / _PART_RADIANS)
        )
        #: By size of the part, and by whether the droop acts.
        self.matrices = np.array(
            [
                [
                    _matrix(settings, has_droop, seconds / self.parts / split)
                    for has_droop in (False, True)
                ]
                for split in (1, _FINE_PARTS)
            ]
        )
        bias_mw_per_hz = self.droop_mw_per_hz + settings.value("damping_mw_per_hz")
        self.agc_mw, self.agc_mw_per_hz = (
            settings.agc_mw,
            bias_mw_per_hz * seconds / _seconds(settings.agc_time),
        )
        self.is_recorded, self.has_started = is_recorded, False
        self.takes_bids = follows == "signal"
        self.states, self.orders_mw = np.zeros((2, 4)), np.zeros(2)
        self.shortfall_mw = self.recorded_hz = self.next_hz = 0.0
        self.frequency_hz = self.frequency_without_hz = self.agc_signal = self.signal = 0.0

    def sense(self, dispatch: Dispatch) -> None:
        begin_step(self)

    def follow(self, dispatch: Dispatch) -> None:
        bid_mw = dispatch.capacity_up_mw if self.agc_signal >= 0.0 else dispatch.capacity_down_mw
        end_step(self, dispatch.hes_mw - dispatch.baseline_mw, bid_mw if self.takes_bids else 0.0)


def begin_step(area: Area) -> None:
    """Set what the plants read: the frequency, and the signal of secondary control."""
    if area.is_recorded and not area.has_started:  # as if it had stood there for long
        deviation_hz = area.recorded_hz - area.nominal_hz
        zone = _zone(area, deviation_hz)
        valve_mw = _offset_mw(area, zone) - area.droop_mw_per_hz * deviation_hz * (abs(zone) == 1)
        for k in range(2):
            area.states[k, 0], area.states[k, 1], area.states[k, 2] = (
                deviation_hz,
                valve_mw,
                valve_mw,
            )
    area.has_started = True
    alone_hz = area.states[_ALONE, 0]
    area.frequency_without_hz = area.recorded_hz if area.is_recorded else area.nominal_hz + alone_hz
    area.frequency_hz = area.frequency_without_hz + (area.states[_WITH, 0] - alone_hz)
    if area.agc_mw > 0.0:
        for k in range(2):
            order_mw = area.orders_mw[k] - area.agc_mw_per_hz * area.states[k, 0]
            area.orders_mw[k] = clip(order_mw, -area.agc_mw, area.agc_mw)
        area.agc_signal = area.orders_mw[_WITH] / area.agc_mw


def end_step(area: Area, change_mw: float, bid_mw: float) -> None:
    """Go through the step, in which one plant gives this much more than was scheduled."""
    if area.is_recorded:
        _find_shortfall(area)
    slow_mw = area.orders_mw[_WITH] - min(area.plants * bid_mw, area.agc_mw) * area.agc_signal
    for k in range(2):
        net_mw = (area.plants * change_mw if k == _WITH else 0.0) - area.shortfall_mw
        after = _after(area, k, net_mw, slow_mw if k == _WITH else area.orders_mw[_ALONE])
        area.states[k, 0], area.states[k, 1], area.states[k, 2], area.states[k, 3] = after


def _find_shortfall(area: Area) -> None:
    """By the secant method, which is exact at once where the area is linear."""
    wanted_hz, order_mw = area.next_hz - area.nominal_hz, area.orders_mw[_ALONE]
    before_mw, before_hz, hz_per_mw = 0.0, 0.0, area.parts * area.matrices[0, 0, 0, 4]
    for turn in range(30):
        missed_hz = _after(area, _ALONE, -area.shortfall_mw, order_mw)[0] - wanted_hz
        if abs(missed_hz) < 1e-11 or (turn > 0 and missed_hz == before_hz):
            break
        if turn > 0:
            hz_per_mw = abs((missed_hz - before_hz) / (area.shortfall_mw - before_mw))
        before_mw, before_hz = area.shortfall_mw, missed_hz
        area.shortfall_mw += missed_hz / hz_per_mw


def _zone(area: Area, deviation_hz: float) -> int:
    """0 in the dead band, 1 on the droop and 2 at the limit, with the deviation's sign."""
    size_hz = abs(deviation_hz)
    if size_hz >= area.full_hz:
        return 2 if deviation_hz > 0.0 else -2
    if size_hz < area.dead_band_hz:
        return 0
    return 1 if deviation_hz > 0.0 or area.dead_band_hz == 0.0 else -1


def _offset_mw(area: Area, zone: int) -> float:
    """What the governors aim at in this zone, but for the droop."""
    if abs(zone) == 2:
        return float(-0.5 * zone * area.reserve_mw)
    return float(zone * area.droop_mw_per_hz * area.dead_band_hz)


def _moved(area: Area, size: int, now: State, net_mw: float, slow_mw: float) -> State:
    zone = _zone(area, now[0])
    given, droop = (
        (now[0], now[1], now[2], now[3], net_mw, _offset_mw(area, zone), slow_mw),
        int(abs(zone) == 1),
    )
    a = b = c = d = 0.0
    for k in range(7):
        a += area.matrices[size, droop, 0, k] * given[k]
        b += area.matrices[size, droop, 1, k] * given[k]
        c += area.matrices[size, droop, 2, k] * given[k]
        d += area.matrices[size, droop, 3, k] * given[k]
    return a, b, c, d


def _after(area: Area, k: int, net_mw: float, slow_mw: float) -> State:
    now = area.states[k, 0], area.states[k, 1], area.states[k, 2], area.states[k, 3]
    for _ in range(int(area.parts)):
        after = _moved(area, 0, now, net_mw, slow_mw)
        if _zone(area, after[0]) != _zone(area, now[0]):
            after = now
            for _ in range(_FINE_PARTS):
                after = _moved(area, 1, after, net_mw, slow_mw)
        now = after
    return now
