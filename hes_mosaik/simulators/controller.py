"""`HesController`: bids, and shares the target among the assets."""

from collections.abc import Iterable
from typing import Any, ClassVar

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.assets.storage import SOC
from hes_mosaik.control.dispatch import AREA_SETPOINT, DECISION, INJECTION, SIGNAL, TARGET
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.columns import POWER
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.unit import bound
from hes_mosaik.simulators.asset import SETPOINT
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import reader_for
from hes_mosaik.simulators.ports import PLAIN, RECORD, PlantSimulator, named_specs, port
from hes_mosaik.simulators.voltvar import voltage_pu
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import read_inputs
from hes_mosaik.system.stepper import Stepper

_NIGHT_DRAW_MW = 0.05  # some PV models draw a little at night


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
    inputs: ClassVar = attrs_of([SIGNAL, AREA_SETPOINT, VOLTAGE]) | _inputs(PLAIN)
    outputs: ClassVar = {
        SIGNAL.attr: "The share of the bid that is asked for.",
        **attrs_of(DECISION),
        TARGET.attr: "The injection that the signal asks for, within the plant's limits.",
        **_setpoints(PLAIN),
        **RECORD,
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        system = params.get("scenario")
        if not isinstance(system, System):
            reader = reader_for(simulator, "control", **params)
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
        later |= {name for names in plant.power_names for name in names}
        loop = Loop(
            units, plant.decision(), plant.inputs, [p for p in plant.outputs if p.name not in later]
        )
        fed = {unit.column(AVAILABLE.name): unit for unit in units if len(unit.asset.entities) > 1}
        self._stepper = stepper = Stepper(system, loop, told=[SIGNAL.name, *fed])
        self._parts = parts = stepper.state.objects()[0]
        self._fed = [(u.asset, port(u.spec, AVAILABLE), stepper.rows[k]) for k, u in fed.items()]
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
        table = stepper.table
        if AREA_SETPOINT.attr in inputs.data and stepper.product.measured == AREA_SETPOINT:
            stepper.measure(inputs.one(AREA_SETPOINT.attr), column)
        elif abs(signal := inputs.one(SIGNAL.attr)) > 1.001:
            raise inputs.fault(SIGNAL.attr, f"is {signal:g}. Scale it into [-1, 1].")
        else:
            table[stepper.rows[SIGNAL.name], column] = signal
        for asset, attr, row in self._fed:
            if asset.rated_mw or attr in inputs.data:
                if (available_mw := inputs.one(attr)) < -_NIGHT_DRAW_MW and asset.kind == "pv":
                    raise inputs.fault(attr, f"is {available_mw:g}. Send it as injection.")
                table[row, column] = max(available_mw, 0.0)
        self._follow(inputs)
        if self._heeds_voltage:
            table[stepper.rows[VOLTAGE.name], column] = voltage_pu(inputs)
        if self._pace:
            self._pace.wait_for(inputs.step)
        record = stepper.take_one()
        outputs: Outputs = {column.attr: record[column.name] for column in (SIGNAL, *DECISION)}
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
