"""A step test of the plant, as an operator makes before it may sell a frequency service."""

import math

from hes_mosaik.assets.battery import middle_soc
from hes_mosaik.assets.response import Response
from hes_mosaik.control.endurance import held_mw
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.plant.build import plant_of
from hes_mosaik.settings.durations import HOUR_MS, SECOND_MS
from hes_mosaik.system.build import Case

_STEP_MS = 50


def warn_if_too_slow(case: Case) -> None:
    scenario = case.scenario
    if scenario.service.response is None:
        return
    share, seconds = scenario.service.response
    demand = (
        f'market.service = "{scenario.market.service}" asks for a response within {seconds:g} s'
    )
    if case.clock.step_seconds > seconds:
        case.notes.warn(f"{demand}, which a step of {scenario.simulation.step} cannot show.")
    if any(isinstance(trait, Response) for trait in case.plant.traits.values()):
        reached = min(_reached(case, signal, seconds) for signal in (1.0, -1.0))
        if reached < share - 1e-9:
            case.notes.warn(
                f"The plant is too slow: {demand}, and by then it gives only {reached:.0%} of its "
                "bid. An operator would not admit it. Bid less, or shorten a ramp, lag or delay."
            )


def _reached(case: Case, signal: float, seconds: float) -> float:
    """The share of a sudden full request that the plant gives after this time, from half full."""
    scenario, step_ms = case.scenario, math.gcd(case.clock.step_ms, _STEP_MS)
    hours = step_ms / HOUR_MS
    plant = plant_of(scenario, Policy(None, hours), hours, case.vehicles)
    dispatch, battery = plant.dispatch, plant.parts["battery"]
    step = plant.bound(plant.decision + plant.response)
    names = {column.name for _, column in plant.inputs} - {"signal"}
    plant.write({name: case.source(name).sample(0, 1).item() for name in names})
    battery.soc = middle_soc(scenario.battery)
    step()
    held = held_mw(plant.parts["endurance"], battery, battery.soc)
    bid_mw = min(held) if scenario.service.is_symmetric else held[signal < 0]
    if isinstance(scenario.market.bid, float):
        bid_mw = min(bid_mw, scenario.market.bid)
    dispatch.signal, dispatch.capacity_up_mw, dispatch.capacity_down_mw = signal, bid_mw, bid_mw
    for _ in range(round(seconds * SECOND_MS) // step_ms + 1):
        step()
    return (dispatch.hes_mw - dispatch.baseline_mw) / dispatch.request_mw if bid_mw > 0 else 1.0
