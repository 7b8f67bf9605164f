"""The ledger: a row for each settlement interval, with every factor of its score and pay."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hes_mosaik.assets.base import AVAILABLE, Generator
from hes_mosaik.control.plan import PROMISED
from hes_mosaik.control.recharge import TRADED
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.market import scores, settlement
from hes_mosaik.market.pricing import Prices, means
from hes_mosaik.market.products.base import Columns, Intervals
from hes_mosaik.market.scores import sums
from hes_mosaik.plant.columns import POWER, new_mwh
from hes_mosaik.plant.step import Plant
from hes_mosaik.plant.unit import Unit
from hes_mosaik.settings.clock import Clock
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.system.build import System

#: The columns of which a score looks past an interval's end.
SCORED = ("signal", "target_mw", "baseline_mw", "hes_mw")


def lookahead_steps(clock: Clock) -> int:
    return scores.LOOKAHEAD_MS // clock.step_ms + 2


def columns_of(system: System, edges: Ints, rows: Rows, later: Sequence[Rows] = ()) -> Columns:
    """Of the intervals between `edges`, from their rows and as many `later` ones as there are."""
    count, opens = int(edges[-1] - edges[0]) + lookahead_steps(system.clock), edges[:-1] - edges[0]
    signal, target_mw, baseline_mw, hes_mw = (
        np.concatenate([part[name] for part in (rows, *later)])[:count] for name in SCORED
    )
    bids_mw, prices = (
        (rows["capacity_up_mw"][opens], rows["capacity_down_mw"][opens]),
        system.inputs.prices,
    )
    assert prices is not None
    moves_mw, quick_mw = (
        (target_mw - baseline_mw, hes_mw - baseline_mw),
        system.qualification.quick_mw,
    )
    columns = reserve_columns(
        system.reader, prices, edges, signal, *moves_mw, bids_mw, rows, quick_mw
    )
    if system.scenario.market.bid == "chance" and system.scenario.product.follows != "nothing":
        columns["bid_flagged"] = rows["bid_flagged"][opens] > 0
    columns |= energy_columns(system.plant, prices, edges, rows)
    for name, row in PROMISED.items() if system.plant.is_planned else ():
        columns[name] = sums(rows[row], edges - edges[0]) * system.clock.step_hours
    return columns


def reserve_columns(
    reader: Reader,
    prices: Prices,
    edges: Ints,
    signal: Floats,
    request_mw: Floats,
    response_mw: Floats,
    bids_mw: tuple[Floats, Floats],
    rows: Rows,
    quick_mw: tuple[float, float] = (np.inf, np.inf),
) -> Columns:
    """Bid, score and pay of the intervals between `edges`.

    The three series start at the first edge, and reach past the last as far as scores look.
    """
    market, clock, inside = reader.scenario.market, reader.clock, edges - edges[0]
    hours, capacity_mw = np.diff(edges) * clock.step_hours, 0.5 * (bids_mw[0] + bids_mw[1])
    mileage = scores.mileage(signal, inside)
    score = scores.interval_scores(
        market.score, request_mw, response_mw, capacity_mw, inside, clock.step_ms
    )
    request_mw = request_mw[: inside[-1]]
    error_mw = request_mw - response_mw[: inside[-1]]
    intervals = Intervals(
        edges, hours, bids_mw, mileage, score, request_mw, error_mw, rows, quick_mw
    )
    pay, sides = reader.scenario.product.settle(reader, prices, intervals), {}
    factors = {
        "capacity_usd_per_mw_h": means(prices.capacity, edges),
        "mileage_usd_per_mw": means(prices.mileage.price, edges) if prices.mileage else 0 * hours,
        "mileage_factor": pay.mileage_factor,
    }
    if prices.sides is not None:
        up, down = (means(source, edges) for source in prices.sides)
        sides = {"capacity_up_usd_per_mw_h": up, "capacity_down_usd_per_mw_h": down}
        factors["capacity_usd_per_mw_h"] = settlement.joint_price(
            up, down, *(pay.sides_mw or bids_mw)
        )
    money = settlement.credits(pay.share, capacity_mw, hours, **factors)
    if pay.premium_usd is not None:
        money |= {
            "premium_usd": pay.premium_usd,
            "revenue_usd": money.pop("revenue_usd") + pay.premium_usd,
        }
    return {
        "hours": hours,
        "capacity_up_mw": bids_mw[0],
        "capacity_down_mw": bids_mw[1],
        "capacity_mw": capacity_mw,
        "mileage": mileage,
        **score,
        **pay.merits,
        "threshold": np.full(len(hours), market.threshold),
        **pay.factors,
        **sides,
        **factors,
        **money,
    }


def _powers(unit: Unit, rows: Rows) -> Iterator[tuple[str, Floats]]:
    """The powers whose energy is one of an asset's lines in the ledger."""
    power_mw, standby_mw = rows[unit.column(POWER.name)], unit.asset.standby_mw
    if unit.asset.role != "storage" or unit.spec.has_own_figures:
        yield "mwh", power_mw
    if isinstance(unit.asset, Generator):  # what one with its own offer left unused is not known
        yield (
            "curtailed_mwh",
            (rows[unit.column(AVAILABLE.name)] - power_mw) if unit.asset.is_firm else 0 * power_mw,
        )
    if unit.asset.role == "storage":
        yield "throughput_mwh", np.abs(power_mw + standby_mw if standby_mw else power_mw)
    if standby_mw:
        yield "standby_mwh", np.full(len(power_mw), standby_mw)


