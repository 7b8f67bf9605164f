"""The `grid` section made ready to run: its network, its profiles and its tap changers."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.grid import profiles, simbench
from hes_mosaik.grid.balanced import BalancedModel
from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.grid.checks import idle_profiles, warnings_of
from hes_mosaik.grid.connection import Connection
from hes_mosaik.grid.feeder import Setup
from hes_mosaik.grid.figures import Figures
from hes_mosaik.grid.networks import Network, load_network
from hes_mosaik.grid.opendss.model import DssModel
from hes_mosaik.grid.opendss.script import Script
from hes_mosaik.grid.powerflow import PowerFlow
from hes_mosaik.grid.profiles import Playback, Profiles
from hes_mosaik.grid.runpp import Target
from hes_mosaik.grid.stepping import by_bus
from hes_mosaik.grid.taps import is_spare, take_changers
from hes_mosaik.inputs.cache import identity
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.plant.columns import voltage_column
from hes_mosaik.plant.sites import SiteSpec
from hes_mosaik.plant.step import Plant
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.grid import Grid
from hes_mosaik.settings.sections import PROFILES, given, options_of


def read_network(reader: Reader) -> Network:
    source = reader.scenario.grid.network
    if isinstance(source, dict):  # a pandapower network, which travels with its scenario
        return load_network(source)
    return reader.cache.get(f"network {source}".replace("\\", "/"), lambda: load_network(source))


def build_model(reader: Reader, network: Network) -> GridModel:
    reader.notes.inputs["grid"] = {"origin": network.origin, "sha256": network.sha256}
    return FeederBuilder(reader.scenario.grid, reader).build(network.net, reader.clock.format_time)


def buses_of(model: GridModel, grid: Grid, sites: Sequence[SiteSpec]) -> tuple[Bus, ...]:
    """Where no asset is at the plant's own bus, that need not be set."""
    others = [model.find_bus(site.bus, f"{site.key} =") for site in sites[1:]]
    if grid.bus is None and others and not sites[0].is_used and model.default_bus() is None:
        return others[0], *others
    return model.find_bus(grid.bus), *others


def connect(reader: Reader, model: GridModel, plant: Plant) -> Connection:
    """The plant's place in the feeder, checked at its lowest and its highest power."""
    grid, per_mw = reader.scenario.grid, complex(1.0, reader.scenario.plant.mvar_per_mw)
    buses = buses_of(model, grid, plant.sites)
    ends_mw = zip(*(site.reach_mw() for site in plant.sites), strict=True)
    model.check(by_bus(buses, [per_mw * mw for mw in powers_mw]) for powers_mw in ends_mw)
    reader.notes.inputs["grid"]["bus"] = model.label(buses[0])
    if plant.is_spread:
        reader.notes.inputs["grid"]["assets"] = {
            name: model.label(buses[site]) for name, site in plant.placed.items()
        }
    others = {voltage_column(name): buses[site] for name, site in plant.placed.items()}
    return Connection(model, buses, Figures(model, buses[0], grid, reader.notes, others))


