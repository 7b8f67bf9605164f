"""`check_asset`: tries an asset of a user's own against the rules that the engines count on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hes_mosaik.assets.check import steps_of, written
from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.errors import InputError, RunError
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.system.build import System

_ROUNDING = 1e-9
#: Setpoints, as shares of the way from the least that it offers to the most. They stay at each end
#: for long, and then go beyond them.
_SHARES = [0.5, 0.2, 0.9, *[1.0] * 60, 3.0, *[0.0] * 60, -2.0, 0.7, 0.4]


@without_traceback
def check_asset(type: Any, **settings: Any) -> None:
    """Try an asset of your own: by itself, at its limits, and in all three engines.

    It returns if all is well. If the asset cannot be compiled, a warning names the line.

    Args:
        type: Its class, or `"file.py:Class"`.
        settings: Those with which to try it. One that reads a series needs its `file`.

    Raises:
        InputError: It names each rule that the asset breaks, and the method to mend.

    Example:
        >>> hes_mosaik.check_asset("scenarios/heater.py:Heater", power_mw=1)
    """
    scenario = Scenario(
        simulation={"duration": "2min", "engine": "fast"},
        assets={"asset": {"type": type, **settings}},
        grid={"network": "none"},
    )
    if getattr(scenario.assets["asset"], "file", None) is not None:  # of whichever days it is
        scenario = scenario.replace({"assets.asset.repeat": True})
    system = prepare(scenario)
    if not system.plant.units["asset"].asset.rated_mw:
        raise InputError("its rating is 0, so there is nothing to try. Set power_mw or rated_mw.")
    problems = dict(pair for step in ("15min", "2s") for pair in _by_itself(system, step))
    if not problems:
        problems = dict(_in_the_engines(system))
    if problems:
        name = system.plant.units["asset"].spec.cls.__name__
        raise InputError("\n- ".join([f"{name} breaks these rules:", *problems.values()]))


def _by_itself(system: System, step: str) -> Iterator[tuple[str, str]]:
    """Each rule that it breaks with this step, and the message."""
    unit = system.plant.units["asset"]
    inputs = {
        c.name: system.inputs.sources[p.name].sample(0, 1).item() for c, p in unit.inputs().items()
    }
    is_store, soc = unit.asset.role == "storage", getattr(unit.asset, "soc", 0.0)
    offer, respond = (written(unit.asset, method) for method in ("offer", "respond"))
    for own in steps_of(unit.spec, to_hours(step), inputs, _SHARES):
        offered = f"offers {own.min_mw:g} to {own.max_mw:g} MW"
        lowest_mw = -own.rated_mw if is_store else 0.0
        if own.min_mw < lowest_mw - _ROUNDING or own.max_mw > own.rated_mw + _ROUNDING:
            yield "rating", f"It {offered}, beyond {lowest_mw:g} to {own.rated_mw:g}. See {offer}."
        wanted_mw = min(max(own.setpoint_mw, own.min_mw), own.max_mw)
        # A limit at the connection may take a load or a generator under its offer.
        low_mw = wanted_mw if is_store else min(wanted_mw, max(own.setpoint_mw, own.floor_mw))
        if not low_mw - _ROUNDING <= own.power_mw <= wanted_mw + _ROUNDING:
            yield (
                "offer",
                (
                    f"It {offered}, but asked for {own.setpoint_mw:g} it gives {own.power_mw:g}. "
                    f"Cut the setpoint to the offer in {respond}. To make it slow, set its lag."
                ),
            )
        if is_store:
            if not -_ROUNDING <= own.soc <= 1 + _ROUNDING:
                yield "soc", f"Its soc reaches {own.soc:g}, outside 0 to 1. See {offer}."
            if own.power_mw * own.step_hours > (soc - own.soc) * own.energy_mwh + _ROUNDING:
                yield (
                    "energy",
                    (
                        f"It makes energy: at {own.power_mw:g} MW for {step} its soc goes from "
                        f"{soc:.6g} to {own.soc:.6g}. See {respond}."
                    ),
                )
            soc = own.soc


def _in_the_engines(fast: System) -> Iterator[tuple[str, str]]:
    engines = ("composite", "mosaik")
    others = [prepare(fast.scenario.replace({"simulation.engine": engine})) for engine in engines]
    try:
        first, *rest = (execute(own, engine_of(own)).timeseries for own in (fast, *others))
    except RunError as error:
        yield "run", str(error)
        return
    names = fast.plant.asset_names
    if not all(np.allclose(rows[names], first[names], 0, _ROUNDING) for rows in rest):
        yield (
            "engines",
            (
                "The engines give different results, each with its own copies of it. Keep all its "
                "state in attributes that __init__ sets, random generators too."
            ),
        )
