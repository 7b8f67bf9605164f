"""`HesPlant`: the whole plant in one simulator, for fleets."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar

from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.control.dispatch import INJECTION, TARGET
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.plant.columns import IRRADIANCE, SOLE_STORAGE, column_name
from hes_mosaik.plant.sites import own_buses
from hes_mosaik.simulators.asset import every_column
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import reader_for, scenario_of
from hes_mosaik.simulators.ports import PLAIN, RECORD, PlantSimulator, named_specs, port
from hes_mosaik.simulators.voltvar import voltage_pu
from hes_mosaik.system.build import System, build
from hes_mosaik.system.feedback import injections_mva
from hes_mosaik.system.inputs import read_inputs
from hes_mosaik.system.stepper import Stepper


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


def site_attrs(number: int) -> list[str]:
    """The active power, the reactive power and the voltage at one of a spread plant's buses."""
    return [c.attr.replace("[", f".{number}[") for c in (INJECTION, REACTIVE, VOLTAGE)]


class PlantModel(Model):
    """Signal, weather, controller and assets, all from `scenario`. Start the simulator with that
    `scenario` too, and it also gives each named asset's columns, such as `P_east[MW]`. If
    assets have buses of their own, each of its buses has a number, as in `P.1[MW]`, `Q.1[MVar]`
    and `Vm.1[pu]`. `grid.bus` is 0."""

    section = "plant"
    inputs: ClassVar = attrs_of([VOLTAGE])
    outputs: ClassVar = {
        **attrs_of([INJECTION, REACTIVE]),
        **{attr: f"The column `{name}`." for attr, name in _columns(PLAIN).items()},
        **attrs_of([TARGET]),
        **RECORD,
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        system = params.get("scenario")
        if not isinstance(system, System):
            reader = reader_for(simulator, "plant", **params)
            system = build(reader, read_inputs(reader, is_settled=False))
        self._stepper, self._plant, self._pace = Stepper(system), system.plant, system.pace
        sun = system.inputs.sources[IRRADIANCE.name]
        self._sun = None if math.isnan(sun.sample(0, 1)[0]) else Feed(sun, system.clock.steps)
        columns = _columns([*PLAIN, *named_specs(system.scenario)])
        columns |= {column.attr: column.name for column in (INJECTION, REACTIVE, TARGET)}
        known = {*self._stepper.recorded, *system.plant.totals}
        self._columns = [(attr, name) for attr, name in columns.items() if name in known]
        self._mvar_per_mw = system.scenario.plant.mvar_per_mw
        plant = system.plant
        self._sites = [site_attrs(site.number) for site in plant.sites] if plant.is_spread else []
        attrs = [own[2] for own in self._sites] or [VOLTAGE.attr]
        voltages = zip(attrs, plant.voltage_names, strict=True) if plant.needs_voltage else ()
        self._voltages = [(attr, self._stepper.rows[name]) for attr, name in voltages]
        system.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        stepper = self._stepper
        for attr, row in self._voltages:
            column = stepper.column()
            stepper.table[row, column] = voltage_pu(inputs, attr)
        if self._pace:
            self._pace.wait_for(inputs.step)
        record = stepper.take_one()
        for name, total in self._plant.totals.items():
            record[name] = total(record)
        if self._sun:
            record[IRRADIANCE.name] = self._sun.at(inputs.step)
        outputs = {"record": record, REACTIVE.attr: record[INJECTION.name] * self._mvar_per_mw}
        for attr, name in self._columns:
            outputs[attr] = record[name]
        if self._sites:
            powers_mva = injections_mva(stepper.system, record.__getitem__)
            for (active, reactive, _), mva in zip(self._sites, powers_mva, strict=True):
                outputs[active], outputs[reactive] = mva.real, mva.imag
        return outputs


class HesPlant(PlantSimulator):
    models = (PlantModel,)

    @staticmethod
    def named_attrs(scenario: Any) -> list[str]:
        count = len(own_buses(scenario_of("", scenario).specs))
        of_sites = [attr for number in range(count + bool(count)) for attr in site_attrs(number)]
        return [*_columns(named_specs(scenario)), *of_sites]
