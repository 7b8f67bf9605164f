"""`HesController`: bids, and shares the target among the assets."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from hes_mosaik.area.model import WITHOUT
from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.assets.storage import SOC
from hes_mosaik.control.dispatch import DECISION, FREQUENCY, INJECTION, SIGNAL, TARGET
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.columns import POWER
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.unit import bound
from hes_mosaik.simulators import outside
from hes_mosaik.simulators.asset import SETPOINT
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import reader_for
from hes_mosaik.simulators.ports import PLAIN, RECORD, PlantSimulator, named_specs, port
from hes_mosaik.simulators.voltvar import voltage_pu
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import read_inputs
from hes_mosaik.system.stepper import Stepper


def _inputs(specs: Iterable[AssetSpec]) -> dict[str, str]:
    found = {}
    for spec in specs:
        if len(spec.cls.entities) > 1:
            found[port(spec, AVAILABLE)] = f"The power that `{spec.name}` could give now."
        for column in spec.type.columns:
            found[port(spec, column)] = (
                f"That of `{spec.name}` a step ago. Connect it time-shifted."
            )
        found[port(spec, POWER)] = (
            f"What `{spec.name}` gave, time-shifted. Needed if it is slow, ages or has a plan."
        )
    return found


def _setpoints(specs: Iterable[AssetSpec]) -> dict[str, str]:
    return {port(spec, SETPOINT): f"The setpoint of `{spec.name}`." for spec in specs}


class Controller(Model):
    """Takes the plant's assets and the `market` section from `scenario`. For named assets, start
    the simulator with that `scenario` too. It then has their attributes as well, such as
    `P_east_set[MW]` and `SoC_east`."""

    section = "control"
    params: ClassVar = outside.PARAMS
    inputs: ClassVar = outside.INPUTS | attrs_of([VOLTAGE]) | _inputs(PLAIN)
    outputs: ClassVar = {
        SIGNAL.attr: "The share of the bid that is asked for, as it was received.",
        **outside.OUTPUTS,
        **attrs_of(DECISION),
        TARGET.attr: "The injection that the signal asks for, within the plant's limits.",
        **_setpoints(PLAIN),
        **RECORD,
    }

    def __init__(self, simulator: Simulator, expects: Sequence[str] = (), **params: Any) -> None:
        system = params.get("scenario")
        if not isinstance(system, System):
            reader = reader_for(simulator, "control", **params)
            reader.replaced.update({"link": ""} if outside.RECEIVED in expects else {})
            system = build(reader, read_inputs(reader, is_told=True, is_settled=False))
        plant, self._pace = system.plant, system.pace
        units = list(plant.units.values())
        self._setpoints = {port(unit.spec, SETPOINT): unit.part for unit in units}
        if odd := self._setpoints.keys() - set(simulator.meta["models"]["Controller"]["attrs"]):
            raise InputError(
                f"{simulator.sid} has no {min(odd)}. Start it as "
                'world.start("HesController", scenario=scenario).'
            )
        later = {INJECTION.name, REACTIVE.name, *plant.asset_names}  # which follow the assets
        later |= {FREQUENCY.name, WITHOUT.name}  # which an area's own simulator gives
        later |= {name for names in plant.power_names for name in names}
        loop = Loop(
            units,
            plant.decision(),
            plant.inputs,
            [p for p in plant.outputs if p.name not in later],
            plant.tables,
        )
        fed = {unit.column(AVAILABLE.name): unit for unit in units if len(unit.asset.entities) > 1}
        self._stepper = stepper = Stepper(system, loop, told=[SIGNAL.name, *fed])
        self._parts = parts = stepper.state.objects()[0]
        self._outside = outside.Outside(stepper, expects, needs_signal=True)
        self._states = [
            (getattr(parts, unit.part), port(unit.spec, column), column.name)
            for unit in units
            for column in unit.spec.type.columns
        ]
        # It keeps its own picture of the assets that have more state than they send.
        self._pictures = [
            (u, port(u.spec, POWER), bound(u.take(), parts), bound(u.respond(), parts))
            for u in units
            if u.traits or u.is_own
        ]
        self._heeds_voltage = "volt_watt" in plant.features
        system.notes.announce()

    def _follow(self, inputs: Inputs) -> None:
        """Bring its picture of the assets up to date."""
        for unit, attr, take, respond in self._pictures if inputs.step else ():
            take()
            if not unit.is_own and attr in inputs.data:
                getattr(self._parts, unit.part).setpoint_mw = (
                    inputs.one(attr) + unit.asset.standby_mw
                )
            respond()
        for asset, attr, field in self._states:
            if asset.rated_mw or attr in inputs.data:  # one that it lacks need not be connected
                value = inputs.one(attr)
                if field == SOC.name and not -1e-9 <= value <= 1.0 + 1e-9:
                    raise inputs.fault(attr, f"is {value:g}. Send it as a fraction from 0 to 1.")
                if value != getattr(asset, field):  # a whole number stays one
                    setattr(asset, field, value)

    def step(self, inputs: Inputs) -> Outputs:
        stepper = self._stepper
        column = stepper.column()
        table, recorded = stepper.table, self._outside.read(inputs, column)
        self._follow(inputs)
        if self._heeds_voltage:
            table[stepper.rows[VOLTAGE.name], column] = voltage_pu(inputs)
        if self._pace:
            self._pace.wait_for(inputs.step)
        record = stepper.take_one()
        record.update(recorded)
        outputs: Outputs = {column.attr: record[column.name] for column in DECISION}
        outputs.update(self._outside.outputs(record), signal=float(self._parts.dispatch.signal))
        outputs[TARGET.attr], outputs["record"] = self._parts.dispatch.aim_mw, record
        for attr, part in self._setpoints.items():
            outputs[attr] = float(getattr(self._parts, part).setpoint_mw)
        return outputs


class HesController(PlantSimulator):
    models = (Controller,)

    @staticmethod
    def named_attrs(scenario: Any) -> list[str]:
        specs = named_specs(scenario)
        return [*_inputs(specs), *_setpoints(specs)]
