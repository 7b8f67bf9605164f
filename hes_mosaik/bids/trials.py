"""The chance bidder of a case: its trial runs, and what it knows at the start."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hes_mosaik.assets.vehicles import ARRIVED
from hes_mosaik.bids import chance
from hes_mosaik.bids.base import Bidder, Flexibility, Moment
from hes_mosaik.bids.history import history_of, warn_if_in_sample
from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.control.policies.own import HOUR
from hes_mosaik.inputs.series.synthetic import SyntheticSignal
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS
from hes_mosaik.support.arrays import Floats
from hes_mosaik.system.build import Case

_PRIOR_SEED = 2**40  # no run's own synthetic signal, or the bidder would know its future


class _Trials:
    """Steps a copy of the plant through each trial. The copies take turns, step by step."""

    def __init__(self, case: Case) -> None:
        self._hours = case.clock.interval_ms / HOUR_MS / chance.POINTS
        self._clock, self._loop, self._battery = case.clock, case.loop, case.scenario.battery
        self._table = self._loop.table(chance.TRIALS * chance.POINTS)
        self._rows = dict(zip(self._loop.outputs, self._table, strict=True))
        self._generators = [column.name for column in case.plant.available]
        others = set(self._loop.inputs) - {SIGNAL.name, HOUR.name, *self._generators}
        self._foreseen = {name: case.source(name) for name in others}

    def __call__(self, moment: Moment, signals: Floats, suns_mw: Floats) -> chance.Outcome:
        loop, rows, start = self._loop, self._rows, moment.state.copy()
        for part in start.dtype.names:
            if "step_hours" in start[part].dtype.names:
                start[part]["step_hours"] = self._hours
        first = moment.start.hour + moment.start.minute / 60 + moment.start.second / 3600
        hours = np.repeat((first + self._hours * np.arange(chance.POINTS)) % 24, chance.TRIALS)
        known = {SIGNAL.name: signals.T, HOUR.name: hours}
        shares = np.array(moment.available_mw) + 1e-12
        known |= {
            k: suns_mw.T * s for k, s in zip(self._generators, shares / shares.sum(), strict=True)
        }
        stop = moment.step + max(round(moment.hours / self._clock.step_hours), 1)
        for name, source in self._foreseen.items():
            known[name] = chance.trial_points(source.sample(moment.step, stop)).repeat(
                chance.TRIALS
            )
        if ARRIVED.name in known:  # no one is known before they come
            known[ARRIVED.name][:] = known[ARRIVED.name][0]
        inputs = loop.arrays(known[name].ravel() for name in loop.inputs)

        def when(_: int) -> str:
            return f"{self._clock.format_time(moment.step)}, during a trial for the chance bid"

        def outcome(up_mw: float, down_mw: float) -> tuple[Floats, Floats, Floats]:
            start["dispatch"]["capacity_up_mw"], start["dispatch"]["capacity_down_mw"] = (
                up_mw,
                down_mw,
            )
            states = np.tile(start.view(np.uint8), chance.TRIALS).view(start.dtype)
            loop.run(states, inputs, self._table, range(signals.size), when)
            error_mw, request_mw = (
                np.abs(rows["target_mw"] - rows[name]).reshape(chance.POINTS, -1).mean(axis=0)
                for name in ("hes_mw", "baseline_mw")
            )
            soc, battery = rows["soc"][-chance.TRIALS :], self._battery
            room = np.minimum(soc - battery.soc_min, battery.soc_max - soc)
            return error_mw, request_mw, room * battery.energy_mwh

        return outcome


def chance_bidder(case: Case, flex: Flexibility) -> Bidder:
    market, clock = case.scenario.market, case.clock
    interval_steps = max(clock.interval_ms // clock.step_ms, 1)
    best_mw = None
    if market.history is not None or market.history_days != "all":
        history = history_of(case)
        if not history.is_own_weather or market.history_days != "all":  # else it holds the future
            best_mw = history.table("p100")
            warn_if_in_sample(case, history)
    prior_clock = replace(clock, step_ms=max(clock.interval_ms // chance.POINTS, 1))
    prior = SyntheticSignal(_PRIOR_SEED, prior_clock).sample(0, chance.TRIALS * chance.POINTS)
    terms = chance.Terms(
        market.score,
        market.threshold,
        market.confidence,
        market.overbid_factor,
        market.min_bid_mw,
        clock.interval_ms / HOUR_MS,
        clock.step_hours,
    )
    bidder = chance.ChanceBidder(
        terms, _Trials(case), flex, best_mw, prior.reshape(chance.TRIALS, -1)
    )

    # What the files hold from before the run's start is past, too.
    signal = case.signal
    seen = signal.steps_before(chance.TRIALS * interval_steps) if isinstance(signal, Track) else 0
    for first in range(-(seen // interval_steps) * interval_steps, 0, interval_steps):
        bidder.observe_signal(signal.sample(first, first + interval_steps))
    if seen < chance.TRIALS * interval_steps:
        case.notes.warn(
            f"market.bid = chance judges from the last {chance.TRIALS} intervals of signal. Until "
            "it has seen that many, synthetic Reg-D makes up the rest."
        )
    tracks = [case.weather, case.wind] if case.scenario.wind.rated_mw else [case.weather]
    sources = [case.source(column.name) for column in case.plant.available]
    if before := min(t.steps_before(chance.PAST_DAYS * DAY_MS // clock.step_ms) for t in tracks):
        for first, stop in pairwise(clock.edges(-before, 0).tolist()):
            available_mw = np.sum([source.sample(first, stop) for source in sources], axis=0)
            bidder.observe_sun(clock.local(first), available_mw)
    return bidder
