"""The bidder that `market.bid` asks for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from hes_mosaik.assembly.case import Case
from hes_mosaik.assembly.history import history_of
from hes_mosaik.control.policies import Memory
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.series.synthetic import SyntheticSignal
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market.bids import chance
from hes_mosaik.market.bids.bidders import (
    SEASONS,
    Bidder,
    Flexibility,
    FunctionBidder,
    Moment,
    RuleBidder,
    season,
)
from hes_mosaik.plant.step import Plant, decide, deliver, plant_envelope
from hes_mosaik.settings.clock import wall_ms
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.numerics import compiled

Rule = Callable[[Moment], tuple[float, float]]

_FEW_DAYS = 20
_PRIOR_SEED = 2**40  # no run's own synthetic signal, or the bidder would know its future


def check_inputs(case: Case, replaced: Mapping[str, str] | None = None) -> None:
    """Read and check all that the plant needs, so that bad input stops it before it starts.

    `replaced` names the parts that other entities stand in for.
    """
    replaced = replaced or {}
    for name in ("signal", "weather", "pricing"):
        if name not in replaced:
            getattr(case, name)
    bidder_of(case)
    for name, full_id in replaced.items():
        case.notes.inputs[name] = {"origin": f"the entity {full_id}"}


def bidder_of(case: Case) -> Bidder:
    """A new bidder, which has seen nothing of the run."""
    bid = case.scenario.market.bid

    def flex(available_mw: float) -> tuple[float, float]:
        return plant_envelope(case.plant, available_mw)[1:]

    if callable(bid):
        return FunctionBidder(bid, flex, max(DAY_MS // case.clock.step_ms, 1))
    if isinstance(bid, Path):
        return RuleBidder(_scheduled(case))
    if not isinstance(bid, str):
        return RuleBidder(lambda moment: (bid, bid))
    if bid == "envelope":
        return RuleBidder(lambda moment: flex(moment.available_mw))
    if bid == "firm":
        return RuleBidder(lambda moment: flex(0.0))
    return _chance(case, flex) if bid == "chance" else RuleBidder(_seasonal(case, bid, flex))


def _scheduled(case: Case) -> Rule:
    """A row holds until the next one. Rows with times of day alone hold on every day."""
    clock, (up, down) = case.clock, case.library.schedule(case.scenario)
    case.notes.describe("bids", up)
    is_daily = up.dating is Dating.TIME_OF_DAY
    end_ms = max(up.end_ms, int(up.times_ms[-1]) + clock.interval_ms)
    if not is_daily and (up.first_ms > clock.start_ms or end_ms <= clock.time_ms(clock.steps - 1)):
        raise InputError(
            f"market.bid: {up.name} has bids from {up.span()}, but the run is from "
            f"{clock.spell(0)} to {clock.spell(clock.steps)}. Add the missing rows."
        )
    if len(up.values) > 1 and np.diff(up.times_ms).min() < clock.interval_ms:
        case.notes.warn(
            "market.bid has rows closer than market.interval. Each interval takes the one in "
            "force at its start."
        )

    def rule(moment: Moment) -> tuple[float, float]:
        at_ms = clock.times_ms(moment.step, moment.step + 1)
        at_ms = wall_ms(at_ms, clock.zone) % DAY_MS if is_daily else at_ms
        row = np.searchsorted(up.times_ms, at_ms[0], "right") - 1
        return float(up.values[row]), float(down.values[row])

    return rule


def _seasonal(case: Case, statistic: str, flex: Flexibility) -> Rule:
    history, clock = history_of(case), case.clock
    table_mw = history.table(statistic)
    days = case.scenario.market.history_days
    if history.is_own_weather:
        case.notes.warn(
            f"market.bid = {statistic} is in-sample"
            + (
                ": it learns from the weather on which it is judged. Set market.history to "
                "another year for a fair test."
                if days == "all"
                else f" on {days} days of the year; judge it on the others."
            )
        )

    def rule(moment: Moment) -> tuple[float, float]:
        at = season(moment.start.month), moment.start.hour
        if np.isnan(table_mw[at]):
            raise InputError(
                f"market.bid = {statistic} needs weather for {at[1]:02}:00 in {SEASONS[at[0]]}, "
                f"but {history.samples.name} covers {history.samples.span()}. Set market.history "
                "to a year of weather."
            )
        return flex(float(table_mw[at]))

    starts = clock.edges(0, clock.steps)[:-1]
    local = clock.index(starts)
    _, firsts = np.unique(season(local.month) * 24 + local.hour, return_index=True)
    for step in starts[firsts].tolist():  # fail now, and not when the run gets there
        rule(Moment(step, clock.local(step), 0.0, 0.0, 0.0, None))
    known = history.local[np.isin(season(history.local.month), season(local.month))]
    if (count := known.dayofyear.nunique()) < _FEW_DAYS:
        case.notes.warn(f"market.bid = {statistic} rests on {count} day(s) of weather, not a year.")
    return rule


@compiled
def _trials(
    plant: Plant,
    start_memory: Memory,
    start_soc: float,
    up_mw: float,
    down_mw: float,
    signals: Floats,
    suns_mw: Floats,
) -> tuple[Floats, Floats]:
    count, points = signals.shape
    error_mw, request_mw = np.zeros(count), np.zeros(count)
    for k in range(count):
        soc, memory = start_soc, start_memory
        for j in range(points):
            sun_mw = suns_mw[k, j]
            decision, memory = decide(plant, memory, soc, signals[k, j], sun_mw, up_mw, down_mw)
            delivery = deliver(plant, soc, sun_mw, decision)
            soc = delivery.soc
            error_mw[k] += abs(decision.target_mw - delivery.hes_mw) / points
            request_mw[k] += abs(decision.target_mw - decision.baseline_mw) / points
    return error_mw, request_mw


def _chance(case: Case, flex: Flexibility) -> Bidder:
    market, clock = case.scenario.market, case.clock
    interval_steps = max(clock.interval_ms // clock.step_ms, 1)
    trial_plant = case.plant._replace(step_hours=clock.interval_ms / HOUR_MS / chance.POINTS)

    def trial(
        moment: Moment, up_mw: float, down_mw: float, signals: Floats, suns_mw: Floats
    ) -> tuple[Floats, Floats]:
        return _trials(trial_plant, moment.memory, moment.soc, up_mw, down_mw, signals, suns_mw)

    best_mw = None
    if market.history is not None or market.history_days != "all":
        history = history_of(case)
        if not history.is_own_weather or market.history_days != "all":  # else it holds the future
            best_mw = history.table("p100")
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
    bidder = chance.ChanceBidder(terms, trial, flex, best_mw, prior.reshape(chance.TRIALS, -1))

    # What the files hold from before the run's start is past, too.
    signal, weather = case.signal, case.weather
    seen = signal.steps_before(chance.TRIALS * interval_steps) if isinstance(signal, Track) else 0
    for first in range(-(seen // interval_steps) * interval_steps, 0, interval_steps):
        bidder.observe_signal(signal.sample(first, first + interval_steps))
    if seen < chance.TRIALS * interval_steps:
        case.notes.warn(
            f"market.bid = chance judges from the last {chance.TRIALS} intervals of signal. Until "
            "it has seen that many, synthetic Reg-D makes up the rest."
        )
    if before := weather.steps_before(chance.PAST_DAYS * DAY_MS // clock.step_ms):
        for first, stop in pairwise(clock.edges(-before, 0).tolist()):
            available_mw = case.available_mw(weather.samples, weather.sample(first, stop))
            bidder.observe_sun(clock.local(first), available_mw)
    return bidder
