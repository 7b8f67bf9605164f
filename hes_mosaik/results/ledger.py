"""The ledger: a row for each settlement interval, with every factor of its score and pay."""

import numpy as np
import pandas as pd

from hes_mosaik.assets import PAPER_ASSETS
from hes_mosaik.control.recharge import TRADED
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.market import scores, settlement
from hes_mosaik.market.products.frequency import availability
from hes_mosaik.market.scores import sums
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.system.build import Case

Columns = dict[str, Floats]


def _means(source: Source, edges: Ints) -> Floats:
    if isinstance(source, Constant):
        return np.full(len(edges) - 1, source.value)
    return sums(source.sample(int(edges[0]), int(edges[-1])), edges - edges[0]) / np.diff(edges)


def _mileage_ratio(case: Case, edges: Ints, mileage: Floats, hours: Floats) -> Floats:
    sources = case.pricing.ratio
    assert sources is not None
    if "ratio" in sources:
        return _means(sources["ratio"], edges)
    if isinstance(rega := sources.get("signal"), Track):
        values = rega.sample(int(edges[0]), min(int(edges[-1]) + 1, case.clock.steps))
        return settlement.mileage_ratio(mileage, scores.mileage(values, edges - edges[0]), hours)
    regd, slow = _means(sources["regd"], edges), _means(sources["rega"], edges)
    return settlement.mileage_ratio(regd, slow, 1.0)


def regulation_columns(
    case: Case,
    edges: Ints,
    signal: Floats,
    request_mw: Floats,
    response_mw: Floats,
    capacities_mw: tuple[Floats, Floats],
    held_mw: tuple[Floats, Floats] | None = None,
) -> Columns:
    """Bid, score and pay of the intervals between `edges`.

    The three series start at the first edge, and reach past the last as far as scores look.
    A frequency service needs `held_mw`, what the plant could hold up and down in each step.
    """
    market, pricing, clock = case.scenario.market, case.pricing, case.clock
    inside = edges - edges[0]
    hours = np.diff(edges) * clock.step_hours
    capacity_mw = 0.5 * (capacities_mw[0] + capacities_mw[1])
    mileage = scores.mileage(signal, inside)
    score = scores.interval_scores(
        market.score, request_mw, response_mw, capacity_mw, inside, clock.step_ms
    )
    prices = {
        "capacity_usd_per_mw_h": _means(pricing.capacity, edges),
        "mileage_usd_per_mw": _means(pricing.mileage, edges),
        "mileage_factor": mileage,
    }
    ratio, sides = {}, {}
    if pricing.sides is not None:
        up, down = (_means(source, edges) for source in pricing.sides)
        sides = {"capacity_up_usd_per_mw_h": up, "capacity_down_usd_per_mw_h": down}
        prices["capacity_usd_per_mw_h"] = settlement.joint_price(up, down, *capacities_mw)
    share = settlement.paid_share(score["score"], market.threshold)
    if held_mw is not None:
        error_mw = (request_mw - response_mw)[: inside[-1]]
        score |= availability(
            case.scenario.service, error_mw, capacities_mw, held_mw, inside, hours
        )
        share, prices["mileage_factor"] = score["availability"], np.zeros(len(hours))
    if pricing.ratio is not None:
        ratio["mileage_ratio"] = _mileage_ratio(case, edges, mileage, hours)
        prices["mileage_factor"] = ratio["mileage_ratio"] * hours
    return {
        "hours": hours,
        "capacity_up_mw": capacities_mw[0],
        "capacity_down_mw": capacities_mw[1],
        "capacity_mw": capacity_mw,
        "mileage": mileage,
        **score,
        "threshold": np.full(len(hours), market.threshold),
        **ratio,
        **sides,
        **prices,
        **settlement.credits(share, capacity_mw, hours, **prices),
    }


def further_assets(case: Case) -> list[str]:
    return [asset for asset in case.plant.assets if asset not in PAPER_ASSETS]


def energy_columns(case: Case, edges: Ints, rows: Rows) -> Columns:
    """Each asset's energy, and what the energy through the meter earned or cost."""
    inside, lmp = edges - edges[0], case.pricing.lmp

    def energy(power: Floats) -> Floats:
        return sums(power, inside) * case.clock.step_hours

    export_mw = np.maximum(rows["hes_mw"], 0.0)
    import_mw = export_mw - rows["hes_mw"]
    export_usd = import_usd = np.zeros(len(edges) - 1)
    price: Floats | float = 0.0
    if lmp is not None:  # step by step, since the price may change within an interval
        price = lmp.sample(int(edges[0]), int(edges[-1]))
        export_usd, import_usd = energy(export_mw * price), energy(import_mw * price)
    recharge = {}
    if (traded_mw := rows.get(TRADED.name)) is not None:
        recharge = {
            "recharge_mwh": energy(np.abs(traded_mw)),
            "recharge_usd": energy(traded_mw * price),
        }
    return {
        "pv_mwh": energy(rows["pv_mw"]),
        "curtailed_mwh": np.sum(
            [
                energy(rows[column.name] - rows[column.name.replace("_available", "")])
                for column in case.plant.available
            ],
            axis=0,
        ),
        "battery_throughput_mwh": energy(np.abs(rows["battery_mw"])),
        **settlement.energy_account(energy(export_mw), export_usd, energy(import_mw), import_usd),
        "load_mwh": energy(rows["load_mw"]),
        **{f"{asset}_mwh": energy(rows[f"{asset}_mw"]) for asset in further_assets(case)},
        **recharge,
    }


def joined(case: Case, blocks: list[Columns]) -> pd.DataFrame:
    """The blocks' columns as one table, with each interval's start."""
    table = pd.DataFrame({name: np.concatenate([b[name] for b in blocks]) for name in blocks[0]})
    table.insert(0, "start", case.clock.index(case.clock.edges(0, case.clock.steps)[:-1]))
    return table


def with_net(case: Case, table: pd.DataFrame, life_used: Floats) -> pd.DataFrame:
    """The ledger with the load's product, the battery's wear, and the net of it all."""
    prices = case.scenario.prices
    table["load_usd_per_mwh"] = prices.price("load_per_mwh")
    table["load_usd"] = table["load_mwh"] * table["load_usd_per_mwh"]
    table["battery_wear"] = life_used
    table["battery_price_usd"] = prices.price("battery_per_mwh") * case.scenario.battery.energy_mwh
    table["wear_usd"] = life_used * table["battery_price_usd"]
    table["net_usd"] = (
        table["revenue_usd"] + table["energy_usd"] + table["load_usd"] - table["wear_usd"]
    )
    return table