@dataclass
class FeederBuilder:
    grid: Grid
    reader: Reader
    #: Whether SimBench's rows simply follow each other from the first, whatever the clock shows.
    counts_rows: bool = False

    def build(
        self, source: Any, when: Callable[[int], str], others: Sequence[Target] = ()
    ) -> GridModel:
        """`source` is a network, which stays as it is. `others` are cells that the caller sets."""
        if isinstance(source, Script):
            return DssModel(source, self.reader, when)
        playback = self._playback(source)
        playback.targets += others
        playback.others = np.array([source[t.table].at[t.element, t.column] for t in others], float)
        net = copy.copy(source)
        net.pop("profiles", None)
        net = copy.deepcopy(net)
        profiles.switch_off_const_controls(net)
        changers = take_changers(net, self.grid.tap_band, self.reader.notes)
        changers = [c for c in changers if not is_spare(net, c, playback.targets)]
        if clash := {changer.target for changer in changers} & set(playback.targets):
            raise InputError(
                f"grid.profiles sets the tap of {min(clash).table} {min(clash).element}, which is "
                "also under control. Remove that profile, or the control."
            )
        rows = playback.rows(0, min(self.reader.clock.steps, 4096))
        powerflow = PowerFlow(
            net, playback.targets, playback.values(rows[0]), [c.target for c in changers]
        )
        if rows[-1] != rows[0]:  # so that the way of the profiles into the solver is checked too
            powerflow.set(state := powerflow.start(), playback.values(rows[-1]))
            powerflow.check(state, [{}])
        delay_steps = -(-to_ms(self.grid.tap_delay) // self.reader.clock.step_ms)
        setup = Setup(powerflow, playback, changers, delay_steps, when)
        is_own = not isinstance(self.grid.profiles, str) or not simbench.has_profiles(source)
        idle = idle_profiles(setup, set(playback.targets) - set(others)) if is_own else None
        for warning in (*warnings_of(setup), idle):
            self.reader.notes.warn(warning)
        if not changers and self.grid.tap_delay != Grid().tap_delay:
            self.reader.notes.warn("grid.tap_delay changes nothing, since no tap is under control.")
        return BalancedModel(setup)

    def _playback(self, net: Any) -> Playback:
        grid, clock = self.grid, self.reader.clock
        keyword = grid.profiles if isinstance(grid.profiles, str) else None
        if keyword == "none":
            if profiles.has_profiles(net):
                self.reader.notes.warn(
                    "grid.network has profiles, but runs without them: every load and generator "
                    'stands still at the value in its table. grid.profiles = "network" plays them.'
                )
            return Playback(None, Constant(0.0), clock.steps)
        reading = Reading("grid.profiles", PROFILES, options_of(grid, PROFILES), clock.zone)
        step_ms, origin = to_ms(grid.profiles_step), None
        if keyword is None:
            key = f"profiles {identity(grid.profiles)} {reading.options} {step_ms} {clock.zone}"
            names = [net[kind]["name"].to_json() for kind in ("load", "sgen", "gen", "storage")]
            found = self.reader.cache.get(
                f"{key} {names}", lambda: profiles.of_table(grid.profiles, net, reading, step_ms)
            )
        elif (frame := profiles.of_const_controls(net)) is not None:
            found, origin = profiles.of_table(frame, net, reading, step_ms), "its ConstControls"
        elif simbench.has_profiles(net):
            found, origin = profiles.of_simbench(net, reading), "SimBench's"
            year = simbench.year_of(net.profiles["load"]["time"], clock, grid.profiles_start)
            if year and not self.counts_rows:
                self.reader.notes.inputs["profiles"] = {"origin": "SimBench's, for 2016"}
                return Playback(found, year, clock.steps)
        else:
            raise InputError(
                'grid.profiles = "network", but the network has neither SimBench\'s profiles nor '
                'a ConstControl with a data source. Name a table of profiles, or set it to "none".'
            )
        source = self._resample(found, reading)
        if origin:
            self.reader.notes.inputs["profiles"]["origin"] = origin
        return Playback(found, source, clock.steps)

    def _resample(self, found: Profiles, reading: Reading) -> Source:
        clock, options = self.reader.clock, reading.options
        track = self.reader.resample("profiles", found.rows, reading.key, PROFILES, options)
        if found.unread:
            self.reader.notes.warn(
                f"grid.profiles: columns of text are not read: {listing(found.unread)}. "
                "A column that should act needs numbers, and a heading such as load.3.p_mw."
            )
        for column in found.uneven:
            key = f'grid.profiles, in its column "{column.column}",'
            own = Track(column, clock, key, PROFILES, options, smooth=False)
            own.shift_ms, own.moved = track.shift_ms, None
            if len(gaps_ms := own.check(0, clock.steps)):
                self.reader.notes.warn(own.gap_note(gaps_ms))
        if found.rows.dating is Dating.UNDATED and "profiles_start" in given(self.grid):
            self.reader.notes.warn(
                "grid.profiles_start changes nothing, since the rows have no times."
            )
        return track
