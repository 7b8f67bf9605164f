"""`HesPlant`: the whole plant in one simulator, for fleets."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, cast

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.pv import cell
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.control.dispatch import INJECTION, SIGNAL, TARGET
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.plant.columns import IRRADIANCE, SOLE_STORAGE, column_name
from hes_mosaik.plant.sites import own_buses
from hes_mosaik.simulators import outside
from hes_mosaik.simulators.asset import every_column
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import reader_for, scenario_of
from hes_mosaik.simulators.ports import PLAIN, RECORD, PlantSimulator, named_specs, port
from hes_mosaik.simulators.voltvar import voltage_pu
from hes_mosaik.system.build import System, build
from hes_mosaik.system.feedback import injections_mva
from hes_mosaik.system.inputs import read_inputs
from hes_mosaik.system.stepper import Stepper

CHANGE = "P_change[MW]"
_FLEET = 20  # so many plants save more time than it takes to compile them


def _columns(specs: Iterable[AssetSpec]) -> dict[str, str]:
    """The time series' column for each attribute. A plain section stands for all of its type."""
    return {
        port(spec, column): column_name(
            SOLE_STORAGE if spec.cls.role == "storage" and not spec.is_named else spec.name,
            column.name,
        )
        for spec in specs
        for column in every_column(spec.type)
    }


def _available(specs: Iterable[AssetSpec]) -> dict[str, str]:
    fed = (spec for spec in specs if len(spec.cls.entities) > 1)
    return {port(spec, AVAILABLE): f"The power that `{spec.name}` could give now." for spec in fed}


def site_attrs(number: int) -> list[str]:
    """The active power, the reactive power and the voltage at one of a spread plant's buses."""
    return [c.attr.replace("[", f".{number}[") for c in (INJECTION, REACTIVE, VOLTAGE)]


class PlantModel(Model):
    """Signal, weather, controller and assets, all from `scenario`. Start the simulator with that
    `scenario` too, and it also gives each named asset's columns, such as `P_east[MW]`. If
    assets have buses of their own, each of its buses has a number, as in `P.1[MW]`, `Q.1[MVar]`
    and `Vm.1[pu]`. `grid.bus` is 0."""

    section = "plant"
    params: ClassVar = outside.PARAMS
    inputs: ClassVar = outside.INPUTS | attrs_of([IRRADIANCE, VOLTAGE]) | _available(PLAIN)
    outputs: ClassVar = {
        **attrs_of([INJECTION, REACTIVE]),
        **{attr: f"The column `{name}`." for attr, name in _columns(PLAIN).items()},
        **attrs_of([TARGET]),
        CHANGE: "Its injection less its baseline.",
        **outside.OUTPUTS,
        **RECORD,
    }

    def __init__(self, simulator: Simulator, expects: Sequence[str] = (), **params: Any) -> None:
        system = params.get("scenario")
        if not isinstance(system, System):
            reader = reader_for(simulator, "plant", **params)
            reader.replaced.update({"link": ""} if outside.RECEIVED in expects else {})
            system = build(reader, read_inputs(reader, is_settled=False))
        self.system, plant = system, system.plant
        is_told = any(column.attr in expects for column in outside.FOLLOWED)
        self._stepper, self._pace = Stepper(system, told=[SIGNAL.name] * is_told), system.pace
        self._outside = outside.Outside(self._stepper, expects, needs_signal=False)
        self._needed = [a for a in expects if a not in outside.INPUTS]  # they have no stand-in
        sun = system.inputs.sources.get(IRRADIANCE.name)
        has_sun = sun is not None and not math.isnan(sun.sample(0, 1)[0])
        self._sun = Feed(sun, system.clock.steps) if sun and has_sun else None
        self._arrays = [
            (cell.array_of(u.spec.settings), self._stepper.rows[u.column(AVAILABLE.name)])
            for u in plant.generators
            if u.spec.shares_weather
        ]
        columns = _columns([*PLAIN, *named_specs(system.scenario)])
        columns |= {c.attr: c.name for c in (INJECTION, REACTIVE, TARGET)}
        known = {*self._stepper.recorded, *plant.totals}
        self._columns = {attr: name for attr, name in columns.items() if name in known}
        self._totals = list(plant.totals.items())
        self._sites = [site_attrs(site.number) for site in plant.sites] if plant.is_spread else []
        attrs = [own[2] for own in self._sites] or [VOLTAGE.attr]
        voltages = zip(attrs, plant.voltage_names, strict=True) if plant.needs_voltage else ()
        self._voltages = [(attr, self._stepper.rows[name]) for attr, name in voltages]
        system.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        stepper, recorded = self._stepper, {}
        if self._sun:
            recorded[IRRADIANCE.name] = self._sun.at(inputs.step)
        if inputs.data or self._voltages or self._outside.is_waiting:
            column = stepper.column()
            for attr in () if inputs.step else self._needed:
                inputs.sole(attr)
            if IRRADIANCE.attr in inputs.data:
                recorded[IRRADIANCE.name] = sun_w_m2 = inputs.one(IRRADIANCE.attr)
                for array, row in self._arrays:
                    stepper.table[row, column] = cell.scaled_mw(
                        array, cell.max_power_w(array.cell, sun_w_m2)
                    )
            recorded |= self._outside.read(inputs, column)
            for attr, row in self._voltages:
                stepper.table[row, column] = voltage_pu(inputs, attr)
        if self._pace:
            self._pace.wait_for(inputs.step)
        record = stepper.take_one()
        for name, total in self._totals:
            record[name] = total(record)
        record.update(recorded)
        return _Outputs(self, record)

    def output(self, attr: str, record: dict[str, float]) -> float:
        if attr in self._columns:
            return record[self._columns[attr]]
        found = self._outside.outputs(record)
        found[CHANGE] = record[INJECTION.name] - record["baseline_mw"]
        found[REACTIVE.attr] = record[INJECTION.name] * self.system.scenario.plant.mvar_per_mw
        for (active, reactive, _), mva in zip(
            self._sites, injections_mva(self.system, record.__getitem__), strict=False
        ):
            found[active], found[reactive] = mva.real, mva.imag
        return found[attr]


class _Outputs(dict[str, Any]):
    """Few of them are ever asked for, so each is worked out on demand."""

    def __init__(self, plant: PlantModel, record: dict[str, float]) -> None:
        self._plant, self["record"] = plant, record

    def __missing__(self, attr: str) -> float:
        return self._plant.output(attr, self["record"])


class HesPlant(PlantSimulator):
    models = (PlantModel,)

    @staticmethod
    def named_attrs(scenario: Any) -> list[str]:
        count, specs = len(own_buses(scenario_of("", scenario).specs)), named_specs(scenario)
        of_sites = [attr for number in range(count + bool(count)) for attr in site_attrs(number)]
        return [*_columns(specs), *_available(specs), *of_sites]

    def create(self, num: int, model: str, **params: Any) -> list[dict[str, Any]]:
        """A fleet runs as machine code. A user's own code stays plain Python here."""
        created, machines = (
            super().create(num, model, **params),
            self.shared.setdefault("machines", {}),
        )
        for entity in self.entities.values() if len(self.entities) >= _FLEET else ():
            system = cast(PlantModel, entity).system
            if not system.loop.is_compiled and not system.inputs.code:
                system.loop.compiled_like(system.plant, system.notes.announce, machines)
        return created
