"""Inputs that have been read, so that many plants or cases read each file once."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from hes_mosaik.assets.vehicles.files import Sessions, read_vehicles
from hes_mosaik.assets.wind.files import read_wind
from hes_mosaik.inputs.prices import read_lmp, read_prices, read_schedule
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import is_series, series_checksum
from hes_mosaik.inputs.signal import read_signal
from hes_mosaik.inputs.weather import default_file, read_weather
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.sections import VEHICLES, Input, options_of

T = TypeVar("T")

#: The keys that change what is read from a file; the others change only how it is used.
_READ_KEYS = {"max_gap", "timezone", "time_column", "sheet", "date_order", "decimal", "column"}
_READ_KEYS |= {"scale", "step", "unit", "stamp", "locale", "lmp_column", "node", "currency"}


def identity(source: Any) -> str:
    if is_series(source):
        return series_checksum(source)
    paths = source if isinstance(source, tuple) else (source,)
    return "|".join(os.fspath(path).replace("\\", "/") for path in paths)


class InputCache:
    """A memo that can be sent to another machine, which then needs none of the files."""

    def __init__(self) -> None:
        self._read: dict[str, Any] = {}
        self.announced: set[str] = set()

    def get(self, key: str, read: Callable[[], T]) -> T:
        if key not in self._read:
            self._read[key] = read()
        return cast(T, self._read[key])

    def _file(self, kind: str, source: Any, options: Input, zone: str, read: Callable[[], T]) -> T:
        how = [(key, value) for key, value in options if key in _READ_KEYS]
        if source is None:
            key = f"{kind} {how} {zone}"
            return self.get(key, lambda: _BUILT_IN.get(key, read))
        return self.get(f"{kind} {identity(source)} {how} {zone}", read)

    def signal(self, scenario: Scenario, rega: bool = False) -> Samples:
        options, zone = scenario.signal, scenario.simulation.timezone
        source = scenario.prices.rega_file if rega else options.file
        if rega:  # these describe the other file
            options = options.model_copy(update={"column": None, "sheet": None, "scale": 1.0})
        is_frequency = scenario.service.follows_frequency and not rega
        return self._file(
            f"signal {rega} {is_frequency}",
            source,
            options,
            zone,
            lambda: read_signal(source, options, zone, rega, is_frequency),
        )

    def weather(self, scenario: Scenario, history: bool = False) -> Samples:
        options, pv, zone = scenario.weather, scenario.pv, scenario.simulation.timezone
        source = scenario.market.history if history else options.file
        key = "market.history" if history else "weather.file"
        return self._file(
            f"{key} {pv.tilt_deg} {pv.azimuth_deg} {pv.latitude_deg} {pv.longitude_deg}",
            source,
            options,
            zone,
            lambda: read_weather(
                default_file() if source is None else source, options, pv, zone, key
            ),
        )

    def wind(self, scenario: Scenario, history: bool = False) -> Samples:
        """From the wind's own file, or else from the weather's."""
        wind, zone = scenario.wind, scenario.simulation.timezone
        key, section, source = "wind.file", "wind", wind.file
        if history or source is None:
            key, section = "market.history" if history else "weather.file", "weather"
            source = scenario.market.history if history else scenario.weather.file
        if history and wind.file is not None:  # these describe the other file
            wind = wind.model_copy(
                update={"column": None, "unit": None, "scale": 1.0, "height_m": None}
            )
        options = getattr(scenario, section)
        how = (
            wind.column,
            wind.unit,
            wind.scale,
            wind.height_m,
            wind.hub_height_m,
            bool(wind.turbine),
        )
        return self._file(
            f"wind {key} {how}",
            source,
            options,
            zone,
            lambda: read_wind(
                default_file() if source is None else source,
                wind,
                Reading(key, section, options, zone),
            ),
        )

    def vehicles(self, scenario: Scenario) -> Sessions:
        source, zone = scenario.load.vehicles, scenario.simulation.timezone
        options = options_of(scenario.load, VEHICLES)
        reading = Reading("load.vehicles", VEHICLES, options, zone)
        return self._file("vehicles", source, options, zone, lambda: read_vehicles(source, reading))

    def prices(self, scenario: Scenario) -> dict[str, Samples]:
        options, zone = scenario.prices, scenario.simulation.timezone
        source = options.file
        return self._file(
            f"prices {options.lmp_file is None} {scenario.market.service}",
            source,
            options,
            zone,
            lambda: read_prices(source, options, zone, scenario.market.service),
        )

    def lmp(self, scenario: Scenario) -> Samples:
        options, zone = scenario.prices, scenario.simulation.timezone
        source = options.lmp_file
        return self._file(
            f"lmp {options.file is None}",
            source,
            options,
            zone,
            lambda: read_lmp(source, options, zone),
        )

    def schedule(self, scenario: Scenario) -> tuple[Samples, Samples]:
        source, zone = scenario.market.bid, scenario.simulation.timezone
        options = Input(date_order=scenario.prices.date_order, decimal=scenario.prices.decimal)
        return self._file(
            "bids", source, options, zone, lambda: read_schedule(source, options, zone)
        )


#: The default weather never changes, and reading it would take most of a short run.
_BUILT_IN = InputCache()
