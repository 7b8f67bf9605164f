"""A scenario with its inputs. Each part is read when it is first needed."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hes_mosaik.assets import pv
from hes_mosaik.assets.vehicles.stays import vehicles_on
from hes_mosaik.assets.wind import Turbines
from hes_mosaik.assets.wind.files import SPEED, read_turbines
from hes_mosaik.control.policies import POLICIES
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.policies.loading import OwnPolicy, own_policy
from hes_mosaik.control.policies.own import Own
from hes_mosaik.errors import InputError, log
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.series.derived import Converted
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.synthetic import REGD, SyntheticSignal
from hes_mosaik.inputs.series.synthetic_frequency import FREQUENCY
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.inputs.solar import noon_note
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.inputs.weather import IRRADIANCE
from hes_mosaik.market.pricing import Pricing, pricing_of
from hes_mosaik.plant.build import plant_of
from hes_mosaik.plant.loop import PLAIN_SLOWDOWN, Loop
from hes_mosaik.plant.step import Plant, reach_mw
from hes_mosaik.plant.unit import NO_TABLE
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import from_ms, to_hours
from hes_mosaik.settings.fields import shown
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.text import label
from hes_mosaik.system.pace import Pace
from hes_mosaik.system.sources import SOURCES
from hes_mosaik.system.timing import clock_of

if TYPE_CHECKING:
    import pandas as pd

    from hes_mosaik.grid.connection import Connection
    from hes_mosaik.grid.feeder import Setup
    from hes_mosaik.grid.networks import Network

_BUILT_IN_WEATHER = "pvlib's typical year for Greensboro, NC"
_MOST_OVER_RATING = 1.1  # measured power may pass the rating a little


class Case:
    def __init__(self, scenario: Scenario, cache: InputCache | None = None) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(
                f"expected a Scenario, not a {type(scenario).__name__}. "
                "Make one with Scenario(...) or Scenario.from_toml(path)."
            )
        self.scenario = scenario
        self.cache = cache or InputCache()
        self.notes = Provenance()
        #: The parts that a user's entities stand in for.
        self.replaced: set[str] = set()
        self.array = pv.array_of(scenario.pv)

    def announce(self) -> None:
        """Log the warnings so far. Cases that share a cache say each one once."""
        for warning in self.notes.warnings:
            if warning not in self.cache.announced:
                self.cache.announced.add(warning)
                log.warning(warning)

    @cached_property
    def clock(self) -> Clock:
        return clock_of(self.scenario, self.cache)

    @cached_property
    def resolved(self) -> Scenario:
        """The scenario with its start and duration written out."""
        duration = self.scenario.simulation.duration or from_ms(
            self.clock.steps * self.clock.step_ms
        )
        return self.scenario.replace(
            {"simulation.start": self.clock.local(0), "simulation.duration": duration}
        )

    @cached_property
    def pace(self) -> Pace | None:
        def warn(text: str) -> None:
            self.notes.warn(text)
            self.announce()

        speed = self.scenario.simulation.speed
        return None if speed is None else Pace(self.clock, speed, warn)

    @cached_property
    def own_policy(self) -> OwnPolicy | None:
        return own_policy(self.scenario.control.soc_policy, self.cache, self.notes)

    def new_plant(self, step_hours: float | None = None) -> Plant:
        """The plant as it is at the start, for the run's step or for another."""
        control, hours = (
            self.scenario.control,
            step_hours or to_hours(self.scenario.simulation.step),
        )
        policy: Policy
        if self.own_policy:
            policy = Own(self.own_policy.function, hours)
        else:
            policy = POLICIES[str(control.soc_policy)](control, hours)
        return plant_of(self.scenario, policy, hours, self.vehicles)

    @cached_property
    def plant(self) -> Plant:
        """One to look at. It is never stepped."""
        return self.new_plant()

    @cached_property
    def loop(self) -> Loop:
        loop = Loop(self.new_plant())
        if loop.obstacle:
            self.notes.warn(
                f"control.soc_policy runs as plain Python, because {loop.obstacle}. That makes "
                f"a run in the fast engine about {PLAIN_SLOWDOWN} times slower."
            )
        return loop

    def source(self, name: str) -> Source:
        """What gives the plant's input of this name."""
        return SOURCES[name](self)

    @cached_property
    def signal(self) -> Source:
        """The share of the bid that is asked for, from -1 to 1."""
        service = self.scenario.service
        return (
            Converted(self.followed, service.signal) if service.follows_frequency else self.followed
        )

    @cached_property
    def followed(self) -> Source:
        """What `signal.file` holds: the signal itself, or for a frequency service Hz."""
        options, clock = self.scenario.signal, self.clock
        if options.file is None:
            kind = FREQUENCY if self.scenario.service.follows_frequency else REGD
            self.notes.inputs["signal"] = {"origin": f"synthetic {kind.name}, seed {options.seed}"}
            return SyntheticSignal(options.seed, clock, kind)
        samples = self.cache.signal(self.scenario)
        track = self.notes.resample("signal", samples, clock, "signal.file", "signal", options)
        if samples.step_ms < clock.step_ms:
            self.notes.warn(
                f"signal.file has a value every {from_ms(samples.step_ms)}; each step of "
                f"{from_ms(clock.step_ms)} takes the one in force at its start."
            )
        if samples.dating is not Dating.DATED and not options.start:
            begin = samples.format_time(clock.start_ms + track.shift_ms)
            self.notes.warn(
                f"signal.file has no dates: its {begin} is taken as {clock.format_time(0)}."
            )
        return track

    @cached_property
    def weather(self) -> Track:
        """Irradiance in W/m2, or PV power in MW if `is_measured_power`."""
        scenario = self.scenario
        samples = self.cache.weather(scenario)
        track = self.notes.resample(
            "weather", samples, self.clock, "weather.file", "weather", scenario.weather
        )
        if scenario.weather.file is None:
            self.notes.inputs["weather"]["origin"] = _BUILT_IN_WEATHER
        if scenario.pv.rated_mw:
            self.notes.warn(noon_note(track, self.clock))
        self._check_rating(samples, "weather", "pv")
        return track

    def _check_rating(self, samples: Samples, section: str, asset: str) -> None:
        rated_mw = getattr(self.scenario, asset).rated_mw
        if samples.unit == "MW" and (peak_mw := samples.values.max()) > rated_mw > 0:
            fault = (
                f"{section}.file reaches {peak_mw:.4g} MW, above {asset}.rated_mw = {rated_mw:g}"
            )
            if peak_mw > _MOST_OVER_RATING * rated_mw:
                raise InputError(
                    f"{fault}. Raise that, or correct {section}.unit or {section}.scale."
                )
            self.notes.warn(f"{fault}, at which it is cut off.")

    @cached_property
    def wind(self) -> Track:
        """Its speed in m/s, or measured power in MW."""
        samples, has_file = self.cache.wind(self.scenario), self.scenario.wind.file is not None
        section = "wind" if has_file else "weather"
        options = getattr(self.scenario, section)
        track = self.notes.resample(
            "wind", samples, self.clock, f"{section}.file", section, options
        )
        if options.file is None:
            self.notes.inputs["wind"]["origin"] = _BUILT_IN_WEATHER
        self._check_rating(samples, "wind", "wind")
        if samples.unit != "MW":
            _ = self.turbines
        return track

    @cached_property
    def turbines(self) -> Turbines:
        wind = self.scenario.wind
        key = f"turbine {wind.turbine} {wind.rated_mw} {wind.hub_height_m}".replace("\\", "/")
        turbines, self.notes.inputs["turbine"] = self.cache.get(key, lambda: read_turbines(wind))
        return turbines

    @cached_property
    def vehicles(self) -> Floats:
        if (load := self.scenario.load).vehicles is None:
            return NO_TABLE
        return vehicles_on(self.clock, self.cache.vehicles(self.scenario), load, self.notes)

    @property
    def is_measured_power(self) -> bool:
        return self.weather.samples.unit != IRRADIANCE

    def available_mw(self, samples: Samples, values: Floats, is_wind: bool = False) -> Floats:
        """Power from values of these samples, which may be irradiance, a speed or power."""
        if samples.unit == IRRADIANCE:
            return pv.available_series_mw(self.array, values)
        if samples.unit == SPEED:
            return self.turbines.available_mw(values, float(samples.facts["height_m"].value))
        return np.minimum(values, (self.scenario.wind if is_wind else self.scenario.pv).rated_mw)

    @cached_property
    def pricing(self) -> Pricing:
        return pricing_of(self.scenario, self.clock, self.cache, self.notes)

    @cached_property
    def network(self) -> "Network":
        from hes_mosaik.grid.networks import load_network

        source = self.scenario.grid.network
        if isinstance(source, dict):  # a pandapower network, which travels with its scenario
            return load_network(source)
        return self.cache.get(f"network {source}".replace("\\", "/"), lambda: load_network(source))

    @cached_property
    def feeder(self) -> "Setup":
        from hes_mosaik.grid.build import FeederBuilder

        net, origin, sha256 = self.network
        self.notes.inputs["grid"] = {"origin": origin, "sha256": sha256}
        builder = FeederBuilder(self.scenario.grid, self.clock, self.cache, self.notes)
        return builder.build(net, self.clock.format_time)

    @cached_property
    def connection(self) -> "Connection | None":
        """The plant's place in the `grid` section's network, checked at its extreme powers."""
        scenario = self.scenario
        if scenario.grid.is_absent:
            if keys := scenario.plant.on_the_grid():
                raise InputError(
                    f"plant.{keys[0]} = {shown(getattr(scenario.plant, keys[0]))} needs a grid, "
                    'but grid.network is "none". Name a network, or unset it.'
                )
            return None
        from hes_mosaik.grid.connection import Connection
        from hes_mosaik.grid.networks import find_bus

        net, powerflow = self.network.net, self.feeder.powerflow
        bus = find_bus(net, scenario.grid.bus, powerflow.places)
        connection = Connection(self.feeder, bus, scenario.plant.mvar_per_mw)
        powerflow.check(powerflow.start(), map(connection.injections, reach_mw(self.plant.assets)))
        self.notes.inputs["grid"]["bus"] = label("bus", bus, net.bus.at[bus, "name"])
        return connection

    @cached_property
    def flexible_limits(self) -> dict[str, Source]:
        """What the feeder can take at the plant's bus, by the names of the limits' columns."""
        from hes_mosaik.grid.hosting.limits import flexible_limits

        return flexible_limits(self)

    @cached_property
    def layout(self) -> "pd.DataFrame | None":
        """Where the network's buses and branches lie in a picture."""
        from hes_mosaik.grid.layout import layout_of

        if self.scenario.grid.is_absent:
            return None
        net = self.network.net  # kept beside its layout, so that no other can take its id
        return self.cache.get(f"layout {id(net)}", lambda: (net, layout_of(net)))[1]
