"""The stretches of time on which the experiments run. The paper does not name its own."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from hes_mosaik.assets.pv.sun import arrays_of
from hes_mosaik.engines import prepare
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.inputs.weather import read_weather
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import to_datetime
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, from_ms
from hes_mosaik.settings.sections import Weather
from hes_mosaik.studies.bids import LEDGER_ONLY
from hes_mosaik.system.build import System
from hes_mosaik.system.inputs import reader_of, resolved

#: The paper's own choices, whatever the scenario says.
_PAPER = {"control.mode": "S1", "control.soc_policy": "none", "market.bid": "envelope"}
_PAPER |= {"market.score": "paper"}
_START_HOUR, _HOURS, _YEAR_FROM_DAYS = 10, 4, 300


@dataclass(frozen=True)
class Windows:
    hours: System  # four of them
    year: Scenario
    reasons: list[str]

    def scenario(self, hours: int, changes: dict[str, Any]) -> Scenario:
        """The first `hours` of the four, with these settings."""
        clock = self.hours.clock
        steps = max(min(hours * HOUR_MS // clock.step_ms, clock.steps), 1)
        duration = {"simulation.duration": from_ms(steps * clock.step_ms)}
        return self.hours.scenario.replace(duration | changes)


def windows_of(scenario: Scenario) -> Windows:
    fixed = LEDGER_ONLY | _PAPER | {"output.every": None}
    fixed |= {f"plant.{key}": None for key in scenario.plant.on_the_grid()}
    whole = reader_of(scenario.replace(fixed))
    hours, why = _four_hours(whole)
    year, source = _year(whole)
    return Windows(
        hours,
        year,
        [
            "The paper does not name its days, so a rule picks the window, whatever it scores.",
            f"Figs. 3, 4 and 7 start at {hours.clock.format_time(0)}: {why}.",
            f"Figs. 5 and 6 take {source}.",
        ],
    )


def _four_hours(whole: Reader) -> tuple[System, str]:
    clock, start = whole.clock, whole.clock.local(0)
    morning = start.replace(hour=_START_HOUR, minute=0, second=0, microsecond=0)
    morning += timedelta(days=morning < start)
    first = (round(morning.timestamp() * 1000) - clock.start_ms) // clock.step_ms
    steps = _HOURS * HOUR_MS // clock.step_ms
    why = f"the run's first {_START_HOUR}:00, for daylight"
    if first + steps > clock.steps:
        first, why = 0, f"the run's start, as it has no {_HOURS} hours from {_START_HOUR}:00"
    changes: dict[str, Any] = {
        "simulation.start": clock.local(first),
        "simulation.duration": from_ms(max(min(steps, clock.steps), 1) * clock.step_ms),
    }
    for name in ("signal", "weather", "prices"):  # what was lined up with the start moves along
        if (lined_up := getattr(whole.scenario, name).start) is not None:
            changes[f"{name}.start"] = lined_up + timedelta(milliseconds=first * clock.step_ms)
    return prepare(resolved(whole).replace(changes), whole.cache), why


def _year(whole: Reader) -> tuple[Scenario, str]:
    scenario = whole.scenario

    def weather(source: Any, options: Weather, key: str = "weather.file") -> Samples:
        array = arrays_of(scenario)[0].settings
        return read_weather(whole.cache, source, options, array, whole.clock.zone, key)

    changes: dict[str, Any] = {"control.mode": "S2", "market.history": None}
    changes |= {"weather.start": None, "weather.repeat": False, "signal.repeat": True}
    changes |= dict.fromkeys(("prices.file", "prices.lmp_file", "prices.rega_file"))
    has_history = scenario.market.history is not None
    if has_history:
        changes["weather.file"] = scenario.market.history
    source = "market.history" if has_history else "weather.file"
    samples = weather(changes.get("weather.file", scenario.weather.file), scenario.weather, source)
    if samples.end_ms - samples.first_ms < _YEAR_FROM_DAYS * DAY_MS:
        changes |= {f"weather.{key}": None for key in Weather.model_fields}
        samples = weather(None, Weather())
    if scenario.replace(changes).weather.file is None:
        source = "pvlib's typical year for Greensboro, as the scenario names no year of weather"
    start, length_ms = datetime(whole.clock.local(0).year, 1, 1), 365 * DAY_MS
    if samples.dating is not Dating.TYPICAL:
        start = to_datetime(samples.first_ms, samples.zone)
        length_ms = min(samples.end_ms - samples.first_ms, length_ms)
    step_ms = whole.clock.step_ms
    changes |= {
        "simulation.start": start,
        "simulation.duration": from_ms(length_ms // step_ms * step_ms),
    }
    signal = (
        "signal.file repeated as needed" if scenario.signal.file is not None else "synthetic Reg-D"
    )
    return scenario.replace(changes), f"a year from {source}, with {signal}; the bids are in-sample"