def _total_of(unit: Unit, line: str) -> str | None:
    """The plant's line to which one of an asset's adds."""
    if line == "curtailed_mwh":
        return line
    is_net = line == "mwh" and unit.asset.role == "storage"
    return None if unit.is_own or is_net else f"{unit.asset.kind}_{line}"


def energy_columns(plant: Plant, prices: Prices, edges: Ints, rows: Rows) -> Columns:
    """Each asset's energy, and what the energy through the meter earned or cost."""
    inside, zero = edges - edges[0], np.zeros(len(edges) - 1)

    def energy(power: Floats) -> Floats:
        return sums(power, inside) * plant.step_hours

    export_mw = np.maximum(rows["hes_mw"], 0.0)
    import_mw = export_mw - rows["hes_mw"]
    export_usd = import_usd = zero
    price: Floats | float = 0.0
    if prices.lmp is not None:  # step by step, since the price may change within an interval
        price = prices.lmp.sample(int(edges[0]), int(edges[-1]))
        export_usd, import_usd = energy(export_mw * price), energy(import_mw * price)
    columns = dict.fromkeys(("pv_mwh", "curtailed_mwh", "battery_throughput_mwh"), zero)
    columns |= settlement.energy_account(
        energy(export_mw), export_usd, energy(import_mw), import_usd
    )
    columns["load_mwh"], own = zero, {}
    for unit in plant.units.values():
        for line, power_mw in _powers(unit, rows):
            own[unit, line] = energy(power_mw)
            if total := _total_of(unit, line):
                columns[total] = columns.get(total, zero) + own[unit, line]
    columns |= {
        f"{u.spec.label}_{line}": v for (u, line), v in own.items() if u.spec.has_own_figures
    }
    if (traded_mw := rows.get(TRADED.name)) is not None:
        columns["recharge_mwh"] = energy(np.abs(traded_mw))
        columns["recharge_usd"] = energy(traded_mw * price)
    return columns


def joined(clock: Clock, blocks: list[Columns]) -> pd.DataFrame:
    """The blocks' columns as one table, with each interval's start."""
    table = pd.DataFrame({name: np.concatenate([b[name] for b in blocks]) for name in blocks[0]})
    table.insert(0, "start", clock.index(clock.edges(0, clock.steps)[:-1]))
    return table


def battery_mwh(plant: Plant) -> float:
    return sum(new_mwh(unit) for unit in plant.stores if not unit.is_own)


def with_net(
    reader: Reader, plant: Plant, table: pd.DataFrame, wear: dict[Unit, Floats]
) -> pd.DataFrame:
    """The ledger with the load's product, each battery's wear, and the net of it all."""
    prices, whole_mwh = reader.scenario.prices, battery_mwh(plant)
    shares = {unit: new_mwh(unit) / whole_mwh if whole_mwh else 1 / len(wear) for unit in wear}
    life_used = sum((shares[unit] * used for unit, used in wear.items()), np.zeros(len(table)))
    table["load_usd_per_mwh"] = prices.price("load_per_mwh")
    table["load_usd"] = table["load_mwh"] * table["load_usd_per_mwh"]
    table["battery_wear"] = life_used
    for unit in (unit for unit in wear if unit.spec.has_own_figures):
        table[f"{unit.spec.label}_wear"] = wear[unit]
    table["battery_price_usd"] = prices.price("battery_per_mwh") * whole_mwh
    table["wear_usd"] = life_used * table["battery_price_usd"]
    table["net_usd"] = (
        table["revenue_usd"] + table["energy_usd"] + table["load_usd"] - table["wear_usd"]
    )
    if plant.is_planned:
        revenue, energy, load, wear_usd = (table[name] for name in PROMISED)
        table["planned_net_usd"] = revenue + energy + load - wear_usd
    return table
