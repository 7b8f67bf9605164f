"""The figures of `summary.json` that follow from the ledger."""

import functools
import math
import platform
import re
from importlib import metadata
from typing import Any

import pandas as pd

import hes_mosaik
from hes_mosaik.control.plan import PROMISED
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.market.pricing import Prices
from hes_mosaik.market.scores import pooled_score
from hes_mosaik.plant.about import describe_assets

FORMAT = 1
_PACKAGES = (
    "mosaik",
    "mosaik-api-v3",
    "pandapower",
    "pvlib",
    "numba",
    "numpy",
    "pandas",
)


def run_score(rule: str, intervals: pd.DataFrame) -> float | None:
    """The paper pools all steps; PJM takes the mean of the intervals' scores."""
    if rule == "paper":
        columns = (
            intervals[name].to_numpy() for name in ("hours", "mean_request_mw", "mean_error_mw")
        )
        score = pooled_score(*columns)
    else:
        score = float(intervals["score"].mean())
    return None if math.isnan(score) else score


def _totals(reader: Reader, intervals: pd.DataFrame, *names: str) -> dict[str, float]:
    return {name: float(intervals[name].sum()) for name in map(reader.scenario.money.name, names)}


def reserve(reader: Reader, prices: Prices, intervals: pd.DataFrame) -> dict[str, Any]:
    clock, market, hours = reader.clock, reader.scenario.market, intervals["hours"]
    product, bid_mwh = market.product, float((intervals["capacity_mw"] * hours).sum())
    figures = {
        "format": FORMAT,
        "start": clock.local(0).isoformat(),
        "end": clock.local(clock.steps).isoformat(),
        "steps": clock.steps,
        "score": run_score(market.score, intervals),
        "score_rule": market.score,
        "intervals": len(intervals),
        "intervals_scored": int(intervals["score"].count()),
        "intervals_paid": None,
        "mean_bid_mw": bid_mwh / float(hours.sum()),
        **{
            f"mean_{name}": float((intervals[name] * hours).sum() / hours.sum())
            for name in ("held_mw", "paid_mw")
            if name in intervals
        },
        "pay_lost": {
            cause: max(float((mw * hours).sum()) / bid_mwh, 0.0) if bid_mwh else 0.0
            for cause, mw in product.lost_mw(intervals).items()
        },
        **_totals(reader, intervals, "mileage", "capacity_usd", "mileage_usd", "revenue_usd"),
        "mileage_ratio_from": prices.mileage and prices.mileage.ratio_origin,
        "availability": None,
        "endurance_short_hours": None,
    }
    figures |= product.figures(reader, intervals)
    if reader.scenario.money.name("premium_usd") in intervals:
        figures |= _totals(reader, intervals, "premium_usd")
    if "bid_flagged" in intervals:
        figures["intervals_flagged"] = int(intervals["bid_flagged"].sum())
    return figures


def energy(reader: Reader, intervals: pd.DataFrame, battery_mwh: float) -> dict[str, Any]:
    """The sums of the ledger's energies, wear and money."""
    sums = [name for name in intervals if re.search("(?<!_per)_(mwh|wear)$", name)]
    figures = _totals(reader, intervals, *sums, "energy_usd", "load_usd", "wear_usd", "net_usd")
    figures.setdefault("recharge_mwh", 0.0)
    if "recharge_mwh" in intervals:
        figures |= _totals(reader, intervals, "recharge_usd")
    if reader.scenario.market.is_planned:
        figures |= _totals(reader, intervals, *PROMISED, "planned_net_usd")
    cycles = figures["battery_throughput_mwh"] / (2 * battery_mwh) if battery_mwh else 0.0
    return figures | {"equivalent_full_cycles": cycles}


@functools.cache
def _versions() -> dict[str, str]:
    own = {"hes-mosaik": hes_mosaik.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def provenance(reader: Reader) -> dict[str, Any]:
    product = reader.scenario.product
    replaced = {name: {"origin": origin} for name, origin in reader.replaced.items()}
    return {
        "assets": describe_assets(reader.scenario),
        "product": {key: getattr(product, key) for key in ("title", "currency", "follows", "block")}
        | {"description": product.describe()},
        "versions": dict(_versions()),
        "inputs": reader.notes.inputs | replaced,
        "warnings": list(reader.notes.warnings),
    }


def as_row(summary: dict[str, Any]) -> dict[str, Any]:
    """The figures as one row of a table. A nested key is joined to its parent's."""
    left_out = ("format", "assets", "product", "versions", "inputs", "advice", "sizing")
    figures = {name: value for name, value in summary.items() if name not in left_out}
    return _flat(figures | {"warnings": " ".join(summary["warnings"])})


def _flat(figures: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, value in figures.items():
        is_nested = isinstance(value, dict)
        row |= _flat(value, f"{prefix}{name}_") if is_nested else {prefix + name: value}
    return row
