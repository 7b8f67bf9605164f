"""The chance bidder of a run: its trial runs, and what it knows at the start."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from hes_mosaik.assets.pv import sun
from hes_mosaik.assets.storage import SOC, Storage
from hes_mosaik.bids import chance
from hes_mosaik.bids.base import Bidder, Flexibility, Moment
from hes_mosaik.bids.history import available_of, history_of, warn_if_in_sample
from hes_mosaik.bids.plan.request import PRIOR_SEED
from hes_mosaik.control.dispatch import BID, SIGNAL, WISH
from hes_mosaik.control.messages import LOST, RELAYED
from hes_mosaik.control.policies.own import HOUR
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Passed
from hes_mosaik.inputs.series.synthetic import SyntheticSignal
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.market.products.base import Sides
from hes_mosaik.market.signal import read_measured
from hes_mosaik.plant.columns import new_mwh
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.step import Plant
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS
from hes_mosaik.support.arrays import Bools, Floats


class _Trials:
    """Steps a copy of the plant through each trial. The copies take turns, step by step."""

    def __init__(
        self, reader: Reader, plant: Plant, sources: Mapping[str, Source], quick_mw: Sides
    ) -> None:
        self._market, self._product, self._quick_mw = (
            reader.scenario.market,
            reader.scenario.product,
            quick_mw,
        )
        self._clock, self._plant, self._sources = reader.clock, plant, sources
        self._hours = reader.clock.interval_ms / HOUR_MS / chance.POINTS
        self._loop = Loop.of(plant).compiled(plant, reader.notes.warn)

    def __deepcopy__(self, memo: object) -> "_Trials":
        return self  # it keeps nothing from one bid to the next

    def _inputs(self, moment: Moment, signals: Floats, suns_mw: Floats) -> dict[str, Floats]:
        """By name, a value for each of a trial's points, or for each point of each trial."""
        first = moment.start.hour + moment.start.minute / 60 + moment.start.second / 3600
        known = {
            self._product.asks_in.name: signals,
            HOUR.name: (first + self._hours * np.arange(chance.POINTS)) % 24,
        }
        # In the dark the generators share by their ratings.
        shares = {
            k: mw + 1e-12 * self._plant.variable[k].asset.rated_mw
            for k, mw in moment.available_mw.items()
        }
        known |= {k: suns_mw * (mw / (sum(shares.values()) or 1.0)) for k, mw in shares.items()}
        stop = moment.step + max(round(moment.hours / self._clock.step_hours), 1)
        known[LOST.name] = np.array(0.0)  # a trial's steps are too long to lose
        for name in set(self._loop.inputs) - known.keys():
            source = self._sources.get(name)
            if source is None or isinstance(source, Track | Passed):  # which nobody knows ahead
                known[name] = np.array(moment.inputs.get(name, 0.0))
            else:
                known[name] = chance.trial_points(source.sample(moment.step, stop))
        return known | dict.fromkeys((WISH.name, RELAYED.name), np.array(np.nan))

    def __call__(self, moment: Moment, signals: Floats, suns_mw: Floats) -> chance.Outcome:
        loop, table = self._loop, self._loop.table(signals.size)
        rows = dict(zip(loop.names, table.reshape(-1, chance.POINTS, chance.TRIALS), strict=True))
        for name, values in self._inputs(moment, signals, suns_mw).items():
            if name in rows:
                rows[name].T[:] = values
        start = moment.state.copy()
        loop.run(start, table, 0, 0, str)  # which gives the state the form that this loop takes
        start.set_step(self._hours)

        def when(_: int) -> str:
            return f"{self._clock.format_time(moment.step)}, during a trial for the chance bid"

        def outcome(up_mw: float, down_mw: float) -> tuple[Floats, Bools, Floats]:
            rows[BID[0].name][:], rows[BID[1].name][:] = up_mw, down_mw
            if self._product.asks_in != SIGNAL:  # the step works out the signal
                rows[SIGNAL.name][:] = np.nan
            loop.run(start.copy(chance.TRIALS), table, 0, signals.size, when)
            paid, has_failed = self._product.judge(
                self._market, rows, (up_mw, down_mw), self._quick_mw
            )
            below_mwh, above_mwh = np.zeros((2, chance.TRIALS))
            for unit in self._plant.stores:
                soc, store = rows[unit.column(SOC.name)][-1], cast(Storage, unit.asset)
                below_mwh += (soc - store.soc_min) * new_mwh(unit)
                above_mwh += (store.soc_max - soc) * new_mwh(unit)
            return paid, has_failed, np.minimum(below_mwh, above_mwh)

        return outcome


def chance_bidder(
    reader: Reader, plant: Plant, sources: Mapping[str, Source], flex: Flexibility, quick_mw: Sides
) -> Bidder:
    market, clock = reader.scenario.market, reader.clock
    interval_steps = max(clock.interval_ms // clock.step_ms, 1)
    best_mw = None
    if market.history is not None or market.history_days != "all":
        history = history_of(reader, plant)
        if not history.is_own_weather or market.history_days != "all":  # else it holds the future
            best_mw = history.table("p100")
            warn_if_in_sample(reader, history)
    prior_clock = replace(clock, step_ms=max(clock.interval_ms // chance.POINTS, 1))
    product, prior = market.product, np.zeros(chance.TRIALS * chance.POINTS)
    if kind := product.synthetic():
        prior = product.asked(SyntheticSignal(PRIOR_SEED, prior_clock, kind).sample(0, len(prior)))
    terms = chance.Terms(
        market.confidence,
        market.overbid_factor,
        market.min_bid_mw,
        clock.interval_ms / HOUR_MS,
        clock.step_hours,
    )
    bidder = chance.ChanceBidder(
        terms,
        _Trials(reader, plant, sources, quick_mw),
        flex,
        best_mw,
        prior.reshape(chance.TRIALS, -1),
    )

    # What the files hold from before the run's start is past, too.
    signal = read_measured(reader)
    seen = signal.steps_before(chance.TRIALS * interval_steps) if isinstance(signal, Track) else 0
    for first in range(-(seen // interval_steps) * interval_steps, 0, interval_steps):
        bidder.observe_signal(product.asked(signal.sample(first, first + interval_steps)))
    if seen < chance.TRIALS * interval_steps:
        stand_in = f"synthetic {kind.name}" if kind else "a request of 0"
        reader.notes.warn(
            f"market.bid = chance judges from the last {chance.TRIALS} intervals of signal. Until "
            f"it has seen that many, {stand_in} makes up the rest."
        )
    powers = available_of(reader, plant).values()
    tracks = [sun.read_sun(reader, sun.arrays_of(reader.scenario)[0])]
    tracks += [cast(Track, source.track) for source in powers]
    if before := min(t.steps_before(chance.PAST_DAYS * DAY_MS // clock.step_ms) for t in tracks):
        for first, stop in pairwise(clock.edges(-before, 0).tolist()):
            available_mw = sum((own.sample(first, stop) for own in powers), np.zeros(stop - first))
            bidder.observe_sun(clock.local(first), available_mw)
    return bidder
