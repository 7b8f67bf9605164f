"""The bidder that `market.bid` asks for."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from hes_mosaik.assembly.case import Case
from hes_mosaik.assembly.chance import chance_bidder
from hes_mosaik.assembly.history import history_of, warn_if_in_sample
from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market.bids.bidders import (
    SEASONS,
    Bidder,
    Flexibility,
    FunctionBidder,
    Moment,
    RuleBidder,
    season,
)
from hes_mosaik.plant.loop import snapshot
from hes_mosaik.settings.clock import wall_ms
from hes_mosaik.settings.durations import DAY_MS

Rule = Callable[[Moment], tuple[float, float]]

_FEW_DAYS = 20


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


def flexibility_of(case: Case) -> Flexibility:
    plant = case.new_plant()
    find_envelope = plant.bound(plant.envelope)

    def flex(moment: Moment, available_mw: float) -> tuple[float, float]:
        for name, column in plant.states:
            setattr(plant.parts[name], column.field, moment.state[name][column.field].item())
        plant.write({AVAILABLE.name: available_mw})
        find_envelope()
        return plant.row.flex_up_mw, plant.row.flex_down_mw

    return flex


def bidder_of(case: Case) -> Bidder:
    """A new bidder, which has seen nothing of the run."""
    bid, flex = case.scenario.market.bid, flexibility_of(case)
    if callable(bid):
        return FunctionBidder(bid, flex, max(DAY_MS // case.clock.step_ms, 1))
    if isinstance(bid, Path):
        return RuleBidder(_scheduled(case))
    if not isinstance(bid, str):
        return RuleBidder(lambda moment: (bid, bid))
    if bid == "envelope":
        return RuleBidder(lambda moment: flex(moment, moment.available_mw))
    if bid == "firm":
        return RuleBidder(lambda moment: flex(moment, 0.0))
    if bid == "chance":
        return chance_bidder(case, flex)
    return RuleBidder(_seasonal(case, bid, flex))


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
    warn_if_in_sample(case, history)

    def rule(moment: Moment) -> tuple[float, float]:
        at = season(moment.start.month), moment.start.hour
        if np.isnan(table_mw[at]):
            raise InputError(
                f"market.bid = {statistic} needs weather for {at[1]:02}:00 in {SEASONS[at[0]]}, "
                f"but {history.samples.name} covers {history.samples.span()}. Set market.history "
                "to a year of weather."
            )
        return flex(moment, float(table_mw[at]))

    starts = clock.edges(0, clock.steps)[:-1]
    local = clock.index(starts)
    _, firsts = np.unique(season(local.month) * 24 + local.hour, return_index=True)
    for step in starts[firsts].tolist():  # fail now, and not when the run gets there
        rule(Moment(step, clock.local(step), 0.0, 0.0, 0.0, snapshot(case.plant)))
    known = history.local[np.isin(season(history.local.month), season(local.month))]
    if (count := known.dayofyear.nunique()) < _FEW_DAYS:
        case.notes.warn(f"market.bid = {statistic} rests on {count} day(s) of weather, not a year.")
    return rule
