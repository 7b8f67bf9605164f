"""A step test of the plant, as an operator makes before it may sell a product."""

import math
from collections.abc import Mapping

import numpy as np

from hes_mosaik.assets.storage import middle_soc
from hes_mosaik.control.dispatch import BID, PINNED, SIGNAL, WISH
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.plant.build import build_plant
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.state import State
from hes_mosaik.plant.step import Plant
from hes_mosaik.settings.durations import HOUR_MS, SECOND_MS

_STEP_MS = 50


def warn_if_too_slow(reader: Reader, plant: Plant, sources: Mapping[str, Source]) -> None:
    scenario = reader.scenario
    if scenario.product.response is None:
        return
    share, seconds = scenario.product.response
    demand = (
        f'market.service = "{scenario.market.service}" asks for a response within {seconds:g} s'
    )
    if reader.clock.step_seconds > seconds:
        reader.notes.warn(f"{demand}, which a step of {scenario.simulation.step} cannot show.")
    if any(unit.response for unit in plant.units.values()):
        reached = min(_reached(reader, plant, sources, signal, seconds) for signal in (1.0, -1.0))
        if reached < share - 1e-9:
            reader.notes.warn(
                f"The plant is too slow: {demand}, and by then it gives only {reached:.0%} of its "
                "bid. An operator would not admit it. Bid less, or shorten a ramp, lag or delay."
            )


def _reached(
    reader: Reader, plant: Plant, sources: Mapping[str, Source], signal: float, seconds: float
) -> float:
    """The share of a sudden full request that the plant gives after this time, from half full."""
    scenario, step_ms = reader.scenario, math.gcd(reader.clock.step_ms, _STEP_MS)
    tables = {name: unit.table for name, unit in plant.units.items()}
    plant = build_plant(scenario, step_ms / HOUR_MS, tables)
    loop, state = Loop.of(plant), State(plant.parts)
    for unit in plant.stores:
        state.part(unit.part).soc = middle_soc(state.part(unit.part))
    steps = round(seconds * SECOND_MS) // step_ms + 2
    table = loop.table(steps)
    rows = dict(zip(loop.names, table, strict=True))
    for name in loop.inputs:
        resting = np.nan if name in (WISH.name, PINNED.name) else 0.0
        rows[name][:] = sources[name].sample(0, 1) if name in sources else resting
    rows[SIGNAL.name][:] = 0.0
    loop.run(state, table, 0, 1, lambda _: "the step test")
    held = state.dispatch().enduring_up_mw, state.dispatch().enduring_down_mw
    bid_mw = min(held) if scenario.product.is_symmetric else held[signal < 0]
    if isinstance(scenario.market.bid, float):
        bid_mw = min(bid_mw, scenario.market.bid)
    rows[SIGNAL.name][:], rows[BID[0].name][:], rows[BID[1].name][:] = signal, bid_mw, bid_mw
    loop.run(state, table, 1, steps, lambda _: "the step test")
    end = state.dispatch()
    return (end.hes_mw - end.baseline_mw) / end.request_mw if bid_mw > 0 else 1.0
