"""One step of the whole plant. Every engine runs these functions, compiled or not."""

from typing import NamedTuple

from hes_mosaik.assets import battery, load, pv
from hes_mosaik.control.allocation import allocate, plain_wish_mw, request_mw
from hes_mosaik.control.envelope import Envelope, envelope, mode_ranges
from hes_mosaik.control.policies import (
    Memory,
    Policy,
    Steer,
    Taper,
    remember,
    steering_mw,
    taper_range,
)
from hes_mosaik.support.numerics import jitable

NO_MEMORY = Memory(0.0, 0.0)


class Plant(NamedTuple):
    battery: battery.Battery
    load_mw: float
    # A Mode and a Policy, as plain numbers: numba takes 0.1 ms to pass an enum into a loop.
    mode: int
    policy: int
    taper: Taper
    steer: Steer
    step_hours: float


class Decision(NamedTuple):
    """The controller's output for one step, in MW."""

    baseline_mw: float
    flex_up_mw: float
    flex_down_mw: float
    target_mw: float
    pv_set_mw: float
    load_set_mw: float
    battery_set_mw: float


class Delivery(NamedTuple):
    """What the assets did over one step, and the SoC at its end."""

    pv_mw: float
    load_mw: float
    battery_mw: float
    soc: float
    hes_mw: float


@jitable
def plant_envelope(plant: Plant, available_mw: float) -> Envelope:
    ranges = mode_ranges(plant.mode, available_mw, plant.load_mw)
    return envelope(plant.mode, ranges, plant.battery.power_mw)


@jitable
def decide(
    plant: Plant,
    memory: Memory,
    soc: float,
    signal: float,
    available_mw: float,
    up_mw: float,
    down_mw: float,
) -> tuple[Decision, Memory]:
    """The controller's step, for a bid of `up_mw` and `down_mw`."""
    storage, hours = plant.battery, plant.step_hours
    ranges = mode_ranges(plant.mode, available_mw, plant.load_mw)
    flex = envelope(plant.mode, ranges, storage.power_mw)
    asked_mw = request_mw(signal, up_mw, down_mw)
    target_mw = flex.baseline_mw + asked_mw
    low_mw, high_mw = battery.feasible_range(storage, soc, hours)
    wish_mw = plain_wish_mw(plant.mode, ranges, storage.power_mw, asked_mw)
    if plant.policy == Policy.TAPER:
        charge_mw, discharge_mw = taper_range(plant.taper, storage.power_mw, soc)
        low_mw, high_mw = max(low_mw, charge_mw), min(high_mw, discharge_mw)
    elif plant.policy == Policy.STEER:
        demand_mw = target_mw - available_mw + 0.5 * (ranges.load_low_mw + ranges.load_high_mw)
        memory = remember(plant.steer, memory, demand_mw, hours)
        room_mwh = 0.5 * (storage.soc_max - storage.soc_min) * storage.energy_mwh
        surplus_mwh = (soc - storage.soc_min) * storage.energy_mwh - room_mwh
        capacity_mw = 0.5 * (up_mw + down_mw)
        wish_mw += steering_mw(
            plant.steer, memory, demand_mw, capacity_mw, surplus_mwh, room_mwh, hours
        )
    pv_mw, load_mw, battery_mw = allocate(ranges, target_mw, wish_mw, low_mw, high_mw)
    return Decision(
        flex.baseline_mw, flex.up_mw, flex.down_mw, target_mw, pv_mw, load_mw, battery_mw
    ), memory


@jitable
def net_mw(pv_mw: float, load_mw: float, battery_mw: float) -> float:
    """The plant's power into the grid: equation (1) of arXiv:2604.01104."""
    return pv_mw - load_mw + battery_mw


@jitable
def deliver(plant: Plant, soc: float, available_mw: float, decision: Decision) -> Delivery:
    """The assets' step. Each holds its own limits, whatever it was asked for."""
    pv_mw = pv.inverter_mw(available_mw, decision.pv_set_mw)
    load_mw = load.consumption_mw(plant.load_mw, decision.load_set_mw)
    battery_mw, soc = battery.step(plant.battery, soc, decision.battery_set_mw, plant.step_hours)
    return Delivery(pv_mw, load_mw, battery_mw, soc, net_mw(pv_mw, load_mw, battery_mw))
